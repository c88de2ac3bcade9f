"""What a problem is, apart from its load so far."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.boundary.conditions import Condition, Support
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.solver.load_path import LoadPath, levels_along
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
        given: Those of them that only repeat the input.
        planes: A point and the outward normal of each mirror plane, by its boundary.
        reference_points: Of the grips and platens.
        curves: The force-displacement curves that those values give.
        unknowns: Their number over all ranks.
        notes: What the user should know about the part, its supports and its materials.
        warnings: Inputs that are unlikely to be what was meant.
    """

    def __init__(
        self,
        part: Part,
        conditions: Sequence[Condition],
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
        self.columns = list(measure(np.zeros(system.programme.channels), 0.0))
        self.curves = measure.curves
        self.given, self.brought_up_to_date = list(measure.given), measure.brought_up_to_date
        self.planes = system.supports.planes
        self.reference_points = {body.condition: body.at for body in system.supports.bodies}
        self.unknowns: int = system.comm.allreduce(len(system.displacement))
        self.notes, self.warnings = [*part.notes, *notes], warnings

    def levels(self, load_path: LoadPath) -> FloatArray:
        """The load factor and those of any other paths, in each step from 0."""
        return levels_along(load_path, self._system.programme)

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
                "prescribed unknowns": comm.allreduce(system.supports.count),
                "norm of the nodal loads": system.load_norm,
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
            points = self._system.coordinates[nodes]
            shares = weights / comm.allreduce(weights.sum())
            centre = comm.allreduce(shares @ points)
            spread = comm.allreduce(shares @ np.abs(points - centre))
            marks[label] = [centre.tolist(), spread.tolist()]
        return marks

    def _condition_values(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        followers = self._system.programme.followers
        labels = {id(own): f" ({label.partition(' of ')[0]})" for label, own in followers.items()}
        for condition in self.conditions:
            given = {key: value for key, value in vars(condition).items() if value is not None}
            place = given.pop("on", given.pop("region", "the part"))
            ending = labels[id(condition)] if given.pop("path", None) else ""
            for name, value in given.items() or [("plane", True)]:
                key = f"{type(condition).__name__.lower()} {name} on {place}{ending}"
                # Loads add up, but a displacement given twice is the same displacement.
                if isinstance(condition, Support):
                    values[key] = value if name in ("at", "plane") else float(value)
                else:
                    values[key] = values.get(key, 0.0) + float(value)
        return values


def _described(model: Any) -> dict[str, Any]:
    return dict(model.describe()) if hasattr(model, "describe") else {"type": type(model).__name__}
