"""Make strut laws ready for the cell solver.

A user's law is compiled on its own and the solver calls it by address, once for a block of
points. So one cached solver serves every law, and no law is cached, or can be stale.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import CellType, FunctionType
from typing import Any, NamedTuple, NoReturn

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.runtime.fingerprint import outer_values

_REPORTED = ("plastic_strain", "accumulated_plastic_strain")


class Code(NamedTuple):
    """A user's function, compiled for one strut and for many. It serves any parameters."""

    scalar: Any
    over_struts: Any


@dataclass(frozen=True)
class CompiledLaw:
    """A law, fixed at the values that it had when it was compiled.

    Attributes:
        kernel: What the kernels take.
        state: The initial value of each state variable.
        check: Takes a strut's strain and state, and raises if the law fails there.
        code: Keeps the code at `kernel.address` alive.
        table: The numbers at `kernel.table`.
    """

    kernel: Law
    state: dict[str, float]
    check: Callable[[float, Iterable[float]], object] = lambda strain, state: None
    code: Code | None = None
    table: FloatArray | None = None

    @property
    def final_modulus(self) -> float | None:
        """The hardening that a built-in law never loses, over its modulus. Else None."""
        law = self.kernel
        return None if law.address else law.kinematic_modulus / law.young_modulus

    def explain(
        self, strain: FloatArray, own_strains: FloatArray, variables: FloatArray
    ) -> NoReturn:
        """Say why a cell failed at `strain`, from its struts' or fibres' strains and state."""
        shown = ", ".join(f"{component:.4g}" for component in strain)
        if not all(map(math.isfinite, strain)):
            raise ConvergenceError(f"the strain is not finite at a point: ({shown})")
        for own, state in zip(own_strains, variables.T, strict=True):
            self.check(own, state)
        raise ConvergenceError(f"a cell found no equilibrium at the strain ({shown})")


def compile_voce(state: tuple[str, ...], **parameters: float) -> CompiledLaw:
    """Voce's law, which is part of the solver."""
    return CompiledLaw(Law(0, 0, 1, **parameters, table=0, rows=0), dict.fromkeys(state, 0.0))


def compile_table(
    state: tuple[str, ...], table: FloatArray, modulus: float, kinematic_modulus: float
) -> CompiledLaw:
    """A law of rows of plastic strain and stress, which is part of the solver too."""
    sizes = modulus, float(table[0, 1]), kinematic_modulus
    law = Law(0, 0, 1, *sizes, table=table.ctypes.data, rows=len(table))
    return CompiledLaw(law, dict.fromkeys(state, 0.0), table=table)


def compile_function(
    function: FunctionType,
    state: dict[str, float],
    parameters: dict[str, float],
    code: Code | None = None,
) -> CompiledLaw:
    """Compile a user's law, unless its `code` is given, and check it on the unloaded strut."""
    law, results = f"strut law {function.__name__}", ("stress", "tangent", *state)
    arguments = (0.0, *state.values(), *parameters.values())
    scalar = code.scalar if code else _jitted(function, {})
    try:
        scalar.compile((types.float64,) * len(arguments))
    except Exception as error:  # Numba's errors have no common base.
        reason = re.sub(r"\x1b\[\d+m|Failed in nopython mode.*\n", "", str(error)).strip()
        raise InputError(f"{law} does not compile with Numba: {reason}") from None
    returned = scalar.nopython_signatures[0].return_type
    if not (
        isinstance(returned, types.BaseTuple)
        and len(returned) == len(results)
        and all(isinstance(kind, types.Float | types.Integer | types.Boolean) for kind in returned)
    ):
        raise InputError(
            f"{law} must return {len(results)} numbers ({', '.join(results)}), not {returned}"
        )

    def check(strain: float, values: Iterable[float]) -> tuple[float, ...]:
        given = dict(zip(("strain", *state), map(float, (strain, *values)), strict=True))
        place = ", ".join(f"{name} = {value:.6g}" for name, value in given.items())
        try:
            found: tuple[float, ...] = scalar(*given.values(), *parameters.values())
        except ConvergenceError as error:
            raise ConvergenceError(f"{law} gave up at {place}: {error}") from None
        except Exception as error:
            raise InputError(f"{law} raised {type(error).__name__} at {place}: {error}") from None
        for name, value in zip(results, found, strict=True):
            if not math.isfinite(value):
                raise ConvergenceError(f"{law} returned {name} = {value} at {place}")
        return found

    try:
        stress, modulus, *_ = check(0.0, state.values())
    except ConvergenceError as error:
        raise InputError(str(error)) from None
    if modulus <= 0 or abs(stress) > 1e-14 * modulus:
        raise InputError(
            f"{law} must give no stress and a positive tangent at zero strain, "
            f"not stress = {stress:g} and tangent = {modulus:g}"
        )
    code = code or Code(scalar, _over_struts(scalar, arguments, len(state)))
    table = np.array([*parameters.values()], dtype=float)
    plastic, accumulated = (list(state).index(name) if name in state else -1 for name in _REPORTED)
    kernel = Law(
        code.over_struts.address, plastic, accumulated, float(modulus), table=table.ctypes.data
    )
    return CompiledLaw(kernel, state, check, code, table)


def _jitted(function: FunctionType, done: dict[FunctionType, Any]) -> Any:
    """A Numba copy of a function and of the plain functions that it calls."""
    if function in done:
        return done[function]
    code = function.__code__
    if not done:  # The law itself gets all its arguments by position.
        count = code.co_argcount + code.co_kwonlyargcount
        code = code.replace(co_argcount=count, co_kwonlyargcount=0)
    scope, cells = dict(function.__globals__), {name: CellType() for name in code.co_freevars}
    defaults = function.__defaults__ if done else None
    copy = FunctionType(code, scope, function.__name__, defaults, tuple(cells.values()))
    done[function] = numba.njit(copy, boundscheck=True)
    for name, value in outer_values(function).items():
        plain = getattr(value, "py_func", value)
        # Numba has its own versions of NumPy's functions.
        if isinstance(plain, FunctionType) and not str(plain.__module__).startswith("numpy"):
            value = _jitted(plain, done)
        if name in cells:
            cells[name].cell_contents = value
        else:
            scope[name] = value
    return done[function]


def _over_struts(scalar: Any, initial: tuple[float, ...], variables: int) -> Any:
    """A C function that applies the law to `count` struts. A failure gives a NaN stress."""
    results = types.UniTuple(types.float64, 2 + variables)
    failure = (math.nan,) * (2 + variables)

    @numba.njit(results(numba.typeof(initial)))
    def guarded(arguments: Any) -> Any:
        try:
            return scalar(*arguments)
        except Exception:
            return failure

    @numba.cfunc(types.void(types.intp, *[types.CPointer(types.float64)] * 6))
    def apply(
        count: int, parameters: Any, strain: Any, old: Any, new: Any, stress: Any, modulus: Any
    ) -> None:
        given = initial
        for j in range(1 + variables, len(initial)):
            given = tuple_setitem(given, j, parameters[j - 1 - variables])
        for i in range(count):
            arguments = tuple_setitem(given, 0, strain[i])
            for j in range(variables):
                arguments = tuple_setitem(arguments, 1 + j, old[j * count + i])
            found = guarded(arguments)
            poison = 0.0 * found[1]
            for j in range(variables):
                new[j * count + i] = found[2 + j]
                poison += 0.0 * found[2 + j]
            stress[i], modulus[i] = found[0] + poison, found[1]

    return apply
