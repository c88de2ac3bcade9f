"""The flexibility of an assembly of voxels under a few loads, by nested dissection.

Only `loadsᵀ K⁻¹ loads` is wanted. So no factor is kept, no sparse matrix is made, and all the work
is dense algebra.
"""

from collections.abc import Callable

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray

_LEAF = 32  # Voxels that are assembled directly.


def load_flexibility(
    places: IntArray,
    nodes: IntArray,
    matrices: Callable[[IntArray], FloatArray],
    loads: FloatArray,
    shift: float,
) -> FloatArray:
    """The work of each load on the displacement of each other, shape `(c, c)`.

    Args:
        places: The voxels' whole coordinates, shape `(n, dim)`.
        nodes: Each voxel's nodes.
        matrices: Gives the stiffness matrices of some voxels.
        loads: Balanced nodal forces, shape `(nodes, dim, c)`.
        shift: Added to the diagonal, to hold rigid motions and nodes with next to no metal.
    """
    from scipy.linalg import blas, lapack  # Slow to import, and a cached joint needs none of it.

    dim, cases = loads.shape[1:]
    users, work = np.bincount(nodes.ravel()), np.zeros((cases, cases))

    def unknowns(numbers: IntArray) -> IntArray:
        return (dim * numbers[:, None] + np.arange(dim)).ravel()

    def condense(voxels: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """The nodes that these voxels share with others, and the matrix and loads left on them."""
        if len(voxels) <= _LEAF:
            zeros = np.zeros((nodes.shape[1] * dim, cases))
            parts = [
                (own, K, zeros) for own, K in zip(nodes[voxels], matrices(voxels), strict=True)
            ]
        else:
            parts = [condense(half) for half in _halves(places, voxels)]
        present = np.unique(np.concatenate([part[0] for part in parts]))
        is_inner = (np.bincount(nodes[voxels].ravel(), minlength=len(users)) == users)[present]
        order = np.argsort(~is_inner, kind="stable")
        rank, inner = np.argsort(order), dim * int(is_inner.sum())
        K, f = np.zeros((dim * len(present),) * 2), np.zeros((dim * len(present), cases))
        while parts:
            own, matrix, load = parts.pop()
            rows = unknowns(rank[np.searchsorted(present, own)])
            K[rows[:, None], rows] += matrix
            f[rows] += load
        if not inner:
            return present, K, f
        f[:inner] += loads[present[is_inner]].reshape(inner, cases)
        L, failed = lapack.dpotrf(K[:inner, :inner] + shift * np.eye(inner), lower=True)
        if failed:
            raise np.linalg.LinAlgError("a joint's stiffness matrix is not positive definite")
        coupling = blas.dtrsm(1.0, L, K[inner:, :inner].T, lower=True)
        carried = blas.dtrsm(1.0, L, f[:inner], lower=True)
        work[:] += carried.T @ carried
        left = K[inner:, inner:] - coupling.T @ coupling
        return present[~is_inner], left, f[inner:] - coupling.T @ carried

    condense(np.arange(len(places)))
    return work


def _halves(places: IntArray, voxels: IntArray) -> tuple[IntArray, IntArray]:
    """Split at the plane that cuts the fewest voxels for the number that it parts."""
    best, sides = np.inf, np.zeros(len(voxels), dtype=bool)
    for layer in (places[voxels] - places[voxels].min(axis=0)).T:
        counts = np.bincount(layer)
        below = np.cumsum(counts)[:-1]
        cost = (np.minimum(counts[:-1], counts[1:]) + 1) / (below * (len(voxels) - below))
        if len(cost) and cost.min() < best:
            best, sides = cost.min(), layer <= cost.argmin()
    return voxels[sides], voxels[~sides]
