"""The adjoint of the radial return."""

from collections.abc import Sequence

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.adjoint.adjoint import Adjoint
from dolfinx_lattice.micro.materials.von_mises import DEVIATOR, DOUBLED, VonMisesMaterial


class SolidAdjoint(Adjoint):
    """Its memory is the pull on the state, for a unit volume."""

    def __init__(self, material: VonMisesMaterial, volumes: FloatArray) -> None:
        self._solid, self._volumes = material, volumes
        self._memory = np.zeros((len(volumes), 7))

    @staticmethod
    def plastic_strains(material: VonMisesMaterial) -> list[FloatArray]:
        return [material.fields()["plastic_strain"]]

    def pull_on_plastic_strains(self, pulls: Sequence[FloatArray]) -> None:
        self._memory[:, 6] = pulls[0] / self._volumes

    def remembered_stress(self) -> FloatArray:
        return self._pulls(np.zeros((len(self._memory), 6)))[0][:, self._solid._kept]

    def step_back(self, strain: FloatArray) -> None:
        whole = np.zeros((len(strain), 6))
        whole[:, self._solid._kept] = strain
        self._memory = self._pulls(whole)[1]

    def _pulls(self, strain: FloatArray) -> tuple[FloatArray, FloatArray]:
        """On the strain and on the old state. In plane stress, that across the plane is 0."""
        stress, memory = self._pull_back(strain, self._memory)
        if not self._solid._is_thin:
            return stress, memory
        across = np.broadcast_to(np.eye(6)[2], strain.shape)
        unit_stress, unit_memory = self._pull_back(across, 0 * memory)
        share = stress[:, 2:3] / unit_stress[:, 2:3]
        return stress - share * unit_stress, memory - share * unit_memory

    def _pull_back(self, strain: FloatArray, later: FloatArray) -> tuple[FloatArray, FloatArray]:
        solid, memory = self._solid, np.array(later)
        G, H, stress = solid._shear, solid._law.kinematic_modulus, strain @ solid._whole
        memory[:, :6] -= DOUBLED * stress
        assert solid._trial is not None
        own, new, elastic = solid._trial
        relative, equivalent = solid._relative(elastic, solid._state[own])
        normal, flow = relative / equivalent[:, None], new[:, 6] - solid._state[own, 6]
        slope, shrink = solid._strength(new[:, 6])[1], flow / equivalent
        along = 1.5 * np.einsum("pi,pi->p", memory[own, :6], normal)
        # As in the tangent, a point on the surface itself is elastic.
        excess = (3 * G * shrink > 1e-10) * (along + memory[own, 6]) / (3 * G + H + slope)
        on_relative = (
            shrink[:, None] * memory[own, :6]
            + (excess - shrink * along)[:, None] * normal * DOUBLED
        )
        on_strain = 3 * G * on_relative @ DEVIATOR
        stress[own] += on_strain
        memory[own, :6] -= DOUBLED * on_strain + H * on_relative
        memory[own, 6] -= excess * slope
        return stress, memory
