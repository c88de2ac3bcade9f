"""Gather a file's elements: once each, in the plane if they are flat, and of one order."""

import numpy as np

from dolfinx_lattice.arrays import IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.cleaning.draft import Draft, Elements
from dolfinx_lattice.mesh.element_types import completed
from dolfinx_lattice.mesh.raw_mesh import distinct_rows
from dolfinx_lattice.meshfiles.contents import Block, Contents, join, positions
from dolfinx_lattice.meshfiles.limits import check_element_count
from dolfinx_lattice.meshfiles.shapes import SHAPES

# Of the part's size. Wide enough for coordinates that were rounded to single precision.
_FLATNESS = 1e-6
_REMEDY = (
    "A 2D part must lie at a constant z, and a 3D part needs volume elements "
    "(in gmsh, a Physical Volume)"
)


def gather(contents: Contents, degree: int) -> Draft:
    """The elements of the highest dimension. The draft's points are the file's nodes."""
    blocks = [block for block in contents.blocks if len(block.numbers)]
    dim = max((block.dim for block in blocks), default=0)
    if dim < 2:
        raise InputError("it has no surface or volume elements")
    blocks = merge_alike([block for block in blocks if block.dim == dim])
    shapes = sorted({block.shape for block in blocks})
    _check_node_numbers(contents)
    rows = [node_rows(contents, block) for block in blocks]
    if dim == 2:
        _check_flat(contents, blocks, rows)
    points = contents.coordinates[:, :dim]

    notes = list(contents.notes)
    is_second_order = [block.nodes.shape[1] > SHAPES[block.shape].vertices for block in blocks]
    is_curved = degree == 2 and all(is_second_order)
    if any(is_second_order) and not is_curved:
        cause = "degree is 1" if degree == 1 else "others are of first order"
        notes.append(f"Second-order elements were cut down to their corners, as {cause}.")
    kinds = []
    for shape in shapes:
        count = SHAPES[shape].vertices
        alike = [(b.numbers, r) for b, r in zip(blocks, rows, strict=True) if b.shape == shape]
        middles = [
            completed(shape, points[r])[:, count:] if is_curved else np.empty((len(r), 0, dim))
            for _, r in alike
        ]
        vertices = np.concatenate([r[:, :count] for _, r in alike])
        elements = Elements(shape, join([n for n, _ in alike]), vertices, np.concatenate(middles))
        # Version 2.2 of gmsh's format repeats an element for each of its groups.
        kinds.append(elements.select(distinct_rows(vertices)))
    check_element_count(sum(len(elements.numbers) for elements in kinds), "the file")
    return Draft(points, kinds, notes, contents.label)


def merge_alike(blocks: list[Block]) -> list[Block]:
    alike: dict[tuple[str, int], list[Block]] = {}
    for block in blocks:
        alike.setdefault((block.shape, block.nodes.shape[1]), []).append(block)
    return [
        Block(shape, join([b.numbers for b in same]), np.concatenate([b.nodes for b in same]))
        for (shape, _), same in alike.items()
    ]


def _check_node_numbers(contents: Contents) -> None:
    numbers, x = contents.node_numbers, contents.coordinates
    first = positions(numbers, numbers)
    differs = (first != np.arange(len(numbers))) & (x[first] != x).any(axis=1)
    if differs.any():
        row = differs.argmax()
        raise InputError(
            f"node {contents.label(numbers[row])} is given twice, "
            f"at {format_point(x[first[row]])} and at {format_point(x[row])}"
        )


def node_rows(contents: Contents, block: Block) -> IntArray:
    """The rows of `contents.coordinates` of the elements' nodes, which must be there."""
    rows = positions(block.nodes, contents.node_numbers)
    if (rows < 0).any():
        element, node = np.argwhere(rows < 0)[0]
        raise InputError(
            f"element {contents.label(block.numbers[element])} has node "
            f"{contents.label(block.nodes[element, node])}, which the file does not define"
        )
    is_bad = ~(np.abs(contents.coordinates) < 1e30).all(axis=1)
    if is_bad[rows].any():
        row = rows[is_bad[rows]][0]
        raise InputError(
            f"node {contents.label(contents.node_numbers[row])} has coordinates that are not "
            f"finite numbers of a sane size: {format_point(contents.coordinates[row])}"
        )
    return rows


def _check_flat(contents: Contents, blocks: list[Block], rows: list[IntArray]) -> None:
    x = contents.coordinates[np.unique(join([r.ravel() for r in rows]))]
    tolerance = _FLATNESS * np.ptp(x, axis=0).max()
    if np.ptp(x[:, 2]) <= tolerance:
        return
    centred = x - x.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    if np.ptp(centred @ normal) <= 10 * tolerance:
        raise InputError(f"it is flat, but not parallel to the x-y plane. {_REMEDY}")
    level = np.median(x[:, 2])
    heights = np.concatenate([np.abs(contents.coordinates[r, 2] - level).max(axis=1) for r in rows])
    number = join([block.numbers for block in blocks])[heights.argmax()]
    raise InputError(
        f"it is a curved shell: element {contents.label(number)} lies {heights.max():g} off the "
        f"plane z = {level:g}. {_REMEDY}"
    )
