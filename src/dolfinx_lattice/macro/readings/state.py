"""A problem's committed state, to be saved and restored."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.solver.stepping import Progress, Stepper
from dolfinx_lattice.micro.protocol import Restorable
from dolfinx_lattice.runtime.parallel import collectively

if TYPE_CHECKING:
    from dolfinx_lattice.micro.materials.frames import FramePoints


class State:
    """A place on the load path, and a row for each element, which any rank can take up.

    A row holds the element's nodes' displacements, their rates, and its points' material state.
    The rows of an unloaded problem are empty. Of struts that bend they hold only the strain: the
    rest, which only points that have yielded have, is in `histories`.

    Attributes:
        regions: Each region's owned elements, by the region's label.
    """

    def __init__(self, fields: MaterialFields, stepper: Stepper, programme: Programme) -> None:
        self._fields, self._stepper = fields, stepper
        self._channels = {label: programme.channel(c) for label, c in programme.followers.items()}
        self._regions = {str(region): region for region in fields.regions}
        self.regions = {label: region.elements for label, region in self._regions.items()}

    @property
    def can_be_saved(self) -> bool:
        return all(isinstance(region.material, Restorable) for region in self._fields.regions)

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

    def row_reader(self) -> Callable[[str, int, int], FloatArray]:
        """Collective. What it returns gives a region's rows from a start to a stop, and is not."""
        quadrature, stepper = self._fields.quadrature, self._stepper
        nodal = [quadrature.with_ghosts(owned) for owned in (stepper.displacement, stepper.rate)]

        def rows(label: str, start: int, stop: int) -> FloatArray:
            elements, material = self.regions[label][start:stop], self._regions[label].material
            if not (self.is_loaded and len(elements) and isinstance(material, Restorable)):
                return np.empty((len(elements), 0))
            count, points = len(elements), quadrature.shape.points
            frames = self._regions[label].frames
            read = material.get_state if frames is None else frames._get_strains
            state = read(slice(start * points, (start + count) * points))
            columns = [values[quadrature.nodes[elements]].reshape(count, -1) for values in nodal]
            return np.hstack([*columns, np.reshape(state, (count, np.size(state) // count))])

        return rows

    def histories(self) -> dict[str, IntArray]:
        """For each region of struts that bend, the owned elements that have yielded."""
        points = self._fields.quadrature.shape.points
        return {
            label: region.elements[region.frames._has_history.reshape(-1, points).any(axis=1)]
            for label, region in self._regions.items()
            if region.frames is not None
        }

    def history_rows(self, label: str, elements: IntArray) -> FloatArray:
        material, points = self._points_of(label, elements)
        rows = material._get_histories(points.ravel())
        return rows.reshape(len(elements), points.shape[1] * rows.shape[1])

    def _points_of(self, label: str, elements: IntArray) -> tuple["FramePoints", IntArray]:
        region, count = self._regions[label], self._fields.quadrature.shape.points
        assert region.frames is not None
        places = np.searchsorted(region.elements, elements)
        return region.frames, count * places[:, None] + np.arange(count)

    def restore(
        self,
        place: Mapping[str, Any],
        tables: Mapping[str, FloatArray],
        histories: Mapping[str, tuple[IntArray, FloatArray]],
    ) -> None:
        """Put a new problem at this `place`, with each region's rows and history. Collective."""
        fields, stepper = self._fields, self._stepper
        stepper.reached, stepper.progress = reached_levels(place), Progress(**place["progress"])
        stepper.newton.control.is_hard = place.get("hard", False)
        dim, _, per_element, points = fields.quadrature.shape
        displacement, rate = np.zeros((2, len(fields.u.x.array) // dim, dim))
        edges = np.cumsum([per_element * dim] * 2)
        with collectively(fields.comm):
            for label, region in self._regions.items():
                *nodal, state = np.split(tables[label], edges, axis=1)
                if self.is_loaded and len(state) and isinstance(region.material, Restorable):
                    nodes = fields.quadrature.nodes[region.elements]
                    displacement[nodes], rate[nodes] = np.reshape(nodal, (2, -1, per_element, dim))
                    frames = region.frames
                    take = region.material.set_state if frames is None else frames._set_strains
                    take(state.reshape(region.point_count, state.shape[1] // points))
            for label, (elements, rows) in histories.items():
                if len(elements):
                    material, places = self._points_of(label, elements)
                    material._set_histories(places.ravel(), rows.reshape(places.size, -1))
        owned = len(stepper.displacement)
        stepper.displacement, stepper.rate = displacement.ravel()[:owned], rate.ravel()[:owned]
        stepper.return_to_committed()


def reached_levels(place: Mapping[str, Any]) -> list[list[float]]:
    own = place.get("reached_own") or [[]] * len(place["reached"])
    return [[factor, *others] for factor, others in zip(place["reached"], own, strict=True)]
