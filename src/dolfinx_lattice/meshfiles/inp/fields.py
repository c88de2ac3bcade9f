"""The fields of Abaqus's lines: names, and numbers."""

import re

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import parse_numbers


def split_fields(line: str) -> list[str]:
    """The entries between commas, with their quotes, and without the blank ones at the end."""
    line = line.rstrip(", \t")
    entries = re.split(r',(?=[^"]*(?:"[^"]*"[^"]*)*$)', line) if '"' in line else line.split(",")
    return [entry.strip() for entry in entries or [""]]


def unquoted(text: str) -> str:
    return text.replace('"', "")


def name_key(text: str) -> str:
    """What tells names apart: blanks count only between quotes, and letter case never does."""
    pieces = text.lower().split('"')
    return "".join(piece if i % 2 else "".join(piece.split()) for i, piece in enumerate(pieces))


def line_numbers(line: str, count: int = 0) -> FloatArray:
    """A data line's numbers, at least `count`. A field that is blank or left out is zero."""
    entries = split_fields(line)
    values = parse_numbers(" ".join(entry or "0" for entry in entries))
    if len(values) != len(entries):
        raise InputError(f"{line[:60]!r} lacks a comma between two numbers")
    return np.pad(values, (0, count - len(values))) if count > len(values) else values


def has_decimal_commas(line: str) -> bool:
    """Whether a line is spaced as `1, 0,5, 2,25` is."""
    entries = re.split(r",\s+", line.rstrip(", \t"))
    are_numbers = all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", entry) for entry in entries)
    return are_numbers and len(entries) > 2 and any("," in entry for entry in entries[1:])
