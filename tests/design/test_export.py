"""Exported files, as other programs read them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import dolfinx_lattice as dl
from design.designs import METAL, halves
from design.files import calculix, closed_surface, strictly_read
from dolfinx_lattice.cli.app import main
from parts import last_values, mapped_part
from support import CASES, commands

LAW = dl.VoceLaw(70000, 1e9, **METAL)
SKIN = dl.Elastic(7e5, 0.3, density=5.0, thermal_expansion=2e-5)
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def block(cell, *conditions, skin=None, element=None, degree=1, size=0.5, **keys):
    """A unit square or cube, held at its foot. A `skin` is its upper half."""
    lattice = dl.Lattice(cell, LAW, size=size, joints="rigid", **keys)
    dim = lattice.dim
    part = (dl.rectangle if dim == 2 else dl.box)(
        [1] * dim, [2] * dim, **({"element": element} if element else {})
    )
    held = dl.Displacement("bottom", **dict.fromkeys("xyz"[:dim], 0.0))
    return dl.LatticeProblem(
        halves(part) if skin else part,
        {1: lattice, 2: skin} if skin else lattice,
        [held, *conditions],
        degree=degree,
        thickness=0.1 if dim == 2 else 1.0,
    )


@pytest.mark.parametrize("diameter", [0.05, 0.2])
def test_a_cubic_lattice_has_the_volume_of_its_closed_form(diameter):
    """Three cylinders through one point share `√2 d³`."""
    exact = 8 * (3 * np.pi / 4 * diameter**2 * 0.5 - 2**0.5 * diameter**3)
    problem = block("cubic", diameter=diameter)
    written, beams = dl.export(problem, "a.stl"), dl.export(problem, "a.3mf")
    volume, points = closed_surface(Path("a.stl"))
    assert volume == pytest.approx(exact, rel=2e-3) and volume == pytest.approx(written.volume)
    assert (points.min(), points.max()) == (0, 1)
    assert beams.mass == pytest.approx(2 * exact, rel=2e-3) and beams.thinnest == pytest.approx(
        diameter
    )
    dl.export(problem, "whole.stl", trim=False)
    assert closed_surface(Path("whole.stl"))[1].min() == pytest.approx(-diameter / 2, rel=0.03)


def test_a_turned_graded_lattice_in_a_curved_part_has_the_volume_that_sampling_finds():
    part = mapped_part("tetrahedron", [2, 2, 2], lambda x: x * (1 + 0.3 * x[:, :1] * [0, 1, 0]))
    diameter = lambda x: 0.04 + 0.03 * x[0]  # noqa: E731
    lattice = dl.Lattice(
        "bcc", LAW, size=0.25, diameter=diameter, angle=25, axis=[1, 2, 3], joints="rigid"
    )
    problem = dl.LatticeProblem(part, lattice, [dl.Displacement("left", x=0, y=0, z=0)], degree=1)
    written = dl.export(problem, "a.stl")
    assert written.loose_pieces > 0 and "loose pieces had" in written.notes[0]

    # The endless lattice, at seeded points of the part. A BCC strut runs from a corner to a middle.
    points = np.random.default_rng(0).uniform(0, [1, 1.3, 1], (400_000, 3))
    points = points[points[:, 1] < 1 + 0.3 * points[:, 0]]
    turn = lattice.rotations_at(points[:1])[0]
    middles = np.floor(points @ turn / 0.25) + 0.5
    offsets = points @ turn / 0.25 - middles
    gaps = 0.25 * np.linalg.norm(
        np.abs(offsets) - np.abs(offsets).mean(axis=1, keepdims=True), axis=1
    )
    radii = diameter((0.25 * (middles + np.sign(offsets) / 4) @ turn.T).T) / 2
    assert closed_surface(Path("a.stl"))[0] == pytest.approx(1.15 * np.mean(gaps < radii), rel=0.03)


@pytest.mark.parametrize("keys", [{"wall": 0.02}, {"diameter": 0.02}])
def test_a_2d_part_gets_its_thickness_and_joins_its_solid(keys):
    problem = block("square", skin=SKIN, size=0.25, **keys)
    written = dl.export(problem, "a.stl")
    volume, points = closed_surface(Path("a.stl"))
    crossing = (
        0.1 * 0.02 * (0.5 - 0.02) if "wall" in keys else np.pi / 4 * 0.02**2 * 0.5 - 2 / 3 * 0.02**3
    )
    assert volume == pytest.approx(0.05 + 8 * crossing, rel=1e-3)
    assert written.mass == pytest.approx(5 * 0.05 + 2 * 8 * crossing, rel=1e-3)
    assert np.ptp(points[:, 2]) == pytest.approx(0.1)
    dl.export(problem, "a.3mf")
    meshes = strictly_read("a.3mf")[1]
    assert set(meshes) == ({"walls"} if "wall" in keys else {"outline", "struts", "solids"})
    assert all(own.IsManifoldAndOriented() for name, own in meshes.items() if name != "struts")


def test_3mf_has_each_strut_with_its_radius_clipped_by_the_part():
    problem = block("bcc", skin=SKIN, diameter=lambda x: 0.04 + 0.04 * x[0])
    written = dl.export(problem, "a.3mf", unit="inch")
    model, meshes = strictly_read("a.3mf")
    lattice, joints = meshes["struts"].BeamLattice(), meshes["struts"].GetVertices()
    assert model.GetUnit().name == "Inch" and model.GetBuildItems().Count() == 1
    assert lattice.GetClipping()[1] == meshes["outline"].GetUniqueResourceID()
    assert lattice.GetBeamCount() == written.struts == 4 * 8 and written.thinnest == pytest.approx(
        0.045
    )
    for beam in lattice.GetBeams():
        middle = np.mean([joints[end].Coordinates[0] for end in beam.Indices])
        assert list(beam.Radii) == pytest.approx([0.02 + 0.02 * middle] * 2, rel=1e-4)


def test_a_lattice_inside_a_whole_skin_is_one_piece_with_it():
    from dolfinx import mesh

    whole = dl.box([3] * 3, [3] * 3).mesh
    elements = np.arange(27, dtype=np.int32)
    is_core = np.abs(mesh.compute_midpoints(whole, 3, elements) - 1.5).max(axis=1) < 0.1
    part = dl.Part.from_tags(
        whole, cell_tags=mesh.meshtags(whole, 3, elements, (1 + is_core).astype(np.int32))
    )
    part.add_boundary("foot", z=0)
    materials = {1: SKIN, 2: dl.Lattice("octet", LAW, diameter=0.1)}
    written = dl.export(
        dl.LatticeProblem(part, materials, [dl.Displacement("foot", x=0, y=0, z=0)]), "a.stl"
    )
    assert written.volume == pytest.approx(
        26 + dl.Lattice("octet", LAW, diameter=0.1, joints="fused").relative_density(), abs=1e-3
    )
    assert not written.loose_pieces and not any("not joined" in note for note in written.notes)


PULL = dl.Displacement("top", x=1e-3, y=1e-3)


@needs_calculix
@pytest.mark.parametrize(
    ("cell", "conditions", "keys", "tolerance"),
    [
        ("octet", [PULL, dl.Symmetry("back")], {"diameter": lambda x: 0.03 + 0.02 * x[1]}, 0.01),
        (
            "octet",
            [dl.Rigid("top", y=1e-3, fx=0.1)],
            {"diameter": 0.04, "angle": 30, "size": 0.7},
            0.01,
        ),
        (
            "octet",
            [dl.Displacement("top", y=0), dl.Temperature(30, region=1)],
            {"diameter": 0.04, "skin": SKIN},
            0.02,
        ),
        (
            "octet",
            [PULL, dl.Gravity(y=-1e-3)],
            {"diameter": 0.04, "skin": SKIN, "element": "tetrahedron", "degree": 2},
            0.01,
        ),
        ("bcc", [PULL], {"diameter": 0.04, "skin": SKIN, "degree": 2}, 0.08),
        (
            "x-braced",
            [PULL],
            {"diameter": 0.02, "skin": SKIN, "element": "triangle", "size": 0.25},
            0.02,
        ),
        ("honeycomb", [PULL], {"wall": 0.02, "skin": SKIN, "degree": 2, "size": 0.25}, 0.16),
    ],
)
def test_calculix_finds_the_reactions_that_dns_does(cell, conditions, keys, tolerance):
    problem = block(cell, *conditions, **keys)
    dl.export(problem, "a.inp")
    found = calculix(Path("a.inp").absolute())["total force", "ON_BOTTOM"]
    values = last_values(dl.resolve(problem))
    expected = np.array([values["bottom_fx"], values["bottom_fy"]])
    assert np.linalg.norm(found[:2] - expected) < tolerance * np.linalg.norm(expected)


@needs_calculix
def test_a_deck_has_the_farthest_loads_and_names_that_its_format_allows():
    problem = block("octet", diameter=0.04)
    for name, side in (("é*,\n", {"x": 0}), ("É*", {"x": 1})):
        problem.part.add_boundary(name, **side)
    loads = [dl.Force("é*,\n", x=1.0), dl.Pressure("É*", 2.0, path=[0, 1, 1])]
    problem = problem._like(problem._description.models, [*problem._description.conditions, *loads])
    dl.export(problem, "a.inp", load_path=dl.LoadPath([0, 1, -3], 2))
    text = Path("a.inp").read_text()
    forces = np.loadtxt(text.split("*CLOAD\n")[1].split("*")[0].splitlines(), delimiter=",")
    assert forces[forces[:, 1] == 1, 2].sum() == pytest.approx(-3 - 2)
    assert len(calculix(Path("a.inp").absolute())) == 2 * 3


def test_files_are_the_same_on_two_ranks():
    lines = [["export", CASES / "plated.toml", "--out", f"two.{kind}"] for kind in ("stl", "inp")]
    assert "No loose pieces" in commands(*lines, ranks=2)[0].stdout
    for kind in ("stl", "inp"):
        dl.export_case(CASES / "plated.toml", f"one.{kind}")
    assert closed_surface(Path("one.stl"))[0] == pytest.approx(
        closed_surface(Path("two.stl"))[0], rel=1e-9
    )
    words = [Path(name).read_text().replace(",", " ").split() for name in ("one.inp", "two.inp")]
    for one, two in zip(*words, strict=True):
        assert one == two or float(one) == pytest.approx(float(two), abs=1e-9)


def test_the_command_refuses_with_the_reason_and_keeps_what_is_there(capsys):
    Path("bare.toml").write_text(
        'mesh = { shape = "box", size = [100, 100, 100], elements = [1, 1, 1] }\n'
        'lattice = { cell = "bcc", size = 100, diameter = 9,'
        " material = { young_modulus = 1, yield_stress = 1 } }"
    )
    assert main(["export", "bare.toml", "--out", "new/a.STL"]) == 0
    assert "Thinnest strut 9" in capsys.readouterr().out
    Path("fine.toml").write_text(
        Path("bare.toml").read_text().replace("size = 100, diameter = 9", "diameter = 0.1")
    )
    for line, words in [
        ("bare.toml --out new/a.STL", "replace it with --overwrite"),
        ("bare.toml --out a.step", "must end in .3mf, .stl or .inp"),
        ("bare.toml --out a.inp", "[[displacement]]: is missing"),
        ("bare.toml --out a.3mf --unit milimeter", "did you mean 'millimeter'"),
        ("bare.toml --out bare.toml/a.3mf", "cannot be written"),
        (
            "fine.toml --out a.stl",
            "8,000,000 struts would take about 32,000 MB, and the limit is 200 MB. Write a .3mf",
        ),
        ("fine.toml --out a.3mf", "--max-struts"),
    ]:
        assert main(["export", *line.split()]) == 2
        assert words in capsys.readouterr().err
    assert sorted(own.name for own in Path().rglob("*.*")) == ["a.STL", "bare.toml", "fine.toml"]
