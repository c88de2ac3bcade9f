"""What struts that bend cost: a whole run, a point's memory, and a first joint solve."""

import os
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from harness import fused, row, time_python, time_run, write_case

import dolfinx_lattice as dl


def against_pinned(folder: Path) -> dict:
    pinned = write_case(folder, [36, 12, 12])
    cases = pinned, fused(pinned, 1)
    # The first round fills the caches.
    rounds = [[time_run(case, folder / "out")[0].seconds for case in cases] for _ in range(3)]
    plain, bending = np.min(rounds, axis=0)
    measured = f"{bending / plain:.1f} × ({bending:.1f} s, {plain:.1f} s)"
    what = "fused BCC block, 36 × 12 × 12"
    return row(what, "at most 3 × the pinned octet's time", measured, bending <= 3 * plain)


def memory(count: int = 8192) -> dict:
    lattice = dl.Lattice("bcc", dl.VoceLaw(70000, 190, 2000), diameter=0.2, joints="fused")
    strain, stress, sizes = np.tile(np.eye(6)[2], (count, 1)), np.empty((count, 6)), []
    for _ in range(2):  # The first round loads the kernels.
        tracemalloc.start()
        material = lattice.material(np.zeros((count, 3)))
        for size in (1e-5, 1e-2):
            material.update(size * strain, stress)
            material.commit()
            sizes.append(tracemalloc.get_traced_memory()[0] / count / 1000)
        tracemalloc.stop()
    measured = f"{sizes[-1]:.1f} kB, and {sizes[-2]:.2f} kB if it never yielded"
    return row("a yielding fused BCC point", "at most 12 kB", measured, sizes[-1] <= 12)


def first_joints(folder: Path) -> dict:
    seconds = {}
    for cell in dl.builtin_cells():
        os.environ["DOLFINX_LATTICE_CACHE"] = str(folder / cell)
        lattice = f"dl.Lattice({cell!r}, dl.VoceLaw(1, 1), diameter=0.05, joints='fused')"
        seconds[cell] = time_python(
            "-c", f"import dolfinx_lattice as dl; {lattice}.stiffness()"
        ).seconds
    slowest = max(seconds, key=seconds.get)
    measured = f"{seconds['bcc']:.1f} s for bcc, and {seconds[slowest]:.1f} s for {slowest}"
    return row(
        "all joints of a built-in cell, cold", "at most 30 s", measured, seconds[slowest] <= 30
    )


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as name:
        return [against_pinned(Path(name)), memory(), first_joints(Path(name))]
