"""Find the plastic strain and the stress in a CSV file."""

import re
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.csv_file import SURE, read_csv, read_numbers
from dolfinx_lattice.textfiles.strain_columns import refuse_thousands, strain_column, take_units

_STRAIN = re.compile(r"strain|dehnung|^(eps|ε|e_?pl?\b|peeq)")
_STRESS = re.compile(r"stress|spannung|^(sig|σ|s\b)")


def read_hardening(path: Path) -> tuple[FloatArray, list[int]]:
    """The rows, and their lines."""
    table = read_numbers(path, ["plastic strain", "stress"])
    if table is None:
        table = read_csv(path, _rate, "the plastic strain and the stress")
    elif table.number(table.rows[0], 0) > 0 == table.number(table.rows[0], 1):
        raise InputError(f"{path}: line {table.rows[0][0]}: the plastic strain comes first")
    names = [heading.casefold() for heading in table.header]
    columns = []
    for what, pattern, best in (("strain", _STRAIN, "pl"), ("stress", _STRESS, "true")):
        found = [column for column, name in enumerate(names) if pattern.search(name)]
        found = [column for column in found if best in names[column]] or found
        if len(found) != 1:
            raise InputError(
                f"{path}: needs one column of {what}, and has {len(found)} among "
                f"{', '.join(map(repr, table.header))}"
            )
        columns += found
    strains = strain_column(table, columns[0], take_units(table, columns[:1])[columns[0]])
    if not strains:
        raise InputError(f"{path}: has no rows under its header")
    if any(len(re.findall(r"\d", "".join(row[columns[1] :][:1]))) < 4 for _, row in table.rows):
        refuse_thousands(table, columns[1])
    stresses = [table.number(row, columns[1]) for row in table.rows]
    return np.column_stack([strains, stresses]), [line for line, _ in table.rows]


def _rate(heading: str) -> int:
    name = heading.casefold()
    kinds = bool(_STRAIN.search(name)) + bool(_STRESS.search(name))
    return SURE * (kinds == 1)
