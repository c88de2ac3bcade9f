"""The adjoint method: one linear solve for each increment, from the last to the first.

With a result's seed, the adjoint motion `λ` is the allowed one at which the forces of the adjoint
stress, at the strain of `λ + seed.internal`, balance `-seed.motion`. The matrix is the tangent that
the increment ended with.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.macro.adjoint.recording import Recording
from dolfinx_lattice.macro.adjoint.results import Outcome, Seed
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.macro.boundary.conditions import Gravity
from dolfinx_lattice.micro.adjoint.kinds import adjoint_of
from dolfinx_lattice.runtime.parallel import collectively

_KEPT_SOLUTIONS = 4


class Pulls:
    """The derivatives of one result, summed over the increments that have been passed.

    Attributes:
        adjoints: That of each remembering region.
        by_stress: With respect to the logarithm of a factor on each point's stress.
    """

    def __init__(self, run: Recording, outcome: Outcome, fitted: Collection[Region]) -> None:
        self._run, self._system = run, run.system
        self._volumes = run.system.fields.quadrature.weights.ravel()
        volumes = {own: own.deal.to_hosts(own.take(self._volumes)) for own in run.remembering}
        self.adjoints = {
            own: adjoint_of(own.material, volumes[own], own.source.law if own in fitted else None)
            for own in run.remembering
        }
        for adjoint, pulls in zip(
            self.adjoints.values(), outcome.plastic_pulls or (), strict=False
        ):
            adjoint.pull_on_plastic_strains(pulls)
        self.by_stress = np.zeros(len(self._volumes))
        self._by_nodal_mass = np.zeros(run.system.nodes.owned)
        self.has_begun, self._force_scale = outcome.plastic_pulls is not None, 0.0
        self._gravity = np.zeros((run.system.programme.channels, run.system.nodes.dim))
        for condition in (load.condition for load in run.measure.loads):
            if isinstance(condition, Gravity):
                for axis, value in condition._components(run.system.nodes.dim).items():
                    self._gravity[run.system.programme.channel(condition), axis] += value

    @cached_property
    def by_weight(self) -> FloatArray:
        """With respect to each point's mass, through gravity, element by element. Collective."""
        quadrature = self._system.fields.quadrature
        nodal = quadrature.with_ghosts(self._by_nodal_mass.repeat(quadrature.shape.dim))[:, 0]
        return np.asarray(nodal[quadrature.nodes] @ quadrature.shapes.T)

    def by_width(self, region: Region) -> FloatArray:
        """See `Adjoint`. Collective."""
        return region.deal.to_homes(self.adjoints[region].by_width)

    def pass_back(self, seed: Seed | None, level: FloatArray, solver: "TangentSolver") -> None:
        system, fields = self._system, self._system.fields
        self.has_begun = True
        seed = seed or Seed(*np.zeros((2, len(system.displacement))))
        force = system.forces_of(self._stress(self._strain(seed.internal)))
        self._force_scale = max(self._force_scale, system.norm(force), system.norm(seed.motion))
        load = -force - seed.motion
        system.supports.project(load)
        motion = solver.solve(load, self._run.tolerance * self._force_scale)
        strain = self._strain(motion + seed.internal)
        for region, adjoint in self.adjoints.items():
            hosted = region.deal.to_hosts(region.take(strain))
            with collectively(system.comm):
                adjoint.step_back(hosted)
        self.by_stress += self._volumes * np.einsum("pi,pi->p", fields.stress, strain)
        if self._gravity.any():
            self._by_nodal_mass += (seed.loads - motion).reshape(-1, system.nodes.dim) @ (
                level @ self._gravity
            )

    def _strain(self, owned: FloatArray) -> FloatArray:
        return self._system.strain_of(self._system.fields.quadrature.with_ghosts(owned))

    def _stress(self, strain: FloatArray) -> FloatArray:
        stress, fields = np.empty_like(strain), self._system.fields
        for region in fields.regions:
            own = region.tangent_stress(region.take(strain), fields.tangent)
            if region in self.adjoints:
                with collectively(fields.comm):
                    remembered = self.adjoints[region].remembered_stress()
                own += region.deal.to_homes(remembered)
            region.put(own, stress)
        return stress


class TangentSolver:
    """While the tangent stays, as in elastic steps, loads are mostly sums of earlier ones."""

    def __init__(self, run: Recording) -> None:
        self._system, self._newton = run.system, run.newton
        # Orthonormal loads, and their motions.
        self._known: list[tuple[FloatArray, FloatArray]] = []

    def solve(self, load: FloatArray, residual: float) -> FloatArray:
        """The allowed motion under `load`, which is spoilt, with at most this residual."""
        system, motion = self._system, np.zeros_like(load)
        if is_new := not system.stiffness.is_current():
            self._known = []
        for known, its_motion in self._known:
            share = system.dot(known, load)
            load -= share * known
            motion += share * its_motion
        size = system.norm(load)
        if not np.isfinite(size):
            raise ConvergenceError("the gradient is not finite")
        if size <= residual:
            return motion
        if is_new:
            system.stiffness.assemble()
        rest = self._newton.solve_tangent(load, min(residual / size, 0.1), is_new)
        self._known = [*self._known[1 - _KEPT_SOLUTIONS :], (load / size, rest / size)]
        return motion + rest


def sweep(
    run: Recording,
    outcomes: Sequence[Outcome],
    fitted: Collection[Region],
    check_stop: Callable[[], None],
) -> list[Pulls]:
    """The pulls of each result, those on the laws of the `fitted` regions included. Collective."""
    found = [Pulls(run, outcome, fitted) for outcome in outcomes]
    solver = TangentSolver(run)
    for index in reversed(range(len(run.increments))):
        check_stop()
        seeds = [outcome.seed(index) for outcome in outcomes]
        due = [
            (pulls, seed)
            for pulls, seed in zip(found, seeds, strict=True)
            if seed or pulls.has_begun
        ]
        if due:
            run.revisit(index)
        for pulls, seed in due:
            pulls.pass_back(seed, run.increments[index].level, solver)
    return found
