"""Lay out the network of a tiling and its solids, on one rank."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.dns.framing.members import StrutRegion
from dolfinx_lattice.dns.framing.stars import Stars
from dolfinx_lattice.dns.framing.ties import tie
from dolfinx_lattice.dns.tiling.tile import Tiling, Whole
from dolfinx_lattice.dns.tiling.weights import metal_volumes
from dolfinx_lattice.macro.boundary.conditions import Gravity, Temperature
from dolfinx_lattice.macro.boundary.faces import Normals
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.network.layout import Kind, Layout, Surface
from dolfinx_lattice.macro.network.solids import Solids
from dolfinx_lattice.macro.readings.description import Description
from dolfinx_lattice.mesh.part import Group, GroupKey
from dolfinx_lattice.mesh.raw_mesh import RawGroup
from dolfinx_lattice.micro.lattice import Lattice


@dataclass(frozen=True)
class SolidShare:
    """What the solids have of the boundaries, the probes and the mass. Making it is collective."""

    solids: Solids
    surfaces: dict[GroupKey, Surface]
    probes: dict[str, tuple[IntArray, FloatArray]]
    masses: FloatArray | None

    @classmethod
    def of(cls, solids: Solids, given: Description) -> "SolidShare":
        placed = [(c.on, c) for c in given.conditions if hasattr(c, "on")]
        surfaces = {
            key: solids.surface(
                key, [c for on, c in placed if given.part.boundary(on) is given.part.boundary(key)]
            )
            for key in dict(placed)
        }
        probes = {
            name: found for name, at in given.probes.items() if (found := solids.probe(name, at))
        }
        gravity = next((c for c in given.conditions if isinstance(c, Gravity)), None)
        return cls(solids, surfaces, probes, None if gravity is None else solids.masses(gravity))

    def tile_the_rest(
        self,
        tile: Callable[..., Tiling],
        lattices: Mapping[GroupKey | None, Lattice],
        given: Description,
    ) -> Tiling:
        """With the conditions and probes that are not the solids' alone. Collective."""
        part = self.solids.lattice_part
        on_struts = [
            c
            for c in given.conditions
            if not hasattr(c, "on") or part.mesh.comm.allreduce(len(part.boundary(c.on).elements))
        ]
        probes = {name: point for name, point in given.probes.items() if name not in self.probes}
        return tile(part, lattices, on_struts, probes=probes, interface=self.solids.interface)


def lay_out(
    whole: Whole, lattices: Mapping[GroupKey | None, Lattice], share: SolidShare, given: Description
) -> tuple[Layout, list[Kind]]:
    truss = whole.truss
    expansions = free_strains(whole, list(lattices.values()), given)
    regions = [
        StrutRegion(
            key, lattice, given.thickness, truss, np.flatnonzero(truss.regions == index), expansions
        )
        for index, (key, lattice) in enumerate(lattices.items())
    ]
    kinds, middles = _members(whole, regions)

    layout, sites = lay_out_sites(whole, lattices, share, given, middles)
    kinds = [replace(kind, lines=sites[kind.lines]) for kind in kinds]
    for kind in kinds:
        layout.turns[kind.lines] |= kind.frame is not None
    return layout, kinds


def lay_out_sites(
    whole: Whole,
    lattices: Mapping[GroupKey | None, Lattice],
    share: SolidShare,
    given: Description,
    middles: FloatArray,
) -> tuple[Layout, IntArray]:
    """With no rotations yet. Also gives the site of each joint, and then of the `middles`."""
    truss, solids = whole.truss, share.solids
    is_kept = np.r_[truss.degrees() > 0, np.ones(len(middles), dtype=bool)]
    sites = len(solids.points) + np.cumsum(is_kept) - 1
    points = np.vstack([solids.points, np.vstack([truss.points, middles])[is_kept]])
    turns, masses = np.zeros(len(points), dtype=bool), np.zeros(len(points))
    lengths = np.linalg.norm(np.diff(truss.points[truss.struts], axis=1)[:, 0], axis=1)
    if share.masses is not None:
        masses[: len(solids.points)] = share.masses
        for index, lattice in enumerate(lattices.values()):
            struts = np.flatnonzero(truss.regions == index)
            halves = (
                (lattice.law.density or 0.0)
                * metal_volumes(truss, struts, lattice, given.thickness)
                / 2
            )
            np.add.at(masses, sites[truss.struts[struts]], halves[:, None])

    tied = whole.groups[-1].members if solids.interface else np.zeros(0, dtype=np.int64)
    ties = tie(
        solids, points, sites[tied], whole.boundaries[-1].patch.tangents_at(truss.points[tied])
    )
    surfaces = {
        key: _with_joints(own, given.part.boundary(key), whole, sites)
        for key, own in share.surfaces.items()
    }
    probes = {
        str(g.name): (sites[g.members], np.asarray(g.areas)) for g in whole.probes
    } | share.probes
    is_tied = np.isin(np.arange(len(points)), sites[tied])
    return Layout(
        points, turns, is_tied, ties, float(lengths.mean()), masses, surfaces, probes
    ), sites


