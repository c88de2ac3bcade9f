"""A cell of struts that bend, reduced to arrays, and its elastic response.

`statics.py` gives the units. A *width* is the radius, or half the wall, of a strut whose factor in
`areas` is 1. A section's *stresses* are its forces over its area, with moments over its radius too.
"""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.joints.flexibility import shear_factor
from dolfinx_lattice.micro.joints.fusion import Fusion
from dolfinx_lattice.micro.reduction.fibres import Fibres, section_fibres, stations
from dolfinx_lattice.micro.reduction.roots import cell_roots
from dolfinx_lattice.micro.reduction.statics import IS_MOMENT, Statics

# The share of a strut that stays a beam, even if its joints run into each other.
LEAST_FREE = 0.1


@dataclass(frozen=True)
class ReducedFrame:
    """Pieces of beam: first one for each row of `statics`, and then any roots of fused joints.

    Attributes:
        owners: The row that each piece belongs to.
        numbers: How many of the unit cell's it stands for.
        lengths: Its length is this, less `cuts` times the width.
        cuts: At its start and its end, shape `(pieces, 2)`. A root has one, and it is negative.
        areas: Factors on the area.
        radii: Factors on the width.
        stations: For each piece, rows of a place from -1/2 to 1/2, and its weight.
        loads: The stresses in the middle of each piece are `(loads[0] + loads[1] / width) @ z`.
            Shape `(2, pieces, 3 or 6, n)`.
        joints: What else fused joints add to the flexibility in `z`, shape `(3, n, n)`: the terms
            in the width, 1 and its inverse. Empty if they are rigid.
        flexibility: Of an elastic section in each stress, for a Young's modulus of 1.
    """

    statics: Statics
    owners: IntArray
    numbers: np.ndarray
    lengths: FloatArray
    cuts: FloatArray
    areas: FloatArray
    radii: FloatArray
    stations: list[FloatArray]
    loads: FloatArray
    joints: FloatArray
    fibres: Fibres
    flexibility: FloatArray

    def beams(self, width: float) -> tuple[FloatArray, FloatArray]:
        """The length of each piece, and how far its middle lies from its strut's."""
        first, last = width * self.cuts.T
        lengths = np.maximum(self.lengths - first - last, LEAST_FREE * self.lengths)
        play = (self.lengths - lengths).clip(min=0) / 2
        return lengths, ((first - last) / 2).clip(-play, play)

    def section_stresses(self, width: float, places: FloatArray) -> FloatArray:
        """At these places along each piece, for each unit `z`: `(pieces, places, 3 or 6, n)`."""
        bends, (lengths, middles) = self.statics.dim - 1, self.beams(width)
        stresses = np.repeat((self.loads[0] + self.loads[1] / width)[:, None], len(places), axis=1)
        arms = middles[:, None] + np.outer(lengths * (self.lengths > 0), places)
        arms = (arms / (width * self.radii[:, None]))[:, :, None, None]
        stresses[:, :, 1 : 1 + bends] += arms * stresses[:, :, 1 + bends : 1 + 2 * bends]
        return stresses

    def by_strut_end(self, values: FloatArray) -> FloatArray:
        """From each piece's start and end, `(..., 2, pieces)`, to those of the unit cell's struts.

        An end takes its root's value if that is larger. Both of a folded strut take its end's.
        """
        statics = self.statics
        rows = values[..., : len(statics.leaders)].copy()
        for root in range(len(statics.leaders), len(self.owners)):
            own = (..., int(self.cuts[root].argmin()), int(self.owners[root]))
            rows[own] = np.maximum(rows[own], values[..., 1, root])
        rows[..., 0, statics.is_folded] = rows[..., 1, statics.is_folded]
        struts = rows[..., statics.groups]
        return np.where(statics.is_swapped, struts[..., ::-1, :], struts)

    def elastic_forces(self, width: float) -> FloatArray:
        """`z` under each unit strain, for a Young's modulus of 1, shape `(n, k)`."""
        volumes = self.numbers * self.areas * self.beams(width)[0]
        roots = np.sqrt(volumes[:, None, None] / 2 * self.flexibility)[..., None]
        rows = roots * self.section_stresses(width, np.array([-0.5, 0.5]) / np.sqrt(3))
        rows = np.concatenate(np.concatenate(rows))
        matrix = rows.T @ rows
        if len(self.joints):
            matrix += np.tensordot([width, 1.0, 1 / width], self.joints, axes=1)
        return np.linalg.solve(matrix, self.statics.work).astype(float)


def section_flexibility(dim: int, is_wall: bool, is_fused: bool, nu: float) -> FloatArray:
    """See `ReducedFrame.flexibility`."""
    cowper = 10 * (1 + nu) / (12 + 11 * nu) if is_wall else 6 * (1 + nu) / (7 + 6 * nu)
    shear = 2 * (1 + nu) / (shear_factor(is_wall, nu) if is_fused else cowper)
    return np.array(
        [1, 3 if is_wall else 4, shear] if dim == 2 else [1, 4, 4, shear, shear, 4 + 4 * nu]
    )


def whole_and_half(dim: int, resolution: int) -> tuple[FloatArray, FloatArray]:
    """The `stations` of a whole strut, and of its second half alone."""
    whole = np.column_stack(stations(dim, resolution))
    half = whole[len(whole) // 2 :].copy()
    half[1:, 1] *= 2
    return whole, half


def beam_loads(statics: Statics, areas: FloatArray, radii: FloatArray) -> FloatArray:
    """The `loads` of the rows of `statics`."""
    forces, is_moment = statics.forces / areas[:, None, None], IS_MOMENT[statics.dim][:, None]
    return np.stack([forces * ~is_moment, forces * is_moment / radii[:, None, None]])


def reduce_frame(
    statics: Statics, fusion: Fusion, is_fused: bool, is_wall: bool, nu: float, resolution: int
) -> ReducedFrame:
    dim, leaders, is_folded = statics.dim, statics.leaders, statics.is_folded
    flexibility = section_flexibility(dim, is_wall, is_fused, nu)
    radii = fusion.radii[leaders]
    areas = radii if is_wall else radii**2

    whole, half = whole_and_half(dim, resolution)
    places = [half if folded else whole for folded in is_folded]
    loads = beam_loads(statics, areas, radii)
    owners, numbers = np.arange(len(leaders)), np.bincount(statics.groups)
    lengths, cuts, joints = statics.lengths, np.zeros((len(leaders), 2)), np.empty((0, 0, 0))
    fibres = section_fibres(dim, is_wall, resolution, feel_shear=is_fused)
    if is_fused:
        root_lengths, root_loads, joints = cell_roots(statics, fusion, fibres, flexibility, nu)
        ends = 2 * leaders[:, None] + (np.arange(2) ^ statics.is_reversed[leaders, None])
        rows, sides = np.nonzero(np.column_stack([~is_folded, np.ones_like(is_folded)]))
        cuts = np.vstack([fusion.roots.flat[ends], -np.eye(2)[sides] * root_lengths[ends[rows]]])
        owners, lengths = np.append(owners, rows), np.pad(lengths, (0, len(rows)))
        numbers = np.append(numbers, numbers[rows] * (1 + is_folded[rows]))
        places += [np.array([[0.0, 1.0]])] * len(rows)
        loads = np.concatenate([loads, root_loads[:, ends[rows, sides]]], axis=1)
        loads[np.abs(loads) < 1e-13] = 0.0
    return ReducedFrame(
        statics,
        owners,
        numbers,
        lengths,
        cuts,
        areas[owners],
        radii[owners],
        places,
        loads,
        joints,
        fibres,
        flexibility,
    )
