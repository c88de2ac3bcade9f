"""What a network offers its readers."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.network.equilibrium import NetworkEquilibrium, RowMatrix
from dolfinx_lattice.macro.network.layout import Layout
from dolfinx_lattice.macro.network.members import Struts
from dolfinx_lattice.macro.readings.description import Description, described
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.readings.solution import Grid, Solution
from dolfinx_lattice.macro.readings.state import Histories, State, Tables
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.protocol import Restorable
from dolfinx_lattice.runtime.parallel import collectively

_NODES = "the nodes"


class NetworkDescription(Description):
    """Its elements, for checkpoints, are its nodes and then its members."""

    _system: NetworkEquilibrium

    def __init__(self, models: dict[GroupKey | None, Any], layout: Layout, *arguments: Any) -> None:
        super().__init__(*arguments)
        nodes, members = self._system.nodes, self._system.regions
        solids = sum(own.shape[0] for own in members if not isinstance(own, Struts))
        self._counts = {
            "struts": self.part.mesh.topology.index_map(1).size_global,
            "solid elements": nodes.comm.allreduce(solids),
        }
        self.models = models
        self.size = ", ".join(f"{count:,} {name}" for name, count in self._counts.items() if count)
        self.element_numbers = np.concatenate([nodes.numbers, *(own.numbers for own in members)])
        marks = [np.column_stack([nodes.coordinates, np.ones((nodes.owned, 2))])]
        for own, stiffness in zip(members, self._system.stiffness.unloaded, strict=True):
            first = own.sites[:: max(len(own.sites) // max(own.shape[0], 1), 1)]
            marks.append(
                np.column_stack([layout.points[first].mean(axis=1), own.volumes, stiffness])
            )
        self._marks = np.concatenate(marks)

    def element_marks(self, elements: IntArray) -> FloatArray:
        return self._marks[elements]

    def _discretization(self) -> dict[str, Any]:
        return {
            "mesh": self._counts | {"unknowns": self.unknowns, "thickness": self.thickness},
            "materials": {
                "the part" if key is None else f"region {key!r}": described(model)
                for key, model in self.models.items()
            },
        }


class NetworkSolution(Solution):
    """It shows the sites, each arm as a line, and the solids' elements.

    Args:
        triangles: Gives the sites of this rank's share of the solids' surface. Collective.
    """

    _system: NetworkEquilibrium

    def __init__(
        self,
        system: NetworkEquilibrium,
        stepper: Stepper,
        measure: Measurements,
        layout: Layout,
        triangles: Callable[[], IntArray],
    ) -> None:
        super().__init__(system, stepper, measure)
        nodes, self._points, self._triangles = system.nodes, layout.points, triangles
        self._numbers = np.argsort(np.argsort(nodes.homes, kind="stable"))
        self._own = np.flatnonzero(nodes.homes == self.comm.rank)
        self._moving = RowMatrix(nodes, nodes.displacements(self._own))
        self._lines = np.concatenate([own.sites[:, :2] for own in system.regions])
        starts, ends = map(nodes.displacements, self._lines.T)
        self._parting = RowMatrix(nodes, ends - starts)

    @property
    def grid(self) -> Grid:
        blocks = [(own.basis, self._numbers[own.sites]) for own in self._system.regions]
        return Grid(self._points[self._own], blocks)

    @property
    def displacement(self) -> FloatArray:
        return self._moving.times(self._stepper.displacement).reshape(-1, self._points.shape[1])

    def all_displacements(self) -> FloatArray:
        """Of all sites, in the layout's order."""
        return np.asarray(np.concatenate(self.comm.allgather(self.displacement))[self._numbers])

    def element_results(self) -> dict[str, FloatArray]:
        members, spans = self._system.regions, np.diff(self._points[self._lines], axis=1)[:, 0]
        moves = self._parting.times(self._stepper.displacement).reshape(spans.shape)
        edges = np.cumsum([len(own.sites) for own in members])[:-1]
        shares = zip(members, np.split(spans, edges), np.split(moves, edges), strict=True)
        found = [own.results(*arrays) for own, *arrays in shares]
        return {
            name: np.concatenate([own.get(name, 0 * own["rotation"]) for own in found])
            for name in dict.fromkeys(chain(*found))
        }

    def middle_of(self, row: int) -> FloatArray:
        return np.asarray(self._points[self._lines[row]].mean(axis=0))

    def visible(self) -> tuple[IntArray, IntArray]:
        lines = np.concatenate(
            [own.sites for own in self._system.regions if isinstance(own, Struts)]
        )
        return self._numbers[lines], self._numbers[self._triangles()]


class NetworkState(State):
    """A node's row holds its displacement and its rate, and a member's its material's state."""

    def __init__(self, system: NetworkEquilibrium, stepper: Stepper) -> None:
        super().__init__(system, stepper)
        self._members = {own.label: own for own in system.regions}
        counts = [system.nodes.owned, *(own.shape[0] for own in system.regions)]
        shares = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
        self.regions = dict(zip([_NODES, *self._members], shares, strict=True))

    def row_reader(self) -> Callable[[str, int, int], FloatArray]:
        stepper, dim = self._stepper, self._system.nodes.dim
        nodal = np.hstack([own.reshape(-1, dim) for own in (stepper.displacement, stepper.rate)])

        def rows(label: str, start: int, stop: int) -> FloatArray:
            count = len(self.regions[label][start:stop])
            if not (self.is_loaded and count):
                return np.empty((count, 0))
            if label == _NODES:
                return nodal[start:stop]
            own = self._members[label]
            assert isinstance(own.material, Restorable)
            state = own.material.get_state(slice(start * own.points, (start + count) * own.points))
            return np.reshape(state, (count, np.size(state) // count))

        return rows

    def _take(
        self, tables: Tables, histories: Histories, displacement: FloatArray, rate: FloatArray
    ) -> None:
        displacement[:], rate[:] = np.split(tables[_NODES], 2, axis=1)
        with collectively(self._system.comm):
            for label, own in self._members.items():
                if len(rows := tables[label]) and isinstance(own.material, Restorable):
                    own.material.set_state(
                        rows.reshape(len(rows) * own.points, rows.shape[1] // own.points)
                    )
