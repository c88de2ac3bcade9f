"""Keep a result folder up to date with a problem."""

from contextlib import ExitStack, suppress
from itertools import takewhile
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import CollapseError, OutputError
from dolfinx_lattice.macro.problem import LatticeProblem, Step
from dolfinx_lattice.macro.readings.measurements import WORK
from dolfinx_lattice.plots.painter import Job
from dolfinx_lattice.results import checkpoint, folder, record
from dolfinx_lattice.results.reading.stored_run import StoredRun
from dolfinx_lattice.results.series import FieldSeries
from dolfinx_lattice.results.tables import Table
from dolfinx_lattice.results.vtu import Fields
from dolfinx_lattice.running.result import Result
from dolfinx_lattice.running.strut_report import StrutReport, worst_cells
from dolfinx_lattice.runtime.parallel import collectively, from_root, on_root
from dolfinx_lattice.validity.assumptions import Assumptions
from dolfinx_lattice.validity.doubts import in_order
from dolfinx_lattice.validity.estimates import Estimates

# A checkpoint is due after this many seconds, and after so many times the cost of the last one.
_LEAST_INTERVAL, _COST_MULTIPLE = 10.0, 50.0
_FIRST_YIELD = "first_yield_step"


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
        # Empty if it is not known, after a checkpoint that did not keep it.
        self._first_yield: dict[str, int | None] = (
            kept.get("yield", {}) if kept else {_FIRST_YIELD: None}
        )
        self._record = {
            "versions": record.versions(),
            "ranks": self._comm.size,
            "case": case,
            "problem": self._description.summary(),
            "drawing": self._description.drawing(),
        }
        self._write(folder.RECORD, self._record)
        on_root(self._comm, lambda: folder.remove_conclusions(out))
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
        elif kept and not kept.get("buckling", {}).get("ratio"):
            self._fields(len(self._rows) - 1)  # The steps so far were not watched.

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
            "yield": self._first_yield,
        }
        checkpoint.write_checkpoint(
            self._out / folder.CHECKPOINT, self._description, self._state, kept
        )
        end = perf_counter()
        self._checkpoint_due = end + max(_LEAST_INTERVAL, _COST_MULTIPLE * (end - start))

    def finish(self, failure: Exception | None, pictures: bool) -> tuple[Result, dict[str, Any]]:
        """Write the last checkpoint and the summary, and only then any pictures."""
        timings, out = self._effort.timings, self._out
        history = {name: np.array([row[name] for row in self._rows]) for name in self._columns}
        with timings("output"):
            self.save_checkpoint()
            if failure is not None:
                self._series.write_unlisted(folder.LAST_CARRIED, self._fields(len(self._rows)))
            summary = self._summary(failure, history)
            self._write(folder.SUMMARY, summary)
            self._write(folder.CELLS, {"cells": worst_cells(self._solution)})
        run = StoredRun(out.absolute(), self._record, summary, history)
        if pictures:
            with timings("pictures"):
                jobs = self._struts.pictures()
                summary["warnings"] += from_root(self._comm, lambda: _draw(run, jobs))
            summary["seconds"] = dict(timings.seconds)
            with suppress(OutputError):  # The pictures may have filled the disk.
                self._write(folder.SUMMARY, summary)
        found = summary["warnings"], summary["seconds"], summary["notes"], self._estimates.values()
        return Result(history, *found, run), summary

    def _summary(self, failure: Exception | None, history: dict[str, FloatArray]) -> dict[str, Any]:
        warnings = in_order(self._estimates.doubts() + self._assumptions.doubts())
        if history["iterations"].any():
            unused = self._effort.unused_options()
            warnings += [f"PETSc did not use the option {key!r}" for key in unused]
        return {
            "finished": failure is None,
            "failure": failure and str(failure),
            "collapsed": isinstance(failure, CollapseError),
            "steps": len(self._rows) - 1,
            "load_factor": self._solution.load_factor,
            "values": self._solution.values(),
            **self._first_yield,
            **self._description.weight(),
            **self._estimates.values(),
            "newton_iterations": int(history["iterations"].sum()),
            **self._effort.summary(),
            "notes": self._description.notes,
            "warnings": warnings,
            "seconds": dict(self._effort.timings.seconds),
        }

    def _write(self, name: str, content: dict[str, Any]) -> None:
        on_root(self._comm, lambda: record.write_json(self._out / name, content))

    def _fields(self, step: int) -> Fields:
        fields = self._solution.element_results()
        self._assumptions.watch(step, fields)
        has_yielded = self._comm.allreduce(int(np.any(fields.get("plastic_strain", 0)))) > 0
        if has_yielded and self._first_yield == {_FIRST_YIELD: None}:
            self._first_yield = {_FIRST_YIELD: step}
        with self._effort.timings("estimates"):
            self._estimates.watch(step, has_yielded)
        return Fields(fields | self._estimates.fields, self._estimates.point_fields)

    def _line(self, row: dict[str, float]) -> list[float]:
        return [row[name] for name in self._columns]


def _draw(run: StoredRun, jobs: dict[str, Job]) -> list[str]:
    from dolfinx_lattice.plots.report.making import draw_run
    from dolfinx_lattice.plots.report.verdict import TRY_AGAIN

    return [f"{line}. {TRY_AGAIN}" for line in draw_run(run, jobs)]


def _row(step: Step) -> dict[str, float]:
    start = {"step": step.number, "load_factor": step.load_factor, "iterations": step.iterations}
    # Columns from `work` on came later, and programs may count the others' places.
    earlier = dict(takewhile(lambda column: column[0] != WORK, step.values.items()))
    return start | earlier | {"cuts": step.cuts} | step.values
