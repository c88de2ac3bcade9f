"""One design, solved."""

from collections.abc import Callable, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.variables import Variables, mass_of
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.macro.adjoint import results
from dolfinx_lattice.macro.adjoint.recording import COMPLIANCE, Recording
from dolfinx_lattice.macro.adjoint.sweep import sweep
from dolfinx_lattice.macro.boundary.conditions import Gravity
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.readings.measurements import WORK
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.micro.checks import numbers
from dolfinx_lattice.textfiles.text import suggestion

MASS, PLASTIC_STRAIN, DISPLACEMENT = "mass", "plastic_strain", "displacement"


class Trial:
    """What `Design.solve` found. Every method is collective.

    A *result* is a column of `history`, such as "work", "compliance", a reaction or a probe's
    displacement; or one of these, which belong to no step:

    - "mass", or the metal's volume unless every material has a density;
    - "plastic_strain", a smooth maximum of that accumulated by any strut or fibre;
    - "displacement", a smooth maximum of that of any node in any step.

    Attributes:
        history: The values of `history.csv` from step 0, and the "compliance": the loads times
            their displacements, less the reactions of moved supports times theirs.
    """

    def __init__(
        self,
        variables: Variables,
        problem: LatticeProblem,
        load_path: LoadPath,
        power: float,
        memory: float,
        check_stop: Callable[[], None] = lambda: None,
    ) -> None:
        self._variables, self._problem, self._power = variables, problem, power
        self._check_stop = check_stop
        self._run = Recording(problem, load_path, memory, check_stop)
        self.history = self._run.history
        self._maxima: dict[str, results.SmoothMaximum] = {}

    def value(self, result: str, step: int = -1) -> float:
        """A result, by default in the last step."""
        weights = self._weights(result, step, None)
        if result in self.history:
            return float(weights @ self.history[result])
        return mass_of(self._problem) if result == MASS else self._maximum(result).value

    def gradient(
        self, result: str, step: int = -1, *, weights: ArrayLike | None = None
    ) -> FloatArray:
        """The derivative of `value` with respect to each entry of `x`.

        Args:
            result: Its name.
            step: For a column of `history`.
            weights: Instead, one for each step from 0: the result is then the column's weighted
                sum. With twice the misfit to a test, this is the gradient of its sum of squares.
        """
        return self._gradients([self._outcome(result, self._weights(result, step, weights))])[0]

    def _gradients(self, outcomes: Sequence[results.Outcome | None]) -> list[FloatArray]:
        """Of several results, in one sweep. None stands for the mass."""
        variables, run = self._variables, self._run
        fitted = [
            own for own in run.remembering if variables.parameters and own.key in variables.lattices
        ]
        pulls = iter(sweep(run, list(filter(None, outcomes)), fitted, self._check_stop))
        found = [
            variables.gradient(self._problem, next(pulls) if own else None) for own in outcomes
        ]
        if not np.isfinite(found).all():
            raise ConvergenceError("the gradient is not finite")
        return found

    def _outcome(self, name: str, weights: FloatArray) -> results.Outcome | None:
        run = self._run
        if name not in self.history:
            return None if name == MASS else self._maximum(name)
        if name in (WORK, COMPLIANCE):
            return (results.Work if name == WORK else results.Compliance)(run, weights)
        has_weight = any(isinstance(load.condition, Gravity) for load in run.measure.loads)
        if has_weight and name[:-1] in ("gravity_applied_f", "gravity_mean_u"):
            raise InputError(f'{name!r} has no gradient here: use "mass", "compliance" or a probe')
        return results.Column(run, weights, name)

    def _maximum(self, name: str) -> results.SmoothMaximum:
        if name not in self._maxima:
            kind = (
                results.LargestDisplacement
                if name == DISPLACEMENT
                else results.LargestPlasticStrain
            )
            self._maxima[name] = kind(self._run, self._power)
        return self._maxima[name]

    def _weights(self, result: str, step: int, weights: ArrayLike | None) -> FloatArray:
        count, known = len(self.history[WORK]), [*self.history, MASS, PLASTIC_STRAIN, DISPLACEMENT]
        if result not in known:
            raise InputError(
                f"{result!r} is no result of this problem; {suggestion(str(result), known)}"
            )
        if result not in self.history and (step != -1 or weights is not None):
            raise InputError(
                f"{result!r} belongs to the whole load path, and takes no step or weights"
            )
        if weights is None:
            if not isinstance(step, Integral) or not -count <= step < count:
                raise InputError(f"step must be a whole number up to {count - 1}, not {step!r}")
            return np.where(np.arange(count) == step % count, 1.0, 0.0)
        given = numbers("weights", weights)
        if step != -1 or given.shape != (count,) or not np.isfinite(given).all():
            raise InputError(
                f"weights must be {count} finite numbers, one for each step from 0, in place of "
                "step"
            )
        return np.asarray(self._run.system.comm.bcast(given))
