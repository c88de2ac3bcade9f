"""A whole mesh as plain arrays, before it is spread over the ranks."""

from dataclasses import dataclass, field

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray


@dataclass
class RawGroup:
    """A region or a boundary.

    Attributes:
        name: Its name, if it has one.
        number: Its number, if it has one.
        dim: The topological dimension of its members.
        members: For a region its elements, shape `(n,)`. For a boundary the vertices of each
            facet, edge or point, in any order, shape `(n, vertices)`.
        areas: For joints that stand for a surface: the area that each one carries.
        flaw: Why it cannot be used, if so.
        nodes: As in `Group`, as are the rest.
    """

    name: str | None
    number: int | None
    dim: int
    members: IntArray
    areas: FloatArray | None = None
    flaw: str | None = None
    nodes: IntArray | None = None
    is_mixed: bool = False
    remark: str | None = None
    outward: FloatArray | None = None
    mirrors: frozenset[str | int] | None = None


@dataclass
class RawMesh:
    """Elements of one type, with groups that may overlap.

    Attributes:
        points: Coordinates, shape `(n, dim)`.
        element_type: Basix's name of the elements' shape, such as "quadrilateral" or "interval".
        elements: Each element's points in Basix's order, of a Lagrange element of degree 1 or 2.
        groups: Regions and boundaries.
        notes: What the user should know about how the mesh was read or made.
    """

    points: FloatArray
    element_type: str
    elements: IntArray
    groups: list[RawGroup] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def pack_nodes(elements: IntArray, is_chosen: np.ndarray) -> IntArray:
    """A group's `nodes`, from whether each node of each of these elements is chosen."""
    rows = np.column_stack([elements, is_chosen @ (1 << np.arange(is_chosen.shape[1]))])
    return np.asarray(rows[rows[:, 1] > 0])


def unpack_nodes(nodes: IntArray, count: int) -> np.ndarray:
    """Whether each of the first `count` nodes is chosen, for each row of a group's `nodes`."""
    return np.asarray(nodes[:, 1:] >> np.arange(count) & 1 == 1)


def label_rows(rows: IntArray) -> IntArray:
    """Number the rows from 0, so that rows with the same entries in any order share a number."""
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T[::-1])
    rows = rows[order]
    labels = np.zeros(len(rows), dtype=np.int64)
    labels[order[1:]] = np.cumsum((rows[1:] != rows[:-1]).any(axis=1))
    return labels


def distinct_rows(rows: IntArray) -> IntArray:
    """The first of each set of rows with the same entries in any order, in increasing order."""
    return np.sort(np.unique(label_rows(rows), return_index=True)[1])


def find_rows(wanted: IntArray, rows: IntArray) -> IntArray:
    """For each wanted row the first of `rows` with the same entries in any order, or -1."""
    labels = label_rows(np.concatenate([rows, wanted]))
    first = np.unique(labels, return_index=True)[1][labels[len(rows) :]]
    return np.where(first < len(rows), first, -1)
