"""Check a strut law's tangent against finite differences of its stress."""

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import numbers, positive
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw


def check_tangent(law: AnyLaw, strains: ArrayLike | None = None, tolerance: float = 1e-5) -> float:
    """Load one strut along a path, and compare its tangent with finite differences at each step.

    Args:
        law: The law to check.
        strains: The path. By default, cycles that grow from 0.01 % to 5 %.
        tolerance: The error allowed, beside Young's modulus.

    Returns:
        The largest error, beside Young's modulus.

    Raises:
        InputError: If the tangent is wrong, or the state that the law returns does not give its
            stress again. The message names the step.
    """
    from dolfinx_lattice.micro.materials.struts import StrutMaterial  # Imports Numba.

    tolerance = positive("tolerance", tolerance)
    if strains is None:
        strains = np.geomspace(1e-4, 0.05, 240) * np.sin(0.3 * np.arange(1, 241))
    path = numbers("strains", strains)
    if path.ndim != 1 or not np.isfinite(path).all() or not path.any():
        raise InputError("strains must be a list of finite numbers, not all zero")
    strut, modulus = StrutMaterial(law, [1.0], [1.0]), law.young_modulus
    stress, tangent = np.empty((1, 1)), np.empty((1, 1, 1))

    def stress_at(strain: float) -> float:
        strut.update(np.array([[strain]]), stress, tangent)
        return float(stress[0, 0])

    worst = 0.0
    for step, strain in enumerate(path, start=1):
        h = 1e-6 * max(abs(strain), 1e-2 * np.abs(path[:step]).max()) or 1e-12
        below, above, here = stress_at(strain - h), stress_at(strain + h), stress_at(strain)
        # At a kink, either side's slope is right.
        slopes = np.array([(above - below) / 2, above - here, here - below]) / h
        error = float(np.abs(slopes - tangent.item()).min() / modulus)
        place = f"step {step} (strain {strain:.6g})"
        if error > tolerance:
            raise InputError(
                f"the law's tangent is {tangent.item():.8g} at {place}, "
                f"but finite differences of its stress give {slopes[0]:.8g}"
            )
        strut.commit()
        if abs(stress_at(strain) - here) > tolerance * (abs(here) + modulus * abs(strain)):
            raise InputError(
                f"the law's stress is {here:.8g} at {place}, but {stress.item():.8g} at the same "
                "strain with the state that it returned: a state variable is updated wrongly"
            )
        worst = max(worst, error)
    return worst
