"""The nodes, elements and sets of an Abaqus part or instance, or of a whole flat file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import SPAN, Block, join, parse_numbers, positions, whole
from dolfinx_lattice.meshfiles.inp.cards import Card
from dolfinx_lattice.meshfiles.inp.fields import line_numbers, name_key, split_fields, unquoted
from dolfinx_lattice.meshfiles.inp.nodes import Frame, read_placement

T = TypeVar("T")
KINDS = ("nset", "elset", "surface", "node surface")


@dataclass
class NamedSet:
    """Nodes or elements, by the face that is meant ("" for none), in numbers of the whole file."""

    name: str
    members: dict[str, list[IntArray]] = field(default_factory=dict)
    flaw: str | None = None

    def add(self, numbers: IntArray, face: str = "") -> None:
        self.members.setdefault(face, []).append(numbers)

    def numbers(self, face: str = "") -> IntArray:
        return np.unique(join(self.members.get(face, [])))


@dataclass
class Scope:
    """A part, an instance, or the assembly.

    Attributes:
        name: As written.
        offset: Added to its numbers, to give those of the whole file.
        nodes: Numbers and coordinates.
        blocks: Its elements.
        unread: The numbers of its masses, springs and the like.
        sections: Elements, with the card that gives their section.
        sets: By one of `KINDS`, and then by `name_key`.
        instances: The assembly's, by `name_key`.
        frame: The system in which nodes are given now.
    """

    name: str = ""
    offset: int = 0
    nodes: list[tuple[IntArray, FloatArray]] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    unread: list[IntArray] = field(default_factory=list)
    sections: list[tuple[IntArray, Card]] = field(default_factory=list)
    sets: dict[str, dict[str, NamedSet]] = field(default_factory=lambda: {k: {} for k in KINDS})
    instances: dict[str, "Scope"] = field(default_factory=dict)
    frame: Frame = field(default_factory=Frame)

    @property
    def family(self) -> list["Scope"]:
        return [self, *self.instances.values()]

    def set(self, kind: str, name: str) -> NamedSet:
        return self.sets[kind].setdefault(name_key(name), NamedSet(unquoted(name)))

    def instance(self, name: str) -> "Scope":
        if (found := named(self.instances, name)) is None:
            raise InputError(f"there is no instance {unquoted(name)!r}")
        return found

    def copy(self, name: str, offset: int) -> "Scope":
        nodes = [(numbers + offset, coordinates) for numbers, coordinates in self.nodes]
        blocks = [block.shifted(offset) for block in self.blocks]
        copy = Scope(name, offset, nodes, blocks, [numbers + offset for numbers in self.unread])
        copy.sections = [(numbers + offset, card) for numbers, card in self.sections]
        for kind, sets in self.sets.items():
            for key, old in sets.items():
                members = {face: [old.numbers(face) + offset] for face in old.members}
                copy.sets[kind][key] = replace(old, members=members)
        return copy

    def move(self, instance: Card) -> None:
        frame = read_placement(instance)
        self.nodes = [(numbers, frame.place(points)) for numbers, points in self.nodes]

    def position(self, node: int) -> FloatArray:
        for numbers, coordinates in reversed(self.nodes):
            if len(rows := np.flatnonzero(numbers == node + self.offset)):
                return np.asarray(coordinates[rows[-1]])
        raise InputError(f"node {node} is not defined before it")

    def element(self, number: int) -> Block:
        if not (found := self.elements(np.array([number + self.offset]))):
            raise InputError(f"element {number} is not defined before it")
        return found[-1].select(np.array([-1]))

    def elements(self, numbers: IntArray) -> list[Block]:
        chosen = (b.select(np.isin(b.numbers, numbers)) for s in self.family for b in s.blocks)
        return [block for block in chosen if len(block.numbers)]

    def keep_last_definitions(self, notes: list[str]) -> None:
        """Of a node or an element that is given twice, Abaqus takes the last."""
        numbers = join([numbers for numbers, _ in self.nodes])
        points = np.concatenate([np.empty((0, 3)), *(points for _, points in self.nodes)])
        last = points[::-1][positions(numbers, numbers[::-1])]
        self.nodes = [(numbers, last)]
        moved = numbers[(np.abs(last - points) > 1e-12 * np.abs(points).max(initial=0)).any(axis=1)]

        numbers = join([block.numbers for block in self.blocks])
        is_last = positions(numbers, numbers[::-1]) == np.arange(len(numbers))[::-1]
        shares = np.split(is_last, np.cumsum([len(block.numbers) for block in self.blocks]))
        self.blocks = [block.select(kept) for block, kept in zip(self.blocks, shares, strict=False)]
        for kind, twice in (("Node", moved), ("Element", numbers[~is_last])):
            if len(twice):
                more = f", as are {len(twice) - 1} more" if len(twice) > 1 else ""
                notes.append(f"{kind} {twice[0] % SPAN} is defined twice{more}. The last counts.")

    def resolve(self, kind: str, entry: str) -> IntArray:
        """What a number, a set's name, or either after an instance's name and a dot, stands for."""
        if (found := named(self.sets[kind], entry)) is not None:
            return found.numbers()
        if entry.isascii() and entry.isdigit() and len(entry) <= 10:
            return np.array([int(entry) + self.offset])
        instance, _, rest = entry.partition(".")
        if (inner := named(self.instances, instance)) is not None:
            return inner.resolve(kind, rest)
        raise InputError(f"there is no {kind} {unquoted(entry)[:80]!r}")

    def members(self, kind: str, card: Card) -> IntArray:
        """What the data lines of an *Nset or *Elset list."""
        if "generate" in card.parameters:
            return join([self._generate(kind, line) for line in card.lines])
        entries = [entry for line in card.lines for entry in split_fields(line) if entry]
        if "".join(entries).isdecimal():
            return whole(parse_numbers(" ".join(entries))) + self.offset
        return join([self.resolve(kind, entry) for entry in entries])

    def _generate(self, kind: str, line: str) -> IntArray:
        first, last, step, *surplus = whole(line_numbers(line, 3)).tolist()
        if step < 0 or last < first or any(surplus):
            raise InputError(f"{line[:60]!r} is not a first number, a last number and a step")
        # A range may span gaps in the numbering.
        defined = [n for n, _ in self.nodes] if kind == "nset" else [b.numbers for b in self.blocks]
        distances = join(defined) - self.offset - first
        is_member = (distances >= 0) & (distances <= last - first) & (distances % (step or 1) == 0)
        return np.asarray(distances[is_member] + self.offset + first)


def named(known: Mapping[str, T], name: str) -> T | None:
    """By `name_key`, and failing that as if the name had quotes, or had none."""
    keys = (name_key(name), unquoted(name).lower(), name_key(unquoted(name)))
    return next((known[key] for key in keys if key in known), None)
