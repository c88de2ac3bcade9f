"""XDMF as DOLFINx, meshio and FreeCAD write it. meshio cannot read DOLFINx's tags."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.files.xdmf_data import read_array, setting
from dolfinx_lattice.mesh.files.xdmf_document import Document
from dolfinx_lattice.meshfiles.contents import (
    USABLE_ELEMENTS,
    Block,
    Contents,
    Selection,
    are_whole,
    whole,
)
from dolfinx_lattice.meshfiles.limits import check_element_count
from dolfinx_lattice.meshfiles.shapes import SHAPES

# Each type's code in a mixed topology, its names, its shape and its number of nodes.
_TYPES = (
    (1, "polyvertex", "point", 1),
    (2, "polyline", "interval", 2),
    (34, "edge_3", "interval", 3),
    (4, "triangle", "triangle", 3),
    (36, "triangle_6 tri_6", "triangle", 6),
    (5, "quadrilateral", "quadrilateral", 4),
    (37, "quadrilateral_8 quad_8", "quadrilateral", 8),
    (35, "quadrilateral_9 quad_9", "quadrilateral", 9),
    (6, "tetrahedron", "tetrahedron", 4),
    (38, "tetrahedron_10 tet_10", "tetrahedron", 10),
    (7, "pyramid", "pyramid", 5),
    (39, "pyramid_13", "pyramid", 13),
    (8, "wedge", "prism", 6),
    (40, "wedge_15", "prism", 15),
    (41, "wedge_18", "prism", 18),
    (9, "hexahedron", "hexahedron", 8),
    (48, "hexahedron_20 hex_20", "hexahedron", 20),
    (50, "hexahedron_27 hex_27", "hexahedron", 27),
)
_BY_CODE = {code: (shape, nodes) for code, _, shape, nodes in _TYPES}
_BY_NAME = {name: (shape, nodes) for _, names, shape, nodes in _TYPES for name in names.split()}
_NOT_TAGS = ("gmsh:geometrical", "gmsh:dim_tags")
# An attribute with more distinct values numbers the elements, and does not group them.
_MOST_TAGS = 1000

# The groups of each attribute, by its name and their dimension. That of node sets is -1.
Tags = dict[tuple[str, int], list[Selection]]


def read_xdmf(path: Path) -> Contents:
    """Read the mesh and its tags, and further tags from files beside it with the same nodes."""
    points, blocks, tags = _read_file(path)
    dim = max((block.dim for block in blocks), default=0)
    tagged, notes = {d for _, d in tags}, []
    for other in sorted(path.parent.iterdir()):
        if other.suffix.lower() in (".xdmf", ".xmf") and other.name != path.name:
            with suppress(InputError):  # It is just another file, then.
                _, _, found = _read_file(other, points)
                more = {
                    (f"{other.stem} {name}", d): groups
                    for (name, d), groups in found.items()
                    if 0 <= d <= dim and d not in tagged
                }
                notes += [f"Tags were also read from {other.name}."] if more else []
                tags |= more
    selections = [selection for groups in tags.values() for selection in groups]
    for (name, d), groups in tags.items():
        if any(d == other_dim and name != other for other, other_dim in tags):
            for group in groups:
                group.name = group.name or f"{name} {group.number}"
    return Contents(np.arange(len(points)), points, blocks, selections, notes)


def _read_file(
    path: Path, expected: FloatArray | None = None
) -> tuple[FloatArray, list[Block], Tags]:
    document = Document(path)
    grids = _grids(document, document.children(document.root, "Domain"))
    geometries = [*dict.fromkeys(g for grid in grids for g in document.children(grid, "Geometry"))]
    if not geometries:
        raise InputError("it has no <Grid> with a <Topology> and a <Geometry>")
    points = _read_points(geometries[0], document)
    if expected is not None and not np.array_equal(points, expected):
        raise InputError("its nodes differ")
    if any(not np.array_equal(points, _read_points(g, document)) for g in geometries[1:]):
        raise InputError("it holds several meshes; save the one that you need in its own file")

    names = {
        (int(entry[2]), int(entry[3])): entry[1]
        for information in document.root.iter("Information")
        for entry in re.finditer(
            r'<map key="([^"]*)" dim="(\d)">(\d{1,9})</map>', information.text or ""
        )
    }
    blocks: list[Block] = []
    tags: Tags = {}
    for grid in grids:
        here = list(_read_topology(document.children(grid, "Topology")[0], document))
        blocks += here
        for attribute in document.children(grid, "Attribute"):
            for dim, selection in _read_tags(attribute, document, here, len(points)):
                selection.name = names.get((dim, selection.number or 0))
                tags.setdefault((attribute.get("Name", "tags"), dim), []).append(selection)
    return points, blocks, tags


def _grids(document: Document, parents: list[Element], depth: int = 0) -> list[Element]:
    """The outermost grids that have elements. Of a time series, only the first counts."""
    grids = []
    for parent in parents:
        is_series = setting(parent, "CollectionType") == "temporal"
        grids += document.children(parent, "Grid")[: 1 if is_series else None]
    found = [grid for grid in grids if document.children(grid, "Topology")]
    # Beside a mesh, time series hold results, but other collections hold more of the mesh.
    inner = [
        g
        for g in grids
        if g not in found and not (found and setting(g, "CollectionType") == "temporal")
    ]
    return found + (_grids(document, inner, depth + 1) if inner and depth < 5 else [])


def _read_points(geometry: Element, document: Document) -> FloatArray:
    kind = setting(geometry, "GeometryType", "Type", default="xyz")
    values = read_array(geometry, document).astype(np.float64)
    if kind not in ("xy", "xyz") or len(values) % len(kind):
        raise InputError("its <Geometry> is not a list of points of the type XY or XYZ")
    return np.pad(values.reshape(-1, len(kind)), ((0, 0), (0, 3 - len(kind))))


def _read_topology(topology: Element, document: Document) -> Iterator[Block]:
    kind = setting(topology, "TopologyType", "Type")
    if kind != "mixed" and kind not in _BY_NAME:
        raise InputError(f"it has elements of the type {kind!r}; {USABLE_ELEMENTS}")
    if "Order" in topology.attrib:
        raise InputError("the Order of a <Topology> is not read; save the nodes in the usual order")
    values = whole(read_array(topology, document))
    base = setting(topology, "BaseOffset", default="0")
    if not base.isdecimal() or len(base) > 9:
        raise InputError(f"the BaseOffset of a <Topology> is {base[:20]!r}, and no whole number")
    for block in (
        _read_mixed(values) if kind == "mixed" else [_read_uniform(topology, kind, values)]
    ):
        yield replace(block, nodes=block.nodes - int(base))


def _read_uniform(topology: Element, kind: str, values: IntArray) -> Block:
    shape, nodes = _BY_NAME[kind]
    if kind == "polyline" and topology.get("NodesPerElement") == "3":
        nodes = 3
    if len(values) % nodes:
        raise InputError(f"its <Topology> does not hold {nodes} nodes for each element")
    check_element_count(len(values) // nodes, "the file")
    return _block(shape, 0, values.reshape(-1, nodes))


def _read_mixed(values: IntArray) -> Iterator[Block]:
    first = 0
    while len(values):
        if (code := int(values[0])) not in _BY_CODE:
            raise InputError(f"it has elements of XDMF's type {code}; {USABLE_ELEMENTS}")
        shape, nodes = _BY_CODE[code]
        # Points and lines state their number of nodes.
        header = [code, nodes] if code in (1, 2) else [code]
        length = len(header) + nodes
        rows = values[: min(len(values) // length, 4096) * length].reshape(-1, length)
        rows = rows[: np.append((rows[:, : len(header)] == header).all(axis=1), False).argmin()]
        if len(rows) == 0:
            raise InputError(f"element {first} of its mixed <Topology> is damaged")
        yield _block(shape, first, rows[:, len(header) :])
        values, first = values[rows.size :], first + len(rows)


def _block(shape: str, first: int, nodes: IntArray) -> Block:
    order = SHAPES[shape].from_vtk[: nodes.shape[1]]
    return Block(shape, first + np.arange(len(nodes)), nodes[:, order])


def _read_tags(
    attribute: Element, document: Document, blocks: list[Block], node_count: int
) -> Iterator[tuple[int, Selection]]:
    name, centre = setting(attribute, "Name"), setting(attribute, "Center", default="node")
    is_scalar = setting(attribute, "AttributeType", "Type", default="scalar") == "scalar"
    if name in _NOT_TAGS or centre not in ("cell", "node") or not is_scalar:
        return
    values = read_array(attribute, document)
    if len(values) != (node_count if centre == "node" else sum(len(b.numbers) for b in blocks)):
        raise InputError(f"its attribute {name!r} does not have one value for each {centre}")
    numbers = np.unique(values)
    if not are_whole(numbers).all() or len(numbers) > _MOST_TAGS:
        return
    for number in whole(numbers).tolist():
        if centre == "node":
            yield -1, Selection(None, number, nodes=np.flatnonzero(values == number))
        elif number != 0 or name != "gmsh:physical":
            chosen = [block.select(values[block.numbers] == number) for block in blocks]
            for dim in {block.dim for block in chosen if len(block.numbers)}:
                yield dim, Selection(None, number, [b for b in chosen if b.dim == dim])
