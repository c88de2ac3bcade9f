"""The geometry of the resolved lattice, against counts and volumes found by hand."""

from itertools import product

import numpy as np
import pytest

from dns.parts import LAW, centres, grid, halved, joints, lattice, struts, with_ends
from dolfinx_lattice import (
    Displacement,
    Force,
    InputError,
    Lattice,
    Traction,
    UnitCell,
    box,
    dogbone,
    read_mesh,
    rectangle,
)
from dolfinx_lattice.dns.tiling.tile import tile
from dolfinx_lattice.mesh.distribution import distribute
from dolfinx_lattice.mesh.raw_mesh import RawMesh

ENDS = [Displacement("left", x=0, y=0), Displacement("right", x=1, y=0)]
ENDS_3D = [Displacement("left", x=0, y=0, z=0), Displacement("right", x=1, y=0, z=0)]
X_BRACED = {None: lattice("x-braced")}


def lengths(tiling):
    return np.linalg.norm(np.diff(struts(tiling.part), axis=1)[:, 0], axis=1)


def as_set(ends):
    return {frozenset(map(tuple, strut)) for strut in ends.round(6).tolist()}


@pytest.mark.parametrize("element", ["quadrilateral", "triangle"])
def test_a_rectangle_has_the_struts_counted_by_hand(element):
    tiling = tile(rectangle((7, 3), (4, 5), element=element), X_BRACED, ENDS)
    assert tiling.counts["struts"] == 7 * 4 + 8 * 3 + 4 * 21
    assert tiling.counts["joints"] == 8 * 4 + 21
    assert (tiling.shares == 1).all()


@pytest.mark.parametrize("element", ["hexahedron", "tetrahedron"])
def test_periodic_shares_give_a_box_the_cells_density(element):
    part = box((3, 2, 2), (2, 3, 1), element=element)
    tiling = tile(part, {None: lattice("octet")}, ENDS_3D, outline="periodic")
    assert tiling.shares @ lengths(tiling) == pytest.approx(12 * 24 / 2**0.5)


def test_periodic_shares_along_convex_and_concave_edges():
    cubic = UnitCell(np.eye(3), np.r_[np.zeros((1, 3)), np.eye(3)], [[0, 1], [0, 2], [0, 3]])
    part = with_ends(grid(*[range(3)] * 3, keep=lambda x: (x[1] < 1) | (x[2] < 1)), 2)
    tiling = tile(part, {None: Lattice(cubic, LAW, area=1)}, ENDS_3D, outline="periodic")
    share = dict(zip(map(tuple, centres(tiling.part)), tiling.shares, strict=True))
    assert [share[0.5, 0, 0], share[0.5, 1, 0], share[0.5, 1, 1]] == [0.25, 0.5, 0.75]
    assert tiling.shares.sum() == pytest.approx(3 * 6)


def test_struts_are_cut_at_supports_and_stubs_go_at_free_sides():
    tiling = tile(rectangle((4, 2), (1, 1)), {None: lattice("triangle")}, ENDS)
    assert [0, 1] in joints(tiling.part, tiling.part.boundary("left")).tolist()
    assert sorted(lengths(tiling))[:3] == pytest.approx([0.5, 0.5, 1])
    # With the top a little higher, the last row has 5 joints, and 8 struts that rise from them.
    taller = tile(rectangle((4, 2.25), (1, 1)), {None: lattice("triangle")}, ENDS)
    assert as_set(struts(taller.part)) == as_set(struts(tiling.part))
    assert (tiling.counts["stubs"], taller.counts["stubs"]) == (0, 8)


@pytest.mark.parametrize("offset", [-3e-3, -1.2e-3, -5e-4, 5e-4, 1.2e-3, 3e-3])
def test_a_row_of_joints_a_hair_from_a_support_is_attached(offset):
    part = with_ends(grid([0, 4 + offset], [0, 3]), 4 + offset)
    tiling = tile(part, X_BRACED, ENDS)
    held = joints(tiling.part, tiling.part.boundary("right"))
    assert set(held[:, 1].round()) == {0, 1, 2, 3}
    assert tiling.counts["braces"] == 0


def test_no_strut_spans_a_slot_narrower_than_itself():
    part = grid(
        [0, 3.2, 3.21, 6], [0, 2.2, 4], keep=lambda x: (abs(x[0] - 3.205) > 0.1) | (x[1] < 2)
    )
    ends = struts(tile(with_ends(part, 6), X_BRACED, ENDS).part)
    crossing = ends[(ends[:, :, 0] < 3.2).sum(axis=1) == 1]
    assert sorted(crossing[:, :, 1].mean(axis=1)) == [0, 0.25, 0.75, 1, 1.25, 1.75, 2]


