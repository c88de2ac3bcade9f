"""A boundary's geometry as its nodes see it: areas, normals and planes. All is collective."""

from collections.abc import Iterator
from dataclasses import dataclass

import basix
import numpy as np
from dolfinx import fem

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.part import Group
from dolfinx_lattice.mesh.topology.nodal_sums import summed_at_nodes
from dolfinx_lattice.mesh.topology.outline import among_sides, outline_sides

# Unit normals whose mean is this near to unit length are those of one plane.
_FLAT = 1e-6


def nodal_measures(space: fem.FunctionSpace, group: Group) -> FloatArray:
    """Each owned node's shape function, integrated over the group's points, edges or facets."""
    parts = [(nodes, weights @ values) for nodes, weights, values, _ in _rules(space, group)]
    return summed_at_nodes(space, parts, 1)[: space.dofmap.index_map.size_local, 0]


def nodal_areas(space: fem.FunctionSpace, group: Group) -> FloatArray:
    """The same times the outward normal, shape `(nodes, dim)`."""
    if group.outward is not None:
        parts = [(_joints(space, group), group.outward[:, 1])]
    else:
        parts = [
            (nodes, np.einsum("eq,qa,eqd->ead", weights, values, _normals(space, *place)))
            for nodes, weights, values, place in _rules(space, group)
        ]
    sums = summed_at_nodes(space, parts, space.mesh.geometry.dim)
    return sums[: space.dofmap.index_map.size_local]


@dataclass(frozen=True)
class Normals:
    """The outward normals `n` of the facets round each of a boundary's nodes, ghosts included.

    Attributes:
        means: Of `n`, shape `(nodes, dim)`.
        squares: The mean of `n nᵀ`.
        flat: The one normal of a flat boundary, or None.
    """

    nodes: IntArray
    means: FloatArray
    squares: FloatArray
    flat: FloatArray | None


def nodal_normals(space: fem.FunctionSpace, group: Group) -> Normals:
    mesh, basis = space.mesh, space.ufl_element().basix_element
    dim, found = mesh.geometry.dim, []
    if group.outward is not None:
        found.append((_joints(space, group), group.outward[:, 0]))
    else:
        for side, on_side in enumerate(basis.entity_closure_dofs[group.dim]):
            elements = group.elements[group.sides == side]
            normals = _normals(space, elements, side, basis.points[on_side])
            found.append(
                (space.dofmap.list[elements][:, on_side].ravel(), normals.reshape(-1, dim))
            )
    nodes, normals = (np.concatenate(column) for column in zip(*found, strict=True))
    squares = (normals[:, :, None] * normals[:, None]).reshape(len(nodes), dim * dim)
    shares = np.c_[np.ones(len(nodes)), normals, squares]
    sums = summed_at_nodes(space, [(nodes, shares)], shares.shape[1])
    own = np.flatnonzero(sums[:, 0])
    means = sums[own, 1:] / sums[own, :1]
    mean = mesh.comm.allreduce(normals.sum(axis=0)) / max(mesh.comm.allreduce(len(normals)), 1)
    flat = None
    if np.linalg.norm(mean) > 1 - _FLAT:
        flat = np.where(np.abs(mean) < 1e-9, 0.0, mean)
        flat /= np.linalg.norm(flat)
    return Normals(own, means[:, :dim], means[:, dim:].reshape(-1, dim, dim), flat)


def require_outer_face(space: fem.FunctionSpace, group: Group, user: object) -> None:
    """Refuse a boundary that has no outward normal."""
    mesh = space.mesh
    if group.outward is not None:
        return
    if fault := lack_of_area(group, mesh.geometry.dim):
        raise InputError(f"{user} needs a normal, but that boundary {fault}")
    outer = outline_sides(mesh, np.arange(geometry.owned_element_count(mesh)))
    if mesh.comm.allreduce(
        int((~among_sides(group.elements, np.asarray(group.sides), *outer)).sum())
    ):
        raise InputError(f"{user} needs an outward normal, but that boundary lies inside the part")


def lack_of_area(group: Group, dim: int) -> str | None:
    """Why the group is no surface, if so."""
    if group.areas is not None or group.dim == dim - 1:
        return None
    if group.is_mixed:
        return "has nodes that lie on none of its faces"
    return f"has no area to act on, only {'points' if group.dim == 0 else 'edges'}"


def facet_points(
    space: fem.FunctionSpace, group: Group, degree: int
) -> Iterator[tuple[IntArray, int, FloatArray, FloatArray, FloatArray]]:
    """For each kind of side: its elements, its number, a rule's reference points and weights, and
    the outward normals there.
    """
    for _, weights, _, place in _rules(space, group, degree):
        yield *place, weights, _normals(space, *place)


def _joints(space: fem.FunctionSpace, group: Group) -> IntArray:
    joints: IntArray = space.dofmap.list[group.elements, group.sides]
    return joints


def _rules(
    space: fem.FunctionSpace, group: Group, degree: int | None = None
) -> Iterator[tuple[IntArray, FloatArray, FloatArray, tuple[IntArray, int, FloatArray]]]:
    """For each kind of side: its nodes, its points' weights, the shape functions, and the place."""
    mesh, basis = space.mesh, space.ufl_element().basix_element
    for side, vertices in enumerate(basix.topology(mesh.basix_cell())[group.dim]):
        here = group.sides == side
        elements, corners = group.elements[here], basix.geometry(mesh.basix_cell())[vertices]
        if group.dim == 0:
            points = corners
            weights = (np.ones(len(group.elements)) if group.areas is None else group.areas)[
                here, None
            ]
        else:
            side_type = basix.cell.subentity_types(mesh.basix_cell())[group.dim][side]
            rule, rule_weights = basix.make_quadrature(side_type, degree or 2 * basis.degree + 2)
            spans = corners[1 : group.dim + 1] - corners[0]
            points = corners[0] + rule @ spans
            tangents = geometry.jacobians(mesh, elements, points) @ spans.T
            weights = np.sqrt(np.linalg.det(tangents.swapaxes(-1, -2) @ tangents)) * rule_weights
        on_side = basis.entity_closure_dofs[group.dim][side]
        values = geometry.tabulate(basis, points)[0][:, on_side]
        yield space.dofmap.list[elements][:, on_side], weights, values, (elements, side, points)


def _normals(
    space: fem.FunctionSpace, elements: IntArray, side: int, points: FloatArray
) -> FloatArray:
    """Outward unit normals at reference points of one facet, shape `(elements, points, dim)`."""
    inverse = geometry.invert(geometry.jacobians(space.mesh, elements, points))[0]
    normals = basix.cell.facet_outward_normals(space.mesh.basix_cell())[side] @ inverse
    return np.asarray(normals / np.linalg.norm(normals, axis=-1, keepdims=True))
