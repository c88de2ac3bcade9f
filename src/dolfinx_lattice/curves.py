"""Which columns of a history are drawn against each other."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Curve:
    """A force column, against a column that gives the displacement, and what they measure."""

    label: str
    force: str
    displacement: str
    motion: str = "displacement"
    load: str = "force"
