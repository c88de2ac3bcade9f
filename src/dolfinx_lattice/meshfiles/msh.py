"""gmsh's .msh format, versions 2.2 and 4.1.

gmsh itself is no safe reader: it runs a file that turns out to be a script, and it mixes up the
groups of version 2.2 where they share an elementary tag. meshio drops the elements' numbers, and
all but the first of an entity's unnamed groups.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import (
    USABLE_ELEMENTS,
    Block,
    Contents,
    Selection,
    join,
)
from dolfinx_lattice.meshfiles.limits import check_element_count
from dolfinx_lattice.meshfiles.msh_sections import Stream, split_sections
from dolfinx_lattice.meshfiles.shapes import ENTITY_KINDS, GMSH_TYPES, SHAPES


def read_msh(path: Path, of_lines: bool = False) -> Contents:
    version, types, sections = split_sections(path)
    model = _Model(version, of_lines)
    readers = {
        (2, "nodes"): model.read_nodes_2,
        (2, "parametricnodes"): model.read_parametric_nodes_2,
        (2, "elements"): model.read_elements_2,
        (4, "entities"): model.read_entities,
        (4, "nodes"): model.read_nodes_4,
        (4, "elements"): model.read_elements_4,
    }
    for name, data in sections:
        try:
            if name.lower() == "physicalnames":
                model.read_names(data.decode(errors="replace"))
            elif name.lower() == "partitionedentities":
                raise InputError(
                    "save the mesh without partitions; it is partitioned as it is read"
                )
            elif reader := readers.get((version, name.lower())):
                stream = Stream(data, types)
                reader(stream)
                stream.finish()
        except InputError as error:
            raise InputError(f"section ${name}: {error}") from None
    for needed in ("Nodes", "Elements"):
        if needed.lower() not in [name.lower().removeprefix("parametric") for name, _ in sections]:
            raise InputError(f"it has no ${needed} section: it is cut short, or was never meshed")
    return model.contents()


class _Model:
    """Gathers the sections. Groups and entities are known by their dimension and number."""

    def __init__(self, version: int, of_lines: bool) -> None:
        self.version, self.of_lines = version, of_lines
        self.node_numbers: list[IntArray] = []
        self.coordinates: list[FloatArray] = [np.empty((0, 3))]
        self.blocks: list[Block] = []
        self.names: dict[tuple[int, int], str] = {}
        self.groups: dict[tuple[int, int], list[Block]] = {}
        self.groups_of_entity: dict[tuple[int, int], IntArray] = {}
        self.blocks_of_entity: dict[tuple[int, int], list[Block]] = {}
        self.loose_entities: list[set[int]] = [set() for _ in ENTITY_KINDS]

    def read_names(self, text: str) -> None:
        for line in text.strip().splitlines()[1:]:
            if entry := re.fullmatch(r'\s*([0-3])\s+(-?\d{1,12})\s+"?(.*?)"?\s*', line):
                self.names[int(entry[1]), abs(int(entry[2]))] = entry[3]
            elif line.strip():
                raise InputError(f"{line[:60]!r} is not a dimension, a number and a name")

    def read_entities(self, stream: Stream) -> None:
        for dim, count in enumerate(stream.take("size", 4)):
            for _ in range(count):
                entity = stream.one("int")
                stream.take("float", 6 if dim else 3)
                self.groups_of_entity[dim, entity] = np.abs(stream.take("int", stream.one("size")))
                if dim:
                    stream.take("int", stream.one("size"))

    def read_nodes_4(self, stream: Stream) -> None:
        for _ in range(stream.take("size", 4)[0]):
            dim, _, is_parametric = stream.take("int", 3).tolist()
            count, width = stream.one("size"), 3 + (dim % 4 if is_parametric else 0)
            self.node_numbers.append(stream.take("size", count))
            self.coordinates.append(stream.take("float", count * width).reshape(-1, width)[:, :3])

    def read_elements_4(self, stream: Stream) -> None:
        blocks, total, _, _ = stream.take("size", 4).tolist()
        check_element_count(total, "the file")
        for _ in range(blocks):
            dim, entity, gmsh_type = stream.take("int", 3).tolist()
            width = 1 + _node_count(gmsh_type)
            rows = stream.take("size", stream.one("size") * width).reshape(-1, width)
            if len(rows):
                self.blocks.append(_block(gmsh_type, rows[:, 0], rows[:, 1:]))
                self.blocks_of_entity.setdefault((dim, entity), []).append(self.blocks[-1])

    def read_nodes_2(self, stream: Stream) -> None:
        numbers, coordinates = stream.numbered_rows(stream.count_line())
        self.node_numbers.append(numbers)
        self.coordinates.append(coordinates)

    def read_parametric_nodes_2(self, stream: Stream) -> None:
        """Each goes on with its entity, and its place along a curve or on a surface."""
        for _ in range(stream.count_line()):
            numbers, coordinates = stream.numbered_rows(1)
            self.node_numbers.append(numbers)
            self.coordinates.append(coordinates)
            stream.take("float", int(stream.take("int", 2)[0]) % 3)

    def read_elements_2(self, stream: Stream) -> None:
        total = stream.count_line()
        check_element_count(total, "the file")
        values = stream.remaining_integers()
        for gmsh_type, tags, rows in _runs(values, is_binary=stream.types is not None):
            block = _block(gmsh_type, rows[:, 0], rows[:, 1 + tags :])
            self.blocks.append(block)
            total -= len(rows)
            groups = np.abs(rows[:, 1]) if tags else join([])
            if tags > 1:
                self.loose_entities[block.dim].update(rows[groups == 0, 2].tolist())
            for number in np.unique(groups[groups != 0]).tolist():
                self.groups.setdefault((block.dim, number), []).append(
                    block.select(groups == number)
                )
        if total:
            raise InputError(f"it holds {'less' if total > 0 else 'more'} than its count announces")

    def contents(self) -> Contents:
        for (dim, entity), blocks in self.blocks_of_entity.items():
            groups = self.groups_of_entity.get((dim, entity), join([]))
            if not len(groups) and 0 <= dim <= 3:
                self.loose_entities[dim].add(entity)
            for number in groups:
                self.groups.setdefault((dim, int(number)), []).extend(blocks)
        flaw = None
        if self.version == 2 and not self.groups:
            flaw = "it has no elements. With Mesh.SaveAll, save the mesh as version 4.1"
        selections = [
            Selection(self.names.get(key) or None, key[1], self.groups.get(key, []), flaw=flaw)
            for key in sorted(self.groups.keys() | self.names.keys())
        ]
        numbers, coordinates = join(self.node_numbers), np.concatenate(self.coordinates)
        return Contents(numbers, coordinates, self.blocks, selections, self._left_out())

    def _left_out(self) -> list[str]:
        """gmsh saves only the elements of physical groups, if there are any."""
        meshed = max((block.dim for block in self.blocks), default=0)
        dim = 1 if self.of_lines else max([2, meshed, *(dim for dim, _ in self.groups_of_entity)])
        kind = ENTITY_KINDS[dim]
        if meshed < dim:
            raise InputError(
                f"it has no {kind} elements. gmsh saves only those in physical groups: put the "
                f"part in a Physical {kind.title()}, and mesh it in {dim}D"
            )
        absent = sorted(
            e for d, e in self.groups_of_entity.keys() - self.blocks_of_entity if d == dim
        )
        notes = []
        if absent:
            notes.append(
                f"The part lacks gmsh's {kind} {_listed(absent)}: gmsh saves only the elements in "
                "physical groups."
            )
        loose = sorted(self.loose_entities[dim])
        if loose and any(d == dim for d, _ in self.groups):
            notes.append(
                f"gmsh's {kind} {_listed(loose)} is in no physical group. It is in "
                "the part, but in no region."
            )
        return notes


def _listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers[:10])) + (" and more" if len(numbers) > 10 else "")


def _runs(values: IntArray, is_binary: bool) -> Iterator[tuple[int, int, IntArray]]:
    """Runs of like elements: their type, how many tags they have, and (number, tags, nodes)."""
    while len(values):
        if len(values) < 4:
            raise InputError("its last element is cut short")
        first, second, tags = values[:3].tolist()
        gmsh_type, count = (first, second) if is_binary else (second, 1)
        width = 1 + tags + _node_count(gmsh_type)
        length = 3 + count * width if is_binary else 2 + width
        if tags < 0 or count < 1 or length > len(values):
            raise InputError("an element is cut short or damaged")
        # Looking no further ahead keeps files that alternate between types quick.
        records = values[: min(len(values) // length, 4096) * length].reshape(-1, length)
        headers = records[:, 0 if is_binary else 1 : 3]
        records = records[: np.append((headers == headers[0]).all(axis=1), False).argmin()]
        rows = records[:, 3:] if is_binary else np.delete(records, [1, 2], axis=1)
        yield gmsh_type, tags, rows.reshape(-1, width)
        values = values[records.size :]


def _node_count(gmsh_type: int) -> int:
    if gmsh_type not in GMSH_TYPES:
        raise InputError(f"it has elements of gmsh's type {gmsh_type}; {USABLE_ELEMENTS}")
    return GMSH_TYPES[gmsh_type][1]


def _block(gmsh_type: int, numbers: IntArray, nodes: IntArray) -> Block:
    shape, count = GMSH_TYPES[gmsh_type]
    return Block(shape, numbers, nodes[:, SHAPES[shape].from_gmsh[:count]])
