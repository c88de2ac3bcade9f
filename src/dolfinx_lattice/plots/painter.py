"""Draw figures in a process of their own, which loads Matplotlib while the solve goes on.

That import takes as long as a small solve. The process lives as long as this one, and any failure
of it only means that the figures are drawn here.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from dolfinx_lattice.errors import cause_of
from dolfinx_lattice.plots.figures import new_figure, rendered

Job = Callable[[], Any]  # It can be pickled, and makes a figure.

_idle: dict[int, "subprocess.Popen[bytes]"] = {}


def get_ready() -> None:
    """Start the process, unless Matplotlib is loaded already."""
    if "matplotlib.figure" in sys.modules or os.getpid() in _idle:
        return
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with suppress(OSError, ValueError, TypeError):
        # In a session of its own, Ctrl-C does not reach it. It ends with its input.
        process = _idle[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
        )
        atexit.register(_end, process, os.getpid())


def paint(jobs: Sequence[Job]) -> Callable[[], list[bytes | str]]:
    """Start on the jobs. What is returned waits for each one's PNG, or the cause of its failure."""
    process: Any = _idle.pop(os.getpid(), None)
    try:
        process.stdin.write(pickle.dumps(jobs))
        process.stdin.flush()
    except Exception:
        return lambda: list(map(_painted, jobs))

    def wait() -> list[bytes | str]:
        try:
            pictures: list[bytes | str] = pickle.load(process.stdout)
        except Exception:
            return list(map(_painted, jobs))
        _idle[os.getpid()] = process
        return pictures

    return wait


def _painted(job: Job) -> bytes | str:
    try:
        return rendered(job())
    except Exception as error:
        return cause_of(error)


def _end(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:
        with suppress(OSError), process:
            process.kill()


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    figure = new_figure(2, 2, lay_out=False)
    figure.add_subplot(title="Loads the fonts").plot([0, 1], ".-")
    rendered(figure)
    while True:
        answers.write(pickle.dumps(list(map(_painted, pickle.load(sys.stdin.buffer)))))
        answers.flush()


if __name__ == "__main__":
    _serve()
