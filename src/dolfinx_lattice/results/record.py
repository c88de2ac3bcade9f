"""The JSON files that say what was run, with what, and how it ended."""

import json
import platform
import sys
from pathlib import Path
from typing import Any

from mpi4py import MPI
from petsc4py import PETSc

from dolfinx_lattice.results.files import replacing
from dolfinx_lattice.results.folder import JSON_FORMAT

_PACKAGES = ("dolfinx_lattice", "dolfinx", "basix", "ufl", "mpi4py", "numpy", "numba", "gmsh")


def versions() -> dict[str, str]:
    """Of all that this process has loaded and that bears on the numbers."""
    found = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    return found | {
        "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
        "mpi": " ".join(MPI.Get_library_version().splitlines()[0].strip("\0").split()),
        "python": platform.python_version(),
    }


def write_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps({"format": JSON_FORMAT} | content, indent=2, ensure_ascii=False)
    with replacing(path) as partial:
        partial.write_text(text + "\n", encoding="utf-8")
