"""The metal of a part, on rank 0: its struts and solids, without loose pieces."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.design.export.shells import Shell
from dolfinx_lattice.dns.tiling.plan import Plan
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.links import linked_pieces
from dolfinx_lattice.micro.joints.fusion import Fusion
from dolfinx_lattice.micro.lattice import Lattice

# A piece with less than this share of the largest one's metal is loose, and no part of its own.
LOOSE = 0.01


@dataclass(frozen=True)
class Metal:
    """Coordinates have the part's dimension.

    Attributes:
        widths: Each strut's radius, or half its wall.
        is_wall: Whether each is a wall.
        volumes: Each one's metal, with its share of the joints.
        part: The outline of the whole part.
        solids: That of its solids, which may be empty.
        thickness: Of a 2D part.
    """

    truss: Truss
    widths: FloatArray
    is_wall: np.ndarray
    volumes: FloatArray
    part: Shell
    solids: Shell
    thickness: float
    notes: list[str]

    @classmethod
    def of(
        cls,
        plan: Plan,
        lattices: list[Lattice],
        part: Shell,
        solids: Shell,
        thickness: float,
        trim: bool,
    ) -> "Metal":
        truss, _, ties = plan.fill(is_periodic=trim)
        if not len(truss.struts):
            raise InputError("the part is too thin to hold a strut of its lattice")
        plan.require_within(len(truss.struts))
        notes = _remove_loose(truss, solids, plan, thickness)
        notes += [f"{ties:,} struts were added to join unlike lattices."] * bool(ties)
        return cls(truss, *strut_sizes(truss, lattices, thickness), part, solids, thickness, notes)

    @property
    def dim(self) -> int:
        return int(self.truss.points.shape[1])

    def in_space(self, points: FloatArray) -> FloatArray:
        """Those of a 2D part lie halfway through its thickness."""
        return np.concatenate(
            [points, np.full((*points.shape[:-1], 3 - self.dim), self.thickness / 2)], axis=-1
        )


def strut_sizes(
    truss: Truss, lattices: list[Lattice], thickness: float
) -> tuple[FloatArray, np.ndarray, FloatArray]:
    """A `Metal`'s `widths`, `is_wall` and `volumes`. Printed joints are always fused."""
    widths = np.empty(len(truss.struts))
    is_wall = np.empty(len(truss.struts), dtype=bool)
    volumes = _plain_volumes(truss)
    for index, lattice in enumerate(lattices):
        own, cell, section = truss.regions == index, lattice.cell, lattice._section
        widths[own], is_wall[own] = section.widths(truss.areas[own], thickness), section.is_wall
        fusion = lattice._bending.fusion if lattice._bending else Fusion(cell, section.is_wall)
        overlap = sum(fusion.overlaps()) / (cell.areas @ cell.lengths) / lattice.size
        volumes[own] *= (1 - overlap * widths[own] / fusion.radii[truss.kinds[own]]).clip(min=1 / 3)
    return widths, is_wall, volumes


def _plain_volumes(truss: Truss) -> FloatArray:
    lengths = np.linalg.norm(np.diff(truss.points[truss.struts], axis=1)[:, 0], axis=1)
    return np.asarray(truss.areas * truss.shares * lengths)


def _remove_loose(truss: Truss, solids: Shell, plan: Plan, thickness: float) -> list[str]:
    """Returns notes."""
    count, links, sizes = len(truss.points), [truss.struts], np.empty(0)
    if len(solids.facets):
        shells, sizes = solids.pieces()
        bodies = [plan.body(solids.corners[shells == shell]) for shell in range(len(sizes))]
        for shell, body in enumerate(bodies):
            joints = np.flatnonzero(body.holds(truss.points))
            if sizes[shell] < 0:  # A cavity belongs to the smallest solid round it.
                inner = body.centres[:1]
                around = [
                    own
                    for own in np.argsort(sizes)
                    if sizes[own] > 0 and bodies[own].encloses(inner)[0]
                ]
                joints = np.append(joints, count + np.array(around[:1], dtype=np.int64))
            links.append(np.column_stack([joints, np.full(len(joints), count + shell)]))
    pieces = linked_pieces(np.concatenate(links), count + len(sizes))
    own, solid = pieces[truss.struts[:, 0]], pieces[count:]
    amounts = np.bincount(np.r_[own, solid], np.r_[_plain_volumes(truss), sizes * thickness])
    is_loose = (amounts > 0) & (amounts < LOOSE * amounts.max())
    is_loose[solid] = False
    notes = []
    if is_loose.any():
        place = format_point(truss.points[truss.struts[own == np.argmax(amounts * is_loose)][0, 0]])
        notes.append(
            f"The loose pieces had {np.count_nonzero(is_loose[own]):,} struts, and "
            f"{amounts[is_loose].sum() / amounts.sum():.2%} of the metal. The largest was at "
            f"{place}."
        )
        truss.remove(is_loose[own])
        truss.loose_pieces = int(is_loose.sum())
    if (apart := np.count_nonzero((amounts > 0) & ~is_loose)) > 1:
        notes.append(
            f"The metal falls into {apart:,} large pieces that are not joined. All are in the file."
        )
    return notes
