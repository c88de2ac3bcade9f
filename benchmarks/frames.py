"""A yielding BCC block of 8 × 8 × 8 cells: OpenSees' `forceBeamColumn` against `dns`.

Needs `openseespy`. Usage: python benchmarks/run.py frames
"""

import json
import math
import sys
import tempfile
import tomllib
from itertools import product
from pathlib import Path
from typing import Any

from harness import CASES, forces, opensees_steps, require_same, row, time_python

CELLS, STATIONS = 8, 5
SMALLER = {"size = 4.0": "size = 2.0", "diameter = 0.6": "diameter = 0.3"}


def measure() -> list[dict[str, Any]]:
    """Both have the same stations and fibres, and so must give the same forces."""
    from dolfinx_lattice.micro.reduction.fibres import section_fibres

    text, fibres = (CASES / "rigid-bcc-block.toml").read_text(), section_fibres(3, False, 1, False)
    for old, new in SMALLER.items():
        text = text.replace(old, new)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        (out / "case.toml").write_text(text)
        places = zip(*fibres.strains[:, 1:].T.tolist(), fibres.shares.tolist(), strict=True)
        (out / "fibres.json").write_text(json.dumps(list(places)))
        theirs = time_python(__file__, out).seconds
        command = ("-m", "dolfinx_lattice", "dns")
        time_python(*command, CASES / "rigid-bcc-block.toml", "--out", out / "warm-up")
        ours = min(
            time_python(*command, out / "case.toml", "--out", out / name).seconds for name in "ab"
        )
        found, expected = (
            forces(out / "a/history.csv", "front_fz"),
            json.loads((out / "forces.json").read_text()),
        )
    error = require_same(expected, found, 1e-3)
    measured = f"{theirs / ours:.3g} × ({ours:.3g} s, {theirs:.3g} s), forces within {error:.0e}"
    return [
        row(
            "BCC block, 8³ cells: `dns`", "10 × faster than OpenSees", measured, theirs >= 10 * ours
        )
    ]


def solve_in_opensees(case: dict[str, Any], fibres: list[list[float]]) -> list[float]:
    import openseespy.opensees as ops

    lattice, top = case["lattice"][0], 2 * CELLS
    law, radius = lattice["material"], lattice["diameter"] / 2
    modulus, nu, area = law["young_modulus"], law["poisson_ratio"], math.pi * radius**2
    # Joints sit on a grid of half cells: corners at even places, centres at odd ones.
    places = [p for p in product(range(top + 1), repeat=3) if len({i % 2 for i in p}) == 1]
    tags = {place: tag for tag, place in enumerate(places, 1)}
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for place, tag in tags.items():
        ops.node(tag, *(i * lattice["size"] / 2 for i in place))

    shear = modulus / (2 + 2 * nu)
    ops.uniaxialMaterial(
        "Hardening", 1, modulus, law["yield_stress"], 0.0, law["kinematic_modulus"]
    )
    ops.uniaxialMaterial("Elastic", 2, 6 * (1 + nu) / (7 + 6 * nu) * shear * area)
    ops.section("Fiber", 1, "-GJ", shear * area * radius**2 / 2)
    for y, z, share in fibres:
        ops.fiber(radius * y, radius * z, area * share, 1)
    ops.section("Aggregator", 2, 2, "Vy", 2, "Vz", "-section", 1)
    ops.beamIntegration("Lobatto", 1, 2, STATIONS)
    ops.geomTransf("Linear", 1, 0.0, 0.0, 1.0)
    struts = product((place for place in places if place[0] % 2), product((-1, 1), repeat=3))
    for number, (centre, step) in enumerate(struts, 1):
        corner = tuple(i + d for i, d in zip(centre, step, strict=True))
        ops.element("forceBeamColumn", number, tags[centre], tags[corner], 1, 1)

    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    moved = [tag for place, tag in tags.items() if place[2] == top]
    for tag in (tag for place, tag in tags.items() if place[2] == 0):
        ops.fix(tag, 1, 1, 1, 1, 1, 1)
    for tag in moved:
        ops.fix(tag, 1, 1, 0, 1, 1, 1)
        ops.sp(tag, 3, case["displacement"][1]["z"])
    return opensees_steps(ops, case["loading"], moved, 3)[0]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Run this benchmark with: python benchmarks/run.py frames")
    folder = Path(sys.argv[1])
    given = (
        tomllib.loads((folder / "case.toml").read_text()),
        json.loads((folder / "fibres.json").read_text()),
    )
    (folder / "forces.json").write_text(json.dumps(solve_in_opensees(*given)))
