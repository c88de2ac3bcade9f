"""Find the flaps that cutting leaves near a load or a pin: groups of joints that swing as one.

Each joint of a flap is firm while its neighbours stand still, so no test of single joints sees it.
"""

import numpy as np
from scipy.sparse import bsr_array, csc_array, identity
from scipy.sparse.linalg import splu

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.dns.tiling.patches import Mask
from dolfinx_lattice.dns.tiling.truss import IDLE, Truss

# Joints more struts than this away from those of interest are taken to stand still.
_DEPTH = 5
# A stiffness below this, for struts of stiffness 1, is none.
_NONE = 1e-11
_MOST_UNKNOWNS = 200_000
# Struts for each unknown. Kagome has 1, and the braced cells 1.5 or more.
_SPARE = 1.25


def free_motions(truss: Truss, is_chosen: Mask, held: FloatArray) -> FloatArray:
    """Two random motions near the chosen joints that strain no strut, shape `(n, dim, 2)`.

    They are about 1 in size where a joint can move, and zero elsewhere. `held` are projectors on
    the directions in which each joint is held.
    """
    is_free = (np.einsum("nii->ni", held) < 1) & _in_doubt(truss, is_chosen, held)[:, None]
    motions = np.zeros((*is_free.shape, 2))
    if not 0 < is_free.sum() <= _MOST_UNKNOWNS:
        return motions
    struts, dim = truss.struts[is_free.any(axis=1)[truss.struts].any(axis=1)], held.shape[1]
    units = truss.units(struts)
    rows = np.repeat(np.arange(len(struts)), 2 * dim)
    columns = (dim * struts[:, :, None] + np.arange(dim)).ravel()
    shape = (len(struts), is_free.size)
    stretch = csc_array((np.c_[-units, units].ravel(), (rows, columns)), shape)[:, is_free.ravel()]
    stiffness = csc_array(stretch.T @ stretch + _NONE * identity(stretch.shape[1]))
    slanted = bsr_array((held, np.arange(len(held)), np.arange(len(held) + 1))).tocsc()
    slanted.eliminate_zeros()
    stiffness += slanted[is_free.ravel()][:, is_free.ravel()]
    factors = splu(stiffness, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    found = np.random.default_rng(0).normal(size=(stretch.shape[1], 2))
    for _ in range(2):  # Inverse iteration keeps only what has no stiffness.
        found = _NONE * factors.solve(found)
    motions[is_free] = np.where(np.abs(found) > 1e-4, found, 0.0)
    return motions


def swinging_joints(truss: Truss, held: FloatArray) -> Mask:
    """Those that can move together and strain no strut. A joint's own idle motion does not count.

    Lattices with struts to spare have only flaps at their outline, and are not searched.
    """
    count, dim = truss.points.shape
    is_pinned = (truss.degrees() > 0) & ~truss.turning_joints()
    for region in np.flatnonzero(~truss.bending):
        struts = truss.struts[truss.regions == region]
        if len(struts) < _SPARE * dim * np.count_nonzero(np.bincount(struts.ravel())):
            values, axes = np.linalg.eigh(truss.directions() + held)
            idle = (axes * (values <= IDLE)[:, None]) @ axes.swapaxes(1, 2)
            return np.asarray(free_motions(truss, is_pinned, held + idle).any(axis=(1, 2)))
    return np.zeros(count, dtype=bool)


def _in_doubt(truss: Truss, is_chosen: Mask, held: FloatArray) -> Mask:
    """The joints near the chosen ones, less those that struts to steady joints hold one by one."""
    doubtful = is_chosen.copy()
    for _ in range(_DEPTH):
        doubtful[truss.struts[doubtful[truss.struts].any(axis=1)]] = True
    doubtful &= ~truss.turning_joints()
    for _ in range(2 * _DEPTH):
        joints = np.flatnonzero(doubtful)
        anchored = truss.directions(doubtful[truss.struts].sum(axis=1) == 1)[joints]
        stiffness = anchored + held[joints]
        is_steady = np.linalg.eigvalsh(stiffness)[:, 0] > IDLE
        if not is_steady.any():
            break
        doubtful[joints[is_steady]] = False
    return doubtful
