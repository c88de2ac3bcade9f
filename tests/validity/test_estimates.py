"""Each estimate against a closed form, a much finer mesh, or every strut."""

import json

import meshio
import numpy as np
import pytest

import dolfinx_lattice as dl
from dns.parts import cored, grid, with_ends
from dolfinx_lattice.macro.estimates.estimator import Estimator
from parts import ALLOY, beam, clamp, edited_case, last_values, rollers
from support import CASES, DATA, commands

E, NU = 70000.0, 0.3
SOLID = dl.Elastic(E, NU, density=1.0, thermal_expansion=1e-3)
STRONG = dl.VoceLaw(E, 1e9, thermal_expansion=1e-3)


@pytest.fixture
def run(tmp_path):
    def solve(problem, path=(0, 1), steps=1, **options):
        return dl.run(problem, dl.LoadPath(path, steps), tmp_path, overwrite=True, **options)

    return solve


def block(size, elements, **options):
    return (dl.rectangle if len(size) == 2 else dl.box)(size, elements, **options)


def within_two(estimate, truth):
    return 0.5 < estimate / truth < 2


def warned(result, words):
    return [own for own in result.warnings if words in own]


@pytest.mark.parametrize(
    ("element", "degree", "load"),
    [
        ("quadrilateral", 1, dl.Displacement("right", y=0.01)),
        ("quadrilateral", 2, dl.Rigid("right", fy=1.0)),
        ("triangle", 1, dl.Gravity(y=-0.01)),
        ("triangle", 2, dl.Pressure("top", 0.01)),
        ("hexahedron", 1, dl.Force("right", z=1.0)),
        ("tetrahedron", 1, dl.Rigid("right", rx=0.01)),
    ],
)
def test_mesh_error_is_that_against_a_fine_mesh(element, degree, load, run):
    dim = 2 if element in ("quadrilateral", "triangle") else 3

    def problem(refinement, degree):
        part = block((6, 2, 2)[:dim], [refinement * n for n in (3, 1, 1)[:dim]], element=element)
        return dl.LatticeProblem(part, SOLID, [clamp("left", dim), load], degree=degree)

    result, fine = run(problem(2, degree)), last_values(problem(24 if dim == 2 else 4, 2))["work"]
    truth = np.exp(abs(np.log(result.history["work"][-1] / fine))) - 1
    assert within_two(result.estimates["mesh_error"], truth)
    assert bool(warned(result, "The mesh makes")) == (result.estimates["mesh_error"] > 0.05)


def test_the_beam_s_error_lies_at_its_clamps(run, tmp_path):
    result = run(beam())
    assert result.estimates["mesh_error"] == pytest.approx(0.026, rel=0.2)
    assert not result.warnings
    fields = meshio.read(tmp_path / "fields/step-00001.vtu")
    errors, x = (
        fields.cell_data["mesh_error"][0],
        fields.points[fields.cells[0].data, 0].mean(axis=1),
    )
    assert errors.sum() == pytest.approx(result.estimates["mesh_error"])
    assert errors[abs(x - 120) > 100].mean() > 5 * errors[abs(x - 120) < 20].mean()


@pytest.mark.parametrize(
    "load", [dl.Traction("right", x=1), dl.Temperature(10), dl.Displacement("right", x=0.0)]
)
def test_a_uniform_state_has_no_error_and_cannot_buckle(load, run):
    found = run(dl.LatticeProblem(block((4, 2), (3, 2)), SOLID, [*rollers(2), load])).estimates
    assert found == {"mesh_error": pytest.approx(0, abs=1e-9), "part_buckling_factor": None}


def column(dim, elements, load, degree=2, law=None, ends=()):
    """Of length 100 and side 2, with Euler's load for a clamp and a free end."""
    model = dl.Lattice(
        "x-braced" if dim == 2 else "octet",
        law or STRONG,
        size=0.02,
        area=1e-3 if dim == 2 else 4e-6,
    )
    modulus = 1 / np.linalg.inv(model.stiffness())[0, 0]
    problem = dl.LatticeProblem(
        block((100, 2, 2)[:dim], elements), model, [clamp("left", dim), load, *ends], degree=degree
    )
    return problem, np.pi**2 * modulus * 2**dim * 2 / 12 / 200**2


@pytest.mark.parametrize(
    ("elements", "degree"),
    [((25, 1), 2), ((20, 1), 1), ((1000, 8), 1), ((20, 1, 1), 2), ((50, 2, 2), 1)],
)
def test_columns_buckle_at_euler_s_load_on_any_mesh(elements, degree, run, tmp_path):
    problem, euler = column(len(elements), elements, dl.Force("right", x=-1.0), degree)
    result = run(problem, (0, -3, 2, 0))
    assert result.estimates["part_buckling_factor"] == pytest.approx(euler / 2, rel=0.01)
    fields = meshio.read(tmp_path / "fields/step-00002.vtu")
    sway = np.linalg.norm(fields.point_data["buckling_mode"][:, 1:], axis=1)
    assert sway == pytest.approx(1 - np.cos(np.pi * fields.points[:, 0] / 200), abs=0.01)


