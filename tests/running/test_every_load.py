"""Cases with every kind of load, on any ranks, resumed, and strut by strut."""

import json

import meshio
import numpy as np
import pytest

from dolfinx_lattice.cli.app import main
from parts import edited_case
from support import CASES, STRUTS_IN_PARALLEL, commands, read_columns

NAMES = ["every-load-2d", "every-load-3d"]
SHORTER = [("1, 1, 1]", "1, 1]"), ("1, 1, 0.5]", "1, 1]"), ("0, 1, -1]", "0, 1]")]


def assert_same(out, other):
    found, expected = (read_columns(folder / "history.csv") for folder in (out, other))
    assert list(found) == list(expected)
    for name in expected.keys() - {"iterations"}:
        limit = 1e-5 if "_f" in name or "_m" in name.replace("_mean", "") else 1e-8
        assert found[name] == pytest.approx(expected[name], rel=1e-6, abs=limit), name


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.long)])
def test_resumed_on_other_ranks_with_multigrid_equals_one_run(ranks, tmp_path):
    lines, pairs = [], []
    for name, model in [(name, model) for name in NAMES for model in ("run", "dns")]:
        whole, broken = (tmp_path / f"{name}-{model}-{kind}" for kind in ("whole", "broken"))
        assert main([model, CASES / f"{name}.toml", "--out", whole]) == 0
        assert main([model, edited_case(tmp_path, name, *SHORTER), "--out", broken]) == 0
        solver = '[solver]\nlinear_solver = "iterative"\n' * (ranks == 2)
        case = edited_case(tmp_path / name, name, add=solver)
        lines.append([model, case, "--out", broken, "--resume"])
        pairs.append((broken, whole))
    for done, pair in zip(commands(*lines, ranks=ranks), pairs, strict=True):
        assert "Resuming after step 4" in done.stdout
        assert_same(*pair)


@pytest.mark.parametrize(
    "change",
    [
        ("value = 6.0", "value = 7.0"),
        ("y = -3e8", "y = -2e8"),
        ("change = 40.0", "change = 41.0"),
        ("0, 1, 1, 0.5]", "0, 1, 0.9, 0.5]"),
        ("sliding = true", "rz = 0\nsliding = true"),
        ("density = 2.7e-9", "density = 2.8e-9"),
        ("thermal_expansion = 2.3e-5", "thermal_expansion = 2e-5"),
        ("[0.05, 330]", "[0.05, 340]"),
        ("normal = 0.0", "normal = 0.01"),
    ],
)
def test_a_changed_load_or_metal_is_not_resumed(change, tmp_path):
    out = tmp_path / "out"
    assert main(["run", edited_case(tmp_path, NAMES[0], *SHORTER), "--out", out]) == 0
    assert main(["run", edited_case(tmp_path, NAMES[0], change), "--out", out, "--resume"]) == 2


@pytest.mark.parametrize(("name", "tolerance"), list(zip(NAMES, (0.01, 0.06), strict=True)))
def test_struts_agree_with_the_continuum_and_balance_their_loads(name, tolerance, tmp_path):
    case = CASES / f"{name}.toml"
    assert main(["compare", case, "--out", tmp_path, "--outline", "periodic"]) == 0
    smooth, struts = (read_columns(tmp_path / m / "history.csv") for m in ("two-scale", "dns"))
    for column in ("work", "right_fx", "right_ux", "left_fx"):
        gap = np.abs(struts[column] - smooth[column]).max()
        assert gap < tolerance * np.abs(smooth[column]).max(), column
    for axis in "xyz":
        forces = [values for key, values in struts.items() if key.endswith(f"_f{axis}")]
        assert np.abs(np.sum(forces, axis=0)).max() < 1e-4
    for column in (key for key in smooth if "applied" in key):
        assert struts[column] == pytest.approx(smooth[column], abs=1e-9), column
    assert json.loads((tmp_path / "comparison.json").read_text())


def test_yielding_solids_and_fused_joints_resume_on_other_ranks(tmp_path):
    text = (CASES / f"{NAMES[0]}.toml").read_text()
    lattice = text[text.index("[[lattice]]") : text.index("[lattice.material]") + 18]
    solid = '[[solid]]\nplane = "strain"\npoisson_ratio = 0.3'
    fused = '[[lattice]]\ncell = "honeycomb"\nwall = 0.3\njoints = "fused"\n[lattice.material]'
    lines, pairs = [], []
    for name, filling in (("solid", solid), ("fused", fused)):
        changes = [(lattice, filling), ("[12, 6]", "[3, 2]")]
        case, out = edited_case(tmp_path / name, NAMES[0], *changes), tmp_path / name
        assert main(["run", case, "--out", out / "whole"]) == 0
        short = edited_case(tmp_path, NAMES[0], *changes, *SHORTER)
        assert main(["run", short, "--out", out / "broken"]) == 0
        assert read_columns(out / "broken/history.csv")["iterations"][-1] > 1
        lines.append(["run", case, "--out", out / "broken", "--resume"])
        pairs.append((out / "broken", out / "whole"))
    commands(*lines, ranks=3)
    for pair in pairs:
        assert_same(*pair)


@STRUTS_IN_PARALLEL
def test_beams_between_solids_resume_on_other_ranks_and_are_compared(tmp_path):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    assert main(["compare", CASES / "plated.toml", "--out", whole]) == 0
    commands(["dns", edited_case(tmp_path, "plated", *SHORTER), "--out", broken], ranks=2)
    case = edited_case(tmp_path, "plated", add='[solver]\nlinear_solver = "iterative"\n')
    thicker = edited_case(tmp_path / "thicker", "plated", ("diameter = 0.2", "diameter = 0.21"))
    refused, done = commands(
        *(["dns", own, "--out", broken, "--resume"] for own in (thicker, case)),
        ranks=3,
        status=None,
    )
    assert "diameter: 0.2 there, 0.21 now" in refused.stderr
    assert "Resuming after step 4" in done.stdout and done.returncode == 0
    assert_same(broken, whole / "dns")

    fields = [meshio.read(out / "fields/step-00006.vtu") for out in (broken, whole / "dns")]
    for kind in ("line", "hexahedron27"):
        first, second = (np.sort(own.cell_data_dict["plastic_strain"][kind]) for own in fields)
        assert first == pytest.approx(second, abs=1e-8) and first.max() > 1e-4
    struts = read_columns(broken / "history.csv")
    assert struts["left_fy"] == pytest.approx(
        -struts["top_applied_fy"] - struts["gravity_applied_fy"], abs=1e-5
    )


def test_faulty_loads_end_all_ranks_with_their_cause(tmp_path):
    faults = {
        "the symmetry on 'left'": ("normal = 0.0", "x = 0.1"),
        "the rigid body on 'right'": (
            "normal = 0.0",
            "normal = 0.0\n[[displacement]]\non = 2\nx = 1",
        ),
        "needs the density": ("density = 2.7e-9", ""),
        "needs the thermal_expansion": ("thermal_expansion = 2.3e-5", ""),
    }
    cases = [edited_case(tmp_path / str(n), NAMES[0], own) for n, own in enumerate(faults.values())]
    lines = [["run", case, "--out", tmp_path / "out"] for case in cases]
    for cause, done in zip(faults, commands(*lines, ranks=3, status=2, timeout=60), strict=True):
        assert done.stderr.count(cause) == 1
