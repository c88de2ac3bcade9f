"""The metal as solids, by Manifold's Boolean operations."""

from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.export.metal import LOOSE, Metal
from dolfinx_lattice.design.export.shells import Shell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.reduction.statics import strut_axes
from dolfinx_lattice.runtime.environment import import_for_design

_SIDES = 12
# The polygon has the circle's area.
_CORNER = np.sqrt(2 * np.pi / (_SIDES * np.sin(2 * np.pi / _SIDES)))
# Of the thinnest strut: detail that is dropped.
_DETAIL = 2e-3
_BEYOND = 2.0  # Radii.


def solid_of(shell: Shell, thickness: float, above: float = 0.0) -> Any:
    """What a shell encloses. A 2D one is extruded, and so far `above` each of its faces."""
    manifold = import_for_design("manifold3d")
    if not len(shell.facets):
        return manifold.Manifold()
    if shell.points.shape[1] == 2:
        return (
            manifold.CrossSection(shell.loops())
            .extrude(thickness + 2 * above)
            .translate((0, 0, -above))
        )
    solid = manifold.Manifold(
        manifold.Mesh64(np.array(shell.points), shell.facets.astype(np.uint64))
    )
    if solid.is_empty():
        raise InputError(f"the outline of the mesh is no closed surface ({solid.status().name})")
    return solid.simplify()


def bounds_of(metal: Metal) -> Any:
    """What the struts are trimmed to. Round ones in a 2D part keep their height."""
    return solid_of(metal.part, metal.thickness, metal.thickness + 2 * metal.widths.max())


def union(metal: Metal, trim: bool, with_round_struts: bool) -> Any:
    """The solids and the walls, and any other struts if they are wanted."""
    manifold = import_for_design("manifold3d")
    pieces = _walls(metal, trim) + (_round_struts(metal, trim) if with_round_struts else [])
    struts = manifold.Manifold.batch_boolean(pieces, manifold.OpType.Add)
    whole = struts + solid_of(metal.solids, metal.thickness)
    return (
        (whole ^ bounds_of(metal) if trim else whole)
        .as_original()
        .simplify(_DETAIL * metal.widths.min())
    )


def shell_of(solid: Any) -> Shell:
    mesh = solid.to_mesh64()
    return Shell(np.array(mesh.vert_properties)[:, :3], np.array(mesh.tri_verts, dtype=np.int64))


def without_crumbs(shell: Shell, smallest: float) -> Shell:
    """Without the chips that trimming cuts off, and without cavities of less than this volume."""
    pieces, volumes = shell.pieces()
    is_kept = (volumes >= min(LOOSE * volumes.max(), 50 * smallest)) | (volumes < -smallest)
    used, facets = np.unique(shell.facets[is_kept[pieces]], return_inverse=True)
    return Shell(shell.points[used], facets.reshape(-1, 3))


def in_single_precision(shell: Shell) -> Shell:
    """With vertices that are distinct as 32-bit floats: readers join those that are not."""
    step = 2.0 ** (np.ceil(np.log2(np.abs(shell.points).max())) - 23)
    grid, random = np.round(shell.points / step).astype(np.int64), np.random.default_rng(0)
    while True:
        order = np.lexsort(grid.T)
        twins = order[1:][(np.diff(grid[order], axis=0) == 0).all(axis=1)]
        if not len(twins):
            return Shell(grid * step, shell.facets)
        grid[twins] += random.integers(-1, 2, (len(twins), 3))


def _walls(metal: Metal, trim: bool) -> list[Any]:
    manifold, truss = import_for_design("manifold3d"), metal.truss
    if not metal.is_wall.any():
        return []
    ends, widths = _ends(metal, trim)[metal.is_wall], metal.widths[metal.is_wall]
    along = truss.units(truss.struts[metal.is_wall])
    half = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, _SIDES // 2 + 1))
    caps = (widths * (along @ [1, 1j]))[:, None] * half
    outline = np.hstack(
        [(ends[:, 1] @ [1, 1j])[:, None] + caps, (ends[:, 0] @ [1, 1j])[:, None] - caps]
    )
    return [
        manifold.CrossSection(list(np.stack([outline.real, outline.imag], axis=2))).extrude(
            metal.thickness
        )
    ]


def _round_struts(metal: Metal, trim: bool) -> list[Any]:
    """Prisms with rounded ends."""
    manifold = import_for_design("manifold3d")
    ends, radii = metal.in_space(_ends(metal, trim)[~metal.is_wall]), metal.widths[~metal.is_wall]
    spans = ends[:, 1] - ends[:, 0]
    axes = strut_axes(spans / np.linalg.norm(spans, axis=1, keepdims=True))
    shape, sides, triangles = _capsule()
    return [
        manifold.Manifold(manifold.Mesh64(own[sides] + radius * shape @ frame, triangles))
        for own, radius, frame in zip(ends, radii, axes, strict=True)
    ]


def _capsule() -> tuple[FloatArray, np.ndarray, np.ndarray]:
    """Each vertex from its end, along and across a unit radius; that end; and the triangles."""
    angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
    ring = _CORNER * np.column_stack([0 * angles, np.cos(angles), np.sin(angles)])
    tip, slant = np.array([1.0, 0, 0]), 0.5**0.5
    points = np.vstack([slant * (ring - tip), ring, ring, slant * (ring + tip), -tip, tip])
    one = np.arange(_SIDES)
    following, last = np.roll(one, -1), 3 * _SIDES
    band = np.r_[
        np.c_[one, following, following + _SIDES], np.c_[one, following + _SIDES, one + _SIDES]
    ]
    fans = (
        np.c_[following, one, 0 * one + 4 * _SIDES],
        np.c_[last + one, last + following, 0 * one + 4 * _SIDES + 1],
    )
    triangles = np.vstack([band, band + _SIDES, band + 2 * _SIDES, *fans])
    return points, np.append(np.repeat([0, 1], 2 * _SIDES), [0, 1]), triangles.astype(np.uint64)


def _ends(metal: Metal, trim: bool) -> FloatArray:
    """Struts that will be trimmed run on past their cuts: a slanted one's side leaves later."""
    truss = metal.truss
    beyond = trim * _BEYOND * metal.widths[:, None] * truss.is_cut[truss.struts] * [-1, 1]
    return np.asarray(
        truss.points[truss.struts] + beyond[:, :, None] * truss.units(truss.struts)[:, None]
    )
