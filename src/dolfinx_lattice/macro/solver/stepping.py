"""Follow a load path: predict, solve, and cut the increment when the solve fails."""

import gc
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import CollapseError, ConvergenceError, StoppedError
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.solver.collapse import Overloaded
from dolfinx_lattice.macro.solver.load_path import in_words
from dolfinx_lattice.macro.solver.newton import Newton

_BLURRED = "Rounding blurs the forces: a region may be far too stiff, or the part too slender. "
# A share of the load at which every strut is elastic.
_TINY = 1e-12
# The work that struts do not balance, over the work that they do.
_MECHANISM = 10.0


@dataclass
class Progress:
    """Where the last committed state lies on the load path.

    Attributes:
        load_factor: The load carried, which lies past the last step's while the next one is cut.
        increment: The last change of the level, in the channel that changed most.
        halvings: How often the increment is halved now.
        iterations: Newton iterations since the step before, failed ones included.
        cuts: Failed increments since the step before.
        force_scale: The largest norm of the nodal forces so far.
        own_factors: The rest of the level.
        direction: The last change of the level, over `increment`.
        work: Of all loads and supports so far.
    """

    load_factor: float = 0.0
    increment: float = 0.0
    halvings: int = 0
    iterations: int = 0
    cuts: int = 0
    force_scale: float = 0.0
    own_factors: list[float] = field(default_factory=list)
    direction: list[float] = field(default_factory=lambda: [1.0])
    work: float = 0.0

    @property
    def level(self) -> FloatArray:
        return np.array([self.load_factor, *self.own_factors])


class Stepper:
    """Owns the committed state. After a failed or stopped solve the system is back in it.

    Attributes:
        reached: The level of each requested step so far.
        displacement: The committed displacement of the owned unknowns.
        rate: Its last change, for a unit `increment`.
        elastic_rates: The unloaded part's displacement for a unit of each channel.
        before_commit: Called with the level of each increment that has converged.
    """

    def __init__(self, system: Equilibrium, newton: Newton, max_cuts: int) -> None:
        self._system, self.newton, self._max_cuts = system, newton, max_cuts
        channels = system.programme.channels
        self.reached = [[0.0] * channels]
        self.progress = Progress(own_factors=[0.0] * (channels - 1), direction=[1.0] * channels)
        self.displacement, self._forces = np.zeros((2, len(system.displacement)))
        self.elastic_rates = np.array([newton.elastic_response(unit) for unit in np.eye(channels)])
        self.rate = self.elastic_rates[0].copy()
        self.before_commit: Callable[[FloatArray], None] | None = None

    def advance(self, target: FloatArray) -> tuple[int, int]:
        """Go to the next step's level. Returns the iterations and cuts that it took."""
        now = self.progress
        whole = np.abs(target - [self.reached[-1], now.level]).max()
        now.halvings = min(now.halvings, self._max_cuts)
        proof: Overloaded | None = None
        bound: FloatArray | None = None  # On the limit load, once a collapse is proven.
        while True:
            remaining, size = target - now.level, whole / 2**now.halvings
            last = np.abs(remaining).max() <= size * (1 + 1e-6)
            goal = target if last else now.level + remaining / np.abs(remaining).max() * size
            try:
                if proof and bound is not None and (goal - bound) @ remaining > 0:
                    raise proof
                self._increment(goal)
            except ConvergenceError as error:
                if isinstance(error, Overloaded):
                    proof, bound = error, error.bound(now.level, goal)
                if now.halvings == self._max_cuts or whole == 0:
                    raise self._failure(goal, error, bound) from error
                now.halvings += 1
                now.cuts += 1
                gc.collect(0)  # Tracebacks of failed solves hold whole vectors in cycles.
                continue
            if self.newton.iterations <= (15 if self.newton.control.is_hard else 5):
                now.halvings = max(now.halvings - 1, 0)
            if last:
                effort = now.iterations, now.cuts
                now.iterations = now.cuts = 0
                self.reached.append(target.tolist())
                return effort

    def return_to_committed(self) -> None:
        """Show the committed state in the displacement, the fields and the reactions."""
        self._system.rollback()
        self._system.residual(self.displacement, self.progress.level)
        self._system.rollback()
        self._forces[:] = self._system.internal

    def loads_drive_a_mechanism(self) -> bool:
        """Whether the matrix's damping, which alone holds a mechanism, takes the loads' work."""
        return any(map(self._drives, np.eye(len(self.elastic_rates)), self.elastic_rates))

    def _drives(self, level: FloatArray, rate: FloatArray) -> bool:
        system = self._system
        if not system.norm(level @ system.external):
            return False
        extent = system.norm(system.coordinates.ravel())
        factor = _TINY * extent / max(extent, system.norm(rate))
        unbalanced = -system.dot(system.residual(factor * rate, factor * level), rate)
        stored = system.dot(system.internal, rate)
        self.return_to_committed()
        return unbalanced > _MECHANISM * abs(stored)

    def _failure(
        self, goal: FloatArray, error: ConvergenceError, bound: FloatArray | None
    ) -> ConvergenceError:
        step, now = len(self.reached), self.progress
        carried = f"The last load factor carried is {in_words(now.level)}"
        if bound is not None:
            return CollapseError(
                f"the part has collapsed in step {step}: its metal flows freely, and its limit "
                f"load is reached by load factor {in_words(bound)}. {carried}"
            )
        return ConvergenceError(
            f"no convergence in step {step}, at load factor {in_words(goal)}, with the step halved "
            f"{now.halvings} times: {error}. "
            f"{_BLURRED if self.newton.convergence.is_blurred else ''}{carried}"
        )

    def _increment(self, goal: FloatArray) -> None:
        system, newton, now = self._system, self.newton, self.progress
        changes = goal - now.level
        change = float(changes[np.abs(changes).argmax()])
        direction = changes / (change or 1.0)
        # A reversal starts with elastic unloading, whatever the last increment did.
        goes_on = change * now.increment > 0 and np.allclose(direction, now.direction)
        rate = self.rate if goes_on else direction @ self.elastic_rates
        newton.force_scale = now.force_scale
        try:
            newton.solve(self.displacement + change * rate, goal)
        except (ConvergenceError, StoppedError):
            self.return_to_committed()
            raise
        finally:
            now.iterations += newton.iterations
        if self.before_commit is not None:
            self.before_commit(goal)
        system.commit()
        moved = system.displacement - self.displacement
        if change != 0:
            self.rate, now.increment, now.direction = moved / change, change, direction.tolist()
        now.work += system.dot(self._forces + system.internal, moved) / 2
        self.displacement[:], self._forces[:] = system.displacement, system.internal
        now.load_factor, *now.own_factors = goal.tolist()
        now.force_scale = max(now.force_scale, system.force_scale(goal))
