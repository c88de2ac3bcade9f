"""How many lattice cells fit across a part.

A width is a chord through the part that meets the outline nearly at right angles at both ends.
A neck and a thin arm have such chords, and a corner or a chamfer has none.
"""

from collections.abc import Mapping

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.readings.description import MeshDescription
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.mesh.topology.outline import (
    among_sides,
    facet_normals,
    outline_sides,
    side_simplices,
)
from dolfinx_lattice.micro.lattice import Lattice

_COSINE = np.cos(np.radians(17.0))  # Between a chord and the normal at either end.
_REACH = 0.75  # A chord speaks for the points within this many widths of its middle.
_FADE = 4.0  # Beyond that, its width grows by this many times the distance.
_PAIRS = 6 * 10**6  # Beyond this many pairs of points, only a sample of them is compared.
_FEWEST_CHORDS = 600
_CHUNK = 2**17
_MOST_IMAGES = 48

# A point and the normal of each mirror plane, by its boundary.
Planes = Mapping[GroupKey, tuple[FloatArray, FloatArray]]


def cells_across_field(description: MeshDescription) -> FloatArray | None:
    """For each owned element, with 0 where there is no lattice; None if there is none at all."""
    lattices = {key: own for key, own in description.models.items() if isinstance(own, Lattice)}
    if not lattices:
        return None
    part, body = description.part, np.concatenate([description.elements[key] for key in lattices])
    widths = np.zeros(geometry.owned_element_count(part.mesh))
    for key, lattice in lattices.items():
        elements = description.elements[key]
        widths[elements] = cells_across(part, elements, lattice, body, description.planes)
    return widths


