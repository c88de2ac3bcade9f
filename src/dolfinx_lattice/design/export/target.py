"""The file that is asked for. Importing this needs no FEniCS."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import positive
from dolfinx_lattice.runtime.environment import import_for_design
from dolfinx_lattice.textfiles.text import suggestion

MAX_MEGABYTES = 200.0
UNITS = ("micron", "millimeter", "centimeter", "inch", "foot", "meter")  # In lib3mf's order.
_LIBRARIES = {".3mf": ("lib3mf", "manifold3d"), ".stl": ("manifold3d",), ".inp": ()}


@dataclass(frozen=True)
class Target:
    """See `export`."""

    path: Path
    trim: bool
    unit: str
    max_megabytes: float
    max_struts: int
    overwrite: bool
    verbose: bool

    def __post_init__(self) -> None:
        if self.kind not in _LIBRARIES:
            raise InputError(f"{self.path}: the file's name must end in .3mf, .stl or .inp")
        if self.unit not in UNITS:
            raise InputError(
                f"unit: {self.unit!r} is none that 3MF knows; {suggestion(str(self.unit), UNITS)}"
            )
        positive("max_megabytes", self.max_megabytes)
        for name in _LIBRARIES[self.kind]:
            import_for_design(name)

    @property
    def kind(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_deck(self) -> bool:
        return self.kind == ".inp"

    def check(self) -> None:
        """Refuse a file that is to be kept or cannot be written, before any long work."""
        if self.path.is_dir():
            raise InputError(f"{self.path}: is a folder")
        if os.path.lexists(self.path) and not self.overwrite:
            raise InputError(
                f"{self.path} exists: choose another name, or replace it with --overwrite"
            )
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.path.parent):
                pass
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
