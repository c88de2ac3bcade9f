"""Mirror planes, normal displacements, grips and platens."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import dolfinx_lattice as dl
from parts import ALLOY, ELEMENTS, column, distorted_part, last_values, mapped_part

E, NU = 70000.0, 0.3
STEEL = dl.Elastic(E, NU, density=1.0, thermal_expansion=1e-5)
CLAMP = dl.Displacement("back", x=0, y=0, z=0)


def shaft(material, grip, **options):
    """A round bar of radius 1 and length 5 along z."""

    def rounded(x):
        u, v = 2 * x[:, :2].T - 1
        return np.c_[u * np.sqrt(1 - v**2 / 2), v * np.sqrt(1 - u**2 / 2), 5 * x[:, 2]]

    part = mapped_part("hexahedron", (16, 16, 2), rounded)
    return dl.LatticeProblem(part, material, [CLAMP, grip], degree=1, **options)


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_torsion_by_a_rotation_and_by_a_moment(solver):
    options = {"solver": dl.SolverOptions(linear_solver=solver)}
    turned = last_values(shaft(STEEL, dl.Rigid("front", rz=2.0), **options))
    torque = E / (2 + 2 * NU) * np.pi / 2 * np.radians(2) / 5
    assert turned["front_mz"] == pytest.approx(torque, rel=5e-3)
    assert turned["work"] == pytest.approx(turned["front_mz"] * np.radians(2) / 2)
    loaded = last_values(shaft(STEEL, dl.Rigid("front", mz=turned["front_mz"]), **options))
    assert loaded == pytest.approx(turned, rel=1e-6, abs=1e-5)


def test_fully_plastic_torque():
    problem = shaft(dl.VonMises(dl.VoceLaw(E, 190.0)), dl.Rigid("front", rz=30.0))
    limit = 2 * np.pi / 3 * 190 / 3**0.5
    assert last_values(problem, steps=5)["front_mz"] == pytest.approx(limit, rel=5e-3)


@pytest.mark.parametrize(("element", "degree"), ELEMENTS)
def test_sliding_platen_gives_uniaxial_stress_at_any_inclination(element, degree):
    dim = 2 if element in ("triangle", "quadrilateral") else 3
    turn = Rotation.from_rotvec([0.4 * (dim - 2), 0.2 * (dim - 2), 0.7]).as_matrix()[:dim, :dim]
    part = mapped_part(element, [2] * dim, lambda x: x @ turn.T)
    mirrors = [dl.Symmetry(on) for on in ("left", "bottom", "back")[:dim]]
    force = {f"f{axis}": -20 * share for axis, share in zip("xyz", turn[:, 1], strict=False)}
    for load in (dl.Rigid("top", sliding=True, **force), dl.Displacement("top", normal=-20 / E)):
        problem = dl.LatticeProblem(
            part, STEEL, [*mirrors, load], degree=degree, probes={"far": turn.sum(axis=1)}
        )
        values = last_values(problem)
        expected = turn @ [NU, -1, NU][:dim] * 20 / E
        assert [values[f"far_u{a}"] for a in "xyz"[:dim]] == pytest.approx(expected, rel=1e-6)
        assert [values[f"top_f{a}"] for a in "xyz"[:dim]] == pytest.approx([*force.values()])
    assert values["top_fn"] == pytest.approx(-20)


def test_grip_bends_a_beam_purely_about_its_reference_point():
    held = [dl.Rigid("left", x=0, y=0, rz=0), dl.Rigid("right", mz=5.0, at=(12, 0.5))]
    problem = dl.LatticeProblem(dl.rectangle((10, 1), (5, 1)), dl.Elastic(E, 0.0), held, degree=2)
    values, curvature = last_values(problem), 5 * 12 / E
    assert values["right_rz"] == pytest.approx(np.degrees(10 * curvature))
    assert values["right_uy"] == pytest.approx((50 + 20) * curvature)
    assert values["left_mz"] == pytest.approx(-5)


@pytest.mark.parametrize("angle", [0.0, 25.0])
def test_quarter_of_a_yielding_coupon_carries_a_quarter(angle):
    turn = Rotation.from_euler("z", angle, degrees=True).as_matrix()
    lattice = dl.Lattice("octet", ALLOY, area=0.01, angle=angle)

    def forces(across, *mirrors):
        size = np.array([across, across, 6])
        part = mapped_part("hexahedron", (across, across, 3), lambda x: x * size @ turn.T)
        conditions = [CLAMP, dl.Rigid("front", z=-0.06), *map(dl.Symmetry, mirrors)]
        return column(dl.LatticeProblem(part, lattice, conditions), "front_fz", steps=4)

    whole = forces(4)
    assert whole[-1] / whole[1] < 3
    assert 4 * forces(2, "left", "bottom") == pytest.approx(whole, rel=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_reactions_balance_all_loads(seed):
    random, (element, degree) = np.random.default_rng(seed), ELEMENTS[seed]
    dim = 2 if element in ("triangle", "quadrilateral") else 3
    axes, skew = "xyz"[:dim], np.eye(dim) + random.uniform(-0.2, 0.2, (dim, dim))
    part = mapped_part(element, [3] * dim, lambda x: x @ skew)

    def vector(prefix=""):
        return {prefix + axis: random.normal() for axis in axes}

    conditions = [
        dl.Rigid("left", **dict.fromkeys(axes, 0.0), rz=1e-3),
        dl.Rigid("right", mz=random.normal(), **vector("f")),
        dl.Pressure("top", random.normal()),
        dl.Traction("bottom", **vector()),
        dl.Gravity(**vector()),
        dl.Temperature(3.0),
    ] + [dl.Symmetry("back")] * (dim == 3 and seed % 2)
    if len(conditions) == 7:  # A plane that cuts the grips would tie them.
        conditions[:2] = [dl.Displacement("left", normal=1e-4), dl.Displacement("top", normal=0)]
    elif dim == 3:
        conditions[0] = dl.Rigid("left", x=0, y=0, z=0, rx=0, ry=0, rz=1e-3)
    values = last_values(dl.LatticeProblem(part, STEEL, conditions, degree=degree))
    for axis in axes:
        forces = [value for name, value in values.items() if name.endswith(f"_f{axis}")]
        assert abs(sum(forces)) < 1e-8 * np.abs(forces).max()
        assert len(forces) >= 5


CONTRADICTIONS = [
    ([dl.Symmetry("left"), dl.Displacement("top", x=1)], "'left'", "'top'"),
    ([dl.Symmetry("left"), dl.Displacement("left", normal=1)], "symmetry", "displacement"),
    ([dl.Rigid("top", x=1, rz=0), dl.Displacement("left", x=0)], "'top'", "'left'"),
    ([dl.Rigid("top", fx=1), dl.Symmetry("left")], "'top' gives fx", "symmetry on 'left'"),
    ([dl.Rigid("top", rz=1), dl.Symmetry("left")], "'top'", "symmetry on 'left'"),
    ([dl.Rigid("top", y=1, x=0, rz=0), dl.Rigid("left", y=2, rz=0)], "'top'", "'left'"),
    ([dl.Rigid("top", y=1), dl.Rigid("top", x=1)], "'top'", "twice"),
    ([dl.Rigid("top", sliding=True, fx=1)], "'top'", "slides freely"),
    (
        [dl.Displacement("left", x=1), dl.Displacement("top", x=1, path=(0, 2))],
        "from 'left'",
        "different paths",
    ),
]


@pytest.mark.parametrize(("conditions", "first", "second"), CONTRADICTIONS)
def test_contradictions_name_both(conditions, first, second):
    with pytest.raises(dl.InputError) as error:
        dl.LatticeProblem(distorted_part("triangle"), STEEL, conditions)
    assert first in str(error.value) and second in str(error.value)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dl.Rigid("top", x=1, fx=1), "both x and fx"),
        (lambda: dl.Displacement("top", x=1, normal=1), "both normal and x"),
        (lambda: dl.Pressure("top", np.nan), "pressure on 'top'.*finite"),
        (lambda: dl.Force("top", x=1, path=(1, 2)), "path must start at 0"),
        (lambda: dl.Rigid("top", rx=1), "gives rx, but the mesh is 2D"),
        (lambda: dl.Symmetry("two"), "needs a flat boundary"),
        (lambda: dl.Pressure("corner", 1), "needs a normal"),
        (lambda: dl.Pressure("inner", 1), "inside the part"),
        (lambda: dl.Rigid("bottom", sliding=True, y=0, rz=0), "free to"),
    ],
)
def test_faulty_condition_is_refused(make, message):
    part = dl.rectangle((2, 2), (2, 2))
    part.join_boundaries("two", ["left", "top"])
    part.add_boundary("corner", x=0, y=0)
    part.add_boundary("inner", x=1)
    with pytest.raises(dl.InputError, match=message):
        dl.LatticeProblem(part, STEEL, [make()])
