"""The macroscale problem, homogenized or strut by strut."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dolfinx import fem

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import CollapseError, InputError
from dolfinx_lattice.macro.assembly.body_loads import Heating, mass_densities
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.assembly.filling import Fillings, check_thickness, fill_regions
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import relieve_solids
from dolfinx_lattice.macro.assembly.remarks import default_degree, material_remarks
from dolfinx_lattice.macro.boundary.conditions import (
    Condition,
    Gravity,
    Support,
    SurfaceLoad,
    Temperature,
)
from dolfinx_lattice.macro.boundary.holding import require_held
from dolfinx_lattice.macro.boundary.loads import spread_load, weight
from dolfinx_lattice.macro.boundary.nodes import MeshNodes
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.memory import require_memory
from dolfinx_lattice.macro.readings.description import Description, MeshDescription
from dolfinx_lattice.macro.readings.effort import Effort
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.readings.mesh_state import MeshState
from dolfinx_lattice.macro.readings.probes import locate_probe
from dolfinx_lattice.macro.readings.solution import MeshSolution, Solution
from dolfinx_lattice.macro.readings.state import State
from dolfinx_lattice.macro.solver.load_path import LoadPath, require_continuation
from dolfinx_lattice.macro.solver.newton import Newton
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.macro.solver.stepping import Stepper
from dolfinx_lattice.mesh.geometry import geometry_basis
from dolfinx_lattice.mesh.part import Group, Part
from dolfinx_lattice.runtime.timing import Timings

if TYPE_CHECKING:
    from dolfinx_lattice.macro.estimates.estimator import Estimator


@dataclass(frozen=True)
class Step:
    """A converged load step.

    Attributes:
        number: 0 is the unloaded part.
        load_factor: What supports and loads with no path of their own are multiplied by.
        iterations: Newton iterations, those of failed increments included. 0 if the predictor
            was already in equilibrium.
        cuts: How many increments failed and were halved.
        values: Reactions, loads, displacements and work, named as in `history.csv`.
    """

    number: int
    load_factor: float
    iterations: int
    cuts: int
    values: dict[str, float]


class LatticeProblem:
    """A part with its materials and boundary conditions. Everything here is collective.

    Args:
        part: The mesh and its groups.
        materials: A `Lattice`, an `Elastic` or any `Material`; or one for each region, by the
            region's name or number.
        conditions: Supports and loads, each times the load factor or a path of its own.
        degree: Of the displacement, 1 or 2. By default 1, or 2 for materials that lock linear
            elements: struts that bend, and solids that yield.
        thickness: Of a 2D part. On a mesh of struts, the area of each owned strut.
        probes: Named points whose displacement each step reports.
        solver: Tolerances and solver choices.

    Attributes:
        part: The mesh and its groups.
        u: The displacement, a `dolfinx.fem.Function`.
    """

    def __init__(
        self,
        part: Part,
        materials: Fillings,
        conditions: Sequence[Condition],
        *,
        degree: int | None = None,
        thickness: float | FloatArray = 1.0,
        probes: Mapping[str, Sequence[float] | Group] | None = None,
        solver: SolverOptions | None = None,
    ) -> None:
        self.part, timings = part, Timings()
        degree = default_degree(materials) if degree is None else degree
        layer = _check_arguments(part, conditions, degree, thickness)
        mesh, dim = part.mesh, part.mesh.geometry.dim
        with timings("set-up"):
            if mesh.topology.dim > 1:
                elements = mesh.topology.index_map(dim).size_global
                models = materials.values() if isinstance(materials, Mapping) else [materials]
                require_memory(mesh.comm, mesh.basix_cell().name, degree, elements, models)
            space = fem.functionspace(mesh, ("Lagrange", degree, (dim,)))
            self.u = fem.Function(space, name="displacement")
            nodes, programme = MeshNodes(part, space), Programme(conditions)
            held = [c for c in conditions if isinstance(c, Support)]
            supports = Supports(nodes, held, programme)
            loads = [spread_load(nodes, c, layer) for c in conditions if isinstance(c, SurfaceLoad)]
            notes = require_held(space, nodes.coordinates, supports)
            quadrature = Quadrature(space, thickness)
            located = [locate_probe(quadrature, *probe) for probe in (probes or {}).items()]
            regions = fill_regions(part, materials, quadrature, layer, complete=True)
            relieve_solids(regions, quadrature)
            more_notes, warnings = material_remarks(regions, quadrature, layer)
            for gravity in (c for c in conditions if isinstance(c, Gravity)):
                densities = mass_densities(regions, quadrature, layer, gravity)
                loads.append(weight(nodes, gravity, quadrature.nodal_sums(densities)))
            temperatures = [c for c in conditions if isinstance(c, Temperature)]
            heating = Heating(part, regions, temperatures, programme)
            fields = MaterialFields(self.u, quadrature, regions, timings)
            system = self._system = MeshEquilibrium(
                fields, nodes, programme, supports, loads, heating, timings
            )
            measure = Measurements(system, loads, temperatures, located)
            self._start_solver(system, solver)
        self._measure, self._solver_options = measure, solver or SolverOptions()
        # All that the rest of the package reads of a problem.
        self._description: Description = MeshDescription(
            part, conditions, layer, system, measure, notes + more_notes, warnings
        )
        self._solution: Solution = MeshSolution(system, self._stepper, measure)
        self._state: State = MeshState(system, self._stepper)

    def _start_solver(self, system: Equilibrium, options: SolverOptions | None) -> None:
        options = options or SolverOptions()
        newton = Newton(system, options)
        self._stepper, self._effort = (
            Stepper(system, newton, options.max_cuts),
            Effort(system, newton),
        )

    @property
    def strain(self) -> fem.Function:
        """The strain at the quadrature points, in Voigt order."""
        return self._system.fields.strain_function

    @property
    def stress(self) -> fem.Function:
        """The stress at the quadrature points, in Voigt order."""
        return self._system.fields.stress_function

    def steps(self, load_path: LoadPath) -> Iterator[Step]:
        """Solve and yield each step of the path that this problem has not yet reached.

        Raises:
            ConvergenceError: If a step fails however it is cut. The problem is then at the last
                load that it carried.
            CollapseError: The same, if that is because the loads are past the limit load.
        """
        levels, stepper = self._description.levels(load_path), self._stepper
        require_continuation(stepper.reached, levels)
        for number in range(len(stepper.reached), len(levels)):
            try:
                iterations, cuts = stepper.advance(levels[number])
            except CollapseError as error:
                values, curves = self._solution.values(), self._description.curves
                forces = ", ".join(f"{c.force} = {values[c.force]:.6g}" for c in curves)
                raise CollapseError(f"{error}, where {forces}") from None
            yield Step(number, float(levels[number, 0]), iterations, cuts, self._solution.values())

    def struts_at(self, point: Sequence[float]) -> dict[str, FloatArray]:
        """Each strut's state in the cell at the quadrature point nearest to `point`.

        Returns:
            `strain`, `stress`, `plastic_strain`, `accumulated_plastic_strain` and
            `buckling_ratio`, each with one value for every strut of the folded cell. Struts that
            bend add `peak_stress`, `torque`, and the `moment` and the `yielded` share of the
            section at their `_start` and `_end`.
        """
        site = self._solution.site_at("struts_at", point)
        if site is None:
            raise InputError(f"there is no lattice at {tuple(point)}")
        return site.struts()

    def _estimator(self, levels: FloatArray) -> "Estimator":
        """Of a two-scale problem, for a load path with these turning points."""
        from dolfinx_lattice.macro.estimates.estimator import Estimator

        given = self._description
        return Estimator(self._system, self._stepper, given.conditions, given.thickness, levels)

    def _like(self, materials: Fillings, conditions: Sequence[Condition]) -> "LatticeProblem":
        """A new two-scale problem on the same part, with the same settings."""
        given = self._description
        assert isinstance(given, MeshDescription)
        probes = {name: point.tolist() for name, point in given.probes.items()}
        return LatticeProblem(
            self.part,
            materials,
            conditions,
            degree=given.degree,
            thickness=given.thickness,
            probes=probes,
            solver=self._solver_options,
        )

    @contextmanager
    def _stoppable(self, check: Callable[[], None]) -> Iterator[None]:
        """Call `check` in each Newton iteration. It may raise, on all ranks, to end the solve."""
        newton = self._stepper.newton
        usual, newton.check_stop = newton.check_stop, check
        try:
            yield
        finally:
            newton.check_stop = usual

    def _loads_drive_a_mechanism(self) -> bool:
        """Whether the unloaded problem's loads move it in a way that nothing resists."""
        return self._stepper.loads_drive_a_mechanism()


def _check_arguments(
    part: Part, conditions: Sequence[object], degree: int, thickness: float | FloatArray
) -> float:
    """Returns the thickness that materials and tractions see."""
    if not isinstance(part, Part):
        raise InputError("the first argument must be a Part: wrap a mesh with Part.from_tags")
    dim, tdim = part.mesh.geometry.dim, part.mesh.topology.dim
    if dim not in (2, 3) or tdim not in (1, dim):
        raise InputError(f"a mesh of {tdim}D elements in {dim}D space is not supported")
    if degree not in (1, 2):
        raise InputError(f"degree must be 1 or 2, not {degree}")
    if geometry_basis(part.mesh).degree > degree:
        raise InputError(f"the mesh's elements are of a higher order than degree = {degree}")
    for condition in conditions:
        if not isinstance(condition, Condition):
            raise InputError(
                f"a {type(condition).__name__} is no Displacement, Traction or Force, nor any "
                "other support or load"
            )
    return 1.0 if tdim == 1 else check_thickness(thickness, dim)
