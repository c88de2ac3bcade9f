"""What a problem is, apart from its load so far."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.boundary.conditions import Displacement, Force, Traction
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.mesh.geometry import element_nodes
from dolfinx_lattice.mesh.part import Part


class Description:
    """A problem's inputs, and marks by which it is known on any number of ranks.

    Attributes:
        part: The mesh and its groups.
        conditions: The supports and loads, as they were given.
        thickness: Of a 2D part, and otherwise 1.
        models: Each region's lattice, solid or material, by the region's key.
        elements: Each region's owned elements, by its key.
        probes: Each probe's point, by its name.
        columns: The names of a step's values.
        curves: The force-displacement curves that those values give.
        unknowns: Their number over all ranks.
        notes: What the user should know about the part, its supports and its materials.
        warnings: Inputs that are unlikely to be what was meant.
    """

    def __init__(
        self,
        part: Part,
        conditions: Sequence[Displacement | Traction | Force],
        thickness: float,
        system: Equilibrium,
        measure: Measurements,
        notes: list[str],
        warnings: list[str],
    ) -> None:
        self.part, self.conditions, self.thickness = part, conditions, thickness
        self._system, self._measure = system, measure
        self.models = {region.key: region.source for region in system.fields.regions}
        self.elements = {region.key: region.elements for region in system.fields.regions}
        self.probes = {probe.name: probe.point for probe in measure.probes}
        self.columns, self.curves = list(measure(0.0)), measure.curves
        self.unknowns: int = system.comm.allreduce(len(system.displacement))
        self.notes, self.warnings = [*part.notes, *notes], warnings

    def summary(self) -> dict[str, Any]:
        """The problem in terms that JSON holds. Collective."""
        system = self._system
        comm, quadrature = system.comm, system.fields.quadrature
        summary = {
            "mesh": {
                "element": self.part.mesh.basix_cell().name,
                "elements": comm.allreduce(len(quadrature.nodes)),
                "degree": quadrature.space.ufl_element().basix_element.degree,
                "unknowns": self.unknowns,
                "thickness": self.thickness,
            },
            "materials": {
                str(region): _described(region.source)
                | {"elements": comm.allreduce(len(region.elements))}
                for region in system.fields.regions
            },
            "conditions": self._condition_values(),
            "boundaries": {
                "prescribed unknowns": comm.allreduce(len(system.fixed)),
                "norm of the nodal loads": system.norm(system.external),
            },
            "probes": {name: point.tolist() for name, point in self.probes.items()},
        }
        plain: dict[str, Any] = json.loads(json.dumps(summary))
        return plain

    def element_marks(self, elements: IntArray) -> FloatArray:
        """For each, `dim + 2` numbers: a point that it fixes, its volume and its stiffness."""
        nodes = element_nodes(self.part.mesh, elements)
        # Unequal weights, so that another order of the same nodes shows.
        weights = np.sqrt(np.arange(1.0, nodes.shape[1] + 1))
        point = (weights / weights.sum()) @ nodes
        volume = self._system.fields.quadrature.weights[elements].sum(axis=1)
        return np.column_stack([point, volume, self._system.stiffness.unloaded[elements]])

    def boundary_marks(self) -> dict[str, list[list[float]]]:
        """The centre of each support and load, and its nodes' mean distance from it. Collective."""
        comm, marks = self._system.comm, {}
        for label, nodes, weights in self._measure.boundaries():
            points, shares = (
                self._system.coordinates[nodes],
                weights / comm.allreduce(weights.sum()),
            )
            centre = comm.allreduce(shares @ points)
            spread = comm.allreduce(shares @ np.abs(points - centre))
            marks[label] = [centre.tolist(), spread.tolist()]
        return marks

    def _condition_values(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for condition in self.conditions:
            for axis, value in condition._components(self.part.mesh.geometry.dim).items():
                key = f"{type(condition).__name__.lower()} {AXES[axis]} on {condition.on}"
                # Loads add up, but a displacement given twice is the same displacement.
                earlier = 0.0 if isinstance(condition, Displacement) else values.get(key, 0.0)
                values[key] = earlier + float(value)
        return values


def _described(model: Any) -> dict[str, Any]:
    return dict(model.describe()) if hasattr(model, "describe") else {"type": type(model).__name__}
