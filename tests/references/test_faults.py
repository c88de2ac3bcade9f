"""Inputs that once went wrong, each with its right answer. See `tests/data/README.md`."""

import json

import pytest

from support import DATA, commands, read_columns

FAULTS = DATA / "faults"
# The case, a last value with the digits that are known, and words of a note.
ANSWERS = [
    ("grip-node-set/case", "left_fx", "-4.779899", None),
    ("face-and-edge-node-set/case", "tip_fx", "6.841253", None),
    ("face-and-edge-node-set/reference", "tip_fx", "6.841253", None),
    ("inp-abbreviated/case", "right_fy", "278.8", None),
    ("inp-continued/case", "right_fy", "278.8", None),
    ("inp-nested-include/case", "right_fy", "278.8", None),
    ("inp-loose-lines/a", "right_fx", "1.979899", "after a node's coordinates"),
    ("inp-loose-lines/b", "right_fx", "1.979899", "after an element's 4 nodes"),
    ("inp-loose-lines/c", "right_fx", "1.979899", "faces of beams"),
    ("geo-save-all/case", "right_fx", "1.979899", "in no physical group"),
    ("xdmf-reference/case", "right_fx", "1.979899", None),
    ("msh2-parametric/case", "right_fx", "1.979899", None),
]


def run_all(cases, folder, ranks, status=0):
    """Each case's outcome, and its summary."""
    outs = [folder / str(number) for number in range(len(cases))]
    lines = [
        ["run", FAULTS / f"{c}.toml", "--out", out] for c, out in zip(cases, outs, strict=True)
    ]
    for done, out in zip(commands(*lines, ranks=ranks, status=status), outs, strict=True):
        yield done, out.exists() and json.loads((out / "summary.json").read_text())


def rounded(value, like):
    return f"{value:.{len(like.partition('.')[2])}f}"


@pytest.mark.parametrize("ranks", [1, 2])
def test_meshes_give_their_forces(ranks, tmp_path):
    outcomes = run_all([answer[0] for answer in ANSWERS], tmp_path, ranks)
    for (case, column, value, note), (done, summary) in zip(ANSWERS, outcomes, strict=True):
        assert rounded(summary["values"][column], value) == value, case
        assert note is None or note in done.stdout, case


@pytest.mark.parametrize("ranks", [1, 2])
def test_curved_parts(ranks, tmp_path):
    (_, tube), (platen, _) = run_all(["geo-curved-tube/case", "thin-platen/case"], tmp_path, ranks)
    # Octet's modulus along an axis is a ninth of the density, 12 √2 area, times the struts'.
    bar = 0.01 * 12 * 2**0.5 / 9 * 70000 * 3.14159 * (10**2 - 9**2) * 0.01 / 40
    assert tube["values"]["b_fx"] == pytest.approx(bar, rel=0.03)
    assert "cells fit across" not in platen.stdout


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.long)])
def test_struts_that_do_not_harden(ranks, tmp_path):
    cases = ["factorization/case", "perfect-plasticity/case", "limit-load/case"]
    (_, large_step), (_, pulled), (done, overloaded) = run_all(cases, tmp_path, ranks, status=None)
    assert round(large_step["values"]["top_fy"]) == 2711
    assert pulled["values"]["top_fy"] == pytest.approx(2714.0135, rel=1e-6)
    assert pulled["newton_iterations"] <= 250
    assert done.returncode == 3 and "collapsed" in done.stderr and overloaded["collapsed"]
    assert overloaded["values"]["top_applied_fy"] >= 2723


@pytest.mark.parametrize("ranks", [1, 2])
def test_impossible_density_is_refused(ranks, tmp_path):
    ((done, _),) = run_all(["density-above-one/case"], tmp_path, ranks, status=2)
    assert "size = 1 and area = 0.19635 give a relative density of 3.33" in done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_quarter_between_mirror_planes_is_a_quarter_of_the_whole(ranks, tmp_path):
    quarter, whole = FAULTS / "symmetry-planes/case.toml", tmp_path / "whole.toml"
    text = quarter.read_text().replace("12.0, 12.0", "24.0, 24.0").partition("[[symmetry]]")[0]
    for axis in "xy":  # Hold the middle planes, which stay in place anyway.
        text += f'[[boundary]]\nname = "{axis}"\n{axis} = 12\n'
        text += f'[[displacement]]\non = "{axis}"\n{axis} = 0\n'
    whole.write_text(text.replace("[3, 3, 6]", "[6, 6, 6]"))
    lines = [["compare", case, "--out", tmp_path / case.stem] for case in (quarter, whole)]
    assert ", 6 cells across" in commands(*lines, ranks=ranks)[0].stdout
    for model in ("two-scale", "dns"):
        part, all_of_it = (
            read_columns(tmp_path / name / model / "history.csv")["front_fz"]
            for name in ("case", "whole")
        )
        assert 4 * part == pytest.approx(all_of_it, rel=1e-6)
