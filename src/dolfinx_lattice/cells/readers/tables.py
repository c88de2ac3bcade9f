"""Nodes and struts in CSV: two files, two tables in one, or a row of coordinates for each strut."""

import re
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import IntArray
from dolfinx_lattice.cells.readers.columns import WORDS, Table, tables_in
from dolfinx_lattice.cells.readers.graph import Graph, from_segments
from dolfinx_lattice.errors import InputError


def read_csv_graph(path: Path) -> Graph:
    tables, notes = tables_in(path), []
    if len(tables) == 1 and tables[0].kind in WORDS:
        other = _sibling(path, tables[0].kind)
        tables += tables_in(other)
        notes.append(f"It was read together with {other.name}.")
    kinds = sorted(table.kind for table in tables)
    if kinds == ["segments"]:
        values, radii = tables[0].values, tables[0].radii
        ends = values.reshape(len(values), 2, -1)
        return from_segments(ends, None if radii is None else radii[:, [0, -1]])
    if kinds != [*WORDS]:
        found = f"tables of {' and '.join(kinds)}" if kinds else "no rows of numbers"
        raise InputError(f"it needs one table of nodes and one of struts, and has {found}")
    nodes, struts = sorted(tables, key=lambda table: table.kind)
    graph = Graph(nodes.values, _places(nodes, struts), None, notes)
    if struts.radii is not None:
        graph.radii = struts.radii[:, [0, -1]]
    elif nodes.radii is not None:
        graph.radii = nodes.radii[graph.struts, 0]
    return graph


def _sibling(path: Path, kind: str) -> Path:
    """The file whose name differs only in a word for the other table."""
    wanted = next(other for other in WORDS if other != kind)
    found = set()
    for word in re.finditer(WORDS[kind], path.name, re.IGNORECASE):
        start, end = map(re.escape, (path.name[: word.start()], path.name[word.end() :]))
        alike = re.compile(f"{start}({WORDS[wanted]}){end}", re.IGNORECASE)
        found |= {other for other in path.parent.iterdir() if alike.fullmatch(other.name)}
    if len(found) != 1:
        raise InputError(
            f"it holds only {kind}, and {len(found)} files of {wanted} lie beside it. Name a pair "
            "alike, as bcc-nodes.csv and bcc-struts.csv, or put both tables in one file"
        )
    return found.pop()


def _places(nodes: Table, struts: Table) -> IntArray:
    ids, count = nodes.ids, len(nodes.values)
    if ids is None:
        if 0 not in struts.values and struts.values.max(initial=0) < count:
            raise InputError(
                f"no strut names node 0 or node {count}, so it is unclear from where the nodes "
                "count: give them a column id"
            )
        ids = np.arange(count, dtype=np.float64) + (0 not in struts.values)
    places: dict[float, int] = {}
    for place, number in enumerate(ids):
        if places.setdefault(number, place) != place:
            raise InputError(
                f"{nodes.path}: line {nodes.lines[place]}: node {number:g} stands twice"
            )
    for row, end in np.argwhere(~np.isin(struts.values, ids))[:1]:
        raise InputError(
            f"{struts.path}: line {struts.lines[row]}: there is no node {struts.values[row, end]:g}"
        )
    return np.array([places[number] for number in struts.values.flat], dtype=np.int64).reshape(
        -1, 2
    )
