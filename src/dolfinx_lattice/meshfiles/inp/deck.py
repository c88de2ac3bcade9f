"""The mesh and the sets of an Abaqus input file. meshio reads neither instances nor surfaces."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import SPAN, Contents, join
from dolfinx_lattice.meshfiles.inp import elements, keywords, nodes, sets
from dolfinx_lattice.meshfiles.inp.cards import Card, read_cards
from dolfinx_lattice.meshfiles.inp.fields import name_key, unquoted
from dolfinx_lattice.meshfiles.inp.scope import Scope, named


def read_inp(path: Path) -> Contents:
    return read_inp_with_sections(path)[0]


def read_inp_with_sections(path: Path) -> tuple[Contents, list[tuple[IntArray, Card]]]:
    """Each section's card comes with the numbers of its elements."""
    deck = _Deck()
    for card in read_cards(path, deck.notes):
        _at(card, partial(deck.read, card))
    contents = deck.contents()
    return contents, [section for scope in deck.assembly.family for section in scope.sections]


class _Placed(InputError):
    """An error that already names its card."""


def _at(card: Card, work: Callable[[], object]) -> None:
    try:
        work()
    except _Placed:
        raise
    except InputError as error:
        raise _Placed(f"{card.place}: {error}") from None


class _Deck:
    """Sets wait until their part, instance or file has ended, as they may list what follows."""

    def __init__(self) -> None:
        self.parts: dict[str, Scope] = {}
        self.assembly = self.scope = Scope()
        self.notes: list[str] = []
        self._opened: list[Card] = []
        self._waiting: list[tuple[Scope, Card, Callable[[], object]]] = []
        self._ignored: dict[str, None] = {}
        self._sections: dict[tuple[int, str], None] = {}

    def read(self, card: Card) -> None:
        keyword, scope = card.keyword, self.scope
        if keyword != "surface":
            card.require_all_read()
        if keyword in ("part", "assembly", "instance"):
            self._open(card)
        elif keyword in ("endpart", "endassembly", "endinstance"):
            self._close(card)
        elif keyword == "system":
            scope.frame = nodes.read_system(card)
        elif keyword == "node":
            self._add_nodes(card, *nodes.read_nodes(card, scope.frame, self.notes))
        elif keyword == "ngen":
            for line in card.lines:
                self._add_nodes(
                    card, *nodes.generate_nodes(card, line, scope.frame, scope.position)
                )
        elif keyword == "element":
            self._add_elements(card)
        elif keyword == "elgen":
            for line in card.lines:
                block = elements.generate_elements(line, scope.element)
                scope.blocks.append(block.select(slice(1, None)))
                self._add_to_set(card, "elset", block.numbers)
        elif keyword in ("nset", "elset"):
            self._waiting.append((scope, card, partial(sets.add_set, scope, card, self.assembly)))
        elif keyword == "surface":
            self._waiting.append((scope, card, partial(sets.add_surface, scope, card)))
        elif keyword.endswith("section") and card.parameters.get("elset"):
            self._waiting.append((scope, card, partial(self._note_section, scope, card)))
        elif keyword in keywords.REFUSED:
            raise InputError("this keyword is not read; write out all nodes and elements instead")
        elif keyword in keywords.NOTED:
            self._ignored[card.written] = None

    def contents(self) -> Contents:
        if self._opened:
            raise InputError(f"{self._opened[-1].place} is never ended; is the file cut short?")
        assembly = self.assembly
        self._finish(assembly)
        if not assembly.instances and not assembly.blocks and len(self.parts) == 1:
            assembly = self.assembly = next(iter(self.parts.values()))
        points = [pair for scope in assembly.family for pair in scope.nodes]
        blocks = [block for scope in assembly.family for block in scope.blocks]
        selections = sets.selections(assembly, self.notes)
        top = max((block.dim for block in blocks), default=0)
        kinds = {1: "beams or trusses", 2: "shells"}
        slender = [f"the stiffness of the {kinds[d]} in {n}" for d, n in self._sections if d < top]
        if ignored := ", ".join([*self._ignored, *slender]):
            self.notes.insert(0, f"Only the mesh and its sets are read, and not {ignored}.")
        return Contents(
            join([numbers for numbers, _ in points]),
            np.concatenate([coordinates for _, coordinates in points]),
            blocks,
            selections,
            self.notes,
            {scope.offset: scope.name for scope in assembly.family if scope.name},
        )

    def _open(self, card: Card) -> None:
        self._opened.append(card)
        if card.keyword == "part":
            self.scope = self.parts[name_key(card.value("name"))] = Scope()
        elif card.keyword == "instance":
            name, instances = card.value("name"), self.assembly.instances
            if (part := named(self.parts, card.value("part"))) is None:
                raise InputError(f"there is no part {unquoted(card.value('part'))!r}")
            if name_key(name) in instances:
                raise InputError(f"there are two instances named {unquoted(name)!r}")
            self.scope = part.copy(unquoted(name), (len(instances) + 1) * SPAN)
            instances[name_key(name)] = self.scope

    def _close(self, card: Card) -> None:
        if not self._opened or f"end{self._opened[-1].keyword}" != card.keyword:
            raise InputError("it does not match the keyword that was opened last")
        opening, scope, self.scope = self._opened.pop(), self.scope, self.assembly
        if opening.keyword != "assembly":
            self._finish(scope)
        if opening.keyword == "instance":
            _at(opening, partial(scope.move, opening))

    def _finish(self, scope: Scope) -> None:
        scope.keep_last_definitions(self.notes)
        own = [(card, work) for owner, card, work in self._waiting if owner is scope]
        self._waiting = [entry for entry in self._waiting if entry[0] is not scope]
        # Surfaces take sets whole. CalculiX also lets a set name one that is defined later.
        for is_set in (True, False):
            again = []
            for card, work in own:
                if (
                    card.keyword in ("node", "ngen", "element", "elgen", "nset", "elset")
                ) == is_set:
                    try:
                        work()
                    except InputError:
                        again.append((card, work))
            for card, work in again:
                _at(card, work)

    def _add_nodes(self, card: Card, numbers: IntArray, coordinates: FloatArray) -> None:
        self.scope.nodes.append((numbers + self.scope.offset, coordinates))
        self._add_to_set(card, "nset", numbers + self.scope.offset)

    def _add_elements(self, card: Card) -> None:
        scope = self.scope
        if elements.has_extent(card):
            scope.blocks.append(elements.read_elements(card, self.notes).shifted(scope.offset))
            self._add_to_set(card, "elset", scope.blocks[-1].numbers)
        else:
            self._ignored[f"{elements.element_type(card)} elements"] = None
            scope.unread.append(elements.first_numbers(card) + scope.offset)
            self._add_to_set(card, "elset", scope.unread[-1])

    def _add_to_set(self, card: Card, kind: str, numbers: IntArray) -> None:
        scope, name = self.scope, card.parameters.get(kind, "")
        if name:
            self._waiting.append((scope, card, lambda: scope.set(kind, name).add(numbers)))

    def _note_section(self, scope: Scope, card: Card) -> None:
        with suppress(InputError):  # A mesh needs no sections.
            scope.sections.append((scope.resolve("elset", card.value("elset")), card))
            blocks = scope.elements(scope.sections[-1][0])
            self._sections |= {(b.dim, unquoted(card.value("elset"))): None for b in blocks}
