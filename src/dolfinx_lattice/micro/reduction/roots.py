"""A fused joint as short pieces of beam, one at the root of each strut, so that it can yield.

The roots share the joint's real volume. Their forces are those at the struts' ends, mixed by the
symmetric map that would give the roots the joint's elastic energy under every load. So the joint
yields about when its root-mean-square stress reaches the yield stress. What the roots do not take
of that energy stays elastic, so that the flexibility is exact.
"""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, block_diagonal
from dolfinx_lattice.micro.joints.flexibility import IN_PLANE
from dolfinx_lattice.micro.joints.fusion import Fusion
from dolfinx_lattice.micro.reduction.fibres import Fibres
from dolfinx_lattice.micro.reduction.statics import IS_MOMENT, Statics, unit_end_loads

# A root has an even share of the joint. A load that passes through few struts uses more, so that
# its roots would yield too soon. So their stress is at most this times that in the struts' ends.
# It is the model's one chosen figure.
_MOST_STRESS = 1.2


def joint_roots(
    statics: Statics,
    fusion: Fusion,
    areas: FloatArray,
    fibres: Fibres,
    flexibility: FloatArray,
    nu: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The roots at each start and end of the unit cell's struts, which have these `areas`.

    Returns:
        Their lengths in widths, shape `(2 m,)`; their stresses for each unit `z`, as in
        `ReducedFrame.loads`; and `ReducedFrame.joints`.
    """
    dim, count = statics.dim, 2 * len(areas)
    kept = IN_PLANE if dim == 2 else list(range(6))
    struts, sides = np.divmod(np.arange(count), 2)
    # A strut twice as long as the root has its middle where the root ends.
    both_ends = unit_end_loads(statics.directions[struts], 2 * fusion.roots.ravel())
    to_loads = both_ends[np.arange(count), sides ^ statics.is_reversed[struts]][:, kept]
    levers = np.where(IS_MOMENT[dim], fusion.radii[struts, None], 1.0)
    to_loads *= (areas[struts, None] * levers)[:, None]
    end_loads = np.repeat(np.eye(2), 3, axis=1)[:, None, kept, None] * statics.end_loads[:, kept]

    lengths, stresses = fusion.roots.flatten(), np.empty(end_loads.shape)
    # A beam becomes a hinge before its root-mean-square stress is the yield stress.
    relief, bends = np.ones(len(kept)), slice(1, dim)
    relief[bends] = (
        fibres.shares @ np.abs(fibres.strains[:, bends]) / np.sqrt(fibres.stiffness[bends])
    )
    rest = np.zeros((3, *(len(statics.work),) * 2))
    for joint, own, overlap in zip(
        fusion.joints, fusion.flexibilities(nu), fusion.overlaps(), strict=True
    ):
        ends = joint.ends
        lengths[ends] *= 1 - overlap / (lengths[ends] @ areas[struts[ends]])
        if joint.shape.dim > dim:
            in_plane = (6 * np.arange(len(ends))[:, None] + IN_PLANE).ravel()
            own = own[np.ix_(in_plane, in_plane)]
        # In these coordinates, the roots' energy is the sum of squares.
        weights = np.sqrt(np.outer(lengths[ends] * areas[struts[ends]], flexibility)).ravel()
        loads = block_diagonal(list(to_loads[ends])) / weights
        resultant = loads.reshape(len(ends), len(kept), -1).sum(axis=0)
        balanced = np.linalg.svd(resultant)[2][len(kept) :].T
        energy = (
            (2 if joint.shape.dim == 2 else np.pi) * (loads @ balanced).T @ own @ (loads @ balanced)
        )
        values, modes = np.linalg.eigh(energy)
        modes = balanced @ modes
        mixing = (modes * np.sqrt(values.clip(0, _MOST_STRESS**2))) @ modes.T
        mixing *= np.tile(relief, len(ends))[:, None]
        given = np.linalg.solve(loads, end_loads[:, ends].reshape(2, len(weights), -1))
        stresses[:, ends] = (mixing / weights[:, None] @ given).reshape(2, len(ends), len(kept), -1)
        left = (modes * values.clip(min=0)) @ modes.T - mixing.T @ mixing
        terms = given.swapaxes(1, 2)[:, None] @ left @ given
        rest += [terms[0, 0], terms[0, 1] + terms[1, 0], terms[1, 1]]
    return lengths, stresses, rest
