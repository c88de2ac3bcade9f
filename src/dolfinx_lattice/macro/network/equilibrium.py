"""The balance of forces on a network. With strains `B u`, its matrix is `Bᵀ D B`."""

from collections.abc import Sequence

from petsc4py import PETSc

import numpy as np
from scipy import sparse

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.stiffness import LEAST_DAMPING
from dolfinx_lattice.macro.boundary.loads import Load
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.network.members import Members
from dolfinx_lattice.macro.network.nodes import NetworkNodes
from dolfinx_lattice.macro.sparse.blocks import BlockMatrix
from dolfinx_lattice.runtime.parallel import collectively
from dolfinx_lattice.runtime.timing import Timings

# Of a node's own stiffness. It holds a piece that its supports let slide.
_GROUNDING = 1e-14


class NetworkEquilibrium(Equilibrium):
    """PETSc brings each rank's members the unknowns that they need."""

    nodes: NetworkNodes
    regions: list[Members]
    stiffness: "NetworkStiffness"

    def __init__(
        self,
        nodes: NetworkNodes,
        members: list[Members],
        programme: Programme,
        supports: Supports,
        loads: Sequence[Load],
        timings: Timings,
    ) -> None:
        super().__init__(
            nodes, np.zeros(nodes.coordinates.size), programme, supports, loads, timings
        )
        self.regions, self.element_count = members, sum(len(own.sites) for own in members)
        rows = sparse.vstack([own.rows(nodes) for own in members], format="csr")
        self._straining = RowMatrix(nodes, rows)
        with timings("matrix"):
            self.stiffness = NetworkStiffness(nodes, members, supports, rows, self._straining)
        self._measure_expansion()

    def _find_forces(self, level: FloatArray) -> None:
        pairs = self._strains(self.displacement)
        with self.timings("cells"), collectively(self.comm):
            forces = [own.forces(strains, level) for own, strains in pairs]
        self._sum(forces)

    def _find_elastic_forces(self, nodal: FloatArray, level: FloatArray) -> None:
        self._sum([own.elastic_forces(strains, level) for own, strains in self._strains(nodal)])

    def _strains(self, nodal: FloatArray) -> list[tuple[Members, FloatArray]]:
        with self.timings("strain"):
            shares = _by_members(self._straining.times(nodal), self.regions, square=False)
        return list(zip(self.regions, shares, strict=True))

    def _sum(self, forces: list[FloatArray]) -> None:
        with self.timings("residual"):
            flat = np.concatenate([own.ravel() for own in forces])
            self.internal[:] = self._straining.transposed_times(flat)


class RowMatrix:
    """Each rank's rows, which act on all ranks' unknowns. Everything is collective."""

    def __init__(self, nodes: NetworkNodes, rows: sparse.csr_array) -> None:
        self._matrix = nodes.distributed(rows)
        self._unknowns, self._values = self._matrix.createVecs()

    def times(self, unknowns: FloatArray) -> FloatArray:
        self._unknowns.array[:] = unknowns.ravel()
        self._matrix.mult(self._unknowns, self._values)
        return np.array(self._values.array)

    def transposed_times(self, values: FloatArray) -> FloatArray:
        self._values.array[:] = values
        self._matrix.multTranspose(self._values, self._unknowns)
        return np.array(self._unknowns.array)


