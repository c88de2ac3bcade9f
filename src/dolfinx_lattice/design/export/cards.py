"""The cards of an .inp file, within the limits that its format sets to lines and names."""

import re
from collections.abc import Iterable, Sequence
from typing import TextIO, TypeVar

import numpy as np

from dolfinx_lattice.arrays import IntArray

T = TypeVar("T")
NOISE = 1e-13


class Cards:
    """Writes to a file, and numbers its elements and names its sets."""

    def __init__(self, file: TextIO) -> None:
        self.file, self._elements, self._names = file, 0, list[str]()

    def card(self, heading: str, *rows: Iterable[object]) -> None:
        self.file.write(f"*{heading}\n")
        self.file.writelines(", ".join(map(_field, row)) + "\n" for row in rows)

    def elements(self, kind: str, name: str, nodes: IntArray) -> IntArray:
        """Returns their numbers."""
        numbers = self._elements + 1 + np.arange(len(nodes))
        self._elements += len(nodes)
        self.card(f"ELEMENT, TYPE={kind}, ELSET={name}")
        lines = _in_rows(["%d"] * (1 + nodes.shape[1]), 16)
        np.savetxt(
            self.file, np.column_stack([numbers, nodes]), fmt=",\n".join(map(", ".join, lines))
        )
        return numbers

    def set(self, kind: str, name: str, numbers: IntArray) -> str:
        self.card(f"{kind}, {kind}={name}", *_in_rows(numbers.tolist(), 12))
        return name

    def equation(self, terms: Iterable[tuple[int, int, float]]) -> None:
        """Of nodes, their motions and factors. The sum is 0, and the first is eliminated."""
        fields = [own for term in terms if abs(term[2]) > NOISE for own in term]
        self.card("EQUATION", [len(fields) // 3], *_in_rows(fields, 9))

    def name(self, kind: str, key: object) -> str:
        """One that the format allows, and that is its own even with `_1`, `_2` and so on added."""
        name = kind if key is None else f"{kind}_{re.sub('[^A-Z0-9]+', '_', str(key).upper())[:40]}"
        while any(
            re.fullmatch(rf"{min(name, own, key=len)}(_\d+)?", max(own, name, key=len))
            for own in self._names
        ):
            name += "X"
        self._names.append(name)
        return name


def _field(value: object) -> str:
    return f"{value + 0.0:.12g}" if isinstance(value, float) else str(value)


def _in_rows(values: Sequence[T], width: int) -> list[Sequence[T]]:
    return [values[start : start + width] for start in range(0, len(values), width)]
