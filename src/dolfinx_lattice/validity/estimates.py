"""How far off a two-scale run may be: its mesh, the size of its cells, and the part's buckling."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import cause_of
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.readings.description import MeshDescription
from dolfinx_lattice.validity.doubts import INPUT, UNCHECKED, Doubt
from dolfinx_lattice.validity.peaks import peak_past
from dolfinx_lattice.validity.scale_separation import cells_across_field

if TYPE_CHECKING:
    from dolfinx_lattice.macro.estimates.buckling import Mode

MESH_ERROR, SIZE_EFFECT, BUCKLING = "mesh_error", "size_effect", "part_buckling_factor"
CELLS = "cells_across"
LARGE_MESH_ERROR, LARGE_SIZE_EFFECT = 0.05, 0.1
# At half of the buckling load, a part's crookedness has doubled.
NEAR_BUCKLING = 2.0
_LOCKED = 0.5
# With fewer across, the layers beneath two faces are one.
_FEWEST_CELLS = 2
# The share of its stiffness that a part which has yielded is taken to keep: at least and at most.
# Crookedness yields one side of a column first, and a stocky part does not buckle as it flows.
_STIFFNESS_LEFT = (0.05, 0.5)
_SUBJECTS = {MESH_ERROR: "mesh's error", SIZE_EFFECT: "size effect", BUCKLING: "part's buckling"}


@dataclass
class Nearest:
    """The run's closest approach to buckling.

    Attributes:
        ratio: The largest of the load over the elastic buckling load.
        step: Where that was.
        softened: The largest such ratio once the part had yielded, with its stiffness then.
    """

    ratio: float = 0.0
    step: int = 0
    softened: float = 0.0


class Estimates:
    """They are made from the unloaded problem, and then follow its steps. Collective.

    Args:
        levels: The turning points of the load path, or None to make no estimates.

    Attributes:
        fields: Element results that the load does not change.
    """

    def __init__(self, problem: LatticeProblem, levels: FloatArray | None) -> None:
        self._description, self._solution = problem._description, problem._solution
        self.fields: dict[str, FloatArray] = {}
        self._values: dict[str, float | None] = {}
        self._failures: dict[str, Doubt] = {}
        self._modes: list[Mode] = []
        self._nearest, self._weakest, self._narrowest = Nearest(), 0, ""
        if problem.part.mesh.topology.dim == 1:
            return
        assert isinstance(self._description, MeshDescription)
        if (widths := cells_across_field(self._description)) is not None:
            self.fields[CELLS] = widths
            thinness = np.divide(1.0, widths, out=0 * widths, where=widths > 0)
            if found := peak_past(0.0, thinness, self._solution):
                self._values[CELLS], self._narrowest = round(1 / found[0], 6), found[1]
        if levels is None:
            return
        self._estimator = problem._estimator(levels)
        with self._attempt(MESH_ERROR):
            errors = self._estimator.mesh_errors()
            self._values[MESH_ERROR] = _finite(self._solution.comm.allreduce(float(errors.sum())))
            self.fields[MESH_ERROR] = errors
        if widths is not None:
            with self._attempt(SIZE_EFFECT):
                self._values[SIZE_EFFECT] = _finite(self._estimator.size_effect())
        with self._attempt(BUCKLING):
            self._modes = self._estimator.modes()
        self._estimator.forget_solutions()

    def resume(self, state: dict[str, Any] | None) -> None:
        """From what a checkpoint kept, if it kept any."""
        self._nearest = Nearest(**state or {})

    def state(self) -> dict[str, Any]:
        return asdict(self._nearest)

    def watch(self, step: int, has_yielded: bool) -> None:
        """Note how near this step's stress is to buckling."""
        if not self._modes:
            return
        ratios, nearest = list(map(self._estimator.load_ratio, self._modes)), self._nearest
        self._weakest, ratio = int(np.argmax(ratios)), max(ratios)
        if ratio > nearest.ratio:
            nearest.ratio, nearest.step = ratio, step
        if has_yielded and NEAR_BUCKLING * ratio >= _STIFFNESS_LEFT[0]:
            left = np.clip(
                self._estimator.stiffness_left(self._modes[self._weakest]), *_STIFFNESS_LEFT
            )
            nearest.softened = max(nearest.softened, float(ratio / left))

    @property
    def point_fields(self) -> dict[str, FloatArray]:
        """The mode that is nearest to buckling now, if there is one."""
        if not self._modes:
            return {}
        shape = self._modes[self._weakest].shape.reshape(self._solution.grid.points.shape)
        return {"buckling_mode": shape.astype(np.float32)}

    def values(self) -> dict[str, float | None]:
        """For the summary. None is a failure, or the factor of a part that cannot buckle."""
        ratio = self._nearest.ratio
        return self._values | ({BUCKLING: 1 / ratio} if self._modes and ratio > 0 else {})

    def doubts(self) -> list[Doubt]:
        """With those of the problem's inputs."""
        mesh, given = list(self._mesh_doubts()), self._description
        inputs = [
            Doubt(INPUT, own) for own in (given.warnings_but_locking if mesh else given.warnings)
        ]
        return [
            *inputs,
            *mesh,
            *self._size_doubts(),
            *self._buckling_doubts(),
            *self._failures.values(),
        ]

    @contextmanager
    def _attempt(self, name: str) -> Iterator[None]:
        self._values[name] = None
        try:
            yield
        except Exception as error:  # Whatever it was, the run itself is worth more.
            text = (
                f"The {_SUBJECTS[name]} could not be estimated, and is unchecked: {cause_of(error)}"
            )
            self._failures[name] = Doubt(UNCHECKED, text)

    def _mesh_doubts(self) -> Iterator[Doubt]:
        if (error := self._values.get(MESH_ERROR) or 0.0) <= LARGE_MESH_ERROR:
            return
        found = peak_past(0.0, self.fields[MESH_ERROR], self._solution)
        assert found is not None and isinstance(self._description, MeshDescription)
        amount = f"{error:.0%} too stiff" if error < 1 else f"{1 + error:.2g} times too stiff"
        remedy = f"Refine it where the field mesh_error is large, first near {found[1]}"
        if self._description.degree == 1:
            remedy = f"Use degree 2, or r{remedy[1:]}"
        cause = "Its elements lock, or are far too few. " * (error > _LOCKED)
        yield Doubt(error, f"The mesh makes the part about {amount}. {cause}{remedy}")

    def _size_doubts(self) -> Iterator[Doubt]:
        if SIZE_EFFECT not in self._values:
            return
        gap, count = self._values[SIZE_EFFECT] or 0.0, self._values.get(CELLS) or np.inf
        where = f"Only {count:.3g} cells fit across the part near {self._narrowest} (field {CELLS})"
        remedy = "Check with dolfinx-lattice compare, or use smaller cells"
        if abs(gap) > LARGE_SIZE_EFFECT:
            amount = f"{abs(gap):.0%} {'stiffer' if gap > 0 else 'softer'}"
            yield Doubt(
                abs(gap),
                f"The real lattice is about {amount} than this continuum. {where}. {remedy}",
            )
        elif count < _FEWEST_CELLS:
            yield Doubt(LARGE_SIZE_EFFECT, f"{where}: too few to estimate their effect. {remedy}")

    def _buckling_doubts(self) -> Iterator[Doubt]:
        ratio, step, softened = self._nearest.ratio, self._nearest.step, self._nearest.softened
        if NEAR_BUCKLING * max(ratio, softened) <= 1 or not self._modes:
            return
        text = (
            f"The part {'buckles' if ratio >= 1 else 'is near buckling'} as a whole: the loads of "
            f"step {step} are {ratio:.3g} times its elastic buckling load (field buckling_mode). "
        )
        if softened and ratio < 1:
            text += f"It has yielded, which may leave only {ratio / softened:.0%} of that load. "
        ending = "The model ignores buckling, so it is too strong: brace or thicken the part"
        yield Doubt(max(ratio, min(softened, 1.0)), text + ending)


def _finite(value: float) -> float:
    if not np.isfinite(value):
        raise ArithmeticError("the result is not finite")
    return value
