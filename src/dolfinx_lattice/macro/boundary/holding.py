"""Check that the supports hold every piece of a mesh, also one that hangs on a node or an edge."""

import numpy as np
from dolfinx import fem
from numpy.typing import NDArray

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.rigid_motion import FREE, free_motions, rigid_motions
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.mesh.geometry import centre_and_size
from dolfinx_lattice.mesh.topology.numbering import global_numbers
from dolfinx_lattice.mesh.topology.outline import outline_sides
from dolfinx_lattice.mesh.topology.pieces import join_alike, label_pieces

# Of more pieces than this, each is tried alone, and not every linkage that they might form.
_MOST_LINKED = 200


def require_held(space: fem.FunctionSpace, points: FloatArray, supports: Supports) -> list[str]:
    """Refuse supports that leave anything free to move. Returns notes. Collective."""
    mesh = space.mesh
    # A lattice of struts may hold small pieces that are idle by nature: only the whole counts.
    labels, count = label_pieces(mesh) if mesh.topology.dim > 1 else (np.zeros(0, np.int64), 1)
    if count == 1:
        _require_still("the part", space, points, supports, np.ones(len(points), dtype=bool))
        return []
    pieces = _Pieces(space, points, supports, labels, count)
    pieces.require_bodies_held()
    return pieces.require_hinges_held()


def _require_still(
    body: str,
    space: fem.FunctionSpace,
    points: FloatArray,
    supports: Supports,
    is_its: NDArray[np.bool_],
) -> None:
    own = is_its[supports.held] & (supports.held < space.dofmap.index_map.size_local)
    held = points[supports.held[own]], supports.projectors[own], supports.modes[:, own]
    if free := free_motions(space.mesh.comm, points[is_its], *held):
        raise InputError(
            f"the displacements leave {body} free to move as a rigid body: "
            f"{'; '.join(free)}. Prescribe more components"
        )


class _Pieces:
    """A hinge is a node that several pieces share. A body is all the pieces that hinges join."""

    def __init__(
        self,
        space: fem.FunctionSpace,
        points: FloatArray,
        supports: Supports,
        labels: IntArray,
        count: int,
    ) -> None:
        self._space, self._points, self._supports = space, points, supports
        self._comm, self._count = space.mesh.comm, count
        nodes = space.dofmap.list[: len(labels)]
        self._piece_of = np.full(len(points), -1)
        self._piece_of[nodes] = labels[:, None]
        outer = np.unique(outline_sides(space.mesh, np.arange(len(labels)))[0])
        own = nodes[outer].ravel()
        numbers = global_numbers(space.dofmap.index_map)[own]
        shares = self._comm.allgather(
            (numbers * count + np.repeat(labels[outer], nodes.shape[1]), points[own])
        )
        codes, places = (np.concatenate(column) for column in zip(*shares, strict=True))
        places[np.abs(places) < 1e-12 * np.abs(places).max()] = 0.0  # Rounding, in a message.
        codes, first = np.unique(codes, return_index=True)
        numbers, pieces = np.divmod(codes, count)
        self._bodies, _ = join_alike(numbers, pieces, count)
        self._outer_pieces, self._outer_points = pieces, places[first]
        rows = np.flatnonzero(numbers[1:] == numbers[:-1])
        self._hinged, self._hinges = np.c_[pieces[rows], pieces[rows + 1]], places[first[rows]]

    def require_bodies_held(self) -> None:
        count = int(self._bodies.max()) + 1
        body_of = np.append(self._bodies, -1)[self._piece_of]
        for body in range(count):
            points, name = self._points[body_of == body], "the part"
            if count > 1:
                centre = format_point(centre_and_size(self._comm, points)[0])
                name = f"the piece at {centre} (one of {count} unconnected)"
            _require_still(name, self._space, self._points, self._supports, body_of == body)
        if count > 1:  # They may hold each other through a grip, and no more.
            _require_still("the part", self._space, self._points, self._supports, body_of >= 0)

    def require_hinges_held(self) -> list[str]:
        if not len(self._hinges):
            return []
        loose = self._loosest()
        if loose is None:
            first = self._hinged[np.lexsort(self._hinges.T[::-1])[0]]
            return [
                f"Pieces of the mesh touch only at {_in_words(self._hinges_of(*first))}. No "
                "material joins them there, so the force between them depends on the mesh."
            ]
        own = self._outer_points[self._outer_pieces == loose]
        raise InputError(
            f"the piece at {format_point((own.min(axis=0) + own.max(axis=0)) / 2)} hangs on the "
            f"rest only by {_in_words(self._hinges_of(loose))}, and is free to turn. Join it along "
            "a side of an element, support it, or remove it"
        )

    def _hinges_of(self, *pieces: int) -> FloatArray:
        is_theirs = np.isin(self._hinged, pieces).sum(axis=1) == len(pieces)
        return np.unique(self._hinges[is_theirs], axis=0)

    def _loosest(self) -> int | None:
        """The piece that moves most in a motion that strains none, if there is such a motion."""
        centre, size = centre_and_size(self._comm, self._points)
        is_known = self._piece_of[self._supports.held] >= 0
        held, projectors = self._supports.held[is_known], self._supports.projectors[is_known]
        motions = np.einsum(
            "pab,ipb->ipa", projectors, rigid_motions((self._points[held] - centre) / size)
        )
        alone = np.zeros((self._count, len(motions), len(motions)))
        np.add.at(alone, self._piece_of[held], np.einsum("ipa,jpa->pij", motions, motions))
        alone = self._comm.allreduce(alone)
        motions = rigid_motions((self._hinges - centre) / size)
        ties = np.einsum("ipa,jpa->pij", motions, motions)
        np.add.at(alone, self._hinged, ties[:, None])
        values = np.linalg.eigvalsh(alone)
        if (is_free := values[:, 0] <= FREE * values[:, -1]).any():
            return int(is_free.argmax())
        if self._count > _MOST_LINKED:
            return None
        linked = np.einsum("pq,pij->pqij", np.eye(self._count), alone)
        for pair in (self._hinged.T, self._hinged.T[::-1]):
            np.subtract.at(linked, tuple(pair), ties)
        values, modes = np.linalg.eigh(
            linked.swapaxes(1, 2).reshape(self._count * len(motions), -1)
        )
        loosest = int(np.abs(modes[:, 0]).argmax()) // len(motions)
        found: int | None = self._comm.bcast(loosest if values[0] <= FREE * values[-1] else None)
        return found


def _in_words(hinges: FloatArray) -> str:
    first, last = format_point(hinges[0]), format_point(hinges[-1])
    if len(hinges) == 1:
        return f"the node at {first}"
    spreads = np.linalg.svd(hinges - hinges[0], compute_uv=False)
    if hinges.shape[1] == 3 and spreads[1] < 1e-6 * spreads[0]:
        return f"the edge from {first} to {last}"
    return f"{len(hinges)} nodes, from {first} to {last}"
