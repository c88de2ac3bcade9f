"""Displacements, mirror planes, grips and platens, resolved to the nodes that they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.bodies import Freedom, Link
from dolfinx_lattice.macro.boundary.conditions import Support
from dolfinx_lattice.macro.boundary.nodes import Nodes
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.restraints import Repeats, Restraints
from dolfinx_lattice.macro.boundary.rows import EXACT, Rows, SupportRows
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.runtime.parallel import collectively


class Supports:
    """Held nodes move by `values @ level`, by any amount of the `modes`, and freely across.

    Every method is collective. Flat arrays are of the owned unknowns.

    Attributes:
        held: The local nodes, ghosts included and last, that are held in some direction.
        projectors: On those directions, shape `(held, dim, dim)`.
        values: Shape `(held, dim, channels)`.
        modes: The free motions of grips and platens, orthonormal, shape `(modes, held, dim)`.
        nodes: The owned nodes of each boundary.
        bodies: The grips and platens.
        planes: A point and the outward normal of each mirror plane, by its boundary.
    """

    def __init__(
        self,
        nodes: Nodes,
        conditions: Sequence[Support],
        programme: Programme,
    ) -> None:
        self.conditions, self._comm, self._points = conditions, nodes.comm, nodes.coordinates
        given = SupportRows(nodes, conditions, programme)
        self.bodies, self.planes, self._channels = given.bodies, given.planes, programme.channels
        owned, self._dim, self._levers = nodes.owned, nodes.dim, nodes.levers
        self.nodes = {key: own[own < owned] for key, own in given.nodes.items()}
        turning = [rows.nodes for rows in given.rows if rows.is_turn]
        self.held = np.unique(np.concatenate([np.empty(0, int), *given.nodes.values(), *turning]))
        self._own = slice(int(np.searchsorted(self.held, owned)))
        self._restraints = Restraints(len(self.held), self._dim, given.parameters)
        self._shares: dict[GroupKey, FloatArray] = {}
        self._is_its: dict[GroupKey, NDArray[np.bool_]] = {}

        squares: dict[tuple[int, int], FloatArray] = {}
        with collectively(self._comm):
            for rows in given.rows:
                for pair, square in self._add(rows, given.largest):
                    squares[pair] = squares.get(pair, 0.0) + square
        links = given.links + self._links(squares)
        displacements, is_own = self._restraints.displacements(), self.held < owned
        self._freedom = Freedom(self._comm, self.bodies, links, programme, displacements, is_own)
        self.projectors, self.modes = self._restraints.projectors(), self._freedom.modes
        self.values = displacements @ self._freedom.given

    @property
    def count(self) -> int:
        """Of this rank's held unknowns."""
        return int(np.einsum("nii->", self.projectors[self._own]).round())

    @property
    def own_modes(self) -> FloatArray:
        return self.modes[:, self._own]

    def spread(self, amplitudes: FloatArray, vector: FloatArray) -> None:
        """Add so much of each mode to a flat array. Not collective."""
        added = np.tensordot(amplitudes, self.own_modes, axes=1)
        vector.reshape(-1, self._dim)[self.own_nodes] += added

    def amplitudes(self, vector: FloatArray) -> FloatArray:
        """Each mode times a flat array."""
        if not len(self.modes):
            return np.zeros(0)
        own = np.tensordot(self.own_modes, vector.reshape(-1, self._dim)[self.own_nodes])
        return np.asarray(self._comm.allreduce(own))

    def clear(self, vector: FloatArray) -> None:
        """Take all that is held out of a flat array. Not collective."""
        nodal, nodes = vector.reshape(-1, self._dim), self.own_nodes
        nodal[nodes] -= np.einsum("nij,nj->ni", self.projectors[self._own], nodal[nodes])

    def project(self, vector: FloatArray) -> None:
        """Keep of a flat array only what the supports allow."""
        amplitudes = self.amplitudes(vector)
        self.clear(vector)
        if len(amplitudes):
            self.spread(amplitudes, vector)

    def prescribe(self, displacement: FloatArray, level: FloatArray) -> None:
        self.project(displacement)
        displacement.reshape(-1, self._dim)[self.own_nodes] += self.values[self._own] @ level

    def mode_loads(self) -> FloatArray:
        """The bodies' own forces and moments on the modes, shape `(channels, modes)`."""
        return self._freedom.loads

    def parameters(self, displacement: FloatArray, level: FloatArray) -> FloatArray:
        """The level, and then the bodies' coordinates."""
        return self._freedom.given @ level + self._freedom.free @ self.amplitudes(displacement)

    def reactions(self, forces: FloatArray) -> dict[GroupKey, "Reaction"]:
        """This rank's share of each boundary's, from the unbalanced forces. Not collective."""
        own, restraints = self._own, self._restraints
        nodes = self.held[own]
        sizes = np.einsum("nsd,nd->ns", restraints.duals[own], forces.reshape(-1, self._dim)[nodes])
        found = {}
        for key, is_its in self._is_its.items():
            nodal = np.einsum("ns,nsd->nd", sizes * is_its[own], restraints.directions[own])
            total, normal = (
                nodal[self._levers[nodes] == 0].sum(axis=0),
                sizes * self._shares[key][own],
            )
            found[key] = Reaction(nodes, nodal, total, float(normal.sum()))
        return found

    def reaction_slopes(self, key: GroupKey, weights: FloatArray | None) -> FloatArray:
        """The transpose of `reactions`: how the sum of `weights` times a boundary's `forces`, or
        for None its `normal` force, follows the forces on its `nodes`. Not collective.
        """
        own, restraints = self._own, self._restraints
        sizes = self._shares[key][own]
        if weights is not None:
            sizes = self._is_its[key][own] * np.einsum(
                "nsd,nd->ns", restraints.directions[own], weights
            )
        return np.asarray(np.einsum("ns,nsd->nd", sizes, restraints.duals[own]))

    def parameter_slopes(self, columns: slice) -> FloatArray:
        """How some of the `parameters` follow the modes' amplitudes."""
        return np.asarray(self._freedom.free[columns])

    @property
    def own_nodes(self) -> IntArray:
        """The owned ones of `held`."""
        return self.held[self._own]

    def _add(self, rows: Rows, largest: FloatArray) -> Iterator[tuple[tuple[int, int], FloatArray]]:
        """Yields the equations that rows which repeat others set for the bodies."""
        condition, places = self.conditions[rows.source], np.searchsorted(self.held, rows.nodes)
        slots, repeats = self._restraints.add(
            rows.source, places, rows.directions, rows.values, rows.sine
        )
        if rows.axis is not None:  # Two boundaries that hold one component both count it.
            slots[repeats.rows] = repeats.slots
        shape, key, counts = (len(self.held), self._dim), condition.on, slots >= 0
        self._is_its.setdefault(key, np.zeros(shape, dtype=bool))[places[counts], slots[counts]] = (
            True
        )
        self._shares.setdefault(key, np.zeros(shape))[places[counts], slots[counts]] += (
            rows.normal_shares[counts]
        )

        if rows.is_turn:
            return
        gaps, is_exact = repeats.gaps, repeats.angles <= EXACT
        links_bodies = gaps[:, self._channels :].any(axis=1)
        allowed = 0.0 if rows.axis is not None else (1e-6 + repeats.angles[:, None]) * largest
        for row in np.flatnonzero(
            ~links_bodies & (np.abs(gaps[:, : self._channels]) > allowed).any(axis=1)
        )[:1]:
            raise InputError(self._conflict(rows, repeats, row))
        for other in np.unique(repeats.others[links_bodies & is_exact]):
            own = gaps[links_bodies & is_exact & (repeats.others == other)]
            yield (int(other), rows.source), own.T @ own

    def _conflict(self, rows: Rows, repeats: Repeats, row: int) -> str:
        first, second = self.conditions[repeats.others[row]], self.conditions[rows.source]
        place = format_point(self._points[rows.nodes[repeats.rows[row]]])
        if rows.axis is None:
            return f"conflicting displacements at {place}: {first} and {second} cannot both hold"
        said = [
            f"{AXES[rows.axis]} = {float(c._components(3)[rows.axis])} from {c.on!r}"
            for c in (first, second)
        ]
        paths = ", on different paths" * (getattr(first, "path", 0) != getattr(second, "path", 0))
        return f"conflicting displacements at {place}: {said[0]}, and {said[1]}{paths}"

    def _links(self, squares: dict[tuple[int, int], FloatArray]) -> list[Link]:
        shares = self._comm.allgather(squares) if self.bodies else []
        return [
            Link(
                self.conditions[pair[0]],
                self.conditions[pair[1]],
                sum(s.get(pair, 0.0) for s in shares),
            )
            for pair in sorted({pair for share in shares for pair in share})
        ]


@dataclass(frozen=True)
class Reaction:
    """A boundary's supports' `forces` at `nodes`, their `total`, and that along its normals."""

    nodes: IntArray
    forces: FloatArray
    total: FloatArray
    normal: float
