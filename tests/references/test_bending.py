"""Parts whose struts bend, through the commands, on several ranks and in a user's own forms."""

import csv
import json

import numpy as np
import pytest
import ufl
from dolfinx import fem

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from parts import ALLOY, PERFECT, column, edited_case, rollers
from support import CASES, REFERENCE, assert_matches, commands, read_columns


@pytest.mark.parametrize(("resolution", "tolerance"), [(1, 0.03), (3, 0.01)])
@pytest.mark.parametrize("name", ["rigid-bcc-block", "rigid-honeycomb-beam", "rigid-square-shear"])
def test_two_scale_references(name, resolution, tolerance, tmp_path):
    case = edited_case(tmp_path, name, ('"rigid"', f'"rigid"\nresolution = {resolution}'))
    assert main(["run", case, "--out", tmp_path / "out"]) == 0
    assert_matches(tmp_path / "out/history.csv", REFERENCE / f"two-scale/{name}.csv", tolerance)


@pytest.mark.long
def test_a_fused_run_resumes_on_other_ranks_with_the_same_readings(tmp_path):
    changes = [('"rigid"', '"fused"'), ("degree = 1\n", ""), ("steps = 10", "steps = 3")]
    add = '\n[[probe]]\nname = "root"\nat = [8, 38]\n'
    whole = edited_case(tmp_path / "whole", "rigid-honeycomb-beam", *changes, add=add)
    half = edited_case(
        tmp_path / "half", "rigid-honeycomb-beam", *changes, (", -1.0]", "]"), add=add
    )
    one, mixed, cache = (
        tmp_path / "one",
        tmp_path / "mixed",
        {"DOLFINX_LATTICE_CACHE": str(tmp_path)},
    )
    assert main(["run", whole, "--out", one]) == 0
    (first,) = commands(["run", half, "--out", mixed], ranks=2, env=cache)
    (second,) = commands(
        ["run", whole, "--out", mixed, "--resume"], ranks=3, env=cache, pictures=True
    )
    assert first.stderr.count("Solving joint") == 1 and "Solving" not in second.stderr
    assert "Resuming after step 3" in second.stdout
    forces = [read_columns(out / "history.csv")["right_fy"] for out in (one, mixed)]
    assert forces[1] == pytest.approx(forces[0], abs=1e-7 * forces[0].max())
    assert json.loads((one / "run.json").read_text())["problem"]["mesh"]["degree"] == 2

    rows = [
        list(csv.DictReader((out / "struts.csv").read_text().splitlines())) for out in (one, mixed)
    ]
    for key in ("moment_end", "peak_stress", "yielded_start", "buckling_ratio"):
        expected, found = ([float(row[key]) for row in own] for own in rows)
        assert max(expected) > 0 and found == pytest.approx(expected, abs=1e-6 * max(expected))
    assert list(mixed.glob("struts-*.png"))

    other = edited_case(tmp_path / "other", "rigid-honeycomb-beam", *changes[1:], add=add)
    (refused,) = commands(["run", other, "--out", mixed, "--resume"], status=2)
    assert 'joints: "fused" there, "rigid" now' in refused.stderr


def test_a_checkpoint_holds_no_history_of_points_that_never_yielded(tmp_path):
    def size(stroke):
        lattice = dl.Lattice("bcc", ALLOY, diameter=0.2, joints="rigid")
        held = [*rollers(3), dl.Displacement("front", z=stroke)]
        problem = dl.LatticeProblem(dl.box((1, 1, 1), (3, 3, 3)), lattice, held, degree=1)
        dl.run(problem, dl.LoadPath([0, 1], 1), tmp_path / str(stroke))
        return (tmp_path / str(stroke) / "checkpoint.bin").stat().st_size

    assert 20 * size(1e-4) < size(0.02)


@pytest.mark.parametrize(
    ("cell", "section", "sides", "sensible", "fine"),
    [
        ("honeycomb", {"wall": 0.15}, (120, 40), (18, 6), (72, 24)),
        ("bcc", {"diameter": 0.2}, (60, 20, 20), (9, 3, 3), (18, 6, 6)),
    ],
)
def test_default_elements_do_not_lock(cell, section, sides, sensible, fine):
    def force(elements, **options):
        part = (dl.box if len(sides) == 3 else dl.rectangle)(sides, elements)
        held = dl.Displacement("left", **dict.fromkeys("xyz"[: len(sides)], 0))
        lattice = dl.Lattice(cell, ALLOY, joints="fused", **section)
        problem = dl.LatticeProblem(
            part, lattice, [held, dl.Displacement("right", y=0.1)], **options
        )
        return column(problem, "right_fy", steps=1)[0]

    converged = force(fine)
    assert force(sensible) == pytest.approx(converged, rel=0.03)
    assert force(sensible, degree=1) > 1.1 * converged


