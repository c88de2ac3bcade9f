"""Run a case file strut by strut. FEniCS is loaded only once the file is known to be good."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from dolfinx_lattice.case.running import prepare_pictures
from dolfinx_lattice.case.schema import Case, load_case

if TYPE_CHECKING:
    from mpi4py import MPI

    from dolfinx_lattice.dns.differences import Comparison
    from dolfinx_lattice.macro.problem import LatticeProblem
    from dolfinx_lattice.macro.solver.linear.petsc_options import PetscOptions
    from dolfinx_lattice.running.result import Result


def dns_case(
    case: str | Path,
    out: str | Path,
    *,
    outline: Literal["full", "periodic"] | None = None,
    max_struts: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    petsc: Mapping[str, str | int | float | bool | None] | None = None,
    verbose: bool = False,
    comm: MPI.Comm | None = None,
    pictures: bool | None = None,
) -> Result:
    """Do what `dolfinx-lattice dns` does. Collective.

    `outline` and `max_struts` override the case's `[dns]` table: see `resolve`. The other
    arguments are those of `run_case`.
    """
    loaded = _load(case, outline, max_struts, pictures=pictures)

    from dolfinx_lattice.case import build

    comm = build.checked_folder(Path(out), resume, overwrite, comm)
    problem = _resolve(loaded, build.build_problem(loaded, comm, petsc, verbose), petsc, verbose)
    return build.solve(loaded, problem, out, resume=resume, overwrite=overwrite, verbose=verbose)


def compare_case(
    case: str | Path,
    out: str | Path,
    *,
    outline: Literal["full", "periodic"] | None = None,
    max_struts: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    petsc: Mapping[str, str | int | float | bool | None] | None = None,
    verbose: bool = False,
    comm: MPI.Comm | None = None,
    estimates: bool | None = None,
    pictures: bool | None = None,
) -> Comparison:
    """Do what `dolfinx-lattice compare` does. Collective. See `dns_case` and `run_case`."""
    loaded = _load(case, outline, max_struts, estimates=estimates, pictures=pictures)

    from dolfinx_lattice.case import build
    from dolfinx_lattice.dns import comparing

    comm = comparing.checked_folders(Path(out), resume, overwrite, comm)
    problem = build.build_problem(loaded, comm, petsc, verbose)
    solve = partial(build.solve, loaded, resume=resume, overwrite=overwrite, verbose=verbose)
    resolved = _resolve(loaded, problem, petsc, verbose)
    load_path = build.load_path(loaded)
    return comparing.solve_both(
        problem, resolved, load_path, solve, Path(out), overwrite, verbose, loaded.output.pictures
    )


def _load(
    path: str | Path, outline: str | None, max_struts: int | None, **output: bool | None
) -> Case:
    case = load_case(path).overridden("output", **output)
    case.require_run()
    prepare_pictures(case)
    return case.overridden("dns", outline=outline, max_struts=max_struts)


def _resolve(
    case: Case, problem: LatticeProblem, petsc: PetscOptions | None, verbose: bool
) -> LatticeProblem:
    from dolfinx_lattice.case.build import in_file, solver_options
    from dolfinx_lattice.dns.resolving import resolve
    from dolfinx_lattice.running.console import say

    announce = say if verbose else None
    solver = solver_options(case, petsc)
    with in_file(case):
        return resolve(problem, **case.dns.model_dump(), solver=solver, announce=announce)
