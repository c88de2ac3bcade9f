"""Tell sound elements from tangled ones, by their Jacobians."""

import basix
import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks
from dolfinx_lattice.mesh.element_types import shape_functions
from dolfinx_lattice.meshfiles.shapes import SHAPES

# A Jacobian below this, for an element of size 1, is round-off.
_ZERO = 1e-10


def orientations(shape: str, nodes: FloatArray) -> IntArray:
    """For elements with these `nodes`: 1, -1 if mirrored, and 0 if tangled or flat."""
    kind, degree = basix.CellType[shape], 1 if nodes.shape[1] == SHAPES[shape].vertices else 2
    points = basix.make_quadrature(kind, 2 * degree)[0]
    lattice = basix.create_lattice(kind, 2 * degree, basix.LatticeType.equispaced, True)
    found = np.zeros(len(nodes), dtype=np.int64)
    for elements in chunks(len(nodes)):
        chunk = nodes[elements]
        inside = _determinants(shape, chunk, points)
        signs = np.sign(inside.sum(axis=1, keepdims=True))
        # A straight angle at a corner does no harm: nothing is evaluated there.
        is_sound = (signs * inside > _ZERO).all(axis=1)
        is_sound &= (signs * _determinants(shape, chunk, lattice) > -1e-6).all(axis=1)
        found[elements] = np.where(is_sound, signs[:, 0], 0)
    return found


def is_flat(shape: str, nodes: FloatArray) -> bool:
    """Whether the one element with these `nodes` has no area or volume anywhere."""
    points = basix.make_quadrature(basix.CellType[shape], 4)[0]
    return bool(np.abs(_determinants(shape, nodes[None], points)).max() <= _ZERO)


def _determinants(shape: str, nodes: FloatArray, points: FloatArray) -> FloatArray:
    """Of the Jacobians of elements scaled to size 1, shape `(elements, points)`."""
    nodes = nodes - nodes[:, :1]
    nodes /= np.abs(nodes).max(axis=(1, 2), keepdims=True).clip(min=1e-100)
    derivatives = shape_functions(shape, nodes.shape[1], points)[1:]
    # Indexed by the reference axis, the axis in space, the element and the point.
    j = nodes.transpose(2, 0, 1)[None] @ derivatives.transpose(0, 2, 1)[:, None]
    if len(j) == 2:
        return np.asarray(j[0, 0] * j[1, 1] - j[0, 1] * j[1, 0])
    return np.asarray((j[0] * np.cross(j[1], j[2], axis=0)).sum(axis=0))
