"""Turn a file's physical groups, tags and sets into regions and boundaries."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from dolfinx_lattice.arrays import IntArray
from dolfinx_lattice.mesh.cleaning.draft import Draft
from dolfinx_lattice.mesh.cleaning.node_sets import NodeSets
from dolfinx_lattice.mesh.raw_mesh import RawGroup, find_rows
from dolfinx_lattice.meshfiles.contents import Block, Contents, Selection, join
from dolfinx_lattice.meshfiles.shapes import ENTITY_KINDS


def make_groups(
    contents: Contents, draft: Draft, targets: IntArray, surface: IntArray
) -> list[RawGroup]:
    """The groups. One that cannot be used gets a flaw, which shows only if it is asked for.

    Args:
        contents: The file's.
        draft: Its elements.
        targets: The point that each of the file's nodes has become.
        surface: The vertices of the facets on the surface.
    """
    finder = _Finder(contents, draft, targets, surface)
    of_elements = [g for s in contents.selections if s.nodes is None for g in finder.of_elements(s)]
    boundaries = {g.name: g for g in of_elements if g.name and g.dim < draft.dim and not g.flaw}
    groups = list(of_elements)
    node_sets = NodeSets(contents, draft, finder.points_of, finder.is_vertex, surface)
    for selection in contents.selections:
        if selection.nodes is not None:
            group = node_sets.group(selection, selection.nodes)
            # gmsh and Abaqus/CAE write one boundary as a set of either kind, under one name.
            twin = boundaries.get(selection.name or "")
            if twin is None or group.is_mixed or len(np.setxor1d(twin.members, group.members)):
                groups.append(group)
    # gmsh numbers the groups of each dimension on their own.
    uses = Counter(group.number for group in groups if group.dim < draft.dim)
    for group in groups:
        if group.name is None and group.dim < draft.dim and uses[group.number] > 1:
            group.name = f"{ENTITY_KINDS[group.dim]} {group.number}"
    return groups


class _Finder:
    def __init__(
        self, contents: Contents, draft: Draft, targets: IntArray, surface: IntArray
    ) -> None:
        self.draft, self.surface = draft, surface
        self.numbers, first = np.unique(contents.node_numbers, return_index=True)
        self.points = targets[first]
        self.is_vertex = np.zeros(len(targets) + 1, dtype=bool)  # The last is for no point.
        for elements in draft.kinds:
            self.is_vertex[elements.vertices] = True

    def of_elements(self, selection: Selection) -> Iterator[RawGroup]:
        name, number, flaw = selection.name, selection.number, selection.flaw
        blocks = selection.blocks + [
            block.select(find_rows(self.points_of(block.corners), self.surface) >= 0)
            for block in selection.outer_sides
            if block.corners.shape[1] == self.surface.shape[1]
        ]
        blocks = [block for block in blocks if len(block.numbers)]
        if not blocks:
            for dim in (0, self.draft.dim):
                yield RawGroup(name, number, dim, join([]), flaw=flaw or "it has no elements")
        for dim in sorted({block.dim for block in blocks}):
            alike = [block for block in blocks if block.dim == dim]
            members = self._elements(alike) if dim == self.draft.dim else self._sides(alike)
            if members is None:
                flaw = flaw or "it is not attached to the part's elements"
            yield RawGroup(name, number, dim, join([]) if members is None else members, flaw=flaw)

    def points_of(self, nodes: IntArray) -> IntArray:
        rows = np.searchsorted(self.numbers, nodes).clip(max=len(self.numbers) - 1)
        return np.where(self.numbers[rows] == nodes, self.points[rows], -1)

    def _sides(self, blocks: list[Block]) -> IntArray | None:
        if len({block.shape for block in blocks}) > 1:
            return None
        vertices = self.points_of(np.concatenate([block.corners for block in blocks]))
        is_shaped = blocks[0].dim < 2 or vertices.shape[1] == self.surface.shape[1]
        return vertices if is_shaped and self.is_vertex[vertices].all() else None

    def _elements(self, blocks: list[Block]) -> IntArray | None:
        found, first = [], 0
        for elements in self.draft.kinds:
            if alike := [block.corners for block in blocks if block.shape == elements.shape]:
                wanted = self.points_of(np.concatenate(alike))
                # Searching only the elements nearby keeps a file with many small sets quick.
                near = np.flatnonzero(np.isin(elements.vertices[:, 0], wanted))
                rows = find_rows(wanted, elements.vertices[near])
                found.append(first + near[rows[rows >= 0]])
            first += len(elements.numbers)
        members = join(found)
        return members if len(members) == sum(len(block.numbers) for block in blocks) else None
