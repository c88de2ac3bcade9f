"""Struts as a file has them, and the cell that they make."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.cells.drawing import checked_vectors
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError

_FLAT = 1e-6  # Of the largest extent.
_MEASURE = re.compile(
    r"(?:strut|beam|edge|tube|section|crosssection(?:al)?)?"
    r"(?:(?P<radius>r|rad|radius|radii)|(?P<diameter>d|dia|diam|diameters?|thickness)|areas?)[12]?"
)
HAS_FACES = "it holds faces or solids, and a cell is drawn with lines alone"


@dataclass
class Graph:
    """Nodes of two or three coordinates, and struts as pairs of their places in that list.

    Attributes:
        radii: At both ends of each strut, shape `(m, 2)`, if the file has them.
        is_in_unit_cube: Whether its format makes that cube the period.
    """

    nodes: FloatArray
    struts: IntArray
    radii: FloatArray | None = None
    notes: list[str] = field(default_factory=list)
    is_in_unit_cube: bool = False


def from_segments(ends: FloatArray, radii: FloatArray | None = None) -> Graph:
    """`ends` has shape `(m, 2, dim)`."""
    return Graph(ends.reshape(-1, ends.shape[2]), np.arange(2 * len(ends)).reshape(-1, 2), radii)


def pieces(lines: Iterable[Iterable[int]]) -> tuple[IntArray, IntArray]:
    """The struts of lines through several nodes, and the line of each."""
    found = [(*pair, number) for number, line in enumerate(lines) for pair in pairwise(line)]
    table = np.array(found, dtype=np.int64).reshape(-1, 3)
    return table[:, :2], table[:, 2]


def plain(heading: str) -> str:
    """A name without its unit, capitals and punctuation."""
    return re.sub(r"[\[(].*|[ _]mm2?$|[\W_]", "", heading.casefold())


def is_section(heading: str) -> bool:
    return bool(_MEASURE.fullmatch(plain(heading)))


def as_radii(heading: str, values: FloatArray) -> FloatArray:
    """From radii, diameters or areas, as the heading says."""
    measure = _MEASURE.fullmatch(plain(heading))
    assert measure is not None
    if measure["radius"] or measure["diameter"]:
        return values if measure["radius"] else values / 2
    return np.asarray(np.sign(values) * np.sqrt(np.abs(values) / np.pi))


def only_section(headings: Iterable[str]) -> str | None:
    found = [heading for heading in headings if is_section(heading)]
    if len(found) > 1:
        raise InputError(f"both {found[0]!r} and {found[1]!r} give the struts' section: keep one")
    return found[0] if found else None


def to_cell(graph: Graph, vectors: ArrayLike | None, name: str) -> UnitCell:
    nodes, struts, notes = graph.nodes, graph.struts, list(graph.notes)
    for strut, _ in np.argwhere((struts < 0) | (struts >= len(nodes)))[:1]:
        raise InputError(f"strut {strut + 1} names a node that is not among its {len(nodes)}")
    if not np.isfinite(nodes).all():
        raise InputError("it has a coordinate that is not finite")
    has_length = (nodes[struts[:, 0]] != nodes[struts[:, 1]]).any(axis=1)
    if not has_length.any():
        raise InputError("it holds no lines, so no struts")
    struts = struts[has_length]
    extents = np.ptp(nodes[struts], axis=(0, 1))
    if vectors is None and (extents > _FLAT * extents.max()).sum() < 2:
        raise InputError("its struts all lie on one line, and fill no cell")
    periods = None if vectors is None else checked_vectors(vectors)
    if len(extents) == 3 and (periods is None or len(periods) == 2):
        if extents.min() <= _FLAT * extents.max():
            kept = np.delete(np.arange(3), 2 - extents[::-1].argmin())
            nodes, extents = nodes[:, kept], extents[kept]
            notes.append(f"It is flat, so a 2D cell, in its {AXES[kept[0]]} and {AXES[kept[1]]}.")
        elif periods is not None:
            raise InputError("it is not flat, so it needs three vectors")
    if periods is None:
        is_boxed = not graph.is_in_unit_cube or len(extents) == 2 or np.allclose(extents, 1)
        periods = np.diag(extents) if is_boxed else np.eye(3)
        notes.append(
            f"Its periods, {' x '.join(f'{side:.6g}' for side in periods.diagonal())}, are those "
            f"of {'its bounding box' if is_boxed else 'its format'}. If it repeats in another "
            "way, give vectors."
        )
    areas, diameter = None, None
    if graph.radii is not None:
        areas, diameter = _sections(graph.radii, has_length, notes)
    else:
        notes.append("No radii were found, so its struts are alike.")
    told = [f"Cell {name!r}: {' '.join(notes)}"]
    try:
        return UnitCell(periods, nodes, struts, areas, name, diameter=diameter, notes=told)
    except InputError as error:
        raise InputError(f"{error} (counted from 0, as they come). {' '.join(notes)}") from None


def _sections(radii: FloatArray, kept: np.ndarray, notes: list[str]) -> tuple[FloatArray, float]:
    """The factors on the area of the thickest strut, and its diameter."""
    for strut, end in np.argwhere(~((radii > 0) & (radii < 1e15)) & kept[:, None])[:1]:
        raise InputError(f"the radius of strut {strut + 1} is {radii[strut, end]:g}")
    squares = radii[kept].prod(axis=1)
    thinnest, thickest = 2 * np.sqrt([squares.min(), squares.max()])
    if np.isclose(thinnest, thickest, rtol=1e-6, atol=0):
        notes.append(f"Its struts are drawn {thickest:.6g} thick.")
    else:
        notes.append(
            f"Its struts are drawn {thinnest:.6g} to {thickest:.6g} thick. A section that is given "
            "is the thickest one's."
        )
    if not np.allclose(radii[kept, 0], radii[kept, 1], rtol=1e-6, atol=0):
        notes.append("Tapered struts became even ones that stretch alike.")
    return squares / squares.max(), float(thickest)
