"""The committed state of a problem on a mesh, element by element."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.readings.state import Histories, State, Tables
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.micro.protocol import Restorable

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

        def rows(label: str, start: int, stop: int) -> FloatArray:
            elements, material = self.regions[label][start:stop], self._regions[label].material
            if not (self.is_loaded and len(elements) and isinstance(material, Restorable)):
                return np.empty((len(elements), 0))
            count, points = len(elements), quadrature.shape.points
            frames = self._regions[label].frames
            read = material.get_state if frames is None else frames._get_strains
            state = read(slice(start * points, (start + count) * points))
            columns = [values[quadrature.nodes[elements]].reshape(count, -1) for values in nodal]
            return np.hstack([*columns, np.reshape(state, (count, np.size(state) // count))])

        return rows

    def histories(self) -> dict[str, IntArray]:
        points = self._fields.quadrature.shape.points
        return {
            label: region.elements[region.frames._has_history.reshape(-1, points).any(axis=1)]
            for label, region in self._regions.items()
            if region.frames is not None
        }

    def history_rows(self, label: str, elements: IntArray) -> FloatArray:
        material, points = self._points_of(label, elements)
        rows = material._get_histories(points.ravel())
        return rows.reshape(len(elements), points.shape[1] * rows.shape[1])

    def _points_of(self, label: str, elements: IntArray) -> tuple["FramePoints", IntArray]:
        region, count = self._regions[label], self._fields.quadrature.shape.points
        assert region.frames is not None
        places = np.searchsorted(region.elements, elements)
        return region.frames, count * places[:, None] + np.arange(count)

    def _take(
        self, tables: Tables, histories: Histories, displacement: FloatArray, rate: FloatArray
    ) -> None:
        dim, _, per_element, points = self._fields.quadrature.shape
        for label, region in self._regions.items():
            *nodal, state = np.split(tables[label], np.cumsum([per_element * dim] * 2), axis=1)
            if len(state) and isinstance(region.material, Restorable):
                nodes = self._fields.quadrature.nodes[region.elements]
                displacement[nodes], rate[nodes] = np.reshape(nodal, (2, -1, per_element, dim))
                frames = region.frames
                take = region.material.set_state if frames is None else frames._set_strains
                take(state.reshape(region.point_count, state.shape[1] // points))
        for label, (elements, rows) in histories.items():
            if len(elements):
                material, places = self._points_of(label, elements)
                material._set_histories(places.ravel(), rows.reshape(places.size, -1))
