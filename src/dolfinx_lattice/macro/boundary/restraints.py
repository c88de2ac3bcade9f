"""Directions in which nodes are held, each to a value that is linear in some parameters."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Repeats:
    """Rows that asked for a direction which their nodes already had.

    Attributes:
        rows: Which of the given ones.
        gaps: Their values, less those that the earlier rows imply.
        others: The source of the earlier row that is most alike.
        slots: That row's slot.
        angles: The sine of the angle by which they missed the earlier directions.
    """

    rows: IntArray
    gaps: FloatArray
    others: IntArray
    slots: IntArray
    angles: FloatArray


class Restraints:
    """Each of `count` nodes has up to `dim` slots, for rows `direction · u = values · parameters`.

    Attributes:
        directions: Unit vectors, or zeros in a slot not yet filled, shape `(count, dim, dim)`.
        duals: Their dual basis. A slot's share of a force is its dual times that force.
        values: Shape `(count, dim, parameters)`.
    """

    def __init__(self, count: int, dim: int, parameters: int) -> None:
        self.directions, self.duals = np.zeros((2, count, dim, dim))
        self.values = np.zeros((count, dim, parameters))
        self._sources = np.full((count, dim), -1)

    def add(
        self, source: int, nodes: IntArray, directions: FloatArray, values: FloatArray, sine: float
    ) -> tuple[IntArray, Repeats]:
        """Hold distinct nodes, unless they are held within an angle of this `sine` already.

        Returns:
            Each row's slot, or -1 if it is one of the repeats.
        """
        shares = np.einsum("nsd,nd->ns", self.duals[nodes], directions)
        across = directions - np.einsum("ns,nsd->nd", shares, self.directions[nodes])
        angles = np.linalg.norm(across, axis=1)
        old, new = np.flatnonzero(angles <= sine), np.flatnonzero(angles > sine)
        gaps = values[old] - np.einsum("ns,nsp->np", shares[old], self.values[nodes[old]])
        nearest = np.abs(shares[old]).argmax(axis=1)
        repeats = Repeats(old, gaps, self._sources[nodes[old], nearest], nearest, angles[old])

        slots = np.full(len(nodes), -1)
        slots[new] = (self._sources[nodes[new]] >= 0).sum(axis=1)
        place, duals = (nodes[new], slots[new]), across[new] / angles[new, None] ** 2
        self.duals[nodes[new]] -= shares[new, :, None] * duals[:, None]
        self.directions[place], self.duals[place] = directions[new], duals
        self.values[place], self._sources[place] = values[new], source
        return slots, repeats

    def projectors(self) -> FloatArray:
        """On each node's held directions, shape `(count, dim, dim)`. Exact along the axes."""
        found = self.directions.swapaxes(1, 2) @ self.duals
        is_plain = (np.abs(found - found.round()) < 1e-12).all(axis=(1, 2), keepdims=True)
        return np.where(is_plain, found.round(), found)

    def displacements(self) -> FloatArray:
        """The least that meet the rows, for each unit parameter: `(count, dim, parameters)`."""
        return self.duals.swapaxes(1, 2) @ self.values
