"""The result folder: the names in it, and who may write there."""

import fcntl
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.results.files import PARTIAL, writing

HISTORY = "history.csv"
CHECKPOINT = "checkpoint.bin"
RECORD = "run.json"
SUMMARY = "summary.json"
PLOT = "force-displacement.png"
SERIES = "fields.pvd"
FIELDS = "fields"
STEP_FILES = f"{FIELDS}/step-*.vtu"
LAST_CARRIED = f"{FIELDS}/last-carried.vtu"
STRUTS = "struts.csv"
CELL_PICTURES = "struts-*.png"
CELLS = "report-cells.json"
DEFORMED = "deformed.png"
REPORT = "report.html"
# A comparison has a result folder for each model.
MODELS = ("two-scale", "dns")
COMPARISON = "comparison.json"
JSON_FORMAT = 1  # That which is written. All up to it are read.

_RESULTS = (
    *(HISTORY, CHECKPOINT, SERIES, STEP_FILES, LAST_CARRIED),
    *(STRUTS, CELL_PICTURES, PLOT, SUMMARY, RECORD),
    *(CELLS, DEFORMED, REPORT),
)
_LOCK_PATIENCE = 3.0  # Seconds: the ranks of a killed run take a moment to go.


def step_file(step: int) -> str:
    return STEP_FILES.replace("*", f"{step:05d}")


def check_folder(out: Path, resume: bool, overwrite: bool) -> None:
    """Refuse a folder that cannot be written or holds results to be kept. It changes nothing."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    try:
        nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{out}: the output folder cannot be written: {nearest} is no folder")
        with tempfile.TemporaryFile(dir=nearest):
            pass
        earlier = _results_in(out)
    except OSError as error:
        raise _unwritable(out, error) from None
    if earlier and not (resume or overwrite):
        raise InputError(
            f"{out} already holds results ({earlier[0].name}): choose another folder, continue "
            "them with --resume, or replace them with --overwrite"
        )
    # Only these two are written before the first checkpoint.
    has_results = any(path.name not in (RECORD, SERIES) for path in earlier)
    if resume and has_results and out / CHECKPOINT not in earlier:
        raise InputError(f"{out} holds results but no {CHECKPOINT}: start again with --overwrite")


@contextmanager
def claimed(out: Path, resume: bool, overwrite: bool) -> Iterator[None]:
    """Make the folder, and keep other runs out of it. Only results are ever removed."""
    check_folder(out, resume, overwrite)
    try:
        out.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(out, os.O_RDONLY)
    except OSError as error:
        raise _unwritable(out, error) from None
    try:
        _lock(descriptor, out)
        # Another run may have finished here while this one waited.
        check_folder(out, resume, overwrite)
        with writing(out):
            for path in _results_in(out, PARTIAL) + (_results_in(out) if overwrite else []):
                path.unlink()
        yield
    finally:
        os.close(descriptor)


def remove_conclusions(out: Path) -> None:
    """Those of an earlier attempt, which would be untrue once the run goes on."""
    with writing(out):
        for pattern in (SUMMARY, CELLS, REPORT, DEFORMED, PLOT, CELL_PICTURES):
            for path in out.glob(pattern):
                path.unlink()


def is_claimed(out: Path) -> bool:
    """Whether a run is writing to the folder now, as far as its file system tells."""
    descriptor = os.open(out, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return False


def _results_in(out: Path, suffix: str = "") -> list[Path]:
    return [path for pattern in _RESULTS for path in sorted(out.glob(pattern + suffix))]


def _unwritable(out: Path, error: OSError) -> InputError:
    return InputError(f"{out}: the output folder cannot be written: {error.strerror}")


def _lock(descriptor: int, out: Path) -> None:
    deadline = time.monotonic() + _LOCK_PATIENCE
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise InputError(f"{out}: another run is writing to this folder") from None
            time.sleep(0.1)
            continue
        except OSError:
            pass  # Some cluster file systems have no locks.
        return
