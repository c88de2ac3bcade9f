"""The members of a resolved lattice that bends, as frames for the kernel that solves cells.

A member is one beam, or a *star*: a fused joint with a piece of each of its struts. Its `z` are
those struts' forces, as `statics.py` has them, and its strains are the motions on which they work.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.joints.flexibility import IN_PLANE
from dolfinx_lattice.micro.joints.fusion import SolidJoint
from dolfinx_lattice.micro.reduction.fibres import section_fibres
from dolfinx_lattice.micro.reduction.frame import (
    ReducedFrame,
    beam_loads,
    section_flexibility,
    whole_and_half,
)
from dolfinx_lattice.micro.reduction.roots import joint_roots
from dolfinx_lattice.micro.reduction.statics import Statics, unit_end_loads


@dataclass(frozen=True)
class Arms:
    """Struts that start at one joint.

    Attributes:
        directions: Unit vectors, shape `(m, dim)`.
        lengths: Of the whole struts.
        radii: Factors on the width.
        cuts: As in `ReducedFrame`.
        is_half: Whether the strut's far half belongs to another member.
        shares: How much of each section is modelled.
    """

    directions: FloatArray
    lengths: FloatArray
    radii: FloatArray
    cuts: FloatArray
    is_half: NDArray[np.bool_]
    shares: FloatArray


@dataclass(frozen=True)
class Hub:
    """A star's joint. In a mirror plane it is the whole joint, of which only a share counts.

    Attributes:
        solid: That joint.
        placing: Takes the arms' loads to those of its struts, shape `(struts, 6, arms, 6)`.
        share: Of the whole joint.
        owners: For each of its struts, the arm that it is or is an image of, or else any.
    """

    solid: SolidJoint
    placing: FloatArray
    share: float
    owners: NDArray[np.int64]


def beam_frame(dim: int, is_wall: bool, nu: float, resolution: int) -> ReducedFrame:
    """One beam of unit length. Its width is its radius over its length."""
    one = np.ones(1)
    arms = Arms(np.eye(1, dim), one, one, np.zeros((1, 2)), one < 0, one)
    return _beams(arms, is_wall, False, nu, resolution)


def star_frame(arms: Arms, hub: Hub, is_wall: bool, nu: float, resolution: int) -> ReducedFrame:
    beams, shape = _beams(arms, is_wall, True, nu, resolution), hub.solid.shape
    count, end_loads = len(shape.radii), np.tensordot(hub.placing, beams.statics.end_loads[::2])
    lengths, loads, joints = joint_roots(
        hub.solid,
        shape.directions[:, : beams.statics.dim],
        np.zeros(count, dtype=np.int64),
        end_loads,
        beams.fibres,
        beams.flexibility,
    )
    return replace(
        beams,
        owners=np.append(beams.owners, hub.owners),
        numbers=np.append(beams.numbers, np.full(count, hub.share)),
        lengths=np.pad(beams.lengths, (0, count)),
        cuts=np.vstack([beams.cuts, np.outer(lengths, [-1.0, 0.0])]),
        areas=np.append(beams.areas, shape.radii ** (shape.dim - 1)),
        radii=np.append(beams.radii, shape.radii),
        stations=beams.stations + [np.array([[0.0, 1.0]])] * count,
        loads=np.concatenate([beams.loads, np.where(np.abs(loads) < 1e-13, 0.0, loads)], axis=1),
        joints=hub.share * joints,
    )


def deformations(directions: FloatArray, lengths: FloatArray, spans: FloatArray) -> FloatArray:
    """Struts' strains under the motions of their start, and of a point `spans` away from it.

    A motion is a displacement and then a rotation. Shape `(m, 3 or 6, 2, 3 or 6)`.
    """
    dim, at_start = directions.shape[1], unit_end_loads(directions, lengths)[:, 0]
    at_end = -at_start
    at_end[:, 3:] += np.cross((spans @ np.eye(dim, 3))[:, :, None], at_start[:, :3], axis=1)
    kept = IN_PLANE if dim == 2 else slice(None)
    return -np.stack([at_start, at_end], axis=1)[:, :, kept].transpose(0, 3, 1, 2)


def _beams(arms: Arms, is_wall: bool, is_fused: bool, nu: float, resolution: int) -> ReducedFrame:
    count, dim = arms.directions.shape
    size, own = 3 * (dim - 1), np.arange(count)
    forces = np.eye(count * size).reshape(count, size, -1)
    end_loads = unit_end_loads(arms.directions, arms.lengths) @ forces[:, None]
    statics = Statics(
        unit=1.0,
        groups=own,
        is_swapped=own < 0,
        directions=arms.directions,
        is_reversed=own < 0,
        leaders=own,
        is_folded=own < 0,
        lengths=arms.lengths,
        forces=forces,
        work=np.diag(arms.shares.repeat(size)),
        end_loads=end_loads.reshape(2 * count, 6, -1),
        mechanisms=np.empty((0, count * size)),
    )
    whole, half = whole_and_half(dim, resolution)
    areas = arms.radii if is_wall else arms.radii**2
    return ReducedFrame(
        statics,
        owners=own,
        numbers=np.where(arms.is_half, 0.5, 1.0) * arms.shares,
        lengths=arms.lengths,
        cuts=arms.cuts,
        areas=areas,
        radii=arms.radii,
        stations=[half * [-1, 1] if is_half else whole for is_half in arms.is_half],
        loads=beam_loads(statics, areas, arms.radii),
        joints=np.empty((0, 0, 0)),
        fibres=section_fibres(dim, is_wall, resolution, feel_shear=is_fused),
        flexibility=section_flexibility(dim, is_wall, is_fused, nu),
    )
