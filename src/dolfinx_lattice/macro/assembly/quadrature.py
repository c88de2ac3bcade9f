"""A displacement space seen from its quadrature points."""

import copy
from functools import cached_property

import basix
import basix.ufl
import numpy as np
from dolfinx import fem, la

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.kernels import (
    ElementShape,
    force_kernel,
    gradient_kernel,
    strain_kernel,
)
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.topology.nodal_sums import summed_at_nodes
from dolfinx_lattice.runtime.parallel import collectively

_BOXES = (basix.CellType.quadrilateral, basix.CellType.hexahedron)


class Quadrature:
    """The quadrature points of the owned elements, numbered element by element.

    Attributes:
        space: The displacement space.
        degree: The polynomial degree that the rule integrates exactly.
        shape: The element's sizes.
        reference_points: The rule's, in the reference element.
        reference_weights: Likewise.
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
        self.reference_points, self.reference_weights = basix.make_quadrature(
            mesh.basix_cell(), self.degree
        )
        _, self._slopes = geometry.tabulate(basis, self.reference_points)
        self.shape = ElementShape(
            mesh.geometry.dim, mesh.topology.dim, basis.dim, len(self.reference_points)
        )
        count = geometry.owned_element_count(mesh)
        self.nodes = space.dofmap.list[:count]
        self._elements: IntArray = np.arange(count)
        is_affine = all(geometry.are_affine(mesh, elements) for elements in chunks(count))
        points = self.reference_points[: 1 if is_affine else None]
        self._inverse = np.empty((count, len(points), self.shape.tdim, self.shape.dim))
        self.weights = np.empty((count, len(points)))
        with collectively(mesh.comm):
            for elements in chunks(count):
                jacobians = geometry.jacobians(mesh, elements, points)
                self._inverse[elements], self.weights[elements] = geometry.invert(jacobians)
            self._refuse_tangled_elements()
        self.weights = np.abs(self.weights) * self.reference_weights * np.reshape(section, (-1, 1))

    @property
    def geometry(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """The first arguments of every element kernel."""
        return self.nodes, self._slopes, self._inverse

    def positions(self, elements: IntArray) -> FloatArray:
        """Coordinates of these elements' points, shape `(len(elements) * shape.points, dim)`."""
        mesh = self.space.mesh
        values, _ = geometry.tabulate(geometry.geometry_basis(mesh), self.reference_points)
        return (values @ geometry.element_nodes(mesh, self._elements[elements])).reshape(
            -1, self.shape.dim
        )

    def apart(self, elements: IntArray) -> "Quadrature":
        """These elements alone, numbered from 0, and each with nodes of its own."""
        own = copy.copy(self)
        own._elements, own._inverse, own.weights = (
            elements,
            self._inverse[elements],
            self.weights[elements],
        )
        own.nodes = np.arange(len(elements) * self.shape.nodes, dtype=np.int32).reshape(
            -1, self.shape.nodes
        )
        vars(own).pop("_middles", None)
        return own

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

    def gradients(self, displacement: FloatArray, in_middles: bool = False) -> FloatArray:
        """At each point, or in each element's middle, shape `(points, dim, dim)`."""
        dim, (nodes, slopes, inverse) = (
            self.shape.dim,
            self._middles if in_middles else self.geometry,
        )
        found = np.empty((len(nodes) * len(slopes), dim, dim))
        gradient_kernel(dim)(nodes, slopes, inverse, displacement.reshape(-1, dim), found)
        return found

    @cached_property
    def _middles(self) -> tuple[IntArray, FloatArray, FloatArray]:
        slopes, inverse = self._slopes.mean(axis=0, keepdims=True), self._inverse
        return (
            self.nodes,
            slopes,
            inverse.mean(axis=1, keepdims=True) if inverse.shape[1] > 1 else inverse,
        )

    def internal_force(self, stress: FloatArray, out: la.Vector) -> None:
        """Fill the owned entries of `out` with the nodal forces of `stress`. Collective."""
        out.array[:] = 0.0
        nodal = out.array.reshape(-1, self.shape.dim)
        force_kernel(self.shape)(*self.geometry, self.weights, stress, nodal)
        out.scatter_reverse(la.InsertMode.add)

    def nodal_sums(self, values: FloatArray) -> FloatArray:
        """The integral of `values`, one a point, times each owned node's shape function."""
        shares = (self.weights * values.reshape(self.weights.shape)) @ self.shapes
        sums = summed_at_nodes(self.space, [(self.nodes, shares)], 1)
        return sums[: self.space.dofmap.index_map.size_local, 0]

    @property
    def shapes(self) -> FloatArray:
        """The shape functions at the points, shape `(shape.points, shape.nodes)`."""
        return geometry.tabulate(self.space.ufl_element().basix_element, self.reference_points)[0]

    @property
    def is_simplex(self) -> bool:
        return self.space.mesh.basix_cell() not in _BOXES

    def _refuse_tangled_elements(self) -> None:
        sound = (self.weights * self.weights[:, :1] > 0).all(axis=1)
        if not sound.all():
            centre = self.positions(np.flatnonzero(~sound)[:1]).mean(axis=0)
            raise InputError(f"the element at {format_point(centre)} is tangled or flat")


def full_integration(kind: basix.CellType, degree: int) -> int:
    """The lowest quadrature degree that leaves an element no hourglass modes."""
    if kind in _BOXES:
        return 2 * degree
    return max(2 * (degree - 1), 1)
