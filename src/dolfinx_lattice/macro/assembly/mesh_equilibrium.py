"""The balance of forces on a mesh: of a continuum, or of pinned struts."""

from collections.abc import Sequence

import numpy as np
from dolfinx import la

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.body_loads import Heating
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.assembly.stiffness import Stiffness
from dolfinx_lattice.macro.boundary.loads import Load
from dolfinx_lattice.macro.boundary.nodes import MeshNodes
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.runtime.timing import Timings


class MeshEquilibrium(Equilibrium):
    """Its displacement is that of the fields' function."""

    nodes: MeshNodes
    stiffness: Stiffness

    def __init__(
        self,
        fields: MaterialFields,
        nodes: MeshNodes,
        programme: Programme,
        supports: Supports,
        loads: Sequence[Load],
        heating: Heating,
        timings: Timings,
    ) -> None:
        super().__init__(nodes, fields.nodal, programme, supports, loads, timings)
        self.fields, self.regions, self.heating = fields, fields.regions, heating
        self.element_count = len(fields.quadrature.nodes)
        self._force = la.vector(nodes.index_map, nodes.dim)
        self.internal = self._force.array[: len(self.displacement)]
        fields.update()
        with timings("matrix"):
            self.stiffness = Stiffness(fields, supports)
            self.stiffness.assemble()
        if heating:
            self._measure_expansion()

    def elastic_stress(self, nodal: FloatArray, level: FloatArray) -> FloatArray:
        """Under any displacement of all local nodes, while the fields hold the unloaded tangent."""
        self.heating.apply(level)
        strain, stress = self.strain_of(nodal), np.empty_like(self.fields.stress)
        for region in self.fields.regions:
            region.put(region.elastic_stress(strain, self.fields.tangent), stress)
        return stress

    def strain_of(self, nodal: FloatArray) -> FloatArray:
        """The strain of any displacement of all local nodes. The fields stay as they are."""
        strain = np.empty_like(self.fields.strain)
        self.fields.quadrature.strain(nodal, strain)
        return strain

    def out_of_balance(self, stress: FloatArray, level: FloatArray) -> FloatArray:
        """The residual of any stress field. `internal` follows it."""
        self._integrate(stress)
        return self._imbalance(level)

    def forces_of(self, stress: FloatArray) -> FloatArray:
        """The owned nodal forces of any stress field. `internal` follows it."""
        self._integrate(stress)
        return np.array(self.internal)

    def _find_forces(self, level: FloatArray) -> None:
        self.heating.apply(level)
        self.fields.update()
        self._integrate(self.fields.stress)

    def _find_elastic_forces(self, nodal: FloatArray, level: FloatArray) -> None:
        self._integrate(self.elastic_stress(nodal, level))

    def _integrate(self, stress: FloatArray) -> None:
        with self.timings("residual"):
            self.fields.quadrature.internal_force(stress, self._force)
