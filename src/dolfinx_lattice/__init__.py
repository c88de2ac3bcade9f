"""Two-scale (FE²) simulation of elastoplastic truss lattices in FEniCSx.

`__init__.pyi` lists the public names. Each loads its module on first use, so that cells and
materials work with no FEniCS.
"""

import ast
import importlib
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    alias.name: str(statement.module)
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = list(_HOMES)
_NEED_FENICSX = ("design", "dns", "macro", "mesh", "running")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if _HOMES[name].split(".")[1] in _NEED_FENICSX:
        from dolfinx_lattice.runtime.environment import require_fenicsx

        require_fenicsx()
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
