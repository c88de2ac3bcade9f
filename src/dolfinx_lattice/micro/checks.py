"""Checks of the numbers and arrays that users hand to the microscale."""

import math
from numbers import Real
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError

# What a metal has besides its stress-strain law.
METAL = ("poisson_ratio", "density", "thermal_expansion")


def finite(name: str, value: object) -> float:
    """`value` as a float, if it is a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    """`value` as a float, if it is finite and above zero."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def not_negative(name: str, value: object) -> float:
    """`value` as a float, if it is finite and at least zero."""
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must not be negative, but is {number:g}")
    return number


def numbers(name: str, value: object) -> FloatArray:
    """`value` as an array of real numbers."""
    try:
        if not np.iscomplexobj(value):  # type: ignore[arg-type]
            return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be an array of real numbers, not {value!r:.80}")


def checked_state(state: object, shape: tuple[int, int]) -> FloatArray:
    """The rows that a material is to take as its state."""
    rows = numbers("state", state)
    if rows.shape != shape:
        raise InputError(f"state must have shape {shape}, not {rows.shape}")
    if not np.isfinite([rows.min(initial=0.0), rows.max(initial=0.0)]).all():
        raise InputError("state holds a number that is not finite")
    return rows


def poisson(value: object) -> float:
    """`value` as a float, if an isotropic solid can have it as Poisson's ratio."""
    ratio = finite("poisson_ratio", value)
    if not -1 < ratio < 0.5:
        raise InputError(f"poisson_ratio must lie between -1 and 0.5, not {ratio}")
    return ratio


def check_metal(owner: Any) -> None:
    """Check the `METAL` fields of a frozen dataclass, and make them floats."""
    object.__setattr__(owner, "poisson_ratio", poisson(owner.poisson_ratio))
    for name, check in (("density", not_negative), ("thermal_expansion", finite)):
        if (value := getattr(owner, name)) is not None:
            object.__setattr__(owner, name, check(name, value))


def metal_marks(owner: Any) -> dict[str, float]:
    """For checkpoints: the density and the expansion, if they are given."""
    return {name: value for name in METAL[1:] if (value := getattr(owner, name)) is not None}


def check_buffers(
    n: int, k: int, strain: FloatArray, stress: FloatArray, tangent: FloatArray | None
) -> FloatArray:
    """The strain as a kernel needs it. Kernels check no bounds, so the shapes are checked here."""
    strain = np.require(numbers("strain", strain), requirements=("C", "W"))
    if strain.shape != (n, k):
        raise InputError(f"strain must have shape {(n, k)}, not {strain.shape}")
    _check_output("stress", stress, (n, k))
    if tangent is not None:
        _check_output("tangent", tangent, (n, k, k))
    return strain


def _check_output(name: str, array: FloatArray, shape: tuple[int, ...]) -> None:
    if not (
        isinstance(array, np.ndarray)
        and array.shape == shape
        and array.dtype == np.float64
        and array.flags.c_contiguous
        and array.flags.writeable
    ):
        raise InputError(f"{name} must be a writable, C-contiguous float64 array of shape {shape}")
