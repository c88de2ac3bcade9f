"""State, results, grading and bad input."""

import json

import numpy as np
import pytest

from dolfinx_lattice import ConvergenceError, Elastic, InputError, Lattice, VoceLaw
from dolfinx_lattice.micro.materials.struts import StrutMaterial
from micro.samples import (
    ALUMINIUM,
    assert_close,
    cyclic_path,
    drawn,
    follow,
    history,
    material_for,
    named_cell,
    random_cell,
    random_rotations,
    respond,
    supercell,
)
from support import python

OFF_CENTRE = Lattice(named_cell("off-centre"), ALUMINIUM, area=0.1)
PATH = cyclic_path(0, 2)


def test_trials_leave_the_committed_state_alone():
    expected, material = history(OFF_CENTRE, PATH), material_for(OFF_CENTRE, PATH)
    for step, strain in enumerate(PATH):
        before = material.get_state()
        respond(material, 9 * strain[::-1])
        material.rollback()
        material.commit()
        respond(material, -5 * strain)
        assert np.array_equal(material.get_state(), before)
        assert_close(list(respond(material, strain)), [values[step] for values in expected])
        material.commit()
        material.commit()


@pytest.mark.parametrize("name", ["x-braced", "off-centre", "square"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_broken_strain_raises_and_does_no_harm(name, value):
    lattice = Lattice(named_cell(name), ALUMINIUM, area=0.1)
    material, broken = material_for(lattice, PATH), PATH[2].copy()
    follow(material, PATH[:2])
    broken[-1, 2] = value
    with pytest.raises(ConvergenceError, match="strain"):
        respond(material, broken)
    material.commit()
    assert_close(follow(material, PATH[2:]), [values[2:] for values in history(lattice, PATH)])


@pytest.mark.parametrize("name", ["xp-braced", "off-centre", "octet", "honeycomb"])
def test_a_restored_state_goes_on_the_same(name):
    lattice = Lattice(named_cell(name), ALUMINIUM, area=0.01, angle=20)
    path = cyclic_path(1, lattice.dim, points=2100)
    first, second = material_for(lattice, path), material_for(lattice, path)
    follow(first, path[:3])
    state = first.get_state()
    assert state.shape == (2100, 3 * len(lattice.cell.struts))
    assert np.array_equal(first.get_state(slice(17, 3, -5))[:, 1::3], state[17:3:-5, 1::3])
    second.set_state(state)
    assert_close(list(second.fields().values()), list(first.fields().values()))
    assert_close(follow(second, path[3:]), follow(first, path[3:]))


def test_a_state_need_not_have_the_symmetry_of_the_cell():
    lattice = Lattice(supercell(named_cell("x-braced")), ALUMINIUM, area=0.1)
    material, state = lattice.material(np.zeros((1, 2))), np.zeros((1, 3 * 24))
    state[0, 3 * 7 + 1] = 1e-3
    material.set_state(state)
    follow(material, np.zeros((1, 1, 3)))
    struts = material.struts(0)
    assert np.array_equal(struts["plastic_strain"], state[0, 1::3])
    assert -70 < struts["stress"][7] < 0


def test_no_points():
    graded = Lattice("octet", ALUMINIUM, area=lambda x: x.max(), angle=lambda x: x.max())
    for material, k in [
        (OFF_CENTRE.material(np.empty((0, 2))), 3),
        (graded.material(np.empty((0, 3))), 6),
        (StrutMaterial(ALUMINIUM, [], []), 1),
    ]:
        follow(material, np.empty((2, 0, k)))
        material.set_state(material.get_state())
        assert [values.shape for values in material.fields().values()] == [(0,)] * 4


def test_results_and_buckling():
    law, size, area = VoceLaw(70e3, 190, 7e3), 5.0, 0.02
    cell = drawn(np.eye(2), np.zeros((3, 2)), [[1, 0], [0, 1], [1, 1]], [3, 1, 1])
    material = Lattice(cell, law, area=area, size=size).material(np.zeros((4, 2)))
    single = StrutMaterial(law, np.full(4, size), 3 * area)
    # Only the first strut is strained: pulled, pushed, yielding, and unloading after yield.
    strains = np.array([[1e-3, -1e-3, -5e-3, -5e-3], [1e-3, -1e-3, -6e-3, -4e-3]])[..., None]
    follow(material, strains * [1, 0, -1])
    follow(single, strains)
    plastic = np.array([0, 0, 420 - 190, 350 - 190]) / 77e3
    push = 70e3 * (np.array([0, 1e-3, 6e-3, 4e-3]) - plastic)
    moduli = np.array([70e3, 70e3, 70e3 / 11, 70e3])
    radius = np.sqrt(3 * area / np.pi)
    ratio = push * 3 * area / (np.pi**2 * moduli * (np.pi * radius**4 / 4) / size**2)
    for fields, share in ((material.fields(), 1 / 3), (single.fields(), 1)):
        expected = [plastic, share * (plastic > 0), ratio, np.abs(strains[1, :, 0])]
        assert list(fields) == ["plastic_strain", "yielded_share", "buckling_ratio", "strut_strain"]
        assert_close(list(fields.values()), expected)
    found = [values[0] for values in material.struts(2).values()]
    assert found == pytest.approx([-6e-3, -push[2], -plastic[2], plastic[2], ratio[2]])

    tube = Lattice(cell, law, area=area, size=size, second_moment=5 * area**2 / (4 * np.pi))
    material = tube.material(np.zeros((4, 2)))
    follow(material, strains * [1, 0, -1])
    assert_close(material.fields()["buckling_ratio"], ratio / 5)


@pytest.mark.parametrize("dim", [2, 3])
def test_graded_lattice_equals_a_uniform_one_at_each_point(dim):
    cell, path = random_cell(0, dim), cyclic_path(2, dim, points=11)
    points = np.random.default_rng(2).uniform(size=(11, dim))
    rotations, axis = random_rotations(2, dim, 11), (1, 2, 3) if dim == 3 else None
    for graded, uniform in [
        ({"rotation": lambda x: rotations}, [{"rotation": R} for R in rotations]),
        (
            {"angle": lambda x: 300 * x[1], "axis": axis},
            [{"angle": 300 * y, "axis": axis} for y in points[:, 1]],
        ),
    ]:
        material = Lattice(cell, ALUMINIUM, area=lambda x: 1 + x[0], **graded).material(points)
        found = follow(material, path)
        for i in (0, 5, 10):
            one = Lattice(cell, ALUMINIUM, area=1 + points[i, 0], **uniform[i]).material(points[:1])
            assert_close([values[:, [i]] for values in found], follow(one, path[:, [i]]))
            for name, values in one.fields().items():
                assert material.fields()[name][i] == pytest.approx(values[0])


def test_angles_are_right_handed():
    origin = np.zeros((1, 3))
    third = Lattice("octet", ALUMINIUM, area=1, angle=120, axis=(1, 1, 1)).rotations_at(origin)
    assert_close(third[0] @ [1, 0, 0], np.array([0, 1, 0]))
    quarter = Lattice("square", ALUMINIUM, area=1, angle=90).rotations_at(origin[:, :2])
    assert_close(quarter[0] @ [1, 0], np.array([0, 1]))


def test_description_tells_lattices_apart():
    def graded(slope):
        return lambda x: 1 + slope * x[0]

    changes = [{}, {"size": 2}, {"angle": 1}, {"area": 2}]
    changes += [{key: graded(slope)} for key in ("area", "angle") for slope in (1, 2)]
    changes += [{"area": graded(1)}]
    lattices = [Lattice("kagome", ALUMINIUM, **{"area": 1} | change) for change in changes]
    texts = [json.dumps(lattice.describe()) for lattice in lattices]
    assert len(set(texts)) == len(texts) - 1 and texts[-1] == texts[4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": -1}, "area must be positive"),
        ({"size": np.nan}, "size must be a finite number"),
        ({"second_moment": 0}, "second_moment must be positive"),
        ({"area": lambda x: 1 - x[0]}, r"area is not positive at \(2, 3\)"),
        ({"angle": lambda x: np.where(x[0] > 1, np.nan, 0)}, r"angle is not finite at \(2, 3\)"),
        ({"area": lambda x: x}, r"must return shape \(3,\) for x of shape \(2, 3\)"),
        ({"area": lambda x: None}, "area is not finite"),
        ({"rotation": [[1, 0], [0, -1]]}, "reflection"),
        ({"rotation": lambda x: (1 + x[0])[:, None, None] * np.eye(2)}, r"orthonormal.* \(2, 3\)"),
        ({"rotation": np.eye(3)}, r"shape \(2, 2\)"),
        ({"rotation": np.eye(2), "angle": 5}, "not both"),
        ({"axis": (1, 0, 0), "angle": 5}, "about z only"),
        ({"axis": (0, 0, 0)}, "not all zero"),
    ],
)
def test_bad_lattice(options, message):
    with pytest.raises(InputError, match=message):
        Lattice("x-braced", ALUMINIUM, **{"area": 1} | options).material([[0, 0], [2, 3], [4, 5]])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: VoceLaw(0, 1), "young_modulus must be positive"),
        (lambda m: VoceLaw(1, 1, -1), "kinematic_modulus must not be negative"),
        (lambda m: Elastic(1, 0.5), "poisson_ratio"),
        (lambda m: Lattice("octet", lambda strain: strain, area=1), r"StrutLaw\(function\)"),
        (lambda m: OFF_CENTRE.material(np.zeros((4, 3))), "is 2D"),
        (lambda m: StrutMaterial(ALUMINIUM, [1, 0], 1), "lengths must be finite and positive"),
        (lambda m: m.update(PATH[0, 1:], PATH[1].copy()), "strain must have shape"),
        (lambda m: m.update(PATH[0], np.empty((3, 19)).T), "stress must be .* C-contiguous"),
        (lambda m: m.update(PATH[0], PATH[1].copy(), np.empty((19, 3))), "tangent must be"),
        (lambda m: m.set_state(np.zeros((19, 2))), "state must have shape"),
        (lambda m: m.set_state(np.full((19, 18), np.nan)), "not finite"),
    ],
)
def test_bad_use(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(material_for(OFF_CENTRE, PATH))


def test_a_lattice_needs_no_numba_and_a_cached_kernel_no_compiler():
    follow(material_for(OFF_CENTRE, PATH), PATH[:1])
    python(
        "-c",
        """if True:
        import sys, numpy as np
        from dolfinx_lattice import Lattice, VoceLaw
        lattice = Lattice("octet", VoceLaw(1, 1), area=1)
        lattice.require_rigid()
        assert "numba" not in sys.modules
        stress = np.zeros((1, 6))
        lattice.material(np.zeros((1, 3))).update(np.ones((1, 6)), stress)
        assert stress.all() and not {"scipy.linalg", "mpi4py"} & set(sys.modules)
        """,
    )
