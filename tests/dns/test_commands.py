"""`dns` and `compare` as a user runs them. Set LATTICE_LARGE_TESTS=1 for all reference cases."""

import json
import os
from pathlib import Path

import meshio
import numpy as np
import pytest

import dolfinx_lattice as dl
from dns.parts import lattice
from dolfinx_lattice.cli.app import main
from support import (
    CASES,
    REFERENCE,
    STRUTS_IN_PARALLEL,
    assert_matches,
    commands,
    python,
    read_columns,
)

LARGE = bool(os.environ.get("LATTICE_LARGE_TESTS"))
ALL = sorted(path.stem for path in (REFERENCE / "dns").glob("*.csv"))
RIGID = [name for name in ALL if name.startswith("rigid")]
NAMES = [
    name
    for name in ALL
    if name not in RIGID and (LARGE or name.endswith(("-30", "triangle-60", "cyclic-x-braced")))
]
BEAM = CASES / "beam-x-braced-30.toml"


def assert_matches_reference(out, name):
    assert_matches(out / "history.csv", REFERENCE / "dns" / f"{name}.csv", 1e-5)
    assert not read_columns(out / "history.csv")["cuts"].any()


def changed(tmp_path, old, new, extra=""):
    path = tmp_path / "case.toml"
    path.write_text(BEAM.read_text().replace(old, new) + extra)
    return path


@pytest.mark.parametrize("name", NAMES)
def test_dns_matches_opensees(name, tmp_path):
    assert main(["dns", CASES / f"{name}.toml", "--out", tmp_path]) == 0
    assert_matches_reference(tmp_path, name)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=STRUTS_IN_PARALLEL)])
def test_rigid_joints_match_opensees(ranks, tmp_path):
    commands(*(["dns", CASES / f"{n}.toml", "--out", tmp_path / n] for n in RIGID), ranks=ranks)
    assert len(RIGID) == 2
    for name in RIGID:
        assert_matches(tmp_path / name / "history.csv", REFERENCE / "dns" / f"{name}.csv", 0.015)


@pytest.mark.long
@STRUTS_IN_PARALLEL
@pytest.mark.timeout(1800)
def test_two_ranks(tmp_path):
    names = NAMES if LARGE else ["beam-triangle-30", "cyclic-x-braced"]
    cases = [CASES / f"{name}.toml" for name in names]
    script = Path(__file__).with_name("on_ranks.py")
    done = python(script, tmp_path, *cases, ranks=2, timeout=1700 if LARGE else 240)
    for name in names:
        assert_matches_reference(tmp_path / name, name)
    assert done.stdout.count("Tiling the part") == len(names) + 1
    assert done.stderr.count("the limit is 10") == 1
    # One rank takes up what two have finished, and finds the same.
    report = json.loads((tmp_path / "compare" / "comparison.json").read_text())
    again = dl.compare_case(cases[0], tmp_path / "compare", resume=True)
    assert again.differences == pytest.approx(report["differences"], abs=1e-9)
    assert again.field_difference == pytest.approx(report["field_difference"], rel=0.05)


@pytest.mark.skipif(not LARGE, reason="69,000 struts")
def test_the_periodic_outline_removes_the_long_beams_excess(tmp_path):
    result = dl.dns_case(CASES / "beam-x-braced-240.toml", tmp_path, outline="periodic")
    assert result.history["right_fy"][-1] == pytest.approx(242.26, abs=0.005)


