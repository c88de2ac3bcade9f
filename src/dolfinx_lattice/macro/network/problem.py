"""A resolved lattice whose struts bend or meet solids."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from dolfinx import fem

from dolfinx_lattice.arrays import IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import (
    Condition,
    Gravity,
    Support,
    SurfaceLoad,
    Temperature,
)
from dolfinx_lattice.macro.boundary.loads import Load, spread_load, weight
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.network.equilibrium import NetworkEquilibrium
from dolfinx_lattice.macro.network.layout import Kind, Layout
from dolfinx_lattice.macro.network.members import Members, Struts
from dolfinx_lattice.macro.network.nodes import NetworkNodes
from dolfinx_lattice.macro.network.readings import NetworkDescription, NetworkSolution, NetworkState
from dolfinx_lattice.macro.network.solids import Solids
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.readings.measurements import Measurements
from dolfinx_lattice.macro.readings.probes import Probe
from dolfinx_lattice.macro.readings.solution import surface_triangles
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.mesh.compat import geometry_dofmap
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.runtime.parallel import collectively
from dolfinx_lattice.runtime.timing import Timings


class NetworkProblem(LatticeProblem):
    """Made by `resolve`. Its `part` and its `u` have the struts alone.

    Args:
        two_scale: The problem that it is the twin of.
        models: Each region's, as checkpoints should know it.
        built: On rank 0, the layout and the members.
    """

    _solution: NetworkSolution

    def __init__(
        self,
        two_scale: LatticeProblem,
        solids: Solids,
        part: Part,
        models: Mapping[GroupKey | None, Any],
        conditions: Sequence[Condition],
        built: tuple[Layout, list[Kind]] | None,
        solver: SolverOptions | None,
    ) -> None:
        self.part, self._first_joint, timings = part, len(solids.points), Timings()
        given, comm = two_scale._description, part.mesh.comm
        with timings("set-up"):
            layout: Layout = comm.bcast(built and built[0])
            nodes, programme = NetworkNodes(two_scale._system.nodes, layout), Programme(conditions)
            kinds = comm.scatter(
                built and [_share(built[1], nodes.homes, r) for r in range(comm.size)]
            )
            with collectively(comm):
                elements = solids.members()
                members: list[Members] = [
                    Struts(number, kind, given.models[kind.region], bool(elements))
                    for number, kind in enumerate(kinds)
                ]
            supports = Supports(nodes, [c for c in conditions if isinstance(c, Support)], programme)
            loads = network_loads(nodes, layout, conditions, given.thickness)
            probes = []
            for name, point in given.probes.items():
                weights = nodes.shared_out(*layout.probes[name])
                probes.append(
                    Probe(name, np.flatnonzero(weights), weights[weights != 0], None, point)
                )
            system = NetworkEquilibrium(
                nodes, [*members, *elements], programme, supports, loads, timings
            )
            temperatures = [c for c in conditions if isinstance(c, Temperature)]
            measure = Measurements(system, loads, temperatures, probes)
            self._start_solver(system, solver)

        def triangles() -> IntArray:
            if not elements:
                return np.empty((0, 3), dtype=np.int64)
            return surface_triangles(two_scale.part.mesh, solids.elements, solids.own_nodes)

        self._description = NetworkDescription(
            dict(models), layout, part, conditions, given.thickness, system, measure, [], []
        )
        self._solution = NetworkSolution(system, self._stepper, measure, layout, triangles)
        self._state = NetworkState(system, self._stepper)

    @property
    def u(self) -> fem.Function:
        """The joints' displacement now, as a new function."""
        mesh, dim = self.part.mesh, self.part.mesh.geometry.dim
        function = fem.Function(
            fem.functionspace(mesh, ("Lagrange", 1, (dim,))), name="displacement"
        )
        joints = np.asarray(mesh.geometry.input_global_indices)[geometry_dofmap(mesh)]
        values = self._solution.all_displacements()[self._first_joint + joints]
        function.x.array.reshape(-1, dim)[function.function_space.dofmap.list] = values
        return function

    @property
    def stress(self) -> fem.Function:
        raise InputError(
            "beams and solids together have no one function of stress or strain: `run` writes "
            "them to the fields"
        )

    strain = stress


def network_loads(
    nodes: NetworkNodes, layout: Layout, conditions: Sequence[Condition], thickness: float
) -> list[Load]:
    """Collective."""
    loads = [spread_load(nodes, c, thickness) for c in conditions if isinstance(c, SurfaceLoad)]
    masses = nodes.shared_out(np.arange(len(layout.masses)), layout.masses)
    return loads + [weight(nodes, c, masses) for c in conditions if isinstance(c, Gravity)]


def _share(kinds: list[Kind], homes: IntArray, rank: int) -> list[Kind]:
    return [kind.select(homes[kind.lines[:, 0, 0]] == rank) for kind in kinds]
