"""An isotropic linear-elastic solid, for skins and grips."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import check_buffers, check_metal, positive


@dataclass(frozen=True)
class Elastic:
    """An isotropic linear-elastic solid.

    Attributes:
        young_modulus: Young's modulus.
        poisson_ratio: ν, between -1 and 0.5.
        plane: "stress" or "strain", for 2D parts.
        density: Its mass per volume, for `Gravity`.
        thermal_expansion: Its strain for a unit change of `Temperature`.
    """

    young_modulus: float
    poisson_ratio: float
    plane: str = "stress"
    density: float | None = None
    thermal_expansion: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "young_modulus", positive("young_modulus", self.young_modulus))
        check_metal(self)
        if self.plane not in ("stress", "strain"):
            raise InputError(f'plane must be "stress" or "strain", not {self.plane!r}')

    def stiffness(self, dim: int) -> FloatArray:
        """The stiffness in `dim` dimensions, shape `(k, k)`."""
        nu = self.poisson_ratio
        shear = self.young_modulus / (2 * (1 + nu))
        lame = 2 * shear * nu / (1 - nu if dim == 2 and self.plane == "stress" else 1 - 2 * nu)
        stiffness = shear * np.eye(dim * (dim + 1) // 2)
        stiffness[:dim, :dim] += lame + shear * np.eye(dim)
        return stiffness

    def material(self, points: FloatArray, thickness: float = 1.0) -> "ElasticMaterial":
        """The material at `points`, shape `(n, dim)`. Its stress is the same at any thickness."""
        count, dim = points_shape(points)
        return ElasticMaterial(self.stiffness(dim), count)

    def describe(self) -> dict[str, Any]:
        """All that determines the response, for checkpoints."""
        return {"model": "elastic", **{key: v for key, v in asdict(self).items() if v is not None}}


def points_shape(points: FloatArray) -> tuple[int, int]:
    shape = np.shape(points)
    if len(shape) != 2 or shape[1] not in (2, 3):
        raise InputError(f"points must have shape (n, 2) or (n, 3), not {shape}")
    return shape[0], shape[1]


class ElasticMaterial:
    """Points of constant stiffness, with no state."""

    def __init__(self, stiffness: FloatArray, count: int) -> None:
        self._stiffness, self._count = stiffness, count

    def update(
        self, strain: FloatArray, stress: FloatArray, tangent: FloatArray | None = None
    ) -> None:
        """Fill `stress`, shape `(n, k)`, and `tangent`, shape `(n, k, k)`, if it is given."""
        strain = check_buffers(self._count, len(self._stiffness), strain, stress, tangent)
        np.matmul(strain, self._stiffness, out=stress)
        if tangent is not None:
            tangent[:] = self._stiffness

    def commit(self) -> None:
        """Do nothing, for there is no state."""

    def rollback(self) -> None:
        """Do nothing, for there is no state."""

    def get_state(self, points: slice = slice(None)) -> FloatArray:
        """An empty row for each of these points."""
        return np.empty((self._count, 0))[points]

    def set_state(self, state: FloatArray) -> None:
        """Check that `state` has an empty row for each point."""
        if np.shape(state) != (self._count, 0):
            raise InputError(f"state must have shape {(self._count, 0)}, not {np.shape(state)}")
