"""Keep a result folder up to date with a problem."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import CollapseError
from dolfinx_lattice.macro.problem import LatticeProblem, Step
from dolfinx_lattice.macro.readings.measurements import WORK
from dolfinx_lattice.plots.curves import plot_curves
from dolfinx_lattice.results import checkpoint, folder, record
from dolfinx_lattice.results.series import FieldSeries
from dolfinx_lattice.results.tables import Table
from dolfinx_lattice.results.vtu import Fields
from dolfinx_lattice.running.strut_report import StrutReport
from dolfinx_lattice.runtime.parallel import collectively, on_root
from dolfinx_lattice.validity.assumptions import Assumptions
from dolfinx_lattice.validity.doubts import in_order
from dolfinx_lattice.validity.estimates import Estimates

# A checkpoint is due after this many seconds, and after so many times the cost of the last one.
_LEAST_INTERVAL, _COST_MULTIPLE = 10.0, 50.0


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


class Recorder:
    """Collective. `kept` is what a checkpoint held of an earlier recorder, or None to start."""

    def __init__(
        self,
        out: Path,
        problem: LatticeProblem,
        case: dict[str, Any],
        estimates: Estimates,
        kept: dict[str, Any] | None,
        at_exit: ExitStack,
    ) -> None:
        self._out, self._comm = out, problem.part.mesh.comm
        self._description, self._solution = problem._description, problem._solution
        self._state, self._effort = problem._state, problem._effort
        self._rows: list[dict[str, float]] = kept["history"] if kept else []
        if self._rows and WORK not in self._rows[0]:
            self._rows = self._description.brought_up_to_date(self._rows)
            self._state.count_work_from(self._rows[-1][WORK])
        self._assumptions = Assumptions(self._solution, kept["breaches"] if kept else {})
        self._estimates = estimates
        estimates.resume(kept and kept.get("buckling"))
        content = {
            "versions": record.versions(),
            "ranks": self._comm.size,
            "case": case,
            "problem": self._description.summary(),
        }
        on_root(self._comm, lambda: record.write_json(out / folder.RECORD, content))
        # The summary of an earlier attempt would be untrue from now on.
        on_root(self._comm, lambda: (out / folder.SUMMARY).unlink(missing_ok=True))
        self._checkpoint_due = perf_counter() + _LEAST_INTERVAL
        self._series = FieldSeries(out, self._solution, len(self._rows))
        at_exit.callback(self._series.abandon)
        if kept is None:
            self.save_checkpoint()
        self._start = Step(0, 0.0, 0, 0, dict.fromkeys(self._description.columns, 0.0))
        self._columns = list(_row(self._start))
        self._history = on_root(
            self._comm,
            lambda: Table(out / folder.HISTORY, self._columns, map(self._line, self._rows)),
        )
        self._struts = StrutReport(out, self._solution, len(self._rows))
        if not self._rows:
            self.record(self._start, with_fields=True)
        elif kept and not kept.get("buckling", {}).get(
            "ratio"
        ):  # The steps so far were not watched.
            self._fields(len(self._rows) - 1)

    def record(self, step: Step, with_fields: bool) -> None:
        fields = self._fields(step.number)
        if with_fields:
            self._series.append(step.number, fields)
        self._struts.append(step)
        self._rows.append(_row(step))
        with collectively(self._comm):
            if self._history is not None:
                self._history.append([self._line(self._rows[-1])])
        if self._comm.bcast(perf_counter() > self._checkpoint_due):
            self.save_checkpoint()

    def flush(self) -> None:
        """Wait until the last step's fields are in place."""
        self._series.flush()

    def save_checkpoint(self) -> None:
        self.flush()  # A resumed run must find the fields of all steps so far.
        if not self._state.can_be_saved:
            return
        start = perf_counter()
        kept = {
            "history": self._rows,
            "breaches": self._assumptions.state(),
            "buckling": self._estimates.state(),
        }
        checkpoint.write_checkpoint(
            self._out / folder.CHECKPOINT, self._description, self._state, kept
        )
        end = perf_counter()
        self._checkpoint_due = end + max(_LEAST_INTERVAL, _COST_MULTIPLE * (end - start))

    def finish(self, failure: Exception | None) -> tuple[Result, dict[str, Any]]:
        """Write the last checkpoint, the pictures and the summary."""
        timings = self._effort.timings
        history = {name: np.array([row[name] for row in self._rows]) for name in self._columns}
        with timings("output"):
            self.save_checkpoint()
            if failure is not None:
                self._series.write_unlisted(folder.LAST_CARRIED, self._fields(len(self._rows)))
        with timings("pictures"):
            curves = self._description.curves
            on_root(self._comm, lambda: plot_curves(self._out / folder.PLOT, curves, history))
            self._struts.draw()
        warnings = in_order(self._estimates.doubts() + self._assumptions.doubts())
        estimates = self._estimates.values()
        if history["iterations"].any():
            unused = self._effort.unused_options()
            warnings += [f"PETSc did not use the option {key!r}" for key in unused]
        summary = {
            "finished": failure is None,
            "failure": failure and str(failure),
            "collapsed": isinstance(failure, CollapseError),
            "steps": len(self._rows) - 1,
            "load_factor": self._solution.load_factor,
            "values": self._solution.values(),
            **self._description.weight(),
            **estimates,
            "newton_iterations": int(history["iterations"].sum()),
            **self._effort.summary(),
            "notes": self._description.notes,
            "warnings": warnings,
            "seconds": dict(timings.seconds),
        }
        on_root(self._comm, lambda: record.write_json(self._out / folder.SUMMARY, summary))
        return Result(
            history, warnings, dict(timings.seconds), self._description.notes, estimates
        ), summary

    def _fields(self, step: int) -> Fields:
        fields = self._solution.element_results()
        self._assumptions.watch(step, fields)
        with self._effort.timings("estimates"):
            self._estimates.watch(step, fields)
        return Fields(fields | self._estimates.fields, self._estimates.point_fields)

    def _line(self, row: dict[str, float]) -> list[float]:
        return [row[name] for name in self._columns]


def _row(step: Step) -> dict[str, float]:
    start = {"step": step.number, "load_factor": step.load_factor, "iterations": step.iterations}
    # Columns from `work` on came later, and programs may count the others' places.
    earlier = dict(takewhile(lambda column: column[0] != WORK, step.values.items()))
    return start | earlier | {"cuts": step.cuts} | step.values
