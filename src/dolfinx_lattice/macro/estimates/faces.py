"""The energy that a lattice's faces add to its continuum's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.boundary.conditions import (
    Condition,
    Pressure,
    Rigid,
    Support,
    SurfaceLoad,
    Symmetry,
)
from dolfinx_lattice.macro.boundary.faces import facet_points
from dolfinx_lattice.macro.boundary.rows import needs_normals
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.part import Group, Part
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.size.layers import Layers, Tie
from dolfinx_lattice.micro.size.springs import Springs
from dolfinx_lattice.micro.voigt import strain_rotation

# A face that is no lattice plane cuts the cells everywhere. These places stand for all.
_PHASES = (0.17, 0.51, 0.83)
_RUNG = 2**0.5  # Between the widths at which a graded lattice's layers are found.


@dataclass(frozen=True)
class FacePoints:
    """Quadrature points on facets. Each array has a row a point.

    Attributes:
        ties: How the face is attached along its normal, and along itself.
    """

    elements: IntArray
    sides: IntArray
    positions: FloatArray
    areas: FloatArray
    normals: FloatArray
    strains: FloatArray
    ties: IntArray


def face_points(
    quadrature: Quadrature,
    part: Part,
    outline: Group,
    is_bonded: np.ndarray,
    conditions: Sequence[Condition],
    nodal: FloatArray,
) -> FacePoints:
    """Of all facets of the `outline` but mirror planes, under the displacement `nodal`."""
    mesh, basis, dim = part.mesh, quadrature.space.ufl_element().basix_element, quadrature.shape.dim
    groups = [(c, part.boundary(c.on)) for c in conditions if isinstance(c, Support | SurfaceLoad)]
    (i, j), columns = np.transpose(VOIGT_PAIRS[dim]), []
    for elements, side, points, weights, normals in facet_points(quadrature.space, outline, 3):
        ties = np.zeros((*weights.shape, 2), dtype=np.int64)
        ties[is_bonded[outline.sides == side]] = Tie.HELD
        for condition, group in (pair for pair in groups if pair[1].dim == dim - 1):
            own = np.isin(elements, group.elements[group.sides == side])
            ties[own] = np.maximum(ties[own], _ties(condition, normals[own]))
            weights[own] *= not isinstance(condition, Symmetry)
        slopes = np.tensordot(
            nodal[quadrature.nodes[elements]], geometry.tabulate(basis, points)[1], (1, 1)
        )
        slopes = (
            slopes.swapaxes(1, 2) @ geometry.invert(geometry.jacobians(mesh, elements, points))[0]
        )
        strains = (slopes[..., i, j] + slopes[..., j, i]) / (1 + (i == j))
        shapes = geometry.tabulate(geometry.geometry_basis(mesh), points)[0]
        places = [np.broadcast_to(own, weights.shape) for own in (elements[:, None], side)]
        values = (
            *places,
            shapes @ geometry.element_nodes(mesh, elements),
            weights,
            normals,
            strains,
            ties,
        )
        columns.append([own[weights > 0] for own in values])
    return FacePoints(*map(np.concatenate, zip(*columns, strict=True)))


def face_energy(
    lattice: Lattice, points: FacePoints, moduli: FloatArray, thickness: float
) -> float:
    """Twice that of the layers, for a unit of a 2D part's thickness."""
    if not len(moduli):
        return 0.0
    strains = _relaxed(points.strains, moduli, points)
    energies = np.einsum("pi,pij,pj->p", strains, moduli, strains)
    return float(points.areas @ (_depths(lattice, points, strains, thickness) * energies))


def few_widths(lattice: Lattice, points: FloatArray, thickness: float) -> FloatArray:
    """In the units of the cell's drawing, and of few values. Pinned struts' do not matter."""
    if not lattice._bending:
        return np.ones(len(points))
    widths = lattice._section.widths(lattice.areas_at(points, thickness), thickness) / lattice.size
    return (
        _RUNG ** np.round(np.log(widths) / np.log(_RUNG)) if lattice._section.is_graded else widths
    )


def _ties(condition: Support | SurfaceLoad, normals: FloatArray) -> IntArray:
    """Along the normal, and along the face."""
    dim, tie = normals.shape[-1], Tie.HELD if isinstance(condition, Support) else Tie.LOADED
    if needs_normals(condition) or isinstance(condition, Pressure):
        return np.array([tie, Tie.FREE])
    given = (
        dict.fromkeys(range(dim), 1.0)
        if isinstance(condition, Rigid)
        else condition._components(dim)
    )
    axes = [axis for axis, value in given.items() if value or tie == Tie.HELD]
    along = (normals[..., axes] ** 2).sum(axis=-1)
    return tie * np.stack([along > 0.25, len(axes) - along > 0.25], axis=-1)


def _relaxed(strains: FloatArray, moduli: FloatArray, points: FacePoints) -> FloatArray:
    """Without the traction that elements leave in a face's free directions."""
    normals, dim = points.normals, points.normals.shape[1]
    along = normals[:, :, None] * normals[:, None]
    is_normal, is_tangent = (points.ties == Tie.FREE).T[:, :, None, None]
    free = is_normal * along + is_tangent * (np.eye(dim) - along)
    i, j = np.transpose(VOIGT_PAIRS[dim])
    openings = (free[:, i] * normals[:, j, None] + free[:, j] * normals[:, i, None]) / (
        1 + (i == j)
    )[:, None]
    pulls = openings.swapaxes(1, 2) @ moduli
    held = (np.eye(dim) - free) * moduli[:, :1, :1]
    return (
        strains
        - (openings @ np.linalg.solve(pulls @ openings + held, pulls @ strains[..., None]))[..., 0]
    )


def _depths(
    lattice: Lattice, points: FacePoints, strains: FloatArray, thickness: float
) -> FloatArray:
    """Of the layer of lattice whose energy each point's face adds."""
    rotations, widths = (
        lattice.rotations_at(points.positions),
        few_widths(lattice, points.positions, thickness),
    )
    layers = cache(lambda width: Layers(Springs.of(lattice, width)))
    if not lattice._graded_rotation:
        rotations = rotations[:1]
    strains = (strain_rotation(rotations) @ strains[..., None])[..., 0]
    first, normals = layers(widths[0]), (points.normals[:, None] @ rotations)[:, 0]
    cosines = normals @ first.normals.T
    planes = cosines.round(9).argmax(axis=1)
    heights = (points.positions * points.normals).sum(axis=1) / (
        lattice.size * first.spacings[planes]
    )
    is_plane = (cosines.max(axis=1) > 1 - 1e-9) & (not lattice._graded_rotation)
    keys = np.column_stack(
        [widths, planes, np.where(is_plane, heights.round(4) % 1, -1).round(4), points.ties]
    )
    order, depths = np.lexsort(keys.T), np.empty(len(keys))
    for own in np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1):
        width, plane, phase, normal, tangent = keys[own[0]].tolist()
        added, whole = np.mean(
            [
                layers(width).layer(int(plane), at, Tie(normal), Tie(tangent))
                for at in (_PHASES if phase < 0 else [phase])
            ],
            axis=0,
        )
        energies = [
            ((strains[own] @ matrix) * strains[own]).sum(axis=1) for matrix in (added, whole)
        ]
        floor = 1e-12 * whole.trace() * (strains[own] ** 2).sum(axis=1) + 1e-300
        depths[own] = lattice.size * energies[0] / np.maximum(energies[1], floor)
    return depths
