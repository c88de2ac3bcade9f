"""Run the product as a user does, and compare its results with the references."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
REFERENCE = DATA / "reference"
# Third-party cell catalogues, which their licence keeps out of this repository.
CATALOGUES = Path(os.environ.get("LATTICE_CATALOGUES", ROOT / "catalogues"))

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
# Tests run side by side, so ranks share cores.
NO_SPINNING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "64",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}


STRUTS_IN_PARALLEL = pytest.mark.skipif(
    version("fenics-basix").startswith("0.9"), reason="needs DOLFINx 0.11"
)


def start_python(*arguments, ranks=1, env=None, **options):
    """Start Python, under mpirun if `ranks` > 1, in a process group of its own."""
    launcher = []
    if ranks > 1:
        search = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        launcher = [shutil.which("mpirun", path=search), "-n", str(ranks)]
    return subprocess.Popen(
        [*launcher, sys.executable, *map(str, arguments)],
        env=os.environ | ONE_THREAD | NO_SPINNING | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


def python(*arguments, status=0, timeout=240, **options):
    """Run Python to its end and check its exit status, unless `status` is None."""
    process = start_python(*arguments, **options)
    try:
        stdout, stderr = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        process.terminate()  # Open MPI's ranks are not in its group, and only it can end them.
        time.sleep(2)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        raise
    if status is not None:
        assert process.returncode == status, f"status {process.returncode}\n{stdout}\n{stderr}"
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def command(*arguments, **options):
    """Run `dolfinx-lattice` in a process of its own."""
    return python("-m", "dolfinx_lattice", *arguments, **options)


def commands(*lines, status=0, pictures=False, **options):
    """Run several commands in one job. Each one's output is that of all ranks."""
    if not pictures:
        lines = [
            [*own, *["--no-pictures"] * (own[0] in ("run", "dns", "compare"))] for own in lines
        ]
    with tempfile.NamedTemporaryFile("r") as report:
        python(
            ROOT / "tests/many_commands.py", json.dumps(lines, default=str), report.name, **options
        )
        outcomes = [subprocess.CompletedProcess(*outcome) for outcome in json.load(report)]
    for done in outcomes:
        assert status in (None, done.returncode), done
    return outcomes


def read_columns(path):
    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


def assert_matches(result, reference, tolerance=1e-6):
    """Each column of the reference file agrees within `tolerance` of its peak."""
    found, expected = read_columns(result), read_columns(reference)
    skip = int(found["step"][0] == 0 and expected.get("step", [1])[0] != 0)
    for name, column in expected.items():
        if name == "iterations":
            continue
        np.testing.assert_allclose(
            found[name][skip:], column, rtol=0, atol=tolerance * np.abs(column).max(), err_msg=name
        )
