"""A lattice's stress and tangent as UFL terms, for forms that the user writes."""

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from mpi4py import MPI
from petsc4py import PETSc

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import MeshTags

from dolfinx_lattice.arrays import VOIGT_PAIRS
from dolfinx_lattice.errors import ConvergenceError, InputError
from dolfinx_lattice.macro.assembly.body_loads import mass_densities
from dolfinx_lattice.macro.assembly.filling import Fillings, check_thickness, fill_regions
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import commit_all, roll_back_all
from dolfinx_lattice.macro.assembly.remarks import material_remarks
from dolfinx_lattice.macro.readings.element_results import element_results
from dolfinx_lattice.macro.readings.extrapolation import Extrapolation
from dolfinx_lattice.mesh.part import Part
from dolfinx_lattice.micro.grading import Graded, sample
from dolfinx_lattice.runtime.parallel import collectively
from dolfinx_lattice.runtime.timing import Timings


class LatticeFields:
    """Quadrature fields that follow the displacement `u`. Everything here is collective.

    The internal virtual work is `ufl.inner(fields.stress, ufl.grad(v)) * fields.dx`.

    `stress` exists only at the points of `dx`. In a `ds` or `dS` integral, use `boundary_stress`.

    Args:
        u: The displacement, in a vector Lagrange space of its own, on any communicator.
        materials: A `Lattice`, an `Elastic` or any `Material` for the whole mesh; or a mapping
            from values of `cell_tags` to them. Other elements are left to your own forms.
        cell_tags: The mesh's cell tags, if `materials` is a mapping.
        thickness: Of a 2D part. It divides a lattice's stresses, and is not in `dx`.
        quadrature_degree: By default the lowest that integrates the element fully.

    Attributes:
        dx: The measure of the elements that have a material, with the fields' quadrature rule.
        stress: The stress tensor. Its `ufl.derivative` in `u` is the consistent tangent.
        notes: What you should know about the materials.
        warnings: Where their models do not hold. Rank 0 also issues these as Python warnings.
    """

    def __init__(
        self,
        u: fem.Function,
        materials: Fillings,
        cell_tags: MeshTags | None = None,
        *,
        thickness: float = 1.0,
        quadrature_degree: int | None = None,
    ) -> None:
        mesh = u.function_space.mesh
        self._dim = _check_displacement(u)
        by_tag = isinstance(materials, Mapping)
        if by_tag != (cell_tags is not None):
            raise InputError("give cell_tags together with a mapping from tags to materials")
        quadrature = Quadrature(u.function_space, degree=quadrature_degree)
        part, thickness = Part.from_tags(mesh, cell_tags), check_thickness(thickness, self._dim)
        regions = fill_regions(part, materials, quadrature, thickness, complete=False)
        self._fields = fields = MaterialFields(u, quadrature, regions, Timings())
        self.dx = ufl.Measure(
            "dx",
            domain=mesh,
            subdomain_data=cell_tags,
            subdomain_id=tuple(region.key for region in regions) if by_tag else "everywhere",
            metadata={"quadrature_degree": quadrature.degree, "quadrature_rule": "default"},
        )
        # After an update the second term is zero. It is there to be differentiated.
        beyond_update = self._voigt_strain(u) - fields.strain_function
        self.stress = self._tensor(fields.stress_function + fields.tangent_function * beyond_update)
        self.notes, self.warnings = material_remarks(regions, quadrature, thickness)
        self._thickness = thickness
        for warning in self.warnings if mesh.comm.rank == 0 else ():
            warnings.warn(warning, stacklevel=2)
        self._snes: PETSc.SNES | None = None
        self._extended: Extrapolation | None = None
        self._updated_at = np.zeros(0)
        self.update()

    @property
    def boundary_stress(self) -> ufl.core.expr.Expr:
        """The stress tensor for any measure: each element's polynomial through its points.

        The force on a boundary is the integral of `ufl.dot(fields.boundary_stress, n)` over it. It
        follows each `update`, but has no derivative in `u`.
        """
        if self._extended is None:
            self._extended = Extrapolation(self._fields.quadrature, self._fields.stress)
        return self._tensor(self._extended.function)

    @cached_property
    def density(self) -> fem.Function:
        """The mass per volume at the points of `dx`, for a weight `density * dot(g, v) * dx`."""
        fields = self._fields
        function, values = fields.quadrature.function("density")
        values[:] = mass_densities(fields.regions, fields.quadrature, self._thickness, "a weight")
        function.x.scatter_forward()
        return function

    def set_temperature(self, change: float | Graded) -> None:
        """Take this free expansion out of the strain, from the next update on.

        Args:
            change: Of the temperature since the unloaded state: a number, or a function of
                position.
        """
        quadrature = self._fields.quadrature
        with collectively(self._fields.comm):
            for region in self._fields.regions:
                points = quadrature.positions(region.elements)
                values = sample(
                    "change", change if callable(change) else lambda x: change, points, ()
                )
                expansion = region.property_of_metal("thermal_expansion", "a temperature")
                region.free_strain = expansion * values
        self._updated_at = np.full_like(self._updated_at, np.nan)

    def tangent(self, du: ufl.core.expr.Expr) -> ufl.core.expr.Expr:
        """The change of the stress tensor for a change `du` of the displacement."""
        return self._tensor(self._fields.tangent_function * self._voigt_strain(du))

    def update(self) -> None:
        """Solve every cell for the current `u`. Call it before you assemble a residual."""
        fields = self._fields
        fields.update()
        for function in (fields.strain_function, fields.stress_function, fields.tangent_function):
            function.x.scatter_forward()
        if self._extended is not None:
            self._extended.update()
        self._updated_at = fields.u.x.array.copy()

    def attach(self, problem: Any) -> None:
        """Have a `dolfinx.fem.petsc.NonlinearProblem` update the fields with each residual.

        With a `NewtonSolver`, as in DOLFINx 0.9, attach before you make the solver.
        """
        snes = getattr(problem, "solver", None)
        if not isinstance(snes, PETSc.SNES):
            self._attach_to_newton_solver(problem)
            return
        vector, (assemble, arguments, keywords) = snes.getFunction()

        def residual(snes: PETSc.SNES, x: PETSc.Vec, b: PETSc.Vec) -> None:
            fem.petsc.assign(x, problem.u)
            try:
                self.update()
            except ConvergenceError:
                # Raised through PETSc it would leave `u` locked, and no smaller step could follow.
                self._updated_at[:] = np.nan
                b.array[:] = np.inf
                return
            assemble(snes, x, b, *arguments, **keywords)

        snes.setFunction(residual, vector)
        self._snes = snes

    def commit(self) -> None:
        """Accept the current state as the start of the next load step."""
        if self._snes is not None and self._snes.getConvergedReason() < 0:
            raise ConvergenceError(
                f"the last solve did not converge (SNES reason {self._snes.getConvergedReason()}): "
                "call rollback, restore u and take a smaller step"
            )
        u = self._fields.u.x.array
        if not self._fields.comm.allreduce(np.array_equal(u, self._updated_at), op=MPI.LAND):
            raise InputError(
                "u has changed since the last update, so the cells have not seen it: attach the "
                "fields to your problem (before you make a NewtonSolver of it), or call update "
                "before each residual"
            )
        commit_all(self._fields.comm, self._fields.regions)

    def rollback(self) -> None:
        """Discard the trial state. Restore `u` yourself."""
        roll_back_all(self._fields.comm, self._fields.regions)
        self._updated_at = np.full_like(self._updated_at, np.nan)

    def results(self) -> dict[str, fem.Function]:
        """A result folder's element fields, as piecewise constant functions, after `commit`."""
        functions = {}
        for name, values in element_results(self._fields).items():
            space = fem.functionspace(
                self._fields.u.function_space.mesh, ("DG", 0, values.shape[1:])
            )
            function = functions[name] = fem.Function(space, name=name)
            by_element = function.x.array.reshape(-1, *values.shape[1:])
            by_element[space.dofmap.list[: len(values), 0]] = values
            function.x.scatter_forward()
        return functions

    def _attach_to_newton_solver(self, problem: Any) -> None:
        """The problem class of `dolfinx.nls.petsc.NewtonSolver` has a hook called `form`."""
        if not callable(getattr(problem, "form", None)):
            raise InputError(f"attach takes a NonlinearProblem, not a {type(problem).__name__}")
        prepare = problem.form

        def form(x: PETSc.Vec) -> None:
            prepare(x)
            self.update()

        problem.form = form

    def _voigt_strain(self, u: ufl.core.expr.Expr) -> ufl.core.expr.Expr:
        slope = ufl.grad(u)
        pairs = VOIGT_PAIRS[self._dim]
        return ufl.as_vector([slope[i, j] + (slope[j, i] if i != j else 0) for i, j in pairs])

    def _tensor(self, voigt: ufl.core.expr.Expr) -> ufl.core.expr.Expr:
        rows = self._fields.quadrature.shape.components.tolist()
        return ufl.as_matrix([[voigt[k] for k in row] for row in rows])


def _check_displacement(u: fem.Function) -> int:
    space, mesh = u.function_space, u.function_space.mesh
    dim, element = mesh.geometry.dim, space.ufl_element()
    if dim not in (2, 3) or mesh.topology.dim != dim:
        raise InputError(
            f"a mesh of {mesh.topology.dim}D elements in {dim}D space is not supported"
        )
    if u.x.array.dtype != np.float64 or mesh.geometry.x.dtype != np.float64:
        raise InputError("u and its mesh must be real and of double precision")
    is_vector = u.ufl_shape == (dim,) and space.dofmap.bs == dim and not len(space.component())
    if not is_vector or element.family_name not in ("P", "Q", "Lagrange"):
        raise InputError(f"u must be a Function in a Lagrange space of shape ({dim},) of its own")
    return int(dim)
