"""Read the `.lat` catalogue format of Grega et al.: many 3D cells in one text file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.text import read_text, suggestion


@dataclass(frozen=True)
class _Entry:
    """The lines of one cell, from its name on, each with its number in the file."""

    name: str
    lines: list[tuple[int, str]]

    def value(self, label: str) -> str:
        values = (line.partition(":")[2] for _, line in self.lines if _is(line, label))
        return next(values, "").strip()

    def rows(self, heading: str, width: int) -> FloatArray:
        """The numbers under a heading, up to the next heading."""
        starts = [index for index, (_, line) in enumerate(self.lines) if _is(line, heading)]
        if len(starts) != 1:
            raise InputError(f"needs one section '{heading}', and has {len(starts)}")
        rows = []
        for number, line in self.lines[starts[0] + 1 :]:
            if line[:2].isalpha() and " ".join(line.split()[:2]).lower().startswith(_HEADINGS):
                break
            try:
                rows.append(np.array(line.replace(",", " ").split(), dtype=float).reshape(width))
            except ValueError:
                if line.endswith(":"):
                    break
                raise InputError(
                    f"line {number}: '{heading}' takes {width} numbers a line, not {line[:70]!r}"
                ) from None
        return np.array(rows).reshape(-1, width)


_HEADINGS = ("bar ", "nodal ", "fundamental ", "compliance ", "normalized ", "imperfection ")


def _is(line: str, label: str) -> bool:
    return line.lower().startswith(label.lower())


def _entries(path: str | Path) -> list[_Entry]:
    entries: list[_Entry] = []
    for number, written in enumerate(read_text(path).split("\n"), start=1):
        line = written.strip()
        if _is(line, "Name:"):
            entries.append(_Entry(line.partition(":")[2].strip(), []))
        elif entries and line and not line.startswith(("---", "#")):
            entries[-1].lines.append((number, line))
    if not entries:
        raise InputError(f"{path}: holds no cell: each starts with a line 'Name: ...'")
    return entries


def read_catalogue_cell(path: str | Path, name: str | None) -> UnitCell:
    """The cell of this name or base name. A catalogue of one cell needs no name."""
    entry = _chosen(_entries(path), name, path)
    try:
        parameters = entry.rows("Normalized unit cell parameters", 6)
        if len(parameters) != 1:
            raise InputError("needs one line of unit cell parameters")
        vectors = _vectors(parameters[0])
        fractions = entry.rows("Nodal positions", 3)
        with np.errstate(all="ignore"):  # UnitCell names a node that is not finite.
            nodes = fractions @ vectors
        return UnitCell(vectors, nodes, entry.rows("Bar connectivities", 2), name=entry.name)
    except InputError as error:
        raise InputError(f"{path}: cell '{entry.name}': {error}") from None


def _chosen(entries: list[_Entry], name: str | None, path: str | Path) -> _Entry:
    if name is None:
        if len(entries) == 1:
            return entries[0]
        raise InputError(
            f"{path}: holds {len(entries)} cells; name one (`cell_name` in a case, --name in a "
            f"command): {suggestion('', [entry.name for entry in entries])}"
        )
    wanted = name.strip().casefold()
    found = [entry for entry in entries if entry.name.casefold() == wanted]
    found = found or [entry for entry in entries if entry.value("Base name").casefold() == wanted]
    if not found:
        names = [entry.value("Base name") or entry.name for entry in entries]
        names += [entry.name for entry in entries]
        raise InputError(f"{path}: has no cell '{name}'; {suggestion(name, dict.fromkeys(names))}")
    # A base name stands for the perfect cell, beside its imperfect variants.
    perfect = [entry for entry in found if entry.value("Imperfection level") in ("0", "0.0")]
    if len(found) > 1 and len(perfect) != 1:
        choices = suggestion("", [entry.name for entry in found])
        raise InputError(f"{path}: has {len(found)} cells called '{name}'; {choices}")
    return (perfect or found)[0]


def _vectors(parameters: FloatArray) -> FloatArray:
    """The crystallographers' setting: a along x, and b in the xy plane."""
    lengths, angles = parameters[:3], parameters[3:]
    if ((lengths > 0) & (lengths < 1e30) & (angles > 0) & (angles < 180)).all():
        # As sines, so that right angles give exact zeros.
        cos_a, cos_b, cos_c = np.sin(np.radians(90 - angles))
        metric = np.array([[1, cos_c, cos_b], [cos_c, 1, cos_a], [cos_b, cos_a, 1]])
        if np.linalg.eigvalsh(metric)[0] > 1e-12:
            return lengths[:, None] * np.linalg.cholesky(metric)
    raise InputError(f"the unit cell parameters {parameters.tolist()} enclose no volume")