def test_a_grip_a_temperature_and_a_second_path_buckle_columns_too(run):
    problem, euler = column(2, (25, 1), dl.Rigid("right", fx=-1.0, rz=0))
    assert run(problem).estimates["part_buckling_factor"] == pytest.approx(4 * euler, rel=0.01)
    problem, _ = column(2, (25, 1), dl.Temperature(1.0), ends=[clamp("right", 2)])
    result = run(problem)
    force = abs(result.history["right_fx"][-1])
    assert result.estimates["part_buckling_factor"] * force == pytest.approx(16 * euler, rel=0.02)
    problem, _ = column(
        2, (25, 1), dl.Force("right", x=2.0), ends=[dl.Force("right", x=-1.0, path=(0, 0, 7))]
    )
    assert run(problem, (0, 1, 1)).estimates["part_buckling_factor"] == pytest.approx(
        euler / 5, rel=0.01
    )
    assert (
        run(column(2, (25, 1), dl.Force("right", x=1.0))[0]).estimates["part_buckling_factor"]
        is None
    )


@pytest.mark.parametrize(("length", "elements"), [(100, (6, 6, 1)), (300, (15, 5, 1))])
def test_a_simply_supported_plate_buckles_as_bryan_found(length, elements, run):
    part = dl.box((length, 100, 1), elements)
    part.add_boundary("corner", x=0, y=0, z=0)
    part.add_boundary("other", x=length, y=0, z=0)
    held = [dl.Displacement(side, z=0) for side in ("left", "right", "bottom", "top")]
    held += [dl.Displacement("corner", x=0, y=0), dl.Displacement("other", y=0)]
    loads = [dl.Traction("left", x=1), dl.Traction("right", x=-1)]
    factor = run(dl.LatticeProblem(part, SOLID, held + loads, degree=2)).estimates[
        "part_buckling_factor"
    ]
    assert factor == pytest.approx(4 * np.pi**2 * E / (12 * (1 - NU**2)) / 100**2, rel=0.03)


def test_the_warning_of_buckling_comes_sooner_once_struts_yield(run):
    euler = column(2, (25, 1), dl.Force("right", x=-1.0))[1]
    for share, law, words in (
        (0.3, STRONG, None),
        (0.6, STRONG, "elastic"),
        (0.3, dl.VoceLaw(E, 0.5, 7000), "has yielded"),
    ):
        found = warned(
            run(column(2, (25, 1), dl.Force("right", x=-share * euler), law=law)[0]),
            "near buckling",
        )
        assert [words in own for own in found] == [True] * bool(words)


def sandwich(model, degree):
    part = grid(np.linspace(0, 24, 25), [-0.1, *np.linspace(0, 4, 5), 4.1])
    with_ends(cored(part, 1, 0, 4), 24)
    return dl.LatticeProblem(
        part,
        {"core": model, "plates": SOLID},
        [clamp("left", 2), dl.Displacement("right", y=0.01)],
        degree=degree,
    )


def strip(model, degree, depth=8.0):
    return dl.LatticeProblem(
        block((32, depth), (24, 6)),
        model,
        [clamp("left", 2), clamp("right", 2, y=0.01)],
        degree=degree,
    )


def cube(model, degree):
    ends = [clamp("back", 3), clamp("front", 3, z=-0.001)]
    return dl.LatticeProblem(block((4, 4, 4), (4, 4, 4)), model, ends, degree=degree)


SIZED = {
    "struts in the outline": (strip, dl.Lattice("x-braced", STRONG, area=0.1)),
    "cut cells": (
        lambda *given: strip(*given, depth=8.4),
        dl.Lattice("x-braced", STRONG, area=0.1),
    ),
    "a turned cell": (strip, dl.Lattice("triangle", STRONG, area=0.05, size=0.5, angle=17)),
    "graded": (strip, dl.Lattice("triangle", STRONG, area=lambda x: 0.02 + 0.01 * x[1])),
    "honeycomb": (strip, dl.Lattice("honeycomb", STRONG, wall=0.05, size=0.5, joints="fused")),
    "square": (strip, dl.Lattice("square", STRONG, wall=0.1, joints="rigid")),
    "sandwich": (sandwich, dl.Lattice("x-braced", STRONG, area=0.1)),
    "octet": (cube, dl.Lattice("octet", STRONG, area=0.01)),
    "bcc": (cube, dl.Lattice("bcc", STRONG, diameter=0.15, joints="rigid")),
    "fused bcc": (cube, dl.Lattice("bcc", STRONG, diameter=0.2, joints="fused")),
}


