"""Split a .msh file into its sections, and read numbers from them, as text or binary."""

import re
from pathlib import Path

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import parse_numbers, whole
from dolfinx_lattice.textfiles.text import read_text

_START = re.compile(rb"\$(\w+)[ \t\r]*(?:\n|\Z)")


class Stream:
    """The numbers of one section, in order.

    Args:
        data: The section, without its first and last line.
        types: For a binary file, NumPy's type for "int", "size" and "float".
    """

    def __init__(self, data: bytes, types: dict[str, str] | None) -> None:
        self.types, self._data, self._position = types, data, 0
        self._values = np.empty(0) if types else parse_numbers(data.decode(errors="replace"))

    def take(self, kind: str, count: int) -> np.ndarray:
        width = np.dtype(self.types[kind]).itemsize if self.types else 1
        start = self._advance(count * width)
        if self.types:
            values = np.frombuffer(self._data, self.types[kind], count, start)
        else:
            values = self._values[start : self._position]
        return values.astype(np.float64) if kind == "float" else whole(values)

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def count_line(self) -> int:
        """The count that opens a section of version 2, which is text in any file."""
        if not self.types:
            return self.one("size")
        start = self._advance(self._data.find(b"\n") + 1)
        return Stream(self._data[start : self._position], None).one("size")

    def numbered_rows(self, count: int, width: int = 3) -> tuple[np.ndarray, np.ndarray]:
        """Records of a number and some values, such as coordinates."""
        if not self.types:
            table = self.take("float", (1 + width) * count).reshape(-1, 1 + width)
            return whole(table[:, 0]), table[:, 1:]
        record = np.dtype([("number", self.types["int"]), ("x", self.types["float"], (width,))])
        rows = np.frombuffer(self._data, record, count, self._advance(count * record.itemsize))
        return whole(rows["number"]), rows["x"].astype(np.float64)

    def remaining_integers(self) -> np.ndarray:
        return self.take("int", self._left() // (4 if self.types else 1))

    def finish(self) -> None:
        if self._data[self._position :].strip() if self.types else self._left():
            raise InputError("it holds more than its counts announce")

    def _left(self) -> int:
        return len(self._data if self.types else self._values) - self._position

    def _advance(self, distance: int) -> int:
        if not 0 <= distance <= self._left():
            raise InputError("it holds less than its counts announce")
        self._position += distance
        return self._position - distance


def split_sections(path: Path) -> tuple[int, dict[str, str] | None, list[tuple[str, bytes]]]:
    """The major version, the types of a binary file, and each section's name and content."""
    data = path.read_bytes()
    if re.match(rb"(\xef\xbb\xbf)?\s*\(\s*\d+[\s(\"]", data[:4096]) or data.startswith(b"\x89HDF"):
        raise InputError(
            "it is an ANSYS Fluent mesh, and not a gmsh mesh. Export it from ANSYS as an Abaqus "
            "input file (.inp)"
        )
    if not re.search(rb"\$MeshFormat\s+\S+ 1 ", data[:4096]):
        data = read_text(path).encode()
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)[ \t\r]*\n(.{4})", data, re.I | re.S)
    if header is None:
        raise InputError(
            "it has no valid $MeshFormat section, so it is not a gmsh mesh of version 2.2 or 4.1"
        )
    version = header[1].decode(errors="replace")
    if not re.fullmatch(r"2(\.[012]0*)?|4\.10*", version):
        raise InputError(
            f"version {version} of gmsh's format is not read; save the mesh as version 4.1 or 2.2"
        )
    types = None
    if header[2] == b"1":
        order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(header[4])
        if order is None or header[3] not in (b"4", b"8"):
            raise InputError("its binary header is damaged")
        types = {
            "int": f"{order}i4",
            "size": f"{order}u{header[3].decode()}",
            "float": f"{order}f8",
        }

    sections, position = [], header.start()
    while start := _START.search(data, position):
        name = start[1].decode()
        end = re.compile(rb"\$End" + start[1], re.I).search(data, start.end())
        if end is None:
            raise InputError(f"${name} has no $End{name}: the file is cut short or damaged")
        sections.append((name, data[start.end() : end.start()]))
        position = end.end()
    return int(version[0]), types, sections
