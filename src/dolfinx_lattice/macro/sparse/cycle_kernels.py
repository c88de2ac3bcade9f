"""Compiled loops of a multigrid cycle, which is bound by how fast its matrices can be read.

So they are *packed*: block after block, in single precision, and of a symmetric one only what lies
below the diagonal, over its `unit`. Vectors and the inverses of diagonal blocks stay double.
"""

from functools import cache

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.sparse.block_kernels import AHEAD
from dolfinx_lattice.runtime.compiling import Kernel, compile_kernel
from dolfinx_lattice.runtime.intrinsics import on_stack, prefetch

_PACKED, _VECTOR = "i8[::1], i4[::1], f4[::1]", "f8[::1]"
# Added to the diagonal, as a share of it. Rounding could otherwise make the sweep of a joint that
# is idle in some direction diverge.
_LEAST_STIFFNESS = 1e-6
_at = np.uint64


@cache
def pack_kernel(height: int, width: int) -> Kernel:
    """Fills a packed matrix with `factor` times the first blocks of each row of a full one.

    Unless it is empty, `rest` gets what rounding has left out.
    """

    def pack(
        starts: IntArray,
        columns: IntArray,
        packed: FloatArray,
        rest: FloatArray,
        full_starts: IntArray,
        values: FloatArray,
        factor: float,
    ) -> None:
        for row in range(len(starts) - 1):
            stride = (full_starts[row + 1] - full_starts[row]) * width
            for block in range(starts[row], starts[row + 1]):
                source = (full_starts[row] * height + block - starts[row]) * width
                for i in range(height):
                    prefetch(values, source + i * stride + AHEAD)
                    for j in range(width):
                        at = _at((block * height + i) * width + j)
                        entry = factor * values[_at(source + i * stride + j)]
                        packed[at] = entry
                        if len(rest):
                            rest[at] = entry - np.float32(entry)

    return compile_kernel(
        pack, f"{height}_{width}", f"void({_PACKED}, f4[::1], i8[::1], {_VECTOR}, f8)"
    )


@cache
def transfer_kernel(height: int, width: int, down: bool) -> Kernel:
    """`fine += A @ coarse`, or if it goes `down`, `coarse += A.T @ fine`."""

    def transfer(
        starts: IntArray,
        columns: IntArray,
        values: FloatArray,
        fine: FloatArray,
        coarse: FloatArray,
    ) -> None:
        own, other = on_stack(height), on_stack(width)
        for row in range(len(starts) - 1):
            for i in range(height):
                own[i] = fine[_at(row * height + i)]
            for block in range(starts[row], starts[row + 1]):
                column, first = columns[_at(block)] * width, block * height * width
                for j in range(width):
                    other[j] = coarse[_at(column + j)]
                prefetch(values, first + AHEAD)
                if down:
                    for i in range(height):
                        for j in range(width):
                            other[j] += values[_at(first + i * width + j)] * own[i]
                    for j in range(width):
                        coarse[_at(column + j)] = other[j]
                else:
                    for i in range(height):
                        for j in range(width):
                            own[i] += values[_at(first + i * width + j)] * other[j]
            for i in range(0 if down else height):
                fine[_at(row * height + i)] = own[i]

    return compile_kernel(
        transfer, f"{height}_{width}_{down}", f"void({_PACKED}, {_VECTOR}, {_VECTOR})"
    )


