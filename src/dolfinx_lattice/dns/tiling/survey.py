"""Measure a distributed part, and bring the geometry that tiling needs to rank 0."""

import numpy as np
from dolfinx.mesh import Mesh

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.topology.numbering import input_numbers
from dolfinx_lattice.mesh.topology.outline import facet_normals, outline_sides, side_simplices

# Straight pieces for each edge of a curved element, by dimension.
_DIVISIONS = {2: 16, 3: 4}


def volume(mesh: Mesh, elements: IntArray) -> float:
    """Of all ranks' `elements`. Collective."""
    return float(mesh.comm.allreduce(geometry.volumes(mesh, elements).sum()))


def gather_outline(mesh: Mesh, elements: IntArray) -> FloatArray:
    """The outline of all ranks' `elements`, as `gather_sides` gives it. Collective."""
    return gather_sides(mesh, *outline_sides(mesh, elements), mesh.topology.dim - 1)


def gather_sides(
    mesh: Mesh, elements: IntArray, sides: IntArray, dim: int, oriented: bool = False
) -> FloatArray:
    """Flat simplices, on rank 0, in the same order on any number of ranks. Collective.

    Facets that are `oriented` have their `facet_normals` point out of their elements.
    """
    is_curved = geometry.geometry_basis(mesh).degree > 1
    divisions = _DIVISIONS[mesh.geometry.dim] if is_curved else 1
    simplices = side_simplices(mesh, elements, sides, dim, divisions)
    if oriented:
        normals = facet_normals(simplices)
        away = simplices.mean(axis=2) - geometry.element_nodes(mesh, elements).mean(axis=1)[:, None]
        is_inward = (normals * away).sum(axis=(1, 2)) < 0
        simplices[is_inward] = simplices[is_inward, :, ::-1]
    original = input_numbers(mesh)[elements]
    shares = mesh.comm.gather((sides, original, simplices), root=0)
    if shares is None:
        return simplices[:0, 0]
    sides, original, simplices = (np.concatenate(column) for column in zip(*shares, strict=True))
    return simplices[np.lexsort((sides, original))].reshape(-1, *simplices.shape[2:])
