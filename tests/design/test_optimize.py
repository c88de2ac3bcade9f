"""`optimize`, as a user runs it."""

import json
import signal
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

import dolfinx_lattice as dl
from design.designs import halves
from dolfinx_lattice.cli.app import main
from dolfinx_lattice.design.sizing.scoring import Scoring
from support import CASES, command, read_columns, start_python

CANTILEVER = (CASES / "design-cantilever.toml").read_text()
SMALL = CANTILEVER.replace("[60, 20]", "[12, 4]")
QUICK = {"estimates": False, "pictures": False}
PATH = dl.LoadPath([0, 1], 2)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def case(text=SMALL, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path("given.toml").write_text(text)
    return "given.toml"


def cantilever(load, hardening=2000, elements=(9, 3)):
    lattice = dl.Lattice("x-braced", dl.VoceLaw(70000, 190, hardening), diameter=0.2)
    return dl.LatticeProblem(
        dl.rectangle((180, 60), elements), lattice, [dl.Displacement("left", x=0, y=0), load]
    )


def peaks(problem):
    motion = max(
        np.linalg.norm(problem.u.x.array.reshape(-1, 2), axis=1).max() for _ in problem.steps(PATH)
    )
    return motion, problem._solution.element_results()["plastic_strain"].max()


@pytest.mark.draws
def test_the_cantilever_reaches_its_known_optimum_and_its_case_runs_the_design(capsys):
    assert main(["optimize", CASES / "design-cantilever.toml", "--out", "design"]) == 0
    assert "1.79 times as stiff" in capsys.readouterr().out
    Path("design").rename("moved")
    history = dl.run_case("moved/case.toml", "again", **QUICK).history
    assert 2.039 <= history["right_applied_fy"][-1] * history["right_mean_uy"][-1] < 1.005 * 2.039
    before, after = (
        json.loads(Path(own, "summary.json").read_text()) for own in ("moved/before", "again")
    )
    assert after["metal_volume"] == pytest.approx(before["metal_volume"], rel=1e-4)
    assert history["work"] == pytest.approx(
        read_columns("moved/after/history.csv")["work"], rel=1e-12
    )
    page = Path("moved/report.html").read_text()
    assert "1.79 times as stiff" in page and Path("moved/design.png").exists()
    assert "1.79 times as stiff" in dl.report("moved", out="other.html").read_text()


def test_the_optimizers_own_gradients_match_differences():
    goal = dl.Goal(
        "stiffness", (0.08, 0.35), max_displacement=1, max_plastic_strain=1e-3, smoothing=50
    )
    scoring = Scoring(cantilever(dl.Force("right", y=-80)), PATH, goal)
    random = np.random.default_rng(1)
    x = scoring.start * random.uniform(0.7, 1.3, len(scoring.start))
    step = 1e-5 * x * random.normal(size=len(x))
    score, up, down = map(scoring, (x, x + step, x - step))
    for name in scoring.names:
        assert score.smooth[name] > 0
        assert score.gradients[name] @ step == pytest.approx(
            (up.smooth[name] - down.smooth[name]) / 2, rel=1e-4
        )


@pytest.mark.parametrize("element", ["quadrilateral", "triangle"])
def test_smoothing_keeps_the_metal_and_spreads_as_a_cone_does(element):
    part = dl.rectangle((60, 60), (30, 30), element=element)
    lattice = dl.Lattice("x-braced", dl.VoceLaw(70000, 190), size=2, diameter=0.2)
    problem = dl.LatticeProblem(
        part, lattice, [dl.Displacement("left", x=0, y=0), dl.Force("right", x=1)]
    )
    scoring = Scoring(problem, PATH, dl.Goal("stiffness", (0.1, 0.3)))
    centres, volumes = scoring.design.centres, scoring.design.volumes
    middle = np.linalg.norm(centres - 31, axis=1).argmin()
    spread = scoring.smoothings[0](np.eye(len(centres))[middle]) * volumes / volumes[middle]
    assert spread.min() > -1e-12 and spread.sum() == pytest.approx(1)
    # A cone of radius R has a mean square distance of 0.3 R².
    assert spread @ ((centres - centres[middle]) ** 2).sum(axis=1) == pytest.approx(
        0.3 * 8**2, rel=0.2
    )


def test_the_lightest_design_meets_its_limits_in_truth():
    problem = cantilever(dl.Force("right", y=-30))
    found = dl.optimize(
        problem, PATH, dl.Goal("mass", (0.08, 0.35), max_plastic_strain=0.002), "a", **QUICK
    )
    assert 0.8 * 0.002 < peaks(found.design.problem(found.diameters))[1] <= 0.002
    assert found.after["mass"] < 0.35 * found.before["mass"]
    found = dl.optimize(
        problem, PATH, dl.Goal("mass", (0.08, 0.35), max_displacement=1), "b", **QUICK
    )
    assert 0.99 < peaks(found.design.problem(found.diameters))[0] <= 1
    assert not problem._state.is_loaded


@pytest.mark.parametrize("force", [30, 90])
def test_it_survives_designs_that_collapse_even_the_first(force):
    problem = cantilever(dl.Force("right", y=-force), hardening=0, elements=(6, 2))
    goal = dl.Goal("mass", (0.04, 0.35), max_displacement=3)
    found = dl.optimize(problem, PATH, goal, "out", max_trials=16, **QUICK)
    summary = json.loads(Path("out/design.json").read_text())
    assert summary["failed_trials"] > 0 and bool(found.before) == (force == 30)
    assert peaks(found.design.problem(found.diameters))[0] <= 3 and found.diameters.mean() < 0.25
    assert "had not settled" in found.warnings[0]


def test_limits_that_cannot_be_met_are_said_to_be_so(capsys):
    given = case(SMALL + "max_displacement = 0.1\n")
    assert main(["optimize", given, "--out", "out", "--no-pictures", "--no-estimates"]) == 3
    assert "The limits cannot be met" in capsys.readouterr().err
    assert "max_displacement = 0.2" in json.loads(Path("out/design.json").read_text())["failure"]


def test_one_region_of_fused_walls_on_an_irregular_mesh_beside_a_solid():
    from parts import mapped_part

    part = halves(mapped_part("quadrilateral", [6, 5], lambda x: x ** [3, 1]))
    walls = dl.Lattice(
        "honeycomb", dl.VoceLaw(70000, 190, 2000), size=0.05, relative_density=0.15, joints="fused"
    )
    conditions = [dl.Displacement("left", x=0, y=0), dl.Displacement("right", y=0.02)]
    problem = dl.LatticeProblem(part, {1: walls, 2: dl.Elastic(300, 0.3)}, conditions)
    found = dl.optimize(
        problem, PATH, dl.Goal("energy", (0.003, 0.012), region=1), "out", max_trials=6, **QUICK
    )
    assert found.after["work"] > 1.05 * found.before["work"]
    assert found.after["mass"] <= (1 + 1e-5) * found.before["mass"]
    again = dl.Lattice(
        "honeycomb", walls.law, size=0.05, wall="out/design-diameters.csv", joints="fused"
    )
    steps = dl.LatticeProblem(part, {1: again, 2: dl.Elastic(300, 0.3)}, conditions).steps(PATH)
    assert list(steps)[-1].values["work"] == pytest.approx(found.after["work"], rel=1e-10)


def test_it_resumes_after_a_kill_on_other_ranks(capsys):
    flags = ["optimize", case(CANTILEVER), "--out", "out", "--no-pictures", "--no-estimates"]
    process = start_python("-m", "dolfinx_lattice", *flags)
    deadline, trials = time.monotonic() + 200, Path("out/trials.csv")
    while (
        not (trials.exists() and trials.read_text().count("\n") > 4) and time.monotonic() < deadline
    ):
        time.sleep(0.005)
    process.send_signal(signal.SIGKILL)
    process.communicate(timeout=60)
    done = trials.read_text()
    assert not Path("out/case.toml").exists()
    assert "Resuming after trial" in command(*flags, "--resume", ranks=2).stdout
    assert trials.read_text().startswith(done)
    assert json.loads(Path("out/design.json").read_text())["after"]["compliance"] < 1.005 * 2.039

    case(CANTILEVER, "y = -10.0", "y = -11.0")
    assert main([*flags, "--resume"]) == 2 and "-10.0 there, -11.0 now" in capsys.readouterr().err
    assert main(flags) == 2 and "already holds results" in capsys.readouterr().err
    assert main(["optimize", "out/case.toml", "--out", "out", "--overwrite"]) == 2
    assert "is an input" in capsys.readouterr().err
    Path("out/design-checkpoint.npz").write_bytes(b"PK")
    assert main([*flags, "--resume"]) == 2 and "damaged" in capsys.readouterr().err
    assert tomllib.loads(Path("out/case.toml").read_text())["force"][0]["y"] == -10


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([SMALL[SMALL.index("[design]") :], ""], r"\[design\]: is missing"),
        (['"stiffness"', '"stifness"'], "objective"),
        (["[0.08, 0.35]", "[0.35, 0.08]"], r"\[design\]: diameter must be the least"),
        (["[0.08, 0.35]", "[0.08, 0.6]"], "greatest diameter is too large"),
        (["[0.08, 0.35]", "[0.25, 0.35]"], "1.56 times that"),
        (['"stiffness"', '"mass"'], "needs max_displacement or max_plastic_strain"),
        (['"stiffness"', '"energy"'], "needs a moved support"),
        (["y = -10.0", "y = 0.0"], "needs a force or a moved support"),
        (["objective", 'region = "core"\nobjective'], "core"),
        (["diameter = 0.2", "diameter = 0.2\nsecond_moment = 1e-4"], "second_moment"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused_before_anything_is_written(changes, words):
    with pytest.raises(dl.InputError, match=f"given.toml: .*{words}"):
        dl.optimize_case(case(SMALL, *changes), "out")
    assert not Path("out").exists()


def test_a_case_of_the_users_is_never_replaced():
    Path("case.toml").write_text("mine")
    with pytest.raises(dl.InputError, match="not of an earlier design"):
        dl.optimize_case(case(), ".", overwrite=True)


@pytest.mark.parametrize(
    ("library", "line"),
    [("nlopt", "optimize out"), ("lib3mf", "export a.3mf"), ("manifold3d", "export a.stl")],
)
def test_a_missing_library_is_explained_in_one_line(library, line, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, library, None)
    assert main([line.split()[0], case(), "--out", line.split()[1]]) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert f"pip install {library}" in said


def test_a_section_from_a_file_is_that_of_the_nearest_point():
    law = dl.VoceLaw(70000, 190)
    Path("d.csv").write_text("Diameter [mm];X;y;note\n0,1;0;0;a\n0,3;2;0;b\n")
    lattice = dl.Lattice("x-braced", law, diameter="d.csv")
    areas = lattice.areas_at(np.array([[0.9, 5], [1, 3], [7, 7]]))
    assert areas == pytest.approx(np.pi / 4 * np.array([0.1, 0.2, 0.3]) ** 2)
    for text, words in [
        ("x,y,area\n0,0,1\n", "0 named 'diameter'"),
        ("x,y,diameter\n", "no rows"),
        ("x,y,diameter\n0,0,1\n1,0,0\n", "line 3: diameter must be positive"),
        ("x,y,diameter\n0,,1\n", "line 2, column 'y'"),
    ]:
        Path("d.csv").write_text(text)
        with pytest.raises(dl.InputError, match=words):
            dl.Lattice("x-braced", law, diameter="d.csv")


def test_points_that_do_not_cover_the_part_get_a_warning():
    Path("d.csv").write_text("x,y,diameter\n0,0,0.1\n0.18,0.06,0.2\n")
    given = case(SMALL, "diameter = 0.2", 'diameter = "d.csv"')
    assert any("same unit" in own for own in dl.run_case(given, "out", **QUICK).warnings)


def test_the_commands_for_one_cell_name_the_graded_key(capsys):
    Path("d.csv").write_text("x,y,diameter\n0,0,0.1\n180,60,0.2\n")
    given = case(SMALL, "diameter = 0.2", 'diameter = "d.csv"')
    for line in (["cell", given], ["point", given, "--strain", "d.csv", "--out", "out"]):
        assert main(line) == 2
        assert "#1 diameter: is graded" in capsys.readouterr().err
