"""What a design is for. Importing this needs no FEniCS."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import not_negative, numbers, positive

MAX_TRIALS = 300
LIMITS = ("max_displacement", "max_plastic_strain")


@dataclass(frozen=True)
class Goal:
    """An objective and its limits: the twin of a case's `[design]` table.

    Attributes:
        objective: The most elastic "stiffness", or the most "energy" (the work of all loads), at
            the problem's own mass; or the least "mass".
        diameter: The least and the greatest, of the struts or of the walls' thickness.
        max_displacement: Of any node, in any step.
        max_plastic_strain: That accumulated by any strut, fibre or solid.
        region: The lattice that is sized; all by default.
        smoothing: The radius over which the sections are averaged; four cells by default.
    """

    objective: Literal["stiffness", "energy", "mass"]
    diameter: Sequence[float]
    max_displacement: float | None = None
    max_plastic_strain: float | None = None
    region: str | int | None = None
    smoothing: float | None = None

    def __post_init__(self) -> None:
        if self.objective not in ("stiffness", "energy", "mass"):
            raise InputError(
                f'objective must be "stiffness", "energy" or "mass", not {self.objective!r}'
            )
        bounds = numbers("diameter", self.diameter)
        if bounds.shape != (2,) or not 0 < bounds[0] < bounds[1] < float("inf"):
            raise InputError(
                f"diameter must be the least, above 0, and then a greater one, not {self.diameter}"
            )
        object.__setattr__(self, "diameter", bounds.tolist())
        for name, check in (*((name, positive) for name in LIMITS), ("smoothing", not_negative)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))
        if self.objective == "mass" and not self._limits:
            raise InputError(
                'objective = "mass" needs max_displacement or max_plastic_strain: with no limit, '
                "the lightest design has the least diameter everywhere"
            )

    @property
    def _limits(self) -> dict[str, float]:
        return {name: value for name in LIMITS if (value := getattr(self, name)) is not None}
