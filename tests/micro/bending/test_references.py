"""Struts that bend against closed forms, another beam code and solid models."""

import csv
from itertools import groupby

import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.case.materials import build_lattice
from dolfinx_lattice.case.schema import load_case
from micro.samples import history, named_cell
from parts import edited_case
from support import REFERENCE

UNIT = dl.VoceLaw(1, 1)


def table(name):
    with open(REFERENCE / name, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("resolution", "tolerance"), [(1, 0.03), (3, 0.01)])
@pytest.mark.parametrize("name", ["bcc", "kelvin", "off-centre-3d", "honeycomb", "off-centre"])
def test_points_follow_the_fibre_beam_reference(name, resolution, tolerance, tmp_path):
    change = ('"rigid"', f'"rigid"\nresolution = {resolution}')
    lattice = build_lattice(load_case(edited_case(tmp_path, f"rigid-point-{name}", change)))
    rows = np.loadtxt(REFERENCE / f"point/rigid-point-{name}.csv", delimiter=",", skiprows=1)
    strains, expected = np.split(rows[:, None], 2, axis=2)
    found = history(lattice, strains)[0]
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("joints", ["rigid", "fused"])
def test_slender_struts_give_the_closed_forms(joints):
    def modulus(cell, **section):
        lattice = dl.Lattice(cell, UNIT, joints=joints, size=2.0, **section)
        return dl.CellAnalysis(lattice).young_modulus(np.eye(lattice.dim)[0])

    d, length = 1e-3, 8**-0.5
    inertia, area = np.pi * d**4 / 64, np.pi * d**2 / 4
    kelvin = 6 * 2**0.5 * inertia / (length**4 * (1 + 12 * inertia / (area * length**2)))
    assert modulus("honeycomb", wall=2 * d) == pytest.approx(4 / 3**0.5 * d**3, rel=0.01)
    bcc = 3**0.5 * np.pi * d**2 / (1 + 2 / d**2)
    assert modulus("bcc", diameter=2 * d) == pytest.approx(bcc, rel=0.01)
    assert modulus("kelvin", diameter=2 * d) == pytest.approx(kelvin, rel=0.01)


@pytest.mark.parametrize("joints", ["rigid", "fused"])
def test_a_honeycomb_collapses_at_its_plastic_moment(joints):
    wall, law = 0.005, dl.VoceLaw(1e6, 2.0)
    lattice = dl.Lattice("honeycomb", law, wall=wall, joints=joints)
    curve = dl.drive_point(lattice, {"eps_yy": -np.geomspace(1e-4, 2e-2, 12)})
    assert curve["sigma_yy"][-1] == pytest.approx(-2 / 3 * wall**2 * 2.0, rel=0.01)
    # The surface yields at two thirds of that.
    first = dl.CellAnalysis(lattice).first_yield([0, 1, 0])
    assert first == pytest.approx(4 / 9 * wall**2 * 2.0, rel=0.01)


def test_the_new_cells_are_what_their_names_say():
    def analysis(cell):
        return dl.CellAnalysis(dl.Lattice(cell, UNIT, diameter=0.002, joints="rigid"))

    drawn = analysis(named_cell("kelvin-drawn")).stiffness
    assert analysis("kelvin").stiffness == pytest.approx(drawn, abs=1e-9 * drawn.max())
    assert dl.load_cell("diamond").lengths == pytest.approx([3**0.5 / 4] * 16)
    # Gibson and Ashby's ratio for h = 2 l and an angle of -30 degrees.
    assert analysis("re-entrant").report()["engineering_constants"]["nu_yx"] == pytest.approx(
        -1, rel=1e-3
    )
    compliance = analysis("re-entrant-3d").compliance
    assert compliance[:2, 2] / compliance[2, 2] == pytest.approx([1, 1], rel=1e-3)


@pytest.mark.parametrize("row", table("solid/elastic.csv"), ids=lambda row: row["cell"])
def test_fused_joints_have_the_stiffness_and_mass_of_the_solid(row):
    lattice = dl.Lattice(row["cell"], UNIT, diameter=float(row["diameter"]), joints="fused")
    S, density = np.linalg.inv(lattice.stiffness()), float(row["relative_density"])
    assert lattice.relative_density() == pytest.approx(density, rel=0.01)
    found = [1 / S[2, 2], -S[0, 2] / S[2, 2], 1 / S[4, 4], 1 / S[:3, :3].sum()]
    expected = [float(row[key]) for key in ("E_z", "nu_zx", "G_zx", "bulk_modulus")]
    assert found == pytest.approx(expected, rel=0.05 if density < 0.21 else 0.08)


def curves(name, *keys):
    for (cell, width), rows in groupby(table(name), lambda row: (row["cell"], row[keys[0]])):
        values = np.array([[row[key] for key in keys[1:]] for row in rows], dtype=float)
        yield pytest.param(cell, float(width), *values.T, id=f"{cell}-{width}")


@pytest.mark.parametrize(
    ("cell", "width", "density", "strains", "stresses"),
    [
        *curves("solid/curves.csv", "diameter", "relative_density", "eps_zz", "sigma_zz"),
        *curves("solid/further-curves.csv", "width", "relative_density", "strain", "stress"),
    ],
)
def test_fused_joints_follow_the_solid_past_yield(cell, width, density, strains, stresses):
    key, axis = ("wall", "yy") if dl.load_cell(cell).dim == 2 else ("diameter", "zz")
    lattice = dl.Lattice(cell, dl.VoceLaw(70000, 190, 2000), joints="fused", **{key: width})
    assert lattice.relative_density() == pytest.approx(density[0], rel=0.01)
    found = dl.drive_point(lattice, {f"eps_{axis}": strains})[f"sigma_{axis}"]
    assert found == pytest.approx(stresses, rel=0.15)
    assert found[strains < 1e-4] == pytest.approx(stresses[strains < 1e-4], rel=0.05)


@pytest.mark.parametrize("row", table("buckling.csv"), ids=lambda row: row["cell"] + row["stress"])
def test_buckling_stresses(row):
    section = {row["section"]: float(row["width"])}
    report = dl.CellAnalysis(dl.Lattice(row["cell"], UNIT, joints="rigid", **section)).report()
    assert report["buckling_stress"][row["stress"]] == pytest.approx(
        float(row["buckling_stress"]), rel=0.03
    )
    assert report["first_failure"][row["stress"]] == "buckling"
