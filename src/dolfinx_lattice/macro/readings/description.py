"""What a problem is, apart from its load so far."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.body_loads import metal_shares
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.macro.assembly.remarks import BENDING_LOCKS
from dolfinx_lattice.macro.boundary.conditions import Condition, Rigid, Support
from dolfinx_lattice.macro.readings.marks import condition_marks
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.solver.load_path import LoadPath, levels_along
from dolfinx_lattice.mesh.geometry import element_nodes
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.mesh.topology.numbering import input_numbers
from dolfinx_lattice.micro.lattice import Lattice


class Amount(NamedTuple):
    """A region's volume, that of its metal, and that metal's density if it was given."""

    volume: float
    metal: float
    density: float | None
    is_lattice: bool


class Description(ABC):
    """A problem's inputs, and marks by which it is known on any number of ranks.

    Attributes:
        part: The mesh and its groups.
        conditions: The supports and loads, as they were given.
        thickness: Of a 2D part, and otherwise 1.
        models: Each region's lattice, solid or material, by the region's key.
        element_numbers: For each owned element, one that is the same on any number of ranks.
        amounts: Of each region.
        size: The numbers of its elements or struts, in words.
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

    models: dict[GroupKey | None, Any]
    element_numbers: IntArray
    size: str
    amounts: dict[GroupKey | None, Amount]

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
        self.probes = {probe.name: probe.point for probe in measure.probes}
        self.columns = list(measure(np.zeros(system.programme.channels), 0.0))
        self.curves = measure.curves
        self.given, self.brought_up_to_date = list(measure.given), measure.brought_up_to_date
        self.planes = system.supports.planes
        self.reference_points = {body.condition: body.at for body in system.supports.bodies}
        self.unknowns: int = system.comm.allreduce(len(system.displacement))
        self.notes, self.warnings = [*part.notes, *notes], warnings

    @property
    def warnings_but_locking(self) -> list[str]:
        """Without the one that cells which bend lock the mesh, for those who know better."""
        return [own for own in self.warnings if not own.startswith(BENDING_LOCKS)]

    @property
    def conditions_for_struts(self) -> list[Condition]:
        """With the grips' reference points: the joints' centroid is not quite their boundary's."""
        return [
            replace(c, at=tuple(self.reference_points[c])) if isinstance(c, Rigid) else c
            for c in self.conditions
        ]

    def weight(self) -> dict[str, float | None]:
        """The lattices' mean `relative_density`, the `metal_volume` and the `mass`, or None."""
        amounts = self.amounts.values()
        lattices = np.sum([own[:2] for own in amounts if own.is_lattice] or [(0.0, 0.0)], axis=0)
        masses = [own.metal * own.density for own in amounts if own.density is not None]
        return {
            "relative_density": float(lattices[1] / lattices[0]) if lattices[0] else None,
            "metal_volume": sum(own.metal for own in amounts),
            "mass": sum(masses) if len(masses) == len(amounts) else None,
        }

    def levels(self, load_path: LoadPath) -> FloatArray:
        """The load factor and those of any other paths, in each step from 0."""
        return levels_along(load_path, self._system.programme)

    def summary(self) -> dict[str, Any]:
        """The problem in terms that JSON holds. Collective."""
        system, comm = self._system, self._system.comm
        summary = {
            **self._discretization(),
            "conditions": self._condition_values(),
            "boundaries": {
                "prescribed unknowns": comm.allreduce(system.supports.count),
                "norm of the nodal loads": system.load_norm,
            },
            "probes": {name: point.tolist() for name, point in self.probes.items()},
        }
        plain: dict[str, Any] = json.loads(json.dumps(summary))
        return plain

    @abstractmethod
    def element_marks(self, elements: IntArray) -> FloatArray:
        """For each, `dim + 2` numbers: a point that it fixes, its volume and its stiffness."""

    @abstractmethod
    def _discretization(self) -> dict[str, Any]:
        """The `summary`'s "mesh" and "materials"."""

    def drawing(self) -> dict[str, Any]:
        """What pictures need besides the results, in terms that JSON holds. Collective."""
        marks = condition_marks(self._system, self.conditions, self._measure.loads)
        return {"curves": list(map(asdict, self.curves)), "marks": marks, **self.weight()}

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


class MeshDescription(Description):
    """That of a continuum, or of pinned struts.

    Attributes:
        elements: Each region's owned elements, by its key.
        degree: Of the displacement.
    """

    _system: MeshEquilibrium

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        regions, mesh = self._system.fields.regions, self.part.mesh
        self.models = {region.key: region.source for region in regions}
        self.elements = {region.key: region.elements for region in regions}
        self.element_numbers = input_numbers(mesh)
        self.amounts = {region.key: self._amount(region) for region in regions}
        self.degree = self._system.nodes.space.ufl_element().basix_element.degree
        self._count = mesh.topology.index_map(mesh.topology.dim).size_global
        self.size = f"{self._count:,} {'struts' if mesh.topology.dim == 1 else 'elements'}"

    def element_marks(self, elements: IntArray) -> FloatArray:
        nodes = element_nodes(self.part.mesh, elements)
        # Unequal weights, so that another order of the same nodes shows.
        weights = np.sqrt(np.arange(1.0, nodes.shape[1] + 1))
        point = (weights / weights.sum()) @ nodes
        volume = self._system.fields.quadrature.weights[elements].sum(axis=1)
        return np.column_stack([point, volume, self._system.stiffness.unloaded[elements]])

    def _amount(self, region: Region) -> Amount:
        quadrature, source = self._system.fields.quadrature, region.source
        weights = region.take(quadrature.weights.ravel())
        own = np.array([weights.sum(), weights @ metal_shares(region, quadrature, self.thickness)])
        volume, metal = self._system.comm.allreduce(own).tolist()
        density = getattr(getattr(source, "law", source), "density", None)
        return Amount(
            volume,
            metal,
            float(density) if isinstance(density, Real) else None,
            isinstance(source, Lattice),
        )

    def _discretization(self) -> dict[str, Any]:
        comm, fields = self._system.comm, self._system.fields
        return {
            "mesh": {
                "element": self.part.mesh.basix_cell().name,
                "elements": self._count,
                "degree": self.degree,
                "unknowns": self.unknowns,
                "thickness": self.thickness,
            },
            "materials": {
                str(region): described(region.source)
                | {"elements": comm.allreduce(len(region.elements))}
                for region in fields.regions
            },
        }


def described(model: Any) -> dict[str, Any]:
    return dict(model.describe()) if hasattr(model, "describe") else {"type": type(model).__name__}
