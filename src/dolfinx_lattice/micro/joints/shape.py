"""The shape of a fused joint: struts that start from one point, each with a rounded end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import FloatArray

# Directions over which the overlap is summed, for an error near 1e-4.
_RAYS = {2: 20_000, 3: 100_000}


@dataclass(frozen=True)
class JointShape:
    """Round struts in space, or flat walls in a plane.

    Attributes:
        directions: Unit vectors along the struts, shape `(n, 3)`, or `(n, 2)` for walls.
        radii: Half the width of each, shape `(n,)`.
    """

    directions: FloatArray
    radii: FloatArray

    @property
    def dim(self) -> int:
        return int(self.directions.shape[1])

    @cached_property
    def crotches(self) -> FloatArray:
        """How far along each strut its surface last touches another, shape `(n,)`."""
        cos = (self.directions @ self.directions.T).clip(-1, 1)
        sin = np.sqrt(1 - cos**2).clip(min=1e-6)
        own, other = self.radii[:, None], self.radii[None, :]
        in_ball = np.sqrt((other**2 - own**2).clip(min=0))
        reach = np.where(own + other * cos > 1e-6 * own, (other + own * cos) / sin, in_ball)
        np.fill_diagonal(reach, 0.0)
        crotches: FloatArray = reach.max(axis=1)
        return crotches

    def overlap(self) -> float:
        """The struts' volumes, each counted from the centre, less the volume of their union.

        Every ray from the centre leaves each strut once, so this is an integral over directions.
        """
        cos = spread_directions(self.dim, _RAYS[self.dim]) @ self.directions.T
        ahead = cos > 0
        exits = self.radii / np.sqrt(np.where(ahead, 1 - cos**2, 1.0).clip(min=1e-6))
        volumes = exits**self.dim
        excess = (volumes * ahead).sum(axis=1) - volumes.max(axis=1)
        return float(excess.mean() * (np.pi if self.dim == 2 else 4 * np.pi / 3))

    def distance(self, points: FloatArray, lengths: FloatArray) -> FloatArray:
        """About how far `points` lie outside the metal, if the struts are cut at `lengths`."""
        squares = np.einsum("...d,...d->...", points, points)
        least = np.full(squares.shape, np.inf)
        for direction, radius, length in zip(self.directions, self.radii, lengths, strict=True):
            along = points @ direction
            across = np.sqrt((squares - along.clip(min=0) ** 2).clip(min=0))
            least = np.minimum(least, np.maximum(across - radius, along - length))
        return least


def spread_directions(dim: int, count: int) -> FloatArray:
    """Unit vectors, evenly spread over a circle or, as a Fibonacci spiral, over a sphere."""
    share = (np.arange(count) + 0.5) / count
    if dim == 2:
        return np.column_stack([np.cos(2 * np.pi * share), np.sin(2 * np.pi * share)])
    height, angle = 1 - 2 * share, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    ring = np.sqrt(1 - height**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
