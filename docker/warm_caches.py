"""Compile every kernel, and list the fonts, for the image."""

import tempfile
from pathlib import Path

from dolfinx_lattice.cli.app import main

CASE = """
displacement = [{{ on = "left", x = 0, y = 0 {z} }}, {{ on = "right", x = 0.02 }}]
loading = {{ path = [0, 1], steps = 2 }}
solver = {{ linear_solver = "{solver}", petsc = {{ pc_gamg_coarse_eq_limit = 10 }} }}
probe = {{ name = "corner", at = {size} }}

[mesh]
shape = "{shape}"
size = {size}
elements = {size}
element = "{element}"
degree = {p}

[[lattice]]
cell = "{cell}"
joints = "{joints}"
area = 0.01
material = {{ young_modulus = 7e4, yield_stress = 190, kinematic_modulus = 1e4 }}

[design]
objective = "energy"
diameter = [0.05, 0.15]
"""
ELEMENTS = {2: ("quadrilateral", "triangle"), 3: ("hexahedron", "tetrahedron")}


def solve(command, dim, element, degree, solver="direct", joints="pinned"):
    cell = "x-braced" if dim == 2 else "octet"  # One kernel serves all cells.
    shape, z = ("rectangle", "") if dim == 2 else ("box", ", z = 0")
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        size = [2 if solver == "direct" else 12] * dim  # Multigrid needs several levels.
        values = {"shape": shape, "size": size, "element": element, "cell": cell, "solver": solver}
        case.write_text(CASE.format(p=degree, z=z, joints=joints, **values))
        if main([command, str(case), "--out", f"{folder}/out"]) != 0:
            raise SystemExit(f"{command} failed for {cell} on a {element} of degree {degree}.")


if __name__ == "__main__":
    for dim, elements in ELEMENTS.items():
        for element in elements:
            for degree in (1, 2):
                solve("run", dim, element, degree)
        solve("run", dim, elements[0], 1, "iterative")
        solve("compare", dim, elements[0], 1)
    for joints in ("pinned", "rigid"):
        solve("optimize", 2, "quadrilateral", 2, joints=joints)
