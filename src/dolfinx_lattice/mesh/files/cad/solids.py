"""STEP, IGES and BREP files, which gmsh reads with Open CASCADE."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.files.cad.sizing import add_groups, set_size

_SEWING = 1e-6  # Of the shape's size.


def build_solids(path: Path, kind: str, size: float | None, gmsh: Any) -> list[str]:
    occ = gmsh.model.occ
    try:
        occ.importShapes(str(path), highestDimOnly=False, format=kind)
    except Exception:  # gmsh raises no class of its own.
        raise InputError(f"it is no {kind.upper()} file, or is damaged") from None
    occ.synchronize()
    if not occ.getEntities(2):
        raise InputError(f"it holds no solid and no face: is it a whole {kind.upper()} file?")
    box = np.array([occ.getBoundingBox(*face) for face in occ.getEntities(2)])
    extent = box[:, 3:].max(axis=0) - box[:, :3].min(axis=0)
    dim = 2 if extent[2] < 1e-6 + 1e-9 * extent.max() and not occ.getEntities(3) else 3
    notes = ["Its lengths are in millimetres, whatever unit the file was drawn in."] * (
        kind != "brep"
    )
    if dim == 3 and not occ.getEntities(3):
        _sew(gmsh, _SEWING * extent.max())
    elif dim == 3 and (loose := _loose_faces(gmsh)):
        notes.append(f"{len(loose)} faces that bound no solid were left out.")
        occ.remove(loose, recursive=True)

    shapes = occ.getEntities(dim)
    names = [_own_name(gmsh.model.getEntityName(*shape)) for shape in shapes]
    pieces = occ.fragment(shapes, [])[1] if len(shapes) > 1 else [shapes]
    occ.synchronize()
    regions, taken = [], set()
    for name, own in zip(names, pieces, strict=True):
        if shared := [tag for _, tag in own if tag in taken]:
            place = format_point(np.round(occ.getCenterOfMass(dim, shared[0]), 9)[:dim])
            notes.append(f"Solids overlap round {place}. The lowest numbered one has that space.")
        if tags := [tag for _, tag in own if tag not in taken]:
            regions.append((name, tags))
        taken |= set(tags)
    add_groups(gmsh, dim, regions)
    volume, surface = (
        sum(abs(occ.getMass(*e)) for e in occ.getEntities(d)) for d in (dim, dim - 1)
    )
    return [set_size(gmsh, dim, volume, surface, size), *notes]


def _loose_faces(gmsh: Any) -> list[tuple[int, int]]:
    return [
        face for face in gmsh.model.getEntities(2) if not len(gmsh.model.getAdjacencies(*face)[0])
    ]


def _sew(gmsh: Any, tolerance: float) -> None:
    """IGES files in particular hold only faces. Each closed shell of them becomes a solid."""
    occ = gmsh.model.occ
    occ.healShapes(
        tolerance=tolerance, fixDegenerated=False, fixSmallEdges=False, fixSmallFaces=False
    )
    occ.synchronize()
    for face in gmsh.model.getEntities(2):
        edges = gmsh.model.getBoundary([face], combined=False, oriented=False)
        for edge, uses in Counter(edges).items():  # A seam stands twice in one face.
            if (
                uses == 1
                and len(gmsh.model.getAdjacencies(*edge)[0]) == 1
                and occ.getMass(*edge) > tolerance
            ):
                ends = gmsh.model.getParametrizationBounds(*edge)
                place = format_point(np.round(gmsh.model.getValue(*edge, [np.mean(ends)]), 9))
                raise InputError(
                    f"its faces enclose no solid: they are open at {place}. A 2D part must lie in "
                    "a plane of constant z"
                )
    if not occ.getEntities(3) or _loose_faces(gmsh):
        raise InputError("its faces could not be joined into solids: save it with solids, as STEP")


def _own_name(label: str) -> str:
    """The last name on the way from the assembly, unless a program made it up."""
    name = label.rpartition("/")[2].strip()
    return "" if re.match(r"(?i)open cascade|(shapes|solid|compound|none|=>.*)$", name) else name
