"""The surface, the pixels and the marks of `deformed.png`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

import dolfinx_lattice as dl
from dolfinx_lattice.plots.part.deformed import EMPTY, GHOST
from dolfinx_lattice.plots.part.photo import take_photo
from dolfinx_lattice.plots.part.raster import raster_kernel
from dolfinx_lattice.plots.part.staging import Stage
from dolfinx_lattice.results.reading.stored_run import StoredRun
from parts import ELEMENTS, beam, clamp, distorted_part


def staged(problem, path, out):
    dl.run(problem, dl.LoadPath(path, 1), out, estimates=False, pictures=False)
    return Stage(StoredRun.read(out))


@pytest.mark.parametrize(("element", "degree"), ELEMENTS)
def test_surface_of_a_unit_cube_has_its_area(element, degree, tmp_path):
    part = distorted_part(element, 2)
    dim = part.mesh.geometry.dim
    conditions = [clamp("left", dim), dl.Force("right", y=1.0)]
    problem = dl.LatticeProblem(part, dl.Elastic(1e4, 0.3), conditions, degree=degree)
    surface = staged(problem, [0, 1], tmp_path).surface
    first, second, third = surface.points[surface.triangles.T]
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2
    assert areas.sum() == pytest.approx(6 if dim == 3 else 1)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1))
def test_each_pixel_shows_the_nearest_triangle_over_it(seed):
    corners = np.random.default_rng(seed).uniform(-5, 45, (6, 3, 3))
    nearest, heights = np.full((30, 40), -1, np.int32), np.full((30, 40), -np.inf, np.float32)
    triangles, lines = np.arange(18).reshape(6, 3), np.zeros((0, 2), np.int64)
    raster_kernel()(corners.reshape(-1, 3), triangles, lines, 0.0, nearest, heights)
    centres = np.indices((30, 40))[::-1].reshape(2, -1).T + 0.5
    expected = [np.full(len(centres), -1e9)]
    for own in corners:
        plane = np.linalg.solve(np.c_[own[:, :2], np.ones(3)], own[:, 2])
        is_over = Outline(own[:, :2]).contains_points(centres)
        expected.append(np.where(is_over, centres @ plane[:2] + plane[2], -np.inf))
    assert (nearest.ravel() != np.argmax(expected, axis=0) - 1).sum() <= 1


def test_beam_yields_at_its_corners_and_is_marked_at_its_ends(tmp_path):
    stage = staged(beam(), [0, 1], tmp_path)
    photo = take_photo(stage)
    assert photo.field == "plastic strain" and photo.peak == stage.shown["plastic_strain"].max()
    assert photo.title.endswith("× 2")
    height, width = photo.levels.shape
    assert height / width == pytest.approx((48 + 2 * 4.8) / 240, rel=0.03)
    assert photo.levels[height // 2, width // 2] == 0 and photo.levels[12, 12] == GHOST - 1
    assert photo.levels[12, -12] == GHOST and photo.levels[-12, 12] == EMPTY
    held, moved = photo.signs
    assert (held.label, moved.label) == ("left: held in x, y", "right: moved in y; held in x")
    assert held.places[:, 0].max() < 3 and moved.places[:, 0].min() > width / 2 - 3
    assert not held.arrows.any() and np.allclose(moved.arrows, [0, 1])


def test_elastic_part_shows_its_stress_at_the_largest_load(tmp_path):
    photo = take_photo(staged(beam(), [0, 0.05, -0.1, 0], tmp_path))
    assert photo.field == "von Mises stress" and photo.title.startswith("Step 2,")
    assert np.allclose(photo.signs[1].arrows, [0, -1])