def test_a_strut_that_grazes_a_corner_is_kept_whole():
    part = with_ends(grid([0, 1.25, 3], [0, 1.75, 3], keep=lambda x: (x[0] < 1) | (x[1] < 1)), 3)
    assert frozenset({(1, 2), (1.5, 1.5)}) in as_set(struts(tile(part, X_BRACED, ENDS).part))


def test_a_loose_island_is_removed_and_cannot_be_loaded():
    # A 2 by 2 head hangs on a neck that no strut passes through.
    part = grid(
        [0, 2, 8, 10], [0, 0.1, 0.2, 2], keep=lambda x: (x[0] != 5) | (abs(x[1] - 0.15) < 0.01)
    )
    with_ends(part, 10)
    counts = tile(part, X_BRACED, ENDS[:1]).counts
    assert counts["struts"] == counts["loose"] == 28
    with pytest.raises(
        InputError, match=r"no strut that is connected to a support reaches.*'right'"
    ):
        tile(part, X_BRACED, [ENDS[0], Force("right", x=1)])


@pytest.mark.parametrize("seed", range(4))
def test_a_turned_lattice_in_a_convex_part_equals_a_brute_force_one(seed):
    random = np.random.default_rng(seed)
    dim, cell = (2, "xp-braced") if seed % 2 else (3, "octet")
    turn = {"angle": random.uniform(0, 360), "axis": random.normal(size=3) if dim == 3 else None}
    model, low = lattice(cell, **turn), random.uniform(-3, 0, dim)
    part = grid(*(np.linspace(start, start + 3, 3) for start in low))
    part.add_boundary("left", x=low[0])
    tiling = tile(part, {None: model}, [Displacement("left", **dict.fromkeys("xyz"[:dim], 0))])

    drawn, rotation = model.cell, model.rotations_at(np.zeros((1, dim)))[0]
    origins = np.array(list(product(range(-7, 7), repeat=dim))) @ drawn.vectors
    starts = origins[:, None] + drawn.nodes[drawn.struts[:, 0]]
    ends = np.stack([starts, starts + drawn.spans], axis=2).reshape(-1, 2, dim) @ rotation.T
    margin = 1e-3 * drawn.lengths.min()
    inside = as_set(ends[((ends > low - margin) & (ends < low + 3 + margin)).all(axis=(1, 2))])
    found = struts(tiling.part)
    whole = as_set(found[(np.abs(found[:, :, 0] - low[0]) > 1e-9).all(axis=1)])
    assert whole <= inside
    # What is missing must be stubs: struts with an end that no other strut reaches.
    reached = set().union(*as_set(found))
    assert all(not strut <= reached for strut in inside - whole)
    assert len(whole) > 0.9 * len(inside)


def test_curved_notches_are_followed_between_the_nodes():
    part = dogbone(element_size=12, degree=2)
    supports = [Displacement("bottom", x=0, y=0), Displacement("top", x=0, y=1)]
    ends = struts(tile(part, {None: lattice("triangle", 2.0, angle=10)}, supports).part)
    along = ends[:, :1] + np.linspace(0, 1, 9)[:, None] * np.diff(ends, axis=1)
    for notch in ((20, 150), (100, 150)):
        assert 9.98 < np.linalg.norm(along - notch, axis=2).min() < 10.5


def test_a_curved_tube_of_tetrahedra(tmp_path):
    (tmp_path / "tube.geo").write_text(
        'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 3, 0, 0, 4};\n'
        "Cylinder(2) = {0, 0, 0, 3, 0, 0, 1.6};\n"
        "BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};\n"
        "Mesh.MeshSizeMax = 1.2; Mesh.ElementOrder = 2;\n"
    )
    part = with_ends(read_mesh(tmp_path / "tube.geo", degree=2), 3)
    tiling = tile(part, {None: lattice("octet")}, [ENDS_3D[0], Traction("right", x=1)])
    places = np.array([p for p in product(range(7), *[range(-9, 10)] * 2) if sum(p) % 2 == 0]) / 2
    radii = np.hypot(*places.T[1:])
    found = set(map(tuple, tiling.part.mesh.geometry.x.round(9)))
    assert found >= set(map(tuple, places[(radii > 1.65) & (radii < 3.95)]))
    assert not found & set(map(tuple, places[(radii < 1.59) | (radii > 4.01)]))
    area = tiling.part.boundary("right").areas.sum()
    assert area == pytest.approx(np.pi * (4**2 - 1.6**2), rel=5e-3)


