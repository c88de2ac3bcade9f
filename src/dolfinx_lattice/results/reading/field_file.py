"""A VTU file of ours, mapped into memory so that only what is used is read."""

import mmap
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.voigt import von_mises
from dolfinx_lattice.results.vtk_cells import TYPE_NAMES

_DATA = b'<AppendedData encoding="raw">\n_'
_TYPES = {name: f"<{code}" for code, name in TYPE_NAMES.items()}


class FieldFile:
    """The fields of one step.

    Attributes:
        step: Its number, or None for the last load that a run carried.
        load_factor: There.
    """

    def __init__(self, path: Path, step: int | None) -> None:
        self.step, self._arrays = step, {}
        try:
            with path.open("rb") as file:
                data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            end = data.find(_DATA, 0, 2**20)
            head = ElementTree.fromstring(data[: max(end, 0)] + b"</VTKFile>")
            self.load_factor = float(head.findtext(".//FieldData/DataArray", ""))
            for array in head.iterfind(".//Piece//DataArray"):
                start, kind = (
                    end + len(_DATA) + int(array.attrib["offset"]),
                    np.dtype(_TYPES[array.attrib["type"]]),
                )
                count = int.from_bytes(data[start : start + 8], "little") // kind.itemsize
                values, width = (
                    np.frombuffer(data, kind, count, start + 8),
                    array.get("NumberOfComponents"),
                )
                self._arrays[array.attrib["Name"]] = (
                    values.reshape(-1, int(width)) if width else values
                )
        except (OSError, ValueError, KeyError, OverflowError, ElementTree.ParseError) as error:
            raise InputError(f"{path}: is no whole file of fields: {error}") from None

    def __contains__(self, name: str) -> bool:
        return name in self._arrays or name == "von_mises"

    def __getitem__(self, name: str) -> np.ndarray:
        """`von_mises` is found from the stress if the file is older than that field."""
        if name == "von_mises" and name not in self._arrays:
            stress = self._arrays["stress"]
            return von_mises(stress.reshape(len(stress), -1))
        return self._arrays[name]

    @cached_property
    def has_yielded(self) -> bool:
        return "plastic_strain" in self and bool(self["plastic_strain"].any())

    @property
    def largest_motion(self) -> float:
        return float(np.abs(self["displacement"]).max())

    def middles(self) -> FloatArray:
        """Of the elements."""
        starts = np.append(0, self["offsets"][:-1])
        sums = np.add.reduceat(self["Points"][self["connectivity"]], starts)
        return np.asarray(sums / (self["offsets"] - starts)[:, None])
