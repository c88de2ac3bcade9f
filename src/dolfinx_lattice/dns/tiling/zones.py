"""Regions that share one pattern of struts, and the truss that all of them make."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.bonding import bond
from dolfinx_lattice.dns.tiling.filling import Pattern, fill
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.micro.lattice import Lattice


@dataclass(frozen=True)
class Zone:
    """Regions whose struts run on from one into the next. Sections and materials may differ.

    Attributes:
        pattern: Their cell.
        body: Their union.
        regions: Each one's lattice and body, by its index in the part.
        thickness: Of a 2D part.
    """

    pattern: Pattern
    body: Body
    regions: dict[int, tuple[Lattice, Body]]
    thickness: float


def build_truss(zones: list[Zone], part: Body, is_periodic: bool) -> tuple[Truss, int]:
    """Fill the zones and bond them. Also returns the number of ties between them."""
    lattices = {index: own for zone in zones for index, (own, _) in zone.regions.items()}
    bending = np.array([lattices[index].joints != "pinned" for index in sorted(lattices)])
    truss, joints = Truss.empty(part.corners.shape[2], bending), []
    for zone in zones:
        points, is_cut, struts, kinds = fill(zone.body, zone.pattern)
        starts, ends = points[struts[:, 0]], points[struts[:, 1]]
        # A strut in an interface is always shared: the other side has struts of its own there.
        shares = zone.body.shares(starts, ends) if is_periodic or len(zones) > 1 else np.ones(1)
        if not is_periodic and len(zones) > 1:
            shares /= part.shares(starts, ends)
        regions, areas = _regions_and_areas(zone, (starts + ends) / 2, kinds)
        numbers = truss.add_joints(points, is_cut)
        truss.add_struts(numbers[struts], areas, regions, shares, kinds)
        joints.append(numbers[~is_cut])

    ties = 0
    density = [len(zone.pattern.joints) / zone.pattern.volume for zone in zones]
    for fine, coarse in combinations(np.argsort(density, kind="stable")[::-1], 2):
        reach = float(zones[fine].pattern.lengths.max() + zones[coarse].pattern.lengths.max())
        is_whole = ~truss.is_cut[truss.struts].any(axis=1)
        alive = np.bincount(truss.struts[is_whole].ravel(), minlength=len(truss.points)) > 0
        near = [
            joints[own][
                alive[joints[own]] & zones[other].body.may_reach(truss.points[joints[own]], reach)
            ]
            for own, other in ((fine, coarse), (coarse, fine))
        ]
        ties += bond(truss, near[0], near[1], reach, part)
    return truss, ties


def _regions_and_areas(
    zone: Zone, middles: FloatArray, kinds: np.ndarray
) -> tuple[np.ndarray, FloatArray]:
    """A strut belongs to the first region that holds its middle."""
    *others, last = zone.regions
    regions, areas = np.full(len(middles), last), np.empty(len(middles))
    for index in reversed(others):
        regions[zone.regions[index][1].contains(middles)] = index
    for index, (lattice, _) in zone.regions.items():
        own = regions == index
        if own.any():
            areas[own] = (
                lattice.areas_at(middles[own], zone.thickness) * lattice.cell.areas[kinds[own]]
            )
    return regions, areas
