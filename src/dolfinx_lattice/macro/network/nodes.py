"""A network's unknowns: which rank has them, and how its sites move with them."""

from petsc4py import PETSc

import numpy as np
from dolfinx import cpp
from scipy.sparse import csr_array

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.boundary.conditions import SurfaceLoad
from dolfinx_lattice.macro.boundary.faces import Normals
from dolfinx_lattice.macro.boundary.nodes import Nodes
from dolfinx_lattice.macro.network.layout import Layout
from dolfinx_lattice.macro.sparse.blocks import lasting
from dolfinx_lattice.mesh.distribution import bisect
from dolfinx_lattice.mesh.part import GroupKey


class NetworkNodes(Nodes):
    """One for each site that is not tied, and another if it turns. There are no ghosts.

    Args:
        continuum: Those of the two-scale problem, which has checked the conditions.

    Attributes:
        homes: Each site's rank.
        numbers: For each owned node, one that is the same on any number of ranks.
        motions: Takes all ranks' unknowns to all sites' motions.
    """

    def __init__(self, continuum: Nodes, layout: Layout) -> None:
        comm, (count, dim) = continuum.comm, layout.points.shape
        self._continuum, self._layout, self._lasting = continuum, layout, lasting(comm)
        self.homes = bisect(layout.points, comm.size)
        is_there = ~layout.is_tied[:, None] & np.column_stack([np.ones(count, bool), layout.turns])
        numbers = np.flatnonzero(is_there)
        numbers = numbers[np.argsort(self.homes[numbers // 2], kind="stable")]
        first, end = np.searchsorted(self.homes[numbers // 2], [comm.rank, comm.rank + 1])
        self.numbers, size = numbers[first:end], 3 * (dim - 1)
        self._sites, is_turning = np.divmod(self.numbers, 2)
        index_map = cpp.common.IndexMap(comm, int(end - first))
        super().__init__(
            continuum.part, index_map, layout.points[self._sites], layout.lever * is_turning
        )

        self._local = np.full(2 * count, -1)
        self._local[self.numbers] = np.arange(end - first)
        sites, turning = np.divmod(numbers, 2)
        places = dim * turning[:, None] + np.arange(dim)
        nodes, axes = np.nonzero(places < size)
        entries = (size * sites[:, None] + places)[nodes, axes], dim * nodes + axes
        scales = np.where(turning[nodes], 1 / layout.lever, 1.0)
        self.motions = layout.ties @ csr_array(
            (scales, entries), (size * count, dim * len(numbers))
        )

    @property
    def idle(self) -> IntArray:
        """The owned unknowns that stand for nothing."""
        return 2 * np.flatnonzero((self.levers > 0) & (self.dim == 2)) + 1

    def displacements(self, sites: IntArray) -> csr_array:
        """The rows of `motions` for these sites' displacements."""
        rows = 3 * (self.dim - 1) * sites.reshape(-1, 1) + np.arange(self.dim)
        return self.motions[rows.ravel()]

    def distributed(self, rows: csr_array) -> PETSc.Mat:
        """All ranks' rows, which act on the unknowns, as one matrix. Collective."""
        shape = (rows.shape[0], None), (self.dim * self.owned, None)
        rows.sort_indices()
        arrays = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
        return PETSc.Mat().createAIJ(shape, (1, self.dim), csr=arrays, comm=self._lasting)

    def shared_out(self, sites: IntArray, values: FloatArray) -> FloatArray:
        """Loads or weights on some sites, as those on the owned nodes."""
        size = 3 * (self.dim - 1)
        shares = self._layout.ties[size * sites][:, size * self._sites].T @ values
        shares[self.levers > 0] = 0.0
        return np.asarray(shares)

    def on(self, key: GroupKey) -> IntArray:
        nodes = self._local[2 * self._layout.surfaces[key].sites]
        return np.sort(nodes[nodes >= 0])

    def measures(self, key: GroupKey) -> FloatArray:
        surface = self._layout.surfaces[key]
        return self.shared_out(surface.sites, surface.measures)

    def loaded(self, condition: SurfaceLoad, thickness: float) -> tuple[FloatArray, float]:
        return self.measures(condition.on), thickness

    def areas(self, key: GroupKey) -> FloatArray:
        surface = self._layout.surfaces[key]
        return self.shared_out(surface.sites, surface.areas)

    def normals(self, key: GroupKey, user: object) -> Normals:
        whole, nodes = self._layout.surfaces[key].normals, self.on(key)
        rows = self._rows_in(key, nodes)
        return Normals(nodes, whole.means[rows], whole.squares[rows], whole.flat)

    def meets(self, key: GroupKey, mirror: GroupKey) -> bool:
        return self._continuum.meets(key, mirror)

    def turning(self, key: GroupKey, nodes: IntArray) -> tuple[IntArray, FloatArray]:
        tangents = self._layout.surfaces[key].tangents[self._rows_in(key, nodes)]
        return self._local[self.numbers[nodes] + 1], tangents

    def _rows_in(self, key: GroupKey, nodes: IntArray) -> IntArray:
        return np.searchsorted(self._layout.surfaces[key].sites, self._sites[nodes])
