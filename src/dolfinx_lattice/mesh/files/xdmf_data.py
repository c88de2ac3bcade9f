"""The arrays that an XDMF file holds or points to."""

import ctypes
import importlib
import math
import os
import re
import sys
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.files.xdmf_document import Document
from dolfinx_lattice.meshfiles.contents import parse_numbers
from dolfinx_lattice.meshfiles.limits import MAX_SERIAL_ELEMENTS

_MOST_VALUES = 30 * MAX_SERIAL_ELEMENTS


def setting(element: Element, *keys: str, default: str = "") -> str:
    """The first of these XML attributes that is there, in lower case."""
    return next((element.attrib[key] for key in keys if key in element.attrib), default).lower()


def read_array(parent: Element, document: Document) -> np.ndarray:
    """The flat array of a topology, a geometry or an attribute."""
    item = next(iter(document.children(parent, "DataItem")), None)
    if item is None or len(item):
        raise InputError(f"a <{parent.tag}> has no plain <DataItem>")
    text, storage = (item.text or "").strip(), setting(item, "Format", default="xml")
    if storage == "xml":
        values = parse_numbers(text)
    elif storage == "hdf":
        values = _read_hdf5(text, document.folder_of(item))
    else:
        raise InputError(f"data in the format {storage!r} is not read; save it as HDF or XML")
    announced = math.prod(parse_numbers(item.get("Dimensions", str(values.size))))
    if values.size != announced:
        raise InputError(f"a <{parent.tag}> has {values.size} values, but announces {announced:g}")
    return values.ravel()


def import_h5py() -> Any:
    """Import h5py, bound to its own HDF5.

    `dolfinx.fem.petsc` makes the symbols of DOLFINx's HDF5 global. A plain import after it would
    take those, which are of another version, and fail.
    """
    flags = sys.getdlopenflags()
    if hasattr(ctypes.CDLL(None), "H5open"):
        sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        return importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(flags)


def _read_hdf5(address: str, folder: Path) -> np.ndarray:
    h5py = import_h5py()
    name, _, dataset = address.rpartition(":")
    path = folder / name
    if not path.is_file():  # It may have been written with a path of another machine.
        path = folder / re.split(r"[/\\]", name)[-1]
    if not path.is_file():
        raise InputError(f"its data file {name!r} is missing; keep the .h5 beside the .xdmf")
    try:
        with h5py.File(path, "r") as file:
            data = file[dataset]
            is_usable = data.dtype.kind in "iuf" and data.size <= _MOST_VALUES
            values = np.asarray(data) if is_usable else None
    except (OSError, KeyError, ValueError, AttributeError, TypeError, RuntimeError) as error:
        raise InputError(f"{dataset} cannot be read from {name}: {error}") from None
    if values is None:
        raise InputError(f"{dataset} in {name} is not an array of at most {_MOST_VALUES:,} numbers")
    return values
