"""Attach a lattice to the part's supported and loaded boundaries, and trim it at the free ones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.bracing import brace
from dolfinx_lattice.dns.tiling.flaps import free_motions
from dolfinx_lattice.dns.tiling.patches import Mask, Patch
from dolfinx_lattice.dns.tiling.truss import IDLE, Truss
from dolfinx_lattice.dns.tiling.weights import load_weights
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.raw_mesh import RawGroup


@dataclass(frozen=True)
class Boundary:
    """A boundary that some condition acts on.

    Attributes:
        group: Its name and number.
        patch: Its facets, edges or points.
        held: Whether each axis is prescribed.
        loads: The sum of `n n^T` over its loads' directions, or None if it has no load.
        normals: Of the patch's facets, outward, if a condition needs them.
        slides: Whether it is held along those.
        is_pressed: Whether it is loaded along them.
        is_mirror: Whether it is a mirror plane.
    """

    group: RawGroup
    patch: Patch
    held: Mask
    loads: FloatArray | None
    normals: FloatArray | None = None
    slides: bool = False
    is_pressed: bool = False
    is_mirror: bool = False

    def normals_at(self, joints: FloatArray) -> FloatArray:
        """Zeros if no condition needs them."""
        if self.normals is None:
            return np.zeros_like(joints)
        sums = self.patch.sum_at(joints, self.normals)
        return np.asarray(sums / np.linalg.norm(sums, axis=1, keepdims=True).clip(min=1e-300))

    def directions(self, joints: FloatArray) -> tuple[FloatArray, FloatArray]:
        """At each joint, the sums of `n n^T` over the held and over the loaded directions."""
        normals = self.normals_at(joints)
        along = normals[:, :, None] * normals[:, None]
        loads = 0.0 if self.loads is None else self.loads
        return np.diag(self.held) + self.slides * along, loads + self.is_pressed * along


def attach(
    truss: Truss, boundaries: list[Boundary], part: Body, reach: float
) -> tuple[list[RawGroup], FloatArray, dict[str, int]]:
    """Trim and brace `truss`, whose cells are about `reach` across.

    Returns:
        The boundaries as groups of joints, projectors on the directions in which joints are held,
        and the counts of stubs, loose struts and braces.
    """
    on_any = np.logical_or.reduce([boundary.patch.holds(truss.points) for boundary in boundaries])
    stubs = truss.remove_stubs(on_any)
    alive = truss.degrees() > 0
    for boundary in boundaries:
        places = truss.points[boundary.patch.holds(truss.points) & alive]
        added = truss.add_joints(_missing_joints(boundary.patch, places, reach), is_cut=True)
        alive = np.r_[alive, np.ones(len(added), dtype=bool)]
    members = [np.flatnonzero(b.patch.holds(truss.points) & alive) for b in boundaries]

    count, dim = truss.points.shape
    held, pulls = np.zeros((2, count, dim, dim))
    is_loaded, stiffness = np.zeros(count, dtype=bool), truss.directions()
    for boundary, joints in zip(boundaries, members, strict=True):
        holds, loads = boundary.directions(truss.points[joints])
        held[joints] += holds
        pulls[joints] += holds + loads
        is_loaded[joints] |= boundary.loads is not None
        if boundary.is_mirror:
            _add_images(stiffness, joints[~truss.is_cut[joints]], boundary, truss)
    held = _projectors(held)
    needy = _needy_joints(stiffness, held, is_loaded)
    braces = brace(truss, needy, pulls[needy], 3 * reach, part, np.ones(count, dtype=bool))
    # One flap can undo a whole load, or a support that has few joints. It hardly weakens a clamp.
    is_pin = np.zeros(count, dtype=bool)
    for boundary, joints in zip(boundaries, members, strict=True):
        is_pin[joints] |= boundary.patch.corners.shape[1] < dim or len(joints) <= dim
    if (is_vital := is_loaded | is_pin).any():
        motions = free_motions(truss, is_vital, held * ~is_pin[:, None, None])
        work = np.einsum("nik,nij,njk->n", motions, pulls, motions)
        needy = np.flatnonzero(is_vital & (work > 1e-12))
        braces += brace(truss, needy, pulls[needy], 3 * reach, part, ~motions.any(axis=(1, 2)))

    pieces = truss.pieces()
    is_loose = ~np.isin(pieces[truss.struts[:, 0]], pieces[held.any(axis=(1, 2))])
    truss.loose_pieces = len(np.unique(pieces[truss.struts[is_loose, 0]]))
    loose = truss.remove(is_loose)
    alive, directions = truss.degrees() > 0, truss.directions()
    groups = []
    for boundary, joints in zip(boundaries, members, strict=True):
        joints = joints[alive[joints]]
        if boundary.loads is not None:
            loads = boundary.directions(truss.points[joints])[1]
            joints = joints[_carries(directions[joints] + held[joints], loads)]
        _require_reached(boundary, truss.points[joints], 3 * reach)
        groups.append(_group(boundary, joints, truss.points[joints]))
    return groups, held, {"stubs": stubs, "loose": loose, "braces": braces}


def _group(boundary: Boundary, joints: IntArray, points: FloatArray) -> RawGroup:
    areas, outward, pushed = None, None, np.zeros_like(points)
    if boundary.loads is not None:
        areas, pushed = load_weights(boundary.patch, points, str(boundary.group), boundary.normals)
    if boundary.normals is not None:
        outward = np.stack([boundary.normals_at(points), pushed], axis=1)
    return replace(boundary.group, members=joints, areas=areas, outward=outward)


def _add_images(stiffness: FloatArray, joints: IntArray, mirror: Boundary, truss: Truss) -> None:
    """Joints in a mirror plane have the struts of the other side too, and so need no braces."""
    normals = mirror.normals_at(truss.points[joints])
    flip = np.eye(normals.shape[1]) - 2 * normals[:, :, None] * normals[:, None]
    stiffness[joints] += flip @ stiffness[joints] @ flip


def _projectors(sums: FloatArray) -> FloatArray:
    """On the directions that sums of `n n^T` span."""
    own = np.flatnonzero(sums.any(axis=(1, 2)))
    values, vectors = np.linalg.eigh(sums[own])
    sums[own] = ((vectors * (values > IDLE)[:, None]) @ vectors.swapaxes(1, 2)).round(12)
    return sums


def _missing_joints(patch: Patch, joints: FloatArray, reach: float) -> FloatArray:
    """New joints for a point, an edge or a small patch that the struts happen to miss."""
    dim = patch.corners.shape[2]
    vertices = np.unique(patch.corners.reshape(-1, dim), axis=0)
    if patch.corners.shape[1] == 1:
        reach = patch.tolerance
    far = vertices
    if len(joints):
        far = vertices[KDTree(joints).query(vertices)[0] > reach]
    boxes = np.floor((far - vertices.min(axis=0)) / reach + 1e-6)
    added = far[np.unique(boxes, axis=0, return_index=True)[1]]
    # The joints must spread in as many directions as the patch, or they cannot take its moments.
    for _ in range(dim):
        present = np.concatenate([joints, added])
        offsets = present - present.mean(axis=0)
        variances, axes = np.linalg.eigh(offsets.T @ offsets / len(present))
        flat = axes[:, variances <= patch.tolerance**2]
        gaps = np.linalg.norm((vertices - present.mean(axis=0)) @ flat, axis=1)
        if gaps.max() > 10 * patch.tolerance:
            added = np.concatenate([added, vertices[[gaps.argmax()]]])
    return np.asarray(added)


def _needy_joints(stiffness: FloatArray, held: FloatArray, is_loaded: Mask) -> IntArray:
    """Joints whose idle motion could take a load, or let their struts slip along a support."""
    joints = np.flatnonzero(held.any(axis=(1, 2)) | is_loaded)
    directions, free = stiffness[joints], np.eye(held.shape[1]) - held[joints]
    slips = np.abs(held[joints] @ directions @ free).max(axis=(1, 2)) > 1e-9
    is_bare = ~directions.any(axis=(1, 2))
    is_idle = np.linalg.eigvalsh(directions)[:, 0] <= IDLE
    return joints[is_idle & (slips | is_bare | (is_loaded[joints] & free.any(axis=(1, 2))))]


def _carries(stiffness: FloatArray, loads: FloatArray) -> Mask:
    """Whether the loads do no work on each joint's idle motions."""
    values, vectors = np.linalg.eigh(stiffness)
    work = np.einsum("nik,nij,njk->nk", vectors, loads, vectors)
    return np.asarray(((values > IDLE) | (work < 1e-18)).all(axis=1))


def _require_reached(boundary: Boundary, joints: FloatArray, reach: float) -> None:
    """A support needs one joint, and a load needs joints all over its boundary."""
    places = boundary.patch.centres
    gaps = KDTree(joints).query(places)[0] if len(joints) else np.full(len(places), np.inf)
    if not len(joints) or (boundary.loads is not None and gaps.max() > reach):
        raise InputError(
            f"no strut that is connected to a support reaches the boundary {boundary.group} near "
            f"{format_point(places[gaps.argmax()])}. The part is too thin there, or on the way "
            "there, for cells of this size"
        )