@cache
def sweep_kernel(size: int) -> Kernel:
    """Block Gauss-Seidel, with `shift` added to the diagonal, whose blocks have these `inverses`.

    `forward` it starts from `x` = 0, and fills `rest` with the residual. Backward it improves `x`,
    and `rest` must be `b` itself, which is spoilt.
    """

    def sweep(
        starts: IntArray,
        columns: IntArray,
        values: FloatArray,
        unit: float,
        shift: FloatArray,
        inverses: FloatArray,
        forward: bool,
        b: FloatArray,
        x: FloatArray,
        rest: FloatArray,
    ) -> None:
        load, found, other, count = on_stack(size), on_stack(size), on_stack(size), len(starts) - 1
        ahead = AHEAD if forward else -AHEAD
        for turn in range(count):
            row = turn if forward else count - 1 - turn
            for i in range(size):
                load[i] = 0.0
            for block in range(starts[row], starts[row + 1]):
                prefetch(values, block * size * size + ahead)
                column = columns[_at(block)] * size
                for i in range(size):
                    for j in range(size):
                        load[i] += values[_at((block * size + i) * size + j)] * x[_at(column + j)]
            for i in range(size):
                at = _at(row * size + i)
                load[i] = b[at] - unit * load[i] + (0.0 if forward else shift[at] * x[at])
            for i in range(size):
                found[i] = 0.0
                for j in range(size):
                    found[i] += inverses[_at((row * size + i) * size + j)] * load[j]
            for i in range(size):
                at = _at(row * size + i)
                x[at], rest[at] = found[i], shift[at] * found[i]
                found[i] *= unit
            for block in range(starts[row], starts[row + 1]):
                prefetch(columns, block + ahead // size**2)
                column = columns[_at(block)] * size
                for j in range(size):
                    other[j] = rest[_at(column + j)]
                for i in range(size):
                    for j in range(size):
                        other[j] -= values[_at((block * size + i) * size + j)] * found[i]
                for j in range(size):
                    rest[_at(column + j)] = other[j]

    vectors = f"{_VECTOR}, {_VECTOR}"
    return compile_kernel(
        sweep, str(size), f"void({_PACKED}, f8, {vectors}, b1, {vectors}, {_VECTOR})"
    )


@cache
def inverse_kernel(size: int) -> Kernel:
    """Copies a full matrix's `diagonal` blocks, raises `shift`, and inverts their sums.

    An unknown with no stiffness gets 0. Returns the largest entry.
    """

    def invert(
        starts: IntArray,
        values: FloatArray,
        diagonal: IntArray,
        shift: FloatArray,
        blocks: FloatArray,
        inverses: FloatArray,
    ) -> float:
        block, unit = on_stack(size, size), 0.0
        for row in range(len(starts) - 1):
            stride = (starts[row + 1] - starts[row]) * size
            base, largest = starts[row] * (size - 1) * size + diagonal[row] * size, 0.0
            later = min(row + 8, len(starts) - 2)
            for i in range(size):
                prefetch(
                    values,
                    (starts[later] * (size - 1 - i) + starts[later + 1] * i + diagonal[later])
                    * size,
                )
                for j in range(size):
                    block[i, j] = values[_at(base + i * stride + j)]
                    blocks[_at((row * size + i) * size + j)] = block[i, j]
                largest = max(largest, block[i, i])
            unit = max(unit, largest)
            for i in range(size):
                shift[_at(row * size + i)] += _LEAST_STIFFNESS * block[i, i]
                block[i, i] += shift[_at(row * size + i)]
            for k in range(size):  # Gauss-Jordan in place. The block is definite: no pivoting.
                scale = 1 / block[k, k] if block[k, k] > 1e-14 * largest else 0.0
                block[k, k] = 1.0
                for j in range(size):
                    block[k, j] *= scale
                for i in range(size):
                    if i != k:
                        factor, block[i, k] = block[i, k], 0.0
                        for j in range(size):
                            block[i, j] -= factor * block[k, j]
            for i in range(size):
                for j in range(size):
                    inverses[_at((row * size + i) * size + j)] = block[i, j]
        return unit

    return compile_kernel(
        invert, str(size), f"f8(i8[::1], {_VECTOR}, i8[::1], {_VECTOR}, {_VECTOR}, {_VECTOR})"
    )


@cache
def symmetric_kernel(size: int) -> Kernel:
    """`y = A @ x`, from its diagonal `blocks`, and the rest of what was packed: 48 bits in all."""

    def symmetric(
        starts: IntArray,
        columns: IntArray,
        values: FloatArray,
        rest: FloatArray,
        unit: float,
        blocks: FloatArray,
        x: FloatArray,
        y: FloatArray,
    ) -> None:
        own, total, other, back = on_stack(size), on_stack(size), on_stack(size), on_stack(size)
        for row in range(len(starts) - 1):
            for i in range(size):
                own[i], total[i] = unit * x[_at(row * size + i)], 0.0
            for block in range(starts[row], starts[row + 1]):
                column, first = columns[_at(block)] * size, block * size * size
                prefetch(values, first + AHEAD)
                prefetch(rest, first + AHEAD)
                for j in range(size):
                    other[j], back[j] = x[_at(column + j)], y[_at(column + j)]
                for i in range(size):
                    for j in range(size):
                        at = _at(first + i * size + j)
                        entry = np.float64(values[at]) + rest[at]
                        total[i] += entry * other[j]
                        back[j] += entry * own[i]
                for j in range(size):
                    y[_at(column + j)] = back[j]
            for i in range(size):
                total[i] *= unit
                for j in range(size):
                    total[i] += blocks[_at((row * size + i) * size + j)] * x[_at(row * size + j)]
            for i in range(size):
                y[_at(row * size + i)] = total[i]

    given = "Array(f8, 1, 'C', readonly=True)"
    return compile_kernel(
        symmetric, str(size), f"void({_PACKED}, f4[::1], f8, {_VECTOR}, {given}, {_VECTOR})"
    )
