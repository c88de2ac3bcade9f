"""Keep solids that flow from locking: the B-bar method, on quadrilaterals and hexahedra.

Plastic flow keeps the volume, and an element cannot do that at all of its points. So the pressure
follows only the element's mean change of volume, or for degree 2 its best linear fit.
"""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.assembly.quadrature import Quadrature


class Dilatation:
    """The correction for some elements of one bulk modulus."""

    def __init__(self, quadrature: Quadrature, elements: IntArray, modulus: float) -> None:
        self._quadrature, self._elements, self._modulus = quadrature, elements, modulus
        self._roots, points = np.sqrt(quadrature.weights[elements]), quadrature.reference_points
        self._is_own = np.zeros(len(quadrature.nodes), dtype=bool)
        self._is_own[elements] = True
        terms = 1 if quadrature.shape.nodes == 2**quadrature.shape.dim else None
        polynomials = np.c_[np.ones(len(points)), points][:, :terms]
        self._basis = np.linalg.qr(self._roots[:, :, None] * polynomials)[0]

    def relieve_stress(self, strain: FloatArray, stress: FloatArray) -> None:
        """Take the pressure of the rest of the change of volume out of the elements' `stress`."""
        dim = self._quadrature.shape.dim
        weighted = self._roots * strain[:, :dim].sum(axis=1).reshape(self._roots.shape)
        rest = _beyond(self._basis, weighted[:, :, None])[:, :, 0] / self._roots
        stress[:, :dim] -= self._modulus * rest.reshape(-1, 1)

    def relieve_matrices(self, batch: IntArray, is_free: np.ndarray, matrices: FloatArray) -> None:
        """Likewise for the free unknowns in the matrices of a batch of any elements."""
        rows = np.flatnonzero(self._is_own[batch])
        if not len(rows):
            return
        own = np.searchsorted(self._elements, batch[rows])
        (_, slopes, inverse) = self._quadrature.geometry
        divergence = (slopes @ inverse[batch[rows]]).reshape(*self._roots[own].shape, -1)
        rest = _beyond(
            self._basis[own], self._roots[own, :, None] * divergence * is_free[rows, None]
        )
        matrices[rows] -= self._modulus * rest.swapaxes(1, 2) @ rest


def _beyond(basis: FloatArray, values: FloatArray) -> FloatArray:
    return values - basis @ (basis.swapaxes(1, 2) @ values)
