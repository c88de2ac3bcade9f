"""Turn errors into one message and an exit status, on one rank or many."""

from __future__ import annotations

import io
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import TYPE_CHECKING

from dolfinx_lattice import errors
from dolfinx_lattice.runtime.launcher import start_mpi
from dolfinx_lattice.runtime.progress import is_first_process

if TYPE_CHECKING:
    from mpi4py import MPI

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
_PATIENCE = 10.0  # Seconds that a failed rank waits for the others before it ends them.


def guarded(command: Callable[[], object]) -> int:
    """Run a command, with only rank 0 heard, and return the status that all ranks exit with."""
    try:
        comm = _launched_ranks()
    except errors.InstallationError as error:
        if is_first_process():
            _report(f"Error: {error}")
        else:
            time.sleep(2)  # The launcher may end all processes when the first one exits.
        return 2
    with ExitStack() as stack:
        if comm is not None and comm.rank > 0:
            stack.enter_context(redirect_stdout(io.StringIO()))
            stack.enter_context(redirect_stderr(io.StringIO()))
        status, message = _outcome(command)
    if comm is None:
        _report(message)
        return status
    _wait_for_all(comm, status, message)
    status, message = next(
        (found for found in comm.allgather((status, message)) if found[0]), (0, "")
    )
    if comm.rank == 0:
        _report(message)
    # The launcher may end all ranks when the first one exits, so the message must be out.
    comm.Barrier()
    return status


def _outcome(command: Callable[[], object]) -> tuple[int, str]:
    try:
        command()
    except SystemExit as stop:
        return (stop.code, "") if isinstance(stop.code, int) else (1, str(stop.code))
    except errors.StoppedError as error:
        return 128 + error.signal, f"The run was {error}. Continue it with --resume."
    except errors.ConvergenceError as error:
        return 3, f"Error: {error}"
    except (errors.InputError, errors.InstallationError) as error:
        return 2, f"Error: {error}"
    except errors.LatticeError as error:
        return 1, f"Error: {error}"
    except MemoryError:
        return 1, "Error: out of memory. Use a coarser mesh, or more machines."
    except Exception:
        return 1, traceback.format_exc()
    return 0, ""


def _launched_ranks() -> MPI.Comm | None:
    """A communicator of our own, if a launcher started several ranks. Else MPI is not loaded."""
    if not any(name in os.environ for name in (*_RANK_VARIABLES, "SLURM_STEP_ID")):
        return None
    # Each rank's BLAS would otherwise start a thread for every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    if int(os.environ.get("MPI_LOCALNRANKS", "1")) > (os.cpu_count() or 1):
        # Ranks that share a core must not spin while they wait.
        os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
        os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "64")
    try:
        world = start_mpi().COMM_WORLD
    except errors.InstallationError:
        raise
    except (ImportError, RuntimeError):
        return None
    return world.Dup() if world.size > 1 else None


def _wait_for_all(comm: MPI.Comm, status: int, message: str) -> None:
    """A rank that failed alone would leave the others waiting in some collective call."""
    arrival, deadline = comm.Ibarrier(), time.monotonic() + _PATIENCE
    while not arrival.Test():
        if status != 0 and time.monotonic() > deadline:
            _report(f"On rank {comm.rank}: {message}")
            comm.Abort(status)
        time.sleep(0.001)


def _report(message: str) -> None:
    if message:
        print(message, file=sys.stderr, flush=True)
