"""What VTK's legacy and XML formats have in common."""

from dataclasses import dataclass, field

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.readers.graph import HAS_FACES, Graph, as_radii, only_section, pieces
from dolfinx_lattice.errors import InputError

# The types of the cells of polygonal data, in the order in which its cell data count them.
POLYDATA = {"verts": 2, "lines": 4, "polys": 7, "strips": 6}
_VERTICES, _LINES, _CURVED = (1, 2), (3, 4), (21, 68)


@dataclass
class Dataset:
    """Its `cells` are VTK's: lists of points."""

    points: FloatArray = field(default_factory=lambda: np.empty((0, 3)))
    cells: list[IntArray] = field(default_factory=list)
    types: list[int] = field(default_factory=list)
    cell_data: dict[str, FloatArray] = field(default_factory=dict)
    point_data: dict[str, FloatArray] = field(default_factory=dict)

    def graph(self) -> Graph:
        if len(self.cells) != len(self.types):
            raise InputError("its cells do not each have a type: is it cut short?")
        if not set(self.types) <= {*_VERTICES, *_LINES, *_CURVED}:
            raise InputError(HAS_FACES)
        struts, owners = pieces(
            []
            if kind in _VERTICES
            else np.r_[cell[:1], cell[2:], cell[1:2]]
            if kind in _CURVED
            else cell
            for cell, kind in zip(self.cells, self.types, strict=True)
        )
        for data, count, rows in (
            (self.cell_data, len(self.cells), np.c_[owners, owners]),
            (self.point_data, len(self.points), struts),
        ):
            if name := only_section(data):
                if len(data[name]) != count:
                    raise InputError(f"{name!r} has {len(data[name])} values, and needs {count}")
                return Graph(
                    self.points, struts, as_radii(name, data[name]).take(rows, mode="clip")
                )
        return Graph(self.points, struts)


def split_at(ends: IntArray, connectivity: IntArray) -> list[IntArray]:
    if (np.diff(ends, prepend=0) < 0).any() or ends.max(initial=0) != len(connectivity):
        raise InputError("its cells' offsets do not fit their connectivity")
    return np.split(connectivity, ends)[:-1]
