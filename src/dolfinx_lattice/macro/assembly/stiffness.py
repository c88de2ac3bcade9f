"""The Newton matrix, kept up to date by reassembling only the rows that changed."""

import functools

from petsc4py import PETSc

import numpy as np
from dolfinx import cpp, la
from numpy.typing import NDArray

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.macro.assembly.kernels import stiffness_kernel
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.sparse.block_kernels import scatter_kernel
from dolfinx_lattice.macro.sparse.blocks import BlockMatrix, lasting
from dolfinx_lattice.mesh.topology.numbering import global_numbers
from dolfinx_lattice.micro.materials.elastic import Elastic
from dolfinx_lattice.runtime.parallel import collectively

# A Laplacian this small, relative to the initial stiffness, keeps the matrix definite where a joint
# is idle or struts flow freely. It is not in the residual, so it does not change the solution.
LEAST_DAMPING = 1e-10
_BUFFER_ENTRIES = 2**16


class Stiffness:
    """The tangent matrix, with the rows and columns of prescribed unknowns decoupled.

    Attributes:
        blocks: The matrix.
        matrix: PETSc's view of the same values.
        unloaded: A weighted sum of each owned element's tangents at zero strain.
    """

    def __init__(self, fields: MaterialFields, supports: Supports) -> None:
        """`fields` hold the unloaded tangent."""
        self._fields, self._projectors = fields, supports.projectors
        dim = fields.quadrature.shape.dim
        self._fixed = np.zeros((len(fields.u.x.array) // dim, dim), dtype=bool)
        diagonals = np.einsum("nii->ni", supports.projectors)
        is_slanted = (diagonals != diagonals.round()).any(axis=1)
        self._fixed[supports.held[~is_slanted]] = diagonals[~is_slanted] == 1
        # For each node, its projector if it is held along no axis, and else -1.
        self._slanted = np.full(len(self._fixed), -1) if is_slanted.any() else None
        if self._slanted is not None:
            self._slanted[supports.held[is_slanted]] = np.flatnonzero(is_slanted)
        self._dilatations = [r.dilatation for r in fields.regions if r.dilatation is not None]
        shape, space = fields.quadrature.shape, fields.quadrature.space
        index_map = space.dofmap.index_map
        self._is_shared = (fields.quadrature.nodes >= index_map.size_local).any(axis=1)
        self._numbers = global_numbers(index_map)
        self.blocks = _empty_matrix(fields.quadrature)
        self.matrix = self.blocks.shared_with_petsc()
        for option in ("KEEP_NONZERO_PATTERN", "NO_OFF_PROC_ZERO_ROWS", "SPD", "SYMMETRY_ETERNAL"):
            self.matrix.setOption(getattr(PETSc.Mat.Option, option), True)
        self._stale = la.vector(space.dofmap.index_map, 1)
        size = shape.nodes * shape.dim
        self._buffer = np.empty((max(_BUFFER_ENTRIES // size**2, 1), size, size))

        entries = shape.points * shape.strain_size**2
        self._tangents = fields.tangent.reshape(-1, entries)
        # An element's tangents, weighted at random and summed, show a change with no copy kept.
        self._mixer = 1.0 + np.sin(np.arange(1.0, entries + 1) ** 2) / 2
        self.unloaded = self._tangents @ self._mixer
        self._assembled = np.full_like(self.unloaded, np.nan)
        first = fields.tangent[:: shape.points]
        self._modulus = np.einsum("pkk->p", first) / shape.strain_size
        with collectively(fields.comm):
            if not (self._modulus > 0).all():
                raise InputError("a material's tangent is not positive at zero strain")
        # A solid never flows, and a nearly rigid one would be held fast by its own damping.
        softest = min(fields.comm.allgather(self._modulus.min(initial=np.inf)))
        for region in fields.regions:
            if isinstance(region.model, Elastic):
                self._modulus[region.elements] = np.minimum(self._modulus[region.elements], softest)

    def assemble(self, damping: float = LEAST_DAMPING) -> None:
        """Follow the tangent field, with this much damping where it is not elastic. Collective."""
        signature = self._tangents @ self._mixer
        with collectively(self._fields.comm):
            if not np.isfinite(signature).all():
                raise ConvergenceError("the material's tangent is not finite")
        element_damping = np.where(signature == self.unloaded, LEAST_DAMPING, damping)
        signature += (element_damping - LEAST_DAMPING) * self._modulus
        nodes = self._fields.quadrature.nodes
        self._stale.array[:] = 0.0
        self._stale.array[nodes[signature != self._assembled]] = 1.0
        self._stale.scatter_reverse(la.InsertMode.add)
        self._stale.scatter_forward()
        stale = self._stale.array > 0
        self._zero_rows(stale)
        self._damping = element_damping * self._modulus
        self._add_rows(stale)
        self._assembled = signature

    def is_current(self) -> bool:
        """Whether `assemble` would change nothing. Collective."""
        return not self._fields.comm.allreduce(
            int((self._tangents @ self._mixer != self._assembled).any())
        )

    def coupled_products(self, nodal: FloatArray) -> FloatArray:
        """The matrix as it would be with no supports, times motions of a few nodes.

        Collective. `nodal` has shape `(motions, nodes, dim)`, and the result a flat row for each.
        """
        quadrature, (count, _, dim) = self._fields.quadrature, nodal.shape
        index_map, none = quadrature.space.dofmap.index_map, np.zeros_like(self._fixed)
        sums = la.vector(index_map, dim * count)
        elements = np.flatnonzero(nodal.any(axis=(0, 2))[quadrature.nodes].any(axis=1))
        for own in chunks(len(elements), len(self._buffer)):
            batch = elements[own]
            nodes = quadrature.nodes[batch]
            motions = np.moveaxis(nodal[:, nodes], 0, -1).reshape(len(batch), -1, count)
            forces = self._fill_buffer(batch, none) @ motions
            np.add.at(
                sums.array.reshape(-1, dim * count), nodes.ravel(), forces.reshape(nodes.size, -1)
            )
        sums.scatter_reverse(la.InsertMode.add)
        return np.array(sums.array.reshape(-1, count)[: dim * index_map.size_local].T)

    def _fill_buffer(self, batch: IntArray, fixed: NDArray[np.bool_]) -> FloatArray:
        quadrature = self._fields.quadrature
        inputs = (*quadrature.geometry, quadrature.weights, self._fields.tangent, fixed)
        stiffness_kernel(quadrature.shape)(*inputs, batch, self._damping[batch], self._buffer)
        for dilatation in self._dilatations:
            is_free = ~fixed[quadrature.nodes[batch]].reshape(len(batch), -1)
            dilatation.relieve_matrices(batch, is_free, self._buffer)
        return self._buffer[: len(batch)]

    def _decouple(self, nodes: IntArray) -> None:
        """Do for slanted directions in the buffer what the kernel has done for the axes."""
        if self._slanted is None:
            return
        if not len(rows := np.flatnonzero((self._slanted[nodes] >= 0).any(axis=1))):
            return
        own, (count, dim) = self._slanted[nodes[rows]], (nodes.shape[1], self._fixed.shape[1])
        blocks = self._projectors[own] * (own >= 0)[:, :, None, None]
        held = np.einsum("eaij,ab->eaibj", blocks, np.eye(count)).reshape(
            len(rows), count * dim, -1
        )
        matrices, free = self._buffer[rows], np.eye(count * dim) - held
        sizes = np.einsum("eii->ei", matrices).reshape(len(rows), count, dim).mean(axis=2)
        self._buffer[rows] = free @ matrices @ free + held * sizes.repeat(dim, axis=1)[:, None]

    def _zero_rows(self, stale: NDArray[np.bool_]) -> None:
        first, end = self.matrix.getOwnershipRange()
        dim = self._fields.quadrature.shape.dim
        rows = first + np.flatnonzero(np.repeat(stale[: (end - first) // dim], dim))
        self.matrix.zeroRows(rows.astype(PETSc.IntType), diag=0.0)

    def _add_rows(self, stale: NDArray[np.bool_]) -> None:
        quadrature, blocks = self._fields.quadrature, self.blocks.own
        touched = stale[quadrature.nodes]
        is_due = functools.reduce(np.logical_or, touched.T)
        for shared in (False, True):
            elements = np.flatnonzero(is_due & (self._is_shared == shared))
            for own in chunks(len(elements), len(self._buffer)):
                batch = elements[own]
                self._fill_buffer(batch, self._fixed)
                nodes = quadrature.nodes[batch]
                self._decouple(nodes)
                if shared:  # PETSc sends these to other ranks. It is slower than the kernel.
                    columns = self._numbers[nodes].astype(PETSc.IntType)
                    values = self._buffer[: len(batch)].reshape(len(batch), -1)
                    rows = np.where(touched[batch], columns, -1)
                    self.matrix.setValuesBlockedRCV(rows, columns, values, addv=True)
                else:
                    rows = np.where(touched[batch], nodes, -1)
                    scatter_kernel(blocks.height)(*blocks.arrays, rows, nodes, self._buffer)
        self.matrix.assemble()


def _empty_matrix(quadrature: Quadrature) -> BlockMatrix:
    """A block for each two nodes that share an element, on any rank."""
    comm, index_map = quadrature.space.mesh.comm, quadrature.space.dofmap.index_map
    pattern = cpp.la.SparsityPattern(comm, [index_map] * 2, [1, 1])
    for nodes in quadrature.nodes:
        pattern.insert(nodes, nodes)
    pattern.finalize()
    graph, count = la.matrix_csr(pattern), index_map.size_local
    numbers = global_numbers(graph.index_map(1))
    rows = np.repeat(np.arange(count), np.diff(graph.indptr[: count + 1]))
    keys = np.sort(
        rows * index_map.size_global + numbers[graph.indices[: len(rows)]], kind="stable"
    )
    shape = (quadrature.shape.dim,) * 2
    return BlockMatrix(
        lasting(comm), shape, count, index_map.local_range, rows, keys % index_map.size_global
    )
