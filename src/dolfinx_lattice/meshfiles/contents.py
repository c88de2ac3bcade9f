"""What a mesh file holds, in the file's own numbering."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.shapes import SHAPES

USABLE_ELEMENTS = "use plane or solid elements of first or second order"
# Abaqus's instances number their nodes and elements independently, with at most nine digits.
# Each instance's numbers are raised by a multiple of this.
SPAN = 10**10


@dataclass(frozen=True)
class Block:
    """Elements of one shape and one number of nodes.

    Attributes:
        shape: A key of `SHAPES`.
        numbers: Their numbers, for messages, shape `(m,)`.
        nodes: The numbers of their nodes in Basix's order, shape `(m, nodes)`.
        is_shell: Whether the file calls them shells, whose faces it counts in another way.
    """

    shape: str
    numbers: IntArray
    nodes: IntArray
    is_shell: bool = False

    @property
    def dim(self) -> int:
        return SHAPES[self.shape].dim

    @property
    def corners(self) -> IntArray:
        return self.nodes[:, : SHAPES[self.shape].vertices]

    def select(self, which: np.ndarray | slice) -> "Block":
        return replace(self, numbers=self.numbers[which], nodes=self.nodes[which])

    def shifted(self, offset: int) -> "Block":
        return replace(self, numbers=self.numbers + offset, nodes=self.nodes + offset)


@dataclass
class Selection:
    """A physical group, a tag's value, or a set.

    Attributes:
        name: Its name, if it has one.
        number: Its number, if it has one.
        blocks: Its elements, or sides of elements.
        outer_sides: Sides that belong to it if they lie on the part's surface.
        nodes: For a node set: the numbers of its nodes.
        flaw: Why it cannot be used, if so.
    """

    name: str | None
    number: int | None
    blocks: list[Block] = field(default_factory=list)
    outer_sides: list[Block] = field(default_factory=list)
    nodes: IntArray | None = None
    flaw: str | None = None


@dataclass
class Contents:
    """Nodes with their coordinates, shape `(n, 3)`, elements, and selections of either.

    Attributes:
        notes: For the user.
        instances: The name of each Abaqus instance, by what its numbers were raised by.
        may_straighten: Whether the mesh was made for this run, so that its curving is ours to undo.
    """

    node_numbers: IntArray
    coordinates: FloatArray
    blocks: list[Block]
    selections: list[Selection]
    notes: list[str] = field(default_factory=list)
    instances: dict[int, str] = field(default_factory=dict)
    may_straighten: bool = False

    def label(self, number: int) -> str:
        """A node's or an element's number as the user knows it."""
        instance = self.instances.get(int(number) // SPAN * SPAN)
        return f"{number % SPAN} of {instance}" if instance else str(number)


def parse_numbers(text: str) -> FloatArray:
    """The numbers in a text, between white space."""
    text = text.strip()
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Older versions of NumPy only warn of a bad word.
        try:
            return np.fromstring(text, sep=" ") if text else np.empty(0)
        except (ValueError, DeprecationWarning):
            pass
    values = []
    for word in text.split():
        try:
            values.append(float(word.upper().replace("D", "E")))  # As Fortran writes exponents.
        except ValueError:
            raise InputError(f"{word[:40]!r} is not a number") from None
    return np.array(values)


def whole(values: np.ndarray) -> IntArray:
    """The values as integers, which they must be."""
    if not (is_whole := are_whole(values)).all():
        raise InputError(f"{values[~is_whole][0]:g} stands where a whole number belongs")
    return values.astype(np.int64)


def are_whole(values: np.ndarray) -> np.ndarray:
    return np.asarray((values == np.round(values)) & (np.abs(values) < 2.0**53))


def join(arrays: Iterable[IntArray]) -> IntArray:
    """Concatenate, also none."""
    return np.concatenate([np.empty(0, dtype=np.int64), *arrays])


def positions(wanted: IntArray, numbers: IntArray) -> IntArray:
    """Where each wanted number first stands in `numbers`, or -1."""
    if len(numbers) == 0:
        return np.full(wanted.shape, -1)
    order = np.argsort(numbers, kind="stable")
    found = order[np.searchsorted(numbers, wanted, sorter=order).clip(max=len(order) - 1)]
    return np.where(numbers[found] == wanted, found, -1)
