"""A few points that stand for many."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray


def spread_out(points: FloatArray, count: int) -> IntArray:
    """The rows of up to so many: each the farthest from those before, or else the most central."""
    if not len(points):
        return np.zeros(0, dtype=np.int64)
    gaps = np.linalg.norm(points - points.mean(axis=0), axis=1)
    if count == 1:
        return gaps.argmin(keepdims=True)
    chosen = [int(gaps.argmax())]
    gaps = np.linalg.norm(points - points[chosen[0]], axis=1)
    while len(chosen) < count and gaps.any():
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen)
