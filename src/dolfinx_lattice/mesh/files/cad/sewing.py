"""Make solids of loose faces, which are all that most IGES files hold."""

from collections import Counter
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.errors import InputError

Entities = list[tuple[int, int]]


def sew(gmsh: Any, tolerance: float) -> None:
    """Each closed shell becomes a solid."""
    occ, shells = gmsh.model.occ, _shells_in_turn(gmsh, tolerance)
    if len(shells) > 1:  # Sewn all at once, solids that touch would be tangled up.
        for shell in shells:
            occ.addVolume([occ.addSurfaceLoop(shell, sewing=True)])
        occ.synchronize()
        occ.remove(loose_faces(gmsh), recursive=True)
    else:
        kept = dict.fromkeys(["fixDegenerated", "fixSmallEdges", "fixSmallFaces"], False)
        occ.healShapes(tolerance=tolerance, **kept)
    occ.synchronize()
    for face in gmsh.model.getEntities(2):
        for edge in _rim(gmsh, face, tolerance):
            if len(gmsh.model.getAdjacencies(*edge)[0]) == 1:
                ends = gmsh.model.getParametrizationBounds(*edge)
                place = format_point(np.round(gmsh.model.getValue(*edge, [np.mean(ends)]), 9))
                raise InputError(
                    f"its faces enclose no solid: they are open at {place}. A 2D part must lie in "
                    "a plane of constant z"
                )
    if not occ.getEntities(3) or loose_faces(gmsh):
        raise InputError("its faces could not be joined into solids: save it with solids, as STEP")


def without_cavities(gmsh: Any, pieces: list[Entities]) -> list[Entities]:
    """Each solid's pieces, where a shell within a solid bounds a cavity."""
    sets = [set(own) for own in pieces]
    depths = [sum(own < other for other in sets) for own in sets]
    kept = [
        [] if depth % 2 else sorted(own.difference(*(other for other in sets if other < own)))
        for own, depth in zip(sets, depths, strict=True)
    ]
    gmsh.model.occ.remove(sorted(set().union(*sets).difference(*kept)))
    return kept


def loose_faces(gmsh: Any) -> Entities:
    model = gmsh.model
    return [face for face in model.getEntities(2) if not len(model.getAdjacencies(*face)[0])]


def _rim(gmsh: Any, face: tuple[int, int], tolerance: float) -> Entities:
    """A face's edges, but for seams, which stand twice, and poles."""
    uses = Counter(gmsh.model.getBoundary([face], combined=False, oriented=False))
    return [edge for edge in uses if uses[edge] == 1 and gmsh.model.occ.getMass(*edge) > tolerance]


def _shells_in_turn(gmsh: Any, tolerance: float) -> list[list[int]]:
    """Files list one solid's faces after another's. A shell ends where each edge has its twin."""
    occ = gmsh.model.occ
    shells: list[list[int]] = [[]]
    unmatched: FloatArray = np.empty((0, 4))
    for face in gmsh.model.getEntities(2):
        shells[-1].append(face[1])
        for edge in _rim(gmsh, face, tolerance):
            mark = np.r_[occ.getCenterOfMass(*edge), occ.getMass(*edge)]
            twins = np.flatnonzero(np.abs(unmatched - mark).max(axis=1) < 100 * tolerance)[:1]
            unmatched = np.delete(unmatched, twins, 0) if len(twins) else np.r_[unmatched, [mark]]
        if not len(unmatched):
            shells.append([])
    return [shell for shell in shells if shell]
