"""The struts' section, however it was given.

A *width* is the radius, or half the wall, of a strut whose factor in the cell's `areas` is 1.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import positive
from dolfinx_lattice.micro.grading import Graded
from dolfinx_lattice.micro.samples import read_samples

# A number, a function of position, or a CSV file of values at points.
Size = float | Graded | str | Path
KEYS = ("area", "diameter", "relative_density", "wall")


class Section:
    """Solid and round, or in 2D a flat wall as deep as the part is thick.

    Attributes:
        key: Which of the `KEYS` was given.
        value: A number, or a function of position.
    """

    def __init__(self, dim: int, sizes: Mapping[str, Size | None]) -> None:
        given = {key: value for key, value in sizes.items() if value is not None}
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise InputError(f"give one of {', '.join(KEYS[:-1])} and {KEYS[-1]}{found}")
        ((self.key, value),) = given.items()
        if isinstance(value, str | Path):
            value = read_samples(Path(value), self.key, dim)
        self.value = value if callable(value) else positive(self.key, value)
        if self.key == "wall" and dim == 3:
            raise InputError("wall is for 2D cells: give a 3D cell's struts a diameter")
        self.is_wall = dim == 2 and self.key in ("wall", "relative_density")

    @property
    def is_graded(self) -> bool:
        return callable(self.value)

    def areas(self, widths: FloatArray, thickness: float) -> FloatArray:
        return 2 * widths * thickness if self.is_wall else np.pi * widths**2

    def widths(self, areas: FloatArray, thickness: float) -> FloatArray:
        return areas / (2 * thickness) if self.is_wall else np.sqrt(areas / np.pi)

    def second_moments(self, areas: FloatArray, thickness: float) -> FloatArray:
        return areas**3 / (12 * thickness**2) if self.is_wall else areas**2 / (4 * np.pi)

    @property
    def width_key(self) -> str:
        """That which gives twice the width."""
        return "wall" if self.is_wall else "diameter"

    @property
    def area_power(self) -> int:
        """The power of the width by which the area grows."""
        return 1 if self.is_wall else 2

    @property
    def stiffening(self) -> int:
        """The power of a factor in the cell's `areas` by which the second moment grows."""
        return 3 if self.is_wall else 2
