"""Idle ranks, failing ranks and cold caches, under a real mpirun."""

from pathlib import Path

import meshio
import numpy as np
import pytest

from dolfinx_lattice.cli.app import main
from parts import edited_case
from support import CASES, REFERENCE, assert_matches, command, commands, python, read_columns

FAILING = Path(__file__).with_name("failing_rank.py")


def test_ranks_with_no_element_boundary_or_probe_do_no_harm(tmp_path):
    changes = [("[8, 8]", "[2, 1]"), ("steps = 20", "steps = 2"), ("x = 1.0", "x = 2.0")]
    folders, lines = [tmp_path / "direct", tmp_path / "iterative"], []
    for folder in folders:
        add = f'\n[[traction]]\non = "top"\ny = 5.0\n\n[solver]\nlinear_solver = "{folder.name}"\n'
        for name, path in (("half", "1.0]"), ("longer", "1.0, -1.0]")):
            case = edited_case(folder / name, "plate-x-braced", *changes, ("1.0]", path), add=add)
            lines.append(["run", case, "--out", folder / "three", "--resume"])
        assert main(["run", case, "--out", folder / "one"]) == 0
    resumed = ["Resuming" in done.stdout for done in commands(*lines, ranks=3, pictures=True)]
    assert resumed == [False, True] * 2 and (folders[0] / "three/deformed.png").exists()

    for folder in folders:
        one, three = (read_columns(folder / run / "history.csv") for run in ("one", "three"))
        for name in ("right_fx", "bottom_fy", "edge_uy", "top_mean_uy"):
            assert three[name] == pytest.approx(one[name], abs=1e-7 * np.abs(one[name]).max())
        fields = meshio.read(folder / "three" / "fields" / "step-00004.vtu")
        assert fields.point_data["displacement"][:, 0] == pytest.approx(-fields.points[:, 0] / 128)
        assert np.ptp(fields.points[fields.cells[0].data], axis=1) == pytest.approx(
            np.tile([128, 256, 0], (2, 1))
        )


def test_error_in_one_ranks_callback_reaches_all_ranks(tmp_path):
    printed = python(FAILING, "callbacks", "-", tmp_path, ranks=2).stdout
    assert printed.count("only here") == 3 * 2


def test_failure_that_only_one_rank_sees_ends_all_ranks(tmp_path):
    case = CASES / "beam-x-braced-30.toml"
    done = python(FAILING, "unguarded", case, tmp_path, ranks=2, status=None, timeout=120)
    assert done.returncode != 0
    assert "On rank 1" in done.stderr
    assert "only here" in done.stderr


@pytest.mark.long
def test_ranks_do_not_race_on_cold_caches(tmp_path):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path / "numba"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    for ranks in (2, 1):  # The second run loads what the first left.
        out = tmp_path / str(ranks)
        command("run", CASES / "beam-triangle-30.toml", "--out", out, ranks=ranks, env=cold)
        assert_matches(out / "history.csv", REFERENCE / "two-scale" / "beam-triangle-30.csv")
        assert list((tmp_path / "numba").rglob("*.nbi"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_dropped_problems_are_freed(ranks, tmp_path):
    python(Path(__file__).with_name("many_problems.py"), tmp_path, ranks=ranks)
