"""The adjoint of the step of a cell whose struts bend, and the pull on its width.

With a section's weight `W`, strain `e` and load `L z`, the cell solves `S(e) = L z` and
`Σ W Lᵀ e + F z = work · strain`. The adjoint `(z*, e*)` solves the same, linearized, with sections
that the memory prestresses. The pull on the width is the slope of

    -(Σ W₀ e* · L z + Σ W e · L z* + z* · F z),

where `W`, `L` and the flexibility `F` that the fibres leave out follow the width, and `W₀` stays.
"""

from typing import NamedTuple

from numpy import int64

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.adjoint.laws import Nudges, Response, remembered_stress, step_back
from dolfinx_lattice.micro.kernel.algebra import dot
from dolfinx_lattice.micro.kernel.frame.flexibility import (
    demand,
    factorize_cell,
    load_struts,
    set_width,
    shape_struts,
)
from dolfinx_lattice.micro.kernel.frame.forecasts import NO_FORECAST
from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work, divide
from dolfinx_lattice.micro.kernel.frame.newton import find_step
from dolfinx_lattice.micro.kernel.frame.sections import apply, forget_law, history_of, load_section
from dolfinx_lattice.micro.kernel.frame.update import (
    Batch,
    block_count,
    block_of,
    predict,
    put,
    take,
)
from dolfinx_lattice.micro.kernel.lanes import Lanes, Rows, bits, spread, where
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.runtime.compiling import subroutine

# The slope in the width is a central difference of a rational function, good to 1e-10.
_NUDGE = 1e-5


class _Spare(NamedTuple):
    adjoint: Rows  # The strain, `z*` and each `e*`.
    zeros: Rows  # As many.
    weight: Rows
    load: Rows
    fibres: Rows


def spare_size(frame: Frame) -> int:
    unknowns = frame.k + frame.n + frame.sections * frame.c
    return 2 * unknowns + frame.sections + frame.m * frame.forces + frame.f


@subroutine
def _visit_sections(
    frame: Frame,
    law: Law,
    nudges: Nudges,
    work: Work,
    spare: _Spare,
    strains: Rows,
    history: Rows,
    memory: Rows,
    volume: Lanes,
    is_solved: bool,
) -> bool:
    """Fill their stiffness and prestress, or once the cell `is_solved`, take them a step back.

    Returns:
        Whether all are plainly elastic.
    """
    c, f, pull, are_plain = frame.c, frame.f, spare.fibres, True
    for section in range(frame.sections):
        past, own = history_of(frame, history, section), rows(history_of(frame, memory, section), 1)
        strain, stress = rows(strains, section * c), rows(work.imbalance, section * c)
        adjoint = rows(spare.adjoint, frame.k + frame.n + section * c)
        plain = load_section(frame, law, work, section, strain, past, stress, int64(NO_FORECAST))[1]
        at = Response(f, work.strain, rows(past, 1), work.state, work.stress, work.modulus)
        weight, is_plain = volume * work.weight[section], not bits(~plain)
        are_plain &= is_plain
        if is_solved and not is_plain:
            apply(frame.fibres, adjoint, pull)
            for i in range(f):
                pull[i] = pull[i] * weight * frame.sums[0, i]
            step_back(law, nudges, at, pull, own)
        elif is_solved and len(nudges.sums):
            rows(nudges.sums, 0)[0] += weight * dot(stress, adjoint, 0, c) * (1 / law.young_modulus)
        for i in range(c):
            stress[i] = spread(0.0)
        if not is_solved and not is_plain:
            remembered_stress(law, nudges, at, own, pull)
            inverse = where(weight > 0.0, 1.0 / weight, 0.0)
            for fibre in range(f):
                for i in range(c):
                    stress[i] += frame.fibres[fibre, i] * inverse * pull[fibre]
    return are_plain


