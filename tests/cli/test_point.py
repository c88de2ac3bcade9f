"""`dolfinx-lattice point` against references and closed forms."""

import numpy as np
import pytest

from dolfinx_lattice import (
    CellAnalysis,
    ConvergenceError,
    InputError,
    Lattice,
    VoceLaw,
    drive_point,
)
from dolfinx_lattice.cli.app import main
from dolfinx_lattice.micro.materials.pinned import LatticeMaterial
from support import CASES, DATA, REFERENCE, assert_matches, command, read_columns

CYCLE = 0.02 * np.sin(np.linspace(0.1, 8, 25))


def point(case, strain, out, *more):
    return main(["point", str(case), "--strain", str(strain), "--out", str(out), *more])


@pytest.fixture
def pull(tmp_path):
    path = tmp_path / "pull.csv"
    path.write_text("eps_xx\n0.001\n0.002\n0.01\n")
    return path


@pytest.mark.parametrize(
    "reference", sorted(REFERENCE.glob("point/point-*.csv")), ids=lambda p: p.stem
)
def test_references(tmp_path, reference):
    assert point(CASES / f"{reference.stem}.toml", reference, tmp_path) == 0
    assert_matches(tmp_path / "history.csv", reference)
    steps = read_columns(tmp_path / "history.csv")["step"]
    assert steps.tolist() == list(range(1, len(read_columns(reference)["eps_xx"]) + 1))


@pytest.mark.parametrize(
    ("name", "strain", "modulus", "strength"),
    [
        ("octet", "eps_zz", 1 / 9, 1 / 3),
        ("octet", "gamma_xy", 1 / 12, 1 / 6),
        ("kagome", "eps_xx", 1 / 3, 1 / 3),
        ("equilateral", "eps_yy", 1 / 3, 1 / 2),
    ],
)
def test_perfect_plasticity_in_one_column(name, strain, modulus, strength):
    lattice = Lattice(name, VoceLaw(70000, 190), area=0.01)
    history, rho = drive_point(lattice, {strain: CYCLE}), lattice.relative_density()
    expected, limit = [0.0], 190 * rho * strength
    for increment in np.diff(CYCLE, prepend=0):
        expected.append(np.clip(expected[-1] + 70000 * rho * modulus * increment, -limit, limit))
    for column in (name for name in history if name.startswith("sigma")):
        wanted = expected[1:] if column[-2:] == strain[-2:] else 0
        np.testing.assert_allclose(history[column], wanted, atol=1e-8 * limit, rtol=0)


@pytest.mark.parametrize("hardening", [(), (16000, 90, 13.5)], ids=["perfect", "hardening"])
@pytest.mark.parametrize("name", ["irregular", "off-centre", "off-centre-3d"])
def test_the_free_strains_found_give_no_stress_when_they_are_prescribed(name, hardening):
    lattice = Lattice(DATA / f"cells/{name}.toml", VoceLaw(7e10, 19e7, *hardening), area=1e-2)
    jumps = np.random.default_rng(4).normal(scale=0.02, size=12)
    free = drive_point(lattice, {"eps_yy": jumps})
    strains = {name: free[name] for name in free if name.startswith(("eps", "gamma"))}
    again, peak = drive_point(lattice, strains), np.abs(free["sigma_yy"]).max()
    assert peak > CellAnalysis(lattice).report()["first_yield"]["yy"]
    for column in (name for name in free if name.startswith("sigma")):
        wanted = free["sigma_yy"] if column == "sigma_yy" else 0
        np.testing.assert_allclose(again[column], wanted, atol=1e-7 * peak, rtol=0)


def test_thickness_divides_the_stress(tmp_path, pull):
    assert point(CASES / "beam-rotated.toml", pull, tmp_path) == 0
    layer = CellAnalysis(Lattice("triangle", VoceLaw(70000, 190), area=0.3, angle=30))
    stress = read_columns(tmp_path / "history.csv")["sigma_xx"][0]
    assert stress == pytest.approx(0.001 * layer.young_modulus([1, 0]) / 5)


def test_under_mpirun_one_rank_writes(tmp_path, pull):
    pytest.importorskip("mpi4py")
    case = CASES / "point-octet.toml"
    printed = command("point", case, "--strain", pull, "--out", tmp_path, ranks=2).stdout
    assert printed.count("Wrote 3 steps") == 1
    assert read_columns(tmp_path / "history.csv")["step"].tolist() == [1, 2, 3]


def test_results_are_replaced_only_when_asked(tmp_path, pull, capsys):
    history = tmp_path / "history.csv"
    history.write_text("earlier")
    assert point(CASES / "point-octet.toml", pull, tmp_path) == 2
    assert "--overwrite" in capsys.readouterr().err and history.read_text() == "earlier"
    assert point(CASES / "point-octet.toml", pull, tmp_path, "--overwrite") == 0
    assert len(read_columns(history)["step"]) == 3
    assert point(CASES / "point-octet.toml", pull, history / "inside") == 2


def test_a_mechanism_and_an_unclear_choice_are_refused_before_any_output(tmp_path, pull, capsys):
    case, text = tmp_path / "case.toml", (CASES / "point-octet.toml").read_text()
    case.write_text(text + text.replace("octet", "square"))
    for more, message in [([], "--lattice N"), (["--lattice=2"], "gamma_xy = 1")]:
        assert point(case, pull, tmp_path / "out", *more) == 2
        assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_failure_keeps_the_converged_steps(tmp_path, pull, capsys, monkeypatch):
    update = LatticeMaterial.update

    def brittle(self, strain, *results):
        if strain[0, 0] > 0.005:
            raise ConvergenceError("the struts broke")
        update(self, strain, *results)

    monkeypatch.setattr(LatticeMaterial, "update", brittle)
    assert point(CASES / "point-octet.toml", pull, tmp_path) == 3
    assert "step 3" in capsys.readouterr().err
    assert read_columns(tmp_path / "history.csv")["eps_xx"].tolist() == [0.001, 0.002]


@pytest.mark.parametrize(
    "strains",
    [{}, {"eps_xy": [1]}, {"eps_xx": []}, {"eps_xx": [np.nan]}, {"eps_xx": [0], "eps_yy": [0, 0]}],
)
def test_bad_paths_from_python(strains):
    with pytest.raises(InputError):
        drive_point(Lattice("kagome", VoceLaw(1, 1), area=1), strains)
