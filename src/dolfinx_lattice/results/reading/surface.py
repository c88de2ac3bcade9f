"""What can be seen of a part: the triangles of its surface, and its struts."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.results.reading.field_file import FieldFile
from dolfinx_lattice.results.vtk_cells import VTK_CELLS, node_places

_SHAPES = {
    kind: (name, degree)
    for name, own in VTK_CELLS.items()
    for degree, kind in enumerate(own[:2], 1)
}
_DIMS = {"interval": 1, "triangle": 2, "quadrilateral": 2, "tetrahedron": 3, "hexahedron": 3}


class Surface:
    """Its *pieces* are the triangles and then the lines.

    Attributes:
        points: Shape `(n, 3)`, unloaded.
        triangles: Their points.
        lines: Likewise.
        is_flat: Whether the part is 2D.
        size: The diagonal of its bounding box.
    """

    def __init__(self, file: FieldFile) -> None:
        self._file = file
        self._renumbered: tuple[FieldFile, IntArray, IntArray] | None = None
        pieces: dict[int, list[tuple[IntArray, IntArray]]] = {2: [], 3: []}
        for kind in np.flatnonzero(np.bincount(file["types"])):
            for elements, nodes in _pieces(file, int(kind)):
                pieces[nodes.shape[1]].append((elements, nodes))
        self._elements = np.concatenate([elements for elements, _ in pieces[3] + pieces[2]])
        triangles, lines = (
            np.concatenate([np.zeros((0, n), np.int64), *(own for _, own in pieces[n])])
            for n in (3, 2)
        )
        is_used = np.zeros(len(file["Points"]), dtype=bool)
        is_used[triangles], is_used[lines] = True, True
        self._nodes, numbers = np.flatnonzero(is_used), np.cumsum(is_used) - 1
        self.points, self.triangles, self.lines = (
            file["Points"][self._nodes],
            numbers[triangles],
            numbers[lines],
        )
        self.is_flat, self.size = (
            not self.points[:, 2].any(),
            float(np.linalg.norm(np.ptp(self.points, axis=0))),
        )

    def vectors(self, file: FieldFile, name: str) -> FloatArray:
        """A field of any step of the same part, at the points."""
        return np.asarray(file[name].take(self._rows_in(file)[0], axis=0), dtype=float)

    def values(self, file: FieldFile, name: str) -> FloatArray:
        """Likewise on the pieces."""
        return np.asarray(file[name].take(self._rows_in(file)[1]))

    def _rows_in(self, file: FieldFile) -> tuple[IntArray, IntArray]:
        """A run that was resumed on other ranks numbers its nodes and elements anew."""
        if self._renumbered and _are_numbered_alike(file, self._renumbered[0]):
            return self._renumbered[1:]
        if _are_numbered_alike(file, self._file):
            self._renumbered = file, self._nodes, self._elements
        else:
            from scipy.spatial import KDTree

            nodes = KDTree(file["Points"]).query(self.points)[1]
            self._renumbered = (
                file,
                nodes,
                KDTree(file.middles()).query(self._file.middles()[self._elements])[1],
            )
        return self._renumbered[1:]


def _are_numbered_alike(one: FieldFile, other: FieldFile) -> bool:
    """By a sample that is too dense for two partitions to share."""
    step = 1 + len(one["Points"]) // 2000
    return one is other or all(
        np.array_equal(one[n][::step], other[n][::step]) for n in ("Points", "connectivity")
    )


def _pieces(file: FieldFile, kind: int) -> Iterator[tuple[IntArray, IntArray]]:
    """Of the elements of one VTK type: each piece's element, and its nodes."""
    elements, (count, corners, pieces) = np.flatnonzero(file["types"] == kind), _faces(kind)
    nodes = file["connectivity"][file["offsets"][elements, None] + np.arange(-count, 0)]
    is_outer = np.ones((len(elements), len(corners)), dtype=bool)
    if len(corners) > 1:
        marks = np.random.default_rng(0).integers(2**60, size=len(file["Points"]))[nodes]
        keys = sum(marks[:, corner] for corner in corners.T).ravel()
        order = np.argsort(keys)
        twins = np.flatnonzero(np.diff(keys[order]) == 0)
        is_outer.flat[order[twins]] = is_outer.flat[order[twins + 1]] = False
    for own, face in zip(is_outer.T, pieces, strict=True):
        yield elements[own].repeat(len(face)), nodes[own][:, face].reshape(-1, face.shape[1])


@cache
def _faces(kind: int) -> tuple[int, IntArray, IntArray]:
    """A type's number of nodes, and the corners and the pieces of each of its faces."""
    name, degree = _SHAPES[kind]
    dim, is_box = _DIMS[name], name in ("quadrilateral", "hexahedron")
    vertices = (
        np.indices((2,) * dim).reshape(dim, -1)[::-1].T if is_box else np.eye(dim + 1, dim, -1)
    )
    places = node_places(name, degree, vertices)
    if dim == 1:
        return (
            len(places),
            np.array([[0, 1]]),
            np.array([[[0, 1]] if degree == 1 else [[0, 2], [2, 1]]]),
        )
    faces = [list(face) for face in combinations(range(len(vertices)), 3)]
    if is_box:
        faces = (
            [
                np.flatnonzero(vertices[:, a] == side).tolist()
                for a, side in product(range(3), (0, 1))
            ]
            if dim == 3
            else [[0, 1, 2, 3]]
        )
    halves = np.array([[[0, 0], [1, 0], [0, 1]], [[1, 1], [0, 1], [1, 0]]])
    pattern = (np.indices((degree, degree)).reshape(2, -1).T[:, None, None] + halves).reshape(
        -1, 3, 2
    ) / degree
    pattern = pattern if is_box else pattern[pattern.sum(axis=2).max(axis=1) <= 1]

    def nodes_at(points: FloatArray) -> IntArray:
        return np.asarray(np.linalg.norm(points[..., None, :] - places, axis=-1).argmin(axis=-1))

    ends = vertices[np.array(faces)]
    pieces = ends[:, None, :1] + pattern @ (ends[:, 1:3] - ends[:, :1])[:, None]
    return len(places), nodes_at(ends), nodes_at(pieces)
