"""Sections, and the shape, solve and cache of fused joints."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.micro.joints.flexibility import (
    balancing,
    beam_flexibility,
    converged_flexibility,
)
from dolfinx_lattice.micro.joints.shape import JointShape
from dolfinx_lattice.runtime import disk_cache
from micro.samples import ALUMINIUM, drawn, random_rotations, segments


def report(cell, **options):
    return dl.CellAnalysis(dl.Lattice(cell, ALUMINIUM, **options)).report()


@pytest.mark.parametrize("dim", [2, 3])
def test_a_straight_rod_adds_nothing_to_its_beams(dim):
    along = random_rotations(0, dim, 1)[0, 0]
    rod = JointShape(np.array([along, -along]), np.ones(2))
    one_radius = balancing(rod) @ beam_flexibility(rod, np.ones(2), 0.3) @ balancing(rod)
    assert np.linalg.norm(converged_flexibility(rod, 0.3)) < 0.02 * np.linalg.norm(one_radius)


def test_overlaps_have_their_closed_forms():
    d = 0.3
    cubic = dl.Lattice("cubic", ALUMINIUM, diameter=2 * d, size=2, joints="fused")
    assert cubic.relative_density() == pytest.approx(3 * np.pi / 4 * d**2 - 2**0.5 * d**3, rel=1e-4)
    cell = dl.UnitCell(np.eye(2), [[0, 0], [1, 0], [0, 1]], [[0, 1], [0, 2]], areas=[1, 0.5])
    walls = dl.Lattice(cell, ALUMINIUM, wall=d, joints="fused")
    assert walls.relative_density(7.0) == pytest.approx(1 - (1 - d) * (1 - d / 2), rel=1e-4)


def test_a_turned_mirrored_and_scaled_drawing_shares_the_solve(capsys):
    cell, turn = dl.load_cell("kelvin"), -3 * random_rotations(4, 3, 1)[0]
    expected = dl.Lattice(
        cell, ALUMINIUM, diameter=0.15, joints="fused", rotation=-turn / 3
    ).stiffness()
    capsys.readouterr()
    other = drawn(cell.vectors @ turn.T, *(p @ turn.T for p in segments(cell)), 4 * cell.areas)
    found = dl.Lattice(other, ALUMINIUM, diameter=0.075, size=1 / 3, joints="fused").stiffness()
    assert found == pytest.approx(expected, abs=1e-8 * expected.max())
    assert not capsys.readouterr().err


def test_solves_are_cached_and_a_bad_cache_costs_only_time(tmp_path, monkeypatch, capsys):
    def solved():
        monkeypatch.setattr(disk_cache, "_remembered", {})
        stiffness = dl.Lattice("square", ALUMINIUM, wall=0.1, joints="fused").stiffness()
        return stiffness, "Solving joint 1 of 1 of cell 'square'" in capsys.readouterr().err

    monkeypatch.setenv("DOLFINX_LATTICE_CACHE", str(tmp_path))
    first, second = solved(), solved()
    (file,) = tmp_path.iterdir()
    stored = bytearray(file.read_bytes())
    stored[400] ^= 1
    file.write_bytes(stored)
    damaged, mended = solved(), solved()
    monkeypatch.setenv("DOLFINX_LATTICE_CACHE", str(file / "no folder"))
    runs = [first, second, damaged, mended, solved()]
    assert [said for _, said in runs] == [True, False, True, False, True]
    assert all(stiffness == pytest.approx(first[0], rel=1e-10) for stiffness, _ in runs)


@pytest.mark.parametrize("joints", ["pinned", "rigid", "fused"])
def test_every_way_to_give_a_section_agrees(joints):
    def stiffness(cell, thickness, **section):
        lattice = dl.Lattice(cell, ALUMINIUM, size=2.0, joints=joints, **section)
        return lattice.stiffness(thickness), lattice.relative_density(thickness)

    expected, density = stiffness("cubic", 1, diameter=0.4)
    for section in ({"area": 0.04 * np.pi}, {"relative_density": density}):
        assert stiffness("cubic", 1, **section)[0] == pytest.approx(expected)
    expected, density = stiffness("square", 3, wall=0.2)
    assert density == pytest.approx(0.19 if joints == "fused" else 0.2, rel=1e-4)
    assert stiffness("square", 8, relative_density=density)[0] == pytest.approx(expected)
    graded = dl.Lattice("square", ALUMINIUM, size=2, joints=joints, relative_density=lambda x: x[0])
    assert graded.areas_at([[density, 0]], 3) == pytest.approx([0.6])


def test_a_pinned_wall_buckles_as_a_rectangle():
    cell = dl.UnitCell(np.eye(2), [[0, 0], [1, 0], [0, 1]], [[0, 1], [0, 2]], areas=[2, 1])
    material = dl.Lattice(cell, ALUMINIUM, wall=0.01).material(np.zeros((1, 2)), 4.0)
    material.update(np.array([[-1e-4, 0, 0]]), np.empty((1, 3)))
    material.commit()
    assert material.fields()["buckling_ratio"] == pytest.approx([1e-4 * 12 / (np.pi * 0.02) ** 2])


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("bcc", {}, "give one of area, diameter, relative_density and wall$"),
        ("bcc", {"area": 1, "diameter": 1}, "not area and diameter"),
        ("bcc", {"wall": 0.1}, "wall is for 2D cells"),
        ("bcc", {"diameter": -1}, "diameter must be positive"),
        ("bcc", {"diameter": 0.1, "joints": "welded"}, "joints must be"),
        ("bcc", {"diameter": 0.1, "resolution": 4}, "resolution must be 1, 2 or 3"),
        ("bcc", {"diameter": 0.1, "joints": "rigid", "second_moment": 1}, "is for pinned joints"),
        ("bcc", {"relative_density": 20}, "must be below 1"),
        ("kelvin", {"relative_density": 0.9, "joints": "fused"}, "below 0.7.*swallow"),
        ("bcc", {"diameter": 0.1}, 'mechanism when pin-jointed.*joints = "fused"'),
        (
            dl.UnitCell(np.eye(2), [[0, 0], [1, 0]], [[0, 1]]),
            {"wall": 0.1, "joints": "fused"},
            "mechanism even with fused joints.*eps_yy",
        ),
    ],
)
def test_refusals(cell, options, message):
    with pytest.raises(dl.InputError, match=message):
        dl.CellAnalysis(dl.Lattice(cell, ALUMINIUM, **options)).young_modulus(
            [1, 0, 0][: 2 + isinstance(cell, str)]
        )


def test_the_model_says_where_it_ends():
    def said(cell, joints="fused", **section):
        found = report(cell, joints=joints, **section)
        return " ".join(found["notes"] + found["warnings"])

    assert said("bcc", relative_density=0.3) == said("kelvin", relative_density=0.1) == ""
    assert "strut 0 is too stubby" in said("kelvin", relative_density=0.2)
    assert "run into each other" in said("kelvin", diameter=0.36)
    assert 'set joints = "fused"' in said("bcc", "rigid", diameter=0.2)
    corners = [[0, 0], [1, 0], [0, 1], [1, 1]]
    crossed = dl.UnitCell(np.eye(2), corners, [[0, 1], [0, 2], [0, 3], [1, 2]])
    assert "struts 2 and 3 touch, but share no joint" in said(crossed, wall=0.02)


def test_fused_joints_delay_buckling_as_they_stiffen_shear():
    """Long waves sway a square lattice at a load that goes with its shear modulus."""
    rigid, fused = (report("square", wall=0.08, joints=kind) for kind in ("rigid", "fused"))
    gain = fused["buckling_stress"]["yy"] / rigid["buckling_stress"]["yy"]
    assert gain - 1 == pytest.approx(
        fused["stiffness"][2][2] / rigid["stiffness"][2][2] - 1, abs=0.04
    )
    assert gain > 1.05
