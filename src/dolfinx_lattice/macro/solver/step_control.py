"""Decide each Newton step's matrix and length."""

from collections.abc import Callable

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.stiffness import LEAST_DAMPING
from dolfinx_lattice.macro.solver.collapse import can_collapse, final_moduli, require_bearable
from dolfinx_lattice.macro.solver.interior_point import InteriorPoint, can_go_inside
from dolfinx_lattice.macro.solver.line_search import step_length
from dolfinx_lattice.macro.solver.linear.policy import LinearSolver
from dolfinx_lattice.micro.laws.strut_laws import TableLaw

_LITTLE_HARDENING = 5e-4  # Of Young's modulus. With more, plain steps are the quicker.
_FAR_TOO_LONG = 0.1  # A line search that ends below this length shows a nearly singular matrix.
# By whether solves are direct, and so nearly free once one is done: the plain iterations before
# the interior-point method takes over, and its correctors.
_PATIENCE = {True: 10, False: 20}
_CORRECTORS = {True: 12, False: 3}
_EASY = 4  # After so few interior iterations, the next solve starts with plain ones.


class StepControl:
    """Plain steps with a line search, until those prove slow. Every method is collective.

    Attributes:
        is_hard: Whether the next solve starts with the interior-point method.
        ready: The end of the last step and its residual, if the system is in that state.
    """

    def __init__(self, system: Equilibrium, linear: LinearSolver) -> None:
        self._system, self._linear = system, linear
        is_ours = not {"snes_type", "snes_linesearch_type"} & set(linear.user_options)
        flows = any(m is not None and m < _LITTLE_HARDENING for m in final_moduli(system))
        self._may_go_inside = can_go_inside(system) and is_ours and flows
        # The interior-point method has no line search, and can circle round a table's kinks.
        laws = [getattr(region.source, "law", None) for region in system.regions]
        self._has_table = any(isinstance(law, TableLaw) for law in laws)
        self._can_collapse = can_collapse(system)
        self.is_hard = False
        self.begin(np.zeros(system.programme.channels))

    def begin(self, level: FloatArray) -> None:
        """Start a solve."""
        self._level, self._damping = level, LEAST_DAMPING
        self._interior: InteriorPoint | None = None
        self._plain_steps = self._interior_steps = 0
        self.ready: tuple[FloatArray, FloatArray] | None = None

    def end(self) -> None:
        """Finish a solve, converged or not."""
        self.is_hard = self._interior_steps > _EASY
        self._interior = None

    def assemble(self, residual: float | None) -> None:
        """Assemble the matrix at the system's state, whose relative residual this is."""
        is_eager = self._linear.is_direct and not self._has_table
        is_slow = self._plain_steps >= _PATIENCE[is_eager]
        is_slow |= is_eager and self._damping > LEAST_DAMPING
        is_due = self._may_go_inside and (is_slow or self.is_hard)
        if is_due and residual and self._interior is None:
            assert isinstance(self._system, MeshEquilibrium)
            self._interior = InteriorPoint(self._system, self._level, residual)
            self._damping = LEAST_DAMPING
        if self._interior is not None:
            self._interior.fill_tangent()
        self._system.stiffness.assemble(self._damping)

    def step(
        self,
        start: FloatArray,
        residual: FloatArray,
        newton: FloatArray,
        solve: Callable[[FloatArray], FloatArray],
    ) -> FloatArray:
        """The step to take from `start`, where `newton` is that of the assembled matrix."""
        system, step = self._system, newton
        if self._interior is not None:
            step = self._interior.step(solve, _CORRECTORS[self._linear.is_direct])
            self._interior_steps += 1
        if self._can_collapse and system.norm(step) > system.norm(start) / 2:
            require_bearable(system, start, step, self._level)
        if self._interior is not None:
            return step

        def slope(length: float) -> float:
            trial = start + length * step
            self.ready = trial, system.residual(trial, self._level)
            return system.dot(self.ready[1], step)

        length = step_length(slope, system.dot(residual, step))
        self._plain_steps += 1
        if length < _FAR_TOO_LONG:  # Damp the next, as Marquardt does.
            self._damping = min(max(10 * self._damping, 1e-5), 1e-1)
        elif length == 1.0:
            self._damping = max(self._damping / 10, LEAST_DAMPING)
        return length * step
