"""The notched dog-bone: gmsh meshes a quarter, which is mirrored twice."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.cleaning.draft import Draft, Elements
from dolfinx_lattice.mesh.cleaning.tangles import orient
from dolfinx_lattice.mesh.element_types import mirrored
from dolfinx_lattice.mesh.limits import positive_number
from dolfinx_lattice.mesh.raw_mesh import RawGroup, RawMesh
from dolfinx_lattice.mesh.shapes.gmsh_model import take_mesh
from dolfinx_lattice.meshfiles.limits import check_element_count
from dolfinx_lattice.meshfiles.shapes import SHAPES

_NOTCH_REFINEMENT = 3


@dataclass(frozen=True)
class Dogbone:
    """Dimensions that can be built. `shapes.dogbone` describes them."""

    height: float
    grip_width: float
    grip_height: float
    gauge_width: float
    arc_radius: float
    notch_radius: float
    element_size: float

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not (name == "notch_radius" and value == 0):
                positive_number(name, value)
        if self.gauge_width >= self.grip_width:
            raise InputError(
                f"gauge_width ({self.gauge_width:g}) must be less than "
                f"grip_width ({self.grip_width:g})"
            )
        if 2 * self.notch_radius >= self.gauge_width:
            raise InputError(
                f"notch_radius ({self.notch_radius:g}) must be less than half of "
                f"gauge_width ({self.gauge_width:g}), or the notches cut the part in two"
            )
        least = 2 * (self.grip_height + self.arc_height + self.notch_radius)
        if self.height <= least * (1 + 1e-9):
            raise InputError(
                f"height ({self.height:g}) must exceed {least:g}, to leave a straight gauge "
                "with this grip_height, arc_radius and notch_radius"
            )
        across, along = self.grip_width / self.element_size, self.height / self.element_size
        check_element_count(across * along, f"element_size = {self.element_size:g}")

    @property
    def arc_width(self) -> float:
        """An arc that is too small to reach the grip's edge ends on a flat shoulder."""
        return min(self.arc_radius, (self.grip_width - self.gauge_width) / 2)

    @property
    def arc_height(self) -> float:
        return math.sqrt(self.arc_width * (2 * self.arc_radius - self.arc_width))


