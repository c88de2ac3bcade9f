"""The twin of a two-scale problem in which every strut is modelled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any, Literal

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.dns.tiling.plan import MAX_STRUTS
from dolfinx_lattice.dns.tiling.tile import Tiling, tile
from dolfinx_lattice.dns.tiling.weights import metal_volumes
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import Condition
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.mesh.geometry import element_nodes
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.struts import StrutMaterial
from dolfinx_lattice.micro.protocol import Material
from dolfinx_lattice.runtime.parallel import collectively, from_root


def resolve(
    problem: LatticeProblem,
    *,
    outline: Literal["full", "periodic"] = "full",
    max_struts: int = MAX_STRUTS,
    solver: SolverOptions | None = None,
    announce: Callable[[str], None] | None = None,
) -> LatticeProblem:
    """The same part, conditions and probes, with every strut modelled. Collective.

    Each region's cell is repeated from the origin. The new problem is unloaded, and its
    `part.notes` count the struts that were made, removed and added.

    Args:
        problem: A two-scale problem whose lattices have a constant orientation. Its solids keep
            their elements.
        outline: Struts that lie in the part's outline keep their "full" area, or get their
            "periodic" share: a half in a face, and a quarter along a box's edge.
        max_struts: Refuse to make more struts than this.
        solver: Tolerances and solver choices of the new problem.
        announce: Called on rank 0 with the expected number of struts, before they are made.

    Raises:
        InputError: If the part cannot be tiled, or would have too many struts.
    """
    given, start = problem._description, perf_counter()
    if problem.part.mesh.topology.dim == 1:
        raise InputError("this problem is already made of struts")
    lattices = {key: model for key, model in given.models.items() if isinstance(model, Lattice)}
    if not lattices:
        raise InputError("the part has no lattice, and so no struts to model")
    fill = partial(
        tile, thickness=given.thickness, outline=outline, max_struts=max_struts, announce=announce
    )
    conditions = given.conditions_for_struts
    if len(lattices) == len(given.models) and not any(own._bending for own in lattices.values()):
        tiling = fill(problem.part, lattices, given.conditions, probes=given.probes)
        resolved = _truss_problem(tiling, lattices, outline, conditions, given.thickness, solver)
    else:
        resolved, tiling = _network_problem(problem, fill, lattices, outline, conditions, solver)
    twin = resolved._description
    twin.notes = list(dict.fromkeys(given.notes + twin.notes))
    twin.warnings = tiling.warnings + given.warnings_but_locking
    metals = from_root(problem.part.mesh.comm, lambda: _metals(tiling, lattices, given.thickness))
    twin.amounts = {
        key: own._replace(metal=metals.get(key, own.metal)) for key, own in given.amounts.items()
    }
    seconds = resolved._effort.timings.seconds
    seconds["tiling"] = perf_counter() - start - sum(seconds.values())
    if resolved._loads_drive_a_mechanism():  # No cutting of steps would get past that.
        raise InputError(
            "the resolved lattice is a mechanism under these loads: its pin joints move near free "
            "edges in ways that a periodic cell cannot. Use a cell without internal mechanisms, "
            "or prescribe displacements in place of the loads"
        )
    return resolved


def _metals(
    tiling: Tiling, lattices: Mapping[GroupKey | None, Lattice], thickness: float
) -> dict[GroupKey | None, float]:
    assert tiling.whole is not None
    truss = tiling.whole.truss
    return {
        key: float(
            metal_volumes(truss, np.flatnonzero(truss.regions == index), own, thickness).sum()
        )
        for index, (key, own) in enumerate(lattices.items())
    }


def _truss_problem(
    tiling: Tiling,
    lattices: Mapping[GroupKey | None, Lattice],
    outline: str,
    conditions: Sequence[Condition],
    thickness: float,
    solver: SolverOptions | None,
) -> LatticeProblem:
    """Pinned struts alone are a mesh of intervals."""
    materials = {}
    for key, lattice in lattices.items():
        own = np.arange(len(tiling.areas)) if key is None else tiling.part.region(key).elements
        lengths = np.linalg.norm(
            np.diff(element_nodes(tiling.part.mesh, own), axis=1)[:, 0], axis=1
        )
        materials[key] = _Struts(lattice, outline, thickness, lengths, tiling.areas[own])
    sections = tiling.areas * tiling.shares
    return LatticeProblem(
        tiling.part, materials, conditions, thickness=sections, probes=tiling.probes, solver=solver
    )


def _network_problem(
    problem: LatticeProblem,
    fill: Callable[..., Tiling],
    lattices: Mapping[GroupKey | None, Lattice],
    outline: str,
    conditions: Sequence[Condition],
    solver: SolverOptions | None,
) -> tuple[LatticeProblem, Tiling]:
    from dolfinx_lattice.dns.framing.framing import SolidShare, lay_out
    from dolfinx_lattice.macro.network.problem import NetworkProblem
    from dolfinx_lattice.macro.network.solids import Solids

    given, comm, solids = problem._description, problem.part.mesh.comm, Solids(problem)
    share = SolidShare.of(solids, given)
    tiling = share.tile_the_rest(fill, lattices, given)
    with collectively(comm):
        built = None if tiling.whole is None else lay_out(tiling.whole, lattices, share, given)
    models = given.models | {key: _Resolved(own, outline) for key, own in lattices.items()}
    return NetworkProblem(problem, solids, tiling.part, models, conditions, built, solver), tiling


@dataclass(frozen=True)
class _Resolved:
    """A region's lattice, as checkpoints know it."""

    source: Lattice
    outline: str

    def describe(self) -> dict[str, Any]:
        return self.source.describe() | {"model": "struts", "outline": self.outline}


@dataclass(frozen=True)
class _Struts(_Resolved):
    """A region's owned struts. `areas` are whole sections, since those are what buckles."""

    thickness: float
    lengths: FloatArray
    areas: FloatArray

    @property
    def law(self) -> AnyLaw:
        return self.source.law

    def material(self, points: FloatArray, thickness: float = 1.0) -> Material:
        moments = self.source._strut_moments(points, self.areas, self.thickness)
        return StrutMaterial(self.source.law, self.lengths, self.areas, moments)
