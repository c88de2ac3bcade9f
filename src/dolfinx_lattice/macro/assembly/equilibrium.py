"""The discrete balance of forces: its residual and its matrix."""

from collections.abc import Sequence

from mpi4py import MPI

import numpy as np
from dolfinx import la

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.body_loads import Heating
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.assembly.stiffness import Stiffness
from dolfinx_lattice.macro.boundary.loads import Load
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.runtime.timing import Timings


class Equilibrium:
    """Internal forces against loads. Vectors are flat arrays of this rank's owned unknowns.

    Attributes:
        coordinates: Of the nodes, ghosts included, shape `(nodes, dim)`.
        displacement: A view of the displacement function.
        internal: The nodal forces of the stress, as last evaluated.
        applied: The nodal loads at a factor of 1, a row for each channel.
        external: The same, with the forces that drive grips and platens.
    """

    def __init__(
        self,
        fields: MaterialFields,
        coordinates: FloatArray,
        programme: Programme,
        supports: Supports,
        loads: Sequence[Load],
        heating: Heating,
        timings: Timings,
    ) -> None:
        self.fields, self.timings, self.comm = fields, timings, fields.comm
        self.programme, self.supports, self._heating = programme, supports, heating
        self.coordinates, space = coordinates, fields.quadrature.space
        owned, dim = space.dofmap.index_map.size_local, space.dofmap.index_map_bs
        self.displacement = fields.u.x.array[: owned * dim]
        self._force = la.vector(space.dofmap.index_map, dim)
        self.internal = self._force.array[: owned * dim]
        self.applied = self.external = np.zeros((programme.channels, owned * dim))
        for load in loads:
            self.applied[programme.channel(load.condition)].reshape(-1, dim)[load.nodes] += (
                load.forces
            )
        if len(supports.modes):
            self.external = self.applied.copy()
            for amplitudes, own in zip(supports.mode_loads(), self.external, strict=True):
                supports.spread(amplitudes, own)
        fields.update()
        with timings("matrix"):
            self.stiffness = Stiffness(fields, supports)
            self.stiffness.assemble()
        self._held_expansion = np.zeros(programme.channels)
        for channel, level in enumerate(np.eye(programme.channels) if heating else ()):
            self._elastic_residual(np.zeros_like(coordinates), level)
            self._held_expansion[channel] = self.norm(self.internal)
            self.internal[:] = 0.0

    @property
    def load_norm(self) -> float:
        return self.norm(self.external.ravel())

    def force_scale(self, level: FloatArray) -> float:
        """The size of the forces now. A part that expands freely has none, but could have."""
        return max(self.norm(self.internal), float(np.abs(level) @ self._held_expansion))

    def residual(self, displacement: FloatArray, level: FloatArray) -> FloatArray:
        """Move there, solve the cells, and return the free unknowns' out-of-balance force."""
        self.displacement[:] = displacement
        # Whatever an inexact linear solve returned, the supports hold exactly.
        self.supports.prescribe(self.displacement, level)
        self._heating.apply(level)
        self.fields.update()
        return self.out_of_balance(self.fields.stress, level)

    def elastic_residual(self, level: FloatArray) -> FloatArray:
        """The residual with only the supports moved, by the unloaded tangent."""
        nodal = np.zeros_like(self.coordinates)
        nodal[self.supports.held] = self.supports.values @ level
        return self._elastic_residual(nodal, level)

    def _elastic_residual(self, nodal: FloatArray, level: FloatArray) -> FloatArray:
        self._heating.apply(level)
        strain, stress = self.strain_of(nodal), np.empty_like(self.fields.stress)
        for region in self.fields.regions:
            region.put(region.elastic_stress(strain, self.fields.tangent), stress)
        return self.out_of_balance(stress, level)

    def strain_of(self, nodal: FloatArray) -> FloatArray:
        """The strain of any displacement of all local nodes. The fields stay as they are."""
        strain = np.empty_like(self.fields.strain)
        self.fields.quadrature.strain(nodal, strain)
        return strain

    def dot(self, first: FloatArray, second: FloatArray) -> float:
        product = np.array([first @ second])
        self.comm.Allreduce(MPI.IN_PLACE, product)
        return float(product[0])

    def norm(self, vector: FloatArray) -> float:
        return self.dot(vector, vector) ** 0.5

    def out_of_balance(self, stress: FloatArray, level: FloatArray) -> FloatArray:
        """The residual of any stress field. `internal` follows it."""
        with self.timings("residual"):
            self.fields.quadrature.internal_force(stress, self._force)
            residual: FloatArray = self.internal - np.dot(level, self.external)
            self.supports.project(residual)
        return residual
