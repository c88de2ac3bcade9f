"""How much stiffer the real lattice is than its continuum, to first order in the cell's size.

Each face adds the energy of a layer of the lattice beneath it, whose depth, of either sign, comes
from a resolved slab. Struts that bend add the energy of their joints' unequal rotations, and that
of the rows which start on the rim of a bonded face.
"""

from collections.abc import Sequence

import numpy as np
from dolfinx import fem

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.macro.boundary.conditions import Condition
from dolfinx_lattice.macro.estimates.faces import FacePoints, face_energy, face_points, few_widths
from dolfinx_lattice.macro.estimates.mesh_error import Richer
from dolfinx_lattice.macro.estimates.rims import NEAR, rim_energy
from dolfinx_lattice.macro.estimates.sampling import Sampler
from dolfinx_lattice.macro.estimates.spaces import RicherSpace
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.part import Group
from dolfinx_lattice.mesh.topology.outline import (
    among_sides,
    outline_sides,
    outward_normals,
    side_simplices,
)
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.size.layers import Tie
from dolfinx_lattice.micro.size.springs import Springs
from dolfinx_lattice.runtime.parallel import collectively


def size_effect(
    space: RicherSpace,
    solution: Richer,
    level: FloatArray,
    conditions: Sequence[Condition],
    thickness: float,
) -> float:
    """Of the solution at this level. Collective."""
    system, mesh = space.system, space.quadrature.space.mesh
    regions = [own for own in system.fields.regions if isinstance(own.source, Lattice)]
    elements, sides = outline_sides(mesh, np.concatenate([own.elements for own in regions]))
    is_bonded = np.zeros(len(elements), dtype=bool)
    if len(regions) < len(system.fields.regions):
        is_bonded = ~among_sides(
            elements, sides, *outline_sides(mesh, np.arange(system.element_count))
        )
    u, free = fem.Function(space.quadrature.space), np.zeros(system.element_count)
    nodal = u.x.array.reshape(-1, space.dim)
    nodal[:] = space.quadrature.with_ghosts(solution.displacement)
    for region, strains in system.heating.strains:
        free[region.elements] = strains @ level

    added = 0.0
    for region in regions:
        lattice, own = region.source, np.isin(elements, region.elements)
        outline = Group(None, None, space.dim - 1, elements[own], sides[own])
        with collectively(system.comm):
            points = face_points(
                space.quadrature, system.nodes.part, outline, is_bonded[own], conditions, nodal
            )
            points.strains[:, : space.dim] -= free[points.elements, None]
            moduli = system.fields.tangent[points.elements * system.fields.quadrature.shape.points]
            share = thickness * face_energy(lattice, points, moduli, thickness)
            if lattice._bending:
                share += _curving(space, region, nodal, thickness)
        added += system.comm.allreduce(share)
        if lattice._bending and not lattice._graded_rotation:
            added += _rims(space, region, points, u, free, thickness)
    # Stiffness that is taken away is compliance that is added, and so never all of it.
    gap = added / solution.energy
    return float(gap if gap > 0 else gap / (1 - gap))


def _rims(
    space: RicherSpace,
    region: Region,
    points: FacePoints,
    u: fem.Function,
    free: FloatArray,
    thickness: float,
) -> float:
    system, lattice, mesh = space.system, region.source, u.function_space.mesh
    is_bonded = (points.ties == Tie.HELD).all(axis=1)
    elements, sides = np.unique(
        np.column_stack([points.elements, points.sides])[is_bonded], axis=0
    ).T
    pieces = side_simplices(mesh, elements, sides, space.dim - 1)
    facets, normals = (
        np.concatenate(system.comm.allgather(own.reshape(-1, *own.shape[2:])))
        for own in (pieces, outward_normals(mesh, elements, pieces))
    )
    planes, near = system.supports.planes.values(), NEAR * lattice.size * lattice.cell.lengths.min()
    extent = geometry.centre_and_size(system.comm, system.coordinates)[1] * (2 if planes else 1)
    sample = Sampler(u, region.elements, free, planes, near)
    return rim_energy(lattice, thickness, facets, normals, sample, planes, extent)


def _curving(space: RicherSpace, region: Region, nodal: FloatArray, thickness: float) -> float:
    """Twice the energy of the gradient of the rotation, in the region's owned elements."""
    lattice, dim, quadrature = region.source, space.dim, space.quadrature.apart(region.elements)
    slopes = quadrature.gradients(nodal[space.quadrature.nodes[region.elements]])
    planes = [(0, 1)] if dim == 2 else [(1, 2), (2, 0), (0, 1)]
    turns = np.column_stack([slopes[:, j, i] - slopes[:, i, j] for i, j in planes]) / 2
    weights, shape = quadrature.weights[..., None], quadrature.weights.shape
    places = quadrature.positions(np.arange(len(weights))).reshape(*shape, dim)
    middles = (weights * places).sum(axis=1) / weights.sum(axis=1)
    arms = (weights * (places - middles[:, None])).swapaxes(1, 2)
    curvatures = np.linalg.solve(
        arms @ (places - middles[:, None]), arms @ turns.reshape(*shape, len(planes))
    ).swapaxes(1, 2)
    rotations = lattice.rotations_at(middles)
    curvatures = (rotations.swapaxes(1, 2) @ curvatures if dim == 3 else curvatures) @ rotations
    flat, energies = (
        lattice.size * curvatures.reshape(len(middles), len(planes) * dim),
        np.empty(len(middles)),
    )
    widths = few_widths(lattice, middles, thickness)
    for width in np.unique(widths):
        own = widths == width
        energies[own] = ((flat[own] @ Springs.of(lattice, width).curving()) * flat[own]).sum(axis=1)
    depth = thickness if dim == 2 else lattice.size
    moduli = (
        lattice.law.young_modulus * lattice.areas_at(middles, thickness) / (lattice.size * depth)
    )
    return float(moduli * energies @ quadrature.weights.sum(axis=1))
