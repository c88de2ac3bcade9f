"""STL files: triangles that must enclose the part. gmsh would run one that is a script."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.files.cad.sizing import add_groups, set_size
from dolfinx_lattice.mesh.links import linked_pieces
from dolfinx_lattice.meshfiles.contents import parse_numbers
from dolfinx_lattice.textfiles.text import read_text

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_SAME = 1e-6  # Of the part's size. Single precision is within that.
_EDGE_DEGREES = 35
_SAMPLES = 200


def read_stl(path: Path) -> tuple[FloatArray, IntArray]:
    """The distinct points, and the triangles of a closed surface."""
    corners = _corners(path).reshape(-1, 3)
    if not np.isfinite(corners).all():
        raise InputError("it has a coordinate that is not finite")
    points, numbers = np.unique(corners + 0.0, axis=0, return_inverse=True)
    near = KDTree(points).query_pairs(_SAME * np.ptp(points, axis=0).max(), output_type="ndarray")
    _, first, merged = np.unique(linked_pieces(near, len(points)), True, True)
    points, triangles = points[first], merged[numbers].reshape(-1, 3)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    if not len(triangles):
        raise InputError("its triangles have no area")
    edges, uses = np.unique(np.sort(_edges(triangles), axis=1), axis=0, return_counts=True)
    for is_faulty, fault in (
        (uses == 1, "is not closed: {} edges have one triangle only"),
        (uses > 2, "branches: {} edges have more than two triangles"),
    ):
        if is_faulty.any():
            start, end = map(format_point, points[edges[is_faulty][0]])
            raise InputError(
                f"the surface {fault.format(is_faulty.sum())}, as has that from {start} to {end}. "
                "Repair it, or save the part as STEP, which can also hold solids that touch"
            )
    return points, triangles


def build_stl(points: FloatArray, triangles: IntArray, size: float | None, gmsh: Any) -> list[str]:
    """Each outer shell becomes a region, less the shells within it. Faces part at sharp edges."""
    shell_of = linked_pieces(_edges(triangles), len(points))[triangles[:, 0]]
    shell_of = np.unique(shell_of, return_inverse=True)[1]
    shells = [points[triangles[shell_of == shell]] for shell in range(shell_of.max() + 1)]
    within = _nesting(shells)
    depths, mesh, geo = within.sum(axis=1), gmsh.model.mesh, gmsh.model.geo
    whole = gmsh.model.addDiscreteEntity(2)
    mesh.addNodes(2, whole, np.arange(len(points)) + 1, points.ravel())
    mesh.addElementsByType(whole, 2, np.arange(len(triangles)) + 1, triangles.ravel() + 1)
    mesh.classifySurfaces(np.radians(_EDGE_DEGREES), True, True, np.radians(180 - _EDGE_DEGREES))
    # gmsh cuts faces up until it can map them, so one triangle of each tells where it belongs.
    surfaces = np.array([tag for _, tag in gmsh.model.getEntities(2)])
    centres = [mesh.getBarycenters(2, tag, False, True)[:3] for tag in surfaces]
    samples = KDTree(points[triangles].mean(axis=1)).query(centres)[1]
    face_of = _smooth_faces(points, triangles)[samples]
    mesh.createGeometry()
    loops = [geo.addSurfaceLoop(surfaces[shell_of[samples] == own]) for own in range(len(shells))]
    regions = []
    for outer in np.flatnonzero(depths % 2 == 0):
        cavities = np.flatnonzero(within[:, outer] & (depths == depths[outer] + 1))
        regions.append(("", [geo.addVolume([loops[shell] for shell in (outer, *cavities)])]))
    geo.synchronize()
    add_groups(gmsh, 3, regions, [list(surfaces[face_of == f]) for f in np.unique(face_of)])
    volumes = np.array([abs(np.linalg.det(own - own[0, 0]).sum()) / 6 for own in shells])
    surface = np.linalg.norm(_doubled_areas(points[triangles]), axis=1).sum() / 2
    note = set_size(gmsh, 3, float(volumes @ (-1.0) ** depths), float(surface), size)
    return [note, "An STL file has no unit, so its numbers were taken as they are."]


def _corners(path: Path) -> FloatArray:
    data = path.read_bytes()
    count, head = int.from_bytes(data[80:84], "little"), data[:1000].replace(b"\0", b"").lower()
    if len(data) == 84 + count * _RECORD.itemsize or b"facet" not in head:
        if not count or len(data) < 84 + count * _RECORD.itemsize:
            raise InputError("it is no STL file, has no triangles, or is cut short")
        return np.frombuffer(data, _RECORD, count, 84)["corners"].astype(float)
    lines = re.findall(r"(?im)^\s*vertex\s(.*)", read_text(path))
    values = parse_numbers(" ".join(lines).replace(",", "."))
    if not lines or len(lines) % 3 or len(values) != 3 * len(lines):
        raise InputError("its facets do not each have three vertices: is it cut short?")
    return values


def _edges(triangles: IntArray) -> IntArray:
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _smooth_faces(points: FloatArray, triangles: IntArray) -> IntArray:
    """Each triangle's face, which ends at sharp edges."""
    edges = _edges(triangles)
    pairs = np.lexsort(np.sort(edges, axis=1).T).reshape(-1, 2)
    normals = _doubled_areas(points[triangles])
    first, second = normals[pairs.T // 3]
    lengths = np.linalg.norm([first, second], axis=2).prod(axis=0)
    is_flipped = edges[pairs[:, 0], 0] == edges[pairs[:, 1], 0]
    products = (first * second).sum(axis=1) * np.where(is_flipped, -1, 1)
    return linked_pieces(
        pairs[products > lengths * np.cos(np.radians(_EDGE_DEGREES))] // 3, len(triangles)
    )


def _doubled_areas(corners: FloatArray) -> FloatArray:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _nesting(shells: list[FloatArray]) -> np.ndarray:
    """Whether each shell lies within each other, by the crossings of rays from its facets."""
    within = np.zeros((len(shells),) * 2, dtype=bool)
    boxes = np.array([(own.min(axis=(0, 1)), own.max(axis=(0, 1))) for own in shells])
    meets = ((boxes[:, None, 0] <= boxes[:, 1]) & (boxes[:, None, 1] >= boxes[:, 0])).all(axis=2)
    for inner, outer in np.argwhere(meets & ~np.eye(len(shells), dtype=bool)):
        samples = (
            np.array([0.31, 0.43, 0.26]) @ shells[inner][:: 1 + len(shells[inner]) // _SAMPLES]
        )
        sides, ray = shells[outer][:, 1:] - shells[outer][:, :1], np.array([0.8192, 0.671, 0.5497])
        to_own = np.linalg.pinv(np.concatenate([sides, np.tile(-ray, (len(sides), 1, 1))], axis=1))
        is_inside = []
        for sample in samples:
            a, b, distance = np.einsum("nd,ndk->kn", sample - shells[outer][:, 0], to_own)
            ahead = distance[(a > 0) & (b > 0) & (a + b < 1)] / np.ptp(boxes[outer], axis=0).max()
            is_inside.append(-1 if (np.abs(ahead) < 10 * _SAME).any() else (ahead > 0).sum() % 2)
        if min(is_inside) < max(is_inside) or min(is_inside) < 0:
            place = samples[np.argmin(is_inside) if min(is_inside) < 0 else np.argmax(is_inside)]
            raise InputError(
                f"two of its shells touch or cross near {format_point(place)}. Unite them, or save "
                "the part as STEP, whose solids are joined"
            )
        within[inner, outer] = is_inside[0]
    return within
