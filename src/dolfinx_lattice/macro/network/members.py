"""This rank's members of one kind, with their material."""

from abc import ABC, abstractmethod
from typing import Any

import basix
import numpy as np
from scipy.sparse import csr_array

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.macro.assembly.stiffness import LEAST_DAMPING
from dolfinx_lattice.macro.network.layout import Kind
from dolfinx_lattice.macro.network.nodes import NetworkNodes
from dolfinx_lattice.macro.readings.element_results import as_tensors
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.materials.members import MemberMaterial
from dolfinx_lattice.micro.materials.struts import StrutMaterial
from dolfinx_lattice.micro.protocol import Material


class Members(ABC):
    """`n` members or solid elements, each with `k` strains that are linear in the unknowns.

    Attributes:
        label: Names them in checkpoints.
        source: What the material was made from.
        numbers: For each, one that is the same on any number of ranks.
        volumes: Each one's, or a measure of it.
        shape: `(n, k)`.
        points: Of the material, for each member.
        basis: Of the elements that show them.
        sites: Those elements'. A member may have several.
    """

    label: str
    source: Any
    material: Material
    numbers: IntArray
    volumes: FloatArray
    shape: tuple[int, int]
    points = 1
    basis: basix.finite_element.FiniteElement
    sites: IntArray

    @abstractmethod
    def rows(self, nodes: NetworkNodes) -> csr_array:
        """Takes the unknowns to the strains."""

    @abstractmethod
    def forces(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        """Solve the material. Returns what works on the strains, shape `(n, k)`."""

    @abstractmethod
    def elastic_forces(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        """The same by the tangent, while that is the unloaded one."""

    @abstractmethod
    def fill(self, matrices: FloatArray, damping: float) -> None:
        """With the derivatives of the last `forces`, and this damping where they have yielded."""

    @abstractmethod
    def results(self, spans: FloatArray, moves: FloatArray) -> dict[str, FloatArray]:
        """With a row for each of `sites`. Collective.

        Args:
            spans: From the first of those sites to the second.
            moves: How that vector has changed.
        """


class Struts(Members):
    """Pinned struts, beams, or fused joints with their arms."""

    def __init__(self, number: int, kind: Kind, lattice: Lattice, as_tensors: bool) -> None:
        """With `as_tensors`, stress and strain are shown in the components of a solid's."""
        self.label, self.source, self._kind = f"members of kind {number}", lattice, kind
        self.numbers, self.volumes, self._as_tensors = kind.numbers, kind.volumes, as_tensors
        count, arms, strains = kind.strains.shape[:3]
        self.shape, self.sites = (count, arms * strains), kind.lines.reshape(-1, 2)
        self.basis = basix.create_element(basix.ElementFamily.P, basix.CellType.interval, 1)
        self.material: StrutMaterial | MemberMaterial
        if kind.frame is None:
            self.material, size = StrutMaterial(lattice.law, *kind.sizes.T), 1
        else:
            self.material, size = (
                MemberMaterial(lattice.law, kind.frame, *kind.sizes.T),
                self.shape[1],
            )
        self._strain, self._stress = np.zeros((2, count, size))
        self._tangent = np.empty((count, size, size))
        self.material.update(self._strain, self._stress, self._tangent)
        self._unloaded = np.einsum("nii->ni", self._tangent).copy()

    def rows(self, nodes: NetworkNodes) -> csr_array:
        strains, size = self._kind.strains, self._kind.strains.shape[-1]
        columns = size * self._kind.lines[:, :, None, :, None] + np.arange(size)
        starts = 2 * size * np.arange(np.prod(self.shape) + 1)
        arrays = strains.ravel(), np.broadcast_to(columns, strains.shape).ravel(), starts
        return csr_array(arrays, (len(starts) - 1, nodes.motions.shape[0])) @ nodes.motions

    def forces(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        self._strain[:] = self._straining(strains, level)
        self.material.update(self._strain, self._stress, self._tangent)
        return self._weighed(self._stress)

    def elastic_forces(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        return self._weighed(
            np.einsum("nij,nj->ni", self._tangent, self._straining(strains, level))
        )

    def fill(self, matrices: FloatArray, damping: float) -> None:
        size, volumes = self._stress.shape[1], self.volumes[:, None]
        matrices[:] = 0.0
        matrices[:, :size, :size] = volumes[..., None] * self._tangent
        is_elastic = (np.einsum("nii->ni", self._tangent) == self._unloaded).all(
            axis=1, keepdims=True
        )
        added = np.where(is_elastic, LEAST_DAMPING, damping) * volumes * self._unloaded
        np.einsum("nii->ni", matrices)[:] += added

    def results(self, spans: FloatArray, moves: FloatArray) -> dict[str, FloatArray]:
        if isinstance(self.material, MemberMaterial):
            found = {name: own.ravel() for name, own in self.material.strut_fields().items()}
        else:
            found = {"stress": self._stress[:, 0].copy(), "strain": self._strain[:, 0].copy()}
            found |= self.material.fields() | {"peak_stress": np.abs(self._stress[:, 0])}
            found["largest_strain"] = found.pop("strut_strain")
        lengths = np.linalg.norm(spans, axis=1, keepdims=True)
        along = spans / lengths
        across = moves - along * (moves * along).sum(axis=1, keepdims=True)
        found["rotation"] = np.degrees(np.linalg.norm(across / lengths, axis=1))
        i, j = np.transpose(VOIGT_PAIRS[spans.shape[1]])
        for name, shear in (("stress", 1), ("strain", 2)):
            shares = (
                along[:, i] * along[:, j] * np.where(i == j, 1, shear) if self._as_tensors else 1
            )
            found[name] = found[name][:, None] * shares
        if self._as_tensors:
            found |= as_tensors(found["stress"], found["strain"])
        return found | {"von_mises": found["peak_stress"]}

    def _straining(self, strains: FloatArray, level: FloatArray) -> FloatArray:
        own = np.array(strains).reshape(self._kind.strains.shape[:3])
        own[:, :, 0] -= self._kind.expansions @ level
        return own.reshape(self.shape)[:, : self._stress.shape[1]]

    def _weighed(self, stress: FloatArray) -> FloatArray:
        forces = np.zeros(self.shape)
        forces[:, : stress.shape[1]] = self.volumes[:, None] * stress
        return forces
