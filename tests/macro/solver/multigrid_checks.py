"""Run by test_multigrid.py."""

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np

import dolfinx_lattice as dl
from dolfinx_lattice.macro.solver.linear import multigrid
from dolfinx_lattice.macro.sparse.blocks import BlockMatrix
from dolfinx_lattice.macro.sparse.packed import Smoother, Transfer

comm = MPI.COMM_WORLD
random = np.random.default_rng(comm.rank)


def random_vectors(matrix):
    vectors = matrix.createVecs()
    for vector in vectors:
        vector.array[:] = random.normal(size=vector.local_size)
    return vectors


# A matrix whose blocks lack entries, with no rows on the second rank.
rows, columns = (0 if comm.rank == 1 else 14), 9
sparse = PETSc.Mat().createAIJ(((rows, None), (columns, None)), bsize=(2, 3), nnz=(9, 18))
for row in range(*sparse.getOwnershipRange()):
    for column in random.choice(columns * comm.size, 3):
        sparse[row, column] = random.normal()
sparse.assemble()
blocks, (x, y) = BlockMatrix.copy_of(sparse), random_vectors(sparse)
product = np.zeros(rows)
blocks.own.add_product(2.0, x.array, product)
blocks.add_remote_product(2.0, x.array, product)
np.testing.assert_allclose(product, 2 * (sparse @ x).array, atol=1e-13)
transfer, product = Transfer(blocks), np.zeros(rows)
transfer.add_up(x.array, product)
np.testing.assert_allclose(product, (sparse @ x).array, atol=1e-6)  # In single precision.
sparse.multTranspose(y, x)
np.testing.assert_allclose(transfer.down(y.array), x.array, atol=1e-6)


def check_sweeps(blocks, matrix):
    """Against block Gauss-Seidel on the rank's own rows, by dense solves."""
    smoother, size = Smoother(blocks), blocks.own.height
    (x, b), (first, end) = random_vectors(matrix), matrix.getOwnershipRange()
    own = matrix[first:end, first:end]
    nodes = np.arange(end - first) // size
    lower = own * (nodes[:, None] >= nodes) + np.diag(smoother._shift)

    def assert_close(found, expected):
        np.testing.assert_allclose(found, expected, atol=1e-5 * np.abs(expected).max())

    x.array[:], residual = smoother.descend(b.array.copy())
    assert_close(x.array, np.linalg.solve(lower, b.array))
    rest = (b - matrix @ x).array
    assert_close(residual, rest)
    improved = x.array.copy()
    smoother.ascend(b.array.copy(), improved)
    assert_close(improved, x.array + np.linalg.solve(lower.T, rest))


law = dl.VoceLaw(70000, 190, 16000)
for part, cell in [
    (dl.rectangle((5, 1), (50, 10)), "triangle"),
    (dl.box((3, 1, 1), (12, 4, 4)), "octet"),
]:
    multigrid._KEPT_UP_TO = 10**9 if cell == "triangle" else 0
    held = dict.fromkeys("xyz"[: part.mesh.geometry.dim], 0)
    problem = dl.LatticeProblem(
        part,
        dl.Lattice(cell, law, area=0.01),
        [dl.Displacement("left", **held), dl.Displacement("right", y=0.1)],
        solver=dl.SolverOptions(linear_solver="iterative", petsc={"pc_gamg_coarse_eq_limit": 30}),
    )
    (step,) = problem.steps(dl.LoadPath([0, 1], 1))
    newton = problem._stepper.newton
    assert newton.linear.method == "iterative"
    assert 0 < newton.linear.iterations < 12 * step.iterations
    np.testing.assert_allclose(step.values["left_fy"], -step.values["right_fy"], rtol=1e-6)

    cycle = newton._snes.getKSP().getPC()
    cycle.getPythonContext().setUp(cycle)  # Renews the hierarchy, or builds it again.
    assert len(cycle.getPythonContext()._transfers) >= 2
    packed, matrix = newton._snes.getKSP().getOperators()
    first, second = random_vectors(matrix)
    assert packed.getType() == "python"
    assert (packed @ first - matrix @ first).norm() < 1e-13 * (matrix @ first).norm()
    check_sweeps(problem._system.stiffness.blocks, matrix)
    np.testing.assert_allclose(first.dot(cycle(second)), second.dot(cycle(first)), rtol=1e-8)
