"""Distributed sparse matrices of small dense blocks, which compiled loops can read and write."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.sparse.block_kernels import (
    product_kernel,
    transposed_kernel,
)
from dolfinx_lattice.macro.sparse.conversion_kernels import fill_kernel, pattern_kernel


@dataclass(frozen=True)
class Blocks:
    """A rank's blocks of `height` by `width`, laid out as `block_kernels` says."""

    height: int
    width: int
    starts: IntArray
    columns: IntArray
    values: FloatArray

    @classmethod
    def zeros(cls, shape: tuple[int, int], count: int, rows: IntArray, columns: IntArray) -> Blocks:
        """`count` rows, with a block at each of these sorted places."""
        starts = np.searchsorted(rows, np.arange(count + 1))
        values = np.zeros(len(rows) * shape[0] * shape[1])
        return cls(*shape, starts, columns.astype(np.int32), values)

    @property
    def arrays(self) -> tuple[IntArray, IntArray, FloatArray]:
        return self.starts, self.columns, self.values

    @property
    def rows(self) -> IntArray:
        """The row of each block."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def diagonal(self) -> IntArray:
        """The number of each row's block on the diagonal."""
        found = np.flatnonzero(self.columns == self.rows)
        if len(found) != len(self.starts) - 1:
            raise RuntimeError("a matrix lacks a diagonal block")
        return found

    @cached_property
    def _filled(self) -> IntArray:
        """The rows that have blocks. Of remote ones, those are few."""
        return np.flatnonzero(np.diff(self.starts))

    def add_product(self, factor: float, x: FloatArray, y: FloatArray) -> None:
        product_kernel(self.height, self.width)(*self.arrays, self._filled, factor, x, y)

    def add_transposed(self, x: FloatArray, y: FloatArray) -> None:
        transposed_kernel(self.height, self.width)(*self.arrays, self._filled, x, y)

    def scalar_csr(self, columns: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
        """The same values as a scalar matrix, with the blocks in these `columns`."""
        counts = np.repeat(np.diff(self.starts), self.height)
        ends = np.cumsum(counts)
        # Each scalar row repeats the columns of its block row.
        source = np.repeat(np.repeat(self.starts[:-1], self.height) - ends + counts, counts)
        source += np.arange(len(source))
        firsts = (columns * self.width).astype(PETSc.IntType)[source]
        del source
        indices = firsts[:, None] + np.arange(self.width, dtype=PETSc.IntType)
        return np.append(0, ends * self.width).astype(PETSc.IntType), indices.ravel(), self.values


class BlockMatrix:
    """This rank's rows: the `own` columns, and the `remote` ones of the blocks `ghosts`."""

    def __init__(
        self,
        comm: MPI.Comm,
        shape: tuple[int, int],
        row_count: int,
        own_columns: tuple[int, int],
        rows: IntArray,
        columns: IntArray,
    ) -> None:
        """Zeros, at these local block `rows` and global block `columns`, sorted in that order."""
        self._comm, (first, end) = comm, own_columns
        is_own = (first <= columns) & (columns < end)
        self.ghosts, remote_columns = np.unique(columns[~is_own], return_inverse=True)
        self.own = Blocks.zeros(shape, row_count, rows[is_own], columns[is_own] - first)
        self.remote = Blocks.zeros(shape, row_count, rows[~is_own], remote_columns)
        self._size = (end - first) * shape[1]
        self._local = np.zeros(self._size + len(self.ghosts) * shape[1])
        self._shared = PETSc.Vec().createGhostWithArray(
            self.ghosts.astype(PETSc.IntType), self._local, (self._size, None), shape[1], comm
        )

    @classmethod
    def copy_of(cls, matrix: PETSc.Mat) -> BlockMatrix:
        """A copy of a PETSc matrix, in the blocks of its block sizes."""
        shape = height, width = matrix.getBlockSizes()
        first, end = (index // width for index in matrix.getOwnershipRangeColumn())
        starts, indices, values = matrix.getValuesCSR()
        index = f"i{indices.itemsize}"
        count, total = (len(starts) - 1) // height, matrix.getSize()[1] // width
        rows, columns = pattern_kernel(index)(starts, indices, height, width, total)
        copy = cls(matrix.comm.tompi4py(), shape, count, (first, end), rows, columns)
        for part, places in ((copy.own, np.arange(first, end)), (copy.remote, copy.ghosts)):
            numbers = np.full(total, -1)
            numbers[places] = np.arange(len(places))
            fill_kernel(index)(*part.arrays, height, width, numbers, starts, indices, values)
        return copy

    def shared_with_petsc(self) -> PETSc.Mat:
        """A square AIJ matrix on the same values: a change to either shows in both."""
        csr: tuple[object, ...] = self.own.scalar_csr(self.own.columns)
        if self._comm.size > 1:
            csr = csr, self.remote.scalar_csr(self.ghosts[self.remote.columns])
        size = self._size, self._shared.getSize()
        matrix = PETSc.Mat().createAIJWithArrays((size, size), csr, self.own.width, self._comm)
        matrix.setBlockSize(self.own.width)
        return matrix

    def add_remote_product(self, factor: float, x: FloatArray, y: FloatArray) -> None:
        """Add the share of `factor * A @ x` that other ranks' `x` give. Collective."""
        if self._comm.size > 1:
            self._local[self._wanted] = x[self._wanted]
            self._shared.ghostUpdate(PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)
            self.remote.add_product(factor, self._local[self._size :], y)

    @cached_property
    def _wanted(self) -> IntArray:
        """The own columns that other ranks have as ghosts. Collective."""
        self._local[: self._size], self._local[self._size :] = 0.0, 1.0
        self._shared.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        return np.flatnonzero(self._local[: self._size])

    def remote_transposed_product(self, x: FloatArray) -> FloatArray:
        """Other ranks' share of `A.T @ x`, valid until the next call of any method. Collective."""
        self._local[:] = 0.0
        if self._comm.size > 1:
            self.remote.add_transposed(x, self._local[self._size :])
            self._shared.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        return self._local[: self._size]

    def forget_own(self) -> None:
        """Free the `own` blocks, once they have been packed."""
        del self.own


def lasting(comm: MPI.Comm) -> MPI.Comm:
    """In parallel PETSc frees dropped objects only when asked, on their communicator.

    A mesh's own goes with the mesh, so take the world if it has the same ranks, and ask now.
    """
    if comm.Compare(MPI.COMM_WORLD) == MPI.CONGRUENT:
        comm = MPI.COMM_WORLD
    PETSc.garbage_cleanup(comm)
    return comm
