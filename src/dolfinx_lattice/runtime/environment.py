"""Check that FEniCSx and gmsh are there and usable."""

import importlib
import re
from functools import cache
from typing import Any

import numpy as np

from dolfinx_lattice.errors import InstallationError
from dolfinx_lattice.runtime.launcher import start_mpi

OLDEST_DOLFINX = (0, 9)


@cache
def require_fenicsx() -> None:
    """Import FEniCSx, MPI first as the binary wheel demands, and refuse one that cannot work."""
    try:
        start_mpi()
        from petsc4py import PETSc

        import dolfinx
    except InstallationError:
        raise
    except (ImportError, RuntimeError) as error:  # mpi4py with no MPI raises RuntimeError.
        raise InstallationError(
            f"This needs FEniCSx with PETSc, which could not be imported ({error}). "
            "On Linux x86-64 with Python 3.12 or newer, install this package again with its "
            '"fenicsx" extra: pip install ".[fenicsx]" in a checkout. Elsewhere, get '
            "fenics-dolfinx from conda-forge, or python3-dolfinx from Debian or Ubuntu."
        ) from error
    check_version(dolfinx.__version__)
    check_scalar_type(PETSc.ScalarType)


def release(version: str) -> tuple[int, ...]:
    """The major and minor numbers of a version such as "0.11.0.post0"."""
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])


def check_version(version: str) -> None:
    """Refuse a DOLFINx that is too old."""
    if release(version) < OLDEST_DOLFINX:
        oldest = ".".join(map(str, OLDEST_DOLFINX))
        raise InstallationError(f"This needs DOLFINx {oldest} or newer, and found {version}.")


def check_scalar_type(scalar: type) -> None:
    """Refuse a PETSc whose numbers are not real doubles."""
    found = np.dtype(scalar)
    if found != np.float64:
        kind = "complex numbers" if found.kind == "c" else "another precision"
        raise InstallationError(
            f"This PETSc is built for {kind} ({found}), and plasticity needs real numbers in "
            "double precision. Use a real build: unset or change PETSC_DIR and PETSC_ARCH, run "
            '"source dolfinx-real-mode" in the DOLFINx image, or install "petsc=*=*real*" '
            "with conda."
        )


def import_gmsh() -> Any:
    """Import gmsh, or say how to get it."""
    try:
        import gmsh
    except ImportError as error:
        raise InstallationError(
            "This mesh needs gmsh's Python module. Install gmsh with pip, python-gmsh with "
            "conda, or python3-gmsh with apt."
        ) from error
    except OSError as error:
        raise InstallationError(
            f"gmsh could not load a system library ({error}). On Debian or Ubuntu: "
            "apt-get install libgl1 libglu1-mesa libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from error
    return gmsh


def import_for_design(name: str) -> Any:
    """Import a library that only `optimize` or `export` needs, or say how to get it."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        raise InstallationError(
            f'This needs {name}, of the "design" extra ({error}): pip install {name}'
        ) from error
