"""Read columns of numbers from a CSV file, as spreadsheets and scripts save them."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.text import read_text

SURE = 100
_DELIMITERS = "\t;,| "
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
# A spreadsheet's errors, such as #DIV/0! and #N/A, are no comments.
_COMMENT = re.compile(r"\s*#(?![A-Z¡¿][^\sa-z,;|]*([,;|\t]|$))")
_DECIMAL_COMMAS = "decimal commas need semicolons between the columns"

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class CsvFile:
    """A file's header, and the rows under it that are not empty, each with its line number."""

    path: Path
    header: list[str]
    rows: list[Row]

    def number(self, row: Row, column: int) -> float:
        """The finite number in a field. It may have a decimal comma or a percent sign."""
        line, fields = row
        written = fields[column] if column < len(fields) else ""
        digits = written.replace("−", "-").replace("–", "-").removesuffix("%").strip()
        digits = digits.replace(",", ".")
        if _NUMBER.fullmatch(digits):
            value = float(digits.lower().replace("d", "e"))
            if math.isfinite(value):
                return value / 100 if written.endswith("%") else value
        fault = f"{written[:40]!r} is not a finite number" if written else "the value is missing"
        raise InputError(f"{self.path}: line {line}, column '{self.header[column]}': {fault}")


def read_csv(path: str | Path, rate: Callable[[str], int], wanted: str) -> CsvFile:
    """Read the table under a file's titles.

    Args:
        path: The file.
        rate: `SURE` if a field names a wanted column, 1 if it nearly does, and otherwise 0.
        wanted: Names the wanted columns, for the message if no line has one.
    """
    text = read_text(path)
    lines = _lines(text)
    try:
        found = _find_header(lines, rate)
        if found is None:
            first = f"its first line is {lines[0][1][:70]!r}" if lines else "it is empty"
            raise InputError(f"{path}: has no header that names {wanted}; {first}")
        start, delimiter = found
        header = _header_fields(lines[start][1], delimiter)
        rows = _rows(lines[start + 1 :], delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read as CSV: {error}") from None
    width = len(header)
    # A row of another length has its values under the wrong names, unless only notes are missing.
    for line, fields in rows:
        if any(fields[width:]) or (len(fields) < width and delimiter == " "):
            commas = f"; {_DECIMAL_COMMAS}" * (delimiter == ",")
            raise InputError(
                f"{path}: line {line} has {len(fields)} values, but the header, on line "
                f"{lines[start][0]}, names {width}{commas}"
            )
        # Split at its decimal comma, 0,001 leaves the fields 0 and 001.
        pairs = pairwise(fields) if delimiter == "," else ()
        if any(re.fullmatch(r"[-+]?0,0\d+", f"{whole},{rest}") for whole, rest in pairs):
            raise InputError(f"{path}: line {line}: {_DECIMAL_COMMAS}")
    if sum(map(bool, header)) == 1 and rows:
        _refuse_gaps(path, text.split("\n"), [lines[start][0], *(line for line, _ in rows)])
    return CsvFile(Path(path), header, rows)


def read_numbers(path: str | Path, header: list[str]) -> CsvFile | None:
    """A file of nothing but rows of numbers, under this header. None if it has other text."""
    lines = _lines(read_text(path))
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            rows = [(line, [*filter(None, fields)]) for line, fields in _rows(lines, delimiter)]
            words = [field.replace(",", ".").rstrip("% ") for _, row in rows for field in row]
            if rows and all(map(_NUMBER.fullmatch, words)) and len(rows[0][1]) > 1:
                for line, fields in rows:
                    if len(fields) != len(header):
                        wanted = " and ".join(header)
                        raise InputError(
                            f"{path}: line {line} has {len(fields)} values, in place of {wanted}"
                            + f"; {_DECIMAL_COMMAS}" * (delimiter == ",")
                        )
                return CsvFile(Path(path), header, rows)
    return None


def read_tables(path: str | Path) -> list[tuple[list[Row], CsvFile]]:
    """Each run of rows that hold numbers, as yet with no header, after the rows of text above it.

    Those include comments, which keep their sign.
    """
    lines = _lines(read_text(path))
    best: tuple[int, list[Row]] = (0, [])
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            rows = [(line, _header_fields(text, delimiter)) for line, text in lines]
            marks = [[_is_number(field) for field in fields if field] for _, fields in rows]
            if (score := sum(2 * sum(own) >= max(len(own), 4) for own in marks)) > best[0]:
                best = score, rows
    tables: list[tuple[list[Row], CsvFile]] = []
    above: list[Row] = []
    for (line, text), (_, fields) in zip(lines, best[1], strict=False):
        if _COMMENT.match(text):
            above.append((line, [f"#{''.join(fields[:1])}", *fields[1:]]))
        elif any(map(_is_number, fields)):
            if above or not tables:
                tables.append((above, CsvFile(Path(path), [], [])))
                above = []
            tables[-1][1].rows.append((line, fields))
        elif fields:
            above.append((line, fields))
    for line, fields in (row for row in above if tables and not row[1][0].startswith("#")):
        raise InputError(f"{path}: line {line}: {fields[0][:40]!r} is not a number")
    return tables


def _is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field.replace(",", ".").replace("−", "-")))


def _lines(text: str) -> list[tuple[int, str]]:
    lines = unicodedata.normalize("NFKC", text).split("\n")
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def _refuse_gaps(path: str | Path, lines: list[str], filled: list[int]) -> None:
    """In a single column, an empty row between the `filled` ones looks like a missing value."""
    gaps = [lines[above : below - 1] for above, below in pairwise(filled)]
    if len(gaps) > 1 and all(gap == [""] for gap in gaps):
        return  # Line ends that were converted twice.
    for above, gap in zip(filled, gaps, strict=False):
        if gap and not any(map(_COMMENT.match, gap)):
            raise InputError(
                f"{path}: line {above + 1}: the value is missing; fill it in, or remove the row"
            )


def _find_header(
    lines: list[tuple[int, str]], rate: Callable[[str], int]
) -> tuple[int, str] | None:
    """The place of the best header above the first row of numbers, and its delimiter."""
    best, found = 0, None
    for index, (_, line) in enumerate(lines[:200]):
        if found and best >= 2 * SURE and any(map(_NUMBER.match, _fields(line, found[1]))):
            break
        for delimiter in _DELIMITERS:
            fields = _header_fields(line, delimiter)
            if not (score := sum(map(rate, fields))):
                continue
            below = [row for _, row in _rows(lines[index + 1 : index + 30], delimiter)]
            # A title that mentions a column has more words than the rows under it have fields.
            fits = any(len(row) == len(fields) for row in below[:3])
            if fits or delimiter != " ":
                score = 2 * score + fits
                if score > best or (score == best and found and index > found[0]):
                    best, found = score, (index, delimiter)
    return found


def _header_fields(line: str, delimiter: str) -> list[str]:
    # numpy.savetxt puts a comment sign before the header.
    return _fields(line.lstrip("# "), delimiter)


def _rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    kept = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    # A quoted field may hold line breaks, so the reader counts the lines that it has taken.
    reader = csv.reader(
        (line.strip() if delimiter == " " else line for _, line in kept),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    rows = []
    for fields in reader:
        if any(field.strip(" \t,;") for field in fields):
            rows.append((kept[reader.line_num - 1][0], [field.strip() for field in fields]))
    return rows


def _fields(line: str, delimiter: str) -> list[str]:
    return next((fields for _, fields in _rows([(0, line)], delimiter)), [])
