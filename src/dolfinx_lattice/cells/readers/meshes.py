"""Line elements in gmsh's and Abaqus's files."""

import re
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.readers.graph import HAS_FACES, Graph, as_radii, only_section, pieces
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import Contents, positions
from dolfinx_lattice.meshfiles.inp.cards import Card
from dolfinx_lattice.meshfiles.inp.deck import read_inp_with_sections
from dolfinx_lattice.meshfiles.inp.fields import line_numbers, unquoted
from dolfinx_lattice.meshfiles.msh import read_msh
from dolfinx_lattice.meshfiles.msh_sections import Stream, split_sections

_VIEW = re.compile(rb'(?s)\s*\d+\s+"([^"]*)"(?:\s*"[^"]*")*\s+1\s+\S+\s+([34])((?:\s+\d+){3})')


def read_msh_lines(path: Path) -> Graph:
    contents = read_msh(path, of_lines=True)
    graph, elements = _lines(contents)
    _, types, sections = split_sections(path)
    for kind, numbers in (
        ("elementdata", np.c_[elements, elements]),
        ("nodedata", contents.node_numbers[graph.struts]),
    ):
        views = [_VIEW.match(data) for name, data in sections if name.lower() == kind]
        named = {view[1].decode(errors="replace"): view for view in views if view}
        if name := only_section(named):
            view = named[name]
            rest = view.string[view.end() :].split(b"\n", int(view[2]) - 2)[-1]
            stream = Stream(rest, types)
            given, values = stream.numbered_rows(int(view[3].split()[2]), 1)
            stream.finish()
            graph.radii = _looked_up(contents, numbers, given, as_radii(name, values[:, 0]))
            break
    return graph


def read_inp_lines(path: Path) -> Graph:
    contents, sections = read_inp_with_sections(path)
    graph, elements = _lines(contents)
    # Of an element's sections, the last counts.
    sections = [own for own in reversed(sections) if np.isin(own[0], elements).any()]
    if sections:
        given = np.concatenate([numbers for numbers, _ in sections])
        radii = [np.full(len(numbers), _radius(card, graph.notes)) for numbers, card in sections]
        graph.radii = _looked_up(contents, np.c_[elements, elements], given, np.concatenate(radii))
    return graph


def _lines(contents: Contents) -> tuple[Graph, IntArray]:
    """And the element of each strut."""
    if any(block.dim > 1 for block in contents.blocks):
        raise InputError(HAS_FACES)
    blocks = [block for block in contents.blocks if block.dim == 1]
    numbers = np.array([number for block in blocks for number in block.numbers], dtype=np.int64)
    ends, owners = pieces([row[0], *row[2:], row[1]] for block in blocks for row in block.nodes)
    struts = positions(ends, contents.node_numbers)
    for strut, end in np.argwhere(struts < 0)[:1]:
        element, node = map(contents.label, (numbers[owners[strut]], ends[strut, end]))
        raise InputError(f"element {element} names node {node}, which is not defined")
    return Graph(contents.coordinates, struts, notes=contents.notes), numbers[owners]


def _looked_up(
    contents: Contents, wanted: IntArray, given: IntArray, radii: FloatArray
) -> FloatArray:
    rows = positions(wanted, given)
    if (rows < 0).any():
        raise InputError(
            f"others have a section, but not number {contents.label(wanted[rows < 0][0])}"
        )
    return radii[rows]


def _radius(card: Card, notes: list[str]) -> float:
    """Of a round strut with the section's area."""
    try:
        first, second = line_numbers(card.lines[0] if card.lines else "", 2)[:2]
    except InputError as error:
        raise InputError(f"{card.place}: {error}") from None
    shape = unquoted(card.parameters.get("section", "general")).lower()
    if card.keyword == "solidsection":  # Of a truss. Abaqus takes a missing area as 1.
        return float(as_radii("area", np.array(first or 1.0)))
    if shape == "circ" and second in (0, first):  # Abaqus gives a radius, CalculiX two diameters.
        return float(first / 2 if second else first)
    areas = {
        "circ": np.pi * first * second / 4,
        "rect": first * second,
        "pipe": np.pi * second * (2 * first - second),
        "general": first,
    }
    if shape not in areas:
        raise InputError(f"{card.place}: this section is not read; these are: {', '.join(areas)}")
    if (note := f"Its {shape} sections became solid round ones of the same area.") not in notes:
        notes.append(note)
    return float(as_radii("area", areas[shape]))
