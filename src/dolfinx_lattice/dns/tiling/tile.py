"""Turn a part with lattice regions into a distributed mesh of struts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.dns.tiling.attaching import Boundary, attach
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.boundaries import (
    bonded_boundary,
    boundary_of,
    share_mirrored_struts,
    with_mirrors,
)
from dolfinx_lattice.dns.tiling.flaps import swinging_joints
from dolfinx_lattice.dns.tiling.patches import Patch
from dolfinx_lattice.dns.tiling.plan import MAX_STRUTS, Plan
from dolfinx_lattice.dns.tiling.survey import gather_outline, gather_sides
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.dns.tiling.weights import probe_weights
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import (
    Condition,
    Support,
    SurfaceLoad,
    Symmetry,
    Temperature,
)
from dolfinx_lattice.mesh.distribution import distribute
from dolfinx_lattice.mesh.geometry import owned_element_count
from dolfinx_lattice.mesh.part import Group, GroupKey, Part
from dolfinx_lattice.mesh.raw_mesh import RawGroup, RawMesh
from dolfinx_lattice.micro.lattice import Lattice

# Cutting leaves flaps at any outline, but they have a smaller share of the joints than this.
_FEW_FLAPS = 0.1
_NOTES = {
    "struts": "struts",
    "joints": "joints",
    "stubs": "stubs removed at free boundaries",
    "loose": "struts removed in loose parts",
    "braces": "braces added at supports and loads",
    "ties": "ties added between unlike lattices",
}


@dataclass(frozen=True)
class Whole:
    """All the struts, as rank 0 has them.

    Attributes:
        truss: Its joints that have no struts are not in the part, but keep their numbers.
        body: What it fills.
        boundaries: Those with conditions, and last any interface with solids.
        groups: Their joints, for a unit of thickness.
        regions: The struts of each that is filled or heated.
        probes: The joints of each.
    """

    truss: Truss
    body: Body
    boundaries: list[Boundary]
    groups: list[RawGroup]
    regions: list[RawGroup]
    probes: list[RawGroup]


@dataclass(frozen=True)
class Tiling:
    """A part as struts.

    Attributes:
        part: A mesh of intervals, with the regions, and the boundaries as groups of joints.
        areas: Each owned strut's whole section.
        shares: How much of that section is modelled.
        probes: For each probe a group of joints, whose `areas` are weights.
        counts: Of struts and joints, and of what was removed and added.
        warnings: Where the struts cannot stand for the part.
        whole: On rank 0.
    """

    part: Part
    areas: FloatArray
    shares: FloatArray
    probes: dict[str, Group]
    counts: dict[str, int]
    warnings: list[str]
    whole: Whole | None


def tile(
    part: Part,
    lattices: Mapping[GroupKey | None, Lattice],
    conditions: Sequence[Condition],
    *,
    thickness: float = 1.0,
    probes: Mapping[str, FloatArray] | None = None,
    interface: Group | None = None,
    outline: str = "full",
    max_struts: int = MAX_STRUTS,
    announce: Callable[[str], None] | None = None,
    as_beams: bool = False,
) -> Tiling:
    """Fill each region with its lattice, on rank 0, and spread the struts over the ranks.

    Collective. `interface` is where they meet solids. `as_beams` takes even pinned struts to bend,
    so that they need no braces. See `resolve` for the other arguments.
    """
    mesh, comm, probes = part.mesh, part.mesh.comm, probes or {}
    if outline not in ("full", "periodic"):
        raise InputError(f"outline must be 'full' or 'periodic', not {outline!r}")
    plan = Plan(part, lattices, thickness, max_struts)
    size, tolerance, reach = plan.size, plan.tolerance, plan.reach
    plan.announce(announce)
    placed = [c for c in conditions if isinstance(c, Support | SurfaceLoad)]
    used = {id(group): group for group in (part.boundary(c.on) for c in placed)}.values()
    filled = [id(part.region(key)) for key in lattices if key is not None]
    heated = [
        part.region(c.region)
        for c in conditions
        if isinstance(c, Temperature) and c.region is not None
    ]
    heated = [*{id(region): region for region in heated if id(region) not in filled}.values()]
    heated_outlines = [gather_outline(mesh, region.elements) for region in heated]
    if mixed := [group for group in used if group.is_mixed]:
        raise InputError(
            f"the node set {mixed[0]} mixes faces, edges or single nodes, and struts need to know "
            "which is meant where: make a set of each"
        )
    sides = [gather_sides(mesh, g.elements, np.asarray(g.sides), g.dim) for g in used]
    bonded = [gather_sides(mesh, g.elements, np.asarray(g.sides), g.dim) for g in [interface] if g]
    wholes: list[Whole] = []
    warnings: list[str] = []
    counts: dict[str, int] = {}

    def build() -> RawMesh:
        truss, whole, ties = plan.fill(outline == "periodic")
        truss.bending |= as_beams
        by_group = {}
        for group, corners in zip(used, sides, strict=True):
            own = [c for c in placed if part.boundary(c.on) is group]
            by_group[id(group)] = boundary_of(group, Patch(corners, size, tolerance), own, whole)
        mirrors = {c: by_group[id(part.boundary(c.on))] for c in placed if isinstance(c, Symmetry)}
        boundaries = [with_mirrors(boundary, mirrors) for boundary in by_group.values()]
        boundaries += [bonded_boundary(Patch(corners, size, tolerance)) for corners in bonded]
        attached, held, changes = attach(truss, boundaries, whole, reach)
        warnings.extend(_mechanism_warnings(truss, held))
        groups = []
        if outline == "full":  # Periodic shares are those of mirror planes too.
            share_mirrored_struts(truss, [own for own in boundaries if own.is_mirror])
        middles = truss.points[truss.struts].mean(axis=1) if heated else truss.points
        for region, corners in zip(heated, heated_outlines, strict=True):
            members = np.flatnonzero(plan.body(corners).contains(middles))
            groups.append(RawGroup(region.name, region.number, 1, members))
        plan.require_within(len(truss.struts))
        for index, key in enumerate(lattices):
            if key is not None:
                region, members = part.region(key), np.flatnonzero(truss.regions == index)
                if not len(members):
                    raise InputError(f"region {key!r} is too thin to hold a strut of its lattice")
                groups.append(RawGroup(region.name, region.number, 1, members))
        located = _probe_groups(probes, truss, held, reach, whole)
        wholes.append(Whole(truss, whole, boundaries, attached, groups, located))
        raw = _raw_mesh(truss, [_as_thick(g, thickness) for g in attached] + groups + located)
        counts.update(struts=len(raw.elements), joints=len(raw.points), **changes, ties=ties)
        said = [
            f"{n:,} {_NOTES[key]}" for key, n in counts.items() if n or key in ("stubs", "loose")
        ]
        raw.notes = [*part.notes, "The lattice has " + ", ".join(said)]
        return raw

    struts = distribute(build, comm)
    rows = comm.gather(struts.mesh.topology.original_cell_index[: owned_element_count(struts.mesh)])
    sections = [(w.truss.areas[own], w.truss.shares[own]) for w in wholes for own in rows]
    areas, shares = comm.scatter(sections or None)
    found = {name: struts.groups.pop() for name in reversed(list(probes))}
    found = {name: found[name] for name in probes}
    counts, warnings = comm.bcast((counts, warnings))
    return Tiling(struts, areas, shares, found, counts, warnings, wholes[0] if wholes else None)


def _mechanism_warnings(truss: Truss, held: FloatArray) -> list[str]:
    swinging, joints = truss.points[swinging_joints(truss, held)], np.count_nonzero(truss.degrees())
    if len(swinging) <= _FEW_FLAPS * joints:
        return []
    return [
        f"The resolved lattice is a mechanism: {len(swinging):,} of its {joints:,} joints, the "
        f"first at {format_point(swinging[0])}, can move without straining a strut. It can be far "
        'softer than the continuum, and than a printed part. Set joints = "fused"'
    ]


def _as_thick(group: RawGroup, thickness: float) -> RawGroup:
    areas = None if group.areas is None else group.areas * thickness
    outward = None if group.outward is None else group.outward * [[1.0], [thickness]]
    return replace(group, areas=areas, outward=outward)


def _probe_groups(
    probes: Mapping[str, FloatArray], truss: Truss, held: FloatArray, reach: float, part: Body
) -> list[RawGroup]:
    if not probes:
        return []
    is_held = np.einsum("nii->n", held) > held.shape[1] - 0.5
    joints = np.flatnonzero(truss.firm_joints() | (is_held & (truss.degrees() > 0)))
    tree, groups = KDTree(truss.points[joints]), []
    for name, point in probes.items():
        found, weights = probe_weights(point, tree, 3 * reach, part)
        if not len(found):
            raise InputError(f"probe {name!r}: the lattice has no joint near {format_point(point)}")
        groups.append(RawGroup(name, None, 0, joints[found], weights))
    return groups


def _raw_mesh(truss: Truss, groups: list[RawGroup]) -> RawMesh:
    """Number the joints that have struts."""
    alive = truss.degrees() > 0
    numbers: IntArray = np.cumsum(alive) - 1
    groups = [g if g.dim else replace(g, members=numbers[g.members, None]) for g in groups]
    return RawMesh(truss.points[alive], "interval", numbers[truss.struts], groups)
