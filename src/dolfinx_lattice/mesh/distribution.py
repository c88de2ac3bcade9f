"""Spread a mesh that one rank holds over all ranks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.mesh import compat
from dolfinx_lattice.mesh.element_types import outlines
from dolfinx_lattice.mesh.part import Group, Part
from dolfinx_lattice.mesh.raw_mesh import RawGroup, RawMesh, find_rows
from dolfinx_lattice.meshfiles.shapes import SHAPES
from dolfinx_lattice.runtime.parallel import collectively


def distribute(make: Callable[[], RawMesh], comm: MPI.Comm | None = None) -> Part:
    """Call `make` on rank 0, and give each rank its share of the mesh. Collective.

    An element's `original_cell_index` is its row in the `RawMesh`. Its vertices keep their order.
    """
    comm = MPI.COMM_WORLD if comm is None else comm
    owners: IntArray = np.empty(0, dtype=np.int32)
    shares = None
    with collectively(comm):
        if comm.rank == 0:
            raw = make()
            owners = (
                bisect(_centres(raw), comm.size)
                if comm.size > 1
                else np.zeros(len(raw.elements), np.int32)
            )
            groups = [_as_sides(raw, group) for group in raw.groups]
            outline = RawMesh(raw.points[:0], raw.element_type, raw.elements[:0], [], raw.notes)
            shares = [
                (outline, [_share(group, owners, rank) for group in groups])
                for rank in range(comm.size)
            ]
    outline, groups = comm.scatter(shares, root=0)
    if comm.rank != 0:
        raw = outline
    degree = 1 if raw.elements.shape[1] == SHAPES[raw.element_type].vertices else 2
    mesh = compat.create_mesh(comm, raw.element_type, degree, raw.elements, raw.points, owners)

    original = np.asarray(mesh.topology.original_cell_index)
    order = np.argsort(original).astype(np.int32)

    def local(rows: IntArray) -> IntArray:
        return order[np.searchsorted(original, rows, sorter=order)]

    return Part(mesh, [_renumbered(group, local) for group in groups], list(raw.notes))


def _centres(raw: RawMesh) -> FloatArray:
    corners = raw.elements[:, : SHAPES[raw.element_type].vertices]
    return np.column_stack([x[corners].mean(axis=1) for x in raw.points.T])


def bisect(centres: FloatArray, ranks: int) -> IntArray:
    """Each point's rank, by recursive coordinate bisection. Shares differ by one or two."""
    owners = np.zeros(len(centres), dtype=np.int32)
    pending = [(np.arange(len(centres)), 0, ranks)]
    while pending:
        elements, first, count = pending.pop()
        if count == 1 or len(elements) < 2:
            owners[elements] = first
            continue
        here = centres[elements]
        elements = elements[np.argsort(here[:, here.std(axis=0).argmax()], kind="stable")]
        half = count // 2
        cut = -(-len(elements) * half // count)
        pending += [(elements[:cut], first, half), (elements[cut:], first + half, count - half)]
    return owners


def _as_sides(raw: RawMesh, group: RawGroup) -> Group:
    """The group in terms of the rows of `raw.elements`, with repeated members merged."""
    named = Group(group.name, group.number, group.dim, np.empty(0, np.int64), flaw=group.flaw)
    named = replace(named, nodes=group.nodes, is_mixed=group.is_mixed, remark=group.remark)
    named = replace(named, mirrors=group.mirrors)
    if group.dim == SHAPES[raw.element_type].dim:
        return replace(named, elements=np.unique(group.members))
    of_sides = outlines(raw.element_type, group.dim)
    members = np.asarray(group.members, dtype=np.int64).reshape(-1, of_sides.shape[1])
    is_member = np.zeros(len(raw.points), dtype=bool)
    is_member[members] = True
    near = np.flatnonzero(is_member[raw.elements].any(axis=1))
    rows, sides = np.nonzero(is_member[raw.elements[near]][:, of_sides].all(axis=2))
    found = find_rows(members, raw.elements[near[rows, None], of_sides[sides]])
    if (found < 0).any():
        place = format_point(raw.points[members[found.argmin()]].mean(axis=0))
        flaw = f"it is not attached to the part's elements at {place}"
        return replace(named, sides=named.elements, flaw=flaw)
    found, first, merged = np.unique(found, return_index=True, return_inverse=True)
    if group.outward is not None:
        named = replace(named, outward=group.outward[first])
    areas = None if group.areas is None else np.bincount(merged, group.areas).astype(np.float64)
    return replace(
        named, elements=near[rows[found]], sides=sides[found].astype(np.int32), areas=areas
    )


def _share(group: Group, owners: IntArray, rank: int) -> Group:
    nodes = None if group.nodes is None else group.nodes[owners[group.nodes[:, 0]] == rank]
    return replace(_select(group, owners[group.elements] == rank), nodes=nodes)


def _renumbered(group: Group, local: Callable[[IntArray], IntArray]) -> Group:
    """In terms of this rank's elements, and in their order."""
    elements, nodes = local(group.elements), group.nodes
    if nodes is not None:
        nodes = np.column_stack([local(nodes[:, 0]), nodes[:, 1]])
    return _select(
        replace(group, elements=elements, nodes=nodes), np.argsort(elements, kind="stable")
    )


def _select(group: Group, which: np.ndarray) -> Group:
    return replace(
        group,
        elements=group.elements[which],
        sides=None if group.sides is None else group.sides[which],
        areas=None if group.areas is None else group.areas[which],
        outward=None if group.outward is None else group.outward[which],
    )
