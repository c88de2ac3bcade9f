"""Abaqus's sets and surfaces, from their cards to selections of the mesh."""

import re
from dataclasses import replace

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import SPAN, Selection, join
from dolfinx_lattice.meshfiles.inp.cards import Card
from dolfinx_lattice.meshfiles.inp.elements import faces, side_of
from dolfinx_lattice.meshfiles.inp.fields import split_fields
from dolfinx_lattice.meshfiles.inp.keywords import completions, plain
from dolfinx_lattice.meshfiles.inp.scope import NamedSet, Scope
from dolfinx_lattice.meshfiles.shapes import SHAPES


def add_set(scope: Scope, card: Card, assembly: Scope) -> None:
    """An *Nset or an *Elset."""
    kind, source = card.keyword, scope
    if "instance" in card.parameters:
        source = assembly.instance(card.value("instance"))
    numbers = source.members(kind, card)
    if kind == "nset" and "elset" in card.parameters:
        blocks = source.elements(source.resolve("elset", card.value("elset")))
        numbers = join([numbers, *(block.nodes.ravel() for block in blocks)])
    scope.set(kind, card.value(kind)).add(numbers)


def add_surface(scope: Scope, card: Card) -> None:
    """A surface that is not read spoils only itself."""
    written, trim = (plain(card.parameters.get(key, "")) for key in ("type", "trim"))
    kinds = completions(written or "element", ("element", "node"))
    unread = card.unread + [f"type={written}"] * (not kinds) + ["trim=yes"] * trim.startswith("y")
    if unread:
        scope.set("surface", card.value("name")).flaw = f"its parameter {unread[0]!r} is not read"
        return
    kind, source = ("node surface", "nset") if kinds == ["node"] else ("surface", "elset")
    rows = [row for row in map(split_fields, card.lines) if row[0]]
    members = [(scope.resolve(source, entry), "".join(rest[:1]).upper()) for entry, *rest in rows]
    surface = scope.set(kind, card.value("name"))
    for numbers, face in members:
        surface.add(numbers, face if source == "elset" else "")


def selections(assembly: Scope, notes: list[str]) -> list[Selection]:
    """The sets and surfaces of the assembly and its instances."""
    found = []
    for scope in assembly.family:
        for kind, sets in scope.sets.items():
            for key, named in sets.items():
                # Abaqus/CAE makes these element sets to define its surfaces.
                if not re.fullmatch(r"_.*_(s\d|e\d|spos|sneg)(_\d+)?", key):
                    name = f"{scope.name}.{named.name}" if scope.name else named.name
                    found.append(_selection(assembly, kind, replace(named, name=name)))
                    if kind == "surface" and found[-1].flaw:
                        notes.append(f"The surface {name} cannot be used: {found[-1].flaw}.")
    return found


def _selection(assembly: Scope, kind: str, named: NamedSet) -> Selection:
    # gmsh names a physical group after its number, if it has no name.
    unnamed = re.fullmatch(
        r"(?:.*\.)?Physical(?:Point|Line|Surface|Volume)(\d{1,9})", named.name, re.I
    )
    selection = Selection(named.name, int(unnamed[1]) if unnamed else None, flaw=named.flaw)
    if kind in ("nset", "node surface"):
        return replace(selection, nodes=named.numbers())
    unread = [numbers for scope in assembly.family for numbers in scope.unread]
    for face in named.members:
        numbers = named.numbers(face)
        blocks = assembly.elements(numbers)
        if len(absent := np.setdiff1d(numbers, join([*unread, *(b.numbers for b in blocks)]))):
            selection.flaw = f"it lists element {absent[0] % SPAN}, which the mesh lacks"
        if kind == "elset":
            selection.blocks += blocks
        elif face:
            try:
                selection.blocks += [faces(block, face) for block in blocks]
            except InputError as error:
                selection.flaw = str(error)
        else:
            selection.outer_sides += [
                side_of(block, side)
                for block in blocks
                for side in range(len(SHAPES[block.shape].facets))
            ]
    return selection
