"""A displacement space seen from its quadrature points."""

from functools import cached_property

import basix
import basix.ufl
import numpy as np
from dolfinx import fem, la

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.kernels import ElementShape, force_kernel, strain_kernel
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.topology.nodal_sums import summed_at_nodes
from dolfinx_lattice.runtime.parallel import collectively

_CHUNK = 4096  # Elements at a time, to keep the temporaries small.
_BOXES = (basix.CellType.quadrilateral, basix.CellType.hexahedron)


class Quadrature:
    """The quadrature points of the owned elements, numbered element by element.

    Attributes:
        space: The displacement space.
        degree: The polynomial degree that the rule integrates exactly.
        shape: The element's sizes.
        reference_points: The rule's, in the reference element.
        nodes: Each owned element's nodes in `space`, shape `(elements, shape.nodes)`.
        weights: The volume that each point stands for, shape `(elements, shape.points)`.
    """

    def __init__(
        self, space: fem.FunctionSpace, section: float | FloatArray = 1.0, degree: int | None = None
    ) -> None:
        """`section` is a 2D part's thickness, or the area of each owned strut."""
        self.space, mesh = space, space.mesh
        basis = space.ufl_element().basix_element
        self.degree = degree or full_integration(mesh.basix_cell(), basis.degree)
        self.reference_points, rule_weights = basix.make_quadrature(mesh.basix_cell(), self.degree)
        _, self._slopes = geometry.tabulate(basis, self.reference_points)
        self.shape = ElementShape(
            mesh.geometry.dim, mesh.topology.dim, basis.dim, len(self.reference_points)
        )
        count = geometry.owned_element_count(mesh)
        self.nodes = space.dofmap.list[:count]
        self._inverse = np.empty((count, self.shape.points, self.shape.tdim, self.shape.dim))
        self.weights = np.empty((count, self.shape.points))
        with collectively(mesh.comm):
            for start in range(0, count, _CHUNK):
                elements = slice(start, min(start + _CHUNK, count))
                jacobians = geometry.jacobians(mesh, elements, self.reference_points)
                self._inverse[elements], self.weights[elements] = geometry.invert(jacobians)
            self._refuse_tangled_elements()
        if all(
            _is_uniform(self._inverse[start : start + _CHUNK]) for start in range(0, count, _CHUNK)
        ):
            self._inverse = self._inverse[:, :1].copy()
        self.weights = np.abs(self.weights) * rule_weights * np.reshape(section, (-1, 1))

    @property
    def geometry(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """The first arguments of every element kernel."""
        return self.nodes, self._slopes, self._inverse

    def positions(self, elements: IntArray) -> FloatArray:
        """Coordinates of these elements' points, shape `(len(elements) * shape.points, dim)`."""
        mesh = self.space.mesh
        values, _ = geometry.tabulate(geometry.geometry_basis(mesh), self.reference_points)
        return (values @ geometry.element_nodes(mesh, elements)).reshape(-1, self.shape.dim)

    def function(self, name: str, *value_shape: int) -> tuple[fem.Function, FloatArray]:
        """A quadrature-space function, and a view `(points, *value_shape)` of its owned values."""
        mesh = self.space.mesh
        rule = basix.ufl.quadrature_element(mesh.basix_cell(), value_shape, degree=self.degree)
        function = fem.Function(fem.functionspace(mesh, rule), name=name)
        with collectively(mesh.comm):
            order = function.function_space.dofmap.list[: len(self.nodes)].ravel()
            if not np.array_equal(order, np.arange(self.weights.size)):
                raise RuntimeError("this DOLFINx does not number quadrature points cell by cell")
        return function, function.x.array.reshape(-1, *value_shape)[: self.weights.size]

    def with_ghosts(self, owned: FloatArray) -> FloatArray:
        """A flat array of the owned unknowns, as rows of all local nodes. Collective."""
        vector = self._ghosted
        vector.array[: len(owned)] = owned
        vector.scatter_forward()
        return np.array(vector.array).reshape(-1, self.shape.dim)

    @cached_property
    def _ghosted(self) -> la.Vector:
        return la.vector(self.space.dofmap.index_map, self.shape.dim)

    def strain(self, displacement: FloatArray, out: FloatArray) -> None:
        """Fill `out` with the strain of a displacement array whose ghosts are up to date."""
        strain_kernel(self.shape)(*self.geometry, displacement.reshape(-1, self.shape.dim), out)

    def internal_force(self, stress: FloatArray, out: la.Vector) -> None:
        """Fill the owned entries of `out` with the nodal forces of `stress`. Collective."""
        out.array[:] = 0.0
        nodal = out.array.reshape(-1, self.shape.dim)
        force_kernel(self.shape)(*self.geometry, self.weights, stress, nodal)
        out.scatter_reverse(la.InsertMode.add)

    def nodal_sums(self, values: FloatArray) -> FloatArray:
        """The integral of `values`, one a point, times each owned node's shape function."""
        shapes = geometry.tabulate(self.space.ufl_element().basix_element, self.reference_points)[0]
        shares = (self.weights * values.reshape(self.weights.shape)) @ shapes
        sums = summed_at_nodes(self.space, [(self.nodes, shares)], 1)
        return sums[: self.space.dofmap.index_map.size_local, 0]

    @property
    def is_simplex(self) -> bool:
        return self.space.mesh.basix_cell() not in _BOXES

    def _refuse_tangled_elements(self) -> None:
        sound = (self.weights * self.weights[:, :1] > 0).all(axis=1)
        if not sound.all():
            centre = self.positions(np.flatnonzero(~sound)[:1]).mean(axis=0)
            raise InputError(f"the element at {format_point(centre)} is tangled or flat")


def _is_uniform(inverse: FloatArray) -> bool:
    """Whether each element has the same Jacobian at all its points, but for rounding."""
    first = inverse[:, :1]
    size = np.abs(first).max(axis=(2, 3), keepdims=True)
    return bool((np.abs(inverse - first) <= 1e-12 * size).all())


def full_integration(kind: basix.CellType, degree: int) -> int:
    """The lowest quadrature degree that leaves an element no hourglass modes."""
    if kind in _BOXES:
        return 2 * degree
    return max(2 * (degree - 1), 1)
