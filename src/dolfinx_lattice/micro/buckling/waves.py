"""The waves in which to look for buckling, and the search among them."""

from itertools import product

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray
from dolfinx_lattice.micro.buckling.bloch import BlochFrame
from dolfinx_lattice.micro.joints.shape import spread_directions

# The phase of a wave that stands for an endless one, in turns a period.
_LONG = 1e-3
_STEPS = 40


def wave_counts(frame: BlochFrame) -> FloatArray:
    """The grid's divisions along each period. A period of many struts needs few."""
    cell = frame.cell
    struts = np.linalg.norm(cell.vectors, axis=1) / np.median(cell.lengths)
    return np.where(struts < 2.5, 4.0, 2.0) * (3 if cell.dim == 2 else 1)


def waves(frame: BlochFrame) -> FloatArray:
    """A grid of waves, and long ones along the periods' diagonals and where the lattice is soft."""
    counts = wave_counts(frame)
    grid = [np.array(whole) for whole in product(*map(np.arange, counts))]
    short = [whole / counts for whole in grid[1:] if tuple(whole) <= tuple(-whole % counts)]
    simple = np.array(list(product((-1.0, 0, 1), repeat=len(counts))))[3 ** len(counts) // 2 + 1 :]
    long = np.vstack([simple, _soft_normals(frame) @ frame.cell.vectors.T])
    long /= np.linalg.norm(long, axis=1, keepdims=True)
    is_new = ~np.tril(np.abs(long @ long.T) > 1 - 1e-6, -1).any(axis=1)
    return np.vstack([*short, _LONG * long[is_new]])


def least_factors(frame: BlochFrame, compressions: FloatArray) -> FloatArray:
    """The factor on each row of strut forces at which the lattice buckles, or infinity."""
    tried = waves(frame)
    ratios = np.array([frame.critical(wave, compressions, _STEPS)[0] for wave in tried])
    best, peaks = tried[ratios.argmax(axis=0)], ratios.max(axis=0)
    moves = np.vstack([np.diag(1 / wave_counts(frame)), -np.diag(1 / wave_counts(frame))])
    for load, own in enumerate(compressions):
        for move in np.concatenate([moves / 2, moves / 4, moves / 8]):
            wave = best[load] + move
            if np.abs(wave - wave.round()).max() > _LONG / 2:
                ratio = frame.critical(wave, own[None], _STEPS)[0][0]
                if ratio > peaks[load] * (1 + 1e-4):
                    best[load], peaks[load] = wave, ratio
    scale = np.abs(compressions).max(axis=1)
    buckles = (compressions.max(axis=1) > 1e-9 * scale) & (peaks > 0)
    return np.divide(1, peaks, out=np.full_like(peaks, np.inf), where=buckles)


def _soft_normals(frame: BlochFrame) -> FloatArray:
    """Of the bands in which the lattice shears most easily. Near a mechanism they are sharp."""
    dim = frame.cell.dim
    index = np.zeros((dim, dim), dtype=int)
    for component, (i, j) in enumerate(VOIGT_PAIRS[dim]):
        index[i, j] = index[j, i] = component
    tensor, normals = frame.stiffness[index][:, :, index], spread_directions(dim, 12)
    for _ in range(200):  # The softest motion of a band is the normal of one as soft, or softer.
        values, motions = np.linalg.eigh(np.einsum("ijkl,nj,nl->nik", tensor, normals, normals))
        normals = motions[:, :, 0]
    soft: FloatArray = normals[values[:, 0] < 0.2 * values[:, -1]]
    return soft
