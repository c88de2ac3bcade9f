"""Lines in a `.vtk` file, as text or binary."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.readers.graph import Graph
from dolfinx_lattice.cells.readers.vtk_lines import POLYDATA, Dataset, split_at
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import parse_numbers, whole
from dolfinx_lattice.textfiles.text import read_text

_KINDS = dict(
    zip(("vertices", "lines", "polygons", "triangle_strips"), POLYDATA.values(), strict=True)
)
_TYPES = {"char": "i1", "short": "i2", "int": "i4", "long": "i8", "idtype": "i4"}
_TYPES |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
_TYPES |= {f"{sign}int{8 * size}": f"i{size}" for size in (1, 2, 4, 8) for sign in ("", "u")}
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "global_ids": 1, "pedigree_ids": 1}


def read_vtk(path: Path) -> Graph:
    file, found, own = _File(path), Dataset(), {}
    data: dict[str, FloatArray] = {}
    count = 0
    while words := file.words():
        try:
            keyword, *rest = words
            keyword = keyword.lower()
            if keyword == "points":
                found.points = file.values(3 * int(rest[0]), rest[1]).reshape(-1, 3)
            elif keyword in (*_KINDS, "cells"):
                own[keyword] = file.cells(int(rest[0]), int(rest[1]))
            elif keyword == "cell_types":
                found.types = whole(file.values(int(rest[0]), "int")).tolist()
            elif keyword in ("cell_data", "point_data"):
                data, count = getattr(found, keyword), int(rest[0])
            elif keyword != "dataset":
                data |= file.arrays(keyword, rest, count)
            elif rest[0].lower() not in ("polydata", "unstructured_grid"):
                raise InputError("only polygonal data and unstructured grids hold lines")
        except (InputError, ValueError, IndexError) as error:
            cause = error if isinstance(error, InputError) else "it lacks a count or a type"
            raise InputError(f"at {' '.join(words)[:60]!r}: {cause}") from None
    found.cells = [cell for keyword in (*_KINDS, "cells") for cell in own.get(keyword, [])]
    found.types += [kind for keyword, kind in _KINDS.items() for _ in own.get(keyword, [])]
    return found.graph()


class _File:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        self._is_binary = bool(re.match(rb"(?i).*\n.*\n\s*binary", data))
        self._data = data if self._is_binary else read_text(path).encode()
        head = re.match(rb"(?i)\s*# *vtk.*\n.*\n\s*(ascii|binary)", self._data)
        if head is None:
            raise InputError("it does not start as a legacy VTK file does")
        self._place = head.end()

    def words(self) -> list[str]:
        """Of the next line, past any metadata."""
        return self._take(rb"(?i)\s*(?:metadata(?s:.*?)(?:\n\s*\n|\Z)\s*)?(.*)\n?").split()

    def values(self, count: int, kind: str) -> FloatArray:
        code = _TYPES.get(re.sub(r"^(vtk)?(type)?|(un)?signed_", "", kind.lower()))
        if code is None:
            raise InputError(f"arrays of {kind} are not read: leave that one out")
        size = count * int(code[1]) if self._is_binary else count
        if 0 <= size <= len(self._data) - self._place:
            if self._is_binary:
                self._place += size
                return np.frombuffer(self._data, f">{code}", count, self._place - size).astype(
                    float
                )
            if len(values := parse_numbers(self._take(rb"((?:\s*\S+){0,%d})" % count))) == count:
                return values
        raise InputError("the file is cut short")

    def cells(self, count: int, size: int) -> list[IntArray]:
        if self._take(rb"(?i)(?=\s*(offsets))|"):
            ends, points = (whole(self.values(own, self.words()[1])) for own in (count, size))
            return split_at(ends[1:], points)
        values, cells = whole(self.values(size, "int")), []
        while len(values) and 0 <= values[0] < len(values):
            cells.append(values[1 : 1 + values[0]])
            values = values[1 + values[0] :]
        if len(values) or len(cells) != count:
            raise InputError("its cells do not fit these counts")
        return cells

    def arrays(self, keyword: str, words: list[str], count: int) -> dict[str, FloatArray]:
        """The scalars and fields that this keyword starts. Others are passed over."""
        found, colour = {}, "char" if self._is_binary else "float"
        if keyword == "scalars":
            self._take(rb"(?i)(\s*lookup_table.*\n)?")
            found[unquote(words[0])] = self.values(count * int([*words, "1"][2]), words[1])
        elif keyword == "field":
            for _ in range(int(words[1])):
                name, width, rows, kind = self.words()
                found[unquote(name)] = self.values(int(width) * int(rows), kind)
        elif keyword in _WIDTHS:
            self.values(count * _WIDTHS[keyword], words[1])
        elif keyword in ("texture_coordinates", "color_scalars"):
            self.values(count * int(words[1]), [*words, colour][2])
        elif keyword == "lookup_table":
            self.values(4 * int(words[1]), colour)
        else:
            raise InputError("this is no keyword of VTK: do the counts before it fit?")
        return found

    def _take(self, pattern: bytes) -> str:
        found = re.compile(pattern).match(self._data, self._place)
        assert found is not None  # Each pattern also matches nothing.
        self._place = found.end()
        return (found[1] or b"").decode(errors="replace")
