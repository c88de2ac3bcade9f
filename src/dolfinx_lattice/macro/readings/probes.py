"""Points of the part whose displacement is recorded."""

from collections.abc import Sequence
from dataclasses import dataclass

import basix
import numpy as np
from dolfinx.mesh import Mesh

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.boundary.faces import nodal_measures
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.part import Group
from dolfinx_lattice.mesh.topology.numbering import input_numbers

# A point of a curved outline lies a little outside its mesh. As a share of the element's size:
_REACH = 0.01


@dataclass(frozen=True)
class Probe:
    """A located point. The sum of `weights @ u[nodes]` over all ranks is its displacement.

    Attributes:
        name: The user's name for it.
        nodes: Local nodes, ghosts included.
        weights: One for each node.
        element: The owned element that holds it, on one rank alone.
        point: Its coordinates.
    """

    name: str
    nodes: IntArray
    weights: FloatArray
    element: int | None
    point: FloatArray


def locate_probe(quadrature: Quadrature, name: str, at: Sequence[float] | Group) -> Probe:
    """Find the element that holds the point, the same one on any number of ranks. Collective.

    On a mesh of struts, `at` is a group of joints whose `areas` are the weights.
    """
    if isinstance(at, Group):
        return _weigh_joints(quadrature, name, at)
    mesh, point = quadrature.space.mesh, np.array(at, dtype=float)
    if point.shape != (mesh.geometry.dim,) or not np.isfinite(point).all():
        raise InputError(f"probe {name!r}: at must be {mesh.geometry.dim} finite coordinates")
    candidates = _elements_near(mesh, point)
    found = [(*_pull_back(mesh, element, point), element) for element in candidates]
    numbers = input_numbers(mesh)
    ranked = [(outside, int(numbers[element])) for outside, _, element in found]
    best = min(mesh.comm.allgather(min(ranked, default=(np.inf, -1))))
    if best[0] > _REACH:
        raise InputError(f"probe {name!r}: at = {format_point(point)} lies outside the part")
    if best not in ranked:
        return Probe(name, np.zeros(0, dtype=np.int32), np.zeros(0), None, point)
    _, reference, element = found[ranked.index(best)]
    basis = quadrature.space.ufl_element().basix_element
    weights = geometry.tabulate(basis, reference[None])[0][0]
    return Probe(name, quadrature.nodes[element], weights, element, point)


def _weigh_joints(quadrature: Quadrature, name: str, joints: Group) -> Probe:
    space = quadrature.space
    weights = nodal_measures(space, joints)
    nodes = np.flatnonzero(weights)
    positions = space.tabulate_dof_coordinates()[nodes, : quadrature.shape.dim]
    return Probe(
        name, nodes, weights[nodes], None, space.mesh.comm.allreduce(weights[nodes] @ positions)
    )


def _elements_near(mesh: Mesh, point: FloatArray) -> list[int]:
    nodes = geometry.element_nodes(mesh, slice(geometry.owned_element_count(mesh)))
    low, high = nodes.min(axis=1), nodes.max(axis=1)
    margin = 0.25 * (high - low).max(axis=1, keepdims=True)  # Curved sides bulge past their nodes.
    near = ((low - margin <= point) & (point <= high + margin)).all(axis=1)
    return [int(element) for element in np.flatnonzero(near)]


def _pull_back(mesh: Mesh, element: int, point: FloatArray) -> tuple[float, FloatArray]:
    """How far outside the reference element the point lies, and its reference coordinates."""
    basis, kind = geometry.geometry_basis(mesh), mesh.basix_cell()
    nodes = geometry.element_nodes(mesh, np.array([element]))[0] - point
    reference = basix.geometry(kind).mean(axis=0)
    for _ in range(30):
        values, slopes = geometry.tabulate(basis, reference[None])
        miss = values[0] @ nodes
        if np.abs(miss).max() <= 1e-13 * np.abs(nodes).max():
            simplex = kind in (basix.CellType.triangle, basix.CellType.tetrahedron)
            beyond = (reference.sum() if simplex else reference.max()) - 1
            return round(float(max(0.0, beyond, -reference.min())), 9), reference
        step = np.linalg.lstsq(nodes.T @ slopes[0], miss, rcond=None)[0]
        reference = np.clip(reference - step, -1.0, 2.0)
    return np.inf, reference
