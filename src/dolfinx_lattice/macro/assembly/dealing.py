"""Deal a region's elements out among the ranks, so that all share the cells that yield.

Yield gathers in one place, and a cell whose struts bend then costs many times an elastic one. So
the cells of neighbouring elements live on different ranks, their *hosts*, for the whole run. Only
strains and results travel, which costs far less than solving them.
"""

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import IntArray

# Ranks deal in groups of at most so many, each drawn from all over the part, to bound the messages.
_GROUP = 32


class Deal:
    """This one leaves each of `count` elements at home."""

    def __init__(self, count: int) -> None:
        self.count = self.hosted = count

    def to_hosts(self, rows: np.ndarray, each: int = 1) -> np.ndarray:
        """From so many rows for `each` owned element to those of the hosted ones. Collective."""
        return rows

    def to_homes(self, rows: np.ndarray, each: int = 1) -> np.ndarray:
        """The reverse."""
        return rows

    def host_of(self, element: int, rank: int) -> tuple[int, int]:
        """For an element of this `rank`: its host, and its place there."""
        return rank, element


class EvenDeal(Deal):
    """Making it is collective."""

    def __init__(self, comm: MPI.Comm, count: int) -> None:
        groups = -(-comm.size // _GROUP)
        group = np.arange(comm.rank % groups, comm.size, groups)
        # Each round starts at another rank, lest the deal repeat as the mesh does.
        rounds, turns = np.divmod(np.arange(count), len(group))
        starts = np.random.default_rng(comm.rank).integers(len(group), size=count // len(group) + 1)
        self._comm, self._hosts = comm, group[(starts[rounds] + turns) % len(group)]
        self._order = np.argsort(self._hosts, kind="stable")
        self._sent = np.bincount(self._hosts, minlength=comm.size)
        self._received = np.array(comm.alltoall(self._sent.tolist()))
        self.count, self.hosted = count, int(self._received.sum())
        self._places = self.to_homes(np.arange(self.hosted))

    def to_hosts(self, rows: np.ndarray, each: int = 1) -> np.ndarray:
        shape = (each, *rows.shape[1:])
        found = self._exchange(
            rows.reshape(self.count, *shape)[self._order], self._sent, self._received
        )
        return found.reshape(self.hosted * each, *rows.shape[1:])

    def to_homes(self, rows: np.ndarray, each: int = 1) -> np.ndarray:
        shape = (each, *rows.shape[1:])
        found = np.empty((self.count, *shape), rows.dtype)
        found[self._order] = self._exchange(
            rows.reshape(self.hosted, *shape), self._received, self._sent
        )
        return found.reshape(self.count * each, *rows.shape[1:])

    def host_of(self, element: int, rank: int) -> tuple[int, int]:
        return int(self._hosts[element]), int(self._places[element])

    def _exchange(self, rows: np.ndarray, sent: IntArray, received: IntArray) -> np.ndarray:
        found = np.empty((received.sum(), *rows.shape[1:]), rows.dtype)
        size = int(np.prod(rows.shape[1:]))
        self._comm.Alltoallv([np.ascontiguousarray(rows), size * sent], [found, size * received])
        return found
