"""Compile the usual kernels on all cores, and list the fonts, so that a first run is quick."""

import io
import multiprocessing
import operator
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

CASE = """
displacement = [{{ on = "left", x = 0, y = 0 {z} }}, {{ on = "right", x = 0.02 }}]
loading = {{ path = [0, 1], steps = 2 }}
solver = {{ linear_solver = "{solver}", petsc = {{ pc_gamg_coarse_eq_limit = 10 }} }}
probe = {{ name = "corner", at = {size} }}
design = {{ objective = "energy", diameter = [0.05, 0.15] }}

[mesh]
shape = "{shape}"
size = {size}
elements = {size}
element = "{element}"
degree = {degree}

[[lattice]]
cell = "{cell}"
joints = "{joints}"
area = 0.01
material = {{ young_modulus = 7e4, yield_stress = 190, kinematic_modulus = 1e4 }}
"""
ELEMENTS = {2: ("quadrilateral", "triangle"), 3: ("hexahedron", "tetrahedron")}


def solve(command, dim, element, degree, solver="direct", joints="pinned"):
    from dolfinx_lattice.cli.app import main

    cell = "x-braced" if dim == 2 else "octet"  # One kernel serves all cells.
    shape, z = ("rectangle", "") if dim == 2 else ("box", ", z = 0")
    size = [2 if solver == "direct" else 12] * dim  # Multigrid needs several levels.
    said = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(said), redirect_stderr(said):
        case = Path(folder, "case.toml")
        case.write_text(CASE.format(**locals()))
        trials = ["--max-trials", "1"] * (command == "optimize")
        if main([command, str(case), "--out", f"{folder}/out", *trials]) != 0:
            raise RuntimeError(
                f"{command} failed on a {element} of degree {degree}:\n{said.getvalue()}"
            )


def bending_cell():
    """The slowest to compile. It needs none of the others, and so starts at once."""
    import numpy as np

    import dolfinx_lattice as dl

    lattice = dl.Lattice("x-braced", dl.VoceLaw(7e4, 190), area=0.01, joints="rigid")
    material = lattice.material(np.zeros((1, 2)))
    with redirect_stderr(io.StringIO()):
        material.update(np.full((1, 3), -0.01), np.empty((1, 3)))
        material.commit()
        material.fields()


def plane_parts():
    parts(2)


def solid_parts():
    parts(3)


def parts(dim):
    for element in ELEMENTS[dim]:
        for degree in (1, 2):
            solve("run", dim, element, degree)
    solve("run", dim, ELEMENTS[dim][0], 1, "iterative")
    solve("compare", dim, ELEMENTS[dim][0], 1)


def designs():
    for joints in ("pinned", "rigid"):
        solve("optimize", 2, "quadrilateral", 2, joints=joints)


if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    # In this order, two processes seldom compile the same kernel.
    jobs = (bending_cell, plane_parts, solid_parts, designs)
    with ProcessPoolExecutor(
        min(os.cpu_count() or 1, 3), multiprocessing.get_context("spawn")
    ) as pool:
        list(pool.map(operator.call, jobs))
