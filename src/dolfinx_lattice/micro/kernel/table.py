"""The return mapping of a tabulated law, for the struts of a block of points.

The plastic strain `α` that a strut reaches solves `(E + H) α + σy(α) = |trial| + (E + H) α_old`.
The left side rises and is linear between rows, so bisection finds the piece, where it is exact.
"""

from dolfinx_lattice.micro.kernel.lanes import WIDTH, Rows, bits, spread
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, numbers_at
from dolfinx_lattice.micro.kernel.voce import ON_SURFACE
from dolfinx_lattice.runtime.compiling import subroutine


@subroutine
def tabulated(
    law: Law, m: int, strain: Rows, old: Rows, new: Rows, stress: Rows, modulus: Rows
) -> None:
    """Fill `stress`, `modulus` and `new`."""
    E, H, table = law.young_modulus, law.kinematic_modulus, numbers_at(law.table)
    for s in range(m):
        trial = E * strain[s] - (E + H) * old[s]
        new[s], new[m + s], modulus[s] = old[s], old[m + s], spread(E)
        may_yield = bits(abs(trial) > law.yield_stress)
        stress[s], lane = E * (strain[s] - old[s]), 0
        while may_yield >> lane:
            at, lane = s * WIDTH + lane, lane + 1
            relative, reached = items(stress)[at] - H * items(old)[at], items(old)[m * WIDTH + at]
            target, low, high = abs(relative) + (E + H) * reached, 0, law.rows
            while high - low > 1:
                middle = (low + high) // 2
                if (E + H) * table[2 * middle] + table[2 * middle + 1] <= target:
                    low = middle
                else:
                    high = middle
            start, strength, slope = table[2 * low], table[2 * low + 1], 0.0
            if high < law.rows:
                slope = (table[2 * high + 1] - strength) / (table[2 * high] - start)
            flow = (abs(relative) - strength - slope * (reached - start)) / (E + H + slope)
            if flow > 0:
                plastic = flow if relative > 0 else -flow
                items(new)[at] += plastic
                items(new)[m * WIDTH + at] += flow
                items(stress)[at] -= E * plastic
                if E * flow > ON_SURFACE * law.yield_stress:
                    items(modulus)[at] = E * (H + slope) / (E + H + slope)
