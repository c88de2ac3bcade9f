"""Watch the model's assumptions through a run, and say where they fail."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.readings.solution import Solution
from dolfinx_lattice.validity.doubts import Doubt
from dolfinx_lattice.validity.peaks import peak_past

# Engineering and logarithmic strain differ by 2.5 % here.
SMALL_STRAIN = 0.05

# In degrees. A line turned so far is 0.5 % longer to the model, which is past most metals' yield.
SMALL_ROTATION = 6.0

# The field, its limit, the weight of a unit of it, and what to say past the limit.
_LIMITS = {
    "buckling_ratio": (
        1.0,
        1.0,
        "Struts buckle from step {first_step}: the load reaches {value:.3g} times the "
        "buckling load, at {place} in step {step}. The model ignores buckling, so from "
        "there on it is too strong (field buckling_ratio)",
    ),
    "largest_strain": (
        SMALL_STRAIN,
        1.0,
        "Strains leave the small-strain range ({limit:.0%}) from step {first_step}: they reach "
        "{value:.1%}, at {place} in step {step} (field largest_strain)",
    ),
    "rotation": (
        SMALL_ROTATION,
        np.radians(1.0),
        "Rotations leave the small range ({limit:g} degrees) from step {first_step}: they reach "
        "{value:.3g} degrees, at {place} in step {step}. The model keeps the unloaded shape, so it "
        "misses how large rotations shift levers and stretch a part between its supports (field "
        "rotation)",
    ),
}


@dataclass
class Breach:
    """The first step past a limit, and the worst value so far."""

    first_step: int
    step: int
    value: float
    place: str


class Assumptions:
    """Collective. `state` is what a checkpoint kept of an earlier watch."""

    def __init__(self, solution: Solution, state: dict[str, Any]) -> None:
        self._solution = solution
        self._breaches = {name: Breach(**breach) for name, breach in state.items()}

    def watch(self, step: int, fields: dict[str, FloatArray]) -> None:
        """Note what this step's element results break."""
        for name, (limit, *_) in _LIMITS.items():
            known = self._breaches.get(name)
            values = fields.get(name, np.zeros(0))
            if found := peak_past(known.value if known else limit, values, self._solution):
                self._breaches[name] = Breach(known.first_step if known else step, step, *found)

    def state(self) -> dict[str, Any]:
        return {name: asdict(breach) for name, breach in self._breaches.items()}

    def doubts(self) -> list[Doubt]:
        return [
            Doubt(
                weight * self._breaches[name].value,
                message.format(limit=limit, **asdict(self._breaches[name])),
            )
            for name, (limit, weight, message) in _LIMITS.items()
            if name in self._breaches
        ]
