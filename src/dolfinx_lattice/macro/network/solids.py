"""The solid regions of a two-scale problem, as the first sites of a network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.body_loads import mass_densities
from dolfinx_lattice.macro.boundary.conditions import Condition, Pressure, SurfaceLoad
from dolfinx_lattice.macro.boundary.faces import Normals
from dolfinx_lattice.macro.boundary.nodes import MeshNodes
from dolfinx_lattice.macro.boundary.rows import needs_normals
from dolfinx_lattice.macro.network.layout import Surface
from dolfinx_lattice.macro.network.solid_elements import SolidElements
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.readings.probes import locate_probe
from dolfinx_lattice.mesh.part import Group, GroupKey, Part
from dolfinx_lattice.mesh.topology.numbering import global_numbers, input_numbers
from dolfinx_lattice.mesh.topology.outline import among_sides, outline_sides
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.protocol import Material


class Solids:
    """There may be none. Everything is collective, and gives all ranks the same.

    Attributes:
        points: Their nodes, in an order that does not depend on the ranks.
        nodes: Those of each of their elements.
        basis: Those elements' shape functions.
        elements: This rank's, sorted.
        own_nodes: Those of these.
        lattice_part: The part, whose boundaries have only their sides that lie on lattices.
        interface: The lattices' sides that meet a solid, or None.
    """

    def __init__(self, problem: LatticeProblem) -> None:
        self._system, self._thickness = problem._system, problem._description.thickness
        part, fields = problem.part, self._system.fields
        self._comm, self._space = part.mesh.comm, self._system.nodes.space
        self._regions = [own for own in fields.regions if not isinstance(own.source, Lattice)]
        for region in self._regions:
            if isinstance(region.model, Material):
                raise InputError(
                    f"{region} was given a material with its state, which a second problem cannot "
                    "share. Give an object whose method `material` makes one"
                )
        is_solid = np.zeros(len(fields.quadrature.nodes), dtype=bool)
        for region in self._regions:
            is_solid[region.elements] = True
        self.elements, self.basis = (
            np.flatnonzero(is_solid),
            self._space.ufl_element().basix_element,
        )
        self._number_nodes()
        self.lattice_part, self._solid_part = part, Part(part.mesh)
        self.interface: Group | None = None
        if self._regions:
            self._split(part, is_solid)

    def members(self) -> list[SolidElements]:
        """Not collective."""
        sites = self._sites[self._system.fields.quadrature.nodes]
        return [
            SolidElements(self._system, region, sites[region.elements], self._thickness)
            for region in self._regions
        ]

    def masses(self, user: object) -> FloatArray:
        quadrature = self._system.fields.quadrature
        densities = mass_densities(self._regions, quadrature, self._thickness, user)
        return self._at_sites(quadrature.nodal_sums(densities))

    def probe(self, name: str, point: FloatArray) -> tuple[IntArray, FloatArray] | None:
        """Its sites and their weights, if it lies in a solid."""
        found = locate_probe(self._system.fields.quadrature, name, point.tolist())
        is_used = np.abs(found.weights) > 1e-9
        own = self._sites[found.nodes[is_used]], found.weights[is_used]
        sites, weights = map(np.concatenate, zip(*self._comm.allgather(own), strict=True))
        return (sites, weights) if (sites >= 0).all() else None

    def surface(self, key: GroupKey, conditions: Sequence[Condition]) -> Surface:
        """Their share of a boundary with these conditions."""
        whole, dim = self._system.nodes, self.points.shape[1]
        count, flat = len(whole.coordinates), None
        means, squares, areas = (
            np.zeros((count, dim)),
            np.zeros((count, dim, dim)),
            np.zeros((count, dim)),
        )
        measures = np.zeros(count)
        measures[whole.on(key)] = 1.0
        sites = np.flatnonzero(self._at_sites(measures))
        if any(map(needs_normals, conditions)):
            normals = whole.normals(key, key)
            means[normals.nodes], squares[normals.nodes], flat = (
                normals.means,
                normals.squares,
                normals.flat,
            )
        for load in [c for c in conditions if isinstance(c, SurfaceLoad) and self._regions][:1]:
            own = MeshNodes(self._solid_part, self._space)
            measures = (
                own.measures(key)
                if not whole.part.boundary(key).is_mixed
                else own.loaded(load, 1.0)[0]
            )
            if any(isinstance(condition, Pressure) for condition in conditions):
                areas = own.areas(key)
        measures, areas, means, squares = (
            self._at_sites(values)[sites] for values in (measures, areas, means, squares)
        )
        return Surface(sites, measures, areas, Normals(sites, means, squares, flat), 0 * squares)

    def _number_nodes(self) -> None:
        mesh, nodes = self._space.mesh, self._system.fields.quadrature.nodes[self.elements]
        everyones = global_numbers(self._space.dofmap.index_map)
        own = input_numbers(mesh)[self.elements], everyones[nodes], self._system.coordinates[nodes]
        order, numbers, points = map(np.concatenate, zip(*self._comm.allgather(own), strict=True))
        numbers, points = numbers[np.argsort(order)], points[np.argsort(order)]
        distinct, firsts = np.unique(numbers, return_index=True)
        sites = np.full(self._space.dofmap.index_map.size_global, -1)
        sites[distinct] = np.argsort(np.argsort(firsts))
        self.points = points.reshape(-1, mesh.geometry.dim)[np.sort(firsts)]
        self.nodes, self._sites = sites[numbers], sites[everyones]
        self.own_nodes = self._sites[nodes]

    def _split(self, part: Part, is_solid: np.ndarray) -> None:
        mesh, dim = part.mesh, part.mesh.topology.dim
        outline = outline_sides(mesh, np.arange(len(is_solid)))
        elements, sides = outline_sides(mesh, np.flatnonzero(~is_solid))
        is_inner = ~among_sides(elements, sides, *outline)
        if self._comm.allreduce(int(is_inner.sum())):
            self.interface = Group(None, None, dim - 1, elements[is_inner], sides[is_inner])
        self.lattice_part = Part(mesh, [g for g in part.groups if g.dim == dim], part.notes)
        for group in (g for g in part.groups if g.dim < dim):
            sides = np.asarray(group.sides, dtype=np.int64)
            on_sides = np.array(self.basis.entity_closure_dofs[group.dim])[sides]
            nodes = self._system.fields.quadrature.nodes[group.elements[:, None], on_sides]
            is_theirs = (self._sites[nodes] >= 0).all(axis=1)
            if group.dim == dim - 1:  # One element of lattice may reach from solid to solid.
                is_theirs &= is_solid[group.elements] | ~among_sides(
                    group.elements, sides, *outline
                )
            for share, own in ((self._solid_part, is_theirs), (self.lattice_part, ~is_theirs)):
                share.groups.append(replace(group, elements=group.elements[own], sides=sides[own]))

    def _at_sites(self, nodal: FloatArray) -> FloatArray:
        sites = self._sites[: self._system.nodes.owned]
        values = np.zeros((len(self.points), *nodal.shape[1:]))
        values[sites[sites >= 0]] = nodal[: len(sites)][sites >= 0]
        return np.asarray(self._comm.allreduce(values))
