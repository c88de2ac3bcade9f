"""Cases of any size, and whole processes timed with one thread a rank."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
CASES = HERE.parent / "tests" / "data" / "cases"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}


@dataclass
class Cost:
    seconds: float
    peak_bytes: int


def write_case(folder: Path, elements: list[int], end: float = 1.0, steps: int = 20) -> Path:
    """The X-braced beam (two counts) or the octet block (three), loaded to the factor `end`."""
    name = "beam-x-braced-240" if len(elements) == 2 else "block-octet"
    values = {"elements": elements, "path": [0.0, end], "steps": steps}
    lines = [
        (line.partition(" = ")[0], line)
        for line in (CASES / f"{name}.toml").read_text().splitlines()
    ]
    path = folder / f"{'x'.join(map(str, elements))}-{steps}.toml"
    path.write_text(
        "\n".join(f"{key} = {values[key]}" if key in values else line for key, line in lines)
    )
    return path


def fused(case: Path, degree: int, *changes: str) -> Path:
    """The octet block's case with fused BCC cells. `changes` are pairs of old and new text."""
    changes += ("[mesh]", f"[mesh]\ndegree = {degree}", "area = 0.01", "diameter = 0.2")
    changes += ('cell = "octet"', 'cell = "bcc"\njoints = "fused"')
    path, text = case.with_stem(f"fused-{case.stem}"), case.read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        if old not in text:
            raise KeyError(old)
        text = text.replace(old, new)
    path.write_text(text)
    return path


def write_cantilever(folder: Path, elements: list[int], steps: int) -> Path:
    """Of fused BCC cells, with a free tip. It yields only in the third that is nearest its root."""
    case = fused(
        write_case(folder, elements, steps=steps), 2, "[60.0, 20.0, 20.0]", "[120.0, 20.0, 20.0]"
    )
    head = case.read_text().partition('on = "right"')[0]
    case.write_text(
        f'{head}on = "right"\ny = 2.8\n[loading]\npath = [0.0, 1.0, -1.0]\nsteps = {steps}\n'
    )
    return case


def time_python(*arguments: object, ranks: int = 1) -> Cost:
    search = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    launcher = [str(shutil.which("mpirun", path=search)), "-n", str(ranks)] if ranks > 1 else []
    line = [*launcher, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(line, env=os.environ | ONE_THREAD, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024)


def time_run(case: Path, out: Path, *flags: str, ranks: int = 1) -> tuple[Cost, dict]:
    """The cost of `dolfinx-lattice run` with default settings, and its summary."""
    shutil.rmtree(out, ignore_errors=True)
    os.sync()  # Lest this run wait for the disk to take the last one's files.
    cost = time_python("-m", "dolfinx_lattice", "run", case, "--out", out, *flags, ranks=ranks)
    return cost, json.loads((out / "summary.json").read_text())


def opensees_steps(
    ops: Any, loading: dict, moved: list[int], axis: int
) -> tuple[list[float], float]:
    """Follow a case's load path. Returns the reactions of the `moved` nodes, and the seconds."""
    # Eliminating the supports would move the end alone at first, and Newton would diverge.
    ops.constraints("Penalty", 1e12, 1e12)
    ops.numberer("Plain")  # UmfPack orders the unknowns itself.
    ops.system("UmfPack")
    ops.test("NormDispIncr", 1e-5, 50)  # In mm; the error left is of the order of its square.
    ops.algorithm("Newton")
    reactions, start = [], time.perf_counter()
    for before, after in pairwise(loading["path"]):
        ops.integrator("LoadControl", (after - before) / loading["steps"])
        if not reactions:
            ops.analysis("Static")
        for _ in range(loading["steps"]):
            if ops.analyze(1) != 0:
                raise RuntimeError(f"OpenSees did not converge in step {len(reactions) + 1}")
            ops.reactions()
            reactions.append(sum(ops.nodeReaction(tag, axis) for tag in moved))
    return reactions, time.perf_counter() - start


def forces(history: Path, name: str = "right_fy") -> list[float]:
    with history.open(newline="") as file:
        return [float(row[name]) for row in csv.DictReader(file) if float(row["step"]) > 0]


def require_same(first: list[float], second: list[float], tolerance: float = 1e-6) -> float:
    """A ratio of times counts only at equal accuracy. Returns the gap, over the first's peak."""
    error = max(abs(a - b) for a, b in zip(first, second, strict=True)) / max(map(abs, first))
    if not error <= tolerance:
        raise ArithmeticError(f"the reactions differ by {error:.1e} of the peak")
    return error


def row(what: str, target: str, measured: str, met: bool) -> dict:
    return {"what": what, "target": target, "measured": measured, "met": met}
