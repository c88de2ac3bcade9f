"""CSV files that grow by a step at a time."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.results.files import GrowingFile

Row = Sequence[str | int | float]


class Table:
    """A CSV file in UTF-8. Floats are written so that they read back exactly."""

    def __init__(self, path: Path, header: Sequence[str], rows: Iterable[Row] = ()) -> None:
        self._file = GrowingFile(path, _lines([[as_text(name) for name in header], *rows]))

    def append(self, rows: Iterable[Row]) -> None:
        self._file.append(_lines(rows))


def as_text(name: str) -> str:
    """A spreadsheet takes a leading =, +, - or @ for a formula, but not after an apostrophe."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def _lines(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def read_history(path: Path) -> dict[str, FloatArray]:
    """The columns of a table of numbers, under their own names. A row cut short is left out."""
    try:
        text = path.read_bytes().decode("utf-8-sig")
        header, *rows = csv.reader(io.StringIO(text[: text.rfind("\n") + 1], newline=""))
        columns = np.array([row for row in rows if row], dtype=float).reshape(-1, len(header)).T
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path}: is no longer as the run wrote it: {error}") from None
    names = [name[1:] if as_text(name[1:]) == name else name for name in header]
    return dict(zip(names, columns, strict=True))
