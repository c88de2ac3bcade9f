"""Single struts as a material, for the fully resolved lattice."""

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import numbers
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw, require_law
from dolfinx_lattice.micro.materials.points import CellPoints
from dolfinx_lattice.micro.reduction.reduced_cell import SINGLE_STRUT


class StrutMaterial(CellPoints):
    """One strut at each point: strain and stress have one component.

    Args:
        law: The struts' law.
        lengths: Their lengths for the buckling check, shape `(n,)`.
        areas: Their cross-sections, one for all or shape `(n,)`.
        second_moments: Likewise. Solid round sections by default.
    """

    def __init__(
        self,
        law: AnyLaw,
        lengths: ArrayLike,
        areas: ArrayLike,
        second_moments: ArrayLike | None = None,
    ) -> None:
        require_law(law)
        count = np.size(lengths)
        length, area = _sizes("lengths", lengths, count), _sizes("areas", areas, count)
        moment = area**2 / (4 * np.pi)
        if second_moments is not None:
            moment = _sizes("second_moments", second_moments, count)
        slenderness = area / moment * (length / np.pi) ** 2
        super().__init__(law, SINGLE_STRUT, np.ones(count), np.ones(1), slenderness)


def _sizes(name: str, values: ArrayLike, count: int) -> FloatArray:
    array = numbers(name, values)
    if array.shape not in ((), (count,)):
        raise InputError(f"{name} must have shape {(count,)}, not {array.shape}")
    if not (np.isfinite(array) & (array > 0)).all():
        raise InputError(f"{name} must be finite and positive")
    return np.broadcast_to(array, count)
