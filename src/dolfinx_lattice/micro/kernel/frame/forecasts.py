"""Better moduli for a cell that is slow to converge: a primal-dual Newton method for any law.

With no hardening, a fibre near the neutral axis jumps over its narrow elastic range, and shows no
stiffness on either side. So each fibre keeps the stress that the last whole step forecast for it.
The further its stress is from that, the nearer its modulus comes to the secant of the increment. At
the solution the two agree, and the modulus is the law's.
"""

import math

from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work
from dolfinx_lattice.micro.kernel.lanes import Rows, larger, smaller, spread
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import rows
from dolfinx_lattice.runtime.compiling import inlined

# An evaluation uses none, or ends a whole step, or a part of that step.
NO_FORECAST, WHOLE_STEP, PART_STEP = 0, 1, 2
_START, _STRAIN, _STRESS, _MODULUS, _FORECAST = range(5)


@inlined
def begin_forecasts(frame: Frame, work: Work, section: int, committed: Rows) -> None:
    """`committed` are the fibres' strains. The first forecast is NaN, which changes nothing."""
    for i in range(frame.f):
        own = rows(work.forecasts, 5 * (section * frame.f + i))
        own[_START], own[_MODULUS] = committed[i], spread(math.nan)


@inlined
def stiffen(frame: Frame, law: Law, work: Work, section: int, kind: int) -> None:
    """Change `work.modulus`."""
    for i in range(frame.f):
        own = rows(work.forecasts, 5 * (section * frame.f + i))
        strain, stress, modulus = work.strain[i], work.stress[i], work.modulus[i]
        if kind == WHOLE_STEP:
            own[_FORECAST] = own[_STRESS] + own[_MODULUS] * (strain - own[_STRAIN])
        surprise = larger(spread(0.0), (stress - own[_FORECAST]) / (strain - own[_START]))
        work.modulus[i] = smaller(modulus + surprise, larger(modulus, law.young_modulus))
        own[_STRAIN], own[_STRESS], own[_MODULUS] = strain, stress, work.modulus[i]
