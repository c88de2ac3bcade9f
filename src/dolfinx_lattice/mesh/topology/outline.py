"""The outline of a set of elements, and sides of elements as flat segments or triangles."""

import math

import basix
import numpy as np
from dolfinx.mesh import Mesh

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.topology.numbering import facet_keys


def outline_sides(mesh: Mesh, elements: IntArray) -> tuple[IntArray, IntArray]:
    """The facets that belong to just one of all ranks' `elements`. Collective.

    Returns:
        This rank's elements that have such a facet, and which of the element's facets it is.
    """
    by_element = facet_keys(mesh, elements)
    keys, facets = by_element.ravel(), by_element.shape[1]
    single = _occurring_once(keys)
    if mesh.comm.size > 1:
        everyones = np.concatenate(mesh.comm.allgather(keys[single]))
        single = single[np.isin(keys[single], everyones[_occurring_once(everyones)])]
    return elements[single // facets], single % facets


def among_sides(
    elements: IntArray, sides: IntArray, others: IntArray, their_sides: IntArray
) -> np.ndarray:
    """Whether each facet is one of the others."""
    return np.isin(8 * elements.astype(np.int64) + sides, 8 * others.astype(np.int64) + their_sides)


def side_simplices(
    mesh: Mesh, elements: IntArray, sides: IntArray, dim: int, divisions: int = 1
) -> FloatArray:
    """Sides of dimension `dim`, with `divisions` an edge, as `(sides, pieces, dim + 1, d)`."""
    kind, basis = mesh.basix_cell(), geometry.geometry_basis(mesh)
    corners = basix.geometry(kind)[np.array(basix.topology(kind)[dim])]
    pattern = _pattern(corners.shape[1], divisions)
    spans = corners[:, 1 : dim + 1] - corners[:, :1]
    points = corners[:, :1] + pattern.reshape(len(pattern) * (dim + 1), dim) @ spans
    values = np.array([geometry.tabulate(basis, side)[0] for side in points])
    positions = values[sides].round(14) @ geometry.element_nodes(mesh, elements)
    return positions.reshape(len(elements), len(pattern), dim + 1, mesh.geometry.dim)


def facet_normals(simplices: FloatArray) -> FloatArray:
    """Unit normals, of either sign, of segments `(..., 2, 2)` or triangles `(..., 3, 3)`."""
    spans = simplices[..., 1:, :] - simplices[..., :1, :]
    if simplices.shape[-1] == 2:
        normals = spans[..., 0, ::-1] * [1, -1]
    else:
        normals = np.cross(spans[..., 0, :], spans[..., 1, :])
    lengths = np.linalg.norm(normals, axis=-1, keepdims=True)
    return np.asarray(normals / np.where(lengths > 0, lengths, 1.0))


def outward_normals(mesh: Mesh, elements: IntArray, pieces: FloatArray) -> FloatArray:
    """Unit normals of facets' `side_simplices`, turned away from their elements' centres."""
    normals = facet_normals(pieces)
    outward = pieces.mean(axis=2) - geometry.element_nodes(mesh, elements).mean(axis=1)[:, None]
    return np.asarray(normals * np.sign((normals * outward).sum(axis=2, keepdims=True)))


def _pattern(vertices: int, divisions: int) -> FloatArray:
    """Simplices that cover the reference point, interval, triangle or square."""
    if vertices == 1:
        return np.zeros((1, 1, 0))
    if vertices == 2:
        return (np.arange(divisions)[:, None, None] + np.array([[0], [1]])) / divisions
    halves = np.array([[[0, 0], [1, 0], [0, 1]], [[1, 1], [0, 1], [1, 0]]])
    squares = np.indices((divisions, divisions)).reshape(2, -1).T
    triangles = (squares[:, None, None] + halves).reshape(-1, 3, 2)
    if vertices == 3:
        triangles = triangles[triangles.sum(axis=2).max(axis=1) <= divisions]
    return np.asarray(triangles / divisions)


def _occurring_once(keys: IntArray) -> IntArray:
    """Indices of the hashes that have no twin. Sorting values is far quicker than `argsort`."""
    ordered = np.sort(keys)
    differs = np.ones(len(keys) + 1, dtype=bool)
    differs[1:-1] = ordered[1:] != ordered[:-1]
    singles = ordered[differs[1:] & differs[:-1]]
    sieve, shift = np.zeros(2**20, dtype=bool), np.uint64(44)
    sieve[singles >> shift] = True
    likely = np.flatnonzero(sieve[keys >> shift])
    found = np.minimum(np.searchsorted(singles, keys[likely]), len(singles) - 1)
    return likely[singles[found] == keys[likely]]


def measures(corners: FloatArray) -> FloatArray:
    """The simplices' lengths or areas. A point counts 1."""
    spans = corners[:, 1:] - corners[:, :1]
    gram = np.linalg.det(spans @ spans.swapaxes(1, 2))
    return np.asarray(np.sqrt(np.maximum(gram, 0.0)) / math.factorial(spans.shape[1]))