def test_a_honeycomb_with_no_hardening_collapses_at_its_limit_load():
    wall = 0.03
    limit = 2 / 3 * wall**2 * 190
    loads = [*rollers(2), dl.Traction("top", y=-1.25 * limit)]
    lattice = dl.Lattice("honeycomb", PERFECT, wall=wall, joints="rigid")
    problem = dl.LatticeProblem(dl.rectangle((30, 30), (2, 2)), lattice, loads)
    with pytest.raises(dl.CollapseError, match=r"last load factor carried is 0\.79"):
        column(problem, "top_mean_uy", steps=3)


def test_a_users_own_forms_see_the_same_cells():
    lattice = dl.Lattice("re-entrant", ALLOY, wall=lambda x: 0.05 + 0.01 * x[0], joints="fused")
    held = [dl.Displacement("left", x=0, y=0), dl.Displacement("right", y=0.1)]
    problem = dl.LatticeProblem(dl.rectangle((3, 1), (4, 2)), lattice, held, thickness=2.0)
    force = column(problem, "right_fy", steps=1)[0]
    fields = dl.LatticeFields(problem.u, lattice, thickness=2.0)
    fields.commit()
    work = 2.0 * fem.assemble_scalar(
        fem.form(ufl.inner(fields.stress, ufl.grad(problem.u)) * fields.dx)
    )
    assert work == pytest.approx(0.1 * force, rel=1e-6)
    assert fields.results()["plastic_strain"].x.array.max() > 0

    linear = fem.Function(fem.functionspace(problem.part.mesh, ("Lagrange", 1, (2,))))
    with pytest.warns(UserWarning, match="lock linear elements"):
        dl.LatticeFields(linear, lattice)


def test_a_run_says_where_a_graded_lattice_is_too_stubby(tmp_path):
    lattice = dl.Lattice("square", ALLOY, wall=lambda x: 0.1 + 0.005 * x[0], joints="fused")
    held = [*rollers(2), dl.Displacement("top", y=0.01)]
    problem = dl.LatticeProblem(dl.rectangle((100, 100), (4, 1)), lattice, held)
    assert "too stubby" in dl.run(problem, dl.LoadPath([0, 1], 1), tmp_path).warnings[0]


def test_cell_and_point(tmp_path, capsys):
    metal = ["--young-modulus", "70000", "--yield-stress", "190", "--joints", "fused"]
    for wall, first in (("0.01", "buckling"), ("0.2", "yield")):
        assert main(["cell", "square", *metal, "--wall", wall, "--json"]) == 0
        report = json.loads(capsys.readouterr().out)
        assert report["first_failure"] == dict.fromkeys(("xx", "yy", "all"), first)
        assert report["wall"] == pytest.approx(float(wall))
    case, path = CASES / "rigid-point-kelvin.toml", REFERENCE / "point/rigid-point-kelvin.csv"
    assert main(["cell", case, "--out", tmp_path / "cell"]) == 0
    assert "Elastic buckling" in capsys.readouterr().out
    assert main(["point", case, "--strain", path, "--out", tmp_path / "point"]) == 0
    found, expected = (read_columns(f)["sigma_zz"] for f in (tmp_path / "point/history.csv", path))
    assert found == pytest.approx(expected, abs=0.03 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("command", "old", "new", "message"),
    [
        ("run", 'joints = "rigid"', "", 'set joints = "fused"'),
        ("run", "diameter = 0.6", "", "area: is missing: give it, or diameter"),
        ("run", "diameter = 0.6", "diameter = 0.6\narea = 1", "area already gives the section"),
        ("run", "diameter", "wall", "wall is for 2D cells"),
        ("run", 'diameter = 0.6\njoints = "rigid"', 'diameter = 3.5\njoints = "fused"', "swallow"),
        ("run", "poisson_ratio = 0.3", "poisson_ratio = 0.6", "poisson_ratio"),
    ],
)
def test_refusals(command, old, new, message, tmp_path, capsys):
    case = edited_case(tmp_path, "rigid-bcc-block", (old, new))
    assert main([command, case, "--out", tmp_path / "out"]) == 2
    assert message in capsys.readouterr().err
