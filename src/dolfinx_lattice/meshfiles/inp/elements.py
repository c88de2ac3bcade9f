"""Abaqus's elements: their types, listed or generated, and their faces."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dolfinx_lattice.arrays import IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import USABLE_ELEMENTS, Block, parse_numbers, whole
from dolfinx_lattice.meshfiles.inp.cards import Card
from dolfinx_lattice.meshfiles.inp.fields import line_numbers, split_fields
from dolfinx_lattice.meshfiles.limits import check_element_count
from dolfinx_lattice.meshfiles.shapes import SHAPES

_SOLID = {4: "tetrahedron", 10: "tetrahedron", 5: "pyramid", 13: "pyramid"}
_SOLID |= {6: "prism", 15: "prism"} | dict.fromkeys((8, 20, 27), "hexahedron")
_FLAT = {3: "triangle", 6: "triangle"} | dict.fromkeys((4, 8, 9), "quadrilateral")
_SHELL = r"(?:S|STRI|M3D|SFM3D|R3D|DS)(\d)(?:[A-Z]*|R5|5)"
# Patterns of type names whose group is the number of nodes.
_FAMILIES = (
    (r"(?:D?C3D|SC|CSS)(\d+)[A-Z]*", _SOLID),
    (r"(?:CPS|CPEG?|DC2D)(\d)[A-Z]*", _FLAT),
    (_SHELL, _FLAT),
    (r"(?:T[23]D|R2D)(\d)[A-Z]*", {2: "interval", 3: "interval"}),
)
_WITHOUT_EXTENT = r"MASS|ROTARYI|HEATCAP|JOINTC|D|(SPRING|DASHPOT|CONN|DCOUP|GAP)\w*"
_HEXAHEDRON_27 = (*SHAPES["hexahedron"].from_vtk[:20], 21, 23, 26, 24, 25, 22, 20)
_FACE_SHAPES = {2: "interval", 3: "triangle", 4: "quadrilateral"}


def element_type(card: Card) -> str:
    return "".join(card.value("type").upper().split())


def has_extent(card: Card) -> bool:
    """False for masses, springs and the like."""
    return not re.fullmatch(_WITHOUT_EXTENT, element_type(card))


def read_elements(card: Card, notes: list[str]) -> Block:
    kind = element_type(card)
    shape, count = _shape(kind)
    # A beam may go on with a node that orients its section.
    table = _table(card.lines, count, [] if shape == "interval" else notes)
    order = _HEXAHEDRON_27 if count == 27 else SHAPES[shape].from_vtk[:count]
    if (shape, count) == ("interval", 3):
        order = (0, 2, 1)
    return Block(shape, table[:, 0], table[:, 1:][:, order], bool(re.fullmatch(_SHELL, kind)))


def _table(lines: list[str], count: int, notes: list[str]) -> IntArray:
    """A row for each element. One may go on in the next line, but two never share a line."""
    kept, surplus, missing, may_go_on = [], [], count + 1, True
    for line in lines:
        text = line.rstrip(", \t")
        missing -= text.count(",") + 1
        if missing < 0:
            # Else an element that lacks nodes would take them from the next, or that one be lost.
            if not may_go_on or -missing > count:
                raise InputError(
                    f"the element at or before {line[:60]!r} does not have {count} nodes"
                )
            text = text.rsplit(",", -missing)[0]
            surplus.append(line)
        kept.append(text)
        may_go_on = missing <= 0 or line.endswith(",")
        missing = missing if missing > 0 else count + 1
    values = whole(parse_numbers(" ".join(kept).replace(",", " ")))
    if missing != count + 1 or len(values) != sum(text.count(",") + 1 for text in kept):
        raise InputError(f"an element does not have {count} nodes; is the file cut short?")
    check_element_count(len(values) // (count + 1), "the file")
    if surplus:
        notes.append(
            f"Fields after an element's {count} nodes were not read, as in {surplus[0][:60]!r}."
        )
    return values.reshape(-1, count + 1)


def first_numbers(card: Card) -> IntArray:
    return whole(parse_numbers(" ".join(split_fields(line)[0] for line in card.lines)))


def generate_elements(line: str, find: Callable[[int], Block]) -> Block:
    """The elements of one line of an *Elgen, the master first. `find` gives an element so far."""
    master, *values = whole(line_numbers(line, 10)[:10]).tolist()
    # A count, and the increments of nodes and of elements: in a row, between rows, between layers.
    counts, node_steps, element_steps = np.reshape(values, (3, 3)).T
    counts, node_steps[0], element_steps[0] = (
        counts + (counts == 0),
        node_steps[0] or 1,
        element_steps[0] or 1,
    )
    if (counts < 0).any() or ((counts > 1) & (node_steps * element_steps == 0)).any():
        raise InputError(f"{line[:60]!r} lacks a count or an increment")
    check_element_count(math.prod(counts.tolist()), repr(line[:60]))
    steps, block = np.indices(counts[::-1]).reshape(3, -1)[::-1].T, find(master)
    nodes = block.nodes + (steps @ node_steps)[:, None]
    return replace(block, numbers=block.numbers + steps @ element_steps, nodes=nodes)


def faces(block: Block, label: str) -> Block:
    """The face, such as "S2", of each element."""
    if block.dim == 1:
        raise InputError("it lists faces of beams or trusses, which are no sides of the part")
    sides, found = SHAPES[block.shape].facets, re.fullmatch(r"([SE])([1-6])", label)
    side = int(found[2]) - 1 if found else -1
    if block.dim == 2:
        # CalculiX counts a shell's two faces before its edges, and a plane element's after them.
        side -= 2 if block.is_shell and label[0] == "S" else 0
        if label in ("SPOS", "SNEG") or (found and found[1] == "S" and not 0 <= side < 4):
            return block
    if not 0 <= side < len(sides):
        raise InputError(f"a {block.shape} has no face {label!r}")
    return side_of(block, side)


def side_of(block: Block, side: int) -> Block:
    ring = SHAPES[block.shape].facets[side]
    shape = _FACE_SHAPES[len(ring)]
    return Block(shape, block.numbers, block.nodes[:, ring][:, SHAPES[shape].from_vtk[: len(ring)]])


def _shape(kind: str) -> tuple[str, int]:
    if "AX" in kind:
        raise InputError(
            f"elements of the type {kind} are axisymmetric, and a lattice is not: revolve the "
            "section, and mesh it in 3D"
        )
    if beam := re.fullmatch(r"(?:B|PIPE)[23]([123])[A-Z]*", kind):
        return "interval", 3 if beam[1] == "2" else 2
    for pattern, shapes in _FAMILIES:
        if (match := re.fullmatch(pattern, kind)) and int(match[1][:3]) in shapes:
            return shapes[int(match[1])], int(match[1])
    raise InputError(f"elements of the type {kind} are not read; {USABLE_ELEMENTS}")
