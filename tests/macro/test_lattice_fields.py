"""The lattice inside a user's own forms."""

import re
from pathlib import Path

from mpi4py import MPI

import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc

import dolfinx_lattice as dl
from parts import ALLOY
from support import REFERENCE, ROOT, python, read_columns

LATTICE = dl.Lattice("x-braced", ALLOY, area=0.1)


def displacement(element=("Lagrange", 1, (2,))):
    domain = mesh.create_unit_square(MPI.COMM_WORLD, 2, 2, mesh.CellType.quadrilateral)
    return fem.Function(fem.functionspace(domain, element))


@pytest.mark.parametrize("ranks", [1, 2])
def test_demo_matches_the_reference(ranks):
    printed = python(ROOT / "demos" / "own_script.py", ranks=ranks).stdout
    forces = np.array(re.findall(r"force (\S+) N", printed), dtype=float)
    expected = read_columns(REFERENCE / "two-scale" / "beam-x-braced-240.csv")["right_fy"]
    assert forces == pytest.approx(expected, abs=1e-6 * expected.max())


def test_own_newton_loop_on_own_communicators_and_part_of_the_mesh():
    assert python(Path(__file__).with_name("own_loop.py"), ranks=2).stdout.count("agrees") == 2


@pytest.mark.parametrize(("element", "degree"), [("quadrilateral", 1), ("tetrahedron", 2)])
def test_boundary_stress_gives_the_traction_of_a_stress_that_varies(element, degree):
    kind, dim = mesh.CellType[element], 2 + (element == "tetrahedron")
    create = mesh.create_unit_square if dim == 2 else mesh.create_unit_cube
    domain = create(MPI.COMM_WORLD, *[2] * dim, kind)
    u = fem.Function(fem.functionspace(domain, ("Lagrange", degree, (dim,))))
    fields = dl.LatticeFields(u, dl.Elastic(2.0, 0.0))
    traction = ufl.dot(fields.boundary_stress, ufl.FacetNormal(domain))
    force = fem.form(traction[1] * ufl.ds)
    u.interpolate(lambda x: np.outer(np.eye(dim)[0], x[0] * x[1]))
    fields.update()
    # The shear stress is x, which leaves a force of 1 on the side at x = 1.
    assert fem.assemble_scalar(force) == pytest.approx(1.0)


def test_commit_refuses_a_displacement_that_the_cells_have_not_seen():
    u = displacement()
    fields = dl.LatticeFields(u, LATTICE)
    u.x.array[0] = 0.1
    with pytest.raises(dl.InputError, match="attach the fields"):
        fields.commit()


def test_rollback_forgets_the_trial_state():
    u = displacement()
    fields = dl.LatticeFields(u, LATTICE)
    u.x.array[0] = 0.1
    fields.update()
    fields.rollback()
    u.x.array[0] = 0.0
    fields.update()
    fields.commit()
    assert not fields.results()["plastic_strain"].x.array.any()


@pytest.mark.skipif(not hasattr(petsc.NonlinearProblem, "solve"), reason="needs DOLFINx's SNES")
def test_smaller_step_can_follow_one_that_the_material_refused():
    class Brittle:
        def update(self, strain, stress, tangent):
            if np.abs(strain).max() > 0.1:
                raise dl.ConvergenceError("too far")
            stress[:], tangent[:] = strain, np.eye(3)

        def commit(self): ...

        def rollback(self): ...

    u = displacement()
    space, fields = u.function_space, dl.LatticeFields(u, Brittle())
    x, held = space.tabulate_dof_coordinates()[:, 0], fem.Function(space)
    ends = fem.dirichletbc(held, np.flatnonzero(np.abs(x - 0.5) > 0.4).astype(np.int32))
    work = ufl.inner(fields.stress, ufl.grad(ufl.TestFunction(space))) * fields.dx
    options = {"snes_linesearch_type": "basic", "pc_type": "lu"}
    problem = petsc.NonlinearProblem(
        work, u, bcs=[ends], petsc_options_prefix="brittle_", petsc_options=options
    )
    fields.attach(problem)
    held.x.array[::2] = x
    problem.solve()
    with pytest.raises(dl.ConvergenceError, match="smaller step"):
        fields.commit()
    fields.rollback()
    u.x.array[:], held.x.array[::2] = 0.0, 0.05 * x
    problem.solve()
    fields.commit()
    assert u.x.array[::2] == pytest.approx(0.05 * x)


@pytest.mark.parametrize("element", [("Lagrange", 1), ("Lagrange", 1, (3,)), ("RTCF", 1)])
def test_other_spaces_are_refused(element):
    with pytest.raises(dl.InputError, match="Lagrange space of shape"):
        dl.LatticeFields(displacement(element), LATTICE)


@pytest.mark.parametrize("kind", ["lattice", "solid"])
def test_weight_and_temperature_in_a_script(kind):
    law = dl.TableLaw(70000, [[0, 190], [0.1, 260]], density=3.0, thermal_expansion=1e-5)
    model = dl.Lattice("x-braced", law, area=0.1) if kind == "lattice" else dl.VonMises(law)
    domain = dl.rectangle((2, 1), (2, 2)).mesh
    u = fem.Function(fem.functionspace(domain, ("Lagrange", 2, (2,))))
    fields = dl.LatticeFields(u, model)

    def total(integrand):
        return fem.assemble_scalar(fem.form(integrand * fields.dx))

    assert total(fields.density) == pytest.approx(
        6 * (0.2 + 0.2 * 2**0.5 if kind == "lattice" else 1)
    )
    fields.set_temperature(lambda x: 10 * x[0])
    fields.update()
    stiffness = model.stiffness() if kind == "lattice" else model.stiffness(2)
    assert total(fields.stress[0, 0]) == pytest.approx(-2e-4 * stiffness[0, :2].sum())
