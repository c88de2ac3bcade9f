"""Sets of points, segments or triangles, and what lies near them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks
from dolfinx_lattice.mesh.topology.outline import measures

Mask = NDArray[np.bool_]

_CHUNK = 20_000  # Points at a time, to bound the memory that their pairs take.


# Facets that turn less than about 35 degrees are one smooth face.
_EDGE = 0.1


class Patch:
    """Simplices of one dimension, split until none is longer than `size`.

    Attributes:
        corners: Shape `(n, dim + 1, d)`.
        centres: Shape `(n, d)`.
        radius: No corner is farther than this from its simplex's centre.
        tolerance: A point this near to a simplex lies on it.
    """

    def __init__(self, corners: FloatArray, size: float, tolerance: float) -> None:
        self.corners = split_simplices(corners[measures(corners) > 0], size)
        self.centres, self.tolerance = self.corners.mean(axis=1), tolerance
        self.radius = float(np.linalg.norm(self.corners - self.centres[:, None], axis=2).max())
        self._spans = self.corners[:, 1:] - self.corners[:, :1]
        self._duals = np.linalg.solve(self._spans @ self._spans.swapaxes(1, 2), self._spans)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.centres)

    def may_reach(self, points: FloatArray, distance: float) -> Mask:
        """False for points that are surely farther from the patch than `distance`."""
        bound = distance + self.radius + self.tolerance
        return np.asarray(np.isfinite(self._tree.query(points, distance_upper_bound=bound)[0]))

    def holds(self, points: FloatArray) -> Mask:
        """Which points lie on the patch."""
        found = np.zeros(len(points), dtype=bool)
        for point, _ in self._contacts(points):
            found[point] = True
        return found

    def sum_at(self, points: FloatArray, values: FloatArray) -> FloatArray:
        """For each point, the sum of the rows of `values` of the simplices that it lies on."""
        sums = np.zeros((len(points), values.shape[1]))
        for point, simplex in self._contacts(points):
            np.add.at(sums, point, values[simplex])
        return sums

    def tangents_at(self, points: FloatArray) -> FloatArray:
        """Unit vectors along the patch at points on it, and zeros for the rest: `(n, d, d)`."""
        dim = points.shape[1]
        squares = (self._spans.swapaxes(1, 2) @ self._duals).reshape(-1, dim * dim)
        sizes, axes = np.linalg.eigh(self.sum_at(points, squares).reshape(-1, dim, dim))
        return np.asarray(axes.swapaxes(1, 2) * (sizes > _EDGE * sizes[:, -1:])[:, :, None])

    def _contacts(self, points: FloatArray) -> Iterator[tuple[IntArray, IntArray]]:
        for point, simplex in self._pairs(points, 0.0):
            on = self._on(points[point], simplex)
            yield point[on], simplex[on]

    def _pairs(self, points: FloatArray, distance: float) -> Iterator[tuple[IntArray, IntArray]]:
        return close_pairs(points, self._tree, distance + self.radius + self.tolerance)

    def _on(self, points: FloatArray, simplices: IntArray) -> Mask:
        offsets = points - self.corners[simplices, 0]
        weights = np.maximum(np.einsum("nkd,nd->nk", self._duals[simplices], offsets), 0.0)
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1.0)
        offsets -= np.einsum("nk,nkd->nd", weights, self._spans[simplices])
        return np.asarray(np.einsum("nd,nd->n", offsets, offsets) <= self.tolerance**2)


def close_pairs(
    points: FloatArray, tree: KDTree, distance: float
) -> Iterator[tuple[IntArray, IntArray]]:
    """Indices of points and of the tree's entries that lie within `distance`, in batches."""
    for own in chunks(len(points), _CHUNK):
        others = KDTree(points[own], balanced_tree=False)
        pairs = others.sparse_distance_matrix(tree, distance, output_type="ndarray")
        yield own.start + pairs["i"], np.ascontiguousarray(pairs["j"])


def split_simplices(corners: FloatArray, size: float) -> FloatArray:
    """Halve each simplex's longest edge until none is longer than `size`."""
    if corners.shape[1] == 1:
        return corners
    edges = np.array(list(combinations(range(corners.shape[1]), 2)))
    done = [corners[:0]]
    while len(corners):
        lengths = np.linalg.norm(corners[:, edges[:, 0]] - corners[:, edges[:, 1]], axis=2)
        is_long = lengths.max(axis=1) > size
        done.append(corners[~is_long])
        corners, (start, end) = corners[is_long], edges[lengths[is_long].argmax(axis=1)].T
        rows, other = np.arange(len(corners)), corners.copy()
        corners[rows, start] = other[rows, end] = (corners[rows, start] + corners[rows, end]) / 2
        corners = np.concatenate([corners, other])
    return np.concatenate(done)
