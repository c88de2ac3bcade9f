"""Solve a problem two-scale and strut by strut, into one folder."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

from mpi4py import MPI

from dolfinx_lattice.dns import differences
from dolfinx_lattice.dns.differences import Comparison
from dolfinx_lattice.dns.snapshot import take_snapshot
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.results.checkpoint import read_checkpoint
from dolfinx_lattice.results.folder import CHECKPOINT, MODELS, check_folder, claimed
from dolfinx_lattice.running.console import say
from dolfinx_lattice.running.loop import run
from dolfinx_lattice.runtime.parallel import from_root, on_root


def compare(
    two_scale: LatticeProblem,
    resolved: LatticeProblem,
    load_path: LoadPath,
    out: str | Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    fields_every: int = 1,
    verbose: bool = False,
    estimates: bool = True,
    pictures: bool = True,
) -> Comparison:
    """Run a new problem and its twin from `resolve`, and compare them. Collective.

    `out` gets the result folders `two-scale` and `dns`, `comparison.json`, two pictures and a
    report. The other arguments are those of `run`.

    Raises:
        ConvergenceError: If either model fails. The steps that both reached are compared first.
    """
    columns = [problem._description.columns for problem in (two_scale, resolved)]
    dims = [problem.part.mesh.topology.dim for problem in (two_scale, resolved)]
    if dims[0] == 1 or dims[1] != 1 or columns[0] != columns[1]:
        raise InputError("compare takes a two-scale problem, and then what resolve makes of it")
    checked_folders(Path(out), resume, overwrite, two_scale.part.mesh.comm)
    options = partial(
        run,
        resume=resume,
        overwrite=overwrite,
        fields_every=fields_every,
        estimates=estimates,
        pictures=pictures,
    )
    return solve_both(
        two_scale,
        resolved,
        load_path,
        lambda problem, folder: options(problem, load_path, folder, verbose=verbose),
        Path(out),
        overwrite,
        verbose,
        pictures,
    )


def checked_folders(out: Path, resume: bool, overwrite: bool, comm: MPI.Comm | None) -> MPI.Comm:
    """Refuse a bad result folder before any long work. Returns the communicator to use."""

    def check() -> None:
        for model in MODELS:
            check_folder(out / model, resume, overwrite)
        earlier = [name for name in differences.FILES if (out / name).exists()]
        if earlier and not (resume or overwrite):
            raise InputError(
                f"{out} already holds results ({earlier[0]}): choose another folder, or replace "
                "them with --overwrite"
            )

    comm = MPI.COMM_WORLD if comm is None else comm
    on_root(comm, check)
    return comm


def solve_both(
    two_scale: LatticeProblem,
    resolved: LatticeProblem,
    load_path: LoadPath,
    solve: Callable[[LatticeProblem, Path], object],
    out: Path,
    overwrite: bool,
    verbose: bool,
    pictures: bool,
) -> Comparison:
    """Call `solve` on each problem with its folder, then write the comparison. Collective."""

    def clear() -> None:
        # If this run is stopped, nothing of an earlier one may pass for its result.
        with claimed(out / MODELS[1], resume=not overwrite, overwrite=overwrite):
            differences.remove_comparison(out)

    comm, seconds, failures = two_scale.part.mesh.comm, {}, []
    # A resume that is refused must leave the earlier comparison as it was.
    for model, problem in zip(MODELS, (two_scale, resolved), strict=True):
        stored = out / model / CHECKPOINT
        if not overwrite and from_root(comm, stored.exists):
            read_checkpoint(stored, problem._description, problem._state, load_path)
    on_root(comm, clear)
    for model, problem in zip(MODELS, (two_scale, resolved), strict=True):
        set_up, start = sum(problem._effort.timings.seconds.values()), perf_counter()
        if verbose and comm.rank == 0:
            say(f"\n{model}")
        try:
            solve(problem, out / model)
        except ConvergenceError as error:
            failures.append(f"{model}: {error}")
        seconds[model] = set_up + perf_counter() - start
    smooth, struts = take_snapshot(two_scale._solution), take_snapshot(resolved._solution)
    result = differences.write_comparison(out, two_scale._description, smooth, struts, seconds)
    if pictures:
        on_root(
            comm, lambda: differences.draw_comparison(out, two_scale._description, smooth, struts)
        )
    if verbose:
        on_root(comm, lambda: differences.show_comparison(result, out))
    if failures:
        raise ConvergenceError("\n".join(failures))
    return result
