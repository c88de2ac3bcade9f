"""Judge Newton's iterates, in a way that has no units and that rounding cannot deceive."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium

_ROUNDING = 8 * float(np.finfo(float).eps)
_SETTLED = 1e-8  # An iteration's change of the displacement, relative to the displacement.
_MOST_NOISE = 1e-4  # The residual that rounding may leave, relative to the forces.


class Convergence:
    """The test of one solve from `guess`. Every method is collective.

    Rounding in K u sets a floor to the residual, which can lie above the tolerance: in a slender
    part, in a very stiff region, or where a part moves but hardly strains. A residual below that
    floor can still hide a smooth error, so there the displacement must also have settled.

    Attributes:
        residuals: The norms so far, relative to the forces.
        is_reached: Whether the last iterate is in equilibrium.
        is_blurred: Whether rounding may be too large beside its forces.
    """

    def __init__(
        self,
        system: Equilibrium,
        diagonal: FloatArray,
        guess: FloatArray,
        level: FloatArray,
        force_scale: float,
        tolerance: float,
    ) -> None:
        self._system, self._diagonal, self._tolerance = system, diagonal, tolerance
        self._reach = np.maximum(np.abs(guess), np.abs(system.displacement))
        self._floor = _ROUNDING * system.norm(diagonal * self._reach)
        self._force_scale = max(force_scale, float(np.finfo(float).tiny))
        self._level = level
        self._before: FloatArray | None = None
        self.residuals: list[float] = []
        self.is_reached = self.is_blurred = False

    def judge(self, norm: float) -> None:
        """Take the system's current state, whose residual has this norm."""
        system = self._system
        forces = max(self._force_scale, system.force_scale(self._level))
        self.residuals.append(norm / forces)
        self.is_reached = self.residuals[-1] <= self._tolerance
        self.is_blurred = self._floor > _MOST_NOISE * forces
        before, self._before = self._before, None
        if self.is_reached or norm > self._floor:
            return
        self._before = system.displacement.copy()
        if before is not None:
            self.is_reached = self._has_settled(before) and (
                self.residuals[-1] <= _MOST_NOISE or not self._carries_load()
            )

    def _has_settled(self, before: FloatArray) -> bool:
        system = self._system
        return system.norm(system.displacement - before) <= _SETTLED * system.norm(self._reach)

    def _carries_load(self) -> bool:
        """Whether any nodal force stands out from its own rounding error."""
        system = self._system
        noise = _ROUNDING * system.norm(self._reach) * self._diagonal
        return bool(system.comm.allreduce(int((np.abs(system.internal) > 100 * noise).sum())))
