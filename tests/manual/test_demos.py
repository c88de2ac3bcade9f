"""The demos run as they are, and give the right numbers."""

import runpy

import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from support import REFERENCE, ROOT, assert_matches, python, read_columns

pytestmark = pytest.mark.draws
DEMOS = ROOT / "demos"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_beam():
    python(DEMOS / "beam.py", ranks=2)
    assert_matches("out/beam/history.csv", REFERENCE / "two-scale" / "beam-x-braced-240.csv")


def test_plate():
    reference = REFERENCE / "two-scale" / "plate-triangle-y.csv"
    expected = read_columns(reference)
    ratios = runpy.run_path(str(DEMOS / "plate.py"))["ratios"]
    assert ratios == pytest.approx(-expected["edge_ux"] / expected["load_factor"], rel=1e-6)
    assert main(["run", DEMOS / "plate.toml", "--out", "case"]) == 0
    assert_matches("case/history.csv", reference)


def test_dogbone_script_on_one_rank_equals_the_case_on_two():
    forces = runpy.run_path(str(DEMOS / "dogbone.py"))["result"].history["top_fy"]
    python("-m", "dolfinx_lattice", "run", DEMOS / "dogbone.toml", "--out", "case", ranks=2)
    assert len(forces) == 61
    assert read_columns("case/history.csv")["top_fy"] == pytest.approx(
        forces, abs=1e-7 * max(forces)
    )


def test_sandwich_follows_beam_theory_until_it_yields():
    demo = runpy.run_path(str(DEMOS / "sandwich.py"))
    history = demo["result"].history
    # Bending of the skins and the core, and shear of the core, by the unit-load method.
    x = np.linspace(0, 200, 2001)
    per_area = demo["dl"].Lattice("triangle", demo["alsi10mg"], size=1.5, area=1).stiffness(5)
    young, _, shear = 1 / np.diag(np.linalg.inv(per_area))[:, None] * (0.15 - 0.1 * x / 200)
    bending = 5 * (70000 * (40**3 - 36**3) + young * 36**3) / 12
    compliance = 200 * np.mean((200 - x) ** 2 / bending + 36 / (shear * 5 * 38**2))
    assert history["tip_mean_uy"][1] == pytest.approx(-40 * compliance, rel=0.03)
    assert history["tip_mean_uy"][-1] < 0.05 * history["tip_mean_uy"][10] < 0


def test_bracket_carries_its_load_and_keeps_a_set():
    assert main(["run", DEMOS / "bracket.toml", "--out", "case"]) == 0
    history = read_columns("case/history.csv")
    assert history["wall_fy"] == pytest.approx(-history["tip_applied_fy"], abs=1e-3)
    assert history["tip_mean_uy"][-1] < 0.02 * history["tip_mean_uy"][5] < 0


def test_bcc_coupon_is_a_little_stiffer_than_its_cell_and_keeps_a_set():
    assert main(["run", DEMOS / "bcc_coupon.toml", "--out", "case"]) == 0
    force = -read_columns("case/history.csv")["front_fz"]
    # The solid cell has 0.00965 of the metal's modulus. Bonded ends hold its swelling back.
    assert 1.0 < force[1] / (0.00965 * 70000 * 15**2 * 0.1 / 45) < 1.5
    assert force[5] < 0.9 * 5 * force[1] and force[-1] < 0.3 * force[5]


def test_honeycomb_forms_hinges_at_its_root():
    demo = runpy.run_path(str(DEMOS / "honeycomb.py"))
    force = demo["result"].history["right_fy"]
    assert force[-1] < 0.9 * 10 * force[1] and demo["walls"]["yielded_end"].max() > 0.2


def test_coupon_between_frictionless_platens_is_in_uniaxial_stress():
    assert main(["run", DEMOS / "platens.toml", "--out", "case"]) == 0
    history = read_columns("case/history.csv")
    law = dl.TableLaw(70000, DEMOS / "alsi10mg.csv")
    lattice = dl.Lattice("bcc", law, size=1.25, diameter=0.3, joints="fused")
    point = dl.drive_point(lattice, {"eps_zz": history["front_uz"][1:] / 15})
    assert history["front_fz"][1:] / 100 == pytest.approx(point["sigma_zz"], rel=1e-5)


def test_panel_bends_as_a_sandwich_plate_and_keeps_a_set():
    assert main(["run", DEMOS / "panel.toml", "--out", "case"]) == 0
    history = read_columns("case/history.csv")
    load = history["top_applied_fz"] + history["gravity_applied_fz"]
    assert history["rim_fz"] == pytest.approx(-load, abs=1e-3)
    # Navier's plate, with the core's own bending and its shear. Its rim can twist, so it is softer.
    core = 70000 * 12 * 2**0.5 * np.pi * 0.07**2
    bending = 70000 / (1 - 0.33**2) * 0.4 * 12.4**2 / 2 + core / 8 * 12**3 / 12
    sag = 0.7 / 6 * (0.00406 * 200**4 / bending + 0.0737 * 200**2 / (core / 12 * 12.4**2 / 12))
    assert 1.0 < -history["centre_uz"][1] / sag < 1.25
    assert history["centre_uz"][-1] < 0.1 * history["centre_uz"][6] < 0


def test_the_fit_finds_the_law_that_made_the_curve():
    demo = runpy.run_path(str(DEMOS / "fit_law.py"))
    assert demo["fitted"] == pytest.approx([70000, 190, 16000, 90], rel=0.1)
    assert demo["fitted"][:2] == pytest.approx([70000, 190], rel=0.01)


def test_the_design_for_energy_absorbs_most_also_strut_by_strut():
    energies = runpy.run_path(str(DEMOS / "energy_design.py"))["energies"]
    for model in (0, 1):
        assert energies["energy"][model] > 1.03 * max(
            energies[name][model] for name in ("uniform", "stiffness")
        )
