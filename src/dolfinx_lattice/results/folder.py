"""The result folder: the names in it, and who may write there."""

import fcntl
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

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
# So has a design, for the part before and after.
STAGES = ("before", "after")
DESIGN = "design.json"
DESIGN_CHECKPOINT = "design-checkpoint.npz"
DESIGN_PICTURE = "design.png"
TRIALS = "trials.csv"
CASE = "case.toml"
DIAMETERS = "design-diameters*.csv"
JSON_FORMAT = 1  # That which is written. All up to it are read.

_RESULTS = (
    *(HISTORY, CHECKPOINT, SERIES, STEP_FILES, LAST_CARRIED),
    *(STRUTS, CELL_PICTURES, PLOT, SUMMARY, RECORD),
    *(CELLS, DEFORMED, REPORT),
)


class Contents(NamedTuple):
    """The files of a kind of folder, its checkpoint, and those that are written before that."""

    files: tuple[str, ...]
    checkpoint: str
    early: tuple[str, ...] = ()


OF_A_RUN = Contents(_RESULTS, CHECKPOINT, (RECORD, SERIES))
DESIGN_CONCLUSIONS = (
    DESIGN,
    CASE,
    DIAMETERS,
    DESIGN_PICTURE,
    REPORT,
    *(f"{STAGES[1]}/{name}" for name in _RESULTS),
)
OF_A_DESIGN = Contents(
    (*DESIGN_CONCLUSIONS, *(f"{STAGES[0]}/{name}" for name in _RESULTS), TRIALS, DESIGN_CHECKPOINT),
    DESIGN_CHECKPOINT,
)
_LOCK_PATIENCE = 3.0  # Seconds: the ranks of a killed run take a moment to go.


def step_file(step: int) -> str:
    return STEP_FILES.replace("*", f"{step:05d}")


def check_folder(out: Path, resume: bool, overwrite: bool, kind: Contents = OF_A_RUN) -> None:
    """Refuse a folder that cannot be written or holds results to be kept. It changes nothing."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    try:
        nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{out}: the output folder cannot be written: {nearest} is no folder")
        with tempfile.TemporaryFile(dir=nearest):
            pass
        earlier = _found_in(out, kind.files)
    except OSError as error:
        raise _unwritable(out, error) from None
    if out / CASE in earlier and out / DESIGN_CHECKPOINT not in earlier:
        raise InputError(
            f"{out / CASE}: is not of an earlier design, and would be replaced: "
            "choose another folder"
        )
    if earlier and not (resume or overwrite):
        raise InputError(
            f"{out} already holds results ({earlier[0].name}): choose another folder, continue "
            "them with --resume, or replace them with --overwrite"
        )
    has_results = any(path.name not in kind.early for path in earlier)
    if resume and has_results and out / kind.checkpoint not in earlier:
        raise InputError(
            f"{out} holds results but no {kind.checkpoint}: start again with --overwrite"
        )


@contextmanager
def claimed(out: Path, resume: bool, overwrite: bool, kind: Contents = OF_A_RUN) -> Iterator[None]:
    """Make the folder, and keep other runs out of it. Only results are ever removed."""
    check_folder(out, resume, overwrite, kind)
    try:
        out.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(out, os.O_RDONLY)
    except OSError as error:
        raise _unwritable(out, error) from None
    try:
        _lock(descriptor, out)
        # Another run may have finished here while this one waited.
        check_folder(out, resume, overwrite, kind)
        remove(out, [name + PARTIAL for name in kind.files] + [*kind.files] * overwrite)
        yield
    finally:
        os.close(descriptor)


def remove_conclusions(out: Path) -> None:
    """Those of an earlier attempt, which would be untrue once the run goes on."""
    remove(out, (SUMMARY, CELLS, REPORT, DEFORMED, PLOT, CELL_PICTURES))


def remove(out: Path, patterns: Sequence[str]) -> None:
    with writing(out):
        for path in _found_in(out, patterns):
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


def _found_in(out: Path, patterns: Sequence[str]) -> list[Path]:
    return [path for pattern in patterns for path in sorted(out.glob(pattern))]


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
