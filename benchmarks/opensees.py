"""The 240 mm X-braced beam, strut by strut in OpenSees, against `dns` and the two-scale solve.

Needs `openseespy`. Usage: python benchmarks/run.py opensees
"""

import json
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any

from harness import forces, opensees_steps, row, time_python

DATA = Path(__file__).parents[1] / "tests" / "data"
CASE = DATA / "cases" / "beam-x-braced-240.toml"
# OpenSees has Voce hardening only with a back stress that saturates. This rate makes it linear.
BACK_STRESS_DECAY = 1e-4


def measure() -> list[dict[str, Any]]:
    """Time all three on one rank, and check each against its reference."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        whole = time_python(__file__, "opensees", out / "opensees.json").seconds
        opensees = json.loads((out / "opensees.json").read_text())
        _check(opensees["forces"], "dns", 1e-5)

        command = ("-m", "dolfinx_lattice", "dns")
        time_python(*command, CASE, "--out", out / "warm-up")
        dns = time_python(*command, CASE, "--out", out / "dns").seconds
        _check(forces(out / "dns" / "history.csv"), "dns", 1e-5)

        time_python(__file__, "two-scale", out / "two-scale.json")
        two_scale = json.loads((out / "two-scale.json").read_text())
        _check(two_scale["forces"], "two-scale", 1e-6)
    return [
        _row("`dns`, whole commands", whole, dns, 10),
        _row(
            "the two-scale solve, load steps alone", opensees["seconds"], two_scale["seconds"], 300
        ),
    ]


def solve_in_opensees() -> dict[str, Any]:
    """Build the beam with no help from this package, and time its load steps."""
    import openseespy.opensees as ops

    case = tomllib.loads(CASE.read_text())
    lattice = case["lattice"][0]
    law, spacing = lattice["material"], lattice["size"] / 2
    # Joints sit on a grid of half cells: corners at even places, centres at odd ones.
    length, depth = (round(side / spacing) for side in case["mesh"]["size"])
    places = [p for p in product(range(length + 1), range(depth + 1)) if sum(p) % 2 == 0]
    tags = {place: tag for tag, place in enumerate(places, 1)}

    ops.model("basic", "-ndm", 2, "-ndf", 2)
    for (i, j), tag in tags.items():
        ops.node(tag, i * spacing, j * spacing)
    isotropic = (law["saturation_stress"], law["saturation_rate"], 0.0, 1.0)
    kinematic = (1, law["kinematic_modulus"], BACK_STRESS_DECAY)
    elastic = (law["young_modulus"], law["yield_stress"])
    ops.uniaxialMaterial("UVCuniaxial", 1, *elastic, *isotropic, *kinematic)
    for number, ends in enumerate(_struts(tags), 1):
        ops.element("Truss", number, *ends, lattice["area"], 1)

    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    moved = [tags[length, j] for j in range(0, depth + 1, 2)]
    for j, tag in zip(range(0, depth + 1, 2), moved, strict=True):
        ops.fix(tags[0, j], 1, 1)
        ops.fix(tag, 1, 0)
        ops.sp(tag, 2, case["displacement"][1]["y"])
    reactions, seconds = opensees_steps(ops, case["loading"], moved, 2)
    return {"forces": reactions, "seconds": seconds}


def solve_two_scale() -> dict[str, Any]:
    """The median time of the load steps, over five new problems."""
    from mpi4py import MPI

    from dolfinx_lattice import LoadPath
    from dolfinx_lattice.case.build import build_problem
    from dolfinx_lattice.case.schema import load_case

    case, times = load_case(CASE), []
    for _ in range(5):
        problem, start = build_problem(case, MPI.COMM_SELF), perf_counter()
        steps = problem.steps(LoadPath(case.loading.path, case.loading.steps))
        reactions = [step.values["right_fy"] for step in steps]
        times.append(perf_counter() - start)
    return {"forces": reactions, "seconds": sorted(times)[2]}


def _struts(tags: dict[tuple[int, int], int]) -> Iterator[tuple[int, int]]:
    for (i, j), tag in tags.items():
        for di, dj in product((-1, 1), repeat=2) if i % 2 else ((2, 0), (0, 2)):
            if (i + di, j + dj) in tags:
                yield tag, tags[i + di, j + dj]


def _check(found: list[float], model: str, tolerance: float) -> None:
    expected = forces(DATA / "reference" / model / f"{CASE.stem}.csv")
    error = max(abs(a - b) for a, b in zip(found, expected, strict=True)) / max(expected)
    if not error <= tolerance:
        raise RuntimeError(f"the forces are {error:.1e} of the peak from the {model} reference")


def _row(ours: str, their_seconds: float, our_seconds: float, target: float) -> dict[str, Any]:
    ratio = their_seconds / our_seconds
    measured = f"{ratio:.3g} × ({our_seconds:.3g} s, {their_seconds:.3g} s)"
    wanted = f"{target} × faster than OpenSees"
    return row(f"240 mm beam: {ours}", wanted, measured, ratio >= target)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        solve = {"opensees": solve_in_opensees, "two-scale": solve_two_scale}[sys.argv[1]]
        Path(sys.argv[2]).write_text(json.dumps(solve()))
    else:
        sys.exit("Run this benchmark with: python benchmarks/run.py opensees")
