"""How thick struts can grow before they touch away from their joints."""

from itertools import product

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.unit_cell import UnitCell


def first_touch(cell: UnitCell, radii: FloatArray) -> tuple[float, int, int]:
    """The least factor on `radii` at which two struts with no common joint touch, and which two."""
    inverse, spans = np.linalg.inv(cell.vectors), cell.spans
    middles = (cell.nodes[cell.struts[:, 0]] + spans / 2) @ inverse
    starts = middles % 1 @ cell.vectors - spans / 2
    reach = np.ceil(np.abs(spans @ inverse).max(axis=0) - 1e-6).clip(1, 3).astype(int)
    ends, found = np.stack([0 * spans, spans]), (np.inf, 0, 0)
    for shift in product(*(range(-count, count + 1) for count in reach)):
        apart = starts[None] + shift @ cell.vectors - starts[:, None]
        gaps = apart + ends[:, None, None] - ends[:, :, None]
        is_joined = (np.abs(gaps).max(axis=-1) < 1e-6 * cell.lengths.min()).any(axis=(0, 1))
        factors = np.where(is_joined, np.inf, _distances(apart, spans) / (radii[:, None] + radii))
        one, other = sorted(np.unravel_index(factors.argmin(), factors.shape))
        found = min(found, (float(factors.min()), int(one), int(other)))
    return found


def _distances(apart: FloatArray, spans: FloatArray) -> FloatArray:
    """Between the segments along `spans[i]` from the origin and `spans[j]` from `apart[i, j]`."""
    products = spans @ spans.T
    own, other = products.diagonal()[:, None], products.diagonal()[None]
    on_own, on_other = np.einsum("ijd,id->ij", apart, spans), np.einsum("ijd,jd->ij", apart, spans)
    spread = np.maximum(own * other - products**2, 1e-12 * own * other)
    s = ((on_own * other - on_other * products) / spread).clip(0, 1)
    t = ((s * products - on_other) / other).clip(0, 1)
    s = ((t * products + on_own) / own).clip(0, 1)
    gaps = apart + t[..., None] * spans - s[..., None] * spans[:, None]
    return np.sqrt((gaps**2).sum(axis=-1))
