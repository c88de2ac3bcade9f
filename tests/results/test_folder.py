"""What a run writes and says."""

import csv
import json
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from parts import ALLOY, ELEMENTS, distorted_part, edited_case, rollers
from support import CASES, REFERENCE, ROOT, assert_matches, read_columns

# Each node of VTK's quadratic cells after the corners, as the mean of these corners.
VTK_MIDDLES = {
    "triangle6": "01 12 20",
    "quad9": "01 12 23 30 0123",
    "tetra10": "01 12 20 03 13 23",
    "hexahedron27": "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
}


def run(case, out, *options, status=0):
    assert main(["run", case, "--out", out, *options]) == status
    return json.loads((out / "summary.json").read_text(encoding="utf-8"))


@pytest.mark.draws
def test_plate_folder_holds_the_closed_form(tmp_path, capsys):
    summary = run(CASES / "plate-triangle-x.toml", tmp_path, "--timings")
    listed = ElementTree.parse(tmp_path / "fields.pvd").findall(".//DataSet")
    assert [entry.get("timestep") for entry in listed] == [str(step) for step in range(21)]
    fields = meshio.read(tmp_path / listed[-1].get("file"))

    # Only the strut along x carries load: one for each millimetre of the height.
    stress = read_columns(REFERENCE / "two-scale" / "plate-triangle-x.csv")["right_fx"][-1] / 256
    cells = {name: values[0] for name, values in fields.cell_data.items()}
    assert fields.point_data["displacement"] == pytest.approx(fields.points * [1, -0.25, 0] / 256)
    assert cells["stress"] == pytest.approx(np.tile([stress, 0, 0], (64, 1)), abs=1e-6)
    assert cells["strain"] == pytest.approx(np.tile([1, -0.25, 0], (64, 1)) / 256, abs=1e-10)
    assert cells["plastic_strain"] == pytest.approx(1 / 256 - stress / 0.1 / 70000)
    assert cells["yielded_share"] == pytest.approx(1 / 3)

    with open(tmp_path / "struts.csv", newline="") as file:
        last = [row for row in csv.DictReader(file) if row["step"] == "20"]
    assert sorted(float(row["stress"]) for row in last) == pytest.approx(
        [0, 0, stress / 0.1], abs=1e-5
    )
    for picture in ("force-displacement.png", "struts-1-edge.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")

    record = json.loads((tmp_path / "run.json").read_text())
    assert record["case"]["solver"]["tolerance"] == 1e-8
    assert {"dolfinx_lattice", "dolfinx", "petsc", "numba"} <= set(record["versions"])
    assert summary["finished"]
    assert summary["warnings"] == []
    printed = capsys.readouterr().out
    assert "step 20/20" in printed
    assert "linear solves" in printed


@pytest.mark.parametrize(("element", "degree"), ELEMENTS)
def test_every_element_is_written_in_vtk_order(element, degree, tmp_path):
    part = distorted_part(element, divisions=2)
    dim = part.mesh.geometry.dim
    conditions = [*rollers(dim), dl.Displacement("right", x=1e-3)]
    problem = dl.LatticeProblem(part, dl.Elastic(100, 0.25), conditions, degree=degree)
    dl.run(problem, dl.LoadPath([0, 1], 1), tmp_path)

    fields = meshio.read(tmp_path / "fields" / "step-00001.vtu")
    expected = fields.points * [1e-3, -0.25e-3, -0.25e-3]
    assert fields.point_data["displacement"] == pytest.approx(expected, abs=1e-11)
    (block,) = fields.cells
    nodes = fields.points[block.data]
    middles = VTK_MIDDLES[block.type].split() if degree == 2 else []
    for position, corners in enumerate(middles, start=nodes.shape[1] - len(middles)):
        assert nodes[:, position] == pytest.approx(nodes[:, list(map(int, corners))].mean(axis=1))
    if element in ("quadrilateral", "hexahedron"):
        # Corners go round a face, so its opposite sides run against each other.
        assert (((nodes[:, 1] - nodes[:, 0]) * (nodes[:, 3] - nodes[:, 2])).sum(axis=1) < 0).all()


@pytest.mark.parametrize("cell", ["triangle", "x-braced", "xp-braced"])
def test_dogbone_shows_the_bauschinger_effect(cell):
    problem = dl.LatticeProblem(
        dl.dogbone(element_size=10),
        dl.Lattice(cell, ALLOY, area=0.1),
        [dl.Displacement("bottom", x=0, y=0), dl.Displacement("top", y=1.5)],
    )
    steps = list(problem.steps(dl.LoadPath([0, 1, -1, 1], 20)))
    assert not any(step.cuts for step in steps)
    forces = np.array([0] + [step.values["top_fy"] for step in steps])
    slopes = np.diff(forces) / np.diff([0] + [step.load_factor for step in steps])
    assert slopes[20] == pytest.approx(slopes[0], rel=1e-6)
    # Isotropic hardening alone would stay elastic down to minus the peak.
    softened = 20 + np.argmax(slopes[20:] < 0.8 * slopes[0])
    assert 20 < softened < 40
    assert forces[softened + 1] > -0.7 * forces[20]


