"""Read the strain path of `dolfinx-lattice point`."""

import re
from pathlib import Path
from typing import NamedTuple

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.voigt import STRAIN_NAMES
from dolfinx_lattice.textfiles.csv_file import SURE, read_csv
from dolfinx_lattice.textfiles.strain_columns import split_unit, strain_column, take_units
from dolfinx_lattice.textfiles.text import UNREADABLE, nearest, normal_word

_STRAIN_LIKE = re.compile(
    rf"(?:e|eps|epsilon|strain|g|gam|gamma|shear|ε|γ|{UNREADABLE})?[_.]?([xyz]{{1,2}}|[123]{{1,2}})"
)


class StrainPath(NamedTuple):
    """The strain columns of a file, and the names of its other columns."""

    strains: dict[str, list[float]]
    ignored: list[str]


def read_strain_path(path: str | Path, dim: int) -> StrainPath:
    """Read the columns `eps_xx` ... `gamma_xy` for a cell of this dimension.

    A column that seems to be meant as a strain is refused, for if it were ignored, its component
    would be stress-free.
    """
    names = STRAIN_NAMES[dim]
    table = read_csv(path, _rate, f"any of the columns {', '.join(names)}")
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        name = _name_and_unit(heading)[0]
        if name in columns:
            raise InputError(f"{path}: column '{name}' is given twice")
        if name in names:
            columns[name] = column
    ignored = [text for column, text in enumerate(table.header) if column not in columns.values()]
    for heading in ignored:
        meant = _meant(heading)
        if meant and meant not in names:
            raise InputError(
                f"{path}: column '{heading}' is a 3D strain, but the cell is 2D; "
                f"its strains are {', '.join(names)}"
            )
        if meant and meant not in columns:
            shear = ", the engineering shear strain (twice the tensor's)" * ("gamma" in meant)
            raise InputError(
                f"{path}: column '{heading}' is not read; did you mean {meant}{shear}?"
            )
    units = take_units(table, list(columns.values()))
    if not table.rows:
        raise InputError(f"{path}: has no row of strains under its header")
    strains = {
        name: strain_column(table, column, units[column]) for name, column in columns.items()
    }
    return StrainPath(strains, [heading for heading in ignored if heading])


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, unit = split_unit(heading)
    name = normal_word(name.strip("'"))
    spelled = {known.replace("_", ""): known for known in STRAIN_NAMES[3]}
    return spelled.get(name, name), unit


def _meant(heading: str) -> str | None:
    """The strain that a heading seems to stand for."""
    name = _name_and_unit(heading)[0]
    found = _STRAIN_LIKE.fullmatch(name)
    # A bare x or 1 is a coordinate or a number.
    if found and (len(name) > 1 and not name.isdigit()):
        axes = sorted(found[1].translate(str.maketrans("123", "xyz")))
        return f"{'eps' if axes[0] == axes[-1] else 'gamma'}_{axes[0]}{axes[-1]}"
    if name.startswith("sig"):
        return None
    extended = (known for known in STRAIN_NAMES[3] if known in name and len(name.split("_")) < 5)
    return next(extended, None) or nearest(name, STRAIN_NAMES[3], cutoff=0.8)


def _rate(heading: str) -> int:
    if _name_and_unit(heading)[0] in STRAIN_NAMES[3]:
        return SURE
    return int(not re.search(r"[,;|\t]", heading) and _meant(heading) is not None)
