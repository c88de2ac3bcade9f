"""Cells that bend are solved away from their elements, and no result shows it."""

import json
from pathlib import Path

import meshio
import numpy as np
import pytest

from dolfinx_lattice.cli.app import main
from support import commands, python, read_columns

CANTILEVER = """
mesh = {{ shape = "rectangle", size = [96.0, 16.0], elements = [24, 4] }}
displacement = [{{ on = "left", x = 0, y = 0 }}, {{ on = "right", y = 2.6 }}]
probe = {{ name = "root", at = [5.0, 1.0] }}
loading = {{ path = {path}, steps = 2 }}

[[lattice]]
cell = "x-braced"
diameter = 0.1
joints = "rigid"
material = {{ young_modulus = 7e4, yield_stress = 190, kinematic_modulus = 5e3 }}
"""


def test_rows_come_home_and_lattice_fields_equal_those_of_one_rank():
    python(Path(__file__).with_name("dealt_cells.py"), ranks=3)


def plastic_strains(out):
    """In the order of the elements' places."""
    fields = meshio.read(out / "fields/step-00004.vtu")
    middles = fields.points[fields.cells[0].data].mean(axis=1).round(6)
    return fields.cell_data["plastic_strain"][0].ravel()[np.lexsort(middles.T[::-1])]


def test_four_ranks_share_a_yielding_root_and_one_resumes_their_run(tmp_path):
    half, case = tmp_path / "half.toml", tmp_path / "case.toml"
    half.write_text(CANTILEVER.format(path=[0, 1]))
    case.write_text(CANTILEVER.format(path=[0, 1, -1]))
    one, four, resumed = (tmp_path / name for name in ("one", "four", "resumed"))
    assert main(["run", case, "--out", one]) == 0
    commands(["run", case, "--out", four], ["run", half, "--out", resumed], ranks=4)
    assert main(["run", case, "--out", resumed, "--resume"]) == 0

    expected = plastic_strains(one)
    assert expected[:24].any() and not expected[48:].any()
    assert json.loads((four / "summary.json").read_text())["cell_imbalance"] <= 1.25
    for out in (four, resumed):
        assert read_columns(out / "history.csv")["right_fy"] == pytest.approx(
            read_columns(one / "history.csv")["right_fy"], rel=1e-6
        )
        assert plastic_strains(out) == pytest.approx(expected, abs=1e-8)
        struts = [
            np.genfromtxt(own / "struts.csv", delimiter=",", names=True)["stress"]
            for own in (out, one)
        ]
        assert struts[0] == pytest.approx(struts[1], abs=1e-3) and struts[1].max() > 190