def cells_across(
    part: Part, elements: IntArray, lattice: Lattice, body: IntArray, planes: Planes | None = None
) -> FloatArray:
    """The width of `body`, in cells of `lattice`, at each of `elements`. Collective.

    `body` is the owned elements of all lattice regions: a solid holds no cells, thick or thin.
    It is mirrored in the `planes`.
    """
    mesh = part.mesh
    points, normals = _outline_samples(part, body, planes or {})
    if not len(points):
        return np.zeros(len(elements))
    low, extent = points.min(axis=0), float(np.ptp(points, axis=0).max())
    points = (points - low) / extent
    starts, spacing = _spread(points, normals, max(_PAIRS // len(points), _FEWEST_CHORDS))
    starts = starts[mesh.comm.rank :: mesh.comm.size]
    # Going back from the far end finds a notch's tip when the start lay beside it.
    ends = _facing(points, normals, starts)
    ends = ends[ends >= 0]
    chords = np.concatenate(mesh.comm.allgather(np.c_[ends, _facing(points, normals, ends)]))
    chords = points[np.unique(np.sort(chords[chords[:, 1] >= 0], axis=1), axis=0)]

    widths = np.full(len(elements), 1.0)
    if len(chords):
        centres = (geometry.element_nodes(mesh, elements).mean(axis=1) - low) / extent
        total = mesh.comm.allreduce(len(elements), op=MPI.SUM)
        if total * len(chords) > _PAIRS:
            grid = (len(chords) / _PAIRS) ** (1 / mesh.geometry.dim)
            _, first, same = np.unique(_bins(centres, grid), True, True)
            centres = (_steps(centres[first], grid) + 0.5) * grid
            widths = _width_at(centres, chords, spacing + grid)[same]
        else:
            widths = _width_at(centres, chords, spacing)
    plane_spacings = 1 / np.linalg.norm(np.linalg.inv(lattice.cell.vectors), axis=0)
    return np.round(widths * extent / (lattice.size * plane_spacings.max()), 6)


def _outline_samples(part: Part, body: IntArray, planes: Planes) -> tuple[FloatArray, FloatArray]:
    """The outline's vertices and facet centres, sorted by place, with their inward normals."""
    mesh, dim = part.mesh, part.mesh.geometry.dim
    elements, sides = outline_sides(mesh, body)
    for mirror in map(part.boundary, planes):
        is_free = ~among_sides(elements, sides, mirror.elements, np.asarray(mirror.sides))
        elements, sides = elements[is_free], sides[is_free]
    pieces = side_simplices(mesh, elements, sides, dim - 1)
    centres, normals = pieces.mean(axis=(1, 2)), facet_normals(pieces[:, 0])
    inward = geometry.element_nodes(mesh, elements).mean(axis=1) - centres
    normals *= np.sign((normals * inward).sum(axis=1, keepdims=True))
    # A quadrilateral's second triangle adds one vertex, its first.
    vertices = np.concatenate([centres[:, None], pieces[:, 0], pieces[:, 1:, 0]], axis=1)
    rows = np.c_[vertices.reshape(-1, dim), np.repeat(normals, vertices.shape[1], axis=0)]
    rows = _mirrored(np.concatenate(mesh.comm.allgather(rows)), planes)
    if not len(rows):
        return rows[:, :dim], rows[:, dim:]
    rows = rows[np.lexsort(rows.T[::-1])]
    is_new = np.r_[True, (rows[1:, :dim] != rows[:-1, :dim]).any(axis=1)]
    sums = np.add.reduceat(rows[:, dim:], np.flatnonzero(is_new))
    # At a crack's tip the normals cancel, and it faces every way.
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    return rows[is_new, :dim], sums / np.where(lengths > 1e-6, lengths, np.inf)


def _mirrored(rows: FloatArray, planes: Planes) -> FloatArray:
    """Rows of a point and a normal, with their images: one for each way in which they can face."""
    dim = rows.shape[1] // 2
    images = [(np.eye(dim), rows)]
    near = 1e-4 * np.ptp(rows[:, :dim], axis=0).max() if len(rows) else 0
    for turn, own in images:
        for point, normal in planes.values():
            flip = np.eye(dim) - 2 * np.outer(normal, normal)
            is_new = all(np.abs(flip @ turn - other).max() > 1e-2 for other, _ in images)
            if is_new and len(images) < _MOST_IMAGES:
                heights = (own[:, :dim] - point) @ normal
                # A point in the plane must meet its image exactly.
                moves = np.outer(np.where(np.abs(heights) > near, -2 * heights, 0.0), normal)
                images.append((flip @ turn, np.c_[own[:, :dim] + moves, own[:, dim:] @ flip]))
    return np.concatenate([own for _, own in images])


def _spread(points: FloatArray, normals: FloatArray, most: int) -> tuple[IntArray, float]:
    """At most `most` points that cover every place and direction, and their spacing."""
    chosen, spacing = np.arange(len(points)), 0.0
    directions = _bins(normals + 1.25, 0.5, 8)
    while len(chosen) > most and spacing < 1:
        shrink = (len(chosen) / most) ** (1 / (points.shape[1] - 1))
        spacing = max(spacing * max(shrink, 1.1), most ** (-1 / (points.shape[1] - 1)) / 4)
        chosen = np.unique(_bins(points, spacing) * 512 + directions, return_index=True)[1]
    return chosen, spacing


def _facing(points: FloatArray, normals: FloatArray, starts: IntArray) -> IntArray:
    """For each start the nearest point such that the two face each other, or -1."""
    ends = np.full(len(starts), -1)
    heights = (points * normals).sum(axis=1)
    squares = (points**2).sum(axis=1)
    cosines = _COSINE * normals.any(axis=1)
    directions = _bins(normals[starts] + 1.25, 0.5, 8)
    for direction in np.unique(directions):
        alike = np.flatnonzero(directions == direction)
        # Points that face each other have nearly opposite normals.
        normal = normals[starts[alike[0]]]
        slack = np.linalg.norm(normals[starts[alike]] - normal, axis=1).max() + 1e-9
        others = np.flatnonzero((normals @ normal <= 1 - 2 * _COSINE**2 + slack) | (cosines == 0))
        if not normal.any():
            others = np.arange(len(points))
        if not len(others):
            continue
        far, far_normals = points[others].T.copy(), normals[others].T.copy()
        for batch in np.array_split(alike, 1 + len(alike) * len(others) // _CHUNK):
            own = starts[batch]
            lengths = squares[own, None] + squares[others] - 2 * points[own] @ far
            lengths = np.sqrt(np.maximum(lengths, 0.0))
            faces = normals[own] @ far - heights[own, None] >= cosines[own, None] * lengths - 1e-9
            faces &= points[own] @ far_normals - heights[others] >= cosines[others] * lengths - 1e-9
            # Rounded, so that a tie falls the same way however the starts are batched.
            lengths = np.where(faces & (lengths > 1e-7), lengths.astype(np.float32), np.inf)
            found = np.isfinite(lengths.min(axis=1))
            ends[batch[found]] = others[lengths.argmin(axis=1)[found]]
    return ends


def _width_at(points: FloatArray, chords: FloatArray, slack: float) -> FloatArray:
    """The least width of any chord, each counting for more the farther it is past its reach."""
    middles, widths = chords.mean(axis=1), np.linalg.norm(chords[:, 1] - chords[:, 0], axis=1)
    least = []
    for batch in np.array_split(points, 1 + len(points) * len(chords) // _CHUNK):
        squares = (batch**2).sum(axis=1)[:, None] + (middles**2).sum(axis=1) - 2 * batch @ middles.T
        distances = np.sqrt(np.maximum(squares, 0.0))
        least.append((widths + _FADE * np.maximum(distances - slack - _REACH * widths, 0)).min(1))
    return np.concatenate(least)


def _steps(points: FloatArray, spacing: float) -> IntArray:
    # The odd offset keeps the nodes of regular meshes off the borders between bins.
    return np.floor(points / spacing + 1e-5 * np.pi).astype(np.int64)


def _bins(points: FloatArray, spacing: float, base: int = 2**16) -> IntArray:
    """A number for the grid's box that holds each point."""
    return np.asarray(_steps(points, spacing) @ base ** np.arange(points.shape[1]))
