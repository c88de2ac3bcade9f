"""The closed outline of some elements, with shared vertices and its outside known."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from dolfinx.mesh import Mesh
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.dns.tiling.survey import gather_sides
from dolfinx_lattice.mesh.links import linked_pieces
from dolfinx_lattice.mesh.topology.outline import outline_sides


@dataclass(frozen=True)
class Shell:
    """Triangles anticlockwise as seen from outside, or segments with the inside on their left."""

    points: FloatArray
    facets: IntArray

    @classmethod
    def around(cls, mesh: Mesh, elements: IntArray) -> "Shell":
        """Of all ranks' `elements`, on rank 0. Collective."""
        dim = mesh.geometry.dim
        corners = gather_sides(
            mesh, *outline_sides(mesh, elements), dim - 1, oriented=True
        ).reshape(-1, dim)
        size = np.abs(corners).max(initial=0.0)
        same = linked_pieces(
            KDTree(corners).query_pairs(1e-11 * size, output_type="ndarray"), len(corners)
        )
        _, firsts, numbers = np.unique(same, return_index=True, return_inverse=True)
        return cls(corners[firsts], numbers.reshape(-1, dim))

    @property
    def corners(self) -> FloatArray:
        return self.points[self.facets]

    def pieces(self) -> tuple[IntArray, FloatArray]:
        """Each facet's connected piece, and what each piece encloses: negative for a cavity."""
        dim = self.facets.shape[1]
        links = np.column_stack([self.facets[:, :-1].ravel(), self.facets[:, 1:].ravel()])
        pieces = np.unique(
            linked_pieces(links, len(self.points))[self.facets[:, 0]], return_inverse=True
        )[1]
        offsets = self.corners - self.points[:1]
        return pieces, np.bincount(pieces, np.linalg.det(offsets)) / factorial(dim)

    def loops(self) -> list[FloatArray]:
        """The segments of a 2D outline, as polygons."""
        following = np.empty(len(self.facets), dtype=np.int64)
        following[np.argsort(self.facets[:, 1])] = np.argsort(self.facets[:, 0])
        loops, is_left = [], np.ones(len(following), dtype=bool)
        for segment in range(len(following)):
            loop = []
            while is_left[segment]:
                loop.append(segment)
                is_left[segment], segment = False, following[segment]
            if loop:
                loops.append(self.points[self.facets[loop, 0]])
        return loops
