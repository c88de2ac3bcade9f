"""STEP, IGES and BREP files, which gmsh reads with Open CASCADE."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.files.cad.sewing import loose_faces, sew, without_cavities
from dolfinx_lattice.mesh.files.cad.sizing import add_groups, set_size

_SEWING = 1e-6  # Of the shape's size.


def build_solids(path: Path, kind: str, size: float | None, gmsh: Any) -> list[str]:
    occ = gmsh.model.occ
    if kind == "brep":  # Open CASCADE would wait for the rest of it for ever.
        shapes_told = re.search(rb"(?s)TShapes (\d+)(.*)", path.read_bytes())
        if not shapes_told or shapes_told[2].count(b"*") < int(shapes_told[1]):
            raise InputError("it is no BREP file in text form, or is cut short")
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
    is_sewn = dim == 3 and not occ.getEntities(3)
    if is_sewn:
        sew(gmsh, _SEWING * extent.max())
    elif dim == 3 and (loose := loose_faces(gmsh)):
        notes.append(f"{len(loose)} faces that bound no solid were left out.")
        occ.remove(loose, recursive=True)

    shapes = occ.getEntities(dim)
    names = [_own_name(gmsh.model.getEntityName(*shape)) for shape in shapes]
    pieces = occ.fragment(shapes, [])[1] if len(shapes) > 1 else [shapes]
    if is_sewn:
        pieces = without_cavities(gmsh, pieces)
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


def _own_name(label: str) -> str:
    """The last name on the way from the assembly, unless a program made it up."""
    name = label.rpartition("/")[2].partition(" & &")[0].strip()
    return "" if re.match(r"(?i)open cascade|(shapes|solid|compound|none|=>.*)$", name) else name
