"""Solve a problem along a load path, and write a result folder."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dolfinx_lattice.errors import ConvergenceError, InputError, StoppedError
from dolfinx_lattice.macro.problem import LatticeProblem, Step
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.plots.painter import get_ready
from dolfinx_lattice.results import checkpoint, folder
from dolfinx_lattice.running.console import Console
from dolfinx_lattice.running.recorder import Recorder
from dolfinx_lattice.running.result import Result
from dolfinx_lattice.running.signals import deferred_signals
from dolfinx_lattice.runtime.parallel import collectively, from_root, on_root
from dolfinx_lattice.validity.estimates import Estimates


def run(
    problem: LatticeProblem,
    load_path: LoadPath,
    out: str | Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    fields_every: int = 1,
    verbose: bool = False,
    on_step: Callable[[Step], None] | None = None,
    case: dict[str, Any] | None = None,
    estimates: bool = True,
    pictures: bool = True,
) -> Result:
    """Solve a new problem along a load path, and write its results. Collective.

    However the run ends, the folder keeps every converged step.

    Args:
        problem: A problem that has taken no step yet.
        load_path: The load factors to reach.
        out: The result folder. It is made if need be.
        resume: Continue from the folder's checkpoint, if it has one.
        overwrite: Replace the results in the folder.
        fields_every: Write the fields of every so many steps. The first and the last are always
            written, and 0 writes only those.
        verbose: Print progress and a summary on rank 0.
        on_step: Called on every rank after each step is written.
        case: Your inputs, in terms that JSON holds, to be recorded in `run.json`.
        estimates: Estimate the mesh's error, the size effect and the part's buckling.
        pictures: Draw the pictures and write the report.

    Raises:
        InputError: If the folder cannot be written, holds results, or cannot be resumed.
        ConvergenceError: If a step fails however it is cut.
        StoppedError: After SIGTERM or Ctrl-C.
        OutputError: If a file cannot be written.
    """
    out, comm, levels = Path(out), problem.part.mesh.comm, problem._description.levels(load_path)
    description, state, timings = problem._description, problem._state, problem._effort.timings
    if state.next_step > 1 or state.is_loaded:
        raise InputError("this problem has already been loaded: run needs a new one")
    if fields_every < 0:
        raise InputError(f"fields_every must not be negative, but is {fields_every}")
    if resume and not state.can_be_saved:
        raise InputError("cannot resume: a material lacks get_state and set_state")
    inputs = {"loading": {"path": list(map(float, load_path.path)), "steps": int(load_path.steps)}}
    console = Console(description, len(levels) - 1, verbose)
    is_watched = comm.allreduce(int(on_step is not None)) > 0  # Perhaps on one rank alone.

    with ExitStack() as stack:
        check_stop = stack.enter_context(deferred_signals(comm))
        on_root(comm, lambda: stack.enter_context(folder.claimed(out, resume, overwrite)))
        if pictures and comm.rank == 0:
            get_ready()
        with timings("estimates"):
            judged = Estimates(problem, levels[:: load_path.steps] if estimates else None)
        with timings("output"):
            kept, path = None, out / folder.CHECKPOINT
            if resume and from_root(comm, path.exists):
                kept = checkpoint.resume(path, description, state, load_path)
            recorder = Recorder(out, problem, inputs | (case or {}), judged, kept, stack)
        stack.enter_context(problem._stoppable(check_stop))
        console.begin(state.next_step)
        try:
            for step in problem.steps(load_path):
                is_due = fields_every > 0 and step.number % fields_every == 0
                with timings("output"):
                    recorder.record(step, is_due or step.number == len(levels) - 1)
                console.step(step)
                if is_watched:
                    recorder.flush()
                with collectively(comm):
                    if on_step is not None:
                        on_step(step)
        except (ConvergenceError, StoppedError) as error:
            console.end(recorder.finish(error, pictures)[1], out)
            if isinstance(error, ConvergenceError):
                check_stop()
            raise
        result, summary = recorder.finish(None, pictures)
        console.end(summary, out)
        # A signal that came after the last iteration is meant for whatever would run next.
        check_stop()
        return result
