"""Find a cell by its built-in name or its file."""

import os
from pathlib import Path

from numpy.typing import ArrayLike
from pydantic import Field

from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.text import normal_word, suggestion
from dolfinx_lattice.textfiles.toml_file import Name, Number, Table, Whole, read_toml, validated

_BUILTIN = Path(__file__).parent / "builtin"
_GRAPH_ENDINGS = {
    ".obj",
    ".wire",
    ".vtk",
    ".vtp",
    ".vtu",
    ".msh",
    ".inp",
    ".3mf",
    ".csv",
    ".tsv",
    ".json",
}


class CellFile(Table):
    """A cell as it is drawn."""

    vectors: list[list[Number]] = Field(description="The periodic vectors, one a row.")
    nodes: list[list[Number]] = Field(description="Cartesian positions, one a row.")
    struts: list[list[Whole]] = Field(description="Pairs of node numbers, counted from 0.")
    areas: list[Number] | None = Field(
        None, description="A factor on the lattice's `area` for each strut; 1 if left out."
    )
    name: Name | None = Field(None, description="The cell's name; the file's if left out.")


def builtin_cells() -> list[str]:
    """The names of the built-in cells."""
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def builtin_name(source: str | Path) -> str | None:
    """The built-in cell that `source` names, in any letter case. A `Path` is always a file."""
    name = normal_word(source).replace("_", "-") if isinstance(source, str) else None
    return name if name in builtin_cells() else None


def require_cell_file(path: Path, written: str | Path) -> Path:
    """`path` if it is a file, or else an `InputError` that offers the built-in cells."""
    if os.path.isfile(path):  # noqa: PTH113 - Path.is_file can raise.
        return path
    if path.suffix:
        raise InputError(f"there is no file {path}")
    raise InputError(
        f"'{written}' is neither a built-in cell nor a file; "
        f"{suggestion(path.name, builtin_cells(), most=50)}"
    )


def is_graph_file(path: Path) -> bool:
    return path.suffix.lower() in _GRAPH_ENDINGS


def is_cell(source: str) -> bool:
    """Whether `source` is meant for `load_cell`, and is no other kind of TOML file."""
    path = Path(source)
    if builtin_name(source) or path.suffix.lower() == ".lat" or is_graph_file(path):
        return True
    tables = read_toml(require_cell_file(path, source))
    return any(normal_word(key) in ("vectors", "nodes", "struts") for key in tables)


def load_cell(
    source: str | Path, name: str | None = None, *, vectors: ArrayLike | None = None
) -> UnitCell:
    """Load a built-in cell, a cell file (TOML), a cell of a `.lat` catalogue, or a graph of struts.

    Args:
        source: A built-in cell's name, or a file. A graph is OBJ, VTK, `.msh`, `.inp`, 3MF, CSV or
            pyLatticeDSO's JSON.
        name: Which cell of a catalogue, or which object of a 3MF file.
        vectors: A graph's periodic vectors, one a row; those of its bounding box by default.

    Raises:
        InputError: Naming the file and the fault.
    """
    builtin = builtin_name(source)
    path = _BUILTIN / f"{builtin}.toml" if builtin else require_cell_file(Path(source), source)
    if is_graph_file(path):
        from dolfinx_lattice.cells.readers.formats import read_graph_cell

        return read_graph_cell(path, name, vectors)
    if vectors is not None:
        raise InputError(f"{source}: has its own periods, so leave vectors out")
    if path.suffix.lower() == ".lat":
        from dolfinx_lattice.cells.readers.catalogue import read_catalogue_cell

        return read_catalogue_cell(path, name)
    if name is not None:
        raise InputError(f"{source}: is one cell, not a .lat catalogue to choose '{name}' from")
    drawn = validated(CellFile, read_toml(path), path)
    try:
        return UnitCell(
            drawn.vectors, drawn.nodes, drawn.struts, drawn.areas, drawn.name or path.stem
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
