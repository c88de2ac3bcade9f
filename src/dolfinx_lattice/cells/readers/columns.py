"""Tell what the tables of a CSV file are, and what each of their columns holds."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.readers.graph import as_radii, is_section, plain
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.csv_file import CsvFile, Row, read_tables

WORDS = {
    "nodes": "nodes|node|vertices|points|joints|coordinates|coords",
    "struts": "struts|strut|edges|beams|elements|bars|members|connectivity|lines|links",
}
_NODE = "(?:node|n|vertex|v|point|pt|p|joint|end)?"
_ENDS = ("0|1|a|i|start|from|source|first|begin", "1|2|b|j|end|to|target|second")
_ID = re.compile(r"(node|vertex|point|joint)?(id|no|nr|number|index|label|tag)?|n|i|unnamed0")


@dataclass(frozen=True)
class Table:
    """`kind` is a key of `WORDS`, or "segments": struts by the coordinates of their ends.

    Attributes:
        values: The coordinates, or the two nodes, of each row.
        radii: One column, or one for each end.
    """

    kind: str
    path: Path
    lines: list[int]
    values: FloatArray
    ids: FloatArray | None
    radii: FloatArray | None


def kind_named(text: str) -> str | None:
    kinds = [kind for kind, words in WORDS.items() if re.search(words, text, re.IGNORECASE)]
    return kinds[0] if len(kinds) == 1 else None


def tables_in(path: Path) -> list[Table]:
    runs: list[tuple[list[str] | None, str | None, CsvFile]] = []
    for above, run in read_tables(path):
        header = next((fields for _, fields in reversed(above) if _roles(fields)), None)
        title = kind_named(" ".join(above[-1][1])) if above else None
        is_remark = not header and all(fields[0].startswith("#") for _, fields in above)
        if runs and is_remark and (title in (None, runs[-1][1]) or runs[-1][0]):
            runs[-1][2].rows.extend(run.rows)
            continue
        if not header and above and (sum(map(bool, above[-1][1])) > 1 or runs) and not title:
            _refuse_header(path, above[-1], run)
        runs.append((header, title, run))
    tables = []
    for index, (header, title, run) in enumerate(runs):
        by_place = [*WORDS][index] if len(runs) == 2 else kind_named(path.stem)
        header = header or _usual_header(run, title or by_place)
        for line, fields in (row for row in run.rows if any(row[1][len(header) :])):
            raise InputError(
                f"{path}: line {line} has {len(fields)} values, in place of {len(header)}; "
                "decimal commas need semicolons between the columns"
            )
        tables += [_table(replace(run, header=header), *role) for role in _roles(header).items()]
    return tables


def _refuse_header(path: Path, text: Row, run: CsvFile) -> None:
    """Unless it is a title."""
    if not text[1][0].startswith("#") or len(text[1]) == len(run.rows[0][1]):
        raise InputError(
            f"{path}: line {text[0]}: its columns are not known: {', '.join(text[1])[:80]}. Name "
            "them x, y, z; or node1, node2; or x1, y1, z1, x2, y2, z2"
        )


def _roles(header: list[str]) -> dict[str, list[int]]:
    """The columns of each kind of table that a header has. Two may stand side by side."""
    names, roles = [plain(heading) for heading in header], {}

    def pair(patterns: str) -> list[int]:
        """Two ends are called 0 and 1, or 1 and 2, or else in words."""
        starts, ends = (
            [c for c, name in enumerate(names) if re.fullmatch(patterns.format(words), name)]
            for words in _ENDS
        )
        pairs = [[start, end] for start in starts for end in ends if start != end]
        return pairs[0] if len(pairs) == 1 else []

    axes = [pair(f"{axis}(?:{{0}})|{_NODE}(?:{{0}}){_NODE}{axis}") for axis in "xyz"]
    if axes[0] and axes[1]:
        return {"segments": [own[end] for end in (0, 1) for own in axes if own]}
    axes = [
        [
            c
            for c, name in enumerate(names)
            if re.fullmatch(f"(node|points?|pos|coord)?{axis}(coord.*)?", name)
        ]
        for axis in "xyz"
    ]
    if len(axes[0]) == len(axes[1]) == 1:
        roles["nodes"] = [column for own in axes for column in own[:1]]
    if ends := pair(f"{_NODE}(?:id)?(?:{{0}}){_NODE}(?:id|index)?"):
        roles["struts"] = ends
    return roles


def _usual_header(run: CsvFile, kind: str | None) -> list[str]:
    """For a table that has none, where there is no doubt."""
    rows = [[*filter(None, fields)] for _, fields in run.rows]
    width, numbered = len(rows[0]), replace(run, header=[str(c + 1) for c in range(len(rows[0]))])
    values = np.array([[numbered.number(row, c) for c in range(width)] for row in run.rows])
    first = values[:, 0]
    counts = len(first) > 2 and first[0] in (0, 1) and (np.diff(first) == 1).all()
    usual = None
    if kind == "nodes":
        has_ids = counts or (width == 4 and not (first % 1).any() and len({*first}) == len(first))
        usual = {2: "x y", 3: "id x y" if counts else "x y z", 4: has_ids and "id x y z"}.get(width)
    elif width in (6, 7):
        usual = "x1 y1 z1 x2 y2 z2" + " radius" * (width == 7)
    elif kind == "struts" and width == 3:
        may_be_ids = counts and (np.ptp(values[:, 2]) or (first == values[:, 1]).any())
        usual = "n1 n2 radius" if (values[:, 2] % 1).any() else may_be_ids and "id n1 n2"
    elif kind == "struts":
        usual = {2: "n1 n2", 4: counts and "id n1 n2 radius"}.get(width)
    if not isinstance(usual, str):
        raise InputError(
            f"{run.path}: line {run.rows[0][0]}: these {width} columns need a header, such as "
            "id, x, y, z; or node1, node2, radius; or x1, y1, z1, x2, y2, z2"
        )
    return usual.split()


def _table(run: CsvFile, kind: str, columns: list[int]) -> Table:
    rows = [row for row in run.rows if any("".join(row[1][c : c + 1]) for c in columns)]
    is_shared = len(_roles(run.header)) > 1
    others = [column for column in range(len(run.header)) if column not in columns]

    def numbers(own: list[int]) -> FloatArray:
        return np.reshape([[run.number(row, c) for c in own] for row in rows], (-1, len(own)))

    before = [column for column in others if column < columns[0]]
    ids = [c for c in (before if is_shared else others) if _ID.fullmatch(plain(run.header[c]))]
    ids = [c for c in ids if plain(run.header[c])] or [c for c in ids if c == 0]
    if kind == "nodes" and (len(ids) > 1 or (before and not ids and not is_shared)):
        unsure = ", ".join(repr(run.header[column]) for column in ids or before)
        raise InputError(
            f"{run.path}: is {unsure} the nodes' number? Call that one id, and no other"
        )
    sections = [
        c for c in others if is_section(run.header[c]) and (kind != "nodes" or not is_shared)
    ]
    stems = {plain(run.header[column]).rstrip("12") for column in sections}
    if len(stems) > 1 or len(sections) > 2 - (kind == "nodes"):
        raise InputError(f"{run.path}: several columns give the struts' section: keep one")
    return Table(
        kind,
        run.path,
        [line for line, _ in rows],
        numbers(columns),
        numbers(ids)[:, 0] if ids and kind == "nodes" else None,
        as_radii(run.header[sections[0]], numbers(sections)) if sections else None,
    )
