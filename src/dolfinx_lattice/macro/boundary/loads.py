"""Tractions, pressures and total forces, as consistent nodal forces."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import Gravity, Pressure, SurfaceLoad, Traction
from dolfinx_lattice.macro.boundary.nodes import Nodes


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


def spread_load(nodes: Nodes, condition: SurfaceLoad, thickness: float) -> Load:
    """Spread a load over its boundary's nodes. Collective."""
    measures, depth = nodes.loaded(condition, thickness)
    total = nodes.comm.allreduce(measures.sum())
    if not total > 0:
        raise InputError(f"{condition}: the boundary is empty")
    if not isinstance(condition, Pressure):
        scale = total * depth if isinstance(condition, Traction) else 1.0
        return even_load(condition, measures, total, scale, nodes.dim)
    areas = nodes.areas(condition.on)
    own = np.flatnonzero(areas.any(axis=1))
    forces = -condition.value * depth * areas[own]
    totals = dict(enumerate(nodes.comm.allreduce(forces.sum(axis=0)).tolist()))
    return Load(condition, own, measures[own] / total, totals, forces, areas[own] / total)


def weight(nodes: Nodes, condition: Gravity, masses: FloatArray) -> Load:
    """Of the owned nodes' `masses`. Collective."""
    total = nodes.comm.allreduce(masses.sum())
    return even_load(condition, masses, total, total, nodes.dim)
