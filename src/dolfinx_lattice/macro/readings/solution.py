"""A problem's fields at the last load that it carried."""

from collections.abc import Sequence

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.readings.element_results import element_results
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.readings.probes import locate_probe
from dolfinx_lattice.macro.readings.sites import Site, find_site
from dolfinx_lattice.macro.solver.stepping import Stepper


class Solution:
    """It follows the problem from step to step, and changes nothing. Methods are collective.

    Attributes:
        comm: The ranks that share the problem.
        space: The displacement space.
        coordinates: Of that space's nodes, ghosts included, shape `(nodes, dim)`.
        nodes: Each owned element's nodes.
    """

    def __init__(self, system: Equilibrium, stepper: Stepper, measure: Measurements) -> None:
        self._fields, self._stepper, self._measure = system.fields, stepper, measure
        self.comm, self.coordinates = system.comm, system.coordinates
        self.space, self.nodes = system.fields.quadrature.space, system.fields.quadrature.nodes

    @property
    def load_factor(self) -> float:
        return self._stepper.progress.load_factor

    @property
    def level(self) -> FloatArray:
        """The load factor, and then those of any other paths."""
        return self._stepper.progress.level

    @property
    def displacement(self) -> FloatArray:
        """Of the owned nodes, shape `(nodes, dim)`."""
        return self._stepper.displacement.reshape(-1, self.coordinates.shape[1])

    def values(self) -> dict[str, float]:
        """The columns of the history."""
        progress = self._stepper.progress
        return self._measure(progress.level, progress.work)

    def element_results(self) -> dict[str, FloatArray]:
        """Stress, strain and the materials' own results, with a row for each owned element."""
        return element_results(self._fields)

    def site_at(self, name: str, point: Sequence[float]) -> Site | None:
        """The cell nearest to a point, or None if no lattice is there. `name` is for messages."""
        return find_site(self._fields, locate_probe(self._fields.quadrature, name, point))

    def probe_sites(self) -> dict[str, Site]:
        """The cell at each probe that lies in a homogenized lattice."""
        sites = {probe.name: find_site(self._fields, probe) for probe in self._measure.probes}
        return {name: site for name, site in sites.items() if site is not None}
