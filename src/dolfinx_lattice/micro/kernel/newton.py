"""The cell's own equilibrium, by a safeguarded Newton iteration on a block of points.

A point that has converged stands still while the others go on, so its neighbours in the block
have no effect on its result.
"""

from dolfinx_lattice.micro.kernel.algebra import dot, eliminate, multiply, newton_step
from dolfinx_lattice.micro.kernel.lanes import (
    Lanes,
    Mask,
    Rows,
    bits,
    larger,
    smaller,
    spread,
    sqrt,
    where,
)
from dolfinx_lattice.micro.kernel.layout import Cell, Law
from dolfinx_lattice.micro.kernel.line_search import TRIALS, adapt, begin_search, is_found, narrow
from dolfinx_lattice.micro.kernel.memory import rows
from dolfinx_lattice.micro.kernel.response import prepare, respond
from dolfinx_lattice.micro.kernel.workspace import Work
from dolfinx_lattice.runtime.compiling import inlined

# The residual, beside the struts' root-mean-square stress.
TOLERANCE = 1e-12
# The least modulus in a factorization, beside Young's.
LEAST_MODULUS = 1e-12
# Rounding leaves this much residual, beside Young's modulus times the strain.
ROUNDING = 1e-14


@inlined
def _evaluate(cell: Cell, law: Law, work: Work, old: Rows, new: Rows) -> tuple[Lanes, Lanes, Lanes]:
    """Find the stresses and forces at the unknowns in `new`.

    Returns:
        The squares of the residual, of the residual that counts as zero, and of the strain. The
        first is NaN if a strain or a stress is not finite.
    """
    m, size = cell.m, cell.q + cell.k
    multiply(cell, 0, m, new, work.strain)
    respond(law, m, work, work.strain, rows(old, size), rows(new, size), work.stress)
    multiply(cell, m, cell.q, work.stress, work.force)
    stress = spread(0.0)
    for s in range(m):
        stress += cell.v[s] * work.stress[s] * work.stress[s]
    strain = stress * (1 / law.young_modulus**2) + dot(new, new, 0, size) + dot(old, old, 0, size)
    noise = ROUNDING * law.young_modulus
    limit = TOLERANCE * TOLERANCE * stress + noise * noise * strain
    return dot(work.force, work.force, 0, cell.q) + 0.0 * limit, limit, strain


@inlined
def _search_line(
    cell: Cell, law: Law, work: Work, old: Rows, new: Rows, moving: Mask, best: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Move along `work.step`.

    Returns:
        The share of the step that was taken, and what `_evaluate` gives there.
    """
    start = dot(work.force, work.step, 0, cell.q)
    moving = moving & (start < 0.0)
    for i in range(cell.q):
        work.origin[i], work.step[i] = new[i], where(moving, work.step[i], 0.0)
    search, trials = begin_search(start), 0
    while True:
        for i in range(cell.q):
            new[i] = work.origin[i] + search.length * work.step[i]
        residual, limit, strain = _evaluate(cell, law, work, old, new)
        slope = dot(work.force, work.step, 0, cell.q)
        moving = moving & ~is_found(search, slope, residual, limit, best)
        trials += 1
        if not bits(moving) or trials == TRIALS:
            return search.length, residual, limit, strain
        search = narrow(search, slope, moving)


@inlined
def equilibrate(cell: Cell, law: Law, work: Work, old: Rows, new: Rows, guessed: bool) -> Mask:
    """Balance the fluctuations in `new`, and say in which lanes that failed.

    Args:
        guessed: Whether `work.step` holds a guess, to try before the first Newton step.
    """
    prepare(law, cell.m, work, rows(old, cell.q + cell.k))
    residual, limit, strain = _evaluate(cell, law, work, old, new)
    best, caution = residual, spread(1.0)
    for iteration in range(200 + 2 * cell.q):
        unbalanced = residual > limit
        if not bits(unbalanced):
            break
        newton = iteration > 0 or not guessed
        if newton:
            # Yielded struts may have no stiffness. This floor keeps the step near the size of the
            # strain, and vanishes with the residual, so convergence stays quadratic.
            floor = larger(caution * sqrt(residual / strain), LEAST_MODULUS * law.young_modulus)
            eliminate(cell, work, cell.q, floor)
            newton_step(cell, work)
        length, residual, limit, strain = _search_line(cell, law, work, old, new, unbalanced, best)
        best = smaller(best, residual)
        if newton:
            caution = adapt(caution, length)
    return ~(residual <= limit)
