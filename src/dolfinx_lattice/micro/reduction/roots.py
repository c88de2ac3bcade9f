"""A fused joint as short pieces of beam, one at the root of each strut, so that it can yield.

The roots share the joint's real volume. Their forces are those at the struts' ends, mixed by the
symmetric map that would give the roots the joint's elastic energy under every load. So the joint
yields about when its root-mean-square stress reaches the yield stress. What the roots do not take
of that energy stays elastic, so that the flexibility is exact.
"""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, block_diagonal
from dolfinx_lattice.micro.joints.flexibility import IN_PLANE
from dolfinx_lattice.micro.joints.fusion import Fusion, SolidJoint
from dolfinx_lattice.micro.reduction.fibres import Fibres
from dolfinx_lattice.micro.reduction.statics import IS_MOMENT, Statics, unit_end_loads

# A root has an even share of the joint. A load that passes through few struts uses more, so that
# its roots would yield too soon. So their stress is at most this times that in the struts' ends.
# It is the model's one chosen figure.
_MOST_STRESS = 1.2


def cell_roots(
    statics: Statics, fusion: Fusion, fibres: Fibres, flexibility: FloatArray, nu: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The `joint_roots` at each start and end of the unit cell's struts."""
    lengths, rest = fusion.roots.flatten(), np.zeros((3, *(len(statics.work),) * 2))
    stresses = np.empty((2, len(lengths), len(flexibility), len(statics.work)))
    for joint, solid in zip(fusion.joints, fusion.solids(nu), strict=True):
        ends, (struts, sides) = joint.ends, np.divmod(joint.ends, 2)
        directions, sides = statics.directions[struts], sides ^ statics.is_reversed[struts]
        lengths[ends], stresses[:, ends], own = joint_roots(
            solid, directions, sides, statics.end_loads[ends], fibres, flexibility
        )
        rest += own
    return lengths, stresses, rest


def joint_roots(
    joint: SolidJoint,
    directions: FloatArray,
    sides: np.ndarray,
    end_loads: FloatArray,
    fibres: Fibres,
    flexibility: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The roots of one joint. What is out of balance in its loads acts on it as on a rigid body.

    Args:
        directions: Each strut's own axis.
        sides: 0 where that starts at the joint, and 1 where it ends there.
        end_loads: On the joint, as in `Statics`.

    Returns:
        Their lengths in widths; their stresses for each unit `z`, as in `ReducedFrame.loads`; and
        the joint's share of `ReducedFrame.joints`.
    """
    (count, dim), shape = directions.shape, joint.shape
    kept, areas = IN_PLANE if dim == 2 else list(range(6)), shape.radii ** (shape.dim - 1)
    # A strut twice as long as the root has its middle where the root ends.
    to_loads = unit_end_loads(directions, 2 * joint.roots)[np.arange(count), sides][:, kept]
    to_loads *= (areas[:, None] * np.where(IS_MOMENT[dim], shape.radii[:, None], 1.0))[:, None]
    lengths, own = joint.roots * (1 - joint.overlap / (joint.roots @ areas)), joint.flexibility
    if shape.dim > dim:
        in_plane = (6 * np.arange(count)[:, None] + IN_PLANE).ravel()
        own = own[np.ix_(in_plane, in_plane)]

    # In these coordinates, the roots' energy is the sum of squares.
    weights = np.sqrt(np.outer(lengths * areas, flexibility)).ravel()
    loads = block_diagonal(list(to_loads)) / weights
    balanced = np.linalg.svd(loads.reshape(count, len(kept), -1).sum(axis=0))[2][len(kept) :].T
    energy = (2 if shape.dim == 2 else np.pi) * (loads @ balanced).T @ own @ (loads @ balanced)
    values, modes = np.linalg.eigh(energy)
    modes = balanced @ modes

    # A beam becomes a hinge before its root-mean-square stress is the yield stress.
    relief, bends = np.ones(len(kept)), slice(1, dim)
    relief[bends] = (
        fibres.shares @ np.abs(fibres.strains[:, bends]) / np.sqrt(fibres.stiffness[bends])
    )
    mixing = (modes * np.sqrt(values.clip(0, _MOST_STRESS**2))) @ modes.T
    mixing *= np.tile(relief, count)[:, None]

    forces_and_moments = np.repeat(np.eye(2), 3, axis=1)[:, None, kept, None] * end_loads[:, kept]
    given = np.linalg.solve(loads, forces_and_moments.reshape(2, len(weights), -1))
    stresses = (mixing / weights[:, None] @ given).reshape(2, count, len(kept), -1)
    left = (modes * values.clip(min=0)) @ modes.T - mixing.T @ mixing
    terms = given.swapaxes(1, 2)[:, None] @ left @ given
    return lengths, stresses, np.array([terms[0, 0], terms[0, 1] + terms[1, 0], terms[1, 1]])
