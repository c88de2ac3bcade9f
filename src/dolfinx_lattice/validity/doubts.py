"""Warnings, in the order of how much they matter."""

from collections.abc import Iterable
from typing import NamedTuple

# The weight of an input that is unlikely to be what was meant, and of a check that was not made.
INPUT, UNCHECKED = 0.15, 0.0


class Doubt(NamedTuple):
    """A warning. Its `weight` is about the share by which it may make results wrong."""

    weight: float
    text: str


def in_order(doubts: Iterable[Doubt]) -> list[str]:
    """The weightiest first, and each once."""
    return list(dict.fromkeys(doubt.text for doubt in sorted(doubts, key=lambda own: -own.weight)))
