"""What a joint adds to the flexibility of beams that would run to its centre.

The joint is solved as an elastic solid, with a stub of each strut. Saint-Venant's stresses load the
stubs' ends, so the stubs' lengths drop out when their flexibility as beams is taken away.

A strut's load is the force and then the moment, about the joint's centre, with which it acts on the
joint: six components, or `(fx, fy, mz)` for walls.
"""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, block_diagonal
from dolfinx_lattice.micro.joints.shape import JointShape
from dolfinx_lattice.micro.joints.voxels import VoxelSolid

# How far a stub runs past its crotch, in radii: the joint's disturbance has died away by then.
STUB = 1.5
# The components that a plane keeps of the six.
IN_PLANE = [0, 1, 5]

_PER_RADIUS = {2: 12, 3: 3}
_MOST_VOXELS = 7000
# The error falls with this power of the voxels' side, as five ever finer grids show. The notches
# at the crotches keep it so low.
_ORDER = 1.25


def converged_flexibility(joint: JointShape, nu: float) -> FloatArray:
    """`added_flexibility`, extrapolated from two grids to voxels of no size."""
    # A grid that follows the struts would err alike all along them.
    skew = np.array([[9.0, -2, 3], [4, 8, -2], [-1, 5, 9]])
    tilt = np.linalg.qr(skew[: joint.dim, : joint.dim])[0]
    tilt *= np.sign(np.diag(tilt))
    tilted, spacing = JointShape(joint.directions @ tilt.T, joint.radii), _spacing(joint)
    coarse, fine = (added_flexibility(tilted, nu, side) for side in (2 * spacing, spacing))
    turn = block_diagonal([tilt, tilt if joint.dim == 3 else np.eye(1)])
    back = np.kron(np.eye(len(joint.radii)), turn)
    converged: FloatArray = back.T @ (fine + (fine - coarse) / (2**_ORDER - 1)) @ back
    return converged


def is_resolved(joint: JointShape) -> bool:
    return _spacing(joint) < 0.6 * float(joint.radii.min())


def _spacing(joint: JointShape) -> float:
    """Fine enough for the thinnest strut, unless that makes too many voxels."""
    volume = _section(joint.dim == 2, 1.0)[0] * joint.radii ** (joint.dim - 1)
    coarsest = (volume @ (joint.crotches + STUB * joint.radii) / _MOST_VOXELS) ** (1 / joint.dim)
    return max(float(joint.radii.min()) / _PER_RADIUS[joint.dim], float(coarsest))


def added_flexibility(joint: JointShape, nu: float, spacing: float) -> FloatArray:
    """For a Young's modulus of 1 and voxels of this side. It acts on balanced loads alone."""
    lengths = joint.crotches + STUB * joint.radii
    reach = np.abs(joint.directions * lengths[:, None]).max(axis=0) + joint.radii.max()
    solid = VoxelSolid(lambda points: joint.distance(points, lengths), reach, spacing)
    loads = np.concatenate(
        [_stub_loads(solid, joint, strut, nu) for strut in range(len(lengths))], axis=2
    )
    balanced = balancing(joint)
    whole = solid.flexibility(loads @ balanced, nu)
    return whole - balanced @ beam_flexibility(joint, lengths, nu) @ balanced


def balancing(joint: JointShape) -> FloatArray:
    """Projects the struts' loads on those that sum to nothing."""
    count = len(joint.radii)
    return np.kron(np.eye(count) - 1 / count, np.eye(3 * (joint.dim - 1))).astype(float)


def shear_factor(is_wall: bool, nu: float) -> float:
    """That which gives a beam the energy of Saint-Venant's shear stresses."""
    return 5 / 6 if is_wall else 6 * (1 + nu) ** 2 / (7 + 14 * nu + 8 * nu**2)


