"""A problem as beams and solid elements, with its supports and loads at one level."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.dns.framing.framing import SolidShare, free_strains, lay_out_sites
from dolfinx_lattice.dns.tiling.tile import tile
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import Support
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.macro.boundary.supports import Supports
from dolfinx_lattice.macro.network.layout import Layout
from dolfinx_lattice.macro.network.nodes import NetworkNodes
from dolfinx_lattice.macro.network.problem import network_loads
from dolfinx_lattice.macro.network.solids import Solids
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.materials.elastic import Elastic
from dolfinx_lattice.micro.materials.von_mises import VonMises
from dolfinx_lattice.runtime.parallel import collectively


class Held(NamedTuple):
    """Displacements or rotations of sites, whose part in some directions is given.

    Attributes:
        sites: Shape `(n,)`.
        is_turn: Whether each is a rotation.
        projectors: On those directions, shape `(n, dim, dim)`.
        values: Shape `(n, dim)`.
        modes: What the free motions of grips and platens add, shape `(n, modes, dim)`.
    """

    sites: IntArray
    is_turn: np.ndarray
    projectors: FloatArray
    values: FloatArray
    modes: FloatArray


class SolidBlock(NamedTuple):
    """A region's elements, as rows of sites, and each one's strain of free expansion."""

    key: GroupKey | None
    model: Elastic | VonMises
    sites: IntArray
    free_strains: FloatArray


class BeamModel:
    """Making it is collective, and rank 0 has it all. See `Layout` for sites.

    Attributes:
        level: The factors of the loads.
        truss: The struts.
        lines: Their sites.
        free_strains: Theirs.
        forces: On each site.
        mode_loads: On each free motion of the grips and platens.
    """

    def __init__(
        self,
        problem: LatticeProblem,
        lattices: Mapping[GroupKey | None, Lattice],
        load_path: LoadPath | None,
        outline: str,
        max_struts: int,
    ) -> None:
        given, comm, solids = problem._description, problem.part.mesh.comm, Solids(problem)
        self.lattices, self.thickness, self.basis = lattices, given.thickness, solids.basis
        programme, conditions = Programme(given.conditions), given.conditions_for_struts
        levels = np.ones((1, programme.channels)) if load_path is None else given.levels(load_path)
        self.level = levels[np.argmax(np.linalg.norm(levels, axis=1))]
        self.solids = self._solid_blocks(problem, solids)

        share = SolidShare.of(solids, given)
        fill = partial(
            tile, thickness=given.thickness, outline=outline, max_struts=max_struts, as_beams=True
        )
        tiling, layout = share.tile_the_rest(fill, lattices, given), None
        with collectively(comm):
            if (whole := tiling.whole) is not None:
                layout, sites = lay_out_sites(whole, lattices, share, given, whole.truss.points[:0])
                self.truss, self.lines = whole.truss, sites[whole.truss.struts]
                self.free_strains = free_strains(whole, list(lattices.values()), given) @ self.level
                layout.turns[self.lines] = True
        self.layout: Layout = comm.bcast(layout)

        nodes = NetworkNodes(problem._system.nodes, self.layout)
        supports = Supports(nodes, [c for c in conditions if isinstance(c, Support)], programme)
        self.mode_loads = self.level @ supports.mode_loads()
        self.forces = np.zeros_like(self.layout.points)
        for load in network_loads(nodes, self.layout, conditions, given.thickness):
            self.forces[nodes.numbers[load.nodes] // 2] += (
                self.level[programme.channel(load.condition)] * load.forces
            )
        self.forces = comm.allreduce(self.forces)
        numbers, levers = nodes.numbers[supports.held], nodes.levers[supports.held]
        scales = 1 / np.where(levers > 0, levers, 1.0)[:, None]
        motions = (
            scales * (supports.values @ self.level),
            scales[:, None] * supports.modes.swapaxes(0, 1),
        )
        everyones = comm.allgather((numbers, supports.projectors, *motions))
        numbers, *rest = map(np.concatenate, zip(*everyones, strict=True))
        order = np.argsort(numbers)
        self.held = Held(numbers[order] // 2, numbers[order] % 2 > 0, *(own[order] for own in rest))

    def _solid_blocks(self, problem: LatticeProblem, solids: Solids) -> list[SolidBlock]:
        system, blocks = problem._system, []
        heated = dict(system.heating.strains)
        for region in (own for own in system.fields.regions if not isinstance(own.source, Lattice)):
            if not isinstance(region.source, Elastic | VonMises):
                raise InputError(
                    f"{region} is filled with a {type(region.source).__name__}, which an .inp file "
                    "cannot hold"
                )
            sites = solids.own_nodes[np.searchsorted(solids.elements, region.elements)]
            strains = heated[region] @ self.level if region in heated else np.zeros(len(sites))
            own = problem._description.element_numbers[region.elements], sites, strains
            numbers, sites, strains = map(
                np.concatenate, zip(*system.comm.allgather(own), strict=True)
            )
            blocks.append(
                SolidBlock(
                    region.key,
                    region.source,
                    sites[np.argsort(numbers)],
                    strains[np.argsort(numbers)],
                )
            )
        return blocks
