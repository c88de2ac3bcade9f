"""Each element type: the compiled loops against UFL, and the patch test."""

import numpy as np
import pytest
import ufl
from dolfinx import fem

import dolfinx_lattice as dl
from dolfinx_lattice.macro.readings.element_results import _means_and_peaks
from parts import ALLOY, ELEMENTS, distorted_part, rollers, stresses
from support import DATA


def skew_lattice(dim):
    """Fully anisotropic, with a joint that moves non-affinely."""
    cell = DATA / "cells" / ("off-centre.toml" if dim == 2 else "off-centre-3d.toml")
    return dl.Lattice(cell, ALLOY, area=0.01, angle=25, axis=None if dim == 2 else (1, 2, 3))


@pytest.mark.parametrize(("element", "degree"), ELEMENTS)
def test_patch_of_distorted_cells_carries_a_uniform_stress_past_yield(element, degree):
    part = distorted_part(element, divisions=2 if degree == 2 else 3)
    dim = part.mesh.geometry.dim
    lattice = dl.Lattice("xp-braced" if dim == 2 else "octet", ALLOY, area=0.02)
    pull, push = (12.0, -4.0) if dim == 2 else (26.0, -3.0)
    loads = [dl.Traction("right", x=pull), dl.Force("top", y=push)]
    probe = np.array([0.37, 0.81, 0.55])[:dim]
    problem = dl.LatticeProblem(
        part, lattice, rollers(dim) + loads, degree=degree, probes={"inside": probe},
        solver=dl.SolverOptions(tolerance=1e-12),
    )  # fmt: skip
    *_, last = problem.steps(dl.LoadPath([0, 1], 2))

    expected = np.zeros(dim * (dim + 1) // 2)
    expected[:2] = pull, push
    assert np.abs(stresses(problem) - expected).max() < 1e-9
    strain = problem._system.fields.strain
    assert np.ptp(strain, axis=0).max() < 1e-11
    assert strain[0, 0] > 1.1 * np.linalg.solve(lattice.stiffness(), expected)[0]
    assert last.values["left_fx"] == pytest.approx(-pull, rel=1e-10)
    assert last.values["right_mean_ux"] == pytest.approx(strain[0, 0], rel=1e-9)
    assert last.values["inside_uy"] == pytest.approx(strain[0, 1] * probe[1], rel=1e-9)


@pytest.mark.parametrize(("element", "degree"), [e for e in ELEMENTS if e != ("hexahedron", 2)])
def test_compiled_loops_equal_the_ufl_forms(element, degree):
    part = distorted_part(element, divisions=2)
    dim = part.mesh.geometry.dim
    problem = dl.LatticeProblem(part, skew_lattice(dim), rollers(dim), degree=degree)
    system, space = problem._system, problem.u.function_space
    random = np.random.default_rng(2)
    system.residual(random.normal(0, 2e-3, len(system.displacement)), np.zeros(1))
    system.stiffness.assemble()

    fields = dl.LatticeFields(problem.u, skew_lattice(dim))
    direction = fem.Function(space)
    direction.x.array[:] = random.normal(size=len(system.displacement))
    system.supports.project(direction.x.array)
    # One form, to compile only once: the force, and a little of the stiffness times a direction.
    weight = fem.Constant(part.mesh, 0.0)
    stress = fields.stress + weight * fields.tangent(direction)
    form = fem.form(ufl.inner(stress, ufl.grad(ufl.TestFunction(space))) * fields.dx)
    force = fem.assemble_vector(form).array.copy()
    weight.value = 1.0
    change = fem.assemble_vector(form).array - force
    system.supports.project(change)

    product = system.stiffness.matrix.createVecLeft()
    system.stiffness.matrix.mult(direction.x.petsc_vec, product)
    assert np.abs(system.internal - force).max() < 1e-12 * np.abs(force).max()
    assert np.abs(product.array - change).max() < 1e-8 * np.abs(change).max()


def test_reassembling_changed_rows_gives_the_whole_matrix():
    def system():
        part = distorted_part("quadrilateral", divisions=8)
        return dl.LatticeProblem(part, skew_lattice(2), rollers(2))._system

    def dense(system):
        return system.stiffness.matrix.copy().convert("dense").getDenseArray().copy()

    updated, random = system(), np.random.default_rng(3)
    elastic = dense(updated)
    for _ in range(4):
        u = np.zeros(len(updated.displacement))
        u[random.choice(len(u), 5)] = 0.01
        fresh = system()
        fresh.stiffness._assembled[:] = np.nan
        for each in (updated, fresh):
            each.residual(u, np.zeros(1))
            each.stiffness.assemble()
        assert np.abs(dense(updated) - elastic).max() > 0.1 * elastic.max()
        assert np.abs(dense(updated) - dense(fresh)).max() < 1e-14 * elastic.max()


@pytest.mark.parametrize(("count", "points", "size"), [(0, 4, 3), (7, 1, 1), (20, 9, 6)])
def test_element_means_and_peaks_equal_numpys(count, points, size):
    random = np.random.default_rng(count)
    weights = random.uniform(1, 2, (count, points))
    values = random.normal(size=(count, points, size))
    means, peaks = _means_and_peaks(weights, values.reshape(-1, size))
    totals = np.einsum("cq,cqk->ck", weights, values)
    assert means == pytest.approx(totals / weights.sum(axis=1, keepdims=True))
    assert np.array_equal(peaks, np.abs(values).max(axis=(1, 2)))
