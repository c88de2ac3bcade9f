"""Where a mesh lies: its extent, and the map from the reference element to each element."""

from mpi4py import MPI

import basix
import numpy as np
from dolfinx.mesh import Mesh

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh.compat import geometry_dofmap


def bounding_box(comm: MPI.Comm, points: FloatArray) -> FloatArray:
    """The lowest and the highest coordinates of all ranks' points, shape `(2, dim)`. Collective."""
    bounds = np.array([points.min(axis=0, initial=np.inf), -points.max(axis=0, initial=-np.inf)])
    comm.Allreduce(MPI.IN_PLACE, bounds, op=MPI.MIN)
    return np.asarray(bounds * [[1], [-1]])


def centre_and_size(comm: MPI.Comm, points: FloatArray) -> tuple[FloatArray, float]:
    """The middle and the diagonal of the box round all ranks' points. Collective."""
    low, high = bounding_box(comm, points)
    return (low + high) / 2, float(np.linalg.norm(high - low))


def owned_element_count(mesh: Mesh) -> int:
    return int(mesh.topology.index_map(mesh.topology.dim).size_local)


def element_nodes(mesh: Mesh, elements: IntArray | slice) -> FloatArray:
    """Coordinates of the elements' geometry nodes, shape `(elements, nodes, dim)`."""
    coordinates: FloatArray = mesh.geometry.x[:, : mesh.geometry.dim][
        geometry_dofmap(mesh)[elements]
    ]
    return coordinates


def geometry_basis(mesh: Mesh) -> basix.finite_element.FiniteElement:
    return mesh.ufl_domain().ufl_coordinate_element().basix_element


def tabulate(
    basis: basix.finite_element.FiniteElement, points: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Shape functions `(points, nodes)` and their gradients `(points, nodes, tdim)`."""
    table = basis.tabulate(1, np.ascontiguousarray(points))[..., 0]
    return table[0], np.ascontiguousarray(table[1:].transpose(1, 2, 0))


def jacobians(mesh: Mesh, elements: IntArray | slice, points: FloatArray) -> FloatArray:
    """The elements' Jacobians at these reference points, shape `(elements, points, dim, tdim)`."""
    _, slopes = tabulate(geometry_basis(mesh), points)
    product = np.tensordot(element_nodes(mesh, elements), slopes, axes=(1, 1))
    return product.transpose(0, 2, 1, 3)


def are_affine(mesh: Mesh, elements: IntArray | slice) -> bool:
    """Whether each has the same Jacobian throughout, but for rounding."""
    reference, nodes = geometry_basis(mesh).points, element_nodes(mesh, elements)
    linear = np.column_stack([reference, np.ones(len(reference))])
    beyond = np.eye(len(linear)) - linear @ np.linalg.pinv(linear)
    nodes = (nodes - nodes[:, :1]).transpose(1, 2, 0).reshape(len(linear), -1, len(nodes))
    bulges = np.abs(np.tensordot(beyond, nodes, axes=1)).max(axis=(0, 1))
    return bool((bulges <= 1e-12 * np.abs(nodes).max(axis=(0, 1))).all())


def volumes(mesh: Mesh, elements: IntArray) -> FloatArray:
    points, weights = basix.make_quadrature(mesh.basix_cell(), 2)
    batches = np.array_split(elements, 1 + len(elements) // 4096)
    return np.concatenate(
        [np.abs(invert(jacobians(mesh, own, points))[1] @ weights) for own in batches]
    )


def invert(jacobian: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Left inverses `(..., tdim, dim)` and determinants, by formula: LAPACK is slow on many."""
    tdim = jacobian.shape[-1]
    columns = [jacobian[..., t] for t in range(tdim)]
    if tdim == 1:
        adjugate = [columns[0] / np.linalg.norm(columns[0], axis=-1, keepdims=True)]
    elif tdim == 2:
        adjugate = [columns[1][..., ::-1] * [1, -1], columns[0][..., ::-1] * [-1, 1]]
    else:
        adjugate = [np.cross(columns[t - 2], columns[t - 1]) for t in range(3)]
    determinant = np.einsum("...i,...i->...", adjugate[0], columns[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.stack(adjugate, axis=-2) / determinant[..., None, None], determinant