@pytest.mark.draws
def test_compare_reports_the_gap_between_the_references(tmp_path, capsys):
    case = changed(tmp_path, "", "", '[[probe]]\nname = "=$mid[b]"\nat = [15.0, 3.0]\n')
    out = tmp_path / "out"
    assert main(["compare", case, "--out", out]) == 0
    smooth, dns = (read_columns(REFERENCE / m / f"{BEAM.stem}.csv") for m in ("two-scale", "dns"))
    expected = (smooth["right_fy"] - dns["right_fy"]).min() / dns["right_fy"].max()
    report = json.loads((out / "comparison.json").read_text())
    assert report["differences"]["right_fy"] == pytest.approx(expected, rel=1e-4)
    # By antisymmetry the beam's middle moves half as far as its end, and only sideways.
    assert report["dns"]["=$mid[b]_uy"] == pytest.approx(0.3)
    assert report["differences"]["=$mid[b]_ux"] == pytest.approx(0, abs=1e-6)
    assert 0 < report["field_difference"] < 0.02
    said = capsys.readouterr().out
    assert f"{expected:+.2%}" in said
    assert "=$mid[b]_uy" in said
    for name in ("curves.png", "displacement.png"):
        assert (out / name).read_bytes().startswith(b"\x89PNG")

    warnings = [
        json.loads((out / m / "summary.json").read_text())["warnings"] for m in ("two-scale", "dns")
    ]
    assert ["Only 6 cells fit across" in " ".join(own) for own in warnings] == [True, False]
    fields = meshio.read(out / "two-scale" / "fields" / "step-00020.vtu")
    np.testing.assert_allclose(fields.cell_data["cells_across"][0], 6)
    assert len(meshio.read(out / "dns" / "fields" / "step-00020.vtu").cells_dict["line"]) == 1116

    assert main(["compare", case, "--out", out]) == 2
    assert "already holds results" in capsys.readouterr().err
    assert main(["compare", case, "--out", out, "--overwrite", "--outline", "periodic"]) == 0
    report = json.loads((out / "comparison.json").read_text())
    assert abs(report["differences"]["right_fy"]) < 0.05


def test_dns_resumes_but_not_from_another_outline(tmp_path, capsys):
    out = tmp_path / "out"
    half = changed(tmp_path, "[0.0, 1.0]\nsteps = 20", "[0.0, 0.5]\nsteps = 10")
    assert main(["dns", half, "--out", out]) == 0
    whole = changed(tmp_path, "", "", '[dns]\noutline = "periodic"\n')
    assert main(["dns", whole, "--out", out, "--resume"]) == 2
    assert "outline" in capsys.readouterr().err
    options = ["--resume", "--outline", "full", "--petsc", "pc_type=lu"]
    assert main(["dns", whole, "--out", out, *options]) == 0
    assert_matches_reference(out, BEAM.stem)
    assert json.loads((out / "summary.json").read_text())["linear_solver"] == "custom"


def test_the_strut_limit_can_be_raised(tmp_path, capsys):
    case = changed(tmp_path, "steps = 20", "steps = 1", "[dns]\nmax_struts = 1000\n")
    assert main(["compare", case, "--out", tmp_path / "out"]) == 2
    assert "about 1,080 struts, and the limit is 1,000" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
    assert main(["dns", case, "--out", tmp_path / "out", "--max-struts", "1116"]) == 0


def test_a_collapse_is_compared_as_far_as_both_models_got(tmp_path):
    # With no hardening, one row of struts carries 19 N, and the two of a full outline carry 38 N.
    model = dl.Lattice("triangle", dl.VoceLaw(70000.0, 190.0), area=0.1)
    conditions = [dl.Displacement("left", x=0, y=0), dl.Force("right", x=30)]
    solver = dl.SolverOptions(max_cuts=2)
    problem = dl.LatticeProblem(dl.rectangle((4, 1), (4, 1)), model, conditions, solver=solver)
    with pytest.raises(dl.ConvergenceError, match="two-scale: "):
        dl.compare(problem, dl.resolve(problem), dl.LoadPath([0, 1], 5), tmp_path)
    report = json.loads((tmp_path / "comparison.json").read_text())
    assert report["dns"]["right_applied_fx"] == pytest.approx(18)
    assert report["field_difference"] is None
    assert read_columns(tmp_path / "dns" / "history.csv")["load_factor"][-1] == 1


def test_compare_in_3d_measures_a_known_difference(tmp_path):
    # Any even stretch is the same field in both models.
    supports = [
        dl.Displacement(on, **{axis: 0})
        for on, axis in zip(("left", "bottom", "back"), "xyz", strict=True)
    ]
    conditions = [*supports, dl.Displacement("right", x=1e-3)]
    problem = dl.LatticeProblem(dl.box((2, 2, 2), (2, 2, 2)), lattice("octet"), conditions)
    resolved, path = dl.resolve(problem, outline="periodic"), dl.LoadPath([0, 1], 1)
    with pytest.raises(dl.InputError, match="two-scale problem, and then"):
        dl.compare(resolved, problem, path, tmp_path)
    result = dl.compare(problem, resolved, path, tmp_path)
    assert result.field_difference < 1e-6
    assert abs(result.differences["right_fx"]) < 1e-6
