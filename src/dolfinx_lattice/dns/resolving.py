"""The twin of a two-scale problem in which every strut is modelled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, Literal

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.dns.tiling.tile import MAX_STRUTS, tile
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.boundary.conditions import Rigid
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.mesh.geometry import element_nodes
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.struts import StrutMaterial
from dolfinx_lattice.micro.protocol import Material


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
        problem: A two-scale problem whose regions are all lattices of constant orientation.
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
    tiling = tile(
        problem.part,
        given.models,
        given.conditions,
        thickness=given.thickness,
        probes=given.probes,
        outline=outline,
        max_struts=max_struts,
        announce=announce,
    )
    materials = {}
    for key, lattice in given.models.items():
        own = np.arange(len(tiling.areas)) if key is None else tiling.part.region(key).elements
        lengths = np.linalg.norm(
            np.diff(element_nodes(tiling.part.mesh, own), axis=1)[:, 0], axis=1
        )
        materials[key] = _Struts(lattice, outline, lengths, tiling.areas[own], given.thickness)
    tiled = perf_counter()
    resolved = LatticeProblem(
        tiling.part,
        materials,
        # The joints' centroid is not quite their boundary's.
        [
            replace(c, at=tuple(given.reference_points[c])) if isinstance(c, Rigid) else c
            for c in given.conditions
        ],
        thickness=tiling.areas * tiling.shares,
        probes=tiling.probes,
        solver=solver,
    )
    twin = resolved._description
    twin.notes, twin.warnings = list(dict.fromkeys(given.notes + twin.notes)), given.warnings
    resolved._effort.timings.seconds["tiling"] = tiled - start
    if resolved._loads_drive_a_mechanism():  # No cutting of steps would get past that.
        raise InputError(
            "the resolved lattice is a mechanism under these loads: its pin joints move near free "
            "edges in ways that a periodic cell cannot. Use a cell without internal mechanisms, "
            "or prescribe displacements in place of the loads"
        )
    return resolved


@dataclass(frozen=True)
class _Struts:
    """A region's owned struts. `areas` are whole sections, since those are what buckles."""

    source: Lattice
    outline: str
    lengths: FloatArray
    areas: FloatArray
    thickness: float

    @property
    def law(self) -> AnyLaw:
        return self.source.law

    def material(self, points: FloatArray, thickness: float = 1.0) -> Material:
        section = self.source._section
        moments = section.second_moments(self.areas, self.thickness)
        if self.source.second_moment is not None and len(points):
            thicker = self.areas / self.source.areas_at(points, self.thickness)
            moments = self.source.second_moments_at(points) * thicker**section.stiffening
        return StrutMaterial(self.source.law, self.lengths, self.areas, moments)

    def describe(self) -> dict[str, Any]:
        return self.source.describe() | {"model": "struts", "outline": self.outline}
