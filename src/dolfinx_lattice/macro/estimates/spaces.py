"""The unloaded stiffness without a matrix: in the problem's own space, and one degree higher.

Vectors are flat arrays of the owned unknowns. Everything is collective.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from dolfinx import fem, la

from dolfinx_lattice.arrays import FloatArray, chunks
from dolfinx_lattice.macro.assembly.body_loads import mass_densities
from dolfinx_lattice.macro.assembly.equilibrium import nodal_loads
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.boundary.conditions import Condition, Gravity, SurfaceLoad
from dolfinx_lattice.macro.boundary.loads import spread_load, weight
from dolfinx_lattice.macro.boundary.nodes import MeshNodes
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.estimates.kernels import MODULI, product_kernel, transfer_kernel
from dolfinx_lattice.macro.memory import require_room
from dolfinx_lattice.mesh.geometry import invert, tabulate
from dolfinx_lattice.mesh.topology.nodal_sums import summed_at_nodes

# At the most, for each axis and point of the richer space.
_NUMBERS_A_POINT = 12
Operator = Callable[[FloatArray], FloatArray]


class Space:
    """The problem's own. Its fields must hold the unloaded tangent.

    Attributes:
        nearest: For each of an element's points, the nearest of the problem's own.
    """

    def __init__(
        self,
        system: MeshEquilibrium,
        quadrature: Quadrature,
        supports: Supports,
        precondition: Operator,
    ) -> None:
        self.system, self.quadrature, self.supports = system, quadrature, supports
        self._solve, own = precondition, system.fields.quadrature
        gaps = quadrature.reference_points[:, None] - own.reference_points
        self.nearest = np.linalg.norm(gaps, axis=2).round(9).argmin(axis=1)
        index_map, self.dim = quadrature.space.dofmap.index_map, own.shape.dim
        self.unknowns, self._size = (
            self.dim * index_map.size_global,
            self.dim * index_map.size_local,
        )
        self._force = la.vector(index_map, self.dim)
        self._slopes = np.ascontiguousarray(quadrature.geometry[1].transpose(1, 2, 0))

    def product(self, x: FloatArray, kind: int, table: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The nodal forces of a flux, and each element's work on `x`.

        `table` has a row for each point, of this space or of the problem's own.
        """
        quadrature, (nodes, _, inverse) = self.quadrature, self.quadrature.geometry
        is_own = len(table) == quadrature.weights.size
        nearest = np.arange(quadrature.shape.points) if is_own else self.nearest
        points = (quadrature if is_own else self.system.fields.quadrature).shape.points
        table = table.reshape(len(nodes), points, math.prod(table.shape[1:]))
        work, self._force.array[:] = np.empty(len(nodes)), 0.0
        inputs = nodes, self._slopes, inverse, quadrature.weights, table, nearest, kind
        product_kernel(self.dim)(
            *inputs, quadrature.with_ghosts(x), self._force.array.reshape(-1, self.dim), work
        )
        self._force.scatter_reverse(la.InsertMode.add)
        return np.array(self._force.array[: self._size]), work

    def stiffness(self, x: FloatArray) -> FloatArray:
        return self.allowed(self.product(x, MODULI, self.system.fields.tangent)[0])

    def precondition(self, residual: FloatArray) -> FloatArray:
        """Roughly invert the stiffness, on the motions that the supports allow."""
        return self._solve(residual)

    def allowed(self, vector: FloatArray) -> FloatArray:
        """The same array, with only what the supports allow."""
        self.supports.project(vector)
        return vector


