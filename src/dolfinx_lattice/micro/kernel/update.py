"""The kernel that takes strains to stresses and tangents."""

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.kernel.algebra import eliminate, multiply
from dolfinx_lattice.micro.kernel.lanes import (
    WIDTH,
    Lanes,
    Rows,
    bits,
    larger,
    smaller,
    spread,
    where,
)
from dolfinx_lattice.micro.kernel.layout import Cell, Law
from dolfinx_lattice.micro.kernel.memory import gather, items, rows, scatter
from dolfinx_lattice.micro.kernel.newton import LEAST_MODULUS, equilibrate
from dolfinx_lattice.micro.kernel.rotation import strain_rotation, turn_back, turn_strain
from dolfinx_lattice.micro.kernel.workspace import Work, divide
from dolfinx_lattice.runtime.compiling import inlined
from dolfinx_lattice.runtime.intrinsics import prefetch

# What the trial buffer holds, for a kernel to start from.
LAST_TRIAL, STEP_BEFORE, UNUSABLE = 1.0, -1.0, 0.0


@inlined
def share_of_last(k: int, strain: Rows, old: Rows, last: Rows, side: float) -> Lanes:
    """How much of the change from the `old` strain to the `last` the change to `strain` repeats."""
    along, length = spread(0.0), spread(0.0)
    for i in range(k):
        known = last[i] - old[i]
        along += known * (strain[i] - old[i])
        length += known * known
    return side * smaller(larger(spread(0.0), side * along / length), 2.0)


@inlined
def _start(cell: Cell, work: Work, strain: Rows, old: Rows, new: Rows, side: float) -> None:
    """Put the elastic predictor into `new`, and a guess at its correction into `work.step`.

    The guess follows the line from `old` through the solution that `new` held until now.
    """
    q = cell.q
    if side != 0.0:
        share = share_of_last(cell.k, strain, rows(old, q), rows(new, q), side)
        for i in range(q):
            work.step[i] = share * (new[i] - old[i])
    for i in range(q):
        new[i] = old[i]
    for i in range(cell.k):
        new[q + i] = strain[i]


@inlined
def _condense(cell: Cell, law: Law, work: Work) -> None:
    """Fill `work.tangent`. Elastic points get the same bits, whatever their neighbours do."""
    q, k = cell.q, cell.k
    change = spread(0.0)
    for s in range(cell.m):
        change += abs(work.modulus[s] - law.young_modulus)
    elastic = change == 0.0
    if bits(~elastic):
        eliminate(cell, work, q + k, spread(LEAST_MODULUS * law.young_modulus if q else 0.0))
    for i in range(k):
        for j in range(i + 1):
            entry = work.matrix[cell.offsets[q + i] + q + j]
            entry = where(elastic, cell.elastic[i * k + j], entry)
            work.tangent[i * k + j] = work.tangent[j * k + i] = entry


def update_blocks(
    cell: Cell,
    law: Law,
    committed: FloatArray,
    trial: FloatArray,
    densities: FloatArray,
    rotations: FloatArray,
    strain: FloatArray,
    stress: FloatArray,
    tangent: FloatArray,
    side: float,
    scratch: FloatArray,
    start: int,
    stop: int,
) -> int:
    """Solve the blocks from `start` to before `stop`.

    Args:
        committed: The state, shape `(blocks, rows, WIDTH)`.
        trial: Filled with the new state.
        densities: Shape `(blocks, 1, WIDTH)`, or one block for all.
        rotations: Shape `(blocks, dim * dim, WIDTH)`, or empty.
        strain: Shape `(n, k)`.
        stress: Filled, shape `(n, k)`.
        tangent: Filled, shape `(n, k, k)`, or empty.
        side: What `trial` holds: the last trial (1), the step before `committed` (-1), or
            nothing to start from (0).

    Returns:
        The first point that failed, whose block `scratch` then still holds, or -1.
    """
    work = divide(cell, scratch)
    k, height, turning = cell.k, committed.shape[1], len(rotations) > 0
    side = side if cell.q else 0.0
    for block in range(start, stop):
        old, new = rows(committed, block * height), rows(trial, block * height)
        first = block * WIDTH
        count = min(WIDTH, len(strain) - first)
        for i in range(k):
            work.vector[i] = gather(items(strain), first * k + i, k, count)
        if turning:
            strain_rotation(cell, rows(rotations, block * rotations.shape[1]), work.turn)
            turn_strain(k, work.turn, work.vector, work.product)
        _start(cell, work, work.product if turning else work.vector, old, new, side)

        # The next block's memory arrives while this one is solved.
        for row in range(height, 2 * height):
            prefetch(items(old), row * WIDTH)
            prefetch(items(new), row * WIDTH)
        for row in range(k * k if len(tangent) else 0):
            prefetch(items(tangent), first * k * k + row * WIDTH)
        failed = bits(equilibrate(cell, law, work, old, new, side != 0.0))
        if failed:
            while not failed & 1:
                first, failed = first + 1, failed >> 1
            return first

        density = rows(densities, min(block, len(densities) - 1))[0]
        multiply(cell, cell.m + cell.q, k, work.stress, work.vector)
        if turning:
            turn_back(k, 1, work.turn, work.vector, work.product)
        result = work.product if turning else work.vector
        for i in range(k):
            scatter(density * result[i], items(stress), first * k + i, k, count)
        if len(tangent):
            _condense(cell, law, work)
            if turning:
                turn_back(k, k, work.turn, work.tangent, work.product)
                turn_back(k, k, work.turn, work.product, work.tangent)
            for i in range(k):
                for j in range(i + 1):
                    entry = density * work.tangent[i * k + j]
                    scatter(entry, items(tangent), (first * k + i) * k + j, k * k, count)
                    if j < i:
                        scatter(entry, items(tangent), (first * k + j) * k + i, k * k, count)
    return -1
