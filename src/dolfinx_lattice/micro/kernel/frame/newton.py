"""Bring each section's stress to what the forces ask of it, by a safeguarded Newton iteration.

The joints are in balance for any `z`, and every step keeps the sections' strains compatible. So the
iteration minimizes the increment's energy, as that of the pinned cell does, and has its safeguards.
"""

from typing import NamedTuple

from numpy import int64

from dolfinx_lattice.micro.kernel.algebra import dot, substitute
from dolfinx_lattice.micro.kernel.frame.flexibility import demand, factorize_cell, load_struts
from dolfinx_lattice.micro.kernel.frame.forecasts import (
    NO_FORECAST,
    PART_STEP,
    WHOLE_STEP,
    begin_forecasts,
)
from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work
from dolfinx_lattice.micro.kernel.frame.sections import apply, forget_law, history_of, load_section
from dolfinx_lattice.micro.kernel.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Rows,
    bits,
    smaller,
    spread,
    sqrt,
    where,
)
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.line_search import TRIALS, adapt, begin_search, is_found, narrow
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.micro.kernel.newton import ROUNDING
from dolfinx_lattice.runtime.compiling import inlined, subroutine

# The residual, beside the sections' root-mean-square stress.
TOLERANCE = 1e-11
_PLAIN_ITERATIONS, _ITERATIONS = 8, 600


class Trial(NamedTuple):
    """What an evaluation finds. The first three are squares.

    Attributes:
        residual: NaN if a strain or a stress is not finite.
        limit: The residual that counts as zero.
        change: Above zero where a fibre's state has changed.
        is_plain: Where all sections are plainly elastic.
    """

    residual: Lanes
    limit: Lanes
    strain: Lanes
    change: Lanes
    is_plain: Mask


@subroutine
def _evaluate(
    frame: Frame, law: Law, work: Work, old: Rows, new: Rows, history: Rows, forecast: int
) -> Trial:
    c, first = frame.c, frame.k + frame.n
    load_struts(frame, work, rows(new, frame.k))
    residual = stress = strain = change = spread(0.0)
    is_plain = change == 0.0
    for strut in range(frame.m):
        for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
            own, before = rows(new, first + section * c), rows(old, first + section * c)
            found, weight = rows(work.imbalance, section * c), work.weight[section]
            past = history_of(frame, history, section)
            changed, plain = load_section(frame, law, work, section, own, past, found, forecast)
            change, is_plain = change + changed, is_plain & plain
            items(work.width)[WIDTH] += frame.f if bits(~plain) else 1
            stress += weight * dot(found, found, 0, c)
            strain += weight * (dot(own, own, 0, c) + dot(before, before, 0, c))
            for i in range(c):
                found[i] = found[i] - demand(frame, work, strut, section, i)
            residual += weight * dot(found, found, 0, c)
    strain += stress * (1 / law.young_modulus**2)
    noise = ROUNDING * law.young_modulus
    limit = TOLERANCE * TOLERANCE * stress + noise * noise * strain
    return Trial(residual + 0.0 * limit, limit, strain, change, is_plain)


@inlined
def find_step(frame: Frame, work: Work) -> None:
    """Fill `work.step` with the changes of `z` and of the sections' strains, from the factors.

    At first it holds the work that each state of force does on a change of the cell's strain.
    """
    c, forces, bends, step = frame.c, frame.forces, frame.bends, work.step
    starts, columns, values = items(frame.starts), items(frame.columns), work.values
    for strut in range(frame.m):
        gap = work.square
        for i in range(forces):
            gap[i] = spread(0.0)
        for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
            flexibility = rows(work.section_matrix, section * c * c)
            for i in range(c):
                own = dot(rows(flexibility, i * c), rows(work.imbalance, section * c), 0, c)
                gap[i] += work.weight[section] * own
                if 0 < i <= bends:
                    gap[i + bends] += work.weight[section] * work.arm[section] * own
        for i in range(forces):
            row = strut * forces + i
            for at in range(starts[row], starts[row + 1]):
                step[columns[at]] += values[at] * gap[i]
    substitute(frame, work, frame.n, step)

    load_struts(frame, work, step)
    for strut in range(frame.m):
        for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
            flexibility, lack = rows(work.section_matrix, section * c * c), work.square
            for i in range(c):
                lack[i] = demand(frame, work, strut, section, i) - work.imbalance[section * c + i]
            for i in range(c):
                step[frame.n + section * c + i] = dot(rows(flexibility, i * c), lack, 0, c)


@inlined
def _slope(frame: Frame, work: Work) -> Lanes:
    """Of the energy along `work.step`."""
    slope, step, c = spread(0.0), rows(work.step, frame.n), frame.c
    for section in range(frame.sections):
        slope += work.weight[section] * dot(work.imbalance, step, section * c, section * c + c)
    return slope


@inlined
def equilibrate(frame: Frame, law: Law, work: Work, old: Rows, new: Rows, history: Rows) -> Trial:
    """Balance the unknowns in `new`. It has failed where the residual is not within the limit."""
    forget_law(frame, work)
    plain = int64(NO_FORECAST)  # A literal would have the function compiled once more.
    trial = _evaluate(frame, law, work, old, new, history, plain)
    free, count = rows(new, frame.k), frame.n + frame.sections * frame.c
    best, caution = trial.residual, spread(1.0)
    convex = caution < 0.0
    for iteration in range(_ITERATIONS):
        unbalanced = trial.residual > trial.limit
        if not bits(unbalanced):
            break
        if iteration == _PLAIN_ITERATIONS:
            caution = 0.01 * caution
            for section in range(frame.sections):
                apply(frame.fibres, rows(old, frame.k + frame.n + section * frame.c), work.strain)
                begin_forecasts(frame, work, section, work.strain)
        # Hinges may have no stiffness. This floor keeps the step near the size of the strain, and
        # vanishes with the residual, so convergence stays quadratic.
        floor = caution * sqrt(trial.residual / trial.strain) * (1 / law.young_modulus)
        factorize_cell(frame, work, floor, convex, frame.n)
        for i in range(frame.n):
            work.step[i] = spread(0.0)
        find_step(frame, work)
        search = begin_search(_slope(frame, work))
        # If the law softens, Newton's step may go uphill. The next one then does not.
        moving = unbalanced & (search.first_slope < 0.0)
        convex = unbalanced & ~moving
        for i in range(count):
            work.origin[i], work.step[i] = free[i], where(moving, work.step[i], 0.0)
        for attempt in range(TRIALS):
            for i in range(count):
                free[i] = work.origin[i] + search.length * work.step[i]
            forecast = (PART_STEP if attempt else WHOLE_STEP) * (iteration >= _PLAIN_ITERATIONS)
            trial = _evaluate(frame, law, work, old, new, history, forecast)
            slope = _slope(frame, work)
            moving = moving & ~is_found(search, slope, trial.residual, trial.limit, best)
            if not bits(moving) or attempt == TRIALS - 1:
                break
            search = narrow(search, slope, moving)
        best, caution = smaller(best, trial.residual), adapt(caution, search.length)
    if iteration > _PLAIN_ITERATIONS:  # The tangent needs the law's moduli.
        trial = _evaluate(frame, law, work, old, new, history, plain)
    return trial
