"""Read a graph of struts by its file's ending."""

from collections.abc import Callable
from pathlib import Path

from numpy.typing import ArrayLike

from dolfinx_lattice.cells.readers.graph import Graph, to_cell
from dolfinx_lattice.cells.readers.json_cells import read_json
from dolfinx_lattice.cells.readers.meshes import read_inp_lines, read_msh_lines
from dolfinx_lattice.cells.readers.obj import read_obj
from dolfinx_lattice.cells.readers.tables import read_csv_graph
from dolfinx_lattice.cells.readers.three_mf import read_3mf
from dolfinx_lattice.cells.readers.vtk_legacy import read_vtk
from dolfinx_lattice.cells.readers.vtk_xml import read_vtk_xml
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError

_READERS: dict[str, Callable[[Path], Graph]] = {
    ".obj": read_obj,
    ".wire": read_obj,
    ".vtk": read_vtk,
    ".vtp": read_vtk_xml,
    ".vtu": read_vtk_xml,
    ".msh": read_msh_lines,
    ".inp": read_inp_lines,
    ".csv": read_csv_graph,
    ".tsv": read_csv_graph,
    ".json": read_json,
}


def read_graph_cell(path: Path, name: str | None, vectors: ArrayLike | None) -> UnitCell:
    try:
        if path.suffix.lower() == ".3mf":
            return to_cell(read_3mf(path, name), vectors, name or path.stem)
        if name is not None:
            raise InputError(f"is one cell, and has none to choose {name!r} from")
        return to_cell(_READERS[path.suffix.lower()](path), vectors, path.stem)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except InputError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise InputError(f"{path}: {error}") from None