class NetworkStiffness:
    """See `Stiffness`. Held directions are taken out of `B`, and get rows of their own."""

    def __init__(
        self,
        nodes: NetworkNodes,
        members: list[Members],
        supports: Supports,
        rows: sparse.csr_array,
        straining: RowMatrix,
    ) -> None:
        self._members, self._straining, self._comm = members, straining, nodes.comm
        dim, first = nodes.dim, nodes.dim * nodes.index_map.local_range[0]
        held = np.zeros((nodes.owned, dim, dim))
        held[supports.held] = supports.projectors
        held.reshape(-1, dim)[nodes.idle, 1] = 1.0
        own = sparse.eye_array(dim * nodes.owned, rows.shape[1], k=first, format="csr")
        free = sparse.vstack([rows @ _free_projector(nodes, supports), own], format="csr")
        # Whole blocks, so that the product has them too.
        self._free = nodes.distributed(free.tobsr((1, dim)).tocsr())

        shapes = [own.shape for own in members] + [(nodes.owned, dim)]
        self._middle, values = _block_diagonal(shapes, self._free.comm)
        self._values = values[: len(values) - held.size]
        self._matrices = _by_members(self._values, members, square=True)
        self._fill(LEAST_DAMPING)
        self.unloaded = [np.einsum("nii->n", own) for own in self._matrices]
        diagonals = np.concatenate([np.einsum("nii->ni", own).ravel() for own in self._matrices])
        sizes = RowMatrix(nodes, rows.power(2)).transposed_times(diagonals).reshape(-1, dim)
        values[len(self._values) :] = (
            sizes.mean(axis=1)[:, None, None] * (held + _GROUNDING * np.eye(dim))
        ).ravel()

        self._product = self._middle.ptap(self._free)
        self.blocks = BlockMatrix.copy_of(self._product)
        self.matrix = self.blocks.shared_with_petsc()
        for option in (PETSc.Mat.Option.SPD, PETSc.Mat.Option.SYMMETRY_ETERNAL):
            self.matrix.setOption(option, True)
        self._assembled = self._values.copy()

    def assemble(self, damping: float = LEAST_DAMPING) -> None:
        self._fill(damping)
        if self._comm.allreduce(int(not np.array_equal(self._values, self._assembled))):
            self._assembled[:] = self._values
            self._middle.ptap(self._free, self._product)
            self._product.copy(self.matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)

    def coupled_products(self, nodal: FloatArray) -> FloatArray:
        products = []
        for motion in nodal:
            strains = _by_members(self._straining.times(motion), self._members, square=False)
            forces = [
                (D @ own[:, :, None]).ravel()
                for D, own in zip(self._matrices, strains, strict=True)
            ]
            products.append(self._straining.transposed_times(np.concatenate(forces)))
        return np.array(products)

    def _fill(self, damping: float) -> None:
        with collectively(self._comm):
            for own, matrices in zip(self._members, self._matrices, strict=True):
                own.fill(matrices, damping)
            if not np.isfinite(self._values.sum()):
                raise ConvergenceError("the material's tangent is not finite")


def _by_members(values: FloatArray, members: list[Members], square: bool) -> list[FloatArray]:
    """Views of a flat array: a vector for each member, or a matrix."""
    shapes = [own.shape + own.shape[1:] * square for own in members]
    shares = np.split(values, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    return [own.reshape(shape) for own, shape in zip(shares, shapes, strict=True)]


def _free_projector(nodes: NetworkNodes, supports: Supports) -> sparse.csr_array:
    """On all ranks' unknowns. Collective."""
    shares = nodes.comm.allgather(
        (nodes.index_map.local_range[0] + supports.held, supports.projectors)
    )
    held, projectors = (np.concatenate(column) for column in zip(*shares, strict=True))
    count = nodes.index_map.size_global
    starts, shape = np.searchsorted(held, np.arange(count + 1)), (nodes.dim * count,) * 2
    return (sparse.eye_array(*shape) - sparse.bsr_array((projectors, held, starts), shape)).tocsr()


def _block_diagonal(
    shapes: list[tuple[int, int]], comm: PETSc.Comm
) -> tuple[PETSc.Mat, FloatArray]:
    """A matrix with so many blocks of each size, and a view of its values."""
    counts, sizes = np.transpose(shapes)
    widths = sizes.repeat(counts * sizes)
    firsts = (np.cumsum(sizes.repeat(counts)) - sizes.repeat(counts)).repeat(sizes.repeat(counts))
    starts = np.append(0, np.cumsum(widths))
    columns = np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(widths)
    values, index = np.zeros(starts[-1]), PETSc.IntType
    arrays: tuple[object, ...] = starts.astype(index), columns.astype(index), values
    if comm.size > 1:
        arrays = arrays, (np.zeros(len(starts), index), np.zeros(0, index), np.zeros(0))
    size = len(widths), None
    return PETSc.Mat().createAIJWithArrays((size, size), arrays, comm=comm), values
