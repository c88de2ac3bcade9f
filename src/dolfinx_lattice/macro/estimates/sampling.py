"""A displacement at any points of some elements, and of their images in mirror planes."""

from collections.abc import Iterable

import numpy as np
from dolfinx import fem, geometry

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh.geometry import bounding_box


class Sampler:
    """Collective. All ranks give the same points, and get the same values.

    Args:
        elements: This rank's share of the body.
        extras: A further value for each of the mesh's owned elements.
        planes: A point and the outward normal of each.
        near: A point this far from the body lies in it.
    """

    def __init__(
        self,
        u: fem.Function,
        elements: IntArray,
        extras: FloatArray,
        planes: Iterable[tuple[FloatArray, FloatArray]],
        near: float,
    ) -> None:
        self._u, self._mesh, self._extras = u, u.function_space.mesh, extras
        self._planes, self._near, dim = list(planes), near, self._mesh.geometry.dim
        self._tree = geometry.bb_tree(
            self._mesh, dim, entities=elements.astype(np.int32), padding=near
        )
        low, high = bounding_box(self._mesh.comm, self._mesh.geometry.x[:, :dim])
        self._box = low - near, high + near

    def folded(self, points: FloatArray) -> tuple[FloatArray, list[tuple[np.ndarray, FloatArray]]]:
        """On the body's side of the planes, and for each reflection which points it moved."""
        flips = []
        for point, normal in 2 * self._planes:
            heights = ((points - point) @ normal).clip(min=0)
            points = points - 2 * np.outer(heights, normal)
            flips.append((heights > self._near, normal))
        return points, flips

    def __call__(self, points: FloatArray) -> FloatArray:
        """The displacement and then the further value at each point, or NaN outside the body."""
        dim = points.shape[-1]
        places, flips = self.folded(points.reshape(-1, dim))
        rows = np.flatnonzero(((self._box[0] <= places) & (places <= self._box[1])).all(axis=1))
        sums, x = np.zeros((len(places), dim + 2)), places[rows] @ np.eye(dim, 3)
        if self._tree.num_bboxes and len(x):
            found = geometry.compute_colliding_cells(
                self._mesh, geometry.compute_collisions_points(self._tree, x), x
            )
            own = np.flatnonzero(np.diff(found.offsets))
            elements = found.array[found.offsets[own]]
            values = self._u.eval(x[own], elements).reshape(-1, dim)
            sums[rows[own]] = np.column_stack([values, self._extras[elements], np.ones(len(own))])
        sums = self._mesh.comm.allreduce(sums)
        values = sums[:, :-1] / np.where(sums[:, -1:] > 0, sums[:, -1:], np.nan)
        for is_flipped, normal in reversed(flips):
            values[:, :dim] -= 2 * np.outer(is_flipped * (values[:, :dim] @ normal), normal)
        return np.asarray(values.reshape(*points.shape[:-1], dim + 1))
