"""Strut area and orientation, constant or varying in space."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import finite, numbers
from dolfinx_lattice.micro.samples import Samples
from dolfinx_lattice.runtime.fingerprint import fingerprint

# Takes coordinates of shape (dim, n), as a function that DOLFINx interpolates does.
Graded = Callable[[FloatArray], ArrayLike]

# Lets a matrix typed with four decimals pass.
_ROTATION_TOLERANCE = 5e-4


def sample(name: str, function: Graded, points: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """The finite values of `function` at `points`, shape `(n, *shape)`."""
    wanted = (len(points), *shape)
    if not len(points):
        return np.empty(wanted)
    values = numbers(f"what the function for {name} returns", function(points.T.copy()))
    if values.shape not in (shape, wanted):
        raise InputError(
            f"the function for {name} must return shape {wanted} for x of shape "
            f"{points.T.shape}, not {values.shape}"
        )
    values = np.broadcast_to(values, wanted).copy()
    require(np.isfinite(values).reshape(len(points), -1).all(1), f"{name} is not finite", points)
    return values


def sizes_at(name: str, size: float | Graded, points: FloatArray) -> FloatArray:
    """A positive number, or the positive values of a function, at `points`, shape `(n,)`."""
    if not callable(size):
        return np.full(len(points), size)
    values = sample(name, size, points, ())
    require(values > 0, f"{name} is not positive", points)
    return values


def described(value: object) -> object:
    """A value as it is, or a function's digest."""
    if isinstance(value, Samples):
        return value.describe()
    return f"function {fingerprint(value)}" if callable(value) else value


def require(good: ArrayLike, fault: str, points: FloatArray | None) -> None:
    """Raise, naming the first of `points` that is not `good`."""
    if np.all(good):
        return
    if points is not None:
        fault += f" at {format_point(points[np.argmin(good)])}"
    raise InputError(fault)


def unit_axis(axis: ArrayLike | None, dim: int) -> FloatArray:
    """The axis of rotation as a unit vector, shape `(3,)`; z by default."""
    vector = numbers("axis", (0, 0, 1) if axis is None else axis)
    if vector.shape != (3,) or not np.isfinite(vector).all() or not vector.any():
        raise InputError(f"axis must be three finite numbers, not all zero, not {axis!r}")
    if dim == 2 and vector[:2].any():
        raise InputError("a 2D cell turns about z only: leave axis out")
    vector = vector / np.abs(vector).max()
    return vector / np.linalg.norm(vector)


def turns(degrees: FloatArray, axis: FloatArray, dim: int) -> FloatArray:
    """Right-handed rotations about a unit `axis`, shape `(n, dim, dim)`."""
    cross = np.cross(np.eye(3), axis)
    radians = np.radians(degrees)[:, None, None]
    sine, versine = np.sin(radians), 1 - np.cos(radians)
    return np.eye(dim) + sine * cross[:dim, :dim] + versine * (cross @ cross)[:dim, :dim]


def proper_rotations(matrices: FloatArray, points: FloatArray | None = None) -> FloatArray:
    """`matrices`, shape `(n, dim, dim)`, checked, and with the error of their rounding removed."""
    identity = np.eye(matrices.shape[1])
    error = np.abs(matrices.transpose(0, 2, 1) @ matrices - identity).max(axis=(1, 2))
    require(error < _ROTATION_TOLERANCE, "rotation is not an orthonormal matrix", points)
    require(np.linalg.det(matrices) > 0, "rotation is a reflection (determinant -1)", points)
    for _ in range(3):  # Newton-Schulz steps toward the nearest orthonormal matrix.
        matrices = matrices @ (1.5 * identity - 0.5 * matrices.transpose(0, 2, 1) @ matrices)
    return matrices


class Orientation:
    """The rotation from a cell's axes to the part's, from an angle and an axis or from a matrix.

    Attributes:
        constant: The rotation, shape `(dim, dim)`, or None if it varies in space.
    """

    def __init__(
        self,
        dim: int,
        angle: float | Graded,
        axis: ArrayLike | None,
        rotation: ArrayLike | Graded | None,
    ) -> None:
        if rotation is not None and (axis is not None or callable(angle) or finite("angle", angle)):
            raise InputError("give either rotation, or angle and axis, not both")
        self._dim, self._angle, self._rotation = dim, angle, rotation
        self._axis = unit_axis(axis, dim)
        self.constant: FloatArray | None = None
        if callable(angle) or callable(rotation):
            return
        if rotation is None:
            self.constant = turns(np.array([finite("angle", angle)]), self._axis, dim)[0]
            return
        matrix = numbers("rotation", rotation)
        if matrix.shape != (dim, dim):
            raise InputError(f"rotation must have shape {(dim, dim)}, not {matrix.shape}")
        self.constant = proper_rotations(matrix[None])[0]

    def at(self, points: FloatArray) -> FloatArray:
        """The rotations at `points`, shape `(n, dim, dim)`."""
        shape = (self._dim, self._dim)
        if callable(self._angle):
            return turns(sample("angle", self._angle, points, ()), self._axis, self._dim)
        if callable(self._rotation):
            return proper_rotations(sample("rotation", self._rotation, points, shape), points)
        assert self.constant is not None
        return np.broadcast_to(self.constant, (len(points), *shape))

    def describe(self) -> object:
        """All that determines the rotations, for checkpoints."""
        if self.constant is not None:
            return self.constant.tolist()
        if callable(self._angle):
            return {"angle": described(self._angle), "axis": self._axis.tolist()}
        return described(self._rotation)
