"""However a lattice is drawn, it folds to the same cell."""

import itertools
import pickle

import numpy as np
import pytest

from dolfinx_lattice import InputError, Lattice, UnitCell, VoceLaw, builtin_cells, load_cell
from support import DATA

SQUARE = np.eye(2)
CORNERS = [[0, 0], [1, 0], [1, 1], [0, 1]]
EDGES = [[0, 1], [1, 2], [2, 3], [3, 0]]
SOURCES = [*builtin_cells(), *sorted((DATA / "cells").glob("*.toml"))]
each_cell = pytest.mark.parametrize("source", SOURCES, ids=lambda s: getattr(s, "stem", s))


def lattice(cell, **options):
    return Lattice(cell, VoceLaw(1.0, 1.0), area=0.01, **options)


def assert_same(found, expected, tolerance=1e-10, rotation=None):
    assert (len(found.nodes), len(found.struts)) == (len(expected.nodes), len(expected.struts))
    stiffness = lattice(expected, rotation=rotation).stiffness()
    assert lattice(found).stiffness() == pytest.approx(stiffness, abs=tolerance * stiffness.max())
    assert len(lattice(found).mechanisms) == len(lattice(expected).mechanisms)


def segments(cell):
    starts = cell.nodes[cell.struts[:, 0]]
    return np.stack([starts, starts + cell.spans], axis=1)


def from_segments(vectors, ends):
    nodes = np.reshape(ends, (-1, len(vectors)))
    return UnitCell(vectors, nodes, np.arange(len(nodes)).reshape(-1, 2))


def rounded(array, digits=5):
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(array)


def random_rotation(random, dim):
    rotation = np.linalg.qr(random.normal(size=(dim, dim)))[0]
    rotation[:, 0] *= np.linalg.det(rotation)
    return rotation


@each_cell
def test_copies_pieces_overlaps_and_unused_nodes_change_nothing(source):
    cell, random = load_cell(source), np.random.default_rng(1)
    drawn = []
    for start, end in segments(cell):
        for _ in range(random.integers(1, 4)):
            cuts = [0, *np.sort(random.choice([0.13, 0.29, 0.61], random.integers(3), False)), 1]
            for piece in itertools.pairwise(start + np.outer(cuts, end - start)):
                shift = random.integers(-2, 3, cell.dim) @ cell.vectors
                drawn.append(random.permutation(piece) + shift)
    nodes = random.permutation(drawn).reshape(-1, cell.dim)
    struts = np.arange(len(nodes)).reshape(-1, 2)
    unused = segments(cell).mean(axis=1)
    assert_same(UnitCell(cell.vectors, [*nodes, *unused], struts), cell)


@each_cell
@pytest.mark.parametrize("scale", [1.2e-3, 14.0])
def test_five_digits_keep_stiffness_and_mechanisms(source, scale):
    cell, random = load_cell(source), np.random.default_rng(2)
    rotation = random_rotation(random, cell.dim)
    ends = segments(cell) + 0.1 * random.random(cell.dim)
    ends = ends - np.floor(ends[:, :1] @ np.linalg.inv(cell.vectors)) @ cell.vectors
    drawn = from_segments(*(rounded(scale * array @ rotation.T) for array in (cell.vectors, ends)))
    expected = lattice(cell, rotation=rotation, size=scale)
    stiffness = expected.stiffness()
    assert len(drawn.struts) == len(cell.struts)
    assert lattice(drawn).stiffness() == pytest.approx(stiffness, abs=1e-3 * stiffness.max())
    assert len(lattice(drawn).mechanisms) == len(expected.mechanisms)


def test_a_rounded_kagome_supercell_has_straight_lines():
    cell = load_cell("kagome")
    shifts = np.array(list(itertools.product(range(3), repeat=2))) @ cell.vectors
    ends = segments(cell)[None] + shifts[:, None, None]
    turn = random_rotation(np.random.default_rng(3), 2)
    drawn = from_segments(np.round(3 * cell.vectors @ turn, 5), np.round(ends @ turn, 5))
    for joint in range(27):
        first, second = np.transpose(drawn.spans[(drawn.struts == joint).any(axis=1)])
        assert np.diff(np.sort(second / first))[::2] == pytest.approx(0, abs=1e-10)


def test_a_rounded_supercell_keeps_its_planes():
    cell, turn = load_cell("fcc"), random_rotation(np.random.default_rng(1), 3)
    ends = segments(cell)[None] + np.array(list(itertools.product((0, 1), repeat=3)))[:, None, None]
    drawn = from_segments(rounded(2 * turn.T), rounded(ends @ turn.T))
    for joint in range(32):
        spans = drawn.spans[(drawn.struts == joint).any(axis=1)]
        assert len(spans) == 12 or np.linalg.svd(spans)[1][2] < 1e-8
    expected = lattice(cell, rotation=turn).stiffness()
    assert lattice(drawn).stiffness() == pytest.approx(expected, abs=1e-3 * expected.max())


