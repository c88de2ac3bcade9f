"""Solid elements as CalculiX has them: right-handed, and with no nodes in faces or middles."""

from itertools import product

import basix
import numpy as np
from scipy.sparse import csr_array

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh.geometry import tabulate
from dolfinx_lattice.meshfiles.shapes import SHAPES


class SolidShape:
    """One kind of element.

    Attributes:
        count: Of the nodes that are kept.
    """

    def __init__(self, basis: basix.finite_element.FiniteElement) -> None:
        self._basis, self._dim = basis, basis.points.shape[1]
        self.count = sum(len(own) for entities in basis.entity_dofs[:2] for own in entities)

    def type(self, plane: str) -> str:
        return ("C3D" if self._dim == 3 else "CPS" if plane == "stress" else "CPE") + str(
            self.count
        )

    def rows(self, sites: IntArray, points: FloatArray) -> IntArray:
        """The elements' sites, in the file's order."""
        reference = self._basis.points
        slopes = tabulate(self._basis, reference.mean(axis=0, keepdims=True))[1][0]
        is_mirrored = np.linalg.det(points[sites].swapaxes(1, 2) @ slopes) < 0
        mirror = (
            np.abs(reference[:, None, [1, 0, 2][: self._dim]] - reference)
            .sum(axis=2)
            .argmin(axis=1)
        )
        order = np.argsort(SHAPES[self._basis.cell_type.name].from_vtk[: self.count])
        return np.where(is_mirrored[:, None], sites[:, mirror], sites)[:, order]

    def interpolation(self, sites: IntArray, count: int) -> csr_array:
        """Takes a value at the sites that are kept to all `count` sites."""
        dropped, firsts = np.unique(sites[:, self.count :], return_index=True)
        kept = np.setdiff1d(np.arange(count), dropped)
        matrix = csr_array((np.ones(len(kept)), (kept, kept)), (count, count))
        if not len(dropped):
            return matrix
        # The serendipity polynomials have at most one square.
        powers = np.array([own for own in product(range(3), repeat=self._dim) if own.count(2) < 2])
        terms = (self._basis.points[:, None] ** powers).prod(axis=2)
        weights = (terms[self.count :] @ np.linalg.inv(terms[: self.count])).round(12)
        elements, within = np.divmod(firsts, sites.shape[1] - self.count)
        places = dropped.repeat(self.count), sites[elements, : self.count].ravel()
        return matrix + csr_array((weights[within].ravel(), places), (count, count))
