"""Make the pictures and the report of result folders."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from dolfinx_lattice.errors import InputError, LatticeError, OutputError, cause_of
from dolfinx_lattice.plots import painter
from dolfinx_lattice.plots.curves import curves_figure
from dolfinx_lattice.plots.figures import save_figure, save_picture
from dolfinx_lattice.plots.part.deformed import deformed_figure
from dolfinx_lattice.plots.part.photo import take_photo
from dolfinx_lattice.plots.part.staging import Stage
from dolfinx_lattice.plots.report.page import MOST_PARTS, write_page
from dolfinx_lattice.plots.report.sizing import design_html
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.reading.stored_run import StoredRun, read_json


def report(*folders: str | Path, out: str | Path | None = None) -> Path:
    """Make the pictures and the report again, from what the folders hold now. Not collective.

    Args:
        folders: Of `run`, `dns`, `compare` or `optimize`, of any release, finished or not. The
            report of several has them side by side, with their curves in one chart.
        out: The report's file; by default `report.html` in the first folder. If it is given, the
            folders are only read.

    Returns:
        The report's file.

    Raises:
        InputError: If a folder holds no results.
        OutputError: If a picture or the report cannot be made. The others still are.
    """
    if not folders:
        raise InputError("give at least one result folder")
    given = [Path(own) for own in folders]
    path = given[0] / folder.REPORT if out is None else Path(out)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the report is one file, whose name must end in .html")
    places = [model for own in given for model in _models_in(own)]
    runs = [StoredRun.read(own) for own in places]
    failures = []
    for run in runs if out is None else ():
        failures += draw_run(run, with_page=run.out != given[0] or len(runs) == 1)
    if out is None and (given[0] / folder.DESIGN).exists():
        failures += attempt(folder.DESIGN_PICTURE, partial(_draw_diameters, given[0]))
    if len(runs) > 1 or out is not None:
        failures += attempt(path.name, lambda: write_together(path, runs))
    if failures:
        raise OutputError("\n".join(failures))
    return path


def draw_run(
    run: StoredRun, others: Mapping[str, painter.Job] | None = None, with_page: bool = True
) -> list[str]:
    """Write a folder's pictures, these `others` by their names, and its report.

    Returns:
        A line for each that failed.
    """
    jobs: dict[str, painter.Job] = {folder.PLOT: partial(curves_figure, run.curves, run.history)}
    jobs |= others or {}
    stage = _staged(run)

    def photograph() -> None:
        if isinstance(stage, str):
            raise LatticeError(stage)
        jobs[folder.DEFORMED] = partial(deformed_figure, take_photo(stage))

    failures = attempt(folder.DEFORMED, photograph)
    wait, name = painter.paint(list(jobs.values())), run.out.resolve().name
    if with_page:
        failures += attempt(
            folder.REPORT, lambda: write_page(run.out / folder.REPORT, name, [run], [name], [stage])
        )
    for file, picture in zip(jobs, wait(), strict=True):
        failures += attempt(file, partial(_save, picture, run.out / file))
    return failures


def write_together(path: Path, runs: list[StoredRun]) -> None:
    """One report of all, with the differences of a `compare`, or the figures of a design."""
    places = [run.out.resolve() for run in runs]
    common = Path(os.path.commonpath([own.parent for own in places]))
    names, title, differences = [own.relative_to(common).as_posix() for own in places], None, None
    if names == list(folder.MODELS):
        title, differences = common.name, read_json(common / folder.COMPARISON).get("differences")
    design = design_html(common) if names == list(folder.STAGES) else ""
    stages = [_staged(run) for run in runs[:MOST_PARTS]]
    title = common.name if design else title
    write_page(path, title or ", ".join(names), runs, names, stages, differences, design)


def draw_design(out: Path) -> list[str]:
    """Write a design's picture and its report. Returns a line for each that failed."""
    places = [out / name for name in folder.STAGES]
    failures = attempt(folder.DESIGN_PICTURE, partial(_draw_diameters, out))
    return failures + attempt(
        folder.REPORT,
        lambda: write_together(out / folder.REPORT, list(map(StoredRun.read, places))),
    )


def _draw_diameters(out: Path) -> None:
    stage = Stage(StoredRun.read(out / folder.STAGES[1]))
    stage.field, stage.scale = "diameter", 0.0
    photo = replace(take_photo(stage), title="The design")
    save_figure(deformed_figure(photo), out / folder.DESIGN_PICTURE)


def attempt(name: str, make: Callable[[], object]) -> list[str]:
    """Nothing, or why this file could not be made. No picture is worth a result."""
    try:
        make()
    except Exception as error:
        return [f"{name} could not be made: {cause_of(error)}"]
    return []


def _models_in(out: Path) -> list[Path]:
    """The folder, or those within it if it is one of `compare` or `optimize`."""
    names = (*folder.MODELS, *folder.STAGES)
    models = [out / name for name in names if (out / name / folder.HISTORY).exists()]
    return [out] if (out / folder.RECORD).exists() else models or [out]


def _staged(run: StoredRun) -> Stage | str:
    try:
        return Stage(run)
    except Exception as error:
        return f"The part cannot be shown: {cause_of(error)}"


def _save(picture: bytes | str, path: Path) -> None:
    if isinstance(picture, str):
        raise LatticeError(picture)
    save_picture(picture, path)
