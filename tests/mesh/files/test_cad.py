"""STEP, IGES, BREP and STL files of shapes whose sizes are known, and the `mesh` command."""

import json
import re

import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from dolfinx_lattice.mesh.gmsh_session import with_gmsh
from dolfinx_lattice.mesh.survey import survey
from support import commands, read_columns


def drilled(occ):
    occ.cut([(3, occ.addBox(0, 0, 0, 8, 6, 2))], [(3, occ.addCylinder(5, 3, 0, 0, 0, 2, 1))])


def hollow(occ):
    occ.cut([(3, occ.addBox(0, 0, 0, 4, 4, 4))], [(3, occ.addBox(1, 1, 1, 2, 2, 1))])


def stacked(occ):
    occ.addBox(0, 0, 0, 4, 2, 1)
    occ.addBox(0, 0, 1, 4, 2, 3)


def apart(occ):
    occ.addBox(0, 0, 0, 4, 2, 1)
    occ.addBox(0, 0, 2, 4, 2, 3)


def flat(occ):
    occ.cut([(2, occ.addRectangle(0, 0, 0, 8, 6))], [(2, occ.addDisk(5, 3, 0, 1, 1))])


def lidless(occ):
    occ.remove([(3, occ.addBox(0, 0, 0, 4, 2, 1))])
    occ.remove([(2, 6)])


def _write(gmsh, draw, path, binary):
    draw(gmsh.model.occ)
    gmsh.model.occ.synchronize()
    if path.suffix.lower() == ".stl":
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 60)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.model.mesh.generate(2)
    gmsh.write(str(path))


def saved(draw, path, binary=False):
    with_gmsh(_write, draw, path, binary)
    return path


SHAPES = [
    (
        drilled,
        "step iges brep stl",
        [96 - 2 * np.pi],
        [12, 12, 4 * np.pi, 16, 16, *[48 - np.pi] * 2],
    ),
    (hollow, "stp igs stl", [60], [2] * 4 + [4] * 2 + [16] * 6),
    (stacked, "step iges", [8, 24], [2, 2, 4, 4, 6, 6, 8, 8, 8, 12, 12]),
    (apart, "stl", [8, 24], [2, 2, 4, 4, 6, 6, 8, 8, 8, 8, 12, 12]),
    (flat, "step iges", [48 - np.pi], [6, 6, 2 * np.pi, 8, 8]),
]


@pytest.mark.parametrize(
    ("draw", "ending", "volumes", "areas"),
    [(draw, ending, *sizes) for draw, endings, *sizes in SHAPES for ending in endings.split()],
)
def test_regions_and_faces_have_their_sizes(draw, ending, volumes, areas, tmp_path):
    path = saved(draw, tmp_path / f"a.{ending}", binary=draw is hollow)
    report = survey(
        dl.read_mesh(path.rename(tmp_path / f'ä "b.{ending.upper()}'), degree=2, element_size=2)
    )
    assert [region["size"] for region in report["regions"]] == pytest.approx(volumes, rel=1e-3)
    assert sorted(face["size"] for face in report["boundaries"]) == pytest.approx(areas, rel=3e-3)


def test_thin_curved_wall_is_refined_until_it_keeps_its_volume_and_is_the_same_twice(tmp_path):
    def tube(occ):
        occ.cut(*([(3, occ.addCylinder(0, 0, 0, 40, 0, 0, radius))] for radius in (10, 9.7)))

    path = saved(tube, tmp_path / "a.step")
    part, again = (dl.read_mesh(path, degree=2, element_size=5) for _ in range(2))
    assert survey(part)["size"] == pytest.approx(40 * np.pi * (100 - 9.7**2), rel=0.005)
    assert np.array_equal(part.mesh.geometry.x, again.mesh.geometry.x)
    assert any("times that size" in note for note in part.notes)


def test_a_hole_far_narrower_than_the_elements_is_meshed(tmp_path):
    def pierced(occ):
        occ.cut(
            [(3, occ.addBox(0, 0, 0, 90, 60, 18))], [(3, occ.addCylinder(50, 30, 0, 0, 0, 18, 0.3))]
        )

    report = survey(dl.read_mesh(saved(pierced, tmp_path / "a.step"), degree=2, element_size=15))
    assert min(face["size"] for face in report["boundaries"]) == pytest.approx(
        10.8 * np.pi, rel=0.1
    )


STACK = """
mesh = { file = "a.step", element_size = 2 }
solid = [
    { region = 1, young_modulus = 100, poisson_ratio = 0 },
    { region = "solid 2", young_modulus = 600, poisson_ratio = 0 },
]
boundary = [{ name = "foot", z = 0 }, { name = "head", z = 4 }, { name = "side", of = [1, 7] }]
rigid = [{ on = "foot", x = 0, y = 0, z = 0, rx = 0, ry = 0, rz = 0 }]
pressure = [{ on = "head", value = 2 }]
loading = { path = [0, 1], steps = 1 }
"""


def test_joined_solids_carry_a_load_on_two_ranks_and_are_drawn(tmp_path):
    saved(stacked, tmp_path / "a.step")
    (case := tmp_path / "case.toml").write_text(STACK)
    lines = [
        ["run", case, "--out", tmp_path / "run"],
        ["mesh", case, "--json", "--out", tmp_path / "m"],
    ]
    report = json.loads(commands(*lines, ranks=2)[1].stdout)
    squeeze = read_columns(tmp_path / "run/history.csv")["head_mean_uz"][-1]
    assert squeeze == pytest.approx(-2 * (1 / 100 + 3 / 600))
    side = next(face for face in report["boundaries"] if face["name"] == "side")
    assert side["normal"] == [-1, 0, 0] and side["centre"] == pytest.approx([0, 1, 2])
    assert (tmp_path / "m/mesh.png").stat().st_size > 10_000


def test_mesh_lists_a_file_with_a_default_size(tmp_path, capsys):
    assert main(["mesh", saved(flat, tmp_path / "a.brep"), "--out", tmp_path / "m"]) == 0
    told = capsys.readouterr().out
    assert re.search(r"'edge \d'  length 6, centre \(8, 3\).*flat, normal \(1, 0\)", told)
    assert 1000 < json.loads((tmp_path / "m/mesh.json").read_text())["elements"] < 4000


@pytest.mark.parametrize(
    ("draw", "ending", "message"),
    [
        (lidless, "stl", r"is not closed: \d+ edges .* from \(\S+, \S+, 1\) to \(\S+, \S+, 1\)"),
        (lidless, "iges", r"they are open at \(\S+, \S+, 1\)"),
        (stacked, "stl", r"branches|touch or cross"),
    ],
)
def test_surface_that_encloses_no_part_is_refused_with_the_place(draw, ending, message, tmp_path):
    with pytest.raises(dl.InputError, match=rf"a\.{ending}: .*({message})"):
        dl.read_mesh(saved(draw, tmp_path / f"a.{ending}"))


@pytest.mark.parametrize("ending", ["step", "iges", "brep", "stl"])
def test_file_that_is_cut_short_is_refused(ending, tmp_path):
    path = saved(drilled, tmp_path / f"a.{ending}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(dl.InputError, match=rf"a\.{ending}: "):
        dl.read_mesh(path, element_size=2)
