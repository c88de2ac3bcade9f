"""Average the sections over a length, by diffusion between elements that share a facet.

It solves `(V + r² L) y = V x`, with the elements' volumes `V` and the Laplacian `L` of finite
volumes. So it keeps the sum of `V x` and any bounds on `x`, and never reaches across a gap.
"""

import numpy as np
from dolfinx.mesh import Mesh
from scipy import sparse
from scipy.sparse.linalg import cg

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.elements import SizedElements
from dolfinx_lattice.mesh.topology.numbering import facet_keys

_CELLS = 4.0


class Smoothing:
    """Of one lattice's elements. Making it is collective.

    Attributes:
        radius: That of a cone with the same spread, which is `2 √3 r`.
    """

    def __init__(self, mesh: Mesh, elements: SizedElements, radius: float | None) -> None:
        lattice, self._volumes = elements.lattice, elements.volumes
        cell = lattice.size * lattice.cell.volume ** (1 / lattice.dim)
        self.radius = float(_CELLS * cell if radius is None else radius)
        keys = facet_keys(mesh, elements.owned)
        own = keys.ravel(), elements.rows.repeat(keys.shape[1])
        shared, rows = map(np.concatenate, zip(*mesh.comm.allgather(own), strict=True))
        order = np.argsort(shared)
        twins = np.flatnonzero(shared[order][1:] == shared[order][:-1])
        one, other = rows[order][twins], rows[order][twins + 1]
        squares = ((elements.centres[one] - elements.centres[other]) ** 2).sum(axis=1)
        # Exact for boxes, and on average for any other shape.
        conductances = (
            lattice.dim / keys.shape[1] * (self._volumes[one] + self._volumes[other]) / squares
        )
        links = sparse.csr_array(
            (self.radius**2 / 12 * conductances, (one, other)), shape=(elements.count,) * 2
        )
        links = links + links.T
        diagonal = self._volumes + links.sum(axis=1)
        self._matrix, self._jacobi = sparse.diags(diagonal) - links, sparse.diags(1 / diagonal)

    def __call__(self, values: FloatArray) -> FloatArray:
        return self._solve(self._volumes * values)

    def pull_back(self, gradient: FloatArray) -> FloatArray:
        """From a gradient in the smoothed values to that in the given ones."""
        return self._volumes * self._solve(gradient)

    def _solve(self, given: FloatArray) -> FloatArray:
        return np.asarray(cg(self._matrix, given, rtol=1e-12, atol=0.0, M=self._jacobi)[0])
