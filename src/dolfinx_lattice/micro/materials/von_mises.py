"""A solid that yields by von Mises, for skins and end plates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.micro.checks import check_buffers, checked_state, metal_marks
from dolfinx_lattice.micro.laws.hardening import flow_stress
from dolfinx_lattice.micro.laws.strut_laws import TableLaw, VoceLaw
from dolfinx_lattice.micro.materials.elastic import Elastic, points_shape

_IN_PLANE = np.array([0, 1, 5])
_TRACE = np.array([1.0, 1, 1, 0, 0, 0])
# Takes an engineering strain to its deviator as a tensor.
DEVIATOR = np.diag([1, 1, 1, 0.5, 0.5, 0.5]) - np.outer(_TRACE, _TRACE) / 3
DOUBLED = 2 - _TRACE
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class VonMises:
    """An isotropic elastoplastic solid, which follows `law` in a tensile test.

    Attributes:
        law: It also gives Poisson's ratio, the density and the thermal expansion.
        plane: "stress" or "strain", for 2D parts.
    """

    law: VoceLaw | TableLaw
    plane: str = "stress"

    def __post_init__(self) -> None:
        if not isinstance(self.law, VoceLaw | TableLaw):
            raise InputError(f"a solid's law must be a VoceLaw or a TableLaw, not {self.law!r:.80}")
        self.stiffness(3)

    def stiffness(self, dim: int) -> FloatArray:
        """The elastic stiffness in `dim` dimensions, shape `(k, k)`."""
        return Elastic(self.law.young_modulus, self.law.poisson_ratio, self.plane).stiffness(dim)

    def material(self, points: FloatArray, thickness: float = 1.0) -> "VonMisesMaterial":
        """The material at `points`, shape `(n, dim)`. Its stress is the same at any thickness."""
        return VonMisesMaterial(self, *points_shape(points))

    def describe(self) -> dict[str, Any]:
        """All that determines the response, for checkpoints."""
        own = {"plane": self.plane, "poisson_ratio": self.law.poisson_ratio}
        return {"model": "von mises", **own, **self.law.describe(), **metal_marks(self.law)}


class VonMisesMaterial:
    """Points with the radial return. A state is the plastic strain tensor, and the accumulated one.

    Attributes:
        bulk_modulus: Of the response to a change of volume, which never yields; 0 in plane stress.
        across: In plane strain, the strain across the plane: one for all points, or one each.
    """

    def __init__(self, solid: VonMises, count: int, dim: int) -> None:
        law = self._law = solid.law
        self._table = np.array(law.hardening) if isinstance(law, TableLaw) else None
        self._shear = law.young_modulus / (2 + 2 * law.poisson_ratio)
        self._bulk = law.young_modulus / (3 - 6 * law.poisson_ratio)
        self._is_thin = dim == 2 and solid.plane == "stress"
        self._kept = _IN_PLANE if dim == 2 else np.arange(6)
        self._elastic, self._whole = solid.stiffness(dim), solid.stiffness(3)
        self.bulk_modulus = 0.0 if self._is_thin else self._bulk
        self.across: float | FloatArray = 0.0
        self._state = np.zeros((count, 7))
        # The points that flow, their new state, and their trial elastic strain.
        self._trial: tuple[np.ndarray, FloatArray, FloatArray] | None = None

    def update(
        self, strain: FloatArray, stress: FloatArray, tangent: FloatArray | None = None
    ) -> None:
        """Fill `stress`, shape `(n, k)`, and `tangent`, shape `(n, k, k)`, if it is given."""
        self._trial, kept = None, self._kept
        strain = check_buffers(len(self._state), len(kept), strain, stress, tangent)
        if not np.isfinite(strain).all():
            raise ConvergenceError("the strain is not finite at a point of a solid")
        elastic = -self._state[:, :6] * DOUBLED
        elastic[:, kept] += strain
        if self._is_thin:
            elastic[:, 2] = -self._whole[2, 0] / self._whole[2, 2] * elastic[:, :2].sum(axis=1)
        elif len(kept) == 3:
            elastic[:, 2] += self.across
        stress[:] = elastic @ self._whole[:, kept]
        if tangent is not None:
            tangent[:] = self._elastic
        own = np.flatnonzero(
            self._relative(elastic, self._state)[1] > self._strength(self._state[:, 6])[0]
        )
        solve = self._return_thin if self._is_thin else self._return
        flowing = elastic[own]
        found, moduli, state = solve(flowing, self._state[own])
        stress[own] = found[:, kept]
        if tangent is not None:
            tangent[own] = moduli[:, kept[:, None], kept]
        self._trial = own, state, flowing

    def commit(self) -> None:
        """Make the trial state the committed one, if there is one."""
        if self._trial is not None:
            self._state[self._trial[0]] = self._trial[1]
        self._trial = None

    def rollback(self) -> None:
        """Discard the trial state."""
        self._trial = None

    def get_state(self, points: slice = slice(None)) -> FloatArray:
        """The committed state of these points, one row each."""
        return np.array(self._state[points])

    def set_state(self, state: FloatArray) -> None:
        """Take the rows of `get_state` for all points as the committed state."""
        self._state, self._trial = np.array(checked_state(state, (len(self._state), 7))), None

    def fields(self) -> dict[str, FloatArray]:
        """The accumulated `plastic_strain`, and a `yielded_share` of 0 or 1."""
        accumulated = np.array(self._state[:, 6])
        return {"plastic_strain": accumulated, "yielded_share": np.sign(accumulated)}

    def _snapshot(self) -> list[np.ndarray]:
        return [self.get_state()]

    def _revisit(self, snapshot: list[np.ndarray]) -> None:
        self._state, self._trial = np.array(snapshot[0]), None

    @property
    def _final_modulus(self) -> float:
        return self._law.kinematic_modulus / self._law.young_modulus

    def _relative(self, elastic: FloatArray, state: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The trial stress deviator less the back stress, and its equivalent stress."""
        relative = 2 * self._shear * elastic @ DEVIATOR
        relative -= 2 / 3 * self._law.kinematic_modulus * state[:, :6]
        return relative, np.sqrt(1.5 * relative**2 @ DOUBLED)

    def _strength(self, accumulated: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The yield stress, and its slope."""
        if isinstance(law := self._law, VoceLaw):
            left = law.saturation_stress * np.exp(-law.saturation_rate * accumulated)
            return law.yield_stress + (law.saturation_stress - left), law.saturation_rate * left
        assert self._table is not None
        return flow_stress(self._table, accumulated)

    def _flow(
        self, equivalent: FloatArray, accumulated: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The plastic strain that brings the stress back to the surface, and the slope there."""
        stiffness, flow = 3 * self._shear + self._law.kinematic_modulus, 0 * equivalent
        if self._table is not None:  # Start on the right piece, where one step is exact.
            strains, stresses = self._table.T
            target = equivalent + stiffness * accumulated
            flow = np.interp(target, stiffness * strains + stresses, strains) - accumulated
        for _ in range(100):
            strength, slope = self._strength(accumulated + flow.clip(min=0))
            excess = equivalent - stiffness * flow.clip(min=0) - strength
            flow = flow.clip(min=0) + excess / (stiffness + slope)
            if ((np.abs(excess) <= _TOLERANCE * equivalent) | (flow <= 0)).all():
                return flow.clip(min=0), slope
        raise ConvergenceError("a solid's stress did not return to its yield surface")

    def _return(self, elastic: FloatArray, state: FloatArray) -> tuple[FloatArray, ...]:
        """The stress, the tangent and the new state, in 3D, from the trial elastic strain."""
        G, (relative, equivalent) = self._shear, self._relative(elastic, state)
        flow, slope = self._flow(equivalent, state[:, 6])
        equivalent = np.maximum(equivalent, 1e-300)
        normal, shrink = relative / equivalent[:, None], 3 * G * flow / equivalent
        stress = elastic @ self._whole - 3 * G * flow[:, None] * normal
        # At the surface itself the tangent is elastic, so that rounding does not decide it.
        along = (shrink > 1e-10) * (3 * G / (3 * G + self._law.kinematic_modulus + slope) - shrink)
        moduli = (-3 * G * along[:, None] * normal)[:, :, None] * normal[:, None]
        moduli += self._whole - 2 * G * shrink[:, None, None] * DEVIATOR
        return stress, moduli, state + flow[:, None] * np.column_stack([1.5 * normal, 1 + 0 * flow])

    def _return_thin(self, elastic: FloatArray, state: FloatArray) -> tuple[FloatArray, ...]:
        """The same, with the strain across the plane that leaves no stress there."""
        low, high = np.full((2, len(state)), [[-np.inf], [np.inf]])
        for _ in range(100):
            stress, moduli, new = self._return(elastic, state)
            left, across = stress[:, 2], elastic[:, 2]
            is_off = np.abs(left) > 10 * _TOLERANCE * self._bulk * np.abs(elastic).max(
                axis=1, initial=0
            )
            if not is_off.any():
                break
            low, high = np.where(left < 0, across, low), np.where(left > 0, across, high)
            guess = across - left / moduli[:, 2, 2]
            is_out = is_off & ((guess <= low) | (guess >= high))
            guess[is_out] = (low[is_out] + high[is_out]) / 2
            elastic[is_off, 2] = guess[is_off]
        else:
            raise ConvergenceError("a solid found no plane stress")
        coupling = moduli[:, :, 2] / moduli[:, 2:3, 2]
        return (
            stress - coupling * stress[:, 2:3],
            moduli - coupling[:, :, None] * moduli[:, 2:3],
            new,
        )
