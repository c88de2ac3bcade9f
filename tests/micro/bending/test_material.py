"""What must hold for any cell whose struts bend."""

import tracemalloc

import numpy as np
import pytest

import dolfinx_lattice as dl
from micro.samples import (
    ALUMINIUM,
    PERFECT,
    as_tensor,
    as_voigt,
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
    segments,
    supercell,
    tangent_error,
)

MODELS = [
    ("bcc", "fused", {"diameter": 0.2}),
    ("kelvin", "rigid", {"diameter": 0.08}),
    ("off-centre-3d", "rigid", {"diameter": 0.1}),
    ("re-entrant", "fused", {"wall": 0.08}),
    ("honeycomb", "fused", {"diameter": 0.25}),
    ("off-centre", "fused", {"wall": 0.06}),
]
models = pytest.mark.parametrize(("cell", "joints", "section"), MODELS)


def made(cell, joints, section, law=ALUMINIUM, **options):
    cell = named_cell(cell) if isinstance(cell, str) else cell
    lattice = dl.Lattice(cell, law, joints=joints, **section, **options)
    return lattice, cyclic_path(3, lattice.dim, points=11)


@models
def test_the_tangent_is_the_stress_s_derivative(cell, joints, section):
    lattice, path = made(cell, joints, section)
    material = material_for(lattice, path)
    assert_close(respond(material, 0 * path[0])[1][0], lattice.stiffness())
    follow(material, path[:-1])
    tangent = respond(material, path[-1])[1]
    assert np.abs(tangent - lattice.stiffness()).max() > 0.1 * tangent.max()
    assert tangent_error(material, path[-1]) < 1e-4


@models
def test_symmetry_and_the_drawing_change_nothing(cell, joints, section):
    """Moving one end by a hair takes away every symmetry that the solver would use."""
    lattice, path = made(cell, joints, section)
    own = lattice.cell if lattice.dim == 3 else supercell(lattice.cell)
    order = np.random.default_rng(0).permutation(len(own.struts))
    starts, ends = (points[order] + 0.3 for points in segments(own))
    areas = own.areas[order] * (1 + 1e-9 * np.arange(len(order)))
    plain = made(drawn(own.vectors, ends, starts, areas), joints, section)[0]
    assert len(plain._bending.statics.leaders) == len(order)
    assert_close(history(plain, path)[0], history(lattice, path)[0], 1e-6)


@models
def test_a_graded_lattice_is_the_uniform_one_at_each_point(cell, joints, section):
    ((key, width),) = section.items()
    _, path = made(cell, joints, section)
    dim = 2 if path.shape[2] == 3 else 3
    turns, widths = random_rotations(1, dim, 11), width * np.linspace(0.5, 1.1, 11)
    graded = made(cell, joints, {key: lambda x: widths}, rotation=lambda x: turns)[0]
    material = material_for(graded, path)
    found, fields = follow(material, path), material.fields()
    for point in (0, 4, 10):
        uniform = made(cell, joints, {key: widths[point]})[0]
        turn, own = turns[point], material_for(uniform, path[:, :1])
        stress = follow(own, as_voigt(turn.T @ as_tensor(path[:, [point]], 0.5) @ turn, 0.5))[0]
        assert_close(found[0][:, [point]], as_voigt(turn @ as_tensor(stress, 1) @ turn.T, 1))
        for name, value in own.fields().items():
            rel = 0.05 if name == "buckling_ratio" else 1e-7
            assert fields[name][point] == pytest.approx(value[0], rel=rel), name
    turned = made(cell, joints, {key: widths[4]}, rotation=turns[4])[0]
    assert_close([own[:, 4] for own in found], [own[:, 4] for own in history(turned, path)], 1e-8)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("law", [PERFECT, ALUMINIUM], ids=["perfect", "hardening"])
def test_large_random_steps_converge_and_dissipate(seed, law):
    cell = random_cell(seed, 2 + seed % 2, joints=2, centred=seed > 3)
    lattice = dl.Lattice(cell, law, diameter=0.1 / (1 + seed), joints="rigid")
    path = cyclic_path(seed, cell.dim, size=0.03)
    stresses, tangents = history(lattice, path)
    assert np.linalg.eigvalsh(tangents).min() > -1e-7 * tangents.max()
    changes = [np.diff(values, axis=0, prepend=0 * values[:1]) for values in (stresses, path)]
    assert ((changes[0] * changes[1]).sum(axis=2) > -1e-9 * np.abs(stresses * path).max()).all()


