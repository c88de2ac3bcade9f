"""From a section's strain, through its fibres, to its stress, stiffness and flexibility."""

from typing import NamedTuple

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.kernel.frame.forecasts import stiffen
from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work
from dolfinx_lattice.micro.kernel.lanes import Lanes, Mask, Rows, bits, larger, spread, where
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.micro.kernel.response import prepare, respond
from dolfinx_lattice.runtime.compiling import inlined

# A section's least stiffness, beside its elastic one. A smaller one would swamp the flexibility of
# the others in rounding error.
LEAST_STIFFNESS = 1e-9


class _LawWork(NamedTuple):
    modulus: Rows
    fixed: Rows


@inlined
def apply(matrix: FloatArray, x: Rows, product: Rows) -> None:
    """A full matrix of numbers times rows. Three sums share each load, and overlap."""
    (height, width), values = matrix.shape, items(matrix)
    for i in range(0, height, 3):
        second, third = min(i + 1, height - 1), min(i + 2, height - 1)
        a = b = c = spread(0.0)
        for j in range(width):
            a += values[i * width + j] * x[j]
            b += values[second * width + j] * x[j]
            c += values[third * width + j] * x[j]
        product[i], product[second], product[third] = a, b, c


@inlined
def history_of(frame: Frame, history: Rows, section: int) -> Rows:
    return rows(history, section * (1 + frame.variables * frame.f))


@inlined
def strain_fibres(frame: Frame, work: Work, strain: Rows, history: Rows) -> Mask:
    """The lanes in which a section is plainly elastic. Unless all are, fill `work.strain`."""
    is_new, bound = history[0] == 0.0, spread(0.0)
    for i in range(frame.c):
        bound += abs(strain[i]) * items(frame.components)[3 * i + 2]
    is_plain = is_new & (bound <= frame.elastic_limit)
    if not bits(~is_plain):
        return is_plain
    apply(frame.fibres, strain, work.strain)
    if not bits(is_new):
        return is_plain
    return is_plain | (
        is_new & (largest(frame.f, work.strain) + 0.0 * bound <= frame.elastic_limit)
    )


@inlined
def largest(count: int, values: Rows) -> Lanes:
    """The largest magnitude. `count` is even."""
    one = other = spread(0.0)
    for i in range(0, count, 2):
        one, other = larger(one, abs(values[i])), larger(other, abs(values[i + 1]))
    return larger(one, other)


@inlined
def forget_law(frame: Frame, work: Work) -> None:
    """Before the first response from another history."""
    for section in range(frame.sections):
        items(rows(work.status, 2 * section))[0] = 0.0


@inlined
def respond_fibres(frame: Frame, law: Law, work: Work, section: int, history: Rows) -> None:
    """From `work.strain`, fill `work.stress`, `work.modulus` and `work.state`."""
    own = _LawWork(work.modulus, rows(work.for_law, 2 * section * frame.f))
    is_prepared = items(rows(work.status, 2 * section))
    if not is_prepared[0]:
        prepare(law, frame.f, own, rows(history, 1))
        is_prepared[0] = 1.0
    respond(law, frame.f, own, work.strain, rows(history, 1), work.state, work.stress)


@inlined
def state_change(frame: Frame, work: Work, history: Rows) -> Lanes:
    """Above zero where `work.state` differs from the section's history."""
    one = other = spread(0.0)
    for i in range(0, frame.variables * frame.f, 2):
        one += abs(work.state[i] - history[1 + i])
        other += abs(work.state[i + 1] - history[2 + i])
    return one + other


@inlined
def mark_plain(work: Work, section: int, is_plain: Mask) -> None:
    """If it is so in all lanes, the section's matrix need not be filled."""
    work.status[2 * section + 1] = where(is_plain, 1.0, 0.0)


@inlined
def load_section(
    frame: Frame,
    law: Law,
    work: Work,
    section: int,
    strain: Rows,
    history: Rows,
    stress: Rows,
    forecast: int,
) -> tuple[Lanes, Mask]:
    """Fill `stress` and the lower triangle of the section's stiffness.

    Returns:
        Its `state_change`, and the lanes in which it is plainly elastic. Those get the same bits,
        whatever their neighbours do.
    """
    c, components = frame.c, items(frame.components)
    is_plain = strain_fibres(frame, work, strain, history)
    if forecast:  # Every fibre takes part, so that no lane depends on its neighbours.
        is_plain = is_plain & ~is_plain
        apply(frame.fibres, strain, work.strain)
    mark_plain(work, section, is_plain)
    if not bits(~is_plain):
        for i in range(c):
            stress[i] = components[3 * i] * strain[i]
        return spread(0.0), is_plain
    respond_fibres(frame, law, work, section, history)
    if forecast:
        stiffen(frame, law, work, section, forecast)
    apply(frame.sums, work.stress, stress)
    apply(frame.products, work.modulus, work.square)
    matrix, entry = rows(work.section_matrix, section * c * c), 0
    for i in range(c):
        stress[i] = where(is_plain, components[3 * i] * strain[i], stress[i])
        for j in range(i + 1):
            elastic = components[3 * i] if i == j else 0.0
            matrix[i * c + j] = where(is_plain, elastic, work.square[entry])
            entry += 1
    return where(is_plain, 0.0, state_change(frame, work, history)), is_plain


@inlined
def invert_section(frame: Frame, work: Work, section: int, floor: Lanes, convex: Mask) -> None:
    """Turn the section's stiffness into its whole flexibility matrix, by symmetric sweeps.

    A pivot nearer zero than `floor` times the elastic one counts as that. In the `convex` lanes, a
    negative pivot counts as positive.
    """
    c, components, column = frame.c, items(frame.components), work.product
    matrix = rows(work.section_matrix, section * c * c)
    is_plain = work.status[2 * section + 1] > 0.0
    if not bits(~is_plain):
        for i in range(c * c):
            matrix[i] = spread(0.0)
        for i in range(c):
            matrix[i * c + i] = spread(1.0 / components[3 * i])
        return
    floor = where(is_plain, 0.0, floor)
    # Raising pivots alone would not bound the flexibility.
    added = where(is_plain, 0.0, larger(0.01 * floor, LEAST_STIFFNESS))
    for i in range(c):
        matrix[i * c + i] += added * components[3 * i]
    for p in range(c):
        pivot, least = matrix[p * c + p], floor * components[3 * p]
        inverse = 1.0 / where(convex | (abs(pivot) < least), larger(abs(pivot), least), pivot)
        for i in range(c):
            column[i] = matrix[max(i, p) * c + min(i, p)]
        for i in range(c):
            share = column[i] * inverse
            for j in range(i + 1):
                matrix[i * c + j] = matrix[i * c + j] - share * column[j]
        for i in range(c):
            matrix[max(i, p) * c + min(i, p)] = column[i] * inverse
        matrix[p * c + p] = -inverse
    for i in range(c):
        for j in range(i + 1):
            matrix[i * c + j] = matrix[j * c + i] = -matrix[i * c + j]