def test_units_change_neither_the_answer_nor_the_iterations(tmp_path):
    metres = [
        ("[60.0, 12.0]", "[0.06, 0.012]"),
        ("size = 1.0", "size = 1e-3"),
        ("area = 0.1", "area = 1e-7"),
        ("y = 1.2", "y = 1.2e-3"),
        *((f"= {value}", f"= {value}e6") for value in (70000.0, 190.0, 16000.0, 90.0)),
    ]
    run(CASES / "cyclic-off-centre.toml", tmp_path / "mm")
    run(edited_case(tmp_path, "cyclic-off-centre", *metres), tmp_path / "m")
    assert_matches(
        tmp_path / "m" / "history.csv", REFERENCE / "two-scale" / "cyclic-off-centre.csv"
    )
    mm, m = (read_columns(tmp_path / units / "history.csv") for units in ("mm", "m"))
    assert m["right_fy"] == pytest.approx(mm["right_fy"], abs=1e-9 * mm["right_fy"].max())
    assert m["iterations"].tolist() == mm["iterations"].tolist()


def test_past_the_limit_load_the_last_load_carried_is_reported(tmp_path, capsys):
    # With no hardening, 256 struts of 19 N each carry 4864 N.
    changes = [(f"= {value}", "= 0.0") for value in (16000.0, 90.0)]
    changes.append(
        ('[[displacement]]\non = "right"\nx = 1.0', '[[force]]\non = "right"\nx = 6000.0')
    )
    summary = run(edited_case(tmp_path, "plate-triangle-x", *changes), tmp_path / "out", status=3)
    assert 4864 - 6000 / 20 / 2**9 < summary["values"]["right_applied_fx"] <= 4864
    message = capsys.readouterr().err
    assert "has collapsed in step 17" in message and summary["collapsed"]
    assert f"last load factor carried is {summary['load_factor']:.6g}" in message
    history = read_columns(tmp_path / "out" / "history.csv")
    assert history["left_fx"] == pytest.approx(-300 * np.arange(17))
    carried = meshio.read(tmp_path / "out" / "fields" / "last-carried.vtu")
    assert carried.cell_data["stress"][0][:, 0] == pytest.approx(19, rel=1e-3)


def test_buckling_and_large_strain_are_reported_from_the_right_step(tmp_path, capsys):
    changes = [("x = 1.0", "x = -20.0"), ("area = 0.1", "area = 0.001"), ("= 190.0", "= 1e6")]
    summary = run(edited_case(tmp_path, "plate-triangle-x", *changes), tmp_path / "out")
    # A round strut of length 1 buckles at the strain π A / 4, and the last strain is 20 / 256.
    ratio = 20 / 256 / (np.pi * 0.001 / 4)
    fields = meshio.read(tmp_path / "out" / "fields" / "step-00020.vtu").cell_data
    assert fields["buckling_ratio"][0] == pytest.approx(ratio)
    assert fields["largest_strain"][0] == pytest.approx(20 / 256)
    buckling, strain = summary["warnings"]
    assert f"from step 1: the load reaches {ratio:.3g} times" in buckling
    assert "from step 13: they reach 7.8%" in strain
    assert capsys.readouterr().out.count("Warning: ") == 2


def test_misspelt_petsc_option_is_reported(tmp_path):
    options = ["--petsc", "snes_max_it=40", "--petsc", "ksp_tpye=cg"]
    summary = run(ROOT / "demos" / "beam.toml", tmp_path, *options)
    assert summary["warnings"] == ["PETSc did not use the option 'ksp_tpye'"]


@pytest.mark.draws
def test_names_stay_text(tmp_path):
    names = ["=1+1", 'a,"b" <&>', "$\\frac{$ ü/../x"]
    probes = "".join(f"\n[[probe]]\nname = {json.dumps(name)}\nat = [1, 1]\n" for name in names)
    boundary = f"\n[[boundary]]\nname = {json.dumps(names[2])}\nx = 30.0\n"
    changes = [('"right"', json.dumps(names[2])), ("steps = 20", "steps = 1")]
    run(
        edited_case(tmp_path, "beam-x-braced-30", *changes, add=probes + boundary),
        tmp_path / "a:b c",
    )
    history = read_columns(tmp_path / "a:b c" / "history.csv")
    assert {"'=1+1_ux", f"{names[1]}_uy", f"{names[2]}_fy"} <= set(history)
    assert len(list((tmp_path / "a:b c").glob("struts-*.png"))) == 3


def test_fields_of_every_third_step_and_the_last(tmp_path):
    changes, add = [("steps = 20", "steps = 7")], "\n[output]\nfields_every = 3\n"
    run(edited_case(tmp_path, "beam-x-braced-30", *changes, add=add), tmp_path / "out")
    listed = ElementTree.parse(tmp_path / "out" / "fields.pvd").findall(".//DataSet")
    assert [entry.get("timestep") for entry in listed] == ["0", "3", "6", "7"]