def _members(whole: Whole, regions: Sequence[StrutRegion]) -> tuple[list[Kind], FloatArray]:
    """All kinds, and the sites that they need besides the joints."""
    kinds: list[Kind] = []
    points = whole.truss.points
    middles, is_free = points[:0], np.ones(len(points), dtype=bool)
    for region in regions:
        plain = region.struts
        if region.lattice.joints == "fused":
            stars = Stars(region, is_free, whole.body.holds(points), _holding_planes(whole))
            kinds += stars.kinds(len(points) + len(middles))
            middles, plain, is_free[stars.centres] = (
                np.vstack([middles, stars.middles]),
                stars.left_out,
                False,
            )
        if len(plain):
            kinds.append(region.plain_struts(plain))
    return kinds, middles


def _holding_planes(whole: Whole) -> FloatArray:
    """For each joint, the normals of up to `dim` faces that hold it along them, and zeros."""
    points, dim = whole.truss.points, whole.truss.points.shape[1]
    planes, counts = np.zeros((len(points), dim, dim)), np.zeros(len(points), dtype=np.int64)
    for boundary, group in zip(whole.boundaries, whole.groups, strict=True):
        joints = group.members[counts[group.members] < dim]
        tangents = boundary.patch.tangents_at(points[joints])
        sizes, axes = np.linalg.eigh(tangents.swapaxes(1, 2) @ tangents)
        normals, held = axes[:, :, 0], boundary.directions(points[joints])[0]
        is_plane = (sizes.sum(axis=1).round() == dim - 1) & (
            np.einsum("ni,nij,nj->n", normals, held, normals) > 0.999
        )
        joints, normals = joints[is_plane], normals[is_plane]
        planes[joints, counts[joints]] = (
            normals * np.sign(normals @ np.pi ** np.arange(dim))[:, None]
        )
        counts[joints] += 1
    return planes


def free_strains(whole: Whole, lattices: Sequence[Lattice], given: Description) -> FloatArray:
    """Of each strut's thermal expansion, in each channel."""
    programme = Programme(given.conditions)
    strains = np.zeros((len(whole.truss.struts), programme.channels))
    for condition in (c for c in given.conditions if isinstance(c, Temperature)):
        heated: IntArray | slice = slice(None)
        if condition.region is not None:
            heated = whole.regions[
                _place_of(given.part.region(condition.region), whole.regions)[0]
            ].members
        strains[heated, programme.channel(condition)] += condition.change
    expansions = np.array([lattice.law.thermal_expansion or 0.0 for lattice in lattices])
    return np.asarray(strains * expansions[whole.truss.regions, None])


def _with_joints(solid: Surface, group: Group, whole: Whole, sites: IntArray) -> Surface:
    """A boundary's share on the solids, with its joints."""
    for index in _place_of(group, whole.groups)[:1]:
        own, patch = whole.groups[index], whole.boundaries[index].patch
        count, dim = len(own.members), whole.truss.points.shape[1]
        normals, areas = (
            np.zeros((2, count, dim)) if own.outward is None else own.outward.swapaxes(0, 1)
        )
        everyone = np.r_[solid.sites, sites[own.members]]
        return Surface(
            everyone,
            np.r_[solid.measures, np.ones(count) if own.areas is None else own.areas],
            np.r_[solid.areas, areas],
            Normals(
                everyone,
                np.r_[solid.normals.means, normals],
                np.r_[solid.normals.squares, normals[:, :, None] * normals[:, None]],
                solid.normals.flat,
            ),
            np.r_[solid.tangents, patch.tangents_at(whole.truss.points[own.members])],
        )
    return solid


def _place_of(group: Group, groups: Sequence[RawGroup]) -> list[int]:
    return [
        i for i, own in enumerate(groups) if (own.name, own.number) == (group.name, group.number)
    ]
