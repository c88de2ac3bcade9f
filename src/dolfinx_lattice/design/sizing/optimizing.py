"""Size a problem's lattice, and write the design with a run of the part before and after."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray
from dolfinx_lattice.design.design import Design
from dolfinx_lattice.design.sizing.goal import MAX_TRIALS, Goal
from dolfinx_lattice.design.sizing.journal import Journal
from dolfinx_lattice.design.sizing.scoring import Scoring
from dolfinx_lattice.design.sizing.search import Search, Standing
from dolfinx_lattice.design.sizing.terms import excesses
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.plots.report.sizing import comparison_in_words
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.reading.stored_run import read_json
from dolfinx_lattice.results.record import write_json
from dolfinx_lattice.results.tables import Table
from dolfinx_lattice.running.loop import run
from dolfinx_lattice.running.signals import deferred_signals
from dolfinx_lattice.runtime.environment import import_for_design
from dolfinx_lattice.runtime.parallel import collectively, from_root, on_root

# For each sized lattice, the key of its section and the file of that.
Files = Mapping[GroupKey | None, tuple[str, Path]]
# Runs a problem into a folder. It gets the files if the problem is the design.
Solve = Callable[[LatticeProblem, Path, Files | None], object]


@dataclass(frozen=True)
class Optimum:
    """What `optimize` found. It is the same on all ranks.

    Attributes:
        design: The problem as a function of its diameters: `design.problem(diameters)` is the
            graded one.
        diameters: One for each of `design.centres`.
        before: The objective and the limited figures of the given problem, unless it failed.
        after: Those of the design.
        warnings: Of the search, and of the design's run.
    """

    design: Design
    diameters: FloatArray
    before: dict[str, float]
    after: dict[str, float]
    warnings: list[str]


def optimize(
    problem: LatticeProblem,
    load_path: LoadPath,
    goal: Goal,
    out: str | Path,
    *,
    max_trials: int = MAX_TRIALS,
    resume: bool = False,
    overwrite: bool = False,
    verbose: bool = False,
    estimates: bool = True,
    pictures: bool = True,
) -> Optimum:
    """Choose the diameter of each element's struts, and write the design. Collective.

    `problem` is only read. `out` gets the diameters, the result folders `before` and `after`, and a
    report. `max_trials` bounds the designs that are solved. The other arguments are those of `run`.

    Raises:
        ConvergenceError: If no design was found that carries the loads within the limits. The
            nearest is written first.
    """

    def solve(own: LatticeProblem, place: Path, files: Files | None) -> None:
        run(own, load_path, place, resume=True, estimates=estimates, pictures=pictures)

    return size(
        Scoring(problem, load_path, goal),
        Path(out),
        solve,
        max_trials,
        resume,
        overwrite,
        verbose,
        pictures,
    )


def size(
    scoring: Scoring,
    out: Path,
    solve: Solve,
    max_trials: int,
    resume: bool,
    overwrite: bool,
    verbose: bool,
    pictures: bool,
) -> Optimum:
    """See `optimize`."""
    if not max_trials >= 1:
        raise InputError(f"max_trials must be at least 1, not {max_trials}")
    problem, comm = scoring.problem, scoring.problem.part.mesh.comm
    with collectively(comm):
        import_for_design("nlopt")
    with ExitStack() as stack:
        on_root(
            comm,
            lambda: stack.enter_context(folder.claimed(out, resume, overwrite, folder.OF_A_DESIGN)),
        )
        with deferred_signals(comm) as scoring.check_stop:
            journal = Journal(out, scoring, verbose)
            Search(comm, scoring, journal.standing, journal.record).run(max_trials)
            journal.save()
            before = {}
            with suppress(ConvergenceError):
                before = scoring.of(scoring.design.start).figures
        standing, given = journal.standing, problem._description
        diameters = comm.bcast(scoring.diameters(standing.best))
        files = from_root(comm, lambda: _write_diameters(out, scoring.design, diameters))
        journal.say("Running the part before and after")
        failures = _unmet(scoring, standing)
        with suppress(ConvergenceError):  # Its folder says so.
            solve(problem._like(given.models, given.conditions), out / folder.STAGES[0], None)
        try:
            solve(scoring.design.problem(diameters), out / folder.STAGES[1], files)
        except ConvergenceError as error:
            failures.append(f"The design does not carry the loads: {error}")
        summary = from_root(
            comm, lambda: _conclude(out, scoring, standing, before, diameters, failures, pictures)
        )
    for line in (
        *comparison_in_words(summary),
        *(f"Warning: {own}" for own in summary["warnings"]),
    ):
        journal.say(line)
    journal.say(
        f"The design is in {out}" + f": open {folder.REPORT}" * (out / folder.REPORT).exists()
    )
    if failures:
        raise ConvergenceError("\n".join(failures))
    return Optimum(scoring.design, diameters, before, standing.figures, summary["warnings"])


def _write_diameters(out: Path, design: Design, diameters: FloatArray) -> Files:
    files, samples = {}, design._variables.samples(diameters)
    for number, (key, own) in enumerate(samples.items(), 1):
        name, dim = design._variables.lattices[key]._section.width_key, own.points.shape[1]
        path = out / folder.DIAMETERS.replace("*", f"-{number}" * (len(samples) > 1))
        Table(path, [*AXES[:dim], name], np.column_stack([own.points, own.values]).tolist())
        files[key] = name, path
    return files


def _unmet(scoring: Scoring, standing: Standing) -> list[str]:
    figures, limits = standing.figures, scoring.limits
    past = [
        f"{name} = {figures[name]:.4g}, past {limits[name]:.4g}"
        for name in excesses(figures, limits)
    ]
    start = "The limits cannot be met, as far as the search can tell"
    remedy = "Loosen them, or widen the range of diameter"
    if not standing.is_over:
        start = f"The limits are not met after {len(standing.rows)} trials"
        remedy = "Go on with --resume and a larger --max-trials"
    return [f"{start}: the nearest design has {' and '.join(past)}. {remedy}"] if past else []


def _conclude(
    out: Path,
    scoring: Scoring,
    standing: Standing,
    before: dict[str, float],
    diameters: FloatArray,
    failures: list[str],
    pictures: bool,
) -> dict[str, Any]:
    warnings = read_json(out / folder.STAGES[1] / folder.SUMMARY).get("warnings", [])
    if not (standing.is_over or failures):
        warnings.insert(
            0,
            f"The search had not settled after {len(standing.rows)} trials: go on with --resume "
            "and a larger --max-trials",
        )
    summary = {
        "goal": asdict(scoring.goal),
        "failure": "\n".join(failures) or None,
        "settled": standing.is_over,
        "trials": len(standing.rows),
        "failed_trials": standing.rows.count({}),
        "before": before,
        "after": standing.figures,
        "limits": scoring.limits,
        "diameter": [float(diameters.min()), float(diameters.max())],
        "smoothing": [own.radius for own in scoring.smoothings],
        "warnings": warnings,
    }
    write_json(out / folder.DESIGN, summary)
    if pictures:
        from dolfinx_lattice.plots.report.making import draw_design

        warnings += draw_design(out)
    return summary
