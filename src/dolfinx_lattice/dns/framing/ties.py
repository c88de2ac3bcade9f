"""Tie joints to the solids that they lie on."""

import basix
import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.network.solids import Solids
from dolfinx_lattice.mesh import geometry

# In the reference element. Joints lie on flat pieces of a curved interface, and only near it.
_REACH, _AS_NEAR = 0.25, 1e-3


def tie(solids: Solids, points: FloatArray, sites: IntArray, tangents: FloatArray) -> csr_array:
    """`Layout.ties`, for the joints `sites`, where the interface has these `tangents`.

    A joint moves as the solid does there, and turns as the solid's face does.
    """
    (count, dim), size = points.shape, 3 * (points.shape[1] - 1)
    is_free = ~np.isin(np.arange(count), sites)
    free = np.flatnonzero(is_free.repeat(size))
    ties = csr_array((np.ones(len(free)), (free, free)), (size * count,) * 2)
    if not len(sites):
        return ties
    joints, elements, values, slopes = _locate(solids, points[sites])
    tangents = tangents[joints] @ np.eye(dim, 3)
    # The rotation that best gives each tangent its change.
    along = np.einsum("ntj,naj->nat", tangents[..., :dim], slopes)
    twists = np.cross(tangents[:, :, None], np.eye(dim, 3))
    squares = tangents.swapaxes(1, 2) @ tangents
    inertia = np.einsum("nii->n", squares)[:, None, None] * np.eye(3) - squares
    turns = np.einsum("nrs,nat,ntis->nrai", np.linalg.pinv(inertia), along, twists)
    moves = values[:, None, :, None] * np.eye(dim)[:, None]
    entries = np.concatenate([moves, turns[:, 2 * (dim == 2) :]], axis=1)
    entries /= np.bincount(joints)[joints, None, None, None]
    rows = size * sites[joints, None, None, None] + np.arange(size)[:, None, None]
    columns = size * solids.nodes[elements][:, None, :, None] + np.arange(dim)
    is_kept = np.abs(entries) > 1e-12 * np.abs(entries).max(axis=(2, 3), keepdims=True)
    places = tuple(np.broadcast_to(own, entries.shape)[is_kept] for own in (rows, columns))
    return ties + csr_array((entries[is_kept], places), ties.shape)


def _locate(
    solids: Solids, joints: FloatArray
) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """Pairs of a joint and an element that holds it, with the shape functions and their slopes."""
    corners = solids.points[solids.nodes]
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    near = KDTree(joints).query_ball_point(centres, 1.1 * radii)
    elements = np.arange(len(near)).repeat(list(map(len, near)))
    found = np.concatenate(near).astype(np.int64)
    nodes, kind = corners[elements] - joints[found, None], solids.basis.cell_type
    reference = np.tile(basix.geometry(kind).mean(axis=0), (len(found), 1))
    for _ in range(12):
        values, slopes = geometry.tabulate(solids.basis, reference)
        inverse = np.linalg.pinv(nodes.swapaxes(1, 2) @ slopes)
        step = np.einsum("ntd,na,nad->nt", inverse, values, nodes)
        reference = (reference - step).clip(-1.0, 2.0)
        if np.abs(step).max(initial=0.0) < 1e-13:
            break
    is_simplex = kind in (basix.CellType.triangle, basix.CellType.tetrahedron)
    beyond = (reference.sum(axis=1) if is_simplex else reference.max(axis=1)) - 1
    outside = np.maximum(beyond, -reference.min(axis=1)).clip(min=0) + np.abs(step).max(axis=1)
    least = np.full(len(joints), np.inf)
    np.minimum.at(least, found, outside)
    if least.max() > _REACH:
        raise InputError(f"the joint at {format_point(joints[least.argmax()])} misses the solid")
    own = (outside <= least[found] + _AS_NEAR) & (np.abs(step).max(axis=1) < 1e-9)
    return found[own], elements[own], values[own], slopes[own] @ inverse[own]
