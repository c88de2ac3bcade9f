"""Tractions, pressures and total forces, as consistent nodal forces."""

from dataclasses import dataclass

import numpy as np
from dolfinx import fem

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary import faces
from dolfinx_lattice.macro.boundary.conditions import Gravity, Pressure, SurfaceLoad, Traction
from dolfinx_lattice.mesh.part import Part


@dataclass(frozen=True)
class Load:
    """A load at a factor of 1.

    Attributes:
        condition: What the user gave.
        nodes: The owned nodes that carry it.
        shares: Each node's share of its area or mass. They add up to 1 over all ranks.
        totals: The total force, by axis.
        forces: On the nodes, shape `(nodes, dim)`.
        normal_shares: For a pressure, the shares times the outward normal.
    """

    condition: SurfaceLoad | Gravity
    nodes: IntArray
    shares: FloatArray
    totals: dict[int, float]
    forces: FloatArray
    normal_shares: FloatArray | None = None

    @property
    def name(self) -> str:
        """Starts the names of its columns."""
        return str(getattr(self.condition, "on", "gravity"))


def even_load(
    condition: SurfaceLoad | Gravity, measures: FloatArray, total: float, scale: float, dim: int
) -> Load:
    """The condition's components times `scale`, shared out as the nodes' `measures` are."""
    nodes = np.flatnonzero(measures)
    totals = {axis: value * scale for axis, value in condition._components(dim).items()}
    shares = measures[nodes] / (total or 1.0)
    forces = np.outer(shares, [totals.get(axis, 0.0) for axis in range(dim)])
    return Load(condition, nodes, shares, totals, forces)


def spread_load(
    part: Part, space: fem.FunctionSpace, condition: SurfaceLoad, thickness: float
) -> Load:
    """Spread a load over its boundary's nodes. Collective."""
    mesh, group = part.mesh, part.boundary(condition.on)
    dim, depth = mesh.geometry.dim, thickness if group.areas is None else 1.0
    if isinstance(condition, Pressure):
        faces.require_outer_face(space, group, condition)
    elif isinstance(condition, Traction) and (fault := faces.lack_of_area(group, dim)):
        raise InputError(f"{condition} {fault}: use a force")
    measures = faces.nodal_measures(space, group)
    if group.is_mixed and group.dim == 0:
        held = part.boundary_dofs(condition.on, space)
        measures[held[held < len(measures)]] = 1.0
    total = mesh.comm.allreduce(measures.sum())
    if not total > 0:
        raise InputError(f"{condition}: the boundary is empty")
    if not isinstance(condition, Pressure):
        scale = total * depth if isinstance(condition, Traction) else 1.0
        return even_load(condition, measures, total, scale, dim)
    areas = faces.nodal_areas(space, group)
    nodes = np.flatnonzero(areas.any(axis=1))
    forces = -condition.value * depth * areas[nodes]
    totals = dict(enumerate(mesh.comm.allreduce(forces.sum(axis=0)).tolist()))
    return Load(condition, nodes, measures[nodes] / total, totals, forces, areas[nodes] / total)
