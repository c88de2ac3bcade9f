"""A cell's struts as elastic springs, for Young's modulus 1 and a strut area of 1."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.micro.lattice import Lattice


@dataclass(frozen=True)
class Springs:
    """Lengths are those of the cell's drawing.

    Attributes:
        radii: Of each strut, or half its wall. None if the joints are pinned.
        rigid_ends: The lengths at each strut's start and end that do not bend.
        flexibility: Of a section, as in `ReducedFrame`.
    """

    cell: UnitCell
    radii: FloatArray | None = None
    rigid_ends: FloatArray | None = None
    flexibility: FloatArray | None = None

    @classmethod
    def of(cls, lattice: Lattice, width: float) -> "Springs":
        if (bending := lattice._bending) is None:
            return cls(lattice.cell)
        radii = width * bending.fusion.radii
        return cls(lattice.cell, radii, width * bending.rigid_lengths(), bending.frame.flexibility)

    @property
    def motions(self) -> int:
        """Of a joint: its displacement, and its rotation if struts bend."""
        return self.cell.dim if self.radii is None else 3 * (self.cell.dim - 1)

    def describe(self) -> list[list[float]]:
        cell = self.cell
        arrays = [cell.vectors, cell.nodes, cell.struts, cell.shifts, cell.areas]
        arrays += [
            own for own in (self.radii, self.rigid_ends, self.flexibility) if own is not None
        ]
        return [[float(f"{x:.7g}") for x in np.ravel(array).round(9)] for array in arrays]

    def rows(self, kinds: IntArray, spans: FloatArray, is_cut: np.ndarray) -> FloatArray:
        """Whose squares sum to twice a strut's energy, shape `(struts, rows, 2, motions)`.

        Args:
            kinds: Which of the cell's struts each is, or is a piece of.
            is_cut: Whether its start and its end are no joints.
        """
        lengths, areas = np.linalg.norm(spans, axis=1), self.cell.areas[kinds]
        directions = spans / lengths[:, None]
        if self.radii is None:
            along = np.sqrt(areas / lengths)[:, None] * directions
            return np.stack([-along, along], axis=1)[:, None]
        from dolfinx_lattice.micro.reduction.frame import LEAST_FREE
        from dolfinx_lattice.micro.reduction.members import deformations
        from dolfinx_lattice.micro.reduction.statics import IS_MOMENT

        assert self.rigid_ends is not None and self.flexibility is not None
        dim, ends = self.cell.dim, self.rigid_ends[kinds] * ~is_cut
        ends /= np.maximum(ends.sum(axis=1) / ((1 - LEAST_FREE) * lengths), 1)[:, None]
        free, levers = (
            lengths - ends.sum(axis=1),
            np.where(IS_MOMENT[dim], self.radii[kinds, None], 1),
        )
        gives = free[:, None] * self.flexibility / (areas[:, None] * levers**2)
        gives[:, 0] = lengths / areas
        gives[:, dim : 2 * dim - 1] += gives[:, 1:dim] * free[:, None] ** 2 / 12
        return (
            deformations(directions, 2 * ends[:, 0] + free, spans) / np.sqrt(gives)[..., None, None]
        )

    def curving(self) -> FloatArray:
        """Twice the energy for each volume, in the gradient of the joints' rotation, flat."""
        cell, dim = self.cell, self.cell.dim
        rows = self.rows(np.arange(len(cell.spans)), cell.spans, cell.struts < 0)
        parting = (rows[:, :, 1, dim:] - rows[:, :, 0, dim:]) / 2
        bends = np.einsum("sri,sj->srij", parting, cell.spans).reshape(-1, parting.shape[2] * dim)
        return np.asarray(bends.T @ bends / cell.volume)