def test_a_strut_is_attached_to_a_joint_that_it_passes_through():
    midpoints = [[0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5], [0.5, 0.5]]
    whole = [*EDGES, [0, 2], [1, 3], [4, 8], [5, 8], [6, 8], [7, 8]]
    assert_same(UnitCell(SQUARE, CORNERS + midpoints, whole), load_cell("xp-braced"))


def test_struts_that_cross_are_joined_only_if_one_of_them_ends_there():
    crossing = UnitCell(SQUARE, [*CORNERS, [0.5, 0.5]], [*EDGES, [0, 2], [1, 3]])
    cut = UnitCell(SQUARE, [*CORNERS, [0.5, 0.5]], [*EDGES, [0, 4], [4, 2], [1, 3]])
    assert (len(crossing.struts), len(cut.struts)) == (4, 6)


def test_a_strut_over_several_periods_is_split_at_each_joint():
    cell = UnitCell(SQUARE, [[0, 0], [3, 0], [0, -2], [2, 2]], [[0, 1], [0, 2], [0, 3]])
    assert cell.lengths == pytest.approx([1, 1, 2**0.5])


def test_rounded_pieces_of_different_area_act_in_series():
    nodes = np.round([[0, 0], [1, 0], [0, 0.7], [1 / 3, 0.7 / 3], [1, 0.7]], 5)
    vectors, struts = [[1, 0], [0, 0.7]], [[0, 1], [0, 2], [0, 3], [3, 4]]
    stepped = UnitCell(vectors, nodes, struts, [1, 1, 1, 4])
    even = UnitCell(vectors, nodes, struts, [1, 1, 2, 2])
    assert lattice(stepped).stiffness() == pytest.approx(lattice(even).stiffness(), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"struts": [*EDGES, [2, 2]]}, "strut 4 has zero length"),
        ({"nodes": [*CORNERS, [1, 1e-6]], "struts": [*EDGES, [1, 4]]}, "strut 4 has zero length"),
        ({"struts": [[0, 1], [1, 4]]}, "strut 1 names node 4.* from 0 to 3"),
        ({"struts": [[0, -1]]}, "strut 0 names node -1"),
        ({"struts": [[0, 1.5]]}, "strut 0 names node 1.5"),
        ({"struts": [[0, 1, 2]]}, "strut 0 must have 2"),
        ({"struts": []}, "struts: there are none"),
        ({"struts": [[0, 1]] * 10_001}, "limit is 10,000"),
        ({"areas": [1, 1, 2, 1]}, "struts 0 and 2 are copies.* different areas"),
        ({"areas": [1, 1, 1]}, "each of the 4 struts"),
        ({"areas": [1, 0, 1, 1]}, "strut 1 must be positive"),
        ({"vectors": [[1, 0], [2, 0]]}, "flat: they are parallel"),
        ({"vectors": [[1, 0], [0, 0]]}, "flat: vector 1 has zero length"),
        ({"vectors": np.eye(3)}, "node 0 must have 3 coordinates"),
        ({"vectors": SQUARE / 1000}, "same unit"),
        ({"nodes": [*CORNERS, [0, np.nan]]}, "node 4 must be finite"),
        ({"vectors": [[1, 0], [0, 0.997]]}, "node 2 misses a periodic copy of node 0 by 0.003"),
        (
            {"nodes": [*CORNERS, [0.333, 0.334]], "struts": [*EDGES, [0, 4], [4, 2]]},
            "node 4 lies .* beside the line of struts 4 and 5",
        ),
    ],
)
def test_a_faulty_drawing_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        UnitCell(**{"vectors": SQUARE, "nodes": CORNERS, "struts": EDGES} | changes)


def test_a_cell_cannot_change_but_can_be_sent():
    nodes = np.array(CORNERS, dtype=float) + 0.25
    cell = UnitCell(SQUARE, nodes, EDGES)
    nodes[:] = 0
    assert pickle.loads(pickle.dumps(cell)).nodes.tolist() == [[0.25, 0.25]]
    with pytest.raises(ValueError, match="read-only"):
        cell.areas[0] = 2
    with pytest.raises(AttributeError):
        cell.volume = 2


@pytest.mark.parametrize("name", sorted({*builtin_cells()} - {"kelvin"}))
def test_built_in_cells_have_a_joint_at_the_origin(name):
    """Kelvin's is centred on a void, as is usual."""
    assert not load_cell(name).nodes[0].any()
