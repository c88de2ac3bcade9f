"""Columns of strains in a CSV file, in the units that people write."""

import re

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.csv_file import CsvFile

MAX_STRAIN = 100.0
_UNITS = {"": 1.0, "-": 1.0, "1": 1.0, "mm/mm": 1.0, "m/m": 1.0, "in/in": 1.0, "rad": 1.0}
_UNITS |= {"%": 1e-2, "mm/m": 1e-3, "μm/m": 1e-6, "um/m": 1e-6, "με": 1e-6, "microstrain": 1e-6}
_WITH_UNIT = re.compile(r"(.*?)\s*[\[(](.*)[\])]")
_THOUSANDS = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")


def split_unit(heading: str) -> tuple[str, str]:
    """A heading's name, and what stands in brackets after it."""
    found = _WITH_UNIT.fullmatch(heading)
    return (found[1], found[2].strip()) if found else (heading, "")


def take_units(table: CsvFile, columns: list[int]) -> dict[int, str]:
    """The unit of each column, from its heading or from a row of units, which is removed."""
    units = {column: split_unit(table.header[column])[1] for column in columns}
    first = dict(enumerate(table.rows[0][1])) if table.rows else {}
    below = {column: first.get(column, "") for column in columns}
    if any(below.values()) and all(
        text != "1" and text.strip("[]() ") in _UNITS for text in below.values()
    ):
        table.rows.pop(0)
        return {column: units[column] or below[column].strip("[]() ") for column in columns}
    return units


def strain_column(table: CsvFile, column: int, unit: str) -> list[float]:
    heading = table.header[column]
    if unit.lower() not in _UNITS:
        raise InputError(
            f"{table.path}: column '{heading}': the unit {unit!r} is unknown; "
            "give plain strains, or [%]"
        )
    if _UNITS[unit.lower()] == _UNITS["microstrain"]:
        refuse_thousands(table, column)
    values = []
    for row in table.rows:
        value = table.number(row, column)
        values.append(value if row[1][column].endswith("%") else value * _UNITS[unit.lower()])
        if abs(values[-1]) > MAX_STRAIN:
            raise InputError(
                f"{table.path}: line {row[0]}, column '{heading}': {value:g} is no small strain "
                f"(the limit is {MAX_STRAIN:g}); if it has a unit, name it, as in eps_xx [um/m]"
            )
    return values


def refuse_thousands(table: CsvFile, column: int) -> None:
    """Among 0, 500 and 1,000, the last may be a thousand or one. So may 1.000."""
    written = {line: "".join(fields[column : column + 1]) for line, fields in table.rows}
    marked = {line: text for line, text in written.items() if re.search("[.,]", text)}
    if all(_THOUSANDS.fullmatch(text) for text in marked.values()):
        for line, text in marked.items():
            if "," in text or len(marked) < len(written):
                raise InputError(
                    f"{table.path}: line {line}, column '{table.header[column]}': {text!r} may "
                    "hold a thousands separator; write it without one, or with a fourth decimal"
                )
