"""A distributed mesh with named groups of entities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import basix
import numpy as np
from dolfinx import fem, la
from dolfinx.mesh import Mesh, MeshTags

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.raw_mesh import unpack_nodes
from dolfinx_lattice.mesh.topology.sides import (
    Extent,
    describe_bounds,
    sides_of_entities,
    sides_within,
)
from dolfinx_lattice.textfiles.text import UNREADABLE, nearest, normal_word

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GroupKey = str | int


@dataclass(frozen=True)
class Group:
    """Mesh entities of one dimension. Every rank has every group, empty or not.

    A facet, edge or point is given as a side of one element that has it, and so is listed on one
    rank only. That spares DOLFINx numbering all facets and edges of the mesh.

    Attributes:
        name: Its name, if it has one.
        number: Its number, if it has one.
        dim: The entities' topological dimension.
        elements: An owned element for each entity, in increasing order.
        sides: For a boundary: each entity's number within its element, as Basix counts.
        areas: For joints that stand for a surface: the area that each one carries.
        flaw: Why a group from a file cannot be used, if so.
        nodes: For a node set, all that a support on it holds: rows of an element, and a bit for
            each node that it would have in second order. Loads act on the sides.
        is_mixed: Whether a node set has more in it than sides of one dimension can stand for.
        remark: What its user should know.
        outward: For joints that stand for a surface, shape `(n, 2, dim)`: its unit normal at each,
            and the area that each one carries times the mean normal there.
        mirrors: For such joints, the mirror planes that the surface meets, though they may not.
    """

    name: str | None
    number: int | None
    dim: int
    elements: IntArray
    sides: IntArray | None = None
    areas: FloatArray | None = None
    flaw: str | None = None
    nodes: IntArray | None = None
    is_mixed: bool = False
    remark: str | None = None
    outward: FloatArray | None = None
    mirrors: frozenset[GroupKey] | None = None

    @property
    def cells(self) -> IntArray:
        """`elements`, in the word of DOLFINx."""
        return self.elements

    def __str__(self) -> str:
        if self.name is None:
            return str(self.number)
        return repr(self.name) if self.number is None else f"{self.name!r} ({self.number})"


@dataclass
class Part:
    """A mesh with its regions and boundaries.

    Attributes:
        mesh: The DOLFINx mesh.
        groups: Regions (groups of elements) and boundaries (groups of facets, edges or points).
        notes: What the user should know about how the mesh was read or made.
    """

    mesh: Mesh
    groups: list[Group] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def from_tags(
        cls,
        mesh: Mesh,
        cell_tags: MeshTags | None = None,
        facet_tags: MeshTags | None = None,
        names: Mapping[str, int | tuple[int, int]] | None = None,
    ) -> Part:
        """Make a part of your own DOLFINx mesh. Collective.

        Args:
            mesh: The mesh, with or without ghost elements.
            cell_tags: Each value marks a region.
            facet_tags: Each value marks a boundary. They may tag edges or vertices instead.
            names: For each name a value, or a dimension and a value, as in the
                `physical_groups` that DOLFINx reads from gmsh.
        """
        element_dim, groups = mesh.topology.dim, []
        owned = mesh.topology.index_map(element_dim).size_local
        for argument, tags in (("cell_tags", cell_tags), ("facet_tags", facet_tags)):
            if tags is None:
                continue
            if (tags.dim == element_dim) != (argument == "cell_tags"):
                raise InputError(f"{argument} marks entities of dimension {tags.dim}")
            for value in np.unique(np.concatenate(mesh.comm.allgather(np.unique(tags.values)))):
                entities = np.unique(tags.indices[tags.values == value])
                if tags.dim == element_dim:
                    groups.append(Group(None, int(value), element_dim, entities[entities < owned]))
                else:
                    elements, sides = sides_of_entities(mesh, tags.dim, entities)
                    groups.append(Group(None, int(value), tags.dim, elements, sides))
        for name, key in (names or {}).items():
            matches = [i for i, g in enumerate(groups) if key in (g.number, (g.dim, g.number))]
            if not matches and not isinstance(key, tuple):
                raise InputError(f"names: no tag has the value {key!r}, which {name!r} stands for")
            for index in matches:
                if groups[index].name is not None:
                    raise InputError(f"names: {groups[index]} is also to be named {name!r}")
                groups[index] = replace(groups[index], name=name)
        return cls(mesh, groups)

    def plot(self) -> Figure:
        """A Matplotlib figure of the regions and boundaries, with their labels. For one rank."""
        from dolfinx_lattice.plots.groups import groups_figure

        return groups_figure(self)

    def _repr_html_(self) -> str | None:
        from dolfinx_lattice.plots.groups import part_html

        return part_html(self)

    def add_boundary(self, name: str, x: Extent = None, y: Extent = None, z: Extent = None) -> None:
        """Name what lies at these coordinates, each a value or a range (low, high). Collective.

        It takes the facets on the surface that lie wholly there. If there are none it takes
        inner facets, or else edges, or else points.
        """
        self._require_new(name)
        dim, elements, sides, reached = sides_within(self.mesh, (x, y, z))
        self.groups.append(Group(name, None, dim, elements, sides))
        if np.isfinite(reached).any():
            self.notes.append(
                f"The boundary {name!r} ends at nodes, so it spans only {describe_bounds(reached)}."
            )

    def join_boundaries(self, name: str, of: Sequence[GroupKey]) -> None:
        """Name several boundaries together, such as the halves of a hole."""
        self._require_new(name)
        groups = [self.boundary(key) for key in of]
        if len({group.dim for group in groups}) != 1 or any(group.is_mixed for group in groups):
            raise InputError(
                f"the boundaries of {name!r} must all be faces, all edges or all points"
            )
        pairs = [np.column_stack([group.elements, np.asarray(group.sides)]) for group in groups]
        elements, sides = np.unique(np.vstack(pairs), axis=0).astype(np.int32).T
        self.groups.append(Group(name, None, groups[0].dim, elements, sides))

    def _require_new(self, name: str) -> None:
        if any(g.name == name and g.dim < self.mesh.topology.dim for g in self.groups):
            raise InputError(f"the mesh already has a boundary {name!r}")

    def boundary(self, key: GroupKey) -> Group:
        """The group of facets, edges or points with this name or number."""
        element_dim = self.mesh.topology.dim
        group = _find(key, [g for g in self.groups if g.dim < element_dim], "boundary")
        if group.remark and group.remark not in self.notes:
            self.notes.append(group.remark)
        return group

    def region(self, key: GroupKey) -> Group:
        """The group of elements with this name or number."""
        element_dim = self.mesh.topology.dim
        return _find(key, [g for g in self.groups if g.dim == element_dim], "region")

    def boundary_dofs(self, key: GroupKey, space: fem.FunctionSpace) -> IntArray:
        """The sorted blocks of degrees of freedom on a boundary, ghosts included. Collective."""
        group, dofmap = self.boundary(key), space.dofmap
        sides = np.asarray(group.sides)
        marks = la.vector(dofmap.index_map, 1)
        for side in np.unique(sides):
            on_side = dofmap.dof_layout.entity_closure_dofs(group.dim, int(side))
            marks.array[dofmap.list[group.elements[sides == side]][:, on_side]] = 1
        if group.nodes is not None:
            by_dim = enumerate(basix.topology(self.mesh.basix_cell()))
            entities = [(dim, index) for dim, own in by_dim for index in range(len(own))]
            for entity, held in zip(
                entities, unpack_nodes(group.nodes, len(entities)).T, strict=True
            ):
                own = dofmap.dof_layout.entity_dofs(*entity)
                marks.array[dofmap.list[group.nodes[held, 0]][:, own]] = 1
        marks.scatter_reverse(la.InsertMode.add)
        marks.scatter_forward()
        return np.flatnonzero(marks.array).astype(np.int32)

    def boundary_facets(self, key: GroupKey) -> IntArray:
        """Rows of (element, facet of that element), which `ufl.ds` takes as subdomain data."""
        group = self.boundary(key)
        if group.dim != self.mesh.topology.dim - 1:
            kind = "points" if group.dim == 0 else "edges"
            raise InputError(f"the boundary {group} consists of {kind}, not of facets")
        return np.column_stack([group.elements, np.asarray(group.sides)]).astype(np.int32)


def _find(key: GroupKey, groups: list[Group], kind: str) -> Group:
    word = normal_word(str(key))
    found = (
        [g for g in groups if key in (g.name, g.number)]
        or [g for g in groups if word in (normal_word(g.name or ""), str(g.number)) and word]
        # Abaqus puts the name of an instance before those of its sets.
        or [g for g in groups if normal_word(g.name or "").endswith(f".{word}")]
    )
    if len(found) > 1:
        raise InputError(f"{key!r} names more than one {kind}: {', '.join(map(str, found))}")
    if found and found[0].flaw:
        raise InputError(f"the {kind} {found[0]} cannot be used: {found[0].flaw}")
    if found:
        return found[0]
    usable = [g for g in groups if not g.flaw]
    known = ", ".join(map(str, usable[:40])) or "none"
    more = f" and {len(usable) - 40} more" if len(usable) > 40 else ""
    hint = ""
    if UNREADABLE in known:
        hint = " Some names are in a legacy code page: save the mesh file as UTF-8."
    elif near := nearest(str(key), [g.name for g in usable if g.name]):
        hint = f" Did you mean {near!r}?"
    elif not usable and kind == "boundary":
        hint = " Choose one by its coordinates, with [[boundary]] or Part.add_boundary."
    raise InputError(f"the mesh has no {kind} {key!r}; it has: {known}{more}.{hint}")
