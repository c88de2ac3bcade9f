"""Fewer pieces for a surface, by merging the points in each box of a grid."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.results.reading.surface import Surface

_FEWEST_BOXES = 4  # Along any axis, so that a plate keeps its two faces.


class Thinned:
    """At most so many pieces. A merged piece shows the largest value near it, so no peak is lost.

    Attributes:
        kept: The surface's points that remain.
        homes: For each of the surface's points, the one of those that stands for it.
        triangles: In terms of those.
        lines: Likewise.
    """

    def __init__(self, surface: Surface, most: int) -> None:
        self.kept = self.homes = np.arange(len(surface.points))
        self.triangles, self.lines = surface.triangles, surface.lines
        self._order: IntArray | None = None
        if (count := len(self.triangles) + len(self.lines)) <= most:
            return
        offsets, extent = (
            surface.points - surface.points.min(axis=0),
            np.ptp(surface.points, axis=0),
        )
        pairs = np.concatenate([surface.triangles[:, :2], surface.lines])[:: 1 + count // 1000]
        spacing = np.linalg.norm(np.diff(surface.points[pairs], axis=1), axis=2).mean() * 0.8
        power = 1 / 2 if surface.is_flat or len(self.triangles) > len(self.lines) else 1 / 3
        while count > most:
            spacing *= 1.08 * (count / most) ** power
            boxes = np.maximum(np.round(extent / spacing), _FEWEST_BOXES)
            steps = np.round(offsets * (boxes / np.where(extent > 0, extent, 1.0)))
            keys = steps.astype(np.int64) @ np.cumprod([1, *(boxes[:2] + 1)]).astype(np.int64)
            self.homes = np.unique(keys, return_inverse=True)[1]
            self.triangles, self.lines = (
                _distinct(self.homes[own]) for own in (surface.triangles, surface.lines)
            )
            count = len(self.triangles) + len(self.lines)
        misses = np.linalg.norm(offsets - steps * extent / boxes, axis=1)
        order = np.lexsort((misses, self.homes))
        self.kept = order[np.flatnonzero(np.diff(self.homes[order], prepend=-1))]
        # Each piece speaks for its first point's box.
        owners = self.homes[np.concatenate([surface.triangles[:, 0], surface.lines[:, 0]])]
        self._order = np.argsort(owners, kind="stable")
        self._boxes, self._starts = np.unique(owners[self._order], return_index=True)

    @property
    def is_thinned(self) -> bool:
        return self._order is not None

    def values(self, values: FloatArray) -> FloatArray:
        """From the surface's pieces to these. They must not be negative."""
        if self._order is None:
            return values
        peaks = np.zeros(len(self.kept))
        peaks[self._boxes] = np.maximum.reduceat(values.take(self._order), self._starts)
        return np.concatenate(
            [np.maximum.reduce([peaks[c] for c in own.T]) for own in (self.triangles, self.lines)]
        )


def _distinct(pieces: IntArray) -> IntArray:
    """Those whose points are all different, and each once."""
    pieces = pieces[(pieces != np.roll(pieces, 1, axis=1)).all(axis=1)]
    marks = np.random.default_rng(0).integers(2**60, size=pieces.max(initial=0) + 1)
    keys: IntArray = marks.take(pieces).sum(axis=1)
    return np.asarray(pieces[np.unique(keys, return_index=True)[1]])
