"""Keep arrays that take seconds to compute, from one run to the next."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray

_remembered: dict[str, FloatArray] = {}


def cache_folder() -> Path:
    if chosen := os.environ.get("DOLFINX_LATTICE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dolfinx-lattice"


def cached(kind: str, inputs: object, compute: Callable[[], FloatArray]) -> FloatArray:
    """What `compute` gives, unless it is stored. A cache that fails only costs time.

    Args:
        kind: Starts the file's name.
        inputs: All that determines the result, the method's version too. Its `repr` is the key.
    """
    name = f"{kind}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]}.npz"
    if name not in _remembered:
        found = _load(name)
        _remembered[name] = _store(name, compute()) if found is None else found
    return _remembered[name]


def _load(name: str) -> FloatArray | None:
    try:
        with (cache_folder() / name).open("rb") as file:
            values: FloatArray = np.load(file)["values"]  # The archive checks its own CRC.
    except Exception:  # Absent, or damaged in any way.
        return None
    return values


def _store(name: str, values: FloatArray) -> FloatArray:
    with suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as own:
            np.savez(Path(own, name), values=values)
            Path(own, name).replace(folder / name)
    return values
