"""The load factor's history."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.programme import Programme


@dataclass(frozen=True)
class LoadPath:
    """The load factor's turning points, from 0, and the number of equal steps in each leg."""

    path: Sequence[float] = (0.0, 1.0)
    steps: int = 20

    def __post_init__(self) -> None:
        if len(self.path) < 2 or self.path[0] != 0 or not np.isfinite(self.path).all():
            raise InputError(
                f"path must be two or more finite load factors, the first 0, not {list(self.path)}"
            )
        if self.steps < 1 or not float(self.steps).is_integer():
            raise InputError(f"steps must be a whole number from 1, not {self.steps}")

    @property
    def factors(self) -> list[float]:
        """The load factor of each step, starting with step 0."""
        count, factors = int(self.steps), [0.0]
        for start, end in pairwise(map(float, self.path)):
            factors += [start + (end - start) * step / count for step in range(1, count)] + [end]
        return factors


def levels_along(load_path: LoadPath, programme: Programme) -> FloatArray:
    """The factor of each channel in each step, from step 0, shape `(steps + 1, channels)`."""
    for path, condition in programme.paths.items():
        if len(path) != len(load_path.path):
            raise InputError(
                f"{condition} has a path of {len(path)} factors, but the load path has "
                f"{len(load_path.path)} turning points: give one for each"
            )
    own = [LoadPath(path, load_path.steps).factors for path in programme.paths]
    return np.transpose([load_path.factors, *own])


def in_words(level: Sequence[float] | FloatArray, digits: int = 6) -> str:
    """The load factor, and those of any other paths."""
    first, *others = (f"{factor:.{digits}g}" for factor in level)
    return first + (f" (on the other paths {', '.join(others)})" if others else "")


def require_continuation(reached: Sequence[Sequence[float]], levels: FloatArray) -> None:
    """Refuse a load path that does not start with the steps already taken."""
    if len(levels) < len(reached):
        raise InputError(
            f"the load path has {len(levels) - 1} steps, but {len(reached) - 1} are already done"
        )
    gaps = np.abs(levels[: len(reached)] - reached)
    for number in np.flatnonzero((gaps > 1e-12 * np.abs(reached).max(axis=0)).any(axis=1))[:1]:
        raise InputError(
            f"the load path differs from the one followed so far: step {number} was at load factor "
            f"{in_words(reached[number], 12)}, and would now be at {in_words(levels[number], 12)}"
        )
