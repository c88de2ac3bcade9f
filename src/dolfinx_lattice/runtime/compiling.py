"""Compile kernels with Numba, cached on disk without races between ranks."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from dolfinx_lattice.runtime.progress import is_first_process, report_progress

Kernel = Callable[..., Any]

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rf"^ *from {_PACKAGE.name}([\w.]*) import (\([^)]*|.*)", re.MULTILINE)

# Not "nnan" or "ninf": a NaN must reach the checks that look for it.
FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}

# Without Numba's runtime a function cannot allocate, and counts no references.
_PART = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def subroutine(function: Kernel) -> Kernel:
    """Mark a function that only kernels call. It is compiled and cached as part of them."""
    part: Kernel = numba.njit(**_PART)(function)
    return part


def inlined(function: Kernel) -> Kernel:
    """Like `subroutine`, but copied into each caller."""
    part: Kernel = numba.njit(forceinline=True, **_PART)(function)
    return part


def _digest(function: Kernel, options: dict[str, Any]) -> str:
    """Of all that shapes a kernel's code. Numba itself notices edits only in the kernel's file.

    The processor is part of it, so that the different nodes of a cluster do not share an index.
    """
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    settings = {key: sorted(v) if isinstance(v, set) else v for key, v in options.items()}
    build = processor, sorted(settings.items()), numba.config.BOUNDSCHECK, int(numba.config.OPT)
    digest = hashlib.sha256(repr(build).encode())
    for file in sorted(_sources(Path(function.__code__.co_filename), {Path(__file__)})):
        digest.update(_read(file)[0])
    return digest.hexdigest()[:12]


def _sources(file: Path, found: set[Path]) -> set[Path]:
    """The file, and all of this package that it imports, however indirectly."""
    if file not in found:
        found.add(file)
        for imported in _read(file)[1]:
            _sources(imported, found)
    return found


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A file's text, and the files of this package that it imports."""
    text, files = file.read_bytes(), []
    for module, names in _IMPORT.findall(text.decode()):
        place = _PACKAGE.joinpath(*module.split("."))
        files += [place.with_suffix(".py"), *(place / f"{n}.py" for n in re.findall(r"\w+", names))]
    return text, [file for file in files if file.is_file()]


def compile_kernel(function: Kernel, variant: str, signature: Any, **options: Any) -> Kernel:
    """Compile `function` for one signature, or load it from the cache.

    Numba keeps one index file a function, and processes that add different entries to it at
    once can pair a key with another's code. So each variant gets a name and an index of its own.

    Args:
        function: A plain function. Constants that it closes over are compiled in.
        variant: Names those constants, in letters, digits and underscores.
        signature: Numba's signature of the function.
        options: Passed on to `numba.njit`.
    """
    options = {"fastmath": FAST_MATH, "error_model": "numpy", "nogil": True} | options
    name = f"{function.__name__}_{variant}_{_digest(function, options)}"
    function.__qualname__ = function.__name__ = name
    try:
        kernel = _compile_cached(function, signature, options)
    except (RuntimeError, OSError):
        # Neither the package's folder nor the home folder can be written.
        kernel = _compile_with_temporary_cache(function, signature, options)
    return kernel


class _QuickCache(FunctionCache):
    """Loads machine code without first importing all of Numba's compiler, and SciPy with it.

    That import takes longer than a small solve. Numba still makes it if it has to compile.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # Whatever went wrong, Numba's own way copes or reports it.
            found = super().load_overload(signature, context)
        if found is None:
            _announce()
        return found


@cache
def _announce() -> None:
    if is_first_process():
        report_progress("Compiling kernels for this machine, once: this can take a minute")


def _compile_cached(function: Kernel, signature: Any, options: dict[str, Any]) -> Kernel:
    dispatcher = numba.njit(cache=True, **options)(function)
    dispatcher._cache = _QuickCache(function)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    kernel: Kernel = dispatcher
    return kernel


def _compile_with_temporary_cache(
    function: Kernel, signature: Any, options: dict[str, Any]
) -> Kernel:
    usual = numba.config.CACHE_DIR
    try:
        folder = Path(tempfile.gettempdir()) / f"dolfinx-lattice-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        numba.config.CACHE_DIR = str(folder)
        # Cached code is executed, so another user's folder is not to be trusted.
        if folder.lstat().st_uid == os.getuid():
            return _compile_cached(function, signature, options)
    except (RuntimeError, OSError, AttributeError):
        pass
    finally:
        numba.config.CACHE_DIR = usual
    kernel: Kernel = numba.njit(signature, **options)(function)
    return kernel
