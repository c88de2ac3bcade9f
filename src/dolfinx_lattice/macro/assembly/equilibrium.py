"""The discrete balance of forces, as the solver sees it: its residual and its matrix."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.regions import Filled, commit_all, roll_back_all
from dolfinx_lattice.macro.boundary.loads import Load
from dolfinx_lattice.macro.boundary.nodes import Nodes
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.sparse.blocks import BlockMatrix
from dolfinx_lattice.runtime.timing import Timings


class Tangent(Protocol):
    """The Newton matrix. See `Stiffness`."""

    blocks: BlockMatrix
    matrix: PETSc.Mat

    def assemble(self, damping: float = ...) -> None: ...

    def coupled_products(self, nodal: FloatArray) -> FloatArray: ...


class Equilibrium(ABC):
    """Internal forces against loads. Vectors are flat arrays of this rank's owned unknowns.

    Attributes:
        coordinates: Of the nodes, ghosts included, shape `(nodes, dim)`.
        nodal: Their displacements, in that shape.
        displacement: A view of the owned ones.
        internal: The nodal forces of the stress, as last evaluated.
        applied: The nodal loads at a factor of 1, a row for each channel.
        external: The same, with the forces that drive grips and platens.
        element_count: Of this rank's elements or members.
    """

    stiffness: Tangent
    regions: Sequence[Filled]
    element_count: int

    def __init__(
        self,
        nodes: Nodes,
        nodal: FloatArray,
        programme: Programme,
        supports: Supports,
        loads: Sequence[Load],
        timings: Timings,
    ) -> None:
        self.nodes, self.coordinates, self.comm = nodes, nodes.coordinates, nodes.comm
        self.programme, self.supports, self.timings = programme, supports, timings
        self.nodal, self.displacement = (
            nodal.reshape(-1, nodes.dim),
            nodal[: nodes.owned * nodes.dim],
        )
        self.internal = np.zeros_like(self.displacement)
        self.applied, self.external = nodal_loads(nodes, programme, supports, loads)
        self._held_expansion = np.zeros(programme.channels)

    @abstractmethod
    def _find_forces(self, level: FloatArray) -> None:
        """Solve the materials at the `displacement`, and fill `internal`."""

    @abstractmethod
    def _find_elastic_forces(self, nodal: FloatArray, level: FloatArray) -> None:
        """Fill `internal` for another displacement, by the unloaded tangent."""

    def _measure_expansion(self) -> None:
        """Note the forces of a heated part that cannot move."""
        for channel, level in enumerate(np.eye(self.programme.channels)):
            self._find_elastic_forces(np.zeros_like(self.coordinates), level)
            self._held_expansion[channel] = self.norm(self.internal)
            self.internal[:] = 0.0

    @property
    def load_norm(self) -> float:
        return self.norm(self.external.ravel())

    def force_scale(self, level: FloatArray) -> float:
        """The size of the forces now. A part that expands freely has none, but could have."""
        return max(self.norm(self.internal), float(np.abs(level) @ self._held_expansion))

    def residual(self, displacement: FloatArray, level: FloatArray) -> FloatArray:
        """Move there, solve the cells, and return the free unknowns' out-of-balance force."""
        self.displacement[:] = displacement
        # Whatever an inexact linear solve returned, the supports hold exactly.
        self.supports.prescribe(self.displacement, level)
        self._find_forces(level)
        return self._imbalance(level)

    def elastic_residual(self, level: FloatArray) -> FloatArray:
        """The residual with only the supports moved, by the unloaded tangent."""
        nodal = np.zeros_like(self.coordinates)
        nodal[self.supports.held] = self.supports.values @ level
        self._find_elastic_forces(nodal, level)
        return self._imbalance(level)

    def commit(self) -> None:
        with self.timings("cells"):
            commit_all(self.comm, self.regions)

    def rollback(self) -> None:
        roll_back_all(self.comm, self.regions)

    def dot(self, first: FloatArray, second: FloatArray) -> float:
        product = np.array([first @ second])
        self.comm.Allreduce(MPI.IN_PLACE, product)
        return float(product[0])

    def norm(self, vector: FloatArray) -> float:
        return self.dot(vector, vector) ** 0.5

    def _imbalance(self, level: FloatArray) -> FloatArray:
        with self.timings("residual"):
            residual: FloatArray = self.internal - np.dot(level, self.external)
            self.supports.project(residual)
        return residual


def nodal_loads(
    nodes: Nodes, programme: Programme, supports: Supports, loads: Sequence[Load]
) -> tuple[FloatArray, FloatArray]:
    """An `Equilibrium`'s `applied` and `external` loads."""
    applied = external = np.zeros((programme.channels, nodes.owned * nodes.dim))
    for load in loads:
        applied[programme.channel(load.condition)].reshape(-1, nodes.dim)[load.nodes] += load.forces
    if len(supports.modes):
        external = applied.copy()
        for amplitudes, own in zip(supports.mode_loads(), external, strict=True):
            supports.spread(amplitudes, own)
    return applied, external
