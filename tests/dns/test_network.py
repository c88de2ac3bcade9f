"""Every strut as a beam, with fused joints, and between solids."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from dns.parts import cored, grid, with_ends
from parts import SIDES, clamp, column, last_values

E, NU = 70000.0, 0.3
METAL = dl.VoceLaw(E, 190, 2000, density=2.0, thermal_expansion=1e-3)
STIFF = dl.Elastic(1e7 * E, NU, density=0, thermal_expansion=0)
CELLS = {2: "x-braced", 3: "bcc"}


def lattice(cell, joints, **options):
    section = {"wall": 0.08} if cell in ("x-braced", "square", "honeycomb") else {"diameter": 0.16}
    return dl.Lattice(cell, METAL, joints=joints, **section | options)


def block(size, **options):
    return (dl.rectangle if len(size) == 2 else dl.box)(size, (2,) * len(size), **options)


def resolved(*arguments, outline="full", **options):
    return dl.resolve(dl.LatticeProblem(*arguments, **options), outline=outline)


def between_plates(dim, across=2.0, divisions=2, plate=0.5):
    """A core from x = 0 to 2, with a solid on each end."""
    part = grid([-plate, 0, 1, 2, 2 + plate], *[np.linspace(0, across, divisions + 1)] * (dim - 1))
    cored(part, 0, 0, 2)
    for name, place in {
        "left": {"x": -plate},
        "right": {"x": 2 + plate},
        "bottom": {"y": 0},
        "top": {"y": across},
    }.items():
        part.add_boundary(name, **place)
    return part


@pytest.mark.parametrize("dim", [2, 3])
def test_one_beam_bends_as_timoshenko_says(dim):
    # A strip so narrow that only one row of struts lies in it.
    part = grid([0, 6], *[[-0.2, 0.2]] * (dim - 1))
    with_ends(part, 6)
    model = dl.Lattice("square" if dim == 2 else "cubic", METAL, joints="rigid", diameter=0.2)
    problem = resolved(part, model, [clamp("left", dim), dl.Rigid("right", y=0.001, rz=0)])
    bending, shear = E * np.pi * 0.1**4 / 4, 6 * (1 + NU) / (7 + 6 * NU) * E / 2.6 * np.pi * 0.01
    force = 0.001 / (6**3 / (12 * bending) + 6 / shear)
    assert last_values(problem)["right_fy"] == pytest.approx(force, rel=1e-6)


@pytest.mark.parametrize("joints", ["rigid", "fused"])
@pytest.mark.parametrize(
    ("cell", "dim"), [("x-braced", 2), ("square", 2), ("bcc", 3), ("octet", 3)]
)
def test_cells_between_mirror_planes_are_the_periodic_cell(cell, dim, joints):
    def problem():
        mirrors = [dl.Symmetry(side) for pair in SIDES[:dim] for side in pair if side != "right"]
        part = block((2.0, 1.0, 1.0)[:dim])
        return dl.LatticeProblem(
            part, lattice(cell, joints), [*mirrors, dl.Displacement("right", x=0.04)], degree=1
        )

    smooth, struts = (
        column(own, "right_fx", (0, 0.05, 1, -1), 2)
        for own in (problem(), dl.resolve(problem(), outline="periodic"))
    )
    assert struts[0] == pytest.approx(smooth[0], rel=1e-6)
    assert np.abs(smooth[3]) < 0.6 * 40 * smooth[0]  # It has yielded.
    assert np.abs(struts - smooth).max() < 5e-3 * np.abs(smooth).max()


@pytest.mark.parametrize("joints", ["pinned", "rigid", "fused"])
@pytest.mark.parametrize("dim", [2, 3])
def test_stiff_end_plates_are_clamps(dim, joints):
    model, moved = (
        lattice("octet" if (dim, joints) == (3, "pinned") else CELLS[dim], joints),
        {"x": -0.02, "y": 0.01},
    )
    ends, probes = [clamp("left", dim), clamp("right", dim, **moved)], {"p": (1.0,) * dim}
    bare = last_values(resolved(block((2.0,) * dim), model, ends, probes=probes), steps=2)
    plated = last_values(
        resolved(between_plates(dim), {"core": model, "plates": STIFF}, ends, probes=probes),
        steps=2,
    )
    for name in ("right_fx", "right_fy", "p_ux", "p_uy", "work"):
        assert plated[name] == pytest.approx(bare[name], rel=1e-4)


@pytest.mark.parametrize("joints", ["pinned", "rigid", "fused"])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_plate_that_turns_is_a_grip(dim, joints):
    model = lattice("octet" if (dim, joints) == (3, "pinned") else CELLS[dim], joints)
    at = (2.0, 1.0, 1.0)[:dim]
    loads = {"fy": 0.3, "mz": 0.2} | ({"mx": 0.1} if dim == 3 else {})
    ends = [clamp("left", dim), dl.Rigid("right", at=at, **loads)]
    bare = last_values(resolved(block((2.0,) * dim), model, ends))
    plate = dl.Elastic(1e5 * E, NU)
    plated = last_values(resolved(between_plates(dim), {"core": model, "plates": plate}, ends))
    for name in ["right_uy", "right_rz"] + ["right_rx"] * (dim == 3):
        assert plated[name] == pytest.approx(bare[name], rel=2e-3)
    for name, load in loads.items():
        assert bare[f"right_{name}"] == pytest.approx(load, rel=1e-6)
    assert bare["left_fy"] == pytest.approx(-0.3, rel=1e-6)


@pytest.mark.parametrize("joints", ["pinned", "rigid", "fused"])
def test_heat_strains_nothing_that_is_free_and_weight_is_carried(joints):
    def problem(*loads):
        models = {"core": lattice("x-braced", joints), "plates": dl.VonMises(METAL)}
        held = [dl.Displacement("left", x=0), dl.Displacement("bottom", y=0), *loads]
        probes = {"solid": (2.3, 1.7), "joint": (1.5, 1.5), "tied": (2, 1)}
        return dl.LatticeProblem(between_plates(2), models, held, probes=probes, thickness=0.5)

    heated = last_values(dl.resolve(problem(dl.Temperature(10))))
    assert heated["left_fx"] == pytest.approx(0, abs=1e-6)
    for name, (x, y) in {"solid": (2.3, 1.7), "joint": (1.5, 1.5), "tied": (2, 1)}.items():
        assert [heated[f"{name}_ux"], heated[f"{name}_uy"]] == pytest.approx(
            [0.01 * (x + 0.5), 0.01 * y]
        )

    loads = dl.Gravity(x=-0.5), dl.Pressure("top", 0.1), dl.Traction("top", x=0.01)
    smooth, struts = (
        last_values(own)
        for own in (problem(*loads), dl.resolve(problem(*loads), outline="periodic"))
    )
    for name in ("left_fx", "bottom_fy", "gravity_applied_fx"):
        assert struts[name] == pytest.approx(smooth[name], rel=1e-6)


@pytest.mark.parametrize("joints", ["pinned", "rigid", "fused"])
def test_a_sandwich_nears_its_two_scale_model_as_its_cells_shrink(joints):
    def problem(cells):
        part = grid(np.linspace(0, 12, 25), [-0.2, 0, 0.5, 1, 1.5, 2, 2.2])
        with_ends(cored(part, 1, 0, 2), 12)
        core = lattice("x-braced", joints, size=2 / cells, wall=0.08 / cells)
        ends = [clamp("left", 2), clamp("right", 2, y=0.3)]
        return dl.LatticeProblem(part, {"core": core, "plates": dl.VonMises(METAL)}, ends, degree=2)

    smooth = column(problem(2), "right_fy", steps=3)
    gaps = [
        np.abs(column(dl.resolve(problem(n)), "right_fy", steps=3) / smooth - 1).max()
        for n in (2, 8)
    ]
    assert smooth[-1] < 2 * smooth[0]  # It has yielded.
    assert gaps[1] < min(0.03, gaps[0] / 2)


@pytest.mark.parametrize("joints", ["rigid", "fused"])
@pytest.mark.parametrize("seed", range(3))
def test_a_turned_and_graded_lattice_moves_as_a_body_and_balances(seed, joints):
    random = np.random.default_rng(seed)
    dim = 3 if seed == 0 else 2
    graded = {"diameter" if dim == 3 else "wall": lambda x: 0.1 + 0.01 * x[0]}
    model = lattice(
        ["bcc", "honeycomb", "square"][seed], joints, angle=random.uniform(5, 40), **graded
    )
    size = (3.3, 2.4, 2.0) if dim == 3 else (9.3, 7.4)
    turn = {"x": 0.01, "y": -0.02, "z": 0.0, "rx": 0.0, "ry": 0.0, "rz": 0.5}
    turn = {key: value for key, value in turn.items() if dim == 3 or key in ("x", "y", "rz")}
    problem = resolved(block(size), model, [dl.Rigid("left", at=(0,) * dim, **turn)])
    assert last_values(problem)["left_mz"] == pytest.approx(0, abs=1e-7)
    x, u = problem.u.function_space.tabulate_dof_coordinates(), problem.u.x.array.reshape(-1, dim)
    assert u[:, 0] == pytest.approx(0.01 - np.radians(0.5) * x[:, 1], abs=1e-8)

    held = dl.Rigid("left", at=(0,) * dim, **dict.fromkeys(turn, 0.0))
    values = last_values(resolved(block(size), model, [held, dl.Force("right", y=0.01)]))
    assert [values["left_fy"], values["left_mz"]] == pytest.approx(
        [-0.01, -0.01 * size[0]], rel=1e-6
    )


@pytest.mark.parametrize("joints", ["pinned", "fused"])
def test_both_models_have_the_same_metal(joints):
    core = lattice("x-braced", joints)
    smooth = dl.LatticeProblem(
        between_plates(2),
        {"core": core, "plates": dl.VonMises(METAL)},
        [clamp("left", 2)],
        thickness=0.5,
    )
    density = core.relative_density(0.5)
    expected = {
        "relative_density": density,
        "metal_volume": 2 * density + 1,
        "mass": 4 * density + 2,
    }
    for problem in (smooth, dl.resolve(smooth, outline="periodic")):
        assert problem._description.weight() == pytest.approx(expected)


def test_unlike_joints_in_one_lattice_are_springs_in_a_row():
    def stiffness(first, second):
        part = between_plates(2, plate=2.0)
        models = {"core": lattice("x-braced", first), "plates": lattice("x-braced", second)}
        held = [
            dl.Symmetry("left"),
            dl.Symmetry("bottom"),
            dl.Symmetry("top"),
            dl.Displacement("right", x=1e-3),
        ]
        return last_values(resolved(part, models, held))["right_fx"]

    for kinds in (("pinned", "fused"), ("fused", "rigid")):
        core, ends = (stiffness(kind, kind) for kind in kinds)
        # The joints of the interface are fused, on both sides.
        assert abs(stiffness(*kinds) - 3 / (1 / core + 2 / ends)) < abs(core - ends) / 4
        assert abs(core / ends - 1) > 0.03


@pytest.mark.parametrize(
    ("cell", "joints", "warns"),
    [("kagome", "pinned", True), ("kagome", "rigid", False), ("triangle", "pinned", False)],
)
def test_a_mechanism_gets_a_warning(cell, joints, warns):
    model = dl.Lattice(cell, METAL, joints=joints, diameter=0.05, angle=10)
    problem = resolved(block((16.0, 12.0)), model, [clamp("left", 2), clamp("right", 2, y=0.01)])
    assert any("is a mechanism" in own for own in problem._description.warnings) == warns


def test_what_cannot_be_resolved_is_refused():
    ends = [clamp("left", 2)]
    with pytest.raises(dl.InputError, match="no lattice"):
        resolved(block((2.0, 2.0)), STIFF, ends)
    models = {"core": lattice("x-braced", "pinned"), "plates": STIFF.material(np.zeros((16, 2)))}
    with pytest.raises(dl.InputError, match="region 'plates' was given a material with its state"):
        resolved(between_plates(2), models, ends)
    with pytest.raises(dl.InputError, match="no one function of stress"):
        _ = resolved(block((2.0, 2.0)), lattice("square", "rigid"), ends).stress
