"""Pressure, weight and temperature against closed forms."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from parts import ELEMENTS, column, distorted_part, last_values, mapped_part, rollers

E, NU, STRENGTH, DENSITY, EXPANSION = 70000.0, 0.3, 190.0, 2.7e-9, 2.3e-5
METAL = {"density": DENSITY, "thermal_expansion": EXPANSION}
LAW = dl.VoceLaw(E, STRENGTH, 1000.0, **METAL)


def tube(material, element, load, degree, angle=1.2):
    """A sector of a tube of radii 1 and 2, between mirror planes, in plane strain."""
    is_flat = element in ("triangle", "quadrilateral")

    def bent(x):
        turn, radius = 0.3 + angle * x[:, 1], 1 + x[:, 0]
        return np.c_[radius * np.cos(turn), radius * np.sin(turn), 0.1 * x[:, 2:]]

    mirrors = ["bottom", "top"] + ["back", "front"] * (not is_flat)
    part = mapped_part(element, (8, 24, 1)[: 3 - is_flat], bent)
    return dl.LatticeProblem(part, material, [*map(dl.Symmetry, mirrors), load], degree=degree)


@pytest.mark.parametrize(("element", "degree"), ELEMENTS)
def test_thick_tube_follows_lame(element, degree):
    problem = tube(dl.Elastic(E, NU, "strain"), element, dl.Pressure("left", 50.0), degree)
    values = last_values(problem)
    bore = 50 * (1 + NU) / E * (1 - 2 * NU + 4) / 3
    assert values["left_mean_un"] == pytest.approx(-bore, rel=1e-2 if degree == 1 else 1e-3)
    assert values["left_pressure"] == 50
    for axis in "xy":
        held = values[f"bottom_f{axis}"] + values[f"top_f{axis}"]
        assert held == pytest.approx(-values[f"left_applied_f{axis}"], rel=1e-8)


@pytest.mark.parametrize(
    ("element", "degree"), [e for e in ELEMENTS if e[1] == 2 or e[0][0] in "qh"]
)
def test_thick_tube_flows_at_its_limit_pressure_and_does_not_lock(element, degree):
    solid = dl.VonMises(dl.VoceLaw(E, STRENGTH), "strain")
    problem = tube(solid, element, dl.Displacement("left", normal=-0.1), degree)
    area = 1.2 * (1.0 if problem.part.mesh.geometry.dim == 2 else 0.1)
    pressures = -column(problem, "left_fn", steps=10) / area
    assert pressures[5:] == pytest.approx(2 / 3**0.5 * STRENGTH * np.log(2), rel=5e-3)
    assert not problem._description.warnings


def test_thick_tube_collapses_past_its_limit_pressure():
    limit = 2 / 3**0.5 * STRENGTH * np.log(2)
    solid = dl.VonMises(dl.VoceLaw(E, STRENGTH), "strain")
    problem = tube(solid, "quadrilateral", dl.Pressure("left", 1.1 * limit), 2)
    with pytest.raises(dl.CollapseError):
        last_values(problem, steps=10)
    assert problem._solution.values()["left_pressure"] == pytest.approx(limit, rel=5e-3)


def test_linear_triangles_that_flow_get_a_warning():
    problem = tube(dl.VonMises(LAW, "strain"), "triangle", dl.Pressure("left", 1.0), 1)
    assert "Solids that yield lock" in problem._description.warnings[0]


@pytest.mark.parametrize(("element", "degree"), ELEMENTS)
def test_pressure_all_round_is_hydrostatic_in_any_shape(element, degree):
    part = distorted_part(element)
    dim = part.mesh.geometry.dim
    pressed = [dl.Pressure(on, 7.0) for on in ("right", "top", "front")[:dim]]
    problem = dl.LatticeProblem(part, dl.Elastic(E, NU), rollers(dim) + pressed, degree=degree)
    last_values(problem)
    stress = problem.stress.x.array.reshape(-1, 3 * (dim - 1))
    assert np.abs(stress + 7 * (np.arange(stress.shape[1]) < dim)).max() < 1e-8


@pytest.mark.parametrize(
    ("material", "dim", "modulus", "share"),
    [
        (dl.Elastic(E, 0.0, **METAL), 2, E, 1),
        (dl.VonMises(dl.VoceLaw(E, STRENGTH, poisson_ratio=0.0, **METAL)), 3, E, 1),
        (dl.Lattice("square", LAW, wall=0.1, joints="rigid"), 2, E * 0.1, 0.2),
        (dl.Lattice("cubic", LAW, area=0.01, joints="rigid"), 3, E * 0.01, 0.03),
    ],
)
def test_hanging_bar(material, dim, modulus, share):
    part = dl.rectangle((3, 100), (1, 2)) if dim == 2 else dl.box((3, 100, 2), (1, 2, 1))
    held = dl.Displacement("top", **dict.fromkeys("xyz"[:dim], 0.0))
    problem = dl.LatticeProblem(
        part,
        material,
        [held, dl.Gravity(y=-9810.0)],
        degree=2,
        thickness=2.0 if dim == 2 else 1.0,
        probes={"tip": (0, 0, 0)[:dim]},
    )
    values, weight = last_values(problem), share * DENSITY * 9810
    assert values["top_fy"] == pytest.approx(weight * 600, rel=1e-9)
    assert values["gravity_applied_fy"] == pytest.approx(-weight * 600, rel=1e-9)
    assert values["tip_uy"] == pytest.approx(-weight * 100**2 / 2 / modulus, rel=1e-7)
    assert values["work"] == pytest.approx(weight**2 * 6 * 100**3 / 6 / modulus, rel=1e-7)


def test_weight_follows_a_grading_and_counts_fused_metal_once():
    part, held = dl.box((4, 2, 2), (2, 1, 1)), dl.Displacement("left", x=0, y=0, z=0)
    graded = dl.Lattice("octet", LAW, area=lambda x: 0.002 * (1 + x[0]))
    fused = dl.Lattice("bcc", LAW, relative_density=0.2, joints="fused")
    for lattice, share in ((graded, 12 * 2**0.5 * 0.006), (fused, 0.2)):
        values = last_values(dl.LatticeProblem(part, lattice, [held, dl.Gravity(z=1e4)]))
        assert values["left_fz"] == pytest.approx(-share * 16 * DENSITY * 1e4, rel=1e-6)


HEATED = [
    ("quadrilateral", dl.Lattice("x-braced", LAW, area=0.1), 1),
    ("triangle", dl.Lattice("honeycomb", LAW, wall=0.1, joints="rigid"), 1),
    ("hexahedron", dl.Lattice("octet", LAW, area=0.01, angle=20.0), 1),
    ("tetrahedron", dl.VonMises(LAW), 1),
    ("triangle", dl.VonMises(LAW), 1),
    ("quadrilateral", dl.VonMises(LAW, "strain"), 1 + NU),
    ("triangle", dl.Elastic(E, NU, "strain", **METAL), 1 + NU),
]


@pytest.mark.parametrize(("element", "material", "factor"), HEATED)
def test_free_expansion_leaves_no_stress(element, material, factor):
    part = distorted_part(element)
    dim = part.mesh.geometry.dim
    conditions = [*rollers(dim), dl.Temperature(50.0)]
    problem = dl.LatticeProblem(part, material, conditions, probes={"far": [1.0] * dim})
    values = last_values(problem)
    for axis in "xyz"[:dim]:
        assert values[f"far_u{axis}"] == pytest.approx(factor * 50 * EXPANSION, rel=1e-7)
    assert np.abs(problem.stress.x.array).max() < 1e-6
    assert values["temperature_change"] == 50


@pytest.mark.parametrize(
    ("material", "share"),
    [(dl.VonMises(LAW), 1), (dl.Lattice("square", LAW, wall=0.1, joints="rigid"), 0.1)],
)
def test_held_bar_yields_when_heated_and_is_in_tension_when_cool_again(material, share):
    conditions = [*rollers(2), dl.Displacement("right", x=0), dl.Temperature(200.0)]
    problem = dl.LatticeProblem(dl.rectangle((4, 1), (2, 1)), material, conditions)
    forces = column(problem, "right_fx", (0, 1, 0), 4) / share
    hot = STRENGTH + E * 1000 / (E + 1000) * (200 * EXPANSION - STRENGTH / E)
    assert forces[[0, 3, 7]] == pytest.approx(
        [-E * 50 * EXPANSION, -hot, E * 200 * EXPANSION - hot], rel=1e-7
    )


@pytest.mark.parametrize(
    ("load", "key"), [(dl.Gravity(y=1.0), "density"), (dl.Temperature(1.0), "thermal_expansion")]
)
def test_a_load_names_the_property_that_it_lacks(load, key):
    with pytest.raises(dl.InputError, match=key):
        dl.LatticeProblem(distorted_part("triangle"), dl.Elastic(E, NU), [*rollers(2), load])


def test_each_load_follows_its_own_path():
    conditions = [
        *rollers(2),
        dl.Pressure("top", 30.0, path=(0, 1, 1, 1)),
        dl.Displacement("right", x=0.001, path=(0, 0, 1, -1)),
    ]
    problem = dl.LatticeProblem(distorted_part("quadrilateral"), dl.Elastic(E, NU), conditions)
    steps = [step.values for step in problem.steps(dl.LoadPath((0, 1, 2, 3), 2))]
    found = {name: np.array([values[name] for values in steps]) for name in steps[0]}
    pressure = 30 * np.array([0.5, 1, 1, 1, 1, 1])
    strain = 0.001 * np.array([0, 0, 0.5, 1, 0, -1])
    assert found["top_pressure"] == pytest.approx(pressure)
    assert found["right_ux"] == pytest.approx(strain)
    assert found["right_fx"] == pytest.approx(E * strain - NU * pressure, abs=1e-7)
    energy = (E * strain**2 + (1 - NU**2) * pressure**2 / E) / 2
    assert found["work"] == pytest.approx(energy, abs=1e-10)


def test_a_path_needs_a_factor_for_each_turning_point():
    pressed = [*rollers(2), dl.Pressure("top", 1.0, path=(0, 1))]
    problem = dl.LatticeProblem(distorted_part("triangle"), dl.Elastic(E, NU), pressed)
    with pytest.raises(dl.InputError, match=r"the pressure on 'top'.* 2 .* 3"):
        last_values(problem, (0, 1, 0))


def test_heat_in_one_region_bends_a_strip_as_it_does_strut_by_strut(tmp_path):
    (tmp_path / "a.geo").write_text(
        'SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 40, 4};\n'
        "Rectangle(2) = {0, 4, 0, 40, 4};\nCoherence;\nMesh.MeshSizeMax = 2;\n"
        'Physical Surface("cold") = {1};\nPhysical Surface("hot") = {2};\n'
    )
    part = dl.read_mesh(tmp_path / "a.geo", degree=2)
    part.add_boundary("middle", x=0)
    part.add_boundary("pin", x=0, y=4)
    conditions = [dl.Symmetry("middle"), dl.Displacement("pin", y=0), dl.Temperature(20.0, "hot")]
    lattice = dl.Lattice("x-braced", LAW, size=0.25, area=0.01)
    problem = dl.LatticeProblem(part, lattice, conditions, degree=2, probes={"p": (24, 4)})
    resolved = dl.resolve(problem, outline="periodic")
    # Timoshenko's strip of two equal layers has a curvature of 3/2 of their mismatch over its
    # depth.
    sag = 1.5 * 20 * EXPANSION / 8 * 24**2 / 2
    for model in (problem, resolved):
        assert last_values(model)["p_uy"] == pytest.approx(-sag, rel=0.01)


@pytest.mark.parametrize("load", [dl.Pressure("left", 1.0), dl.Displacement("left", normal=-1e-3)])
def test_struts_of_a_tube_between_inclined_mirror_planes_follow_the_continuum(load):
    """The cell is isotropic, and symmetric about both planes."""
    lattice = dl.Lattice("equilateral", LAW, size=0.02, area=1e-3, angle=np.degrees(0.3))
    problem = tube(lattice, "quadrilateral", load, 2, angle=np.pi / 3)
    smooth, struts = map(last_values, (problem, dl.resolve(problem, outline="periodic")))
    assert struts["work"] == pytest.approx(smooth["work"], rel=0.05)


@pytest.mark.parametrize(
    "load", [dl.Pressure("top", 30.0), dl.Rigid("top", fy=-30.0), dl.Gravity(y=-150 / DENSITY)]
)
def test_each_kind_of_load_is_proven_to_collapse_a_lattice_with_a_table(load):
    law = dl.TableLaw(E, [[0, 100], [0.01, 120]], **METAL)
    lattice = dl.Lattice("xp-braced", law, area=0.03)
    problem = dl.LatticeProblem(distorted_part("quadrilateral"), lattice, [*rollers(2), load])
    with pytest.raises(dl.CollapseError):
        last_values(problem, steps=4)


def test_a_law_of_one_s_own_has_its_density_checked():
    def hooke(strain, *, young_modulus):
        return young_modulus * strain, young_modulus

    lattice = dl.Lattice("x-braced", dl.StrutLaw(hooke, young_modulus=E, density=-1), area=0.1)
    with pytest.raises(dl.InputError, match="density"):
        dl.LatticeProblem(distorted_part("triangle"), lattice, [*rollers(2), dl.Gravity(y=1)])
