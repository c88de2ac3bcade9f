"""The sizes and places of a part's regions and boundaries. For a part on one rank."""

from typing import Any

import basix
import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.mesh import geometry
from dolfinx_lattice.mesh.part import Group, Part
from dolfinx_lattice.mesh.topology.outline import (
    among_sides,
    measures,
    outline_sides,
    outward_normals,
    side_simplices,
)


def survey(part: Part) -> dict[str, Any]:
    """In terms that JSON holds. A group that cannot be used has only its `flaw`."""
    mesh, dim = part.mesh, part.mesh.geometry.dim
    everything = np.arange(geometry.owned_element_count(mesh))
    outline = outline_sides(mesh, everything)
    groups: dict[str, list[dict[str, Any]]] = {"regions": [], "boundaries": []}
    for group in part.groups:
        entry: dict[str, Any] = {"name": group.name, "number": group.number}
        if group.flaw or not len(group.elements):
            entry["flaw"] = group.flaw or "it is empty"
        elif group.dim == dim:
            entry |= _region(part, group)
        else:
            entry |= _boundary(part, group, outline)
        groups["regions" if group.dim == dim else "boundaries"].append(entry)
    whole = _region(part, Group(None, None, dim, everything))
    return {"dim": dim, "element": mesh.basix_cell().name, **whole, **groups, "notes": part.notes}


def _region(part: Part, group: Group) -> dict[str, Any]:
    nodes = geometry.element_nodes(part.mesh, group.elements)
    volumes = geometry.volumes(part.mesh, group.elements)
    corners = len(basix.geometry(part.mesh.basix_cell()))
    return {"elements": len(volumes), **_place(nodes, nodes[:, :corners].mean(axis=1), volumes)}


def _boundary(part: Part, group: Group, outline: tuple[np.ndarray, np.ndarray]) -> dict[str, Any]:
    sides, dim = np.asarray(group.sides), part.mesh.geometry.dim
    is_curved = geometry.geometry_basis(part.mesh).degree > 1
    pieces = side_simplices(part.mesh, group.elements, sides, group.dim, 4 if is_curved else 1)
    flat = np.concatenate(pieces)
    entry = {"kind": ("points", "edges", "faces")[group.dim], "normal": None, "inner": False}
    if group.dim == dim - 1:
        entry["inner"] = not among_sides(group.elements, sides, *outline).all()
        mean = outward_normals(part.mesh, group.elements, pieces).mean(axis=(0, 1))
        if np.linalg.norm(mean) > 1 - 1e-6 and not entry["inner"]:
            entry["normal"] = (mean.round(6) + 0.0).tolist()
    return entry | _place(flat, flat.mean(axis=1), measures(flat))


def _place(points: FloatArray, centres: FloatArray, sizes: FloatArray) -> dict[str, Any]:
    places = np.array(
        [sizes @ centres / sizes.sum(), points.min(axis=(0, 1)), points.max(axis=(0, 1))]
    )
    centre, *bounds = np.where(np.abs(places) < 1e-9 * np.abs(places).max(), 0.0, places).tolist()
    return {"size": float(sizes.sum()), "centre": centre, "bounds": bounds}
