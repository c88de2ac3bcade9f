"""Lines in a `.vtp` or `.vtu` file, in any of their encodings."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.readers.graph import Graph, is_section
from dolfinx_lattice.cells.readers.vtk_lines import POLYDATA, Dataset, split_at
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import parse_numbers, whole
from dolfinx_lattice.textfiles.xml_file import parse_xml

_APPENDED = re.compile(rb"(?s)(<AppendedData[^>]*>)\s*_(.*)(</AppendedData>)")
_UNPACKERS: dict[str, Callable[[bytes], bytes]] = {
    "vtkZLibDataCompressor": zlib.decompress,
    "vtkLZMADataCompressor": lzma.decompress,
}


def read_vtk_xml(path: Path) -> Graph:
    data = path.read_bytes()
    appended = _APPENDED.search(data)
    root = parse_xml(_APPENDED.sub(rb"\1\3", data))
    pieces, arrays = root.findall("*/Piece"), _Arrays(root, appended[2] if appended else b"")
    if len(pieces) != 1 or (points := pieces[0].find("Points/DataArray")) is None:
        raise InputError("it needs one piece, with points")
    found, parts = Dataset(), {part.tag.lower(): part for part in pieces[0]}
    try:
        found.points = arrays.read(points).reshape(-1, 3)
        for kind in (kind for kind in (*POLYDATA, "cells") if len(parts.get(kind, ()))):
            own = {a.get("Name"): whole(arrays.read(a)) for a in parts[kind].iter("DataArray")}
            found.cells += split_at(own["offsets"], own["connectivity"])
            found.types += (
                list(own["types"]) if kind == "cells" else [POLYDATA[kind]] * len(own["offsets"])
            )
        for kind, named in (("celldata", found.cell_data), ("pointdata", found.point_data)):
            for array in parts.get(kind, ()):
                if is_section(name := array.get("Name", "")):
                    named[name] = arrays.read(array)
    except InputError:
        raise
    except (LookupError, OverflowError, ValueError, TypeError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"one of its arrays is missing or damaged ({error})") from None
    return found.graph()


class _Arrays:
    def __init__(self, root: Element, appended: bytes) -> None:
        self._root, self._appended = root, appended

    def read(self, array: Element) -> FloatArray:
        if array.get("format", "ascii") == "ascii":
            return parse_numbers(array.text or "")
        data = (array.text or "").encode()
        if array.get("format") == "appended":
            start = int(array.attrib["offset"])
            starts = [int(other.get("offset", 0)) for other in self._root.iter("DataArray")]
            data = self._appended[start : min((s for s in starts if s > start), default=None)]
        if array.get("format") != "appended" or self._root.find("*[@encoding='raw']") is None:
            # The header and the data may each be padded.
            data = b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(data.split()))))
        return np.frombuffer(self._unpacked(data), self._type(array.attrib["type"])).astype(float)

    def _type(self, name: str) -> np.dtype:
        is_big = self._root.get("byte_order") == "BigEndian"
        return np.dtype(name.lower()).newbyteorder(">" if is_big else "<")

    def _unpacked(self, data: bytes) -> bytes:
        size = self._type(self._root.get("header_type", "UInt32"))
        count = int(np.frombuffer(data, size, 1)[0])
        if (compressor := self._root.get("compressor")) is None:
            return np.frombuffer(data, np.uint8, count, size.itemsize).tobytes()
        if compressor not in _UNPACKERS:
            raise InputError(f"{compressor} is not read: save it with zlib, or uncompressed")
        lengths = np.frombuffer(data, size, 3 + count)[3:].astype(np.int64)
        ends = (3 + count) * size.itemsize + lengths.cumsum()
        blocks = (data[end - length : end] for end, length in zip(ends, lengths, strict=True))
        return b"".join(map(_UNPACKERS[compressor], blocks))
