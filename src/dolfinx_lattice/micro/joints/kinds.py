"""Joints that are the same but for rotation, reflection and scale, and so share one solve."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.joints.shape import JointShape

# Coordinates rounded to five digits stay within this.
_SAME = 2e-3
_DIGITS = 4


@dataclass(frozen=True)
class Placement:
    """How a kind lies in a joint.

    Attributes:
        axes: Rows that are the kind's axes, in the cell's.
        struts: For each of the joint's struts, the kind's.
    """

    axes: FloatArray
    struts: IntArray


class JointKind:
    """A joint in axes of its own, with a largest radius of 1.

    Attributes:
        table: A row of direction and radius for each strut. It is the same however the joint was
            drawn, and so names it in the cache.
    """

    def __init__(self, joint: JointShape) -> None:
        tables = (_table(joint, axes).round(_DIGITS) + 0.0 for axes in _frames(joint))
        self.table: list[list[float]] = max(sorted(table.tolist()) for table in tables)
        rows = np.array(self.table)
        directions = rows[:, :-1] / np.linalg.norm(rows[:, :-1], axis=1, keepdims=True)
        self.shape = JointShape(directions, rows[:, -1].clip(min=10.0**-_DIGITS))

    @cached_property
    def overlap(self) -> float:
        return self.shape.overlap()

    def placements(self, joint: JointShape) -> list[Placement]:
        """Every way in which it fits the joint: one for each symmetry, or none."""
        if len(joint.radii) != len(self.table):
            return []
        found = []
        for axes in _frames(joint):
            gaps = np.abs(_table(joint, axes)[:, None] - self.table).max(axis=2)
            struts = gaps.argmin(axis=1)
            if gaps.min(axis=1).max() < _SAME and len(set(struts)) == len(struts):
                found.append(Placement(axes, struts))
        return found


def _table(joint: JointShape, axes: FloatArray) -> FloatArray:
    return np.column_stack([joint.directions @ axes.T, joint.radii / joint.radii.max()])


def _frames(joint: JointShape) -> list[FloatArray]:
    """Axes of both hands, with the first along a strut and the second toward another."""
    directions = joint.directions
    if joint.dim == 2:
        return [
            np.array([[x, y], [-y * hand, x * hand]]) for x, y in directions for hand in (1, -1)
        ]
    pairs = [(a, b) for a, b in permutations(directions, 2) if abs(a @ b) < 1 - _SAME]
    if not pairs:  # Struts in one line have no second axis of their own.
        side = np.cross(directions[0], np.eye(3)[np.abs(directions[0]).round(6).argmin()])
        sides = [side, -side, np.cross(directions[0], side), np.cross(side, directions[0])]
        pairs = [(a, b) for a in directions for b in sides]
    frames = []
    for first, other in pairs:
        second = other - (other @ first) * first
        second /= np.linalg.norm(second)
        frames += [np.array([first, second, hand * np.cross(first, second)]) for hand in (1, -1)]
    return frames
