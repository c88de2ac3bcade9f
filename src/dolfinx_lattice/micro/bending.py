"""A cell whose joints are rigid or fused. Widths are in the units of the cell's drawing."""

from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.cells.clearance import first_touch
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.buckling.bloch import BlochFrame
from dolfinx_lattice.micro.buckling.modes import buckling_modes
from dolfinx_lattice.micro.joints.fusion import Fusion
from dolfinx_lattice.micro.reduction.frame import ReducedFrame, reduce_frame
from dolfinx_lattice.micro.reduction.statics import Statics, reduce_statics

# The reduction and each point's matrix are dense.
MOST_STRUTS = 600
# The share of the struts' length within joints from which leaving them out is worth a note.
_NOTABLE_COVER = 0.1


class BendingCell:
    """Everything is worked out when it is first asked for."""

    def __init__(
        self, cell: UnitCell, is_fused: bool, is_wall: bool, nu: float, resolution: int
    ) -> None:
        if len(cell.struts) > MOST_STRUTS:
            raise InputError(
                f"cell {cell.name!r} has {len(cell.struts):,} struts, and struts that bend are "
                f"limited to {MOST_STRUTS}: draw one period only, or keep the joints pinned"
            )
        self._cell, self._is_fused, self._is_wall = cell, is_fused, is_wall
        self._nu, self._resolution = nu, resolution
        self.fusion = Fusion(cell, is_wall)

    @cached_property
    def statics(self) -> Statics:
        return reduce_statics(self._cell)

    @cached_property
    def frame(self) -> ReducedFrame:
        """Fused joints are solved for this, unless they are in the cache."""
        return reduce_frame(
            self.statics, self.fusion, self._is_fused, self._is_wall, self._nu, self._resolution
        )

    @property
    def overlap(self) -> float:
        """The share of the struts' volume that is counted twice, over the width."""
        if not self._is_fused:
            return 0.0
        return sum(self.fusion.overlaps()) / float(self._cell.areas @ self._cell.lengths)

    @property
    def stress_per_density(self) -> float:
        """Takes `z @ work` to the stress, over the density that separate struts would have."""
        return float(self.statics.unit / (self._cell.areas @ self._cell.lengths))

    def elastic_forces(self, width: float) -> FloatArray:
        return self.frame.elastic_forces(width / self.statics.unit)

    def stiffness(self, width: float) -> FloatArray:
        """Over Young's modulus and the density that separate struts would have."""
        return self.stress_per_density * self.statics.work.T @ self.elastic_forces(width)

    def peak_strains(self, width: float, strains: FloatArray) -> FloatArray:
        """Under elastic `strains`, the largest at each strut's ends, shape `(..., m, 2)`."""
        frame, statics, dim = self.frame, self.statics, self._cell.dim
        unit = frame.section_stresses(
            width / statics.unit, np.array([-0.5, 0.5])
        ) @ self.elastic_forces(width)
        stresses = np.einsum("pecs,...s->...pec", unit, strains)
        bending = np.linalg.norm(stresses[..., 1:dim], axis=-1) * frame.flexibility[1]
        fibres = frame.fibres.strains / frame.fibres.stiffness
        peaks = np.abs(stresses[..., : fibres.shape[1]] @ fibres.T).max(axis=-1)
        peaks = np.maximum(peaks, np.abs(stresses[..., 0]) + bending)
        ends = frame.by_strut_end(peaks.swapaxes(-1, -2))
        return ends.swapaxes(-1, -2)

    def rigid_lengths(self) -> FloatArray:
        """In widths, at each strut's start and end: what a simpler frame takes not to bend."""
        return self.fusion.rigid_lengths(self._nu) if self._is_fused else 0 * self.fusion.crotches

    def bloch_frame(self, width: float) -> BlochFrame:
        shear = self.frame.flexibility[self._cell.dim]
        forces = self.elastic_forces(width)
        return BlochFrame(
            self._cell,
            radii=width * self.fusion.radii,
            rigid_ends=width * self.rigid_lengths(),
            flexibilities=(self.frame.flexibility[1], shear, self.frame.flexibility[-1]),
            stiffness=self.statics.work.T @ forces,
            axial_forces=self.statics.forces[self.statics.groups, 0] @ forces,
        )

    def buckling_modes(self, width: float) -> FloatArray:
        """Rows that take each row of `statics`' compression, over Young's modulus, to a ratio."""
        return buckling_modes(self.bloch_frame(width), self.statics.groups)

    def notes(self, width: float) -> list[str]:
        cell = self._cell
        cover = (
            width * (cell.areas @ self.fusion.crotches.sum(axis=1)) / (cell.areas @ cell.lengths)
        )
        if self._is_fused or cover < _NOTABLE_COVER:
            return []
        return [
            f"The joints of {cell.name!r} cover {min(cover, 1):.0%} of its struts' length. Rigid "
            "joints leave that metal out, and so are too soft, and in bending too weak: for a "
            'printed lattice, set joints = "fused".'
        ]

    def warnings(self, width: float) -> list[str]:
        """Where struts this wide are outside what the model stands for."""
        cell, fusion, found = self._cell, self.fusion, []
        free = (cell.lengths - width * fusion.crotches.sum(axis=1)) / (2 * width * fusion.radii)
        strut, name = int(free.argmin()), f"In cell {cell.name!r}"
        if free[strut] <= 0:
            found.append(
                f"{name}, the joints at the ends of strut {strut} run into each other. The model "
                "takes them apart, so stiffness, strength and density may be far off: use thinner "
                "struts, or a solid model"
            )
        elif free[strut] < 1:
            found.append(
                f"{name}, strut {strut} is too stubby to act as a beam: its length between the "
                f"joints is {free[strut]:.2f} of its width. Its strength may be off by over 15%"
            )
        if not self._is_fused:
            return found
        touch, one, other = self._first_touch
        if width > touch and free[strut] > 0:
            pair = f"strut {one} and a copy of it" if one == other else f"struts {one} and {other}"
            found.append(
                f"{name}, {pair} touch, but share no joint. Printed, they would fuse there, and "
                "the model keeps them apart: draw a node where they meet"
            )
        if rough := fusion.unresolved():
            found.append(
                f"{name}, the joint at {format_point(cell.nodes[rough[0]])} has struts of very "
                "unequal width or at a very sharp angle, and is solved only roughly"
            )
        return found

    @cached_property
    def _first_touch(self) -> tuple[float, int, int]:
        return first_touch(self._cell, self.fusion.radii)
