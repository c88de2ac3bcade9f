"""Progress and the summary, as plain lines that suit a terminal and a batch job's log alike."""

import io
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from dolfinx_lattice.macro.problem import Step
from dolfinx_lattice.macro.readings.description import Description
from dolfinx_lattice.results.folder import REPORT

if TYPE_CHECKING:
    from rich.table import Table


_ESTIMATES = {
    "mesh_error": "mesh error {:.1%}",
    "size_effect": "size effect {:+z.1%}",
    "cells_across": "{:.3g} cells across",
    "part_buckling_factor": "the part's elastic buckling factor {:.3g}",
}


class Console:
    """Prints on rank 0, if `verbose`."""

    def __init__(self, description: Description, last_step: int, verbose: bool) -> None:
        self._description, self._last_step, self._start = description, last_step, perf_counter()
        self._is_heard = verbose and description.part.mesh.comm.rank == 0
        self._curves = description.curves[:2]

    def begin(self, first_step: int) -> None:
        mesh, unknowns = self._description.part.mesh, self._description.unknowns
        ranks = f"{mesh.comm.size} ranks" if mesh.comm.size > 1 else "1 rank"
        self._say(f"{self._description.size}, {unknowns:,} unknowns, {ranks}")
        for note in self._description.notes:
            self._say(f"Note: {note}")
        if first_step > 1:
            self._say(f"Resuming after step {first_step - 1}")

    def step(self, step: Step) -> None:
        count = f"{step.number:>{len(str(self._last_step))}}/{self._last_step}"
        forces = "".join(f"  {c.force} {step.values[c.force]:< 12.6g}" for c in self._curves)
        cuts = f"  cuts {step.cuts}" if step.cuts else ""
        self._say(
            f"step {count}  load factor {step.load_factor:< 9.4g}{forces}"
            f"  iterations {step.iterations}{cuts}"
        )

    def end(self, summary: dict[str, Any], out: Path) -> None:
        self._say(
            f"{'Done' if summary['finished'] else 'Ended early'}: {summary['steps']} of "
            f"{self._last_step} steps, {summary['newton_iterations']} Newton iterations, "
            f"{perf_counter() - self._start:.1f} s"
        )
        for curve in self._curves:
            self._say(
                f"{curve.force} = {summary['values'][curve.force]:.6g} "
                f"at load factor {summary['load_factor']:.6g}"
            )
        if found := [
            own.format(summary[key])
            for key, own in _ESTIMATES.items()
            if summary.get(key) is not None
        ]:
            self._say(f"Estimates: {', '.join(found)}")
        for warning in summary["warnings"]:
            self._say(f"Warning: {warning}")
        self._say(f"Results are in {out}" + f": open {REPORT}" * (out / REPORT).exists())

    def _say(self, line: str) -> None:
        if self._is_heard:
            say(line)


def say(text: str) -> None:
    """Print at once. A closed pipe or a full log must not end the run."""
    with suppress(OSError):
        print(text, flush=True)


def say_table(table: "Table") -> None:
    from rich import console

    terminal = console.Console(file=io.StringIO(), markup=False, emoji=False, highlight=False)
    with terminal.capture() as captured:
        terminal.print(table)
    say(captured.get().removesuffix("\n"))
