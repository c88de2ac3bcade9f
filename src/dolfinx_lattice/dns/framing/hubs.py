"""The solid joint of a star: whole, cut by the outline, or mirrored in planes that hold it."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray, block_diagonal
from dolfinx_lattice.micro.joints.fusion import Fusion, Joint, SolidJoint
from dolfinx_lattice.micro.reduction.members import Hub

_SAME = 2e-3  # Of unit vectors, as for the kinds of joints.
_MOST_IMAGES = 48


class Hubs:
    """Those of one joint of a cell that `rotation` turns into the part's axes."""

    def __init__(self, fusion: Fusion, joint: Joint, rotation: FloatArray, nu: float) -> None:
        self._fusion, self._joint, self._nu = fusion, joint, nu
        self._to_cell = _in_space(rotation.T)
        self._directions = joint.shape.directions @ np.eye(joint.shape.dim, 3)
        self._solids: dict[tuple[int, ...], SolidJoint] = {}

    def hub(self, arms: IntArray, shares: FloatArray, is_outer: bool, planes: FloatArray) -> Hub:
        """For the struts `arms` of the joint, with these shares of their sections.

        Inside the part, the stubs of any other struts remain. On the outline there are none, but
        for the images in those `planes`, given by their normals, that the lattice is symmetric in.
        """
        mirrors = [np.eye(3) - 2 * np.outer(n, n) for n in planes @ np.eye(planes.shape[1], 3)]
        turns = [self._to_cell @ own @ self._to_cell.T for own in mirrors]
        turns = _group([own for own in turns if (self._images(own, arms) >= 0).all()])
        images = np.array([self._images(own, arms) for own in turns])
        if (images < 0).any():
            turns, images = turns[:1], images[:1]
        kept = np.unique(images) if is_outer else np.arange(len(self._directions))
        placing, owners = np.zeros((len(kept), 6, len(arms), 6)), np.zeros(len(kept), np.int64)
        # An arm in a plane is its own image, and its share of the joint's strut is a whole one.
        repeats = (images == arms).sum(axis=0)
        for turn, struts in zip(turns, np.searchsorted(kept, images), strict=True):
            turn = turn @ self._to_cell
            loads = block_diagonal([turn, np.linalg.det(turn) * turn])
            weights = np.minimum(shares, 1 / repeats)
            placing[struts, :, np.arange(len(arms))] += weights[:, None, None] * loads
            owners[struts] = np.arange(len(arms))
        key = tuple(kept.tolist())
        if key not in self._solids:
            self._solids[key] = self._fusion.part_of(self._joint, list(key), self._nu)
        return Hub(self._solids[key], placing, 1 / len(turns), owners)

    def _images(self, turn: FloatArray, arms: IntArray) -> IntArray:
        """The strut that each arm turns into, or -1."""
        radii = self._joint.shape.radii
        marks = np.column_stack([self._directions, np.log(radii)])
        turned = np.column_stack([self._directions[arms] @ turn.T, np.log(radii[arms])])
        gaps = np.abs(turned[:, None] - marks).max(axis=2)
        return np.where(gaps.min(axis=1) < _SAME, gaps.argmin(axis=1), -1)


def _in_space(rotation: FloatArray) -> FloatArray:
    return block_diagonal([rotation, np.eye(3 - len(rotation))])


def _group(mirrors: list[FloatArray]) -> list[FloatArray]:
    """All their products, the identity first."""
    found = [np.eye(3)]
    for turn in found:
        for product in (mirror @ turn for mirror in mirrors):
            if len(found) < _MOST_IMAGES and all(
                np.abs(product - own).max() > 1e-2 for own in found
            ):
                found.append(product)
    return found
