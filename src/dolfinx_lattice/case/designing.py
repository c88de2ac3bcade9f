"""Optimize or export a case file. FEniCS is loaded only once the file is known to be good."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dolfinx_lattice.case.running import prepare_pictures
from dolfinx_lattice.case.schema import Case, load_case
from dolfinx_lattice.design.export.target import MAX_MEGABYTES, Target
from dolfinx_lattice.design.sizing.goal import MAX_TRIALS, Goal
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.section import KEYS
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.files import replacing
from dolfinx_lattice.runtime.environment import import_for_design
from dolfinx_lattice.runtime.parallel import collectively, on_root
from dolfinx_lattice.textfiles.toml_writing import as_toml

if TYPE_CHECKING:
    from mpi4py import MPI

    from dolfinx_lattice.design.export.exported import Exported
    from dolfinx_lattice.design.sizing.optimizing import Files, Optimum
    from dolfinx_lattice.macro.problem import LatticeProblem


def optimize_case(
    case: str | Path,
    out: str | Path,
    *,
    max_trials: int = MAX_TRIALS,
    resume: bool = False,
    overwrite: bool = False,
    petsc: Mapping[str, str | int | float | bool | None] | None = None,
    verbose: bool = False,
    comm: MPI.Comm | None = None,
    estimates: bool | None = None,
    pictures: bool | None = None,
) -> Optimum:
    """Do what `dolfinx-lattice optimize` does. Collective. See `optimize` and `run_case`."""
    given, out = load_case(case), Path(out)
    given.require_run()
    if given.design is None:
        raise InputError(f"{given.path}: [design]: is missing, and optimize needs it")
    with given.at("design"):
        goal = Goal(**given.design.model_dump())
    _require_inputs_kept(given, out)
    import_for_design("nlopt")
    loaded = given.overridden("output", estimates=estimates, pictures=pictures)
    prepare_pictures(loaded)

    from dolfinx_lattice.case import build
    from dolfinx_lattice.design.sizing.optimizing import size
    from dolfinx_lattice.design.sizing.scoring import Scoring

    ranks = build.checked_folder(out, resume, overwrite, comm, folder.OF_A_DESIGN)
    problem = build.build_problem(loaded, ranks, petsc, verbose)
    with given.at("design"):
        scoring = Scoring(problem, build.load_path(loaded), goal)

    def solve(own: LatticeProblem, place: Path, files: Files | None) -> None:
        if files is not None:
            on_root(ranks, lambda: _write_case(_graded(given, files), out / folder.CASE))
        build.solve(_graded(loaded, files or {}), own, place, resume=True)

    return size(scoring, out, solve, max_trials, resume, overwrite, verbose, loaded.output.pictures)


def export_case(
    case: str | Path,
    out: str | Path,
    *,
    trim: bool = True,
    unit: str = "millimeter",
    max_megabytes: float = MAX_MEGABYTES,
    max_struts: int | None = None,
    overwrite: bool = False,
    verbose: bool = False,
    comm: MPI.Comm | None = None,
) -> Exported:
    """Do what `dolfinx-lattice export` does. Collective. See `export`.

    Only an `.inp` file needs the case's supports and loads. It follows the `[dns]` table's
    `outline`.
    """
    loaded = load_case(case).overridden("dns", max_struts=max_struts)
    target = Target(Path(out), trim, unit, max_megabytes, loaded.dns.max_struts, overwrite, verbose)
    if target.is_deck:
        loaded.require_run()
    elif loaded.mesh is None:
        raise InputError(f"{loaded.path}: [mesh]: is missing")

    from mpi4py import MPI

    from dolfinx_lattice.case import build
    from dolfinx_lattice.design.export.exporting import export_deck, export_shape
    from dolfinx_lattice.macro.assembly.filling import require_filled

    comm = MPI.COMM_WORLD if comm is None else comm
    on_root(comm, target.check)
    if target.is_deck:
        problem = build.build_problem(loaded, comm, None, verbose)
        with build.in_file(loaded):
            return export_deck(problem, build.load_path(loaded), loaded.dns.outline, target)
    with collectively(comm):
        materials = build.build_materials(loaded, must_be_rigid=False)
    part = build.build_part(loaded, comm, verbose)
    build.check_regions(loaded, part, materials, must_be_rigid=False)
    with build.in_file(loaded):
        require_filled(part, materials, loaded.thickness)
        return export_shape(part, materials, loaded.thickness, target)


def _graded(case: Case, files: Files) -> Case:
    tables = []
    for table in case.lattice:
        if table.region in files:
            key, path = files[table.region]
            table = table.model_copy(update=dict.fromkeys(KEYS) | {key: path.absolute()})
        tables.append(table)
    return case.model_copy(update={"lattice": tables})


def _write_case(case: Case, path: Path) -> None:
    """With the keys that were given, and paths from its own folder."""
    home = path.parent.resolve()

    def portable(value: Any) -> Any:
        if isinstance(value, Path):
            is_near = Path(os.path.commonpath([home, value.resolve()])).name
            return os.path.relpath(value.resolve(), home) if is_near else str(value)
        if isinstance(value, dict):
            return {key: portable(own) for key, own in value.items()}
        return list(map(portable, value)) if isinstance(value, list | tuple) else value

    text = as_toml(portable(case.model_dump(exclude_unset=True, exclude_none=True)))
    with replacing(path) as partial:
        partial.write_text(
            f"# Sized by dolfinx-lattice optimize: see {folder.DESIGN}.\n\n{text}", encoding="utf-8"
        )


def _require_inputs_kept(case: Case, out: Path) -> None:
    sections = [getattr(table, key) for table in case.lattice for key in KEYS]
    written = [
        path.resolve() for name in (folder.CASE, folder.DIAMETERS) for path in out.glob(name)
    ]
    for path in (case.path, *sections):
        if isinstance(path, Path) and path.resolve() in written:
            raise InputError(
                f"{path}: is an input, and the design would replace it: choose another folder"
            )
