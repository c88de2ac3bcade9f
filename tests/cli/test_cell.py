"""`dolfinx-lattice cell` against closed forms."""

import json
from math import sqrt

import numpy as np
import pytest
from matplotlib.image import imread

from dolfinx_lattice import CellAnalysis, InputError, Lattice, VoceLaw
from dolfinx_lattice.cli.app import main
from dolfinx_lattice.plots.cell import draw_cell
from support import CASES, DATA, python


@pytest.fixture
def report(capsys):
    def run(*arguments):
        assert main(["cell", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


@pytest.mark.parametrize(
    ("name", "density", "constants", "strengths"),
    [
        (
            "octet",
            12 * sqrt(2) / 2,
            {"E_z": 1 / 9, "G_yz": 1 / 12, "nu_xz": 1 / 3, "K": 1 / 9},
            {"xx": 1 / 3, "zz": 1 / 3, "xy": 1 / 6},
        ),
        (
            "equilateral",
            2 * sqrt(3),
            {"E_x": 1 / 3, "E_y": 1 / 3, "nu_xy": 1 / 3, "G_xy": 1 / 8},
            {"xx": 1 / 3, "yy": 1 / 2, "xy": sqrt(3) / 6},
        ),
        (
            "kagome",
            2 * sqrt(3),
            {"E_x": 1 / 3, "E_y": 1 / 3, "nu_xy": 1 / 3, "K": 1 / 4},
            {"xx": 1 / 3, "yy": 1 / 2, "xy": sqrt(3) / 6},
        ),
        ("triangle", 1 + sqrt(5), {"nu_xy": 1 / 4, "nu_yx": 4 / (1 + 5 * sqrt(5))}, {}),
        ("x-braced", 2 + 2 * sqrt(2), {"nu_xy": sqrt(2) - 1}, {}),
        ("xp-braced", 4 + 2 * sqrt(2), {"nu_xy": 1 / (1 + 2 * sqrt(2))}, {}),
    ],
)
def test_closed_forms(report, name, density, constants, strengths):
    found = report(name, "--size=2", "--area=0.02", "--young-modulus=700", "--yield-stress=3")
    rho = found["relative_density"]
    assert rho == pytest.approx(density * 0.01)
    for key, value in constants.items():
        unit = 1 if key.startswith("nu") else 700 * rho
        assert found["engineering_constants"][key] == pytest.approx(value * unit, rel=1e-12)
    for key, value in strengths.items():
        assert found["first_yield"][key] == pytest.approx(value * 3 * rho, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "length"),
    [
        ("fcc", 6 * sqrt(2)),
        ("fbcc", 6 * sqrt(2) + 4 * sqrt(3)),
        ("cubic-bcc", 3 + 4 * sqrt(3)),
        ("cubic-fcc", 3 + 6 * sqrt(2)),
        ("cubic-octet", 3 + 12 * sqrt(2)),
        ("isotruss", 6 + 4 * sqrt(3)),
    ],
)
def test_cubic_cells_are_rigid_and_reach_the_bound_on_the_bulk_modulus(report, name, length):
    found = report(name)
    assert found["relative_density"] == pytest.approx(0.01 * length)
    assert found["engineering_constants"]["K"] == pytest.approx(0.01 * length / 9)


@pytest.mark.parametrize(
    ("name", "projector"),
    [
        ("square", np.diag([0, 0, 1])),
        ("cubic", np.diag([0, 0, 0, 1, 1, 1])),
        ("bcc", np.pad(np.eye(3) - 1 / 3, (0, 3))),
        ("honeycomb", [[0.5, -0.5, 0], [-0.5, 0.5, 0], [0, 0, 1]]),
    ],
)
def test_a_mechanism_has_its_strains_and_no_constants(report, name, projector):
    found = report(name)
    strains = np.array(found["mechanisms"])
    assert strains.T @ strains == pytest.approx(np.array(projector), abs=1e-12)
    assert (found["rigid"], found["engineering_constants"], found["first_yield"]) == (
        False,
        None,
        None,
    )


def test_a_mechanism_is_told_in_words_and_only_drawn(tmp_path, capsys):
    assert main(["cell", "Square", "--out", tmp_path]) == 0
    text = capsys.readouterr().out
    assert "mechanism" in text and "gamma_xy = 1" in text and "E_x" not in text
    assert {path.name for path in tmp_path.iterdir()} == {"cell.png", "cell.json"}
    with pytest.raises(InputError, match="gamma_xy"):
        CellAnalysis(Lattice("square", VoceLaw(1, 1), area=1)).young_modulus([1, 0])


def test_a_case_gives_its_thickness_and_angle(report):
    case = report(CASES / "beam-rotated.toml")
    layer = report("triangle", "--area=0.3", "--angle=30", "--young-modulus=70000")
    assert 5 * np.array(case["stiffness"]) == pytest.approx(np.array(layer["stiffness"]))
    assert 5 * case["relative_density"] == pytest.approx(layer["relative_density"])
    unturned = CellAnalysis(Lattice("triangle", VoceLaw(70000, 190), area=0.3), thickness=5)
    modulus = unturned.young_modulus([sqrt(3), -1])
    assert case["engineering_constants"]["E_x"] == pytest.approx(modulus)
    strength = unturned.first_yield([3 / 4, 1 / 4, -sqrt(3) / 4])
    assert case["first_yield"]["xx"] == pytest.approx(strength)


def test_first_yield_is_where_the_material_stops_being_elastic():
    lattice = Lattice(DATA / "cells/off-centre-3d.toml", VoceLaw(700, 2, 50), area=0.01, angle=20)
    analysis, stresses = CellAnalysis(lattice), np.random.default_rng(0).normal(size=(20, 6))
    strains = (stresses * analysis.first_yield(stresses)[:, None]) @ analysis.compliance
    material = lattice.material(np.zeros((20, 3)))
    for factor in (0.9999, 1.0001):
        material.update(factor * strains, np.empty((20, 6)), np.empty((20, 6, 6)))
        material.commit()
        assert ((material.fields()["plastic_strain"] > 0) == (factor > 1)).all()


def test_several_lattices_are_all_reported(report, tmp_path):
    text = (CASES / "point-octet.toml").read_text().replace("size", "region = 1\nsize")
    case = tmp_path / "two.toml"
    case.write_text(text + text.replace("octet", "fbcc").replace("n = 1", "n = 'core'"))
    found = [(each["name"], each["region"]) for each in report(case)["lattices"]]
    assert found == [("octet", 1), ("fbcc", "core")]
    assert report(case, "--lattice=2")["name"] == "fbcc"


def test_a_hinged_strut_is_reported_as_idle(report, tmp_path):
    path = tmp_path / "hinged.toml"
    path.write_text(
        "vectors = [[1, 0], [0, 1]]\nnodes = [[0, 0], [1, 0], [0, 1], [1, 1], [0.3, 0.2]]\n"
        "struts = [[0, 1], [0, 2], [0, 3], [1, 4], [4, 2]]"
    )
    assert report(path)["idle_struts"] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["octett"], "did you mean 'octet'"),
        (["missing.toml"], "no file missing.toml"),
        (["octet", "--area=nan"], "--area: must be finite"),
        (["octet", "--size=-1"], "--size: must be positive"),
        (["octet", "--thickness=2"], "--thickness is for 2D"),
        (["octet", "--name=a"], "not a .lat catalogue"),
        ([CASES / "point-octet.toml", "--area=1"], "--area is for a cell"),
        ([CASES / "point-octet.toml", "--lattice=2"], "from 1 to 1"),
    ],
)
def test_refusals(capsys, arguments, message):
    assert main(["cell", *arguments, "--json"]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out


@pytest.mark.parametrize("source", ["irregular", "off-centre-3d"])
def test_pictures_take_any_name_and_are_kept(report, tmp_path, source):
    path = tmp_path / "$\\bad{$ 格子.toml"
    path.write_text((DATA / "cells" / f"{source}.toml").read_text())
    printed = report(path, "--out", tmp_path)
    assert json.loads((tmp_path / "cell.json").read_text()) == printed
    for picture in ("cell", "modulus", "yield-surface"):
        assert np.ptp(imread(tmp_path / f"{picture}.png")[..., :3], axis=2).max() > 0.3
    assert main(["cell", "octet", "--out", str(tmp_path)]) == 2


def test_strut_values_are_drawn_in_their_place(tmp_path):
    lattice = Lattice("square", VoceLaw(1, 1), area=1, angle=90)
    draw_cell(lattice, tmp_path / "cell.png", values=[1, -1], highlighted=[True, False])
    red, green, blue = imread(tmp_path / "cell.png")[:490, :520, :3].transpose(2, 0, 1)
    # Turned by 90 degrees, strut 0 is upright: some columns of pixels are long runs of it.
    for upright in ((red > 0.6) & (green < 0.1), (red > 0.9) & (green > 0.7) & (blue < 0.1)):
        assert upright.sum(axis=0).max() > 250 > upright.sum(axis=1).max()


def test_cell_and_point_need_no_fenics(tmp_path):
    (tmp_path / "path.csv").write_text("eps_xx\n0.01\n")
    script = f"""
import sys
sys.modules.update(dict.fromkeys("dolfinx ufl basix petsc4py mpi4py gmsh".split()))
from dolfinx_lattice.cli.app import main
case = {str(CASES / "point-xp-braced.toml")!r}
sys.exit(main(["cell", case]) or main(["point", case, "--strain", "path.csv", "--out", "."]))
"""
    (tmp_path / "script.py").write_text(script)
    assert "E_x" in python("script.py", cwd=tmp_path).stdout
    assert (tmp_path / "history.csv").exists()


def test_octet_is_stiffest_along_its_diagonal_and_has_a_known_yield_section(report):
    found = report("octet", "--relative-density", "0.09")
    moduli = {key: own["young_modulus"] for key, own in found["modulus_by_direction"].items()}
    expected = {"100": 1 / 9, "110": 1 / 6, "111": 1 / 5, "least": 1 / 9, "greatest": 1 / 5}
    assert {key: moduli[key] / 0.09 for key in expected} == pytest.approx(expected, rel=1e-4)
    section = np.array(found["yield_section"][:4]) / 0.03
    assert section == pytest.approx(np.array([[1, 0], [0.5, 0.5], [0, 1], [-0.5, 0.5]]), abs=1e-9)


def test_cells_are_compared_at_one_density(report, tmp_path, capsys):
    options = ["--relative-density", "0.05", "--joints", "rigid"]
    together = report("cubic", "bcc", *options)["cells"]
    assert together == [report(name, *options) for name in ("cubic", "bcc")]
    assert main(["cell", "octet", "bcc", "--joints", "pinned", "--out", tmp_path]) == 0
    text = capsys.readouterr().out
    header, octet, bcc = (line.split() for line in text.splitlines()[2:5])
    assert (header[2], octet[2], bcc[2]) == ("E_z", f"{0.1 / 9:.4g}", "-")
    assert "bcc is a mechanism" in text and imread(tmp_path / "cells.png").std() > 0.02


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["triangle"], "is 3D and 'triangle' is 2D"),
        (["bcc", "--diameter", "0.1"], "at one --relative-density"),
        ([CASES / "block-octet.toml"], "only cells can be compared"),
    ],
)
def test_cells_that_cannot_be_compared_are_refused(arguments, words, capsys):
    assert main(["cell", "octet", *arguments]) == 2
    assert words in capsys.readouterr().err
