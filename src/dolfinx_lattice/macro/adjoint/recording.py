"""What a sweep needs of each increment of a run."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.adjoint.tape import Tape
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.micro.materials.elastic import Elastic
from dolfinx_lattice.runtime.parallel import collectively

COMPLIANCE = "compliance"


class Increment(NamedTuple):
    """A load step, or a piece of one that was cut.

    Attributes:
        step: The number of the step that it belongs to.
        nodal: The place on the tape of its displacement and internal forces.
        states: That of each material's snapshot.
    """

    step: int
    level: FloatArray
    nodal: int
    states: list[int]


class Recording:
    """An unloaded problem, solved along a load path. Every method is collective.

    Args:
        check_stop: As for `Newton`.

    Attributes:
        history: The columns of `history.csv`, and the `compliance`.
        remembering: The regions whose materials have a history.
    """

    def __init__(
        self,
        problem: LatticeProblem,
        load_path: LoadPath,
        memory: float,
        check_stop: Callable[[], None],
    ) -> None:
        self.system: MeshEquilibrium = problem._system
        self.measure, self.newton = problem._measure, problem._stepper.newton
        self.tolerance = problem._solver_options.tolerance
        self.tape, self.increments = Tape(memory), list[Increment]()
        self.remembering = [
            own for own in self.system.fields.regions if not isinstance(own.model, Elastic)
        ]
        self._has_left_end = False
        rows = [dict.fromkeys(["load_factor", *problem._description.columns, COMPLIANCE], 0.0)]
        problem._stepper.before_commit = lambda level: self._keep(len(rows), level)
        try:
            with problem._stoppable(check_stop):
                for step in problem.steps(load_path):
                    rows.append(
                        {
                            "load_factor": step.load_factor,
                            **step.values,
                            COMPLIANCE: self._compliance(),
                        }
                    )
        finally:
            problem._stepper.before_commit = None
        self.history = {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def nodal(self, index: int) -> list[FloatArray]:
        """The owned displacements and internal forces after an increment. Not collective."""
        if not 0 <= index < len(self.increments):
            return [np.zeros_like(self.system.displacement)] * 2
        return self.tape.get(self.increments[index].nodal)

    def return_to_end(self) -> None:
        """Commit the last increment again, if a sweep has left the materials before it."""
        if self._has_left_end:
            self.revisit(len(self.increments) - 1)
            self.system.commit()
        self._has_left_end = False

    def ends_a_step(self, index: int) -> bool:
        following = self.increments[index + 1 : index + 2]
        return not following or following[0].step > self.increments[index].step

    def revisit(self, index: int) -> None:
        """Put the system at the end of an increment, with the state before it committed."""
        increment, self._has_left_end = self.increments[index], True
        with collectively(self.system.comm):
            for region, state in zip(self.remembering, increment.states, strict=True):
                cast(Any, region.material)._revisit(self.tape.get(state))
        self.system.residual(self.nodal(index)[0], increment.level)

    def _keep(self, step: int, level: FloatArray) -> None:
        system = self.system
        with collectively(system.comm):
            nodal = self.tape.add([system.displacement.copy(), system.internal.copy()])
            states = [
                self.tape.add(cast(Any, own.material)._snapshot()) for own in self.remembering
            ]
        self.increments.append(Increment(step, np.array(level), nodal, states))

    def _compliance(self) -> float:
        """The loads times their displacements, less the reactions times theirs."""
        system = self.system
        loads = self.increments[-1].level @ system.external
        return system.dot(2 * loads - system.internal, system.displacement)