def mesh_dogbone(gmsh: Any, bone: Dogbone, element: str, degree: int) -> RawMesh:
    """Mesh the dog-bone, with its lower left corner at the origin."""
    # In units of the height, and rounded, so that any system of units gives the same mesh.
    unit = Dogbone(*(float(f"{value / bone.height:.13g}") for value in asdict(bone).values()))
    boundaries = _draw_quarter(gmsh.model.geo, unit)
    gmsh.model.geo.synchronize()

    # Splitting each element of a coarser mesh is sure to leave no triangle.
    in_quadrilaterals = element == "quadrilateral"
    size = unit.element_size * (2 if in_quadrilaterals else 1)
    gmsh.model.mesh.setSizeCallback(lambda _dim, _tag, x, y, *_: size * _grading(unit, x, y))
    options = {
        "Algorithm": 8 if in_quadrilaterals else 6,  # Frontal, for right or equilateral triangles.
        "RecombinationAlgorithm": 0,
        "MeshSizeFromPoints": 0,
        "MeshSizeExtendFromBoundary": 0,
        "RecombineAll": in_quadrilaterals,
        "SubdivisionAlgorithm": in_quadrilaterals,
        "Smoothing": 10,
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.optimize("Relocate2D", niter=3)
    gmsh.model.mesh.setOrder(degree)

    raw = _mirror(_mirror(take_mesh(gmsh, boundaries), axis=0), axis=1)
    raw.points = (raw.points / (unit.grip_width, 1) + 0.5) * (bone.grip_width, bone.height)
    raw.groups = _name_sides(raw, bone)
    _check_elements(raw, bone)
    return raw


def _check_elements(raw: RawMesh, bone: Dogbone) -> None:
    vertices, middles = np.split(raw.elements.copy(), [SHAPES[raw.element_type].vertices], axis=1)
    elements = Elements(raw.element_type, np.arange(len(vertices)), vertices, raw.points[middles])
    try:
        orient(Draft(raw.points, [elements], []))
    except InputError:
        raise InputError(
            f"element_size ({bone.element_size:g}) gives tangled elements with these dimensions; "
            "choose a smaller one"
        ) from None


def _draw_quarter(geo: Any, bone: Dogbone) -> dict[str, list[int]]:
    """Draw the upper right quarter about the part's centre. Returns the outer curves."""
    gauge, grip, top = bone.gauge_width / 2, bone.grip_width / 2, bone.height / 2
    shoulder, notch = top - bone.grip_height, bone.notch_radius
    arc_start = shoulder - bone.arc_height
    # Each curve's boundary, its end, and its centre if it is an arc.
    outline: list[tuple[str, tuple[float, float], tuple[float, float] | None]] = [
        ("", (gauge - notch, 0), None),
        ("notch", (gauge, notch), (gauge, 0)),
        ("side", (gauge, arc_start), None),
        ("side", (gauge + bone.arc_width, shoulder), (gauge + bone.arc_radius, arc_start)),
        ("side", (grip, shoulder), None),
        ("side", (grip, top), None),
        ("end", (0, top), None),
    ]
    first = last = geo.addPoint(0, 0, 0)
    position = (0.0, 0.0)
    loop: list[int] = []
    curves: dict[str, list[int]] = {}
    for name, end, centre in outline:
        if math.dist(position, end) < 1e-9:
            continue
        point = geo.addPoint(*end, 0)
        if centre is None:
            loop.append(geo.addLine(last, point))
        else:
            loop.append(geo.addCircleArc(last, geo.addPoint(*centre, 0), point))
        if name:
            curves.setdefault(name, []).append(loop[-1])
        last, position = point, end
    geo.addPlaneSurface([geo.addCurveLoop([*loop, geo.addLine(last, first)])])
    return curves


def _grading(bone: Dogbone, x: float, y: float) -> float:
    """The size of the elements at a point of the quarter, as a share of `element_size`."""
    if bone.notch_radius == 0:
        return 1.0
    distance = max(math.hypot(x - bone.gauge_width / 2, y) - bone.notch_radius, 0.0)
    finest = min(1 / _NOTCH_REFINEMENT, bone.notch_radius / (3 * bone.element_size))
    return min(1.0, finest + 0.12 * distance / bone.element_size)


def _mirror(raw: RawMesh, axis: int) -> RawMesh:
    """Join the mesh with its image in the plane where this coordinate is zero."""
    is_new = np.abs(raw.points[:, axis]) > 1e-12
    count = len(raw.points)
    image = np.where(is_new, count + np.cumsum(is_new) - 1, np.arange(count))
    points = np.concatenate([raw.points, raw.points[is_new]])
    points[count:, axis] *= -1
    elements = image[raw.elements[:, mirrored(raw.element_type, raw.elements.shape[1])]]
    groups = [
        RawGroup(g.name, None, g.dim, np.concatenate([g.members, image[g.members]]))
        for g in raw.groups
    ]
    return RawMesh(points, raw.element_type, np.concatenate([raw.elements, elements]), groups)


def _name_sides(raw: RawMesh, bone: Dogbone) -> list[RawGroup]:
    edges = {group.name: group.members for group in raw.groups}
    centre = (bone.grip_width / 2, bone.height / 2)
    groups: list[RawGroup] = []
    for kind, axis, names in [
        ("side", 0, ("left", "right")),
        ("end", 1, ("bottom", "top")),
        ("notch", 0, ("left_notch", "right_notch")),
    ]:
        if kind in edges:
            is_high = raw.points[edges[kind], axis].mean(axis=1) > centre[axis]
            for name, which in zip(names, (~is_high, is_high), strict=True):
                groups.append(RawGroup(name, len(groups) + 1, 1, edges[kind][which]))
    return groups
