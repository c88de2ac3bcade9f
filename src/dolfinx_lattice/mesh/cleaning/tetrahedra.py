"""Split prisms, pyramids, and hexahedra among other elements, into tetrahedra that conform.

Each quadrilateral face is cut along the diagonal from its lowest vertex, so neighbours agree. An
element is then the cone from its own lowest vertex over its far faces. Where that would give a flat
tetrahedron, or a neighbour has fixed another diagonal, the cone starts at a new central vertex.
"""

from dataclasses import replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh.cleaning.gathering import merge_alike, node_rows
from dolfinx_lattice.mesh.element_types import completed, node_entities, outlines
from dolfinx_lattice.mesh.raw_mesh import distinct_rows, find_rows
from dolfinx_lattice.meshfiles.contents import Block, Contents, Selection, join, positions
from dolfinx_lattice.meshfiles.limits import check_element_count
from dolfinx_lattice.meshfiles.shapes import SHAPES

# Lowest along a direction that no mesh singles out, so that pieces meshed apart agree too.
_UP = np.array([0.4302, 0.5698, 0.7549])
_FLAT = 0.05  # Of the mean volume of an element's tetrahedra.
# A quadrilateral's triangles, if it is cut from vertex 1 to 2, and if from 0 to 3.
_HALVES = np.array([[[0, 1, 2], [1, 3, 2]], [[0, 1, 3], [0, 3, 2]]])
_PLURALS = {"hexahedron": "hexahedra", "prism": "prisms", "pyramid": "pyramids"}


def split_into_tetrahedra(contents: Contents, degree: int) -> Contents:
    """`contents` as it is, unless its solid elements are not all tetrahedra or all hexahedra."""
    solids = [b for b in contents.blocks if b.dim == 3 and len(b.numbers)]
    if {block.shape for block in solids} in (set(), {"tetrahedron"}, {"hexahedron"}):
        return contents
    solids = merge_alike(solids)
    diagonals, splits = _Diagonals(contents, solids), []
    first = int(contents.node_numbers.max(initial=0)) + 1
    for block in solids:
        if block.shape != "tetrahedron":
            block = block.select(distinct_rows(block.corners))
            splits.append(
                _Split(block, contents.coordinates[node_rows(contents, block)], diagonals, first)
            )
            first += splits[-1].nodes.size
    count = sum(len(split.children.numbers) for split in splits)
    check_element_count(count, "splitting into tetrahedra")
    counts = " and ".join(f"{len(s.parents.numbers)} {_PLURALS[s.parents.shape]}" for s in splits)
    advice = " Linear ones are too stiff in bending: set degree = 2." * (degree == 1)
    return replace(
        contents,
        node_numbers=join([contents.node_numbers, *(split.new_numbers for split in splits)]),
        coordinates=np.concatenate([contents.coordinates, *(split.new_points for split in splits)]),
        blocks=[b for b in solids if b.shape == "tetrahedron"] + [s.children for s in splits],
        selections=[_split_selection(chosen, splits, diagonals) for chosen in contents.selections],
        notes=[*contents.notes, f"The mesh's {counts} were split into {count} tetrahedra.{advice}"],
    )


class _Diagonals:
    def __init__(self, contents: Contents, solids: list[Block]) -> None:
        self._numbers, self._heights = contents.node_numbers, contents.coordinates @ _UP
        edges = np.vstack([b.corners[:, outlines(b.shape, 1)].reshape(-1, 2) for b in solids])
        self._edges = edges[distinct_rows(edges)]

    def lowest(self, vertices: IntArray) -> IntArray:
        """Its column in each row."""
        heights = self._heights[positions(vertices, self._numbers)]
        return np.lexsort((vertices, heights))[:, 0]

    def halves(self, quadrilaterals: IntArray) -> IntArray:
        """The columns of the two triangles of each, shape `(n, 2, 3)`."""
        from_first = np.isin(self.lowest(quadrilaterals), (0, 3))
        near = self._edges[np.isin(self._edges, quadrilaterals).all(axis=1)]
        # Two triangles of neighbours may already lie against the face.
        from_first |= find_rows(quadrilaterals[:, [0, 3]], near) >= 0
        from_first &= find_rows(quadrilaterals[:, [1, 2]], near) < 0
        return np.asarray(_HALVES[from_first.astype(int)])