class RicherSpace(Space):
    """One degree higher, on the same mesh. It is preconditioned by the problem's own, and Jacobi.

    Attributes:
        external: The nodal loads, a row for each channel.
    """

    def __init__(self, own: Space, conditions: Sequence[Condition], thickness: float) -> None:
        system, coarse = own.system, own.quadrature
        basis = coarse.space.ufl_element().basix_element
        dim, count = own.dim, system.element_count * (basis.degree + 2) ** own.dim
        require_room(
            system.comm, _NUMBERS_A_POINT * dim * 8 * count // (3 if coarse.is_simplex else 1)
        )
        space = fem.functionspace(coarse.space.mesh, ("Lagrange", basis.degree + 1, (own.dim,)))
        nodes, quadrature = MeshNodes(system.nodes.part, space), Quadrature(space, thickness)
        supports = Supports(nodes, system.supports.conditions, system.programme)
        super().__init__(system, quadrature, supports, own.precondition)
        self.own = own
        loads = [spread_load(nodes, c, thickness) for c in conditions if isinstance(c, SurfaceLoad)]
        for gravity in (c for c in conditions if isinstance(c, Gravity)):
            densities = mass_densities(system.fields.regions, coarse, thickness, gravity)
            at_points = densities.reshape(coarse.weights.shape)[:, self.nearest]
            loads.append(weight(nodes, gravity, quadrature.nodal_sums(at_points)))
        self.external = nodal_loads(nodes, system.programme, supports, loads)[1]
        self._values = tabulate(basis, space.ufl_element().basix_element.points)[0]
        ones = np.ones(quadrature.nodes.shape)
        self._shares = 1 / summed_at_nodes(space, [(quadrature.nodes, ones)], 1)[
            : nodes.owned
        ].repeat(own.dim).clip(min=1)
        self._inverses = self._inverse_blocks()[: nodes.owned]

    def raised(self, x: FloatArray) -> FloatArray:
        """A function of the problem's own space, in this one."""
        return self._shares * _transfer(self.own, self, self._values, x)

    def precondition(self, residual: FloatArray) -> FloatArray:
        lowered = self.own.allowed(
            _transfer(self, self.own, self._values.T, self._shares * residual)
        )
        local = np.einsum("nij,nj->ni", self._inverses, residual.reshape(-1, self.dim))
        return self.allowed(self.raised(self._solve(lowered)) + local.ravel())

    def _inverse_blocks(self) -> FloatArray:
        """Of the stiffness at each node, were each element affine and of one modulus."""
        quadrature, dim, fields = self.quadrature, self.dim, self.system.fields
        nodes, slopes, inverse = quadrature.geometry
        table, size = quadrature.shape.components, quadrature.shape.strain_size
        tangents = fields.tangent[:: fields.quadrature.shape.points].reshape(-1, size * size)
        entries = size * table[:, None, :, None] + table[None, :, None, :]
        rule = quadrature.reference_weights / quadrature.reference_weights.sum()
        squares = np.einsum("q,qat,qas->ats", rule, slopes, slopes).reshape(-1, dim * dim)

        def blocks(elements: slice) -> FloatArray:
            turn = inverse[elements].mean(axis=1)[:, None, None]
            turned = turn @ tangents[elements][:, entries] @ turn.swapaxes(-1, -2)
            turned *= quadrature.weights[elements].sum(axis=1).reshape(-1, 1, 1, 1, 1)
            return np.asarray(squares @ turned.reshape(-1, dim * dim, dim * dim).swapaxes(1, 2))

        parts = ((nodes[elements], blocks(elements)) for elements in chunks(len(nodes)))
        sums = summed_at_nodes(quadrature.space, parts, dim * dim).reshape(-1, dim, dim)
        for own in chunks(len(sums)):
            sums[own] = invert(sums[own])[0]
        return sums


def _transfer(source: Space, target: Space, matrix: FloatArray, x: FloatArray) -> FloatArray:
    sums, nodes = target._force, (source.quadrature.nodes, target.quadrature.nodes)
    sums.array[:] = 0.0
    given = source.quadrature.with_ghosts(x)
    transfer_kernel(source.dim)(
        *nodes, np.asfortranarray(matrix), given, sums.array.reshape(-1, source.dim)
    )
    sums.scatter_reverse(la.InsertMode.add)
    return np.array(sums.array[: target._size])
