"""The nodes that supports and loads act on, whether those of a mesh or of a network of members."""

from abc import ABC, abstractmethod

import numpy as np
from dolfinx import fem
from dolfinx.common import IndexMap

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary import faces
from dolfinx_lattice.macro.boundary.conditions import Pressure, SurfaceLoad, Traction
from dolfinx_lattice.macro.boundary.rigid_motion import rigid_motions
from dolfinx_lattice.mesh.part import GroupKey, Part


class Nodes(ABC):
    """Each has `dim` unknowns. Methods that take a boundary are collective.

    A joint that turns has a second node, a *turning* one, with its rotation times a lever. In 2D
    that node's second unknown is idle.

    Attributes:
        part: Names the boundaries.
        index_map: Of the nodes: the owned ones, and then any ghosts.
        coordinates: Shape `(nodes, dim)`.
        levers: 0 for a node that holds a displacement.
        are_joints: Whether they lie only near their boundaries.
    """

    are_joints = True

    def __init__(
        self, part: Part, index_map: IndexMap, coordinates: FloatArray, levers: FloatArray
    ) -> None:
        self.part, self.comm, self.index_map = part, part.mesh.comm, index_map
        self.coordinates, self.levers = coordinates, levers
        self.owned, self.dim = int(index_map.size_local), coordinates.shape[1]

    def rigid_motions(self, nodes: IntArray | slice, centre: FloatArray, size: float) -> FloatArray:
        """Unit translations, and rotations by one over `size`: `(motions, nodes, dim)`."""
        motions, levers = (
            rigid_motions((self.coordinates[nodes] - centre) / size),
            self.levers[nodes],
        )
        turning = np.flatnonzero(levers)
        motions[:, turning] = 0.0
        for axis, motion in enumerate(motions[self.dim :]):
            motion[turning, axis] = levers[turning] / size
        return motions

    @abstractmethod
    def on(self, key: GroupKey) -> IntArray:
        """The sorted nodes that a support on this boundary holds, ghosts included."""

    @abstractmethod
    def measures(self, key: GroupKey) -> FloatArray:
        """Each owned node's share of the boundary's points, edges or facets."""

    @abstractmethod
    def loaded(self, condition: SurfaceLoad, thickness: float) -> tuple[FloatArray, float]:
        """The `measures` that share out a load, and the factor that makes areas of them."""

    @abstractmethod
    def areas(self, key: GroupKey) -> FloatArray:
        """The `measures` times the outward normal, shape `(owned, dim)`."""

    @abstractmethod
    def normals(self, key: GroupKey, user: object) -> faces.Normals:
        """Raises an `InputError` that names `user` if the boundary has none."""

    @abstractmethod
    def meets(self, key: GroupKey, mirror: GroupKey) -> bool:
        """Whether a boundary touches a mirror plane."""

    def turning(self, key: GroupKey, nodes: IntArray) -> tuple[IntArray, FloatArray]:
        """The turning node of each of a boundary's `nodes`, or -1, and its tangents there.

        Those are unit vectors or zeros, shape `(nodes, dim, dim)`. Not collective.
        """
        return np.full(len(nodes), -1), np.zeros((len(nodes), self.dim, self.dim))


class MeshNodes(Nodes):
    """Those of a displacement space on a part."""

    def __init__(self, part: Part, space: fem.FunctionSpace) -> None:
        points = np.ascontiguousarray(space.tabulate_dof_coordinates()[:, : part.mesh.geometry.dim])
        super().__init__(part, space.dofmap.index_map, points, np.zeros(len(points)))
        self.space, self.are_joints = space, part.mesh.topology.dim == 1

    def on(self, key: GroupKey) -> IntArray:
        return self.part.boundary_dofs(key, self.space)

    def measures(self, key: GroupKey) -> FloatArray:
        return faces.nodal_measures(self.space, self.part.boundary(key))

    def loaded(self, condition: SurfaceLoad, thickness: float) -> tuple[FloatArray, float]:
        group = self.part.boundary(condition.on)
        if isinstance(condition, Pressure):
            faces.require_outer_face(self.space, group, condition)
        elif isinstance(condition, Traction) and (fault := faces.lack_of_area(group, self.dim)):
            raise InputError(f"{condition} {fault}: use a force")
        measures = self.measures(condition.on)
        if group.is_mixed and group.dim == 0:
            held = self.on(condition.on)
            measures[held[held < len(measures)]] = 1.0
        return measures, thickness if group.areas is None else 1.0

    def areas(self, key: GroupKey) -> FloatArray:
        return faces.nodal_areas(self.space, self.part.boundary(key))

    def normals(self, key: GroupKey, user: object) -> faces.Normals:
        faces.require_outer_face(self.space, self.part.boundary(key), user)
        return faces.nodal_normals(self.space, self.part.boundary(key))

    def meets(self, key: GroupKey, mirror: GroupKey) -> bool:
        if (mirrors := self.part.boundary(key).mirrors) is not None:
            return mirror in mirrors
        return bool(self.comm.allreduce(len(np.intersect1d(self.on(key), self.on(mirror)))))
