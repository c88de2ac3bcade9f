"""A problem's committed state, to be saved and restored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.solver.stepping import Progress, Stepper
from dolfinx_lattice.micro.protocol import Restorable

Tables = Mapping[str, FloatArray]
Histories = Mapping[str, tuple[IntArray, FloatArray]]


class State(ABC):
    """A place on the load path, and a row for each element, which any rank can take up.

    The rows of an unloaded problem are empty.

    Attributes:
        regions: Each region's owned elements, by the region's label.
    """

    regions: dict[str, IntArray]

    def __init__(self, system: Equilibrium, stepper: Stepper) -> None:
        self._system, self._stepper, programme = system, stepper, system.programme
        self._channels = {label: programme.channel(c) for label, c in programme.followers.items()}

    @property
    def can_be_saved(self) -> bool:
        return all(isinstance(region.material, Restorable) for region in self._system.regions)

    @property
    def next_step(self) -> int:
        return len(self._stepper.reached)

    @property
    def is_loaded(self) -> bool:
        return self._stepper.progress.increment != 0

    def place(self) -> dict[str, Any]:
        """The load factors `reached`, the `progress` since, and whether that was `hard`."""
        stepper = self._stepper
        hard = stepper.newton.control.is_hard
        factors, own = zip(*((level[0], level[1:]) for level in stepper.reached), strict=True)
        reached = {"reached": factors} | (
            {"reached_own": own, "channels": self._channels} if own[0] else {}
        )
        return {**reached, "progress": asdict(stepper.progress), "hard": hard}

    def in_own_channels(self, place: Mapping[str, Any]) -> dict[str, Any]:
        """A stored `place` in this problem's terms: paths that were one may have parted since."""
        if not self._channels:
            return dict(place)
        progress, taken = place["progress"], {0: 0}
        level = [progress["load_factor"], *progress["own_factors"]]
        rows = np.array([*reached_levels(place), level, progress["direction"]])
        for label, channel in self._channels.items():
            stored = place["channels"][label]
            if (rows[:, stored] != rows[:, taken.setdefault(channel, stored)]).any():
                raise InputError(f"{label} differs from the one followed so far")
        *reached, level, direction = rows[:, [taken[own] for own in sorted(taken)]].tolist()
        progress = progress | {"own_factors": level[1:], "direction": direction}
        return {**place, "reached_own": [row[1:] for row in reached], "progress": progress}

    def count_work_from(self, work: float) -> None:
        """For a checkpoint from before work was counted."""
        self._stepper.progress.work = work

    @abstractmethod
    def row_reader(self) -> Callable[[str, int, int], FloatArray]:
        """Collective. What it returns gives a region's rows from a start to a stop, and is not."""

    def histories(self) -> dict[str, IntArray]:
        """The owned elements of each region that have a further row. Collective."""
        return {}

    def history_reader(self, label: str, elements: IntArray) -> Callable[[int, int], FloatArray]:
        """Like `row_reader`, for the further rows of these elements."""
        raise KeyError(label)

    def restore(self, place: Mapping[str, Any], tables: Tables, histories: Histories) -> None:
        """Put a new problem at this `place`, with each region's rows and history. Collective."""
        stepper = self._stepper
        stepper.reached, stepper.progress = reached_levels(place), Progress(**place["progress"])
        stepper.newton.control.is_hard = place.get("hard", False)
        nodal = np.zeros((2, *self._system.nodal.shape))
        if self.is_loaded:
            self._take(tables, histories, *nodal)
        stepper.displacement, stepper.rate = nodal.reshape(2, -1)[:, : len(stepper.displacement)]
        stepper.return_to_committed()

    @abstractmethod
    def _take(
        self, tables: Tables, histories: Histories, displacement: FloatArray, rate: FloatArray
    ) -> None:
        """Set the materials' state, and fill the nodes' `displacement` and `rate`. Collective."""


def reached_levels(place: Mapping[str, Any]) -> list[list[float]]:
    own = place.get("reached_own") or [[]] * len(place["reached"])
    return [[factor, *others] for factor, others in zip(place["reached"], own, strict=True)]
