"""Solve the tests' sandwich in CalculiX. Usage: python solid_sandwich.py OUT.csv

It needs `ccx` on the path. There the core is an elastic solid with the octet's closed-form moduli.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import gmsh
import numpy as np

CASE = Path(__file__).parents[1] / "tests/data/cases/sandwich.toml"
COLUMNS = {"sag": "z", "stretch": "x", "swell": "y"}


def mesh_cards(case, folder):
    """The mesh as bricks of 20 nodes, with sets for the supports, the probes and the top."""
    gmsh.initialize()
    gmsh.open(str(CASE.with_name(case["mesh"]["file"])))
    for name in ("ElementOrder", "SecondOrderIncomplete"):
        gmsh.option.setNumber(f"Mesh.{name}", 1 + (name == "ElementOrder"))
    gmsh.model.mesh.generate(3)
    gmsh.write(str(folder / "mesh.inp"))
    numbers, points, _ = gmsh.model.mesh.getNodes()
    points = points.reshape(-1, 3)
    sets = {
        probe["name"]: numbers[np.isclose(points, probe["at"]).all(axis=1)]
        for probe in case["probe"]
    }
    for boundary in case["boundary"]:
        name, axis = boundary
        sets[boundary[name]] = numbers[np.isclose(points[:, "xyz".index(axis)], boundary[axis])]
    elements, nodes = gmsh.model.mesh.getElementsByType(17)
    gmsh.finalize()
    cards = [(folder / "mesh.inp").read_text().replace("C3D20", "C3D20R").strip()]
    for name, own in sets.items():
        cards += [f"*NSET, NSET={name}", *map(str, own)]
    is_top = np.isin(nodes.reshape(-1, 20)[:, 4:8], sets["top"]).all(axis=1)
    return [*cards, "*ELSET, ELSET=pressed", *map(str, elements[is_top])]


def model_cards(case):
    (lattice,), (skins,), steps = case["lattice"], case["solid"], case["loading"]["steps"]
    # Deshpande, Fleck and Ashby (2001): C11 is twice C12 and C44, which are a 12th of the density.
    unit = 2**0.5 * lattice["area"] * lattice["material"]["young_modulus"]
    moduli = [f"{unit * factor:.8g}" for factor in (2, 1, 2, 1, 1, 2, 1, 1, 1)]
    cards = ["*MATERIAL, NAME=core", "*ELASTIC, TYPE=ORTHO", ",".join(moduli[:8]), moduli[8]]
    cards += ["*MATERIAL, NAME=skins", "*ELASTIC"]
    cards += [f"{skins['young_modulus']}, {skins['poisson_ratio']}", "*PLASTIC"]
    cards += [f"{stress:.1f}, {strain:.6f}" for strain, stress in skins["hardening"]]
    cards += [f"*SOLID SECTION, ELSET={name}, MATERIAL={name}" for name in ("core", "skins")]
    cards += ["*BOUNDARY", "end, 3, 3", "middle, 1, 1", "axis, 2, 2"]
    for factor in case["loading"]["path"][1:]:
        cards += ["*STEP, NLGEOM=NO", "*STATIC, DIRECT", f"{1 / steps}, 1.", "*DLOAD"]
        cards += [f"pressed, P2, {factor * case['pressure'][0]['value']}"]
        cards += [f"*NODE PRINT, NSET={name}\nU" for name in COLUMNS] + ["*END STEP"]
    return cards


def main(out):
    case = tomllib.loads(CASE.read_text())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "a.inp").write_text(
            "\n".join(mesh_cards(case, folder) + model_cards(case)) + "\n"
        )
        subprocess.run(["ccx", "a"], cwd=folder, check=True, capture_output=True)
        rows = re.findall(r"(?m)^ +\d+( .*)", (folder / "a.dat").read_text())
    motions = np.loadtxt(rows).reshape(-1, len(COLUMNS), 3)
    table = [motions[:, index, "xyz".index(axis)] for index, axis in enumerate(COLUMNS.values())]
    header = ",".join(f"{name}_u{axis}" for name, axis in COLUMNS.items())
    np.savetxt(out, np.transpose(table), "%.6e", ",", header=header, comments="")


if __name__ == "__main__":
    main(sys.argv[1])
