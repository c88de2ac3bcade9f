"""Brace joints on a boundary that could otherwise dodge their support or load.

A slanting strut that ends on a roller, or under a traction, would swing aside and carry nothing.
Each such joint gets just enough braces to be statically determinate. So they pass on the
boundary's forces, and stiffen the lattice along it much less than a skin would.
"""

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.patches import Mask
from dolfinx_lattice.dns.tiling.truss import IDLE, Truss

# A slanting brace can carry more than the strut that it serves, and should not yield before it.
_THICKER = 2.0
_CHUNK = 20_000


def brace(
    truss: Truss, joints: IntArray, pulls: FloatArray, reach: float, part: Body, is_steady: Mask
) -> int:
    """Add struts from these joints to firm ones nearby, until they have no idle motion.

    Args:
        truss: The lattice.
        joints: Those to brace.
        pulls: The sum of `n n^T` over the directions in which each is held or loaded.
        reach: The longest brace.
        part: Braces stay inside it.
        is_steady: False for joints that are known to swing, and so hold no other.

    Returns:
        The number of braces.
    """
    firm = np.flatnonzero(truss.firm_joints() & is_steady) if len(joints) else joints
    if not len(firm):
        return 0
    tree = KDTree(truss.points[firm])
    directions = truss.directions(is_steady[truss.struts].any(axis=1))
    count, dim = 2 ** (truss.points.shape[1] + 1), truss.points.shape[1]
    braces = []
    for own in chunks(len(joints), _CHUNK):
        batch = joints[own]
        gaps, found = tree.query(truss.points[batch], count, distance_upper_bound=reach)
        anchors = firm[np.minimum(found, len(firm) - 1)]
        usable = np.isfinite(gaps) & (gaps > part.tolerance)
        starts = np.broadcast_to(truss.points[batch, None], (*anchors.shape, dim))
        usable[usable] = part.contains_segments(starts[usable], truss.points[anchors[usable]])
        spans = np.where(usable[..., None], truss.points[anchors] - starts, 0.0)
        rows, columns = _choose(directions[batch], spans / reach, pulls[own])
        braces.append(np.column_stack([batch[rows], anchors[rows, columns]]))
    struts = np.concatenate(braces)
    models = truss.thickest_struts()[struts[:, 1]]
    truss.add_struts(struts, _THICKER * truss.areas[models], truss.regions[models])
    return len(struts)


def _choose(stiffness: FloatArray, spans: FloatArray, pulls: FloatArray) -> tuple[IntArray, ...]:
    """Pick, one at a time, the candidate that most lessens each joint's give under its pulls.

    Args:
        stiffness: Of the joints' own struts, shape `(n, dim, dim)`.
        spans: Of the candidates, shape `(n, k, dim)`, at most 1 long; zero if unusable.
        pulls: Shape `(n, dim, dim)`.
    """
    identity = np.eye(spans.shape[2])
    lengths = np.maximum(np.linalg.norm(spans, axis=2), 1e-30)
    units, everyone = spans / lengths[..., None], np.arange(len(spans))
    chosen = []
    for _ in identity:
        values, vectors = np.linalg.eigh(stiffness)
        on_idle = ((units @ vectors) ** 2 * (values <= IDLE)[:, None]).sum(axis=2)
        give = units @ np.linalg.inv(stiffness + IDLE * identity)
        gain = (give @ (pulls + 0.02 * identity) * give).sum(axis=2)
        gain /= 1 + (give * units).sum(axis=2)
        # A short brace is stiffer, and disturbs less of the lattice.
        gain = np.where(on_idle > 8 * IDLE, gain / (1 + 2 * lengths), 0.0)
        best = gain.astype(np.float32).argmax(axis=1)
        found = gain[everyone, best] > 0
        unit = units[everyone, best] * found[:, None]
        stiffness = stiffness + unit[:, :, None] * unit[:, None]
        chosen.append(np.array([everyone[found], best[found]]))
    return tuple(np.concatenate(chosen, axis=1))
