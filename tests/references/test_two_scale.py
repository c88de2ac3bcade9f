"""The two-scale cases against an independent solver, on one, two and three ranks."""

import numpy as np
import pytest

from dolfinx_lattice.cli.app import main
from support import CASES, REFERENCE, assert_matches, commands, read_columns

NAMES = sorted(
    path.stem for path in (REFERENCE / "two-scale").glob("*.csv") if "rigid" not in path.name
)


@pytest.mark.parametrize("ranks", [1, 2, pytest.param(3, marks=pytest.mark.long)])
def test_cases_match_with_no_step_cut(ranks, tmp_path):
    # The shorter beams have the longest's mesh, and three ranks on two cores are slow.
    names = [n for n in NAMES if ranks < 3 or not n.endswith(("-30", "-60", "-120"))]
    commands(*(["run", CASES / f"{n}.toml", "--out", tmp_path / n] for n in names), ranks=ranks)

    assert len(NAMES) == 20
    for name in names:
        history = tmp_path / name / "history.csv"
        assert_matches(history, REFERENCE / "two-scale" / f"{name}.csv")
        assert not read_columns(history)["cuts"].any(), name

    # The plates are square and stretched by 1, so the edge's motion is Poisson's ratio.
    for name, column, ratio in [
        ("triangle-x", "edge_uy", 1 / 4),
        ("triangle-y", "edge_ux", 0.328398),
        ("x-braced", "edge_uy", np.sqrt(2) - 1),
        ("xp-braced", "edge_uy", 0.261204),
    ]:
        plate = read_columns(tmp_path / f"plate-{name}" / "history.csv")
        assert -plate[column][1] / plate["load_factor"][1] == pytest.approx(ratio, abs=5e-7)


def test_sandwich_with_yielding_skins_agrees_with_calculix(tmp_path):
    """The skins are two thirds plastic, and CalculiX has bricks of another kind."""
    assert main(["run", CASES / "sandwich.toml", "--out", tmp_path]) == 0
    assert_matches(tmp_path / "history.csv", REFERENCE / "solid" / "sandwich.csv", 0.01)
