"""Run a case file. FEniCS is loaded only once the file and the folder are known to be good."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dolfinx_lattice.case.schema import Case, load_case
from dolfinx_lattice.plots.painter import get_ready
from dolfinx_lattice.runtime.progress import is_first_process

if TYPE_CHECKING:
    from mpi4py import MPI

    from dolfinx_lattice.running.result import Result


def run_case(
    case: str | Path,
    out: str | Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    petsc: Mapping[str, str | int | float | bool | None] | None = None,
    verbose: bool = False,
    comm: MPI.Comm | None = None,
    estimates: bool | None = None,
    pictures: bool | None = None,
) -> Result:
    """Do what `dolfinx-lattice run` does. Collective.

    Args:
        case: The case file.
        out: The result folder.
        resume: Continue from the folder's checkpoint, if it has one.
        overwrite: Replace the results in the folder.
        petsc: PETSc options, over those of the case.
        verbose: Print progress and a summary on rank 0.
        comm: The ranks that share the work; all by default.
        estimates: Overrides the case's `[output]` table: see `run`.
        pictures: Likewise.
    """
    loaded = load_case(case).overridden("output", estimates=estimates, pictures=pictures)
    loaded.require_run()

    prepare_pictures(loaded)
    from dolfinx_lattice.case import build

    comm = build.checked_folder(Path(out), resume, overwrite, comm)
    problem = build.build_problem(loaded, comm, petsc, verbose)
    return build.solve(loaded, problem, out, resume=resume, overwrite=overwrite, verbose=verbose)


def prepare_pictures(case: Case) -> None:
    """Matplotlib can load while FEniCS does."""
    if case.output.pictures and is_first_process():
        get_ready()
