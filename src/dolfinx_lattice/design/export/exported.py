"""What a file holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Exported:
    """What `export` wrote. It is the same on all ranks.

    Attributes:
        path: The file.
        struts: Their number.
        volume: Of the metal. That of a surface is measured, and any other is summed over the
            struts.
        mass: Or None, unless every material has a density.
        thinnest: The least diameter or wall.
        loose_pieces: The number of those that are joined to nothing, and were left out.
        notes: What you should know about the file.
    """

    path: Path
    struts: int
    volume: float
    mass: float | None
    thinnest: float
    loose_pieces: int
    notes: list[str]

    def _lines(self) -> Iterator[str]:
        yield f"Wrote {self.path}: {self.struts:,} struts, {self.path.stat().st_size / 1e6:,.2f} MB"
        mass = "give a density for the mass" if self.mass is None else f"mass {self.mass:.5g}"
        yield f"Metal volume {self.volume:.5g}; {mass}"
        yield f"Thinnest strut {self.thinnest:.4g}"
        yield (
            f"Loose pieces: {self.loose_pieces:,}, left out"
            if self.loose_pieces
            else "No loose pieces"
        )
        yield from (f"Note: {note}" for note in self.notes)
