"""What a run found."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.plots.curves import curves_figure
from dolfinx_lattice.plots.figures import as_html
from dolfinx_lattice.results.reading.stored_run import StoredRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Result:
    """What a run found. It is the same on all ranks, but for the times.

    Attributes:
        history: The columns of `history.csv`.
        warnings: Where the model's assumptions fail, the weightiest first.
        seconds: The time spent in each phase.
        notes: What you should know about the mesh, the supports and the materials.
        estimates: `mesh_error`, `size_effect`, `part_buckling_factor` and the least `cells_across`,
            as in `summary.json`.
    """

    history: dict[str, FloatArray]
    warnings: list[str]
    seconds: dict[str, float]
    notes: list[str] = field(default_factory=list)
    estimates: dict[str, float | None] = field(default_factory=dict)
    _run: StoredRun | None = field(default=None, repr=False, compare=False)

    def plot(self, what: Literal["curves", "part"] = "curves") -> Figure:
        """A Matplotlib figure of the curves, or of the deformed part. Not collective.

        Raises:
            InputError: For the part, if the run's folder no longer holds this result.
        """
        from dolfinx_lattice.plots.part.deformed import deformed_figure
        from dolfinx_lattice.plots.part.photo import take_photo
        from dolfinx_lattice.plots.part.staging import Stage

        if what not in ("curves", "part"):
            raise InputError(f'plot draws "curves" or "part", not {what!r}')
        if self._run is None:
            raise InputError("only the result of a run can be drawn")
        if what == "curves":
            return curves_figure(self._run.curves, self.history)
        stored = StoredRun.read(self._run.out)
        if not all(
            np.array_equal(own, stored.history.get(name, ())) for name, own in self.history.items()
        ):
            raise InputError(f"{stored.out}: now holds another result")
        return deformed_figure(take_photo(Stage(stored)))

    def _repr_html_(self) -> str | None:
        from dolfinx_lattice.plots.report.verdict import verdict_html

        if self._run is None:
            return None
        text = verdict_html(self._run) + as_html(self.plot(), "The curves")
        with suppress(InputError):
            text += as_html(self.plot("part"), "The deformed part")
        return text
