"""The kernel that takes the strains of some points to their stresses and tangents."""

from typing import NamedTuple

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.kernel.frame.flexibility import (
    demand,
    factorize_cell,
    load_struts,
    read_tangent,
    set_width,
)
from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work, divide
from dolfinx_lattice.micro.kernel.frame.newton import equilibrate
from dolfinx_lattice.micro.kernel.frame.sections import apply
from dolfinx_lattice.micro.kernel.lanes import WIDTH, Mask, Rows, bits, spread, where
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.micro.kernel.rotation import strain_rotation, turn_back, turn_strain
from dolfinx_lattice.micro.kernel.update import share_of_last
from dolfinx_lattice.runtime.compiling import inlined


class Batch(NamedTuple):
    """Some of a material's points, in blocks. One block of state may stand for all.

    Attributes:
        points: Their numbers in the material.
        committed: The unknowns, shape `(blocks, rows, WIDTH)`.
        trial: Likewise.
        history: Shape `(blocks, rows, WIDTH)`.
    """

    points: IntArray
    committed: FloatArray
    trial: FloatArray
    history: FloatArray


class Grading(NamedTuple):
    """What a material's points differ in, a row a point. One row may stand for all.

    Attributes:
        sizes: The width, and the factor that takes `Frame.work` to the stress.
        rotations: From the cell's axes to the part's, flat. Or empty.
    """

    sizes: FloatArray
    rotations: FloatArray


@inlined
def block_count(batch: Batch) -> int:
    return (len(batch.points) + WIDTH - 1) // WIDTH


@inlined
def block_of(blocks: FloatArray, block: int) -> Rows:
    return rows(blocks, min(block, len(blocks) - 1) * blocks.shape[1])


@inlined
def take(values: FloatArray, points: IntArray, block: int, target: Rows) -> None:
    """Fill `target` with a block's rows of `values`. Spare lanes repeat the last point."""
    width, source = values.shape[1], items(values)
    for lane in range(WIDTH):
        point = min(points[min(block * WIDTH + lane, len(points) - 1)], len(values) - 1)
        for i in range(width):
            items(target)[i * WIDTH + lane] = source[point * width + i]


@inlined
def put(source: Rows, width: int, points: IntArray, block: int, values: FloatArray) -> None:
    for lane in range(min(WIDTH, len(points) - block * WIDTH)):
        first = points[block * WIDTH + lane] * width
        for i in range(width):
            items(values)[first + i] = items(source)[i * WIDTH + lane]


@inlined
def predict(frame: Frame, work: Work, strain: Rows, old: Rows, new: Rows, side: float) -> None:
    """Follow the line from `old` through what `new` held, and go on from there elastically."""
    k, n, c = frame.k, frame.n, frame.c
    if side != 0.0:
        share = share_of_last(k, strain, old, new, side)
        for i in range(k + n + frame.sections * c):
            new[i] = old[i] + share * (new[i] - old[i])
    else:
        for i in range(k + n + frame.sections * c):
            new[i] = old[i]
    for j in range(n):
        change = spread(0.0)
        for i in range(k):
            change += work.elastic_forces[i * n + j] * (strain[i] - new[i])
        work.step[j] = change
        new[k + j] += change
    for i in range(k):
        new[i] = strain[i]
    load_struts(frame, work, work.step)
    for i in range(c):
        flexibility = 1.0 / frame.components[i, 0]
        for strut in range(frame.m):
            for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
                new[k + n + section * c + i] += flexibility * demand(frame, work, strut, section, i)


@inlined
def _condense(frame: Frame, work: Work, is_plain: Mask) -> None:
    """Fill `work.tangent`. Elastic points get the same bits, whatever their neighbours do."""
    if bits(~is_plain):
        floor = spread(0.0)
        factorize_cell(frame, work, floor, floor < 0.0, frame.n + frame.k)
        read_tangent(frame, work, work.tangent)
    for i in range(frame.k * frame.k):
        work.tangent[i] = where(is_plain, work.elastic_tangent[i], work.tangent[i])


def update_frames(
    frame: Frame,
    law: Law,
    batch: Batch,
    grading: Grading,
    strain: FloatArray,
    stress: FloatArray,
    tangent: FloatArray,
    change: FloatArray,
    side: float,
    scratch: FloatArray,
    offsets: IntArray,
) -> int:
    """Solve the batch's points.

    Args:
        strain: Of all the material's points, shape `(n, k)`.
        stress: Filled at the batch's points, or empty.
        tangent: Likewise.
        change: Likewise, with a number that is above zero if a fibre's state has changed.
        side: What `batch.trial` holds, as for the pinned cell.

    Returns:
        The place in the batch of the first point that failed, or -1.
    """
    work, k, points = divide(scratch, offsets), frame.k, batch.points
    turning = len(grading.rotations) > 0
    for block in range(block_count(batch)):
        take(grading.sizes, points, block, work.origin)
        scale = work.origin[1]
        set_width(frame, work, work.origin[0])
        if turning:
            take(grading.rotations, points, block, work.square)
            strain_rotation(frame, work.square, work.turn)
        take(strain, points, block, work.vector)
        if turning:
            turn_strain(k, work.turn, work.vector, work.product)
        old, new = block_of(batch.committed, block), block_of(batch.trial, block)
        predict(frame, work, work.product if turning else work.vector, old, new, side)
        trial = equilibrate(frame, law, work, old, new, block_of(batch.history, block))
        failed = bits(~(trial.residual <= trial.limit))
        for lane in range(WIDTH):
            if failed >> lane & 1:
                return block * WIDTH + lane

        if len(change):
            work.vector[0] = trial.change
            put(work.vector, 1, points, block, change)
        if len(stress):
            apply(frame.work, rows(new, k), work.vector)
            for i in range(k):
                work.vector[i] = scale * work.vector[i]
            if turning:
                turn_back(k, 1, work.turn, work.vector, work.product)
            put(work.product if turning else work.vector, k, points, block, stress)
        if len(tangent):
            _condense(frame, work, trial.is_plain)
            if turning:
                turn_back(k, k, work.turn, work.tangent, work.product)
                turn_back(k, k, work.turn, work.product, work.tangent)
            for i in range(k):
                for j in range(i + 1):
                    work.product[i * k + j] = work.product[j * k + i] = (
                        scale * work.tangent[i * k + j]
                    )
            put(work.product, k * k, points, block, tangent)
    return -1
