"""Rigid-body motions, and which of them supports leave free."""

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray, format_point
from dolfinx_lattice.mesh.geometry import centre_and_size

# A motion is free if the supports resist it less than this, relative to the best-held one.
# It is a square: a lever of a millionth of the part's size still counts.
FREE = 1e-13


def rigid_motions(points: FloatArray) -> FloatArray:
    """Unit translations, then rotations about the origin, shape `(motions, len(points), dim)`."""
    count, dim = points.shape
    planes = [(0, 1)] if dim == 2 else [(1, 2), (2, 0), (0, 1)]
    motions = np.zeros((dim + len(planes), count, dim))
    for axis in range(dim):
        motions[axis, :, axis] = 1.0
    for motion, (i, j) in zip(motions[dim:], planes, strict=True):
        motion[:, i], motion[:, j] = -points[:, j], points[:, i]
    return motions


def free_motions(
    comm: MPI.Comm, points: FloatArray, held: FloatArray, projectors: FloatArray, modes: FloatArray
) -> list[str]:
    """In words, how a body of these `points` is free to move. Collective.

    Args:
        held: Those of its points that are held, each on one rank.
        projectors: On the directions in which they are.
        modes: Orthonormal motions of theirs that are free all the same.
    """
    centre, size = centre_and_size(comm, points)
    motions = rigid_motions((held - centre) / size)
    resistance = comm.allreduce(
        np.einsum("ipa,pab,jpb->ij", motions, projectors, motions, optimize=True)
    )
    allowed = comm.allreduce(np.tensordot(modes, motions, ([1, 2], [1, 2])))
    limit = FREE * resistance.max()
    resistance -= allowed.T @ allowed
    return _describe_free(
        np.where(np.abs(resistance) > limit, resistance, 0.0), limit, centre, size
    )


def _describe_free(
    resistance: FloatArray, limit: float, centre: FloatArray, size: float
) -> list[str]:
    dim = len(centre)
    slides = _unresisted(resistance[:dim, :dim], limit)
    names = [f"translation in {_direction(slide)}" for slide in slides]
    # Let the translations follow each rotation as best they can, and see what resistance is left.
    follow = -np.linalg.pinv(resistance[:dim, :dim], 10 * FREE) @ resistance[:dim, dim:]
    left = resistance[dim:, dim:] + resistance[dim:, :dim] @ follow
    for axis in _unresisted(left, limit):
        spin, shift = np.zeros(3), np.zeros(3)
        spin[-len(axis) :], shift[:dim] = axis, follow @ axis
        through = centre + size * np.cross(spin, shift)[:dim]
        pivot = format_point(np.where(np.abs(through) < 1e-9 * size, 0.0, through))
        names.append(f"rotation about {_direction(spin)} through {pivot}")
    return names


def _unresisted(resistance: FloatArray, limit: float) -> FloatArray:
    """Unit vectors, along the axes if they can be."""
    values, vectors = np.linalg.eigh(resistance)
    found = vectors[:, values <= limit].T
    aligned = np.eye(len(values))[np.diag(resistance) <= limit]
    return aligned if len(aligned) == len(found) else found


def _direction(unit: FloatArray) -> str:
    along = int(np.argmax(np.abs(unit)))
    return AXES[along] if abs(unit[along]) > 1 - 1e-9 else format_point(unit.round(6))
