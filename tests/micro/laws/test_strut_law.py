"""A user's own strut law."""

import ctypes
import dataclasses
import runpy
from itertools import pairwise

import numpy as np
import pytest

from dolfinx_lattice import ConvergenceError, InputError, Lattice, StrutLaw, VoceLaw, check_tangent
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.materials.struts import StrutMaterial
from micro.samples import (
    ALUMINIUM,
    assert_close,
    cyclic_path,
    follow,
    material_for,
    named_cell,
    respond,
)
from support import ROOT

MODULUS = 100.0


def sign(x):
    return 1.0 if x > 0 else -1.0


def kinematic(strain, plastic_strain, accumulated_plastic_strain, marker=7, *, H, E=70e3):
    relative = E * (strain - plastic_strain) - H * plastic_strain
    flow = max(abs(relative) - 190, 0) / (E + H)
    plastic_strain += sign(relative) * flow
    tangent = E * H / (E + H) if flow > 1e-13 else E
    accumulated = accumulated_plastic_strain + flow
    return E * (strain - plastic_strain), tangent, plastic_strain, accumulated, marker


def test_a_function_gives_what_the_built_in_law_does():
    law, cell, path = StrutLaw(kinematic, H=5e3), named_cell("off-centre-3d"), cyclic_path(0, 3)
    lattices = [Lattice(cell, each, area=0.01) for each in (law, VoceLaw(70e3, 190, 5e3))]
    own, built_in = (material_for(lattice, path) for lattice in lattices)
    assert_close(follow(own, path), follow(built_in, path))
    assert_close(list(own.fields().values()), list(built_in.fields().values()))
    assert (own.struts(18)["marker"] == 7).all()
    assert_close(lattices[0].stiffness(), lattices[1].stiffness())
    assert check_tangent(law) < 1e-8 and check_tangent(ALUMINIUM) < 1e-8


def test_demo():
    demo = runpy.run_path(ROOT / "demos" / "strut_law.py")
    # A third of the solid lies along the diagonals of the sheared plane, strained by gamma / 2.
    tangent = 70e3 * 2e3 / 72e3
    pulled = 190 + tangent * (0.01 - 190 / 70e3)
    pushed = pulled + tangent * (0.02 - 2 * pulled / 70e3)
    expected = np.array([175, pulled, -pushed]) * demo["lattice"].relative_density() / 6
    assert demo["shear_stresses"] == pytest.approx(expected)


def test_an_edited_global_is_never_stale(monkeypatch):
    def modulus():
        return MODULUS

    law = StrutLaw(lambda strain: (modulus() * strain, modulus()))
    earlier, described = StrutMaterial(law, [1], 1), law.describe()
    monkeypatch.setitem(globals(), "MODULUS", 250.0)
    assert respond(StrutMaterial(law, [1], 1), [[2]])[0] == 500
    assert respond(earlier, [[2]])[0] == 200
    assert law.young_modulus == 250 and law.describe() != described


def test_failures_and_wrong_tangents_are_named():
    def faulty(strain, largest):
        if strain > 0.3:
            raise ValueError("the strut broke")
        if strain > 0.2:
            raise ConvergenceError("too far")
        if strain < -0.2:
            return strain, 1.0, np.sqrt(strain)
        if strain < 0:
            return strain * (1 - largest), 1 - largest, 0.5
        return strain + strain**2, 1 + strain, largest

    law = StrutLaw(faulty)
    material = Lattice("x-braced", law, area=0.1).material(np.zeros((2, 2)))
    for strain, error, message in [
        (0.35, InputError, "faulty raised ValueError at strain = 0.35, largest = 0: the strut bro"),
        (0.25, ConvergenceError, "faulty gave up at strain = 0.25.*too far"),
        (-0.25, ConvergenceError, "faulty returned largest = nan at strain = -0.25"),
    ]:
        with pytest.raises(error, match=message):
            respond(material, [[0, 0, 0], [strain, 0, 0]])
    with pytest.raises(InputError, match=r"tangent is 1.1 at step 1 .* give 1.2"):
        check_tangent(law, [0.1])
    with pytest.raises(InputError, match="a state variable is updated wrongly"):
        check_tangent(law, [-0.1])


@pytest.mark.parametrize(
    ("function", "parameters", "message"),
    [
        (lambda strain: (strain * unknown, 1.0), {}, "(?s)not compile.*unknown"),  # noqa: F821
        (lambda strain, a: (strain, 1.0), {}, r"must return 3 numbers \(stress, tangent, a\)"),
        (lambda strain: (strain + 1, 1.0), {}, "no stress and a positive tangent"),
        (lambda strain: (strain, 1 / strain), {}, "ZeroDivisionError at strain = 0"),
        (lambda strain, E: (strain, E, E), {"E": 1}, r"no parameter 'E'.*after a \*"),
        (kinematic, {}, "needs a value for H"),
        (kinematic, {"H": np.inf}, "H must be a finite number"),
        (np.sin, {}, "plain Python function"),
    ],
)
def test_bad_law(function, parameters, message):
    with pytest.raises(InputError, match=message):
        StrutLaw(function, **parameters)


def with_python_law(lattice, response):
    """A material at one point whose struts call `response(strains)` in Python."""
    pointer = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(None, ctypes.c_ssize_t, *[pointer] * 6)
    def callback(count, parameters, *pointers):
        strain, _, _, stress, modulus = (np.ctypeslib.as_array(p, (count,)) for p in pointers)
        stress[:], modulus[:] = response(strain)

    material = lattice.material(np.zeros((1, 2)))
    kernel = material._law.kernel._replace(address=ctypes.cast(callback, ctypes.c_void_p).value)
    material._law = dataclasses.replace(material._law, kernel=kernel, code=callback)
    return material


def test_newton_converges_quadratically_in_the_cell():
    lattice, residuals = Lattice(named_cell("irregular"), VoceLaw(1, 1), area=1), []

    def response(strain):
        stress = (strain + 3 * np.tanh(strain)) / 4
        residuals.append(np.linalg.norm(lattice._merged.v * stress[::WIDTH] @ lattice._merged.Q))
        return stress, (1 + 3 / np.cosh(strain) ** 2) / 4

    respond(with_python_law(lattice, response), [[1.5, -0.5, 1.0]])
    assert 4 <= len(residuals) <= 6 and residuals[-1] < 1e-12
    for before, after in pairwise(residuals):
        assert after < max(10 * before**2, 1e-15)


def test_a_softening_law_has_its_true_tangent():
    def response(strain):
        return strain * np.exp(-(strain**2)), (1 - 2 * strain**2) * np.exp(-(strain**2))

    material = with_python_law(Lattice(named_cell("off-centre"), VoceLaw(1, 1), area=1), response)
    strain = np.array([[0.9, -0.3, 0.1]])
    _, (tangent,) = respond(material, strain)
    steps = 1e-5 * np.eye(3)
    slopes = [respond(material, strain + h)[0] - respond(material, strain - h)[0] for h in steps]
    assert np.linalg.eigvalsh(tangent).min() < 0
    assert_close(tangent, np.vstack(slopes) / 2e-5, 1e-6)


def test_a_cell_with_no_equilibrium_raises():
    lattice = Lattice(named_cell("off-centre"), VoceLaw(1, 1), area=1)
    material = with_python_law(lattice, lambda strain: (np.where(strain > 0, 1.0, -1.0), 1.0))
    with pytest.raises(ConvergenceError, match="no equilibrium at the strain"):
        respond(material, [[0.1, -0.2, 0.3]])
