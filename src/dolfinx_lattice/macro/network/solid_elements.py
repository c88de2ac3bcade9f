"""This rank's elements of a solid region, as members of a network."""

import numpy as np
from scipy.sparse import csr_array

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.kernels import force_kernel, stiffness_kernel
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.regions import Region, relieve_solids
from dolfinx_lattice.macro.network.members import Members
from dolfinx_lattice.macro.network.nodes import NetworkNodes
from dolfinx_lattice.macro.readings.element_results import element_results
from dolfinx_lattice.mesh.topology.numbering import input_numbers


class SolidElements(Members):
    """They are those of the two-scale problem, unloaded. Their strains are their nodes' motions."""

    def __init__(
        self, system: MeshEquilibrium, original: Region, sites: IntArray, thickness: float
    ) -> None:
        quadrature = self.quadrature = system.fields.quadrature.apart(original.elements)
        (count, nodes), (dim, _, _, points) = sites.shape, quadrature.shape
        self.regions = [
            Region(original.key, original.model, np.arange(count), quadrature, thickness)
        ]
        relieve_solids(self.regions, quadrature)
        self.label, self.source, self.material = (
            str(original),
            original.source,
            self.regions[0].material,
        )
        self.comm, self.sites, self.shape = system.comm, sites, (count, nodes * dim)
        self.numbers = input_numbers(system.nodes.part.mesh)[original.elements]
        self.volumes, self.points = quadrature.weights.sum(axis=1), points
        self.basis = quadrature.space.ufl_element().basix_element
        self._expansions = dict(system.heating.strains).get(original)
        size = quadrature.shape.strain_size
        self.strain, self.stress = np.zeros((2, count * points, size))
        self._tangent = np.zeros((count * points, size, size))
        self.forces(np.zeros(self.shape), np.zeros(system.programme.channels))
        self._unloaded = self._moduli()

    def rows(self, nodes: NetworkNodes) -> csr_array:
        return nodes.displacements(self.sites)

    def forces(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        self.nodal = np.array(strains)
        self._strain_of(self.nodal, level, self.strain)
        self.regions[0].update(self.strain, self.stress, self._tangent)
        return self._integrated(self.stress)

    def elastic_forces(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        strain = self._strain_of(strains, level, np.empty_like(self.strain))
        return self._integrated(self.regions[0].elastic_stress(strain, self._tangent))

    def fill(self, matrices: FloatArray, damping: float) -> None:
        quadrature, elements = self.quadrature, np.arange(len(matrices))
        is_held = np.zeros((self.sites.size, quadrature.shape.dim), dtype=bool)
        added = np.where(self._moduli() == self._unloaded, 0.0, damping * self._unloaded)
        inputs = (*quadrature.geometry, quadrature.weights, self._tangent, is_held)
        stiffness_kernel(quadrature.shape)(*inputs, elements, added, matrices)
        if dilatation := self.regions[0].dilatation:
            dilatation.relieve_matrices(elements, ~is_held.reshape(self.shape), matrices)

    def results(self, spans: FloatArray, moves: FloatArray) -> dict[str, FloatArray]:
        return element_results(self)

    def _moduli(self) -> FloatArray:
        diagonals = np.einsum("pkk->pk", self._tangent).mean(axis=1)
        return np.asarray(diagonals.reshape(self.quadrature.weights.shape).mean(axis=1))

    def _strain_of(self, nodal: FloatArray, level: FloatArray, strain: FloatArray) -> FloatArray:
        if self._expansions is not None:
            self.regions[0].free_strain = np.repeat(
                self._expansions @ level, self.quadrature.shape.points
            )
        self.quadrature.strain(nodal, strain)
        return strain

    def _integrated(self, stress: FloatArray) -> FloatArray:
        quadrature, forces = self.quadrature, np.zeros((self.sites.size, self.quadrature.shape.dim))
        force_kernel(quadrature.shape)(*quadrature.geometry, quadrature.weights, stress, forces)
        return forces.reshape(self.shape)
