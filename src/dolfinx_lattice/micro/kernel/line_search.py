"""Shorten a Newton step until the energy has fallen, or the residual is half the best so far.

A law gives no energy, but the energy's slope is the force along the step. With hardening the energy
is convex, so it has fallen wherever that slope is still negative.
"""

from typing import NamedTuple

from dolfinx_lattice.micro.kernel.lanes import Lanes, Mask, larger, smaller, spread, where
from dolfinx_lattice.runtime.compiling import inlined

TRIALS = 50


class Search(NamedTuple):
    """The share of the step to try, between two whose slopes have opposite signs."""

    length: Lanes
    first_slope: Lanes
    low: Lanes
    low_slope: Lanes
    high: Lanes
    high_slope: Lanes


@inlined
def begin_search(slope: Lanes) -> Search:
    return Search(spread(1.0), slope, spread(0.0), slope, spread(1.0), slope)


@inlined
def is_found(search: Search, slope: Lanes, residual: Lanes, limit: Lanes, best: Lanes) -> Mask:
    """The residuals are squares. `limit` is the one that counts as zero."""
    far_enough = (search.length == 1.0) | (slope >= 0.5 * search.first_slope)
    return (residual <= larger(0.25 * best, limit)) | ((slope <= 0.0) & far_enough)


@inlined
def narrow(search: Search, slope: Lanes, moving: Mask) -> Search:
    length, first_slope, low, low_slope, high, high_slope = search
    downhill = slope <= 0.0
    low, low_slope = where(downhill, length, low), where(downhill, slope, low_slope)
    high, high_slope = where(downhill, high, length), where(downhill, high_slope, slope)
    secant = smaller(larger(spread(0.1), low_slope / (low_slope - high_slope)), 0.9)
    length = where(moving, low + secant * (high - low), length)
    return Search(length, first_slope, low, low_slope, high, high_slope)


@inlined
def adapt(caution: Lanes, length: Lanes) -> Lanes:
    """The factor on the least modulus of the next step, after one of this length."""
    return where(length == 1.0, 0.25 * caution, smaller(caution / length, 1e4))
