"""The sections at which struts can exist, and those at which their model holds."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.grading import sizes_at
from dolfinx_lattice.micro.lattice import Lattice

# Past this, struts overlap so much at the joints that they no longer act as a truss.
_DENSE = 0.3


def checked_area(lattice: Lattice, thickness: float, points: FloatArray | None = None) -> float:
    """The struts' largest area, which must leave room in the cell. A graded one needs `points`."""
    points = np.zeros((1, lattice.dim)) if points is None else points
    areas = lattice.areas_at(points, thickness)
    fill = lattice._fill(thickness)
    section = lattice._section
    area = float(areas.max(initial=0.0))
    density = float(fill.densities(np.array(area)))
    if density < 1 and area <= fill.largest_area:
        return area
    point = points[[areas.argmax()]]
    value = sizes_at(section.key, section.value, point)[0]
    given = f"size = {lattice.size:g} and {section.key} = {value:g}"
    given += f" at {format_point(point[0])}" if section.is_graded else ""
    advice = f"Check size, which scales the cell, and {section.key}, one strut's section."
    if area > fill.largest_area:
        raise InputError(f"{given} give joints that swallow the struts between them. {advice}")
    if lattice.dim == 2 and section.key != "wall":
        given = f"thickness = {thickness:g}, {given}"
        advice += " In 2D, also check thickness: the part is one layer of struts."
    raise InputError(
        f"{given} give a relative density of {density:.3g}, but struts cannot fill more than the "
        f"whole cell. {advice}"
    )


def remarks(lattice: Lattice, thickness: float, area: float) -> tuple[list[str], list[str]]:
    """The notes and the warnings for struts of this area."""
    density = float(lattice._fill(thickness).densities(np.array(area)))
    notes = [*lattice.cell.notes]
    start = f"At a relative density of {density:.3g}, above {_DENSE},"
    if density > _DENSE and lattice.joints == "pinned":
        notes.append(
            f"{start} struts are no longer slender: they overlap at the joints and bend, which the "
            "model leaves out."
        )
    elif density > 1.02 * _DENSE and lattice.joints == "fused":
        notes.append(f"{start} fused joints have not been checked against solid models.")
    if lattice._bending is None or not area:
        return notes, []
    width = float(lattice._section.widths(np.array(area), thickness)) / lattice.size
    return notes + lattice._bending.notes(width), lattice._bending.warnings(width)
