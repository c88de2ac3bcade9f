"""Strains in Voigt form: along a direction, rotated, and in words."""

import numpy as np

from dolfinx_lattice.arrays import VOIGT_NAMES, VOIGT_PAIRS, FloatArray

STRAIN_NAMES = {
    dim: tuple(f"{'eps' if name[0] == name[1] else 'gamma'}_{name}" for name in names)
    for dim, names in VOIGT_NAMES.items()
}


# The order of a symmetric tensor in VTK.
TENSOR_NAMES = ("xx", "yy", "zz", "xy", "yz", "xz")


def von_mises(stress: FloatArray) -> FloatArray:
    """Of rows along one strut, or with the normal components first, in 2D or 3D."""
    count = {1: 1, 3: 2, 6: 3}[stress.shape[1]]
    x, y, z = (stress[:, axis] if axis < count else 0.0 for axis in range(3))
    shears = sum(own**2 for own in stress.T[count:])
    return np.asarray(np.sqrt(((x - y) ** 2 + (y - z) ** 2 + (z - x) ** 2) / 2 + 3 * shears))


def axial_rows(directions: FloatArray) -> FloatArray:
    """The rows, shape `(m, k)`, that give the strain along unit `directions`, shape `(m, dim)`."""
    i, j = np.transpose(VOIGT_PAIRS[directions.shape[1]])
    return directions[:, i] * directions[:, j]


def strain_rotation(rotation: FloatArray) -> FloatArray:
    """The matrix, shape `(k, k)`, that takes a strain from the part's axes to the cell's.

    Its transpose takes a stress back.

    Args:
        rotation: From the cell's axes to the part's, shape `(dim, dim)`, or a stack of such.
    """
    i, j = np.transpose(VOIGT_PAIRS[rotation.shape[-1]])
    both = rotation[..., i[:, None], i] * rotation[..., j[:, None], j]
    both += rotation[..., j[:, None], i] * rotation[..., i[:, None], j]
    return both.swapaxes(-1, -2) * np.where(i == j, 0.5, 1.0)[:, None]


def strain_in_words(strain: FloatArray) -> str:
    """A strain's components above a thousandth of the largest, as in 'gamma_xy = 1'."""
    names = STRAIN_NAMES[2 if len(strain) == 3 else 3]
    return ", ".join(
        f"{name} = {value:.3g}"
        for name, value in zip(names, strain, strict=True)
        if abs(value) > 1e-3 * np.abs(strain).max()
    )
