"""The matrices of a multigrid cycle, as `cycle_kernels` reads them."""

from dataclasses import replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.sparse.blocks import BlockMatrix, Blocks
from dolfinx_lattice.macro.sparse.cycle_kernels import (
    inverse_kernel,
    pack_kernel,
    sweep_kernel,
    symmetric_kernel,
    transfer_kernel,
)


class Smoother:
    """Sweeps forward on the way down, and backward on the way up. Collective."""

    def __init__(self, matrix: BlockMatrix, is_finest: bool = False) -> None:
        self._matrix, own = matrix, matrix.own
        is_lower, count = own.columns < own.rows, len(own.starts) - 1
        starts = np.append(0, np.cumsum(own.diagonal - own.starts[:-1]))
        self._size, self._lower = own.height, _room(own, starts, own.columns[is_lower])
        self._x, self._residual, self._shift = np.zeros((3, count * own.height))
        self._blocks, self._inverses = np.empty((2, count * own.height**2))
        self._rest = np.empty(len(self._lower[2]) * is_finest, np.float32)
        self.follow_matrix()

    def follow_matrix(self) -> None:
        own, remote = self._matrix.own, self._matrix.remote
        self._shift[:] = 0.0
        if len(remote.values):
            # Ranks sweep at once. With this on the diagonal the sweep dominates, so it converges.
            sizes = replace(remote, values=np.abs(remote.values))
            sizes.add_product(0.5, np.ones(len(self._matrix.ghosts) * own.width), self._shift)
        self._unit = (
            inverse_kernel(own.height)(
                own.starts, own.values, own.diagonal, self._shift, self._blocks, self._inverses
            )
            or 1.0
        )
        pack_kernel(own.height, own.width)(
            *self._lower, self._rest, own.starts, own.values, 1 / self._unit
        )

    def multiply(self, x: FloatArray, y: FloatArray) -> None:
        """Fill `y` with the matrix times `x`, if it `is_finest`."""
        symmetric_kernel(self._size)(*self._lower, self._rest, self._unit, self._blocks, x, y)
        self._matrix.add_remote_product(1.0, x, y)

    def descend(self, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A sweep from zero, and its residual."""
        x, residual = self._x, self._residual
        sweep_kernel(self._size)(
            *self._lower, self._unit, self._shift, self._inverses, True, b, x, residual
        )
        self._matrix.add_remote_product(-1.0, x, residual)
        return x, residual

    def ascend(self, b: FloatArray, x: FloatArray) -> None:
        """Improves `x`, and spoils `b`."""
        self._matrix.add_remote_product(-1.0, x, b)
        sweep_kernel(self._size)(
            *self._lower, self._unit, self._shift, self._inverses, False, b, x, b
        )


class Transfer:
    """An interpolation from a coarse level to a fine one. Collective."""

    def __init__(self, matrix: BlockMatrix) -> None:
        self._matrix, own = matrix, matrix.own
        self._shape, self._packed = (own.height, own.width), _room(own, own.starts, own.columns)
        pack_kernel(own.height, own.width)(
            *self._packed, np.empty(0, np.float32), own.starts, own.values, 1.0
        )
        matrix.forget_own()

    def down(self, fine: FloatArray) -> FloatArray:
        """Valid until the next call of any method."""
        coarse = self._matrix.remote_transposed_product(fine)
        transfer_kernel(*self._shape, True)(*self._packed, fine, coarse)
        return coarse

    def add_up(self, coarse: FloatArray, fine: FloatArray) -> None:
        transfer_kernel(*self._shape, False)(*self._packed, fine, coarse)
        self._matrix.add_remote_product(1.0, coarse, fine)


def _room(
    full: Blocks, starts: IntArray, columns: IntArray
) -> tuple[IntArray, IntArray, np.ndarray]:
    return starts, columns, np.empty(len(columns) * full.height * full.width, np.float32)
