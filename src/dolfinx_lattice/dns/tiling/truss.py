"""Joints and struts as plain arrays, while a lattice is being built."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.dns.tiling.patches import Mask
from dolfinx_lattice.mesh.links import linked_pieces

# A joint's motion is idle if the squared cosines of its struts with it add up to less than this.
IDLE = 0.01


@dataclass
class Truss:
    """Struts between joints. Joints keep their numbers when they lose their struts.

    Attributes:
        points: The joints, shape `(n, dim)`.
        is_cut: Whether a joint is only the place where a strut was cut.
        struts: Pairs of joints, shape `(m, 2)`.
        areas: Each strut's whole section.
        shares: How much of that section is modelled: less than 1 on an outline that shares it.
        regions: Each strut's region, as an index.
        kinds: Which of its cell's struts each is, or -1 for a brace or a tie.
        bending: Whether the struts of each region bend.
        loose_pieces: How many were removed.
    """

    points: FloatArray
    is_cut: Mask
    struts: IntArray
    areas: FloatArray
    shares: FloatArray
    regions: IntArray
    kinds: IntArray
    bending: Mask
    loose_pieces: int = 0

    @classmethod
    def empty(cls, dim: int, bending: Mask) -> "Truss":
        none, sizes = np.zeros(0, dtype=np.int64), np.zeros(0)
        return cls(
            np.zeros((0, dim)), none > 0, none.reshape(0, 2), sizes, sizes, none, none, bending
        )

    def add_joints(self, points: FloatArray, is_cut: Mask | bool) -> IntArray:
        """Returns their numbers."""
        numbers = len(self.points) + np.arange(len(points))
        self.points = np.concatenate([self.points, points])
        self.is_cut = np.concatenate([self.is_cut, np.broadcast_to(is_cut, len(points))])
        return numbers

    def add_struts(
        self,
        struts: IntArray,
        areas: FloatArray,
        regions: IntArray,
        shares: FloatArray | float = 1,
        kinds: IntArray | int = -1,
    ) -> None:
        self.shares = np.concatenate([self.shares, np.broadcast_to(shares, len(struts))])
        self.kinds = np.concatenate([self.kinds, np.broadcast_to(kinds, len(struts))])
        self.struts = np.concatenate([self.struts, struts])
        self.areas = np.concatenate([self.areas, areas])
        self.regions = np.concatenate([self.regions, regions])

    def remove(self, struts: Mask) -> int:
        """Remove these struts, and count them."""
        kept = ~struts
        self.struts, self.areas, self.kinds = self.struts[kept], self.areas[kept], self.kinds[kept]
        self.shares, self.regions = self.shares[kept], self.regions[kept]
        return int(struts.sum())

    def degrees(self) -> IntArray:
        return np.bincount(self.struts.ravel(), minlength=len(self.points))

    def turning_joints(self, which: Mask | slice = slice(None)) -> Mask:
        """Those that have a strut that bends, among `which`."""
        struts = self.struts[which][self.bending[self.regions[which]]]
        return np.bincount(struts.ravel(), minlength=len(self.points)) > 0

    def remove_stubs(self, attached: Mask) -> int:
        """Remove struts that end at nothing, until none is left, and count them."""
        count = 0
        while (is_tip := (self.degrees() == 1) & ~attached).any():
            count += self.remove(is_tip[self.struts].any(axis=1))
        return count

    def pieces(self) -> IntArray:
        """A number for each joint's connected piece."""
        return linked_pieces(self.struts, len(self.points))

    def units(self, struts: IntArray) -> FloatArray:
        """The unit vector along each of these pairs of joints."""
        spans = self.points[struts[:, 1]] - self.points[struts[:, 0]]
        return np.asarray(spans / np.linalg.norm(spans, axis=1, keepdims=True))

    def directions(self, which: Mask | slice = slice(None)) -> FloatArray:
        """The sum of `n n^T` over each joint's struts among `which`, shape `(n, dim, dim)`.

        Struts that bend hold their joints in every direction.
        """
        struts = self.struts[which]
        spans = self.units(struts)
        count, dim = self.points.shape
        sums = np.empty((count, dim, dim))
        for i, j in zip(*np.triu_indices(dim), strict=True):
            products = np.repeat(spans[:, i] * spans[:, j], 2)
            sums[:, i, j] = sums[:, j, i] = np.bincount(struts.ravel(), products, count)
        sums[self.turning_joints(which)] += np.eye(dim)
        return sums

    def firm_joints(self) -> Mask:
        """The lattice's own joints that cannot move while their neighbours stand still."""
        return np.asarray(~self.is_cut & (np.linalg.eigvalsh(self.directions())[:, 0] > IDLE))

    def thickest_struts(self) -> IntArray:
        """The thickest strut at each joint that has any."""
        order = np.argsort(self.areas, kind="stable")
        ranks = np.zeros(len(self.points), dtype=np.int64)
        np.maximum.at(ranks, self.struts[order].ravel(), np.repeat(np.arange(len(order)), 2))
        return order[ranks]
