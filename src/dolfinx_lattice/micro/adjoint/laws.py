"""The transposed derivatives of a strut law, for the struts or fibres of a block of points.

A *pull* on a quantity is the derivative of the result with respect to it. The *memory* is the pull
on the law's state. Built-in laws have closed forms. A user's law is differenced, strut by strut.
"""

from typing import NamedTuple

from numpy import int64

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.kernel.lanes import WIDTH, Lanes, Rows, spread, where
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, numbers_at, rows
from dolfinx_lattice.micro.kernel.response import call_law
from dolfinx_lattice.micro.kernel.voce import exp
from dolfinx_lattice.runtime.compiling import inlined, subroutine

# A nudge that changes the modulus by more than this share of Young's has crossed a kink.
_KINK = 1e-4


class Nudges(NamedTuple):
    """What the derivatives of a law need besides the law.

    Attributes:
        variables: The number of its state variables.
        steps: For a user's law, those of the strain, of each variable and of each parameter.
        varied: The address of its parameters with each in turn a step up and a step down.
        sums: Rows to which the pulls on the parameters are added, or none. The last is that on
            Young's modulus where it acts outside the law.
        scratch: `spare_rows` of them.
    """

    variables: int
    steps: FloatArray
    varied: int
    sums: FloatArray
    scratch: FloatArray


class Response(NamedTuple):
    """A law's arguments and results in one load step, for `m` struts."""

    m: int
    strain: Rows
    old: Rows
    new: Rows
    stress: Rows
    modulus: Rows


def spare_rows(m: int, variables: int) -> int:
    return (6 + 3 * variables) * m


@subroutine
def _difference(
    law: Law, nudges: Nudges, at: Response, which: int, pull: Rows, memory: Rows, slope: Rows
) -> None:
    """Fill `slope` with the pull on one of the `steps`' quantities. At a kink it is one-sided."""
    m, count, step = at.m, nudges.variables, nudges.steps[which]
    given = rows(nudges.scratch, 0)
    stress = rows(given, (1 + count) * m)
    modulus = rows(stress, m)
    rise = rows(stress, 2 * m)
    jump = rows(stress, 3 * m)
    new = rows(stress, 4 * m)
    for side in range(2):
        for s in range(m):
            given[s] = at.strain[s]
        for s in range(count * m):
            given[m + s] = at.old[s]
        parameters = law.table
        if which <= count:
            for s in range(which * m, which * m + m):
                given[s] += (1 - 2 * side) * step
        else:
            parameters = nudges.varied + 8 * (len(nudges.steps) - 1 - count) * (
                2 * (which - 1 - count) + side
            )
        call_law(law, parameters, m, given, rows(given, m), new, stress, modulus)
        for s in range(m):
            change = pull[s] * (stress[s] - at.stress[s])
            for i in range(s, count * m, m):
                change += memory[i] * (new[i] - at.new[i])
            # A law that fails on one side gives NaN there.
            gap = where(change == change, abs(modulus[s] - at.modulus[s]), 1e300)
            if side == 0:
                rise[s], jump[s] = change, gap
                continue
            one_sided = where(jump[s] < gap, rise[s], -change)
            is_smooth = jump[s] + gap < _KINK * law.young_modulus
            slope[s] = where(is_smooth, 0.5 * (rise[s] - change), one_sided) * (
                1 / step if step else 0.0
            )


@inlined
def _flow(
    law: Law, at: Response, s: int, plastic: Lanes, accumulated: Lanes
) -> tuple[Lanes, Lanes]:
    """From the pulls on a built-in law's new state: the flow's sign, and the pull on the excess
    of the stress over the yield stress.
    """
    sign = where(at.new[s] > at.old[s], 1.0, spread(-1.0))
    # The modulus gives 1 / (E + H + the yield stress's slope), and 0 where the strut is elastic.
    compliance = (law.young_modulus - at.modulus[s]) * (1 / law.young_modulus**2)
    return sign, (sign * plastic + accumulated) * compliance


@subroutine
def remembered_stress(law: Law, nudges: Nudges, at: Response, memory: Rows, found: Rows) -> None:
    """Fill `found` with the pull on the strains that comes from the memory."""
    if law.address:
        for s in range(at.m):
            found[s] = spread(0.0)
        _difference(law, nudges, at, int64(0), found, memory, found)
        return
    for s in range(at.m):
        sign, excess = _flow(law, at, s, memory[s], memory[at.m + s])
        found[s] = law.young_modulus * sign * excess


@subroutine
def step_back(law: Law, nudges: Nudges, at: Response, pull: Rows, memory: Rows) -> None:
    """With this `pull` on the stresses, take the memory to the old state, and add to the sums."""
    if law.address:
        _step_back_by_differences(law, nudges, at, pull, memory)
        return
    m, E, sums = at.m, law.young_modulus, rows(nudges.sums, 0)
    for s in range(m):
        plastic = memory[s] - E * pull[s]
        sign, excess = _flow(law, at, s, plastic, memory[m + s])
        linear = (E + law.kinematic_modulus) * excess
        memory[s] = plastic - sign * linear
        memory[m + s] = where(at.modulus[s] < E, linear - sign * plastic, memory[m + s])
        if len(nudges.sums):
            sums[0] += (pull[s] + sign * excess) * (at.strain[s] - at.new[s])
            sums[1] -= sign * excess * at.new[s]
            _add_to_strength(law, excess, at.new[m + s], rows(sums, 2), rows(nudges.scratch, 0))


@inlined
def _add_to_strength(law: Law, excess: Lanes, reached: Lanes, sums: Rows, spare: Rows) -> None:
    """The sums of Voce's three parameters, or of the table's stresses."""
    if not law.table:
        left = exp(-law.saturation_rate * reached)
        sums[0] -= excess
        sums[1] -= excess * (1.0 - left)
        sums[2] -= excess * law.saturation_stress * reached * left
        return
    table, spare[0], spare[1] = numbers_at(law.table), excess, reached
    for lane in range(WIDTH):
        pull, strain, row = items(spare)[lane], items(spare)[WIDTH + lane], 0
        while pull and row + 1 < law.rows and table[2 * row + 2] <= strain:
            row += 1
        share = 0.0
        if row + 1 < law.rows:
            share = (strain - table[2 * row]) / (table[2 * row + 2] - table[2 * row])
            items(sums)[(row + 1) * WIDTH + lane] -= pull * share
        items(sums)[row * WIDTH + lane] -= pull * (1 - share)


@inlined
def _step_back_by_differences(
    law: Law, nudges: Nudges, at: Response, pull: Rows, memory: Rows
) -> None:
    m, count, sums = at.m, nudges.variables, rows(nudges.sums, 0)
    slopes = rows(nudges.scratch, (5 + 2 * count) * m)
    for parameter in range(len(nudges.sums) - 1):
        _difference(law, nudges, at, 1 + count + parameter, pull, memory, slopes)
        for s in range(m):
            sums[parameter] += slopes[s]
    for variable in range(count):
        _difference(law, nudges, at, 1 + variable, pull, memory, rows(slopes, variable * m))
    for s in range(count * m):
        memory[s] = slopes[s]