def beam_flexibility(joint: JointShape, lengths: FloatArray, nu: float) -> FloatArray:
    """Of separate beams, clamped at the centre."""
    blocks, is_wall = [], joint.dim == 2
    for direction, radius, length in zip(joint.directions, joint.radii, lengths, strict=True):
        t = np.append(direction, 0.0)[:3]
        area, inertia = _section(is_wall, radius)
        along, lever = np.outer(t, t), np.cross(t, np.eye(3))
        across = np.eye(3) - along
        stretch = (along + across * 2 * (1 + nu) / shear_factor(is_wall, nu)) / area
        forces = length * stretch + length**3 / 3 * across / inertia
        coupling = length**2 / 2 * lever / inertia
        moments = length * (across + (1 + nu) * along) / inertia
        block = np.block([[forces, coupling.T], [coupling, moments]])
        blocks.append(block[np.ix_(IN_PLANE, IN_PLANE)] if is_wall else block)
    return block_diagonal(blocks)


def _section(is_wall: bool, radius: float) -> tuple[float, float]:
    """The area and the second moment."""
    return (
        (2 * radius, 2 * radius**3 / 3) if is_wall else (np.pi * radius**2, np.pi * radius**4 / 4)
    )


def _stub_loads(solid: VoxelSolid, joint: JointShape, strut: int, nu: float) -> FloatArray:
    """Nodal forces of each unit load on a stub's end, shape `(nodes, dim, c)`.

    The tractions' work on `v` is the work of their balanced stress on `ramp v`, where `ramp` rises
    from 0 at the crotch to 1 at the end. That needs no integral over a cut face.
    """
    dim, radius = joint.dim, joint.radii[strut]
    t = np.append(joint.directions[strut], 0.0)[:3]
    points = np.pad(solid.points, ((0, 0), (0, 0), (0, 3 - dim)))
    along = points @ t
    across = points - along[..., None] * t
    share = ((along - joint.crotches[strut]) / (STUB * radius)).clip(0, 1)
    stubs = joint.crotches + STUB * joint.radii
    alone = JointShape(joint.directions[[strut]], joint.radii[[strut]])
    is_own = alone.distance(solid.points, stubs[[strut]]) <= joint.distance(solid.points, stubs)
    share *= is_own
    voxels = np.flatnonzero(((share > 0) & (share < 1)).any(axis=1))
    share = share[voxels, :, None, None]
    normal, shear = _saint_venant(t, along[voxels], across[voxels], radius, nu, dim == 2)
    traction = t[:, None] * normal[:, :, None] + shear
    stress = t[:, None, None] * traction[:, :, None] + shear[:, :, :, None] * t[:, None]
    force = 6 * share * (1 - share) / (STUB * radius) * traction
    stress *= (share**2 * (3 - 2 * share))[..., None]
    kept = IN_PLANE if dim == 2 else slice(None)
    loads = solid.nodal_loads(voxels, force[:, :, :dim, kept], stress[:, :, :dim, :dim, kept])

    # Sampling errs a little, and the resultants must be exact.
    forces = np.pad(loads, ((0, 0), (0, 3 - dim), (0, 0)))
    arms = np.pad(solid.coordinates, ((0, 0), (0, 3 - dim)))[:, :, None]
    resultants = np.vstack([forces.sum(axis=0), np.cross(arms, forces, axis=1).sum(axis=0)])
    exact: FloatArray = loads @ np.linalg.inv(resultants[kept])
    return exact


def _saint_venant(
    t: FloatArray, along: FloatArray, across: FloatArray, radius: float, nu: float, is_wall: bool
) -> tuple[FloatArray, FloatArray]:
    """A prism's normal stress, shape `(..., 6)`, and shear stress, shape `(..., 3, 6)`."""
    area, inertia = _section(is_wall, radius)
    tangential = np.cross(t, across)
    normal = np.concatenate(
        [t / area + along[..., None] * across / inertia, -tangential / inertia], axis=-1
    )
    squares = (across**2).sum(axis=-1)[..., None, None]
    plane = np.eye(3) - np.outer(t, t)
    if is_wall:
        flexure = (radius**2 - squares) / 2 * plane
    else:
        outward = across[..., :, None] * across[..., None, :]
        flexure = ((3 + 2 * nu) * radius**2 - (1 - 2 * nu) * squares) * plane
        flexure = (flexure - 2 * (1 + 2 * nu) * outward) / (8 * (1 + nu))
    return normal, np.concatenate([flexure, tangential[..., None] * t / 2], axis=-1) / inertia
