"""Gradients against central differences, and against what scaling alone says of them."""

import dataclasses
import tempfile

import numpy as np
import pytest
from scipy.optimize import minimize

import dolfinx_lattice as dl
from design.designs import CYCLE, RESULTS, TABLE, TIGHT, VOCE, errors, own_law, problem, soft_solid
from parts import PERFECT, beam, rollers
from support import ROOT, python

VOCE_NAMES = [
    "young_modulus",
    "yield_stress",
    "kinematic_modulus",
    "saturation_stress",
    "saturation_rate",
]
ALL = ["diameter", *VOCE_NAMES]
TURNING = {"element": "hexahedron", "angle": lambda x: 30 * x[0]}
DESIGNS = {
    "pinned": (("x-braced",), {}, "diameter"),
    "its law": (("x-braced",), {}, VOCE_NAMES),
    "turning": (("octet",), {"diameter": 0.014, **TURNING}, ALL),
    "table": (
        ("kagome", TABLE),
        {"element": "triangle", "degree": 2},
        ["hardening", "young_modulus", "kinematic_modulus"],
    ),
    "plane stress": (("x-braced",), {"solid": soft_solid()}, ALL),
    "plane strain": (("x-braced",), {"solid": soft_solid("strain")}, ALL),
    "solid": (("octet",), {"element": "hexahedron", "solid": soft_solid()}, "diameter"),
    "elastic solid": (
        ("x-braced",),
        {"solid": dl.Elastic(500, 0.3, density=1, thermal_expansion=0)},
        "diameter",
    ),
    "rigid walls": (("honeycomb", VOCE, "rigid"), {"wall": 0.02}, "diameter"),
    "their law": (("honeycomb", VOCE, "fused"), {"wall": 0.02}, VOCE_NAMES),
    "fused": (("bcc", VOCE, "fused"), {"diameter": 0.022, **TURNING}, "diameter"),
    "rigid table": (
        ("bcc", TABLE, "rigid"),
        {"element": "tetrahedron", "diameter": 0.022},
        ["diameter", "hardening"],
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_gradients_match_central_differences_through_a_cycle(name):
    arguments, keys, variables = DESIGNS[name]
    found, trial = errors(dl.Design(problem(*arguments, **keys), CYCLE, variables))
    assert trial.value("plastic_strain") > 0.02
    assert max(found.values()) < 1e-6, found


def test_so_they_do_for_a_law_of_the_users():
    law, names = own_law(), ["E", "start", "K", "n", "diameter"]
    for given in (problem("kagome", law), problem("honeycomb", law, "fused", wall=0.02)):
        found, _ = errors(dl.Design(given, CYCLE, names), RESULTS[::3])
        assert max(found.values()) < 1e-6, found


@pytest.mark.parametrize(
    ("given", "path"),
    [
        pytest.param(
            {"law": dataclasses.replace(PERFECT, density=1, thermal_expansion=0)},
            CYCLE,
            id="no hardening",
        ),
        pytest.param(
            {"solver": dataclasses.replace(TIGHT, max_iterations=4)}, CYCLE, id="cut steps"
        ),
        pytest.param(
            {"solver": dl.SolverOptions(linear_solver="iterative", tolerance=1e-11)},
            CYCLE,
            id="iterative",
        ),
        pytest.param({}, dl.LoadPath([0, 1, 1, -0.5], 2), id="a hold"),
    ],
)
def test_and_however_the_steps_were_solved(given, path, request):
    found, trial = errors(dl.Design(problem("x-braced", **given), path), nudge=1e-5)
    assert max(found.values()) < 1e-5, found
    if "cut" in request.node.name:
        assert len(trial._run.increments) > 6


def test_a_uniform_bar_has_the_gradients_of_its_closed_form():
    """Struts along the load carry it all: σ = σy + Et (ε - σy / E), with Et = E H / (E + H)."""
    E, Y, H, strain, diameter = 70000, 190, 2000, 0.02, 0.1
    lattice = dl.Lattice("square", dl.VoceLaw(E, Y, H), diameter=diameter, joints="rigid")
    conditions = [*rollers(2), dl.Displacement("right", x=8 * strain)]
    bar = dl.LatticeProblem(dl.rectangle((8, 3), (2, 1)), lattice, conditions)
    design = dl.Design(
        bar, dl.LoadPath([0, 1], 3), ["yield_stress", "kinematic_modulus", "diameter"]
    )
    force, gradient = design.evaluate(design.start, "right_fx")
    section, tangent = 3 * np.pi * diameter**2 / 4, E * H / (E + H)
    assert force == pytest.approx(section * (Y + tangent * (strain - Y / E)), rel=1e-8)
    expected = [
        section * E / (E + H),
        section * (strain - Y / E) * (tangent / H) ** 2,
        *[force / diameter] * 2,
    ]
    np.testing.assert_allclose(gradient, expected, rtol=1e-6)


def test_weights_sum_the_steps_and_a_tape_on_disk_changes_nothing():
    given = problem("honeycomb", joints="rigid", wall=0.02, solid=soft_solid())
    kept, spilt = (dl.Design(given, CYCLE, memory=memory) for memory in (1e9, 30_000))
    trial, other = kept.solve(kept.start), spilt.solve(kept.start)
    assert (
        trial._run.tape.on_disk == 0
        and other._run.tape.in_memory <= 30_000 < other._run.tape.on_disk
    )
    weights = np.array([9, 1, 0, -2, 0, 0, 0.5])
    for result in ("left_fy", "work"):
        expected = sum(weight * trial.gradient(result, step) for step, weight in enumerate(weights))
        np.testing.assert_allclose(
            other.gradient(result, weights=weights), expected, atol=1e-9 * abs(expected).max()
        )


def test_a_trial_has_the_history_of_a_run(tmp_path):
    design = dl.Design(problem("x-braced"), CYCLE)
    found = design.solve(design.start).history
    expected = dl.run(design.problem(design.start), CYCLE, tmp_path, estimates=False).history
    for name in found.keys() - {"compliance"}:
        np.testing.assert_array_equal(found[name], expected[name], name)


def test_the_smooth_maxima_lie_just_above_the_true_ones():
    design = dl.Design(beam(), dl.LoadPath([0, 1, 0], 2), power=200)
    trial, plain = design.solve(design.start), design.problem(design.start)
    motions = [
        np.linalg.norm(plain._solution.displacement, axis=1).max()
        for _ in plain.steps(dl.LoadPath([0, 1, 0], 2))
    ]
    plastic = plain._solution.element_results()["plastic_strain"].max()
    assert 1 <= trial.value("displacement") / max(motions) < 1.02
    assert 1 <= trial.value("plastic_strain") / plastic < 1.02


def test_scipy_can_drive_it():
    design = dl.Design(beam(elements=(6, 2)), dl.LoadPath([0, 1], 2), "yield_stress")
    wanted = design.solve([120.0]).value("work")

    def misfit(x):
        work, gradient = design.evaluate(x, "work")
        return (work - wanted) ** 2, 2 * (work - wanted) * gradient

    assert minimize(misfit, design.start, jac=True, bounds=[(50, 300)]).x == pytest.approx(
        [120], rel=1e-4
    )


def test_ranks_agree_with_one_process(tmp_path):
    script = ROOT / "tests/design/on_ranks.py"
    python(script, tmp_path / "three.npy", ranks=3, env={"PYTHONPATH": str(ROOT / "tests")})
    from design.on_ranks import gradients

    for found, expected in zip(np.load(tmp_path / "three.npy"), gradients(), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-8 * abs(expected).max())


def test_what_has_no_gradient_is_refused_with_the_reason(monkeypatch):
    given = problem("x-braced")
    design = dl.Design(given, CYCLE)
    trial = design.solve(design.start)
    stateful = dl.Lattice("x-braced", VOCE, area=0.1).material(np.zeros((16, 2)))
    for call, words in [
        (lambda: dl.Design(given, CYCLE, "yeild_stress"), "did you mean 'yield_stress'"),
        (lambda: dl.Design(given, CYCLE, "poisson_ratio"), "no variable of this design"),
        (lambda: dl.Design(given, CYCLE, []), "at least one"),
        (lambda: dl.Design(given, dl.LoadPath()), "turning points"),
        (
            lambda: dl.Design(problem("x-braced", solid=soft_solid()), CYCLE, region=2),
            "no lattice of its own",
        ),
        (lambda: dl.Design(beam(stateful, (2, 2)), CYCLE), "gradients need a Lattice"),
        (lambda: dl.Design(dl.resolve(given), CYCLE), "made of struts"),
        (lambda: design.solve(design.start[1:]), r"shape \(9,\)"),
        (lambda: design.solve(-design.start), "diameter is not positive at"),
        (lambda: trial.gradient("wrok"), "did you mean 'work'"),
        (lambda: trial.gradient("work", 7), "up to 6"),
        (lambda: trial.gradient("work", weights=[1, 2]), "7 finite numbers"),
        (lambda: trial.value("mass", 2), "whole load path"),
        (lambda: trial.gradient("gravity_mean_uy"), "has no gradient"),
    ]:
        with pytest.raises(dl.InputError, match=words):
            call()
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
    with pytest.raises(dl.OutputError, match="TMPDIR"):
        dl.Design(given, CYCLE, memory=0).solve(design.start)
