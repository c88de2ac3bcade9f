"""What a gradient costs beside its solve, what the solve keeps for it, and what an export takes."""

import re
import tempfile
import time
from pathlib import Path

from mpi4py import MPI  # noqa: F401  The DOLFINx wheel needs it loaded first.

import numpy as np
from harness import row, time_python, write_case

import dolfinx_lattice as dl

ALLOY = dl.VoceLaw(70000, 190, 16000, 90, 13.5)


def cantilever(
    cell: str, elements: list[int], deflection: float, **keys: object
) -> dl.LatticeProblem:
    axes = "xyz"[: len(elements)]
    part = (
        dl.rectangle((240, 48), elements) if len(elements) == 2 else dl.box((36, 12, 12), elements)
    )
    conditions = [
        dl.Displacement("left", **dict.fromkeys(axes, 0.0)),
        dl.Displacement("right", y=deflection),
    ]
    return dl.LatticeProblem(
        part, dl.Lattice(cell, ALLOY, diameter=0.2, **keys), conditions, degree=1
    )


def against_solve(what: str, problem: dl.LatticeProblem) -> dict:
    path = dl.LoadPath([0, 1, -0.5], 10)
    design, rounds = dl.Design(problem, path), []
    for _ in range(3):
        clock = [time.perf_counter()]
        list(design.problem(design.start).steps(path))
        clock.append(time.perf_counter())
        trial = design.solve(design.start)
        clock.append(time.perf_counter())
        for result in ("work", "right_fy"):
            trial.gradient(result)
            clock.append(time.perf_counter())
        rounds.append(np.diff(clock))
    best = np.min(rounds, axis=0)
    ratios = best[1:] / best[0]
    tape, points = trial._run.tape, problem._system.fields.quadrature.weights.size
    each = (tape.in_memory + tape.on_disk) / points / 20
    measured = (
        f"{ratios[1]:.2f} × for the work and {ratios[2]:.2f} × for a reaction; the solve that "
        f"records is {ratios[0]:.2f} ×, and keeps {each:,.0f} B a point and step"
    )
    return row(f"a gradient, {what}", "at most 1 × a plain solve", measured, max(ratios[1:]) <= 1)


def a_million_struts() -> dict:
    with tempfile.TemporaryDirectory() as name:
        case, out = write_case(Path(name), [10, 4, 4]), Path(name, "a.3mf")
        case.write_text(re.sub(r"size = \[.*", "size = [68.0, 25.0, 25.0]", case.read_text()))
        seconds = time_python("-m", "dolfinx_lattice", "export", case, "--out", out).seconds
        measured = f"{seconds:.0f} s, and {out.stat().st_size / 1e6:.0f} MB"
    return row("a million octet struts to 3MF, whole command", "under 60 s", measured, seconds < 60)


def measure() -> list[dict]:
    return [
        against_solve("X-braced 30 × 6", cantilever("x-braced", [30, 6], -10)),
        against_solve("X-braced 200 × 40", cantilever("x-braced", [200, 40], -10)),
        against_solve("the same, elastic", cantilever("x-braced", [200, 40], -0.1)),
        against_solve("octet 24 × 8 × 8", cantilever("octet", [24, 8, 8], -1)),
        against_solve("fused BCC 18 × 6 × 6", cantilever("bcc", [18, 6, 6], -1, joints="fused")),
        a_million_struts(),
    ]
