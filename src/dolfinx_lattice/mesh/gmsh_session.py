"""Use gmsh quietly, and apart from any use that the caller makes of it."""

import ctypes
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from dolfinx_lattice.errors import InputError, LatticeError
from dolfinx_lattice.runtime.environment import import_gmsh

T = TypeVar("T")

_FIRST_PROGRESS, _RAREST_PROGRESS = 3.0, 30.0  # Seconds.


def with_gmsh(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work(gmsh, *arguments)` with gmsh in its default state.

    gmsh's options are global, so if the caller has it open, the work goes to another process.
    """
    gmsh = import_gmsh()
    if gmsh.isInitialized():
        return with_gmsh_apart(work, *arguments)
    return _in_new_session(gmsh, work, arguments)


def with_gmsh_apart(
    work: Callable[..., T],
    *arguments: Any,
    time_limit: float = math.inf,
    announce: Callable[[str], None] | None = None,
) -> T:
    """As `with_gmsh`, in a process of its own, which gmsh may end without harm.

    Args:
        time_limit: In seconds. After it, `InputError` is raised, as it is if gmsh crashes.
        announce: Told now and then what gmsh is doing, once it takes a while.
    """
    import_gmsh()
    with tempfile.TemporaryDirectory() as folder:
        job, answer, log = (Path(folder, name) for name in ("job", "answer", "log"))
        job.write_bytes(pickle.dumps((work, arguments)))
        with log.open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, job, answer, str(os.getpid())],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,  # So that what a script starts can be ended with it.
            )
        try:
            _wait(process, log, time_limit, announce)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        if not answer.exists():
            cause = (
                _last_line(log) if process.returncode else "does the script hold an Exit command?"
            )
            raise InputError(f"gmsh ended early, with status {process.returncode}: {cause}")
        result: T | LatticeError = pickle.loads(answer.read_bytes())
    if isinstance(result, LatticeError):
        raise result
    return result


def _wait(
    process: subprocess.Popen[bytes],
    log: Path,
    time_limit: float,
    announce: Callable[[str], None] | None,
) -> None:
    due = _FIRST_PROGRESS
    start = time.monotonic()
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(min(due, time_limit) - (time.monotonic() - start), 0.0))
            return
        if due >= time_limit:
            raise InputError(
                f"gmsh had not finished after {time_limit:g} s ({_last_line(log)}). Choose "
                "elements of another size, or raise time_limit"
            )
        if announce is not None:
            announce(f"gmsh, {due:g} s: {_last_line(log)}")
        due += min(due, _RAREST_PROGRESS)


def _last_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - 2000, 0))
        lines = file.read().decode(errors="replace").strip().splitlines() or ["starting"]
    return " ".join(re.sub(r"\x1b\[[\d;]*m|^Info *:", "", lines[-1]).split())[:200]


def _in_new_session(gmsh: Any, work: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    with _process_preserved():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        return work(gmsh, *arguments)
    except Exception as error:
        if type(error) is not Exception:  # gmsh raises no class of its own.
            raise
        raise InputError(f"gmsh failed: {error}") from error
    finally:
        with _process_preserved():
            gmsh.finalize()


@contextmanager
def _process_preserved() -> Iterator[None]:
    """Undo what gmsh does behind Python's back: it clears signal handlers and extends paths."""
    sigaction = ctypes.CDLL(None).sigaction
    # Opaque, and larger than any system's `struct sigaction`.
    handlers = {int(number): ctypes.create_string_buffer(512) for number in signal.Signals}
    for number, handler in handlers.items():
        sigaction(number, None, handler)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            sigaction(number, handler, None)
        for name in ("PATH", "PYTHONPATH"):
            if name in os.environ:
                os.putenv(name, os.environ[name])
            else:
                os.unsetenv(name)


def _follow(parent: int) -> None:
    """End with the parent, however that ends: a launcher's signals do not reach this session."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os.killpg(0, signal.SIGKILL)


def _answer(job: Path, answer: Path, parent: int) -> None:
    import gmsh

    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    work, arguments = pickle.loads(job.read_bytes())
    try:
        result = _in_new_session(gmsh, work, arguments)
    except LatticeError as error:
        result = error
    answer.write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
