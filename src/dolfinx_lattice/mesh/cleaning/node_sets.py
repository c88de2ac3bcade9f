"""Turn a set of a file's nodes into a boundary that holds exactly those.

A mid-side node is known by the vertices that it lies between, so it stays the same node when pieces
are joined. A node that the file lacks is held if all the file's nodes of its edge, face or element
are, since the file's own elements could not move there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import IntArray
from dolfinx_lattice.mesh.cleaning.draft import Draft, Elements
from dolfinx_lattice.mesh.element_types import node_entities, nodes_on, outlines
from dolfinx_lattice.mesh.raw_mesh import RawGroup, distinct_rows, find_rows, pack_nodes
from dolfinx_lattice.meshfiles.contents import Contents, Selection, join


@dataclass(frozen=True)
class _Touched:
    """The elements of one shape that a set touches.

    Attributes:
        rows: Their places among all the draft's elements.
        listed: For each node of the second-order element, its place in `_middles` if the set lists
            it as a mid-side node, or else -1.
        held: Whether the set holds each of those nodes.
    """

    shape: str
    rows: IntArray
    vertices: IntArray
    listed: IntArray
    held: np.ndarray

    def whole_sides(self, dim: int) -> Iterator[tuple[IntArray, IntArray]]:
        """The vertices and the `listed` of the sides that are held throughout."""
        for side in outlines(self.shape, dim):
            nodes = nodes_on(self.shape, side)
            is_whole = self.held[:, nodes].all(axis=1)
            yield self.vertices[is_whole][:, side], self.listed[is_whole][:, nodes]


class NodeSets:
    """Makes the group of each node set of one mesh.

    Args:
        points_of: The draft's point for each of the file's nodes, or -1.
        is_vertex: For each point, and last for none.
        surface: The vertices of the facets on the surface.
    """

    def __init__(
        self,
        contents: Contents,
        draft: Draft,
        points_of: Callable[[IntArray], IntArray],
        is_vertex: np.ndarray,
        surface: IntArray,
    ) -> None:
        self._contents, self._draft, self._points_of = contents, draft, points_of
        self._is_vertex, self._surface = is_vertex, surface
        self._is_curved = draft.kinds[0].middles.shape[1] > 0

    def group(self, selection: Selection, nodes: IntArray) -> RawGroup:
        group, label = RawGroup(selection.name, selection.number, 0, join([])), self._contents.label
        points, (numbers, places, ends) = self._points_of(nodes), self._middles
        is_member = np.zeros_like(self._is_vertex)
        is_member[points] = self._is_vertex[points]
        listed = np.isin(numbers, nodes)
        lone = numbers[listed][~is_member[ends[listed]].all(axis=1)]
        strays = nodes[~self._is_vertex[points] & ~np.isin(nodes, numbers)]
        if (points < 0).any():
            group.flaw = f"it lists node {label(nodes[points.argmin()])}, which the mesh lacks"
        elif len(strays) == len(nodes):
            group.flaw = "it has no node that is a corner of an element, or lies on one"
        elif len(lone) and not self._is_curved:
            group.flaw = (
                f"it has a lone node that is not a corner of an element, node {label(lone[0])}, "
                "and only corners are kept. Use degree = 2, with all elements of second order"
            )
        if group.flaw:
            return group
        if len(strays):
            group.remark = (
                f"{len(strays)} of the nodes of {selection.name or selection.number!r}, such as "
                f"node {label(strays[0])}, belong to no element of the part, and so hold nothing."
            )
        is_near = is_member.copy()
        is_near[ends[listed]] = True
        middles = np.unique(places[listed]) if self._is_curved else join([])
        self._choose_sides(group, [*self._touched(is_member, is_near, middles)], is_member, middles)
        return group

    def _choose_sides(
        self, group: RawGroup, touched: list[_Touched], is_member: np.ndarray, middles: IntArray
    ) -> None:
        """The outer facets, or else facets, or else edges that have all listed nodes on them."""
        top, vertices = self._draft.dim - 1, np.flatnonzero(is_member)
        group.members = vertices[:, None]
        group.nodes = np.vstack([pack_nodes(own.rows, own.held) for own in touched])
        outer = self._surface[is_member[self._surface].all(axis=1)]
        has_facets = False
        for dim, within in ((top, outer), *((dim, None) for dim in range(top, 0, -1))):
            found = [pair for own in touched for pair in own.whole_sides(dim)]
            sides, listed = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
            if within is not None:
                is_outer = find_rows(sides, within) >= 0
                sides, listed = sides[is_outer], listed[is_outer]
            if len(np.unique(sides)) == len(vertices) and np.isin(middles, listed).all():
                group.dim, group.is_mixed = dim, dim < top and has_facets
                group.members = sides[distinct_rows(sides)]
                if within is not None and self._has_only_chords_besides(touched, len(vertices)):
                    group.nodes = None
                return
            has_facets |= len(sides) > 0
        group.is_mixed = len(sides) > 0 or len(middles) > 0

    def _has_only_chords_besides(self, touched: list[_Touched], count: int) -> bool:
        """Edges of linear simplices cut across a surface's corners, and are not meant to be held.

        That is unless the set is a solid piece, whose every node is in an element that it fills.
        """
        if self._is_curved or all(own.shape in ("quadrilateral", "hexahedron") for own in touched):
            return False
        filled = [own.vertices[own.held.all(axis=1)].ravel() for own in touched]
        return len(np.unique(join(filled))) < count

    def _touched(
        self, is_member: np.ndarray, is_near: np.ndarray, middles: IntArray
    ) -> Iterator[_Touched]:
        first = 0
        for elements, places in zip(self._draft.kinds, self._places, strict=True):
            rows = np.flatnonzero(is_near[elements.vertices].any(axis=1))
            vertices, own = elements.vertices[rows], places[rows]
            held = np.isin(own, middles)
            listed = np.where(held, own, -1)
            held[:, : vertices.shape[1]] = is_member[vertices]
            for node, entity in enumerate(node_entities(elements.shape)):
                if around := nodes_on(elements.shape, entity)[:-1]:
                    held[:, node] |= (own[:, node] < 0) & held[:, around].all(axis=1)
            yield _Touched(elements.shape, first + rows, vertices, listed, held)
            first += len(elements.numbers)

    @cached_property
    def _middles(self) -> tuple[IntArray, IntArray, IntArray]:
        """Each mid-side or centre node of the file: its number, its place, and its vertices.

        Nodes in one place share the row of the first. Vertices repeat to fill a row.
        """
        width = 2**self._draft.dim
        numbers, ends = [], [np.empty((0, width), dtype=np.int64)]
        for block in self._contents.blocks:
            count = block.corners.shape[1]
            if block.dim == self._draft.dim and block.nodes.shape[1] > count:
                entities = _padded(block.shape, width)[count : block.nodes.shape[1]]
                own, first = np.unique(block.nodes[:, count:], return_index=True)
                rows, columns = np.divmod(first, len(entities))
                numbers.append(own)
                ends.append(self._points_of(block.corners)[rows[:, None], entities[columns]])
        vertices = np.concatenate(ends)
        return join(numbers), find_rows(vertices, vertices), vertices

    @cached_property
    def _places(self) -> list[IntArray]:
        """For each node of each second-order element, its place in `_middles`, or -1."""
        return [self._places_of(elements) for elements in self._draft.kinds]

    def _places_of(self, elements: Elements) -> IntArray:
        entities = _padded(elements.shape, 2**self._draft.dim)
        shape = (len(elements.numbers), len(entities))
        if not self._is_curved:
            return np.broadcast_to(-1, shape)
        places, ends = np.full(shape, -1), self._middles[2]
        sizes = np.array([len(entity) for entity in node_entities(elements.shape)])
        distinct = 1 + (np.diff(np.sort(ends, axis=1)) > 0).sum(axis=1)
        for size in np.unique(sizes[sizes > 1]):
            rows = np.flatnonzero(distinct == size)
            wanted = elements.vertices[:, entities[sizes == size, :size]].reshape(-1, size)
            found = np.append(rows, -1)[find_rows(wanted, ends[rows, :size])]
            places[:, sizes == size] = found.reshape(shape[0], -1)
        return places


def _padded(shape: str, width: int) -> IntArray:
    return np.array([np.resize(entity, width) for entity in node_entities(shape)])
