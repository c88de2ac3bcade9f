"""The committed state of a problem on a mesh, element by element."""

from collections.abc import Callable

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.dealing import Deal
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.macro.readings.state import Histories, State, Tables
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.micro.protocol import Restorable
from dolfinx_lattice.runtime.parallel import collectively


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
            label: region.deal.to_homes(region.frames._get_strains(slice(None)))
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

    def histories(self) -> dict[str, IntArray]:
        points, found = self._fields.quadrature.shape.points, {}
        for label, region in self._regions.items():
            if region.frames is not None:
                has_history = region.deal.to_homes(region.frames._has_history)
                found[label] = region.elements[has_history.reshape(-1, points).any(axis=1)]
        return found

    def history_reader(self, label: str, elements: IntArray) -> Callable[[int, int], FloatArray]:
        region, points = self._regions[label], self._fields.quadrature.shape.points
        frames, (deal, places) = region.frames, self._deal_of(region, elements)
        assert frames is not None
        brought = None
        if region.is_dealt:
            with collectively(self._system.comm):
                hosted = frames._get_histories(places)
            brought = deal.to_homes(hosted)

        def rows(start: int, stop: int) -> FloatArray:
            own = slice(start * points, stop * points)
            found = frames._get_histories(places[own]) if brought is None else brought[own]
            return found.reshape(-1, points * found.shape[1])

        return rows

    def _deal_of(self, region: Region, elements: IntArray) -> tuple[Deal, IntArray]:
        """See `Deal.only`. Collective."""
        points = self._fields.quadrature.shape.points
        return region.deal.only(np.isin(region.elements, elements).repeat(points))

    def _take(
        self, tables: Tables, histories: Histories, displacement: FloatArray, rate: FloatArray
    ) -> None:
        dim, _, per_element, points = self._fields.quadrature.shape

        def by_point(rows: FloatArray) -> FloatArray:
            return rows.reshape(len(rows) * points, rows.shape[1] // points)

        for label, region in self._regions.items():
            if not isinstance(material := region.material, Restorable):
                continue
            *nodal, state = np.split(tables[label], np.cumsum([per_element * dim] * 2), axis=1)
            nodes = self._fields.quadrature.nodes[region.elements]
            with collectively(self._system.comm):
                displacement[nodes], rate[nodes] = (own.reshape(*nodes.shape, dim) for own in nodal)
                state = by_point(state)
            state = region.deal.to_hosts(state)
            if region.frames is None:
                with collectively(self._system.comm):
                    if len(state):
                        material.set_state(state)
                continue
            elements, rows = histories[label]
            deal, places = self._deal_of(region, elements)
            rows = deal.to_hosts(by_point(rows))
            with collectively(self._system.comm):
                region.frames._set_strains(state)
                region.frames._set_histories(places, rows)
