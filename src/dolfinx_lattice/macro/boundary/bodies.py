"""Which motions of grips and platens are given, which other supports fix, and which are free."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import Condition, Rigid
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.rigid_motion import rigid_motions

# Squares below this share of the largest are rounding error.
_NOTHING = 1e-11


@dataclass(frozen=True)
class Body:
    """Its coordinates are its displacements, and its rotations in radians times `size`.

    Attributes:
        at: The point that they refer to.
        columns: Their place among the parameters, which start with the channels.
    """

    condition: Rigid
    at: FloatArray
    size: float
    columns: slice

    @property
    def names(self) -> list[tuple[str, str]]:
        """The keys of each coordinate's motion and load."""
        dim = len(self.at)
        turns = [(f"r{axis}", f"m{axis}") for axis in AXES[2 * (dim == 2) :]]
        return [(axis, f"f{axis}") for axis in AXES[:dim]] + turns

    @property
    def units(self) -> tuple[FloatArray, FloatArray]:
        """The coordinates for a unit of each motion, and their forces for a unit of each load."""
        is_turn = np.arange(len(self.names)) >= len(self.at)
        return np.where(is_turn, np.radians(self.size), 1.0), np.where(is_turn, 1 / self.size, 1.0)

    def motions(self, points: FloatArray) -> FloatArray:
        """Of these points, for each unit coordinate, shape `(coordinates, points, dim)`."""
        return rigid_motions((points - self.at) / self.size)


@dataclass(frozen=True)
class Link:
    """Equations `rows @ parameters = 0` that two conditions impose, as `rowsᵀ rows`."""

    first: Condition
    second: Condition
    square: FloatArray


class Freedom:
    """The parameters are `given @ level + free @ y`, where `y` are the amplitudes of `modes`.

    Collective. `displacements` are those of the held nodes for each unit parameter, and `owned`
    says which of those nodes are this rank's.

    Attributes:
        modes: Motions of the held nodes: orthonormal, and orthogonal to those of `given`.
        loads: The force on each mode in each channel.
    """

    def __init__(
        self,
        comm: MPI.Comm,
        bodies: Sequence[Body],
        links: Sequence[Link],
        programme: Programme,
        displacements: FloatArray,
        owned: np.ndarray,
    ) -> None:
        count, channels = displacements.shape[2], programme.channels
        self.given, is_open = np.eye(count, channels), np.arange(count) >= channels
        loads = np.zeros((len(bodies), count))
        for body, own in zip(bodies, loads, strict=True):
            channel, (to_motion, to_load) = programme.channel(body.condition), body.units
            for index, (motion, load) in enumerate(body.names):
                column = body.columns.start + index
                own[column] = (getattr(body.condition, load) or 0.0) * to_load[index]
                if (value := getattr(body.condition, motion)) is not None:
                    self.given[column, channel], is_open[column] = value * to_motion[index], False
        self.free, self._unlinked = np.eye(count)[:, is_open], (self.given.copy(), is_open)
        frees = [self._link(links[: end + 1]) for end in range(len(links))]

        own = displacements[owned].reshape(-1, count)
        metric = comm.allreduce(own.T @ own) if bodies else np.zeros((count, count))
        sizes, axes = np.linalg.eigh(self.free.T @ metric @ self.free)
        moves = sizes > _NOTHING * metric[channels:, channels:].max(initial=0.0)
        idle = self.free @ axes[:, ~moves]
        self.free = self.free @ axes[:, moves] / np.sqrt(sizes[moves])
        self.given -= self.free @ (self.free.T @ metric @ self.given)
        self.modes = np.moveaxis(displacements @ self.free, 2, 0)
        self.loads = np.zeros((channels, len(self.modes)))
        for body, own in zip(bodies, loads, strict=True):
            self.loads[programme.channel(body.condition)] += own @ self.free
            _require_effect(body, own, idle, list(zip(links, frees, strict=True)))

    def _link(self, links: Sequence[Link]) -> FloatArray:
        """Meet these links, of which all but the last could be met. Returns what stays free."""
        square, (given, is_open) = np.sum([link.square for link in links], axis=0), self._unlinked
        open_ones = np.eye(len(is_open))[:, is_open]
        sizes, axes = np.linalg.eigh(open_ones.T @ square @ open_ones)
        channels = given.shape[1]
        is_tied = sizes > _NOTHING * square[channels:, channels:].max()
        tied, self.free = open_ones @ axes[:, is_tied], open_ones @ axes[:, ~is_tied]
        self.given = given - tied @ (tied.T @ square @ given / sizes[is_tied, None])
        left, scale = (
            np.diag(g.T @ s @ g) for g, s in ((self.given, square), (abs(given), abs(square)))
        )
        if (left > _NOTHING * scale).any():
            raise InputError(
                f"{links[-1].first} and {links[-1].second} contradict each other where they meet: "
                "no motion meets both"
            )
        return self.free


def _require_effect(
    body: Body, load: FloatArray, idle: FloatArray, frees: list[tuple[Link, FloatArray]]
) -> None:
    limit = 1e-6 * np.linalg.norm(load)
    if np.linalg.norm(load @ idle) > limit:
        raise InputError(
            f"{body.condition} slides freely along its load, so the part cannot take it: hold the "
            "body in that direction, or bond it"
        )
    for index, (_, name) in enumerate(body.names):
        column = body.columns.start + index
        for link, free in frees if load[column] else ():
            if np.linalg.norm(free[column]) < 1e-6:
                other = link.first if link.second is body.condition else link.second
                raise InputError(f"{body.condition} gives {name}, but {other} holds it that way")
