"""The energy of straight rows of struts that start on the rim of a bonded face.

In a cell that bends, such a row carries its force a long way. The continuum has only the share of
it that lies over the face, a half along an edge, while the lattice has all of it. So the rest is
added, as a bar that the continuum's displacement stretches. The next row out starts on the free
face, and is taken away likewise: where the two stretch alike, nothing is missing.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.macro.estimates.sampling import Sampler
from dolfinx_lattice.micro.lattice import Lattice

NEAR = 1e-3  # Of the shortest strut, as in `dns`.
_MOST_JOINTS, _MOST_STATIONS, _AROUND = 256, 64, 8


def rim_energy(
    lattice: Lattice,
    thickness: float,
    facets: FloatArray,
    normals: FloatArray,
    sample: Sampler,
    planes: Iterable[tuple[FloatArray, FloatArray]],
    extent: float,
) -> float:
    """Twice that energy, for these flat bonded `facets` with outward `normals`. Collective.

    `sample` gives the free strain as its further value. No row is longer than `extent`.
    """
    cell, dim = lattice.cell, lattice.dim
    place = lattice.size * lattice.rotations_at(np.zeros((1, dim)))[0].T
    near, rows = NEAR * lattice.size * cell.lengths.min(), list(_straight_rows(cell))
    if not (rows and len(facets)):
        return 0.0
    points, kinds, normals = _rim_joints(
        cell.vectors @ place, cell.nodes @ place, facets, normals, near
    )
    angles = 2 * np.pi * (np.arange(_AROUND) + 0.5) / _AROUND
    circle = np.c_[np.cos(angles), np.sin(angles)] if dim == 3 else np.array([[1.0], [-1.0]])
    ring = circle @ np.linalg.svd(normals[:, None])[2][:, 1:] - normals[:, None]
    missing = np.isnan(sample(points[:, None] + 20 * near * ring)[..., 0]).mean(axis=1)
    for point, normal in planes:
        missing *= np.where(np.abs((points - point) @ normal) < near, 0.5, 1.0)
    rim, total = np.flatnonzero(missing), 0.0
    chosen = rim[:: 1 + len(rim) // _MOST_JOINTS]
    for kind, step, area in rows:
        step = step @ place
        own = chosen[(kinds[chosen] == kind) & (normals[chosen] @ step < -near)]
        count, length = int(extent / np.linalg.norm(step)) + 1, np.linalg.norm(step)
        stations = np.unique(np.linspace(0, count, min(count + 1, _MOST_STATIONS)).round())
        starts = points[own] - lattice.size * np.multiply.outer([0, 1], normals[own])
        values = sample(starts[:, :, None] + np.outer(stations, step))
        last = (np.cumprod(~np.isnan(values[..., 0]), axis=2).sum(axis=2) - 1).clip(min=0)
        ends, lengths = (
            np.take_along_axis(values, last[..., None, None], axis=2)[:, :, 0],
            length * stations[last],
        )
        stretches = (ends - values[:, :, 0])[..., :dim] @ step / length - lengths * values[
            :, :, 0, dim
        ]
        inner, outer = np.nan_to_num(stretches) ** 2 / lengths.clip(min=length)
        # A row from rim to rim is met from both ends.
        gaps = (
            sample.folded(starts[0] + np.outer(stations[last[0]], step))[0][:, None] - points[rim]
        )
        shares = np.where((np.abs(gaps).max(axis=2) < near).any(axis=1), 0.5, 1.0) * missing[own]
        sections = area * lattice.areas_at(points[own] + step / 2, thickness)
        total += (shares * sections) @ (inner - outer)
    return float(lattice.law.young_modulus * total * len(rim) / max(len(chosen), 1))


def _straight_rows(cell: UnitCell) -> Iterator[tuple[int, FloatArray, float]]:
    """Each joint and strut of it that runs straight on for ever, with the row's least area."""
    starts, ends = np.concatenate([cell.struts, cell.struts[:, ::-1]]).T
    spans, areas = np.concatenate([cell.spans, -cell.spans]), np.tile(cell.areas, 2)
    units = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    goes_on = (ends[:, None] == starts) & (units @ units.T > 1 - 1e-6)
    for _ in range(len(spans).bit_length()):
        goes_on |= (1.0 * goes_on) @ goes_on > 0
    for strut in np.flatnonzero(goes_on.diagonal()):
        yield int(starts[strut]), spans[strut], float(areas[goes_on[strut]].min())


def _rim_joints(
    vectors: FloatArray, joints: FloatArray, facets: FloatArray, normals: FloatArray, near: float
) -> tuple[FloatArray, np.ndarray, FloatArray]:
    """Those on the edges that only one facet has: their places, kinds and that facet's normal."""
    dim = len(vectors)
    edges = facets[:, list(combinations(range(dim), dim - 1))].reshape(-1, dim - 1, dim)
    middles = np.floor(edges.mean(axis=1) / near + np.pi)
    _, first, counts = np.unique(middles, axis=0, return_index=True, return_counts=True)
    first = first[counts == 1]
    starts, spans = edges[first, 0], edges[first, -1] - edges[first, 0]
    inverse, lengths = np.linalg.inv(vectors), np.linalg.norm(spans, axis=1)
    along = np.linspace(0, 1, 2 + int(2 * np.abs(spans @ inverse).max(initial=0.0)))
    places = starts[:, None, None] + along[:, None, None] * spans[:, None, None]
    cells = ((places - joints) @ inverse).round()
    offsets = cells @ vectors + joints - starts[:, None, None]
    shares = np.einsum("esjd,ed->esj", offsets, spans / lengths[:, None].clip(min=near) ** 2).clip(
        0, 1
    )
    is_on = np.linalg.norm(offsets - shares[..., None] * spans[:, None, None], axis=3) < near
    edge, _, kinds = np.nonzero(is_on)
    own = np.unique(np.column_stack([cells[is_on], kinds]), axis=0, return_index=True)[1]
    return (
        cells[is_on][own] @ vectors + joints[kinds[own]],
        kinds[own],
        normals[first[edge[own]] // dim],
    )
