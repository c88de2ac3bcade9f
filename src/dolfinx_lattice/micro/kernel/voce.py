"""The return mapping of Voce's law, for the struts of a block of points.

With `R` the isotropic hardening that a strut has left, its plastic flow `f` solves

    excess = (E + H) f + R (1 - exp(-b f)).

In a usual load step `b f` is small. A series then gives `f` so nearly that one Newton step leaves
only rounding error. Other struts go on iterating.
"""

import math

from dolfinx_lattice.micro.kernel.lanes import Lanes, Rows, as_exponent, bits, larger, spread, where
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import rows
from dolfinx_lattice.runtime.compiling import inlined, subroutine

# Adding this rounds to a whole number, and leaves it in the low bits with the exponent's bias.
_ROUNDER = 1.5 * 2.0**52 + 1023
_LOG2_E = 1 / math.log(2)
_LN2_HIGH = 0.693145751953125  # Few bits, so that its whole multiples are exact.
_LN2_LOW = 1.4286068203094173e-06

# `_small_exp` is exact to rounding up to here.
_SMALL = 0.35
# A Newton step this small in `b f` leaves only rounding error.
_SETTLED = 3e-7
# A strut this near the yield surface has the elastic tangent, so rounding does not decide it.
ON_SURFACE = 1e-10


@inlined
def _small_exp(x: Lanes) -> Lanes:
    """The exponential of a small `x`, by its Padé approximant of order 5."""
    square = x * x
    even = (30.0 * square + 3360.0) * square + 30240.0
    odd = ((square + 420.0) * square + 15120.0) * x
    return (even + odd) / (even - odd)


@inlined
def exp(x: Lanes) -> Lanes:
    """The exponential of `x` <= 0, to rounding. The C library's takes one number at a time."""
    x = larger(x, -300.0)
    rounded = x * _LOG2_E + _ROUNDER
    whole = rounded - _ROUNDER
    return _small_exp(x - whole * _LN2_HIGH - whole * _LN2_LOW) * as_exponent(rounded)


@subroutine
def prepare_voce(law: Law, m: int, old: Rows, fixed: Rows) -> None:
    """Fill `fixed` with what the strain cannot change: each `R`, and each `1 / (E + H + b R)`."""
    b = law.saturation_rate
    for s in range(m):
        fixed[s] = spread(law.saturation_stress)
        if law.saturation_stress > 0 and bits(old[m + s] > 0.0):
            fixed[s] = law.saturation_stress * exp(-b * old[m + s])
    for s in range(m):
        fixed[m + s] = 1.0 / (law.young_modulus + law.kinematic_modulus + b * fixed[s])


@inlined
def _newton(
    law: Law, excess: Lanes, reserve: Lanes, flow: Lanes, left: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Improve `flow`, at which the hardening `left` remains. Return both, and the step in `b f`."""
    linear, b = law.young_modulus + law.kinematic_modulus, law.saturation_rate
    step = (excess - linear * flow - (reserve - left)) / (linear + b * left)
    return flow + step, left - left * (b * step), abs(b * step)


@subroutine
def _iterate(law: Law, excess: Lanes, reserve: Lanes) -> tuple[Lanes, Lanes]:
    """Any flow, and the hardening left. The equation is concave, so Newton cannot overshoot."""
    flow, left, change = _newton(law, excess, reserve, spread(0.0), reserve)
    for _ in range(100):
        moving = change > _SETTLED
        if not bits(moving):
            return flow, left
        exact = reserve * exp(-law.saturation_rate * flow)
        better, remaining, step = _newton(law, excess, reserve, flow, exact)
        flow, left = where(moving, better, flow), where(moving, remaining, left)
        change = where(moving, step, 0.0)
    return where(change > _SETTLED, math.nan, flow), left


@subroutine
def voce(
    law: Law, m: int, strain: Rows, old: Rows, fixed: Rows, new: Rows, stress: Rows, modulus: Rows
) -> None:
    """Fill `stress`, `modulus` and `new`. Until the last loop, they hold what leads to them.

    The loops are short, so that their values stay in registers and their turns overlap.
    """
    E, H, b = law.young_modulus, law.kinematic_modulus, law.saturation_rate
    excess, flow, left = modulus, new, rows(new, m)
    largest = spread(0.0)
    for s in range(m):
        radius = law.yield_stress + (law.saturation_stress - fixed[s])
        excess[s] = larger(abs(E * strain[s] - (E + H) * old[s]) - radius, 0.0)
        largest = larger(largest, excess[s])
    if not bits(largest > 0.0):
        for s in range(m):
            new[s], new[m + s] = old[s], old[m + s]
            stress[s], modulus[s] = E * (strain[s] - old[s]), spread(E)
        return

    for s in range(m):
        first = excess[s] * fixed[m + s]
        bend = (b * b / 2 - b * b * b / 6 * first) * (fixed[s] * fixed[m + s])
        flow[s] = first + first * first * bend
    for s in range(m):
        left[s] = fixed[s] * _small_exp(-b * flow[s])
    for s in range(m):
        in_range = abs(b * flow[s]) < _SMALL
        flow[s], left[s], change = _newton(law, excess[s], fixed[s], flow[s], left[s])
        settled = in_range & (change <= _SETTLED)
        if bits(~settled):
            exact, remaining = _iterate(law, excess[s], fixed[s])
            flow[s], left[s] = where(settled, flow[s], exact), where(settled, left[s], remaining)
    for s in range(m):
        hardening = H + b * left[s]
        yielding = excess[s] > ON_SURFACE * law.yield_stress
        modulus[s] = where(yielding, E * hardening / (E + hardening), E)
        pulled = E * strain[s] > (E + H) * old[s]
        new[s], new[m + s] = old[s] + where(pulled, flow[s], -flow[s]), old[m + s] + flow[s]
        stress[s] = E * (strain[s] - new[s])