@subroutine
def _coupling(
    frame: Frame, work: Work, spare: _Spare, unknowns: Rows, width: Lanes
) -> tuple[Lanes, Lanes]:
    """At this width, the two sums of the module's formula together, and its last term."""
    shape_struts(frame, work, width)
    z, adjoint = rows(unknowns, frame.k), rows(spare.adjoint, frame.k)
    sums = rest = spread(0.0)
    for turn in range(2):
        forces, others, weights = (adjoint, z, work.weight) if turn else (z, adjoint, spare.weight)
        load_struts(frame, work, forces)
        for strut in range(frame.m):
            for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
                for i in range(frame.c):
                    strain = others[frame.n + section * frame.c + i]
                    sums += weights[section] * strain * demand(frame, work, strut, section, i)
            for i in range(frame.forces):
                row = strut * frame.forces + i
                if turn:
                    rest += (
                        work.volume[strut]
                        * frame.components[i, 1]
                        * spare.load[row]
                        * work.load[row]
                    )
                spare.load[row] = work.load[row]
    joints, entry, inverse = items(frame.joints), 0, 1.0 / width
    for i in range(frame.n if len(frame.joints) else 0):
        for j in range(i + 1):
            flexibility = joints[entry] * width + joints[entry + 1] + joints[entry + 2] * inverse
            rest += flexibility * (z[i] * adjoint[j] + z[j] * adjoint[i]) * (0.5 if i == j else 1.0)
            entry += 3
    return sums, rest


def reverse_frames(
    frame: Frame,
    law: Law,
    batch: Batch,
    nudges: Nudges,
    sizes: FloatArray,
    volumes: FloatArray,
    memory: FloatArray,
    strain: FloatArray,
    found: FloatArray,
    spare_rows: FloatArray,
    scratch: FloatArray,
    offsets: IntArray,
) -> int:
    """Step back at the adjoint `strain`, or if that is empty, find the stress for none. Return -1.

    Args:
        batch: With the history before the step, and the trial unknowns after it.
        sizes: As in `Grading`.
        volumes: That each of the batch's points stands for, shape `(blocks, 1, WIDTH)`; 0 in
            spare lanes.
        memory: Laid out as the history is. Fresh points share one block, and remember nothing.
        strain: Of all the material's points, shape `(n, k)`, or empty.
        found: Filled at the batch's points, with the pull on the width's logarithm, shape
            `(n, 1)`, or with the stress, shape `(n, k)`.
    """
    work, k, n, points = divide(scratch, offsets), frame.k, frame.n, batch.points
    count = k + n + frame.sections * frame.c
    weights = rows(spare_rows, 2 * count)
    loads = rows(weights, frame.sections)
    fibres = rows(loads, frame.m * frame.forces)
    spare = _Spare(rows(spare_rows, 0), rows(spare_rows, count), weights, loads, fibres)
    for block in range(block_count(batch)):
        take(sizes, points, block, work.origin)
        width, scale = work.origin[0], work.origin[1]
        volume, unknowns = scale * rows(volumes, block)[0], block_of(batch.trial, block)
        states = rows(unknowns, k + n), block_of(batch.history, block), block_of(memory, block)
        for row in range(memory.shape[1] if law.address and block >= len(memory) else 0):
            states[2][row] = spread(0.0)
        set_width(frame, work, width)
        forget_law(frame, work)
        is_plain = _visit_sections(frame, law, nudges, work, spare, *states, volume, block < 0)
        given = spare.zeros
        if len(strain):
            given = work.other_vector
            take(strain, points, block, given)
        if is_plain:
            predict(frame, work, given, spare.zeros, spare.adjoint, 0.0)
        else:
            for j in range(n):
                work.step[j] = spread(0.0)
                for i in range(k):
                    work.step[j] += frame.work[i, j] * given[i]
            factorize_cell(frame, work, spread(0.0), width < 0.0, n)
            find_step(frame, work)
            for i in range(count - k):
                spare.adjoint[k + i] = work.step[i]
        if not len(strain):
            apply(frame.work, rows(spare.adjoint, k), work.vector)
            for i in range(k):
                work.vector[i] = scale * work.vector[i]
            put(work.vector, k, points, block, found)
            continue
        if not is_plain or len(nudges.sums):
            _visit_sections(frame, law, nudges, work, spare, *states, volume, block >= 0)
        for section in range(frame.sections):
            spare.weight[section] = work.weight[section]
        up, rest_up = _coupling(frame, work, spare, unknowns, width * (1 + _NUDGE))
        down, rest_down = _coupling(frame, work, spare, unknowns, width * (1 - _NUDGE))
        shape_struts(frame, work, width)
        work.vector[0] = volume * (down + rest_down - up - rest_up) * (0.5 / _NUDGE)
        put(work.vector, 1, points, block, found)
        if len(nudges.sums):
            last = rows(nudges.sums, len(nudges.sums) - 1)
            last[0] += volume * (rest_up + rest_down) * (0.5 / law.young_modulus)
    return -1
