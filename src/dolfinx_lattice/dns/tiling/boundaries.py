"""What a part's conditions ask of the joints and struts on each boundary."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dolfinx_lattice.dns.tiling.attaching import Boundary
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.patches import Patch
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.macro.boundary.conditions import (
    Pressure,
    Rigid,
    Support,
    SurfaceLoad,
    Symmetry,
)
from dolfinx_lattice.macro.boundary.rows import needs_normals
from dolfinx_lattice.mesh.part import Group
from dolfinx_lattice.mesh.raw_mesh import RawGroup
from dolfinx_lattice.mesh.topology.outline import facet_normals


def boundary_of(
    group: Group, patch: Patch, conditions: Sequence[Support | SurfaceLoad], body: Body
) -> Boundary:
    """`conditions` are those on this group."""
    dim = patch.corners.shape[2]
    held, loads = np.zeros(dim, dtype=bool), []
    for condition in (own for own in conditions if not needs_normals(own)):
        components = condition._components(dim)
        if isinstance(condition, Support):
            held[slice(None) if isinstance(condition, Rigid) else list(components)] = True
        else:
            load = np.array([components.get(axis, 0.0) for axis in range(dim)], dtype=float)
            loads.append(np.outer(load, load) / (load @ load or 1.0))
    slides, normals = any(map(needs_normals, conditions)), None
    is_pressed, is_mirror = (
        any(isinstance(c, kind) for c in conditions) for kind in (Pressure, Symmetry)
    )
    if slides or is_pressed:
        normals = facet_normals(patch.corners)
        normals[body.encloses(patch.centres + 1e-3 * patch.tolerance * normals)] *= -1
    named = RawGroup(group.name, group.number, 0, np.zeros(0, dtype=np.int64))
    summed = np.sum(loads, axis=0) if loads else None
    return Boundary(named, patch, held, summed, normals, slides, is_pressed, is_mirror)


def bonded_boundary(patch: Patch) -> Boundary:
    """Where the lattice meets a solid, which holds the struts that reach it."""
    named = RawGroup("of the solids", None, 0, np.zeros(0, dtype=np.int64))
    return Boundary(named, patch, np.ones(patch.corners.shape[2], dtype=bool), None)


def with_mirrors(boundary: Boundary, mirrors: dict[Symmetry, Boundary]) -> Boundary:
    """Note the mirror planes that it meets."""
    corners = boundary.patch.corners.reshape(-1, boundary.patch.corners.shape[2])
    met = frozenset(plane.on for plane, own in mirrors.items() if own.patch.holds(corners).any())
    return replace(boundary, group=replace(boundary.group, mirrors=met))


def share_mirrored_struts(truss: Truss, mirrors: Sequence[Boundary]) -> None:
    """A strut in a mirror plane gets half its section, and one in two of them their wedge's."""
    starts, ends = truss.points[truss.struts].swapaxes(0, 1)
    counts, sums = np.zeros(len(starts)), np.zeros_like(starts)
    for mirror in mirrors:
        own = np.flatnonzero(mirror.patch.holds(truss.points)[truss.struts].all(axis=1))
        own = own[mirror.patch.holds((starts[own] + ends[own]) / 2)]
        counts[own] += 1
        sums[own] += mirror.normals_at(starts[own])
    # The mean of one normal or two gives half the angle between them.
    half = np.arccos((np.linalg.norm(sums, axis=1) / counts.clip(min=1)).round(12).clip(max=1))
    truss.shares = truss.shares * np.where(counts > 0, 0.5 - half / np.pi, 1.0)
