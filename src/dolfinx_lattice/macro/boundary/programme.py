"""Which factor each support and load follows.

A *level* is an array of factors, one for each *channel*: first the load factor, and then each
distinct path that conditions have of their own.
"""

from collections import Counter
from collections.abc import Sequence

from dolfinx_lattice.macro.boundary.conditions import Condition


class Programme:
    """The channels of some conditions.

    Attributes:
        paths: Those after the first, each with a condition that follows it.
        followers: Each condition with a path, by a label that a longer path leaves the same.
    """

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self.paths: dict[tuple[float, ...], Condition] = {}
        self.followers: dict[str, Condition] = {}
        counts: Counter[str] = Counter()
        for condition in conditions:
            if (path := getattr(condition, "path", None)) is not None:
                self.paths.setdefault(path, condition)
                counts[str(condition)] += 1
                self.followers[f"path {counts[str(condition)]} of {condition}"] = condition

    @property
    def channels(self) -> int:
        return 1 + len(self.paths)

    def channel(self, condition: Condition) -> int:
        path = getattr(condition, "path", None)
        return 0 if path is None else 1 + list(self.paths).index(path)
