"""Struts of a built-in law kept just inside their yield limits, for the interior-point method.

Each strut has, for tension and for compression, a plastic `flow` in this increment and a `gap` to
its yield stress. Plasticity asks that one of the two be zero. Here both stay positive, and their
product is driven down. Stresses count in yield stresses, and strains in yield strains.
"""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.micro.laws.compiled import CompiledLaw
from dolfinx_lattice.micro.laws.hardening import flow_stress
from dolfinx_lattice.micro.reduction.reduced_cell import ReducedCell

_SIDES = np.array([1.0, -1.0])[:, None, None]
_LEAST_MODULUS = 1e-13  # Of Young's. It keeps a cell's matrix definite.


@dataclass(frozen=True)
class Iterate:
    """The unknowns of `n` cells of `m` struts, or a change of them.

    Attributes:
        flow: Shape `(2, n, m)`, as is `gap`.
        stress: Less the committed back stress, shape `(n, m)`.
        fluctuation: The struts' strains from the joints' fluctuations, shape `(n, m)`.
    """

    flow: FloatArray
    gap: FloatArray
    stress: FloatArray
    fluctuation: FloatArray

    def moved(self, change: "Iterate", length: float) -> "Iterate":
        pairs = zip(vars(self).values(), vars(change).values(), strict=True)
        return Iterate(*(value + length * rate for value, rate in pairs))


class InteriorStruts:
    """The struts of some points within one increment. Call `start`, and `linearize` after a move.

    Args:
        G: The struts' strains under each unit strain of the part, shape `(n or 1, m, k)`.
        densities: Shape `(n,)`.
        committed: The plastic strain and the accumulated one, shape `(2, n, m)`.
    """

    def __init__(
        self,
        law: CompiledLaw,
        cell: ReducedCell,
        G: FloatArray,
        densities: FloatArray,
        committed: FloatArray,
    ) -> None:
        self._law, self._table, self._cell, self._G = law.kernel, law.table, cell, G
        self._unit = self._law.yield_stress / self._law.young_modulus
        self._weights = densities[:, None] * cell.v
        self._plastic, self._accumulated = committed / self._unit
        self._kinematic = self._law.kinematic_modulus / self._law.young_modulus

    def start(
        self, strain: FloatArray, fluctuation: FloatArray, plastic: FloatArray, product: float
    ) -> None:
        """Begin near an exact state of the cells, with `flow * gap` at `product` everywhere."""
        fluctuation = fluctuation @ self._cell.Q.T / self._unit
        trial = self._trial_stress(strain, fluctuation)
        exact = np.maximum(_SIDES * (plastic / self._unit - self._plastic), 0.0)
        radius, slope = self._radius(exact)
        excess = _SIDES * trial - radius + slope * exact
        total = np.abs(excess) + np.sqrt(excess**2 + 4 * (1 + slope) * product)
        flow = np.where(excess > 0, total / (2 + 2 * slope), 2 * product / total)
        self.now = Iterate(flow, product / flow, trial - flow[0] + flow[1], fluctuation)

    def linearize(self, strain: FloatArray) -> FloatArray:
        """The tangent, shape `(n, k, k)`."""
        now, Q = self.now, self._cell.Q
        radius, slope = self._radius(now.flow)
        self._mismatch = self._trial_stress(strain, now.fluctuation) - now.stress
        self._mismatch -= now.flow[0] - now.flow[1]
        self._gap_error = radius - _SIDES * now.stress - now.gap
        self._slope, self._ease = slope, 1 / (now.gap + slope * now.flow)
        self._moduli = 1 / (1 + (now.flow * self._ease).sum(axis=0))
        stiff = self._weights * (self._moduli + _LEAST_MODULUS)
        self._relaxed = self._G
        if Q.shape[1]:
            forces = Q.T * stiff[:, None]
            try:
                self._inverse = np.linalg.inv(forces @ Q)
            except np.linalg.LinAlgError:
                raise ConvergenceError("a cell's stiffness is singular") from None
            self._relaxed = self._G - Q @ (self._inverse @ (forces @ self._G))
        relaxed = self._relaxed
        return self._law.young_modulus * (relaxed.transpose(0, 2, 1) * stiff[:, None]) @ relaxed

    def aim(self, change: FloatArray) -> FloatArray:
        """The stress, shape `(n, k)`, at this strain, if each `flow * gap` is to change so."""
        now, Q = self.now, self._cell.Q
        self._free_flow = (change - now.flow * self._gap_error) * self._ease
        self._free_strain = self._mismatch - self._free_flow[0] + self._free_flow[1]
        stress = now.stress + self._kinematic * self._plastic + self._moduli * self._free_strain
        forces = self._weights * stress
        self._settling = np.zeros_like(stress)
        if Q.shape[1]:
            self._settling = -np.einsum("nij,nj->ni", self._inverse, forces @ Q) @ Q.T
        return self._law.yield_stress * _times(self._relaxed.transpose(0, 2, 1), forces)

    def follow(self, change: FloatArray) -> Iterate:
        """The change of the unknowns that meets the last `aim`, with this change of the strain."""
        strain = _times(self._relaxed, change / self._unit) + self._settling
        stress = self._moduli * (strain + self._free_strain)
        flow = self._free_flow + _SIDES * stress * self.now.flow * self._ease
        gap = self._gap_error + self._slope * flow - _SIDES * stress
        return Iterate(flow, gap, stress, strain - _times(self._G, change / self._unit))

    def _trial_stress(self, strain: FloatArray, fluctuation: FloatArray) -> FloatArray:
        total = _times(self._G, strain / self._unit) + fluctuation
        return total - (1 + self._kinematic) * self._plastic

    def _radius(self, flow: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The stress at which a strut flows on after so much flow, and its slope."""
        law = self._law
        if self._table is not None:
            stress, slope = flow_stress(self._table, self._unit * (self._accumulated + flow))
            radius = stress / law.yield_stress + self._kinematic * flow
            return radius, self._kinematic + slope / law.young_modulus
        most, rate = law.saturation_stress / law.yield_stress, law.saturation_rate * self._unit
        left = most * np.exp(-rate * (self._accumulated + flow))
        return 1 + most - left + self._kinematic * flow, self._kinematic + rate * left


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    """Each point's matrix, or one for all, times its vector."""
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    product: FloatArray = np.einsum("nij,nj->ni", matrices, vectors)
    return product