@pytest.mark.parametrize("name", SIZED)
def test_size_effect_is_the_gap_to_every_strut(name, run):
    make, model = SIZED[name]
    result, struts = run(make(model, 2)), last_values(dl.resolve(make(model, 2)))["work"]
    truth = struts / result.history["work"][-1] * (1 + result.estimates["mesh_error"]) - 1
    assert abs(truth) > 0.03 and within_two(result.estimates["size_effect"], truth)
    said = warned(result, "stiffer than" if truth > 0 else "softer than")
    assert len(said) == (abs(result.estimates["size_effect"]) > 0.1)


def test_a_quarter_between_mirror_planes_has_the_estimates_of_the_whole(run):
    model = SIZED["bcc"][1]
    held = [clamp("back", 3), clamp("front", 3, z=-0.001), dl.Symmetry("right"), dl.Symmetry("top")]
    quarter, whole = (
        run(own).estimates
        for own in (dl.LatticeProblem(block((2, 2, 4), (2, 2, 4)), model, held), cube(model, 2))
    )
    for name in ("mesh_error", "size_effect"):
        assert quarter[name] == pytest.approx(whole[name], rel=0.05)


def test_estimates_change_no_result_and_one_that_fails_says_so(run, monkeypatch):
    def problem():
        ends = [clamp("left", 2), dl.Rigid("right", fy=30.0)]
        return dl.LatticeProblem(
            block((60, 12), (15, 3)),
            dl.Lattice("x-braced", ALLOY, area=0.1),
            ends,
            solver=dl.SolverOptions(linear_solver="iterative"),
        )

    without, usual = run(problem(), steps=3, estimates=False), run(problem(), steps=3)
    assert list(without.estimates) == ["cells_across"] and None not in usual.estimates.values()
    for name, values in without.history.items():
        assert np.array_equal(values, usual.history[name]), name
    monkeypatch.setattr(Estimator, "size_effect", lambda self: 1 / 0)
    broken = run(problem(), steps=3)
    assert broken.estimates == usual.estimates | {"size_effect": None}
    assert (
        broken.warnings[-1]
        == "The size effect could not be estimated, and is unchecked: division by zero"
    )


def test_wrong_models_are_named_on_any_number_of_ranks(tmp_path):
    cases = {
        name: DATA / "faults" / name / "case.toml"
        for name in ("locking", "slender-column", "large-rotation")
    }
    cases["bcc"] = CASES / "rigid-bcc-block.toml"
    found = []
    for ranks in (1, 2):
        out = tmp_path / str(ranks)
        done = commands(
            *(["run", case, "--out", out / name] for name, case in cases.items()), ranks=ranks
        )
        assert "Estimates: mesh error" in done[0].stdout
        found.append(
            {name: json.loads((out / name / "summary.json").read_text()) for name in cases}
        )
    for name in cases:
        one, two = (own[name] for own in found)
        assert [own[:24] for own in one["warnings"]] == [own[:24] for own in two["warnings"]]
        for key in ("mesh_error", "size_effect", "part_buckling_factor"):
            assert two[key] == pytest.approx(one[key], rel=0.02, abs=1e-6), (name, key)
    locked, slender, turned, few = found[0].values()
    # Degree 2 gives 0.0386 on this mesh.
    assert within_two(locked["mesh_error"], locked["values"]["right_fy"] / 0.0386 - 1)
    assert "elements lock" in locked["warnings"][0] and "degree 2" in locked["warnings"][0]
    assert 300 * slender["part_buckling_factor"] == pytest.approx(5.1, rel=0.01)
    assert [own.partition(":")[0] for own in slender["warnings"]] == ["The part buckles as a whole"]
    assert "they reach 13.9 degrees" in turned["warnings"][0]
    assert sum("lock" in own for own in few["warnings"]) == 1
    assert any("Only 4 cells fit across" in own for own in few["warnings"])


def test_a_resumed_run_remembers_how_near_it_came_to_buckling(tmp_path):
    def solve(path, out, **options):
        problem = column(2, (25, 1), dl.Force("right", x=-1.0))[0]
        return dl.run(problem, dl.LoadPath(path, 2), tmp_path / out, **options)

    solve((0, 1), "pieces")
    pieces, whole = solve((0, 1, 0.1), "pieces", resume=True), solve((0, 1, 0.1), "whole")
    assert pieces.warnings == whole.warnings != []
    assert pieces.estimates == pytest.approx(whole.estimates)


def test_estimates_can_be_switched_off(tmp_path):
    quiet = edited_case(
        tmp_path,
        "beam-x-braced-30",
        ("steps = 20", "steps = 1"),
        add="[output]\nestimates = false\n",
    )
    lines = [[quiet], [quiet, "--estimates"], [CASES / "beam-x-braced-30.toml", "--no-estimates"]]
    done = commands(*(["run", *line, "--out", tmp_path / str(n)] for n, line in enumerate(lines)))
    assert ["mesh error" in own.stdout for own in done] == [False, True, False]