class _Split:
    """The tetrahedra of a block whose nodes lie at `x`. New nodes count from `first`."""

    def __init__(self, parents: Block, x: FloatArray, diagonals: _Diagonals, first: int) -> None:
        self.parents, given = parents, parents.nodes.shape[1]
        self._entities, x = _all_nodes(parents.shape, x)
        self.nodes = first + np.arange(x.size // 3).reshape(len(x), -1)
        self.nodes[:, :given] = parents.nodes
        centre = self._entities.index(list(range(parents.corners.shape[1])))
        self._owners, columns = _cones(parents, x, diagonals, centre)
        if given > parents.corners.shape[1]:
            ends = columns[:, outlines("tetrahedron", 1)]
            middles = _middle_table(self._entities, centre)[ends[..., 0], ends[..., 1]]
            columns = np.hstack([columns, middles])
        nodes = self.nodes[self._owners[:, None], columns]
        self.children = Block("tetrahedron", parents.numbers[self._owners], nodes)
        self._is_new = np.zeros(self.nodes.shape, dtype=bool)
        self._is_new[self._owners[:, None], columns] = True
        self._is_new[:, :given] = False
        self.new_numbers, self.new_points = self.nodes[self._is_new], x[self._is_new]

    def children_of(self, block: Block) -> Block | None:
        """None unless all of the block's elements are among the parents."""
        if (block.shape, block.nodes.shape[1]) != (self.parents.shape, self.parents.nodes.shape[1]):
            return None
        rows = find_rows(block.corners, self.parents.corners)
        return self.children.select(np.isin(self._owners, rows)) if (rows >= 0).all() else None

    def new_members(self, listed: IntArray) -> IntArray:
        """The new nodes in a face or an element all of whose nodes are listed."""
        is_listed, found = np.isin(self.parents.nodes, listed), []
        given = self._entities[: is_listed.shape[1]]
        for column in range(len(given), len(self._entities)):
            within = [set(entity) <= set(self._entities[column]) for entity in given]
            is_member = self._is_new[:, column] & is_listed[:, within].all(axis=1)
            found.append(self.nodes[is_member, column])
        return join(found)


def _all_nodes(shape: str, x: FloatArray) -> tuple[list[list[int]], FloatArray]:
    """The element's nodes, its centre, and in second order one between that and each vertex.

    Returns:
        The vertices of the side that each lies in, and their places.
    """
    count, entities = SHAPES[shape].vertices, node_entities(shape)
    everything, is_curved = list(range(count)), x.shape[1] > count
    entities, x = (entities, completed(shape, x)) if is_curved else (entities[:count], x)
    if entities[-1] != everything:
        entities, x = [*entities, everything], np.hstack([x, x.mean(axis=1, keepdims=True)])
    if is_curved:
        entities = entities + [everything] * count
        x = np.hstack([x, (x[:, :count] + x[:, -1:]) / 2])
    return entities, x


def _middle_table(entities: list[list[int]], centre: int) -> IntArray:
    """The column of the node between any two vertices, or a vertex and the centre."""
    table, count = np.zeros((centre + 1,) * 2, dtype=np.int64), len(entities[centre])
    for column in reversed(range(count, centre + 1)):
        table[np.ix_(entities[column], entities[column])] = column
    table[centre, :count] = table[:count, centre] = centre + 1 + np.arange(count)
    return table


def _cones(
    parents: Block, x: FloatArray, diagonals: _Diagonals, centre: int
) -> tuple[IntArray, IntArray]:
    """Each tetrahedron's parent, and its vertices as columns of `x`."""
    count, apex = len(x), diagonals.lowest(parents.corners)
    bases, is_far = [], []
    for ring in SHAPES[parents.shape].facets:
        triangles = np.tile(ring, (count, 1, 1))
        if len(ring) == 4:
            face = np.array(ring)[[0, 1, 3, 2]]
            triangles = face[diagonals.halves(parents.corners[:, face])]
        bases.append(triangles)
        is_far += [~np.isin(apex, ring)] * triangles.shape[1]
    triangles, kept, rows = np.hstack(bases), np.column_stack(is_far), np.arange(count)
    volumes = np.linalg.det(x[rows[:, None, None], triangles] - x[rows, apex][:, None, None])
    mean = (volumes * kept).sum(axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True)
    has_apex = (triangles == apex[:, None, None]).any(axis=2)
    is_sound = np.where(kept, volumes * mean > _FLAT * mean**2, has_apex).all(axis=1)
    owners, sides = np.nonzero(kept | ~is_sound[:, None])
    tips = np.where(is_sound, apex, centre)[owners]
    return owners, np.column_stack([tips, triangles[owners, sides]])


def _split_selection(chosen: Selection, splits: list[_Split], diagonals: _Diagonals) -> Selection:
    def pieces(block: Block) -> Block:
        if block.shape == "quadrilateral":
            halves = np.take_along_axis(block.corners[:, None], diagonals.halves(block.corners), 2)
            return Block("triangle", np.repeat(block.numbers, 2), halves.reshape(-1, 3))
        return next(filter(None, (split.children_of(block) for split in splits)), block)

    nodes = chosen.nodes
    if nodes is not None:
        nodes = join([nodes, *(split.new_members(nodes) for split in splits)])
    blocks, outer = (
        [*map(pieces, merge_alike(own))] for own in (chosen.blocks, chosen.outer_sides)
    )
    return replace(chosen, blocks=blocks, outer_sides=outer, nodes=nodes)
