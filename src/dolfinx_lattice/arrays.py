"""Array types and the Voigt convention that all layers share."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.integer]

AXES = "xyz"

# Tensor indices of each Voigt component, by dimension. Shear strains are engineering strains.
VOIGT_PAIRS = {
    2: ((0, 0), (1, 1), (0, 1)),
    3: ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)),
}
VOIGT_NAMES = {
    dim: tuple(AXES[i] + AXES[j] for i, j in pairs) for dim, pairs in VOIGT_PAIRS.items()
}


def format_point(point: FloatArray) -> str:
    return "(" + ", ".join(f"{value + 0.0:.6g}" for value in point) + ")"


def block_diagonal(blocks: list[FloatArray]) -> FloatArray:
    """Of square blocks. SciPy's would cost its import."""
    ends = np.cumsum([len(block) for block in blocks])
    matrix = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        matrix[end - len(block) : end, end - len(block) : end] = block
    return matrix


def chunks(count: int, size: int = 4096) -> list[slice]:
    """So many rows, a few at a time, to keep the temporaries small."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
