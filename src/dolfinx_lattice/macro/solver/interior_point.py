"""Newton steps of a primal-dual interior-point method, for struts that hardly harden.

Without hardening a strut's tangent is all or nothing, and a plain Newton step learns of only a few
struts that start or stop to flow. Here each strut's tangent passes smoothly from one to the other.
This is Mehrotra's predictor and corrector, with Gondzio's further correctors.
"""

from collections.abc import Callable
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.micro.materials.interior import InteriorStruts, Iterate
from dolfinx_lattice.micro.materials.points import CellPoints
from dolfinx_lattice.runtime.parallel import collectively

_MOST_BYTES = 1e9  # On one rank.
_FIRST_PRODUCT = 0.02  # Of flow and gap, over the predictor's relative residual.
_LEAST_PRODUCT = 1e-30  # A flow and a gap of its root are lost in rounding.
_INSIDE = 0.9999  # Of the way to the nearest limit.


def can_go_inside(system: Equilibrium) -> bool:
    """Whether a mesh has pinned struts of a built-in law that fit into memory. Collective."""
    if not isinstance(system, MeshEquilibrium):
        return False
    needs = [
        region.material._interior_bytes
        for region in system.fields.regions
        if isinstance(region.material, CellPoints)
    ]
    return bool(system.comm.allreduce(bool(needs) and sum(needs) <= _MOST_BYTES, op=MPI.LAND))


@dataclass(frozen=True)
class _Direction:
    """`length`, at most 1, keeps every flow and gap positive."""

    aims: list[FloatArray]
    step: FloatArray
    changes: list[Iterate]
    length: float


class InteriorPoint:
    """One solve, from the system's current state. Other materials keep their own tangent.

    Every method is collective.
    """

    def __init__(self, system: MeshEquilibrium, level: FloatArray, residual: float) -> None:
        self._system, self._level = system, level
        self._regions: list[tuple[Region, InteriorStruts]] = []
        self._start(_FIRST_PRODUCT * residual)

    def fill_tangent(self) -> None:
        fields = self._system.fields
        if self._is_cramped:
            self._start(100 * self._first_product)
        with collectively(fields.comm):
            for region, struts in self._regions:
                region.put(struts.linearize(region.straining(fields.strain)), fields.tangent)

    def step(self, solve: Callable[[FloatArray], FloatArray], correctors: int) -> FloatArray:
        """The change of the displacement.

        Args:
            solve: Applies the inverse of the matrix of the filled tangent.
            correctors: The most further solves for the products' curvature. A third as many may
                then serve to keep the products alike.
        """
        self._solve, products = solve, [own.now.flow * own.now.gap for _, own in self._regions]
        best, mean = self._direction([-product for product in products]), self._mean(products)
        target = mean * (self._mean(self._products(best, best.length)) / mean) ** 5
        target = max(target, _LEAST_PRODUCT)
        for attempt in range(correctors):
            curved = zip(products, best.changes, strict=True)
            found = self._direction([target - p - change.flow * change.gap for p, change in curved])
            if attempt and found.length < best.length / 2:
                break
            best = found
        for _ in range(correctors // 3):
            if best.length == 1 or (found := self._centred(best, target)).length < best.length:
                break
            best = found
        for (_, struts), change in zip(self._regions, best.changes, strict=True):
            struts.now = struts.now.moved(change, best.length)
        # Too near the limits for the flow that this load needs, it would only creep along them.
        self._is_cramped = best.length < 0.4 and mean > self._first_product / 2
        return best.length * best.step

    def _start(self, product: float) -> None:
        fields, self._first_product, self._is_cramped = self._system.fields, product, False
        self._regions = [
            (region, region.material._interior(region.straining(fields.strain), product))
            for region in fields.regions
            if isinstance(region.material, CellPoints)
        ]
        self._pairs = fields.comm.allreduce(sum(own.now.flow.size for _, own in self._regions))

    def _centred(self, direction: _Direction, target: float) -> _Direction:
        """Aim to bring the products that a longer step would give to within tenfold of `target`."""
        products = self._products(direction, min(1.5 * direction.length + 0.2, 1.0))
        shifts = [np.maximum(p.clip(target / 10, 10 * target) - p, -10 * target) for p in products]
        return self._direction([a + s for a, s in zip(direction.aims, shifts, strict=True)])

    def _direction(self, aims: list[FloatArray]) -> _Direction:
        system, stress = self._system, self._system.fields.stress.copy()
        for (region, struts), aim in zip(self._regions, aims, strict=True):
            region.put(struts.aim(aim), stress)
        step = -self._solve(system.out_of_balance(stress, self._level))
        strain = system.strain_of(system.fields.quadrature.with_ghosts(step))
        changes, closing = [], _INSIDE
        for region, struts in self._regions:
            changes.append(change := struts.follow(region.take(strain)))
            for rate, value in ((change.flow, struts.now.flow), (change.gap, struts.now.gap)):
                closing = max(closing, -(rate / value).min(initial=0.0))
        length = _INSIDE / system.comm.allreduce(closing, op=MPI.MAX)
        return _Direction(aims, step, changes, length)

    def _products(self, along: _Direction, length: float) -> list[FloatArray]:
        """Each `flow * gap` after a step of this length."""
        return [
            (own.now.flow + length * change.flow) * (own.now.gap + length * change.gap)
            for (_, own), change in zip(self._regions, along.changes, strict=True)
        ]

    def _mean(self, products: list[FloatArray]) -> float:
        return float(self._system.comm.allreduce(sum(p.sum() for p in products)) / self._pairs)
