"""Ready-made parts with named boundaries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.distribution import distribute
from dolfinx_lattice.mesh.gmsh_session import with_gmsh
from dolfinx_lattice.mesh.limits import MAX_ELEMENTS, check_choice, positive_number
from dolfinx_lattice.mesh.shapes.block import mesh_block
from dolfinx_lattice.mesh.shapes.grid import grid
from dolfinx_lattice.mesh.shapes.notched_dogbone import Dogbone, mesh_dogbone
from dolfinx_lattice.meshfiles.limits import check_element_count

if TYPE_CHECKING:
    from mpi4py import MPI

    from dolfinx_lattice.mesh.part import Part

# Larger rectangles and boxes are made by all ranks at once.
_MOST_FOR_GMSH = 2000


def rectangle(
    size: Sequence[float],
    elements: Sequence[int],
    *,
    element: str = "quadrilateral",
    comm: MPI.Comm | None = None,
) -> Part:
    """A rectangle with the boundaries `left`, `right` (x), `bottom` and `top` (y). Collective.

    Args:
        size: Its width and height, from the origin.
        elements: The number of divisions along x and y.
        element: "quadrilateral", or "triangle" for two triangles in place of each.
        comm: The ranks that share the mesh; all by default.
    """
    check_choice("element", element, ("quadrilateral", "triangle"))
    return _block(2, size, elements, element, comm)


def box(
    size: Sequence[float],
    elements: Sequence[int],
    *,
    element: str = "hexahedron",
    comm: MPI.Comm | None = None,
) -> Part:
    """A box with a rectangle's boundaries, and `back` and `front` (z). Collective.

    Args:
        size: Its extent along x, y and z, from the origin.
        elements: The number of divisions along each axis.
        element: "hexahedron", or "tetrahedron" for six tetrahedra in place of each.
        comm: The ranks that share the mesh; all by default.
    """
    check_choice("element", element, ("hexahedron", "tetrahedron"))
    return _block(3, size, elements, element, comm)


def dogbone(
    *,
    height: float = 300.0,
    grip_width: float = 120.0,
    grip_height: float = 40.0,
    gauge_width: float = 80.0,
    arc_radius: float = 50.0,
    notch_radius: float = 10.0,
    element_size: float | None = None,
    degree: int = 1,
    element: str = "quadrilateral",
    comm: MPI.Comm | None = None,
) -> Part:
    """An upright tensile specimen, notched on both sides at mid-height. Collective.

    Its boundaries are `bottom`, `top`, `left`, `right`, `left_notch` and `right_notch`.

    Args:
        height: Its extent along y, from 0.
        grip_width: Its extent along x, from 0.
        grip_height: The height of each grip.
        gauge_width: The width between the grips.
        arc_radius: The radius of the arcs, which are tangent to the gauge.
        notch_radius: The radius of the semicircular notches, or 0 for none.
        element_size: The size away from the notches; `gauge_width / 16` by default.
        degree: 2 for elements that follow the arcs.
        element: "quadrilateral" or "triangle".
        comm: The ranks that share the mesh; all by default.
    """
    check_choice("element", element, ("quadrilateral", "triangle"))
    check_choice("degree", degree, (1, 2))
    if element_size is None:
        element_size = positive_number("gauge_width", gauge_width) / 16
    bone = Dogbone(
        height, grip_width, grip_height, gauge_width, arc_radius, notch_radius, element_size
    )
    return distribute(lambda: with_gmsh(mesh_dogbone, bone, element, int(degree)), comm)


def _block(
    dim: int, size: Sequence[float], elements: Sequence[int], element: str, comm: MPI.Comm | None
) -> Part:
    for name, values in (("size", size), ("elements", elements)):
        if np.shape(np.array(values, dtype=object)) != (dim,):
            raise InputError(f"{name} must be {dim} numbers, not {values!r}")
    lengths = [positive_number("size", length) for length in size]
    if not all(positive_number("elements", count).is_integer() for count in elements):
        raise InputError(f"elements must be whole numbers, not {elements!r}")
    counts = [int(count) for count in elements]
    total = math.prod(map(float, counts))
    in_simplices = element in ("triangle", "tetrahedron")
    total *= math.factorial(dim) if in_simplices else 1
    check_element_count(total, f"elements = {counts}", MAX_ELEMENTS)
    if in_simplices or total > _MOST_FOR_GMSH:
        return grid(lengths, counts, element, comm)
    return distribute(lambda: with_gmsh(mesh_block, lengths, counts), comm)
