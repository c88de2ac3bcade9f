"""A problem's fields at the last load that it carried."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import basix
import numpy as np
from dolfinx.mesh import Mesh

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.readings.element_results import element_results
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.readings.probes import locate_probe
from dolfinx_lattice.macro.readings.sites import Site, find_site, worst_sites
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.mesh.geometry import element_nodes
from dolfinx_lattice.mesh.topology.numbering import global_numbers
from dolfinx_lattice.mesh.topology.outline import outline_sides

# Triangles of a triangle's or a quadrilateral's vertices, in Basix's order.
_TRIANGLES = {3: [[0, 1, 2]], 4: [[0, 1, 2], [3, 2, 1]]}


@dataclass(frozen=True)
class Grid:
    """This rank's share of what is shown. Points are numbered rank by rank.

    Attributes:
        points: Shape `(points, dim)`.
        blocks: Each kind of element, with the points of each. Their rows are those of the results.
    """

    points: FloatArray
    blocks: Sequence[tuple[basix.finite_element.FiniteElement, IntArray]]


class Solution(ABC):
    """It follows the problem from step to step, and changes nothing. Methods are collective.

    Attributes:
        comm: The ranks that share the problem.
    """

    def __init__(self, system: Equilibrium, stepper: Stepper, measure: Measurements) -> None:
        self._system, self._stepper, self._measure = system, stepper, measure
        self.comm = system.comm

    @property
    def load_factor(self) -> float:
        return self._stepper.progress.load_factor

    @property
    def level(self) -> FloatArray:
        """The load factor, and then those of any other paths."""
        return self._stepper.progress.level

    def values(self) -> dict[str, float]:
        """The columns of the history."""
        progress = self._stepper.progress
        return self._measure(progress.level, progress.work)

    @property
    @abstractmethod
    def grid(self) -> Grid:
        """Not collective."""

    @property
    @abstractmethod
    def displacement(self) -> FloatArray:
        """Of the grid's points, shape `(points, dim)`."""

    @abstractmethod
    def element_results(self) -> dict[str, FloatArray]:
        """Stress, strain and the materials' own results, with a row for each owned element."""

    @abstractmethod
    def middle_of(self, row: int) -> FloatArray:
        """Where an element of the results lies. Not collective."""

    @abstractmethod
    def visible(self) -> tuple[IntArray, IntArray]:
        """The grid's points of this rank's struts, and of the triangles of any surface."""

    def site_at(self, name: str, point: Sequence[float]) -> Site | None:
        """The cell nearest to a point, or None if no lattice is there. `name` is for messages."""
        return None

    def probe_sites(self) -> dict[str, Site]:
        """The cell at each probe that lies in a homogenized lattice."""
        return {}

    def worst_sites(self) -> dict[str, Site]:
        """The most strained cell of each homogenized lattice, by its region's label."""
        return {}


class MeshSolution(Solution):
    """That of a continuum, or of pinned struts."""

    _system: MeshEquilibrium

    @cached_property
    def grid(self) -> Grid:
        nodes, own = self._system.nodes, self._system.fields.quadrature.nodes
        block = nodes.space.ufl_element().basix_element, global_numbers(nodes.index_map)[own]
        return Grid(nodes.coordinates[: nodes.owned], [block])

    @property
    def displacement(self) -> FloatArray:
        return self._stepper.displacement.reshape(-1, self._system.nodes.dim)

    def element_results(self) -> dict[str, FloatArray]:
        return element_results(self._system.fields)

    def middle_of(self, row: int) -> FloatArray:
        return np.asarray(
            element_nodes(self._system.nodes.part.mesh, np.array([row]))[0].mean(axis=0)
        )

    def visible(self) -> tuple[IntArray, IntArray]:
        mesh, ((_, nodes),) = self._system.nodes.part.mesh, self.grid.blocks
        if mesh.topology.dim == 1:
            return nodes[:, :2], np.empty((0, 3), dtype=np.int64)
        return nodes[:0, :2], surface_triangles(mesh, np.arange(len(nodes)), nodes)

    def site_at(self, name: str, point: Sequence[float]) -> Site | None:
        fields = self._system.fields
        return find_site(fields, locate_probe(fields.quadrature, name, point))

    def probe_sites(self) -> dict[str, Site]:
        sites = {
            probe.name: find_site(self._system.fields, probe) for probe in self._measure.probes
        }
        return {name: site for name, site in sites.items() if site is not None}

    def worst_sites(self) -> dict[str, Site]:
        return worst_sites(self._system.fields)


def surface_triangles(mesh: Mesh, elements: IntArray, nodes: IntArray) -> IntArray:
    """Of what can be seen of these sorted elements, which have these `nodes`. Collective."""
    faces = np.array(basix.topology(mesh.basix_cell())[2])
    if mesh.topology.dim == 3:
        outer, sides = outline_sides(mesh, elements)
        nodes = nodes[np.searchsorted(elements, outer)[:, None], faces[sides]]
    return nodes[:, _TRIANGLES[faces.shape[1]]].reshape(-1, 3)
