"""Join pieces that were meshed apart but match, and find those that touch and do not match."""

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.cleaning.draft import Draft
from dolfinx_lattice.mesh.cleaning.tangles import check_overlaps
from dolfinx_lattice.mesh.links import linked_pieces
from dolfinx_lattice.mesh.raw_mesh import label_rows

# Nodes coincide within this share of the shortest edge on the surface.
_COINCIDENT = 1e-3


def join_pieces(draft: Draft) -> tuple[IntArray, IntArray]:
    """Merge the nodes that different pieces have in one place.

    Coincident nodes of one piece are the lips of a slit, and stay apart.

    Returns:
        The point that each point has become, and the vertices of the facets on the surface.
    """
    surface, owners, pieces = _survey(draft)
    targets: IntArray = np.arange(len(draft.points))
    joined = pieces
    if len(pairs := _coincident(draft, surface, pieces[owners])):
        clusters = linked_pieces(pairs, len(targets))
        targets = np.unique(clusters, return_index=True)[1][clusters]
        for elements in draft.kinds:
            elements.vertices = targets[elements.vertices]
        merged = len(targets) - clusters.max() - 1
        draft.notes.append(
            f"{merged} coincident nodes were merged, to join pieces that were meshed apart, "
            f"as at {format_point(draft.points[pairs[0, 0]])}."
        )
        surface, owners, joined = _survey(draft)
    _check_contact(draft, surface, owners, pieces[owners])
    if joined.max() > 0:
        draft.notes.append(f"The mesh is in {joined.max() + 1} pieces that share no facet.")
    return targets, surface


def _survey(draft: Draft) -> tuple[IntArray, IntArray, IntArray]:
    """The facets on the surface, their elements, and each element's piece."""
    facets, owners = draft.facets()
    labels = label_rows(facets)
    check_overlaps(draft, facets, owners, labels)
    neighbours = np.empty(labels.max() + 1, dtype=np.int64)
    neighbours[labels] = owners
    is_outer = np.bincount(labels)[labels] == 1
    pieces = linked_pieces(np.c_[owners, neighbours[labels]], owners[-1] + 1)
    return facets[is_outer], owners[is_outer], pieces


def _coincident(draft: Draft, surface: IntArray, pieces: IntArray) -> IntArray:
    """Pairs of vertices of different pieces in one place."""
    corners = draft.points[surface]
    shortest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min()
    vertices, first = np.unique(surface, return_index=True)
    pieces = pieces[first // surface.shape[1]]
    pairs = KDTree(draft.points[vertices]).query_pairs(
        _COINCIDENT * shortest, output_type="ndarray"
    )
    return np.asarray(vertices[pairs[pieces[pairs[:, 0]] != pieces[pairs[:, 1]]]])


def _check_contact(draft: Draft, surface: IntArray, owners: IntArray, pieces: IntArray) -> None:
    """Look for facets on the surface whose centre lies on another, which faces it."""
    corners = draft.points[surface]
    centres, normals = corners.mean(axis=1), _normals(corners)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).min(axis=1)
    near = KDTree(centres).query(centres, k=min(8, len(centres)))[1]
    a, b = np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()
    gaps = np.abs(((centres[a] - centres[b]) * normals[b]).sum(axis=1)) / radii[b]
    is_close = gaps < np.where(pieces[a] == pieces[b], 1e-4, 1e-2)
    is_close &= ((normals[a] * normals[b]).sum(axis=1) < -0.95) & (owners[a] != owners[b])
    a, b = a[is_close], b[is_close]
    inward = np.roll(corners[b], -1, axis=1) - corners[b]
    if draft.dim == 3:
        inward = np.cross(normals[b, None], inward)
    depths = ((centres[a, None] - corners[b]) * inward).sum(axis=2).min(axis=1)
    is_on = depths > -1e-6 * radii[b] ** 2
    a, b = a[is_on], b[is_on]
    if len(a) == 0:
        return
    is_apart = pieces[a] != pieces[b]
    a, b = a[is_apart.argmax()], b[is_apart.argmax()]
    pair = f"{draft.name_of(owners[a])} and {draft.name_of(owners[b])}"
    place = format_point(centres[a])
    if is_apart.any():
        raise InputError(
            f"elements {pair} touch at {place}, but their nodes do not match; mesh "
            "the pieces as one (in gmsh with Coherence or BooleanFragments)"
        )
    draft.notes.append(
        f"The mesh has a slit, which is left open: elements {pair} touch at {place} "
        "and are not joined."
    )


def _normals(corners: FloatArray) -> FloatArray:

    if corners.shape[2] == 2:
        normals = (corners[:, 1] - corners[:, 0])[:, ::-1] * (1, -1)
    else:
        normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))
