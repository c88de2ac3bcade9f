"""Checks of a mesh's dimensions and size, made before any memory is taken."""

import math
from numbers import Real
from typing import Any

from dolfinx_lattice.errors import InputError

MAX_ELEMENTS = 100_000_000
MESHING_TIME_LIMIT = 600.0
# Files of a shape that is still to be meshed, and their formats.
CAD_FORMATS = {
    ".step": "step",
    ".stp": "step",
    ".iges": "iges",
    ".igs": "iges",
    ".brep": "brep",
    ".brp": "brep",
    ".stl": "stl",
}


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
