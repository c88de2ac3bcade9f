"""Compiled loops over sparse matrices of small dense blocks.

Block row `r` has the blocks `starts[r]` to `starts[r + 1]`, in the block `columns`, which are
sorted. `values` are ordered as in a scalar CSR matrix with every block's entries present, so that
PETSc can use the same array.
"""

from functools import cache

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.runtime.compiling import Kernel, compile_kernel
from dolfinx_lattice.runtime.intrinsics import on_stack, prefetch

_MATRIX = "i8[::1], i4[::1], f8[::1]"
# Unsigned indices spare the test for negative ones, which would double the inner loops' cost.
_at = np.uint64
AHEAD = 1024  # Numbers by which loads run ahead.


@cache
def product_kernel(height: int, width: int) -> Kernel:
    """`y += factor * A @ x`, where only these `rows` have blocks."""

    def product(
        starts: IntArray,
        columns: IntArray,
        values: FloatArray,
        rows: IntArray,
        factor: float,
        x: FloatArray,
        y: FloatArray,
    ) -> None:
        total = on_stack(height)
        for row in rows:
            stride = (starts[row + 1] - starts[row]) * width
            base = starts[row] * (height - 1) * width
            for i in range(height):
                total[i] = 0.0
            for block in range(starts[row], starts[row + 1]):
                prefetch(values, block * height * width + AHEAD)
                column = columns[_at(block)] * width
                for i in range(height):
                    term = 0.0
                    for j in range(width):
                        entry = values[_at(base + i * stride + block * width + j)]
                        term += entry * x[_at(column + j)]
                    total[i] += term
            for i in range(height):
                y[row * height + i] += factor * total[i]

    signature = f"void({_MATRIX}, i8[::1], f8, f8[::1], f8[::1])"
    return compile_kernel(product, f"{height}_{width}", signature)


@cache
def transposed_kernel(height: int, width: int) -> Kernel:
    """`y += A.T @ x`, likewise."""

    def transposed(
        starts: IntArray,
        columns: IntArray,
        values: FloatArray,
        rows: IntArray,
        x: FloatArray,
        y: FloatArray,
    ) -> None:
        own, total = on_stack(height), on_stack(width)
        for row in rows:
            stride = (starts[row + 1] - starts[row]) * width
            base = starts[row] * (height - 1) * width
            for i in range(height):
                own[i] = x[row * height + i]
            for block in range(starts[row], starts[row + 1]):
                for j in range(width):
                    term = 0.0
                    for i in range(height):
                        term += values[_at(base + i * stride + block * width + j)] * own[i]
                    total[j] = term
                prefetch(values, block * height * width + AHEAD)
                column = columns[_at(block)] * width
                for j in range(width):
                    y[_at(column + j)] += total[j]

    return compile_kernel(
        transposed, f"{height}_{width}", f"void({_MATRIX}, i8[::1], f8[::1], f8[::1])"
    )


@cache
def scatter_kernel(size: int) -> Kernel:
    """Adds element `matrices` of the elements with these `nodes`, to the `rows` that are not -1."""

    def scatter(
        starts: IntArray,
        columns: IntArray,
        values: FloatArray,
        rows: IntArray,
        nodes: IntArray,
        matrices: FloatArray,
    ) -> None:
        place = np.empty(len(starts) - 1, dtype=np.int32)
        for element in range(len(nodes)):
            for a in range(nodes.shape[1]):
                row = rows[element, a]
                if row < 0:
                    continue
                count = starts[row + 1] - starts[row]
                for k in range(count):
                    place[_at(columns[_at(starts[row] + k)])] = k
                for b in range(nodes.shape[1]):
                    base = (starts[row] * size + place[_at(nodes[element, b])]) * size
                    for i in range(size):
                        for j in range(size):
                            entry = matrices[element, a * size + i, b * size + j]
                            values[_at(base + i * count * size + j)] += entry

    signature = f"void({_MATRIX}, i4[:,::1], i4[:,::1], f8[:,:,::1])"
    return compile_kernel(scatter, str(size), signature)
