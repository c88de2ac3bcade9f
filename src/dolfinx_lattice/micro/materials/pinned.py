"""A lattice at a set of points."""

from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.points import CellPoints
from dolfinx_lattice.micro.reduction.reduced_cell import ReducedCell


class LatticeMaterial(CellPoints):
    """One cell at each of `n` points, with `k` strain components. Made by `Lattice.material`.

    The stress is `ρ Gᵀ (v σ)` at the fluctuation that solves `Qᵀ (v σ) = 0`, and the tangent is
    `ρ (K_GG - K_GQ K_QQ⁻¹ K_QG)`. It is singular if the cell has no stiffness under some strain.

    Args:
        merged: The cell with a row for each group of struts that share a history.
        whole: The cell with a row for each strut, for a state that lacks that symmetry.
        arrays: Those of `CellPoints`.

    Attributes:
        lattice: What it was made from. The material only passes it on.
    """

    def __init__(
        self,
        lattice: object,
        law: AnyLaw,
        merged: ReducedCell,
        whole: ReducedCell,
        **arrays: Any,
    ) -> None:
        self.lattice, self._whole = lattice, whole
        super().__init__(law, merged, **arrays)

    def _make_room_for(self, states: list[FloatArray]) -> None:
        """Give up the symmetry if a state does not have it."""
        groups = self._reduced.groups
        leaders = np.unique(groups, return_index=True)[1][groups]
        for state in states:
            spread = np.abs(state - state[:, leaders]).max(axis=(0, 1))
            if (spread > 1e-10 * np.abs(state).max(axis=(0, 1))).any():
                self._allocate(self._whole)
                return
