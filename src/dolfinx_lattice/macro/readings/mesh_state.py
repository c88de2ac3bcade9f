"""The committed state of a problem on a mesh, element by element."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.readings.state import Histories, State, Tables
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.micro.protocol import Restorable
from dolfinx_lattice.runtime.parallel import collectively

if TYPE_CHECKING:
    from dolfinx_lattice.micro.materials.frames import FramePoints


class MeshState(State):
    """A row holds the element's nodes' displacements, their rates, and its points' material state.

    Of struts that bend it holds only the strain: the rest, which only points that have yielded
    have, is in `histories`.
    """

    def __init__(self, system: MeshEquilibrium, stepper: Stepper) -> None:
        super().__init__(system, stepper)
        self._fields = system.fields
        self._regions = {str(region): region for region in system.fields.regions}
        self.regions = {label: region.elements for label, region in self._regions.items()}

    def row_reader(self) -> Callable[[str, int, int], FloatArray]:
        quadrature, stepper = self._fields.quadrature, self._stepper
        nodal = [quadrature.with_ghosts(owned) for owned in (stepper.displacement, stepper.rate)]

        strains = {
            label: region.to_homes(region.frames._get_strains(slice(None)))
            for label, region in self._regions.items()
            if region.frames is not None
        }

        def rows(label: str, start: int, stop: int) -> FloatArray:
            elements, material = self.regions[label][start:stop], self._regions[label].material
            if not (self.is_loaded and len(elements) and isinstance(material, Restorable)):
                return np.empty((len(elements), 0))
            count, points = len(elements), quadrature.shape.points
            own = slice(start * points, (start + count) * points)
            state = strains[label][own] if label in strains else material.get_state(own)
            columns = [values[quadrature.nodes[elements]].reshape(count, -1) for values in nodal]
            return np.hstack([*columns, np.reshape(state, (count, np.size(state) // count))])

        return rows

    def hosted(self, numbers: IntArray) -> dict[str, IntArray]:
        return {
            label: region.deal.to_hosts(numbers[region.elements])
            for label, region in self._regions.items()
            if region.frames is not None
        }

    def histories(self) -> dict[str, IntArray]:
        points = self._fields.quadrature.shape.points
        return {
            label: np.flatnonzero(region.frames._has_history.reshape(-1, points).any(axis=1))
            for label, region in self._regions.items()
            if region.frames is not None
        }

    def history_rows(self, label: str, places: IntArray) -> FloatArray:
        material, points = self._points_of(label, places)
        rows = material._get_histories(points.ravel())
        return rows.reshape(len(places), points.shape[1] * rows.shape[1])

    def _points_of(self, label: str, places: IntArray) -> tuple["FramePoints", IntArray]:
        region, count = self._regions[label], self._fields.quadrature.shape.points
        assert region.frames is not None
        return region.frames, count * places[:, None] + np.arange(count)

    def _take(
        self, tables: Tables, histories: Histories, displacement: FloatArray, rate: FloatArray
    ) -> None:
        dim, _, per_element, points = self._fields.quadrature.shape
        for label, region in self._regions.items():
            *nodal, state = np.split(tables[label], np.cumsum([per_element * dim] * 2), axis=1)
            state = region.deal.to_hosts(state)
            with collectively(self._system.comm):
                if not isinstance(region.material, Restorable):
                    continue
                nodes = self._fields.quadrature.nodes[region.elements]
                displacement[nodes], rate[nodes] = (own.reshape(*nodes.shape, dim) for own in nodal)
                take = (
                    region.material.set_state
                    if region.frames is None
                    else region.frames._set_strains
                )
                if len(state):
                    take(state.reshape(len(state) * points, state.shape[1] // points))
                if label in histories and len(histories[label][0]):
                    material, own = self._points_of(label, histories[label][0])
                    material._set_histories(own.ravel(), histories[label][1].reshape(own.size, -1))
