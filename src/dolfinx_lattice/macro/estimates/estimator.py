"""What a two-scale problem offers its readers to judge it by."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.boundary.conditions import Condition
from dolfinx_lattice.macro.estimates.buckling import Mode, stiffness_left, weakest_mode
from dolfinx_lattice.macro.estimates.mesh_error import Richer, solve_richer
from dolfinx_lattice.macro.estimates.size_effect import size_effect
from dolfinx_lattice.macro.estimates.spaces import RicherSpace, Space
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.runtime.parallel import collectively

_MOST_MODES = 4


class Estimator:
    """Collective. `mesh_errors`, `size_effect` and `modes` need a problem that is still unloaded.

    Args:
        levels: The turning points of the load path. The one of most energy is judged.
    """

    def __init__(
        self,
        system: MeshEquilibrium,
        stepper: Stepper,
        conditions: Sequence[Condition],
        thickness: float,
        levels: FloatArray,
    ) -> None:
        self._system, self._conditions, self._thickness = system, conditions, thickness
        self._rates = stepper.elastic_rates
        self._space = Space(
            system, system.fields.quadrature, system.supports, stepper.newton.preconditioner()
        )
        self._turning_points = levels
        self._solutions: dict[int, Richer] = {}

    def mesh_errors(self) -> FloatArray:
        """Each owned element's share of the relative error of the stiffness."""
        return self._solution(0).errors

    def size_effect(self) -> float:
        if not self._solution(0).energy:
            return 0.0
        return size_effect(
            self._richer, self._solution(0), self._levels[0], self._conditions, self._thickness
        )

    def modes(self) -> list[Mode]:
        """The weakest under each direction of load that can buckle the part."""
        found = [
            weakest_mode(self._richer, level @ self._rates, level, self._solution(index))
            for index, level in enumerate(self._levels[:_MOST_MODES])
        ]
        return [mode for mode in found if mode is not None]

    def forget_solutions(self) -> None:
        """Free their memory. The methods below need none."""
        self._solutions.clear()
        vars(self).pop("_richer", None)

    def load_ratio(self, mode: Mode) -> float:
        """The stress now, over that which buckles the elastic part in this mode."""
        return self._system.dot(mode.weights.ravel(), self._system.fields.stress.ravel())

    def stiffness_left(self, mode: Mode) -> float:
        return stiffness_left(self._space, mode)

    @cached_property
    def _richer(self) -> RicherSpace:
        return RicherSpace(self._space, self._conditions, self._thickness)

    def _solution(self, index: int) -> Richer:
        if index not in self._solutions:
            level, first = self._levels[index], self._levels[0]
            factor = level @ first / (first @ first or 1.0)
            if index and np.allclose(level, factor * first):
                self._solutions[index] = self._solution(0).times(factor)
            else:
                self._solutions[index] = solve_richer(self._richer, level @ self._rates, level)
        return self._solutions[index]

    @cached_property
    def _levels(self) -> FloatArray:
        """The farthest in each direction, by falling energy."""
        levels = self._turning_points
        sizes = np.linalg.norm(levels, axis=1)
        levels = levels[np.argsort(-sizes, kind="stable")][: max(np.count_nonzero(sizes), 1)]
        directions = levels / np.linalg.norm(levels, axis=1, keepdims=True).clip(min=1e-300)
        levels = levels[np.sort(np.unique(directions.round(6) + 0.0, axis=0, return_index=True)[1])]
        if levels.shape[1] == 1:
            return levels
        system, quadrature = self._system, self._system.fields.quadrature
        units = zip(self._rates, np.eye(len(self._rates)), strict=True)
        stresses = np.array(
            [system.elastic_stress(quadrature.with_ghosts(u), unit) for u, unit in units]
        )
        with collectively(system.comm):
            strains = np.linalg.solve(system.fields.tangent, stresses.transpose(1, 2, 0))
        works = system.comm.allreduce(
            np.einsum("p,apk,pkb->ab", quadrature.weights.ravel(), stresses, strains)
        )
        return levels[
            np.argsort(-np.float32(((levels @ works) * levels).sum(axis=1)), kind="stable")
        ]
