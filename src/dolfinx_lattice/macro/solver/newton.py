"""Newton's method for one load increment, on PETSc's SNES."""

import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from petsc4py import PETSc

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.solver.convergence import Convergence
from dolfinx_lattice.macro.solver.linear.bordering import Bordering
from dolfinx_lattice.macro.solver.linear.petsc_options import PetscOptions, PrefixedOptions, refusal
from dolfinx_lattice.macro.solver.linear.policy import LinearSolver, reason_name
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.macro.solver.step_control import StepControl
from dolfinx_lattice.runtime.parallel import FAILURES

Reason = PETSc.SNES.ConvergedReason


class _LinearFailure(Exception):
    """A solve of our own failed. SNES has a reason for those that it makes."""


class Newton:
    """Solves `system` at a level. Every method is collective.

    Attributes:
        residuals: The last solve's residual norms, relative to the force scale.
        convergence: The last solve's test.
        iterations: The last solve's.
        control: Of each step's matrix and length.
        force_scale: The largest norm of the nodal forces in any committed state.
        check_stop: Called in each iteration. It may raise, on all ranks, to end the solve.
    """

    def __init__(self, system: Equilibrium, options: SolverOptions) -> None:
        self._system, self._options = system, options
        self.linear = LinearSolver(system, options)
        matrix = system.stiffness.matrix
        self._x, self._f = matrix.createVecs()
        self._diagonal = matrix.getDiagonal().array.copy()
        self.residuals: list[float] = []
        self.force_scale = 0.0
        self.check_stop: Callable[[], None] = lambda: None
        self._failure: BaseException | None = None
        self.control, self.iterations = StepControl(system, self.linear), 0
        self._bordering = Bordering(system) if len(system.supports.modes) else None
        self._create_snes()

    def elastic_response(self, level: FloatArray) -> FloatArray:
        """The displacement of the unloaded part at this level, were it to stay elastic."""
        self._f.array[:] = -self._system.elastic_residual(level)
        while True:
            try:
                with self._system.timings("linear solves"):
                    self._snes.computeJacobian(self._x, *self._snes.getJacobian()[:2])
                    self._raise_failure()
                    self._snes.getKSP().solve(self._f, self._x)
            except PETSc.Error as error:
                if self._options.petsc:
                    raise refusal(error) from None
                raise
            # An unfinished solve is still a fair predictor, unless it broke down.
            usable = np.isfinite(self._x.norm())
            if self._snes.getKSP().getConvergedReason() > 0 or not self._recover():
                break
        response: FloatArray = self._x.array.copy() if usable else np.zeros_like(self._diagonal)
        with suppress(_LinearFailure), self._system.timings("linear solves"):
            response = self._completed(self._f.array_r, response)
        self._system.supports.prescribe(response, level)
        return response

    def solve(self, guess: FloatArray, level: FloatArray) -> None:
        """Leave the system's displacement and trial state in equilibrium, or raise."""
        self._level, self.iterations = level, 0
        self._x.array[:] = guess
        self.control.begin(level)
        try:
            while (reason := self._iterate(guess)) == Reason.DIVERGED_LINEAR_SOLVE:
                cause = self.linear.failure(self._snes.getKSP())
                if not self._recover():
                    raise ConvergenceError(f"the linear solver failed with {cause}")
        finally:
            self.control.end()
        if reason <= 0:
            raise ConvergenceError(self._explain(reason))
        if not self.convergence.is_reached:
            raise ConvergenceError("the PETSc options ended the solve before equilibrium")

    def _iterate(self, guess: FloatArray) -> int:
        """Run SNES from where it stands. Returns its reason."""
        self._failure = self.control.ready = None
        self.convergence = Convergence(
            self._system,
            self._diagonal,
            guess,
            self._level,
            self.force_scale,
            self._options.tolerance,
        )
        self.residuals = self.convergence.residuals
        with self._system.timings("linear solves"):
            self._snes.solve(None, self._x)
        self.iterations += max(len(self.residuals) - 1, 0)
        try:
            self._raise_failure()
        except _LinearFailure:
            return int(Reason.DIVERGED_LINEAR_SOLVE)
        return int(self._snes.getConvergedReason())

    def solve_tangent(self, load: FloatArray, reduction: float, is_new: bool) -> FloatArray:
        """The allowed motion that balances `load`. `is_new` says that the matrix has changed."""
        while True:
            ksp = self._snes.getKSP()
            if is_new:
                self._follow_matrix(reduction)
            self.linear.aim(ksp, reduction)
            try:
                motion = self._solve(load)
            except _LinearFailure:
                cause, is_new = self.linear.failure(ksp), True
                if not self._recover():
                    raise ConvergenceError(f"the linear solver failed with {cause}") from None
            else:
                self._system.supports.project(motion)
                return motion

    def preconditioner(self) -> Callable[[FloatArray], FloatArray]:
        """A rough inverse of the matrix that was last solved with. It leaves no trace in solves."""
        ksp, (solution, given) = self._snes.getKSP(), self._system.stiffness.matrix.createVecs()
        bordering = self._bordering and Bordering(self._system)

        def held(load: FloatArray) -> FloatArray:
            given.array[:] = load
            self._system.supports.clear(given.array)
            (ksp.solve if self.linear.method == "custom" else ksp.getPC().apply)(given, solution)
            return np.array(solution.array)

        return held if bordering is None else lambda f: bordering.complete(f, held(f), held, 0.1)

    def unused_options(self) -> list[str]:
        return self._prefixed.unused(list(self.linear.user_options))

    def _create_snes(self) -> None:
        snes = self._snes = PETSc.SNES().create(self._system.stiffness.matrix.comm)
        snes.setFunction(self._guarded(self._residual), self._f)
        snes.setJacobian(
            self._guarded(self._jacobian), self.linear.operator(), self._system.stiffness.matrix
        )
        snes.setTolerances(max_it=self._options.max_iterations)
        # With this lag SNES leaves it to `LinearSolver` when the preconditioner is rebuilt.
        defaults: PetscOptions = {"snes_linesearch_type": "basic", "snes_lag_preconditioner": -2}
        self._prefixed = PrefixedOptions(snes, {**defaults, **self.linear.petsc_options()})
        self.linear.install(snes.getKSP())
        snes.setConvergenceTest(self._guarded(self._test, Reason.DIVERGED_FUNCTION_DOMAIN))
        snes.setLineSearchPreCheck(self._guarded(self._adjust))

    def _raise_failure(self) -> None:
        failure, self._failure = self._failure, None
        if isinstance(failure, PETSc.Error) and self._options.petsc:
            raise refusal(failure) from None
        if failure is not None:
            raise failure

    def _recover(self) -> bool:
        """After a failed linear solve. False if nothing is left to try with the same matrix."""
        has_changed = self.linear.recover(self._snes.getKSP())
        self._snes.destroy()  # A factorization that has failed once would fail for ever.
        self._create_snes()
        return has_changed

    def _guarded(self, callback: Callable[..., Any], failed: Any = None) -> Callable[..., Any]:
        """Keep an error for later: raised through PETSc, it would leave its vectors locked."""
        # Python cannot collect a cycle that passes through PETSc, so SNES must not hold `self`.
        newton, method = weakref.proxy(self), weakref.WeakMethod(callback)

        def guarded(*arguments: Any) -> Any:
            if newton._failure is None and (bound := method()) is not None:
                try:
                    return bound(*arguments)
                except FAILURES as error:
                    newton._failure = error
            return failed

        return guarded

    def _residual(self, snes: PETSc.SNES, x: PETSc.Vec, f: PETSc.Vec) -> None:
        ready, self.control.ready = self.control.ready, None
        f.set(0.0)
        if ready is not None and self._system.norm(ready[0] - x.array_r) == 0:
            f.array[:] = ready[1]
        else:
            f.array[:] = self._system.residual(x.array_r, self._level)

    def _jacobian(self, snes: PETSc.SNES, x: PETSc.Vec, *matrices: PETSc.Mat) -> None:
        with self._system.timings("matrix"):
            self.control.assemble(self.residuals[-1] if self.residuals else None)
        self._follow_matrix(self._reduction())

    def _follow_matrix(self, reduction: float) -> None:
        if self._bordering is not None:
            self._bordering.follow_matrix()
        self.linear.prepare(self._snes.getKSP(), reduction)

    def _reduction(self) -> float:
        """How far an iterative solve should go: no further than Newton can use."""
        if not self.residuals:
            return 1e-10
        residual = self.residuals[-1]
        needed = min(0.5 * self._options.tolerance / residual, 0.5)
        # Near the solution few struts still change their regime, and one solve mostly finishes.
        return needed if residual < 5e-4 else max(needed, 5e-2 if residual > 5e-3 else 1e-2)

    def _adjust(self, x: PETSc.Vec, step: PETSc.Vec) -> bool:
        """Replace the step, which SNES subtracts."""
        self.linear.record(self._snes.getKSP(), self._norm)
        newton = -self._completed(self._f.array_r, step.array_r)
        step.array[:] = -self.control.step(x.array_r, self._f.array_r, newton, self._solve)
        return True

    def _solve(self, load: FloatArray) -> FloatArray:
        """Solve once more with the matrix of this iteration."""
        return self._completed(load, self._solve_held(load))

    def _completed(self, load: FloatArray, held: FloatArray) -> FloatArray:
        if self._bordering is None:
            return held
        reduction = 1e-12 if self.linear.is_direct else self._snes.getKSP().getTolerances()[0]
        return self._bordering.complete(load, held, self._solve_held, reduction)

    def _solve_held(self, load: FloatArray) -> FloatArray:
        ksp, (solution, given) = self._snes.getKSP(), self._system.stiffness.matrix.createVecs()
        given.array[:] = load
        ksp.solve(given, solution)
        self.linear.record(ksp, given.norm())
        found: FloatArray = solution.array.copy()
        given.destroy()
        solution.destroy()
        if ksp.getConvergedReason() <= 0:
            raise _LinearFailure
        return found

    def _test(self, snes: PETSc.SNES, iteration: int, norms: tuple[float, float, float]) -> int:
        self.check_stop()
        self._norm = norms[2]
        self.convergence.judge(self._norm)
        return int(Reason.CONVERGED_FNORM_ABS if self.convergence.is_reached else Reason.ITERATING)

    def _explain(self, reason: int) -> str:
        if reason == Reason.DIVERGED_MAX_IT and self.residuals:
            return (
                f"after {self.iterations} Newton iterations the relative residual was "
                f"{self.residuals[-1]:.1e}"
            )
        return f"SNES stopped with {reason_name(Reason, reason)}"
