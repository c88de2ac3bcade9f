"""An elastic solid on a grid of cut voxels, with quadratic B-splines for its displacement.

No mesh has to follow the surface, so no shape of joint can defeat a mesher.
"""

from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.joints.substructures import load_flexibility

# A voxel's share of metal is sampled in so many slices along each axis.
_SLICES = 4
_SHIFT = 1e-11


class VoxelSolid:
    """A solid with a Young's modulus of 1. In 2D it is in plane stress, and has a depth of 1.

    Args:
        distance: How far points lie outside the solid.
        reach: No point of it is further than this from the origin, along each axis.
        spacing: The voxels' side.

    Attributes:
        points: The middles of each voxel's samples, shape `(voxels, samples, dim)`.
        nodes: Each voxel's splines.
        coordinates: The splines' centres, shape `(nodes, dim)`.
    """

    def __init__(
        self, distance: Callable[[FloatArray], FloatArray], reach: FloatArray, spacing: float
    ) -> None:
        dim = self._dim = len(reach)
        self._spacing, places = spacing, _voxels_near(distance, reach, spacing)
        middles = (np.arange(_SLICES) + 0.5) / _SLICES
        points = spacing * (places[:, None] + np.array(list(product(middles, repeat=dim))))
        filled = (0.5 - distance(points) * _SLICES / spacing).clip(0, 1)
        kept = filled.any(axis=1)
        self._places, self.points, self._filled = places[kept], points[kept], filled[kept]
        splines = self._places[:, None] + np.array(list(product(range(3), repeat=dim)))
        centres, numbers = np.unique(splines.reshape(-1, dim), axis=0, return_inverse=True)
        self.nodes, self.coordinates = numbers.reshape(splines.shape[:2]), spacing * (centres - 0.5)
        values, slopes = _splines(middles)
        self._values = _kron([values] * dim)
        self._slopes = np.stack(
            [_kron([slopes if a == b else values for b in range(dim)]) for a in range(dim)],
            axis=1,
        )

    def nodal_loads(self, voxels: IntArray, force: FloatArray, stress: FloatArray) -> FloatArray:
        """The integral of `force · v + stress : ∇v` over some voxels, shape `(nodes, dim, c)`.

        Args:
            force: At their `points`, shape `(voxels, samples, dim, c)`.
            stress: Shape `(voxels, samples, dim, dim, c)`.
        """
        weights = self._filled[voxels] * (self._spacing / _SLICES) ** self._dim
        own = np.einsum("vs,sn,vsic->vnic", weights, self._values, force, optimize=True)
        slopes = self._slopes / self._spacing
        own += np.einsum("vs,sjn,vsijc->vnic", weights, slopes, stress, optimize=True)
        loads = np.zeros((len(self.coordinates), *force.shape[2:]))
        np.add.at(loads, self.nodes[voxels], own)
        return loads

    def flexibility(self, loads: FloatArray, poisson_ratio: float) -> FloatArray:
        """The work of each of the balanced `loads` on the displacement of each other."""
        samples = _sample_matrices(self._dim, poisson_ratio)
        flat = samples.reshape(len(samples), -1)

        def matrices(voxels: IntArray) -> FloatArray:
            return (self._filled[voxels] @ flat).reshape(-1, *samples.shape[1:])

        work = load_flexibility(self._places, self.nodes, matrices, loads, _SHIFT)
        return work / self._spacing ** (self._dim - 2)


def _voxels_near(
    distance: Callable[[FloatArray], FloatArray], reach: FloatArray, spacing: float
) -> IntArray:
    """Those that the solid may touch, found by halving coarser ones."""
    dim, levels = len(reach), int(np.ceil(np.log2(reach.max() / spacing + 1)))
    children = np.array(list(product((0, 1), repeat=dim)))
    places = children - 1
    for level in reversed(range(levels)):
        places, side = (2 * places[:, None] + children).reshape(-1, dim), spacing * 2**level
        places = places[distance(side * (places + 0.5)) < side]
    return places


def _kron(factors: list[FloatArray]) -> FloatArray:
    return reduce(lambda left, right: np.kron(left, right).astype(float), factors)


def _splines(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The values and slopes of the three splines of a unit interval, shape `(len(x), 3)`."""
    values = np.column_stack([(1 - x) ** 2 / 2, 0.5 + x * (1 - x), x**2 / 2])
    return values, np.column_stack([x - 1, 1 - 2 * x, x])


def _sample_matrices(dim: int, nu: float) -> FloatArray:
    """The exact stiffness matrix of each sample of a unit voxel."""
    x, weights = np.polynomial.legendre.leggauss(3)
    x = (np.arange(_SLICES)[:, None] + (x + 1) / 2) / _SLICES
    tables = np.reshape(_splines(x.ravel()), (2, _SLICES, 3, 3))
    # By whether each of the two splines is differentiated.
    integrals = np.einsum("g,asgm,bsgn->absmn", weights / (2 * _SLICES), tables, tables)
    slopes = np.array(
        [
            [
                _kron([integrals[int(axis == i), int(axis == j)] for axis in range(dim)])
                for j in range(dim)
            ]
            for i in range(dim)
        ]
    )
    shear = 1 / (2 * (1 + nu))
    lame = 2 * shear * nu / (1 - nu if dim == 2 else 1 - 2 * nu)
    K = lame * slopes + shear * slopes.swapaxes(0, 1)
    K += shear * np.einsum("ij,kksmn->ijsmn", np.eye(dim), slopes)
    size = dim * 3**dim
    matrices: FloatArray = K.transpose(2, 3, 0, 4, 1).reshape(-1, size, size)
    return matrices