@models
def test_hinges_with_no_hardening_converge(cell, joints, section):
    lattice, path = made(cell, joints, section, PERFECT)
    material = material_for(lattice, path)
    follow(material, 20 * path)
    assert material.struts(0)["peak_stress"].max() == pytest.approx(190)


def own_law(strain, plastic_strain, accumulated_plastic_strain, marker=7, *, H=0, K=0):
    """With kinematic and isotropic hardening."""
    relative = 70e3 * (strain - plastic_strain) - H * plastic_strain
    radius, H = 190 + K * accumulated_plastic_strain, H + K
    flow = max(abs(relative) - radius, 0) / (70e3 + H)
    plastic_strain += np.sign(relative) * flow
    tangent = 70e3 * H / (70e3 + H) if flow > 1e-13 else 70e3
    accumulated = accumulated_plastic_strain + flow
    return 70e3 * (strain - plastic_strain), tangent, plastic_strain, accumulated, marker


def test_a_users_law_works_in_every_fibre():
    laws = (
        dl.StrutLaw(own_law, H=3e3, poisson_ratio=0.25),
        dl.VoceLaw(70e3, 190, 3e3, poisson_ratio=0.25),
    )
    for model in MODELS[1], MODELS[3]:
        (own, path), (built_in, _) = (made(*model, law) for law in laws)
        one, other = material_for(own, path), material_for(built_in, path)
        follow(one, 1e-3 * path)
        assert not one._has_history.any()
        assert_close(follow(one, path)[0], follow(other, path)[0])
        for name in ("plastic_strain", "yielded_share", "strut_strain"):
            assert_close(one.fields()[name], other.fields()[name], 1e-7)
        assert (one.struts(3)["marker"] == 7).all()


def test_a_softening_law_finds_an_equilibrium_past_its_peak():
    lattice = dl.Lattice("honeycomb", dl.StrutLaw(own_law, K=-300), wall=0.15, joints="rigid")
    stress = dl.drive_point(lattice, {"eps_xx": np.linspace(0, 0.05, 40)})["sigma_xx"]
    assert 0 < stress[-1] < 0.97 * stress.max()


def test_failures_are_named_and_leave_no_trace():
    lattice, path = made(*MODELS[0])
    material, expected = material_for(lattice, path), history(lattice, path[:3])[0]
    for step, strain in enumerate(path[:3]):
        respond(material, 3 * strain)
        for bad in (np.nan, np.inf):
            with pytest.raises(dl.ConvergenceError, match="not finite"):
                respond(material, np.where(np.arange(11)[:, None] == 9, bad, strain))
        material.commit()
        assert_close(follow(material, [strain])[0][0], expected[step])

    def brittle(strain):
        if strain > 0.01:
            raise ValueError("torn")
        return strain, 1.0

    lattice = dl.Lattice("square", dl.StrutLaw(brittle), wall=0.1, joints="rigid")
    with pytest.raises(dl.InputError, match=r"brittle raised ValueError at strain = 0\.02"):
        respond(lattice.material(np.zeros((1, 2))), [[0.02, 0, 0]])


@models
def test_state_can_be_taken_up_by_another_material(cell, joints, section):
    lattice, path = made(cell, joints, section)
    path[:4, ::3] *= 1e-2
    first, second = material_for(lattice, path), material_for(lattice, path)
    follow(first, path[:4])
    assert 0 < first._has_history.sum() < 11
    second.set_state(np.vstack([first.get_state(slice(5)), first.get_state(slice(5, None))]))
    assert_close(list(second.fields().values()), list(first.fields().values()))
    assert_close(follow(second, path[4:])[0], follow(first, path[4:])[0])
    with pytest.raises(dl.InputError, match="state must have shape"):
        second.set_state(np.zeros((11, 3)))


def test_a_point_does_not_depend_on_its_neighbours_or_on_threads():
    lattice = made(*MODELS[3])[0]
    path = cyclic_path(0, 2, points=1500)[:4] * np.random.default_rng(0).random((1500, 1)) ** 3
    whole = history(lattice, path)
    for own, part in zip(whole, history(lattice, path[:, 700:703]), strict=True):
        assert np.array_equal(own[:, 700:703], part)
    dl.set_threads(3)
    try:
        assert np.array_equal(history(lattice, path)[0], whole[0])
    finally:
        dl.set_threads(None)
    assert not len(lattice.material(np.zeros((0, 2))).fields()["plastic_strain"])