@pytest.mark.parametrize(
    ("model", "where"),
    [
        (lattice("triangle", angle=17), {"x": 4}),
        (lattice("x-braced"), {"x": 4, "y": (1.2, 1.3)}),
        (lattice("kagome", angle=5), {"x": 4, "y": (1.2, 4)}),
        (lattice("octet", angle=25, axis=(1, 2, 3)), {"x": 4, "y": (1.2, 4)}),
        (lattice("octet"), {"x": 4, "y": (1.2, 1.3), "z": (1.2, 1.3)}),
        (lattice("octet", angle=25, axis=(1, 2, 3)), {"x": 4, "y": 4}),
        (lattice("octet"), {"x": 4, "y": 1.2, "z": 1.3}),
    ],
)
def test_a_load_keeps_its_total_and_its_moment(model, where):
    part, dim = grid(*[[0, 1.2, 1.3, 4]] * model.dim), model.dim
    part.add_boundary("left", x=0)
    part.add_boundary("loaded", **where)
    supports = Displacement("left", **dict.fromkeys("xyz"[:dim], 0))
    tiling = tile(part, {None: model}, [supports, Force("loaded", y=1)], thickness=4 - dim)
    group = tiling.part.boundary("loaded")
    limits = [np.broadcast_to(where.get(axis, (0, 4)), 2) for axis in "xyz"[:dim]]
    size = np.prod([high - low for low, high in limits if high > low]) * (4 - dim)
    assert group.areas.sum() == pytest.approx(size, rel=1e-12)
    moment = group.areas @ joints(tiling.part, group)
    np.testing.assert_allclose(moment / size, np.mean(limits, axis=1), atol=1e-10)


def test_alike_regions_make_one_lattice_with_each_ones_area():
    graded = lattice("triangle", angle=20, area=lambda x: 1 + x[1])
    models = {"a": lattice("triangle", angle=20), "b": graded}
    tiling = tile(halved(rectangle((6, 4), (6, 2)), 0, 3), models, ENDS)
    plain = tile(rectangle((6, 4), (6, 2)), {None: models["a"]}, ENDS)
    assert as_set(struts(tiling.part)) == as_set(struts(plain.part))
    x, y = centres(tiling.part).T
    np.testing.assert_allclose(tiling.areas, np.where(x < 3, 0.1, 1 + y))
    assert tiling.part.region("b").cells.tolist() == np.flatnonzero(x > 3).tolist()


def test_probes_reproduce_linear_fields_and_do_not_look_across_a_slot():
    part = grid([0, 3.1, 3.3, 6], [0, 1, 6], keep=lambda x: (abs(x[0] - 3.2) > 0.1) | (x[1] < 1))
    places = {"joint": (2.0, 2.0), "between": (4.3, 0.9), "flank": (3.3, 4.4), "corner": (6.0, 6.0)}
    probes = {name: np.array(place) for name, place in places.items()}
    tiling = tile(with_ends(part, 6), X_BRACED, ENDS, probes=probes)
    for name, group in tiling.probes.items():
        assert group.areas.sum() == pytest.approx(1)
        np.testing.assert_allclose(group.areas @ joints(tiling.part, group), places[name])
    assert len(tiling.probes["joint"].cells) == 1
    assert joints(tiling.part, tiling.probes["flank"])[:, 0].min() > 3.3


def test_the_count_is_announced_and_limited_before_any_strut_is_made():
    said, part = [], rectangle((10, 5), (2, 1))
    tile(part, X_BRACED, ENDS, announce=said.append)
    assert said == ["Tiling the part with about 300 struts"]
    with pytest.raises(InputError, match=r"about 300,000,000,000,000 struts.*limit is 5,000,000"):
        tile(part, {None: lattice("x-braced", 1e-6)}, ENDS)
    with pytest.raises(InputError, match="have 315 struts, and the limit is 310"):
        tile(part, X_BRACED, ENDS, max_struts=310)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (lattice("triangle", angle=lambda x: x[0]), {}, "graded orientation"),
        (lattice("triangle"), {"outline": "half"}, "'full' or 'periodic'"),
        (lattice("triangle", 100.0, angle=40), {}, "too thin"),
    ],
)
def test_what_cannot_be_tiled_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        tile(with_ends(grid([0, 4], [20, 22]), 4), {None: model}, ENDS, **options)


def test_a_region_that_gets_no_strut_is_refused():
    part = halved(with_ends(grid([0, 4], [0, 2.1, 2.3]), 4), 1, 2.1)
    with pytest.raises(InputError, match="region 'b' is too thin"):
        tile(part, {"a": lattice("x-braced"), "b": lattice("triangle")}, ENDS)


def test_a_crack_of_no_width_is_refused():
    points = np.array([[0, 0], [2, 0], [4, 0], [0, 2], [2, 2], [2, 2], [4, 2]], dtype=float)
    part = distribute(
        lambda: RawMesh(points, "quadrilateral", np.array([[0, 1, 3, 4], [1, 2, 5, 6]]))
    )
    with pytest.raises(InputError, match=r"crack of no width at \(2, 1\)"):
        tile(with_ends(part, 4), X_BRACED, ENDS)
