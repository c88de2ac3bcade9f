"""A reduced frame and the working memory, as the kernels take them.

A block's unknowns are `(strain, z, e)`: the macroscale strain, the forces of `Statics`, and each
section's strain. They always fit together. Its history has, for each section, a row that says
whether it has left its initial state, and then a row for each variable of the law and fibre.
"""

from typing import NamedTuple

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.micro.kernel.lanes import Rows
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import rows
from dolfinx_lattice.micro.reduction.frame import ReducedFrame
from dolfinx_lattice.runtime.compiling import inlined


class Frame(NamedTuple):
    """A cell of `m` pieces with `forces` each, `n` states of force and `k` strain components.

    Each of its `sections` has `c` strain components and `f` fibres.

    Attributes:
        bends: The planes in which a strut bends.
        variables: The law's.
        elastic_limit: The strain below which a fibre in its initial state is known to be elastic.
        struts: A row of length, area, radius, number in the cell, and the two `cuts`.
        bounds: Each strut's first section, and the end of the last.
        stations: A row of place and weight for each section.
        fibres: Their strains under each unit strain of the section, shape `(f, c)`.
        sums: Takes their stresses to the section's, shape `(c, f)`.
        products: Takes their moduli to the lower triangle of the section's.
        components: A row for each force: the elastic section's stiffness, the flexibility that the
            fibres leave out, and the largest strain of a fibre.
        starts: With `columns` and both values, the frame's `loads` by compressed rows.
        work: Takes `z` to the stress, shape `(k, n)`.
        joints: The lower triangles of the frame's `joints`, shape `(entries, 3)`, or empty.
        first: With `offsets`, the envelope of a full matrix of `n + k` rows.
        pairs: The two tensor indices of each strain component, flat.
    """

    m: int
    forces: int
    bends: int
    n: int
    k: int
    sections: int
    c: int
    f: int
    variables: int
    elastic_limit: float
    struts: FloatArray
    bounds: IntArray
    stations: FloatArray
    fibres: FloatArray
    sums: FloatArray
    products: FloatArray
    components: FloatArray
    starts: IntArray
    columns: IntArray
    values: FloatArray
    values_over_width: FloatArray
    work: FloatArray
    joints: FloatArray
    first: IntArray
    offsets: IntArray
    pairs: IntArray


def lay_out_frame(frame: ReducedFrame, law: Law, variables: int) -> Frame:
    statics, fibres, E = frame.statics, frame.fibres, law.young_modulus
    (m, forces, n), (f, c), k = frame.loads.shape[1:], fibres.strains.shape, statics.work.shape[1]

    components = np.zeros((forces, 3))
    components[:c, 0], components[:c, 2] = E * fibres.stiffness, np.abs(fibres.strains).max(axis=0)
    components[:, 1] = frame.flexibility / E
    components[:c, 1] = (components[:c, 1] - 1 / components[:c, 0]).clip(min=0)
    sums, (one, other) = fibres.shares * fibres.strains.T, np.tril_indices(c)
    by_row, size = frame.loads.reshape(2, m * forces, n), np.arange(n + k)
    own, columns = np.nonzero(by_row.any(axis=0))
    arrays = (
        np.column_stack([frame.lengths, frame.areas, frame.radii, frame.numbers, frame.cuts]),
        np.cumsum([0, *map(len, frame.stations)]),
        np.vstack(frame.stations),
        fibres.strains,
        sums,
        sums[one] * fibres.strains.T[other],
        components,
        np.searchsorted(own, np.arange(m * forces + 1)),
        columns,
        *by_row[:, own, columns],
        statics.work.T,
        frame.joints[:, *np.tril_indices(frame.joints.shape[1])].T / E,
        0 * size,
        size * (size + 1) // 2,
        np.ravel(VOIGT_PAIRS[statics.dim]),
    )
    sizes = (m, forces, statics.dim - 1, n, k, sum(map(len, frame.stations)), c, f, variables)
    limit = -1.0 if law.address else law.yield_stress / E
    return Frame(*sizes, limit, *(np.array(array, order="C") for array in arrays))


class Work(NamedTuple):
    """Pointers into one thread's working memory."""

    # What depends on the width alone. It is kept while blocks have the same.
    width: Rows  # And then a row whose first number counts the work.
    volume: Rows  # Of each strut.
    values: Rows  # Of the frame's `loads`.
    arm: Rows  # Of each section, over the radius.
    weight: Rows  # Each section's volume.
    elastic_forces: Rows
    elastic_tangent: Rows
    # For each force of each strut, as a stress.
    load: Rows
    # For each section.
    imbalance: Rows
    section_matrix: Rows  # Its stiffness, and then its flexibility.
    status: Rows  # Whether the law is prepared, and where it is plainly elastic.
    for_law: Rows
    forecasts: Rows
    # For each fibre of one section.
    strain: Rows
    stress: Rows
    modulus: Rows
    state: Rows
    # For each unknown.
    step: Rows
    origin: Rows
    inverse_pivot: Rows
    vector: Rows
    other_vector: Rows
    # Squares of a strut's forces, or of the strain's components.
    square: Rows
    tangent: Rows
    turn: Rows
    product: Rows
    matrix: Rows


def work_offsets(frame: Frame) -> IntArray:
    """The first row of each of `Work`'s fields, and the end of the last."""
    m, k, n, c, f, sections = frame.m, frame.k, frame.n, frame.c, frame.f, frame.sections
    sizes = [2, m, len(frame.values), sections, sections, k * n, k * k, m * frame.forces]
    sizes += [sections * c, sections * c * c, 2 * sections, 2 * sections * f, 5 * sections * f]
    sizes += [f, f, f, frame.variables * f, *[k + n + sections * c] * 5, *[max(k * k, 36)] * 4]
    return np.cumsum([0, *sizes, (n + k) * (n + k + 1) // 2])


@inlined
def divide(scratch: FloatArray, at: IntArray) -> Work:
    # fmt: off
    return Work(
        rows(scratch, at[0]), rows(scratch, at[1]), rows(scratch, at[2]), rows(scratch, at[3]),
        rows(scratch, at[4]), rows(scratch, at[5]), rows(scratch, at[6]), rows(scratch, at[7]),
        rows(scratch, at[8]), rows(scratch, at[9]), rows(scratch, at[10]), rows(scratch, at[11]),
        rows(scratch, at[12]), rows(scratch, at[13]), rows(scratch, at[14]), rows(scratch, at[15]),
        rows(scratch, at[16]), rows(scratch, at[17]), rows(scratch, at[18]), rows(scratch, at[19]),
        rows(scratch, at[20]), rows(scratch, at[21]), rows(scratch, at[22]), rows(scratch, at[23]),
        rows(scratch, at[24]), rows(scratch, at[25]), rows(scratch, at[26]),
    )
    # fmt: on