def test_only_points_that_yield_take_memory():
    lattice, count = made(*MODELS[0])[0], 4096
    strain, stress = np.tile([0, 0, 1e-5, 0, 0, 0], (count, 1)), np.empty((count, 6))
    history(lattice, strain[None, :1])
    tracemalloc.start()
    material, sizes = lattice.material(np.zeros((count, 3))), []
    for factor in (1, 1e3):
        material.update(factor * strain, stress)
        material.commit()
        sizes.append(tracemalloc.get_traced_memory()[0] / count)
    tracemalloc.stop()
    assert sizes[0] < 200 and 4000 < sizes[1] < 12000


@pytest.mark.parametrize("joints", ["rigid", "fused"])
def test_readings_follow_the_statics_of_a_honeycomb(joints):
    wall, side, depth, load = 0.3, 2.0, 5.0, 0.4
    lattice = dl.Lattice("honeycomb", ALUMINIUM, wall=wall, size=side, joints=joints)
    material = lattice.material(np.zeros((1, 2)), depth)
    strain = np.linalg.solve(lattice.stiffness(depth), [0, load, 0])
    follow(material, [[strain]])
    struts, force = material.struts(0), load * 3**0.5 / 2 * side * depth
    # A fused strut ends at its crotch.
    free = side - (joints == "fused") * wall / 3**0.5
    moment = force * 3**0.5 / 2 * free / 2
    assert struts["stress"] == pytest.approx(np.array([2, 0.5, 0.5]) * force / (wall * depth))
    for end in ("moment_start", "moment_end"):
        assert struts[end] == pytest.approx([0, moment, moment], abs=1e-9)
    surface = struts["stress"][1] + 6 * moment / (depth * wall**2)
    assert struts["peak_stress"][1] == pytest.approx(
        surface, rel=1e-9 if joints == "rigid" else 0.05
    )
    assert not struts["yielded_start"].any()

    follow(material, [[15 * strain]])
    struts = material.struts(0)
    assert (struts["yielded_start"][1:] > 0.4).all() and (struts["yielded_end"][1:] > 0.4).all()
    assert material.fields()["plastic_strain"] == struts["accumulated_plastic_strain"].max()


def test_readings_stay_with_their_ends():
    """A thick piece and a thin one in series: the moments agree where they meet."""
    nodes = np.array([[0, 0], [0.3, 0], [1, 0], [0, 1.0]])
    for pairs, meeting in (
        ([[0, 1], [1, 2]], ("end", "start")),
        ([[1, 0], [2, 1]], ("start", "end")),
    ):
        cell = dl.UnitCell(np.eye(2), nodes, [*pairs, [0, 3]], [2, 1, 1])
        material = dl.Lattice(cell, ALUMINIUM, wall=0.05, joints="rigid").material(np.zeros((1, 2)))
        follow(material, [[[0, 0, 1e-4]]])
        struts = material.struts(0)
        thick, thin = (struts[f"moment_{end}"][strut] for strut, end in enumerate(meeting))
        assert thick == pytest.approx(thin)
        assert struts[f"moment_{meeting[1]}"][0] > 1.5 * thick


@pytest.mark.parametrize(
    ("cell", "joints"), [("kagome", "rigid"), ("bcc", "fused"), ("octet", "rigid")]
)
def test_a_run_s_buckling_ratio_is_near_the_least_over_all_waves(cell, joints):
    lattice = dl.Lattice(cell, dl.VoceLaw(1, 1e6), diameter=0.05, joints=joints, angle=20)
    analysis = dl.CellAnalysis(lattice)
    stresses = np.random.default_rng(2).normal(size=(6, len(analysis.stiffness)))
    stresses[:, : lattice.dim] -= 0.5
    material = lattice.material(np.zeros((6, lattice.dim)))
    follow(material, [1e-6 * stresses @ analysis.compliance])
    exact = 1e-6 / analysis.buckling_stress(stresses)
    assert material.fields()["buckling_ratio"] == pytest.approx(exact, rel=0.07, abs=1e-12)
