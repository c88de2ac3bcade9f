"""Deal a region's points out among the ranks, so that all share the cells that yield.

Yield gathers in one place, and a cell whose struts bend then costs many times an elastic one. So
neighbouring cells live on different ranks, their *hosts*, for the whole run. Only strains and
results travel, which costs far less than solving them.
"""

from __future__ import annotations

from mpi4py import MPI

import numpy as np
from numpy.typing import NDArray

from dolfinx_lattice.arrays import IntArray

# Ranks deal in groups of at most so many, each drawn from all over the part, to bound the messages.
_GROUP = 32


class Deal:
    """This one leaves all points at home. Methods that take rows are collective."""

    def to_hosts(self, rows: np.ndarray) -> np.ndarray:
        """From a row for each owned point to one for each hosted point."""
        return rows

    def to_homes(self, rows: np.ndarray, room: np.ndarray | None = None) -> np.ndarray:
        """The reverse. Rows that travel are put into `room`, if there is any."""
        return rows

    def host_of(self, point: int, rank: int) -> tuple[int, int]:
        """For a point of this `rank`: its host, and its place there."""
        return rank, point

    def only(self, is_chosen: NDArray[np.bool_]) -> tuple[Deal, IntArray]:
        """The deal of some owned points, and the places of the chosen that are hosted here."""
        return self, np.flatnonzero(is_chosen)


class SharedDeal(Deal):
    """Each owned point goes to its rank in `hosts`. Making it is collective."""

    def __init__(self, comm: MPI.Comm, hosts: IntArray) -> None:
        self._comm, self._hosts = comm, hosts
        self._order = np.argsort(hosts, kind="stable")
        self._back = np.argsort(self._order)
        self._sent = np.bincount(hosts, minlength=comm.size)
        self._received = np.array(comm.alltoall(self._sent.tolist()))
        self._places = self.to_homes(np.arange(self._received.sum()))

    @classmethod
    def even(cls, comm: MPI.Comm, count: int) -> SharedDeal:
        """Of so many owned points, one to each rank in turn."""
        groups = -(-comm.size // _GROUP)
        group = np.arange(comm.rank % groups, comm.size, groups)
        # Each round starts at another rank, lest the deal repeat as the mesh does.
        rounds, turns = np.divmod(np.arange(count), len(group))
        starts = np.random.default_rng(comm.rank).integers(len(group), size=count // len(group) + 1)
        return cls(comm, group[(starts[rounds] + turns) % len(group)])

    def to_hosts(self, rows: np.ndarray) -> np.ndarray:
        return self._exchange(rows.take(self._order, axis=0), self._sent, self._received)

    def to_homes(self, rows: np.ndarray, room: np.ndarray | None = None) -> np.ndarray:
        arrived = self._exchange(rows, self._received, self._sent)
        # In its default mode, `take` fills a copy first.
        return np.asarray(arrived.take(self._back, axis=0, out=room, mode="clip"))

    def host_of(self, point: int, rank: int) -> tuple[int, int]:
        return int(self._hosts[point]), int(self._places[point])

    def only(self, is_chosen: NDArray[np.bool_]) -> tuple[Deal, IntArray]:
        places = np.flatnonzero(self.to_hosts(is_chosen))
        return SharedDeal(self._comm, self._hosts[is_chosen]), places

    def _exchange(self, rows: np.ndarray, sent: IntArray, received: IntArray) -> np.ndarray:
        found = np.empty((received.sum(), *rows.shape[1:]), rows.dtype)
        size = int(np.prod(rows.shape[1:]))
        self._comm.Alltoallv([np.ascontiguousarray(rows), size * sent], [found, size * received])
        return found
