"""Each support as rows: a node, a direction in which it is held, and to what."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.bodies import Body, Link
from dolfinx_lattice.macro.boundary.conditions import Displacement, Rigid, Support, Symmetry
from dolfinx_lattice.macro.boundary.nodes import Nodes
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.mesh.geometry import centre_and_size
from dolfinx_lattice.mesh.part import GroupKey

# Directions are the same within an angle of this sine. A curved face's are known only roughly.
EXACT, _ROUGH = 1e-3, 0.3
# Facets whose normals differ by over 35 degrees meet at an edge, and each holds its node.
_EDGE = np.tan(np.radians(35 / 2)) ** 2
_IN_PLANE = 1e-4  # Of a mirror plane's size.


@dataclass(frozen=True)
class Rows:
    """`directions · u[nodes] = values · parameters`, for distinct nodes.

    Attributes:
        source: The condition's place in the list of supports.
        normal_shares: How far each row moves for a unit displacement along the normal.
        sine: Of the angle within which a direction repeats an earlier one.
        axis: If the rows are those of a component of a `Displacement`.
        is_turn: Whether they hold turning nodes. Such rows yield to earlier ones without a word.
    """

    source: int
    nodes: IntArray
    directions: FloatArray
    values: FloatArray
    normal_shares: FloatArray
    sine: float = EXACT
    axis: int | None = None
    is_turn: bool = False


class SupportRows:
    """The parameters are the channels' factors, and then the bodies' coordinates. Collective.

    Attributes:
        rows: The most exact first, as later ones yield to them.
        nodes: Each boundary's, ghosts included.
        links: What mirror planes ask of the bodies that they cut.
        largest: The largest given displacement in each channel.
    """

    def __init__(
        self,
        nodes: Nodes,
        conditions: Sequence[Support],
        programme: Programme,
    ) -> None:
        self._all, self._points, self._comm = nodes, nodes.coordinates, nodes.comm
        self._programme, self._dim = programme, nodes.dim
        self.nodes = {c.on: nodes.on(c.on) for c in conditions}
        for condition in conditions:
            if self._comm.allreduce(len(self.nodes[condition.on])) == 0:
                raise InputError(f"{condition._kind}: the boundary {condition.on!r} is empty")
        self.bodies: list[Body] = []
        self.parameters = programme.channels
        for condition in conditions:
            if isinstance(condition, Rigid):
                self._add_body(condition)
        self.planes: dict[GroupKey, tuple[FloatArray, FloatArray]] = {}
        rows = [own for source, c in enumerate(conditions) for own in self._rows(source, c)]
        self.rows = sorted(
            rows, key=lambda r: (r.axis is None, isinstance(conditions[r.source], Rigid), r.sine)
        )
        self.largest = np.zeros(programme.channels)
        for condition in (c for c in conditions if isinstance(c, Displacement)):
            sizes = [condition.normal or 0.0, *condition._components(self._dim).values()]
            np.maximum.at(self.largest, programme.channel(condition), np.abs(sizes).max())
        mirrors = [condition for condition in conditions if isinstance(condition, Symmetry)]
        self.links = [
            self._mirrored(b, m)
            for b in self.bodies
            for m in mirrors
            if nodes.meets(b.condition.on, m.on)
        ]

    def _add_body(self, condition: Rigid) -> None:
        group = self._all.part.boundary(condition.on)
        for body in self.bodies:
            if self._all.part.boundary(body.condition.on) is group:
                raise InputError(f"{condition} is given twice: put all its keys in one")
        condition._check_dimension(self._dim)
        at = self._centroid(condition.on) if condition.at is None else np.array(condition.at)
        if len(at) != self._dim:
            raise InputError(f"{condition}: at must be {self._dim} coordinates")
        size = centre_and_size(self._comm, self._points[self.nodes[condition.on]])[1]
        size = size or centre_and_size(self._comm, self._points)[1]
        first, self.parameters = self.parameters, self.parameters + 3 * (self._dim - 1)
        self.bodies.append(Body(condition, at, size, slice(first, self.parameters)))

    def _centroid(self, on: GroupKey) -> FloatArray:
        measures = self._all.measures(on)
        sums = self._comm.allreduce(
            measures @ np.c_[self._points[: len(measures)], 1 + 0 * measures]
        )
        return np.asarray(sums[:-1] / sums[-1])

    def _rows(self, source: int, condition: Support) -> Iterator[Rows]:
        nodes = self.nodes[condition.on]
        dim = self._dim
        channel = self._programme.channel(condition)
        body = next((body for body in self.bodies if body.condition is condition), None)
        if needs_normals(condition):
            held = list(self._normal_rows(condition))
        else:
            axes = range(dim) if body else condition._components(dim)
            held = [
                (nodes, np.tile(np.eye(dim)[a], (len(nodes), 1)), np.zeros(len(nodes)), EXACT)
                for a in axes
            ]
        plain = {} if body else condition._components(dim)
        for index, (own, directions, shares, sine) in enumerate(held):
            values, axis = np.zeros((len(own), self.parameters)), [*plain][index] if plain else None
            if body:
                motions = body.motions(self._points[own])
                values[:, body.columns] = np.einsum("cnd,nd->nc", motions, directions)
            elif axis is not None:
                values[:, channel] = plain[axis]
            else:
                values[:, channel] = shares * (getattr(condition, "normal", None) or 0.0)
            rows = Rows(source, own, directions, values, shares, sine, axis)
            yield rows
            yield from self._turning_rows(rows, condition.on, body)

    def _turning_rows(self, held: Rows, on: GroupKey, body: Body | None) -> Iterator[Rows]:
        """A joint cannot turn in a way that would move its boundary in a held direction."""
        turning, tangents = self._all.turning(on, held.nodes)
        if not (turning >= 0).any():
            return
        lift = np.eye(self._dim, 3)
        for axes in np.cross(tangents @ lift, (held.directions @ lift)[:, None]).swapaxes(0, 1):
            axes = axes if self._dim == 3 else np.outer(axes[:, 2], [1.0, 0.0])
            sizes = np.linalg.norm(axes, axis=1)
            own = (turning >= 0) & (sizes > _ROUGH)
            nodes, axes = turning[own], axes[own] / sizes[own, None]
            values = np.zeros((len(nodes), self.parameters))
            if body:
                motions = self._all.rigid_motions(nodes, body.at, body.size)
                values[:, body.columns] = np.einsum("cnd,nd->nc", motions, axes)
            yield Rows(held.source, nodes, axes, values, 0 * sizes[own], _ROUGH, is_turn=True)

    def _normal_rows(
        self, condition: Support
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray, float]]:
        """Nodes, directions, `normal_shares` and `sine`."""
        normals = self._all.normals(condition.on, condition)
        nodes = normals.nodes
        if isinstance(condition, Symmetry):
            self._add_plane(condition, normals.flat)
        if normals.flat is not None:
            yield nodes, np.tile(normals.flat, (len(nodes), 1)), np.ones(len(nodes)), EXACT
            return
        weights, axes = np.linalg.eigh(normals.squares)
        is_held = weights > _EDGE * weights[:, -1:]
        shares = np.einsum("nd,nds->ns", normals.means, axes) / np.where(is_held, weights, 1.0)
        is_smooth = is_held.sum(axis=1) == 1
        shares[is_smooth] = np.sign(shares[is_smooth].round(1))
        for slot in reversed(range(self._dim)):
            own = is_held[:, slot]
            yield nodes[own], axes[own, :, slot], shares[own, slot], _ROUGH

    def _add_plane(self, condition: Symmetry, normal: FloatArray | None) -> None:
        points, centre = self._points[self.nodes[condition.on]], self._centroid(condition.on)
        if normal is not None:
            gap = self._comm.allreduce(
                np.abs((points - centre) @ normal).max(initial=0), op=MPI.MAX
            )
            size = centre_and_size(self._comm, points)[1]
            # Joints lie only near the plane of their part, which has been checked.
            if gap <= _IN_PLANE * size or self._all.are_joints:
                self.planes[condition.on] = centre, normal
                return
        raise InputError(
            f"{condition} needs a flat boundary: give each plane a table of its own, or let a "
            "curved face slide with a displacement of normal = 0"
        )

    def _mirrored(self, body: Body, mirror: Symmetry) -> Link:
        """A body that a mirror plane cuts does not move that plane out of itself."""
        point, normal = self.planes[mirror.on]
        across = np.linalg.svd(normal[None])[2][1:]
        rows = np.zeros((self._dim, self.parameters))
        rows[:, body.columns] = (
            body.motions(np.vstack([point, point + body.size * across])) @ normal
        ).T
        return Link(mirror, body.condition, rows.T @ rows)


def needs_normals(condition: object) -> bool:
    """Whether it is a support that holds its boundary along the normal."""
    if isinstance(condition, Rigid):
        return bool(condition.sliding)
    return isinstance(condition, Symmetry) or getattr(condition, "normal", None) is not None
