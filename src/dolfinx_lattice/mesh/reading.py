"""Read a user's mesh file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.distribution import distribute
from dolfinx_lattice.mesh.files.geo import read_geo
from dolfinx_lattice.mesh.files.meshing import Build, mesh_shape
from dolfinx_lattice.mesh.files.xdmf import read_xdmf
from dolfinx_lattice.mesh.limits import (
    CAD_FORMATS,
    MESHING_TIME_LIMIT,
    check_choice,
    positive_number,
)
from dolfinx_lattice.mesh.raw_mesh import RawMesh
from dolfinx_lattice.meshfiles.inp.deck import read_inp
from dolfinx_lattice.meshfiles.msh import read_msh

if TYPE_CHECKING:
    from mpi4py import MPI

    from dolfinx_lattice.mesh.part import Part


def read_mesh(
    path: str | Path,
    *,
    degree: int = 1,
    element_size: float | None = None,
    comm: MPI.Comm | None = None,
    time_limit: float = MESHING_TIME_LIMIT,
    announce: Callable[[str], None] | None = None,
) -> Part:
    """Read a mesh with its groups on rank 0, check it, and spread it over the ranks. Collective.

    Args:
        path: A gmsh `.msh` or `.geo`, an `.xdmf`, or an Abaqus `.inp` file. A `.geo` file is a
            script, which can run any command. Or a CAD file, which gmsh meshes: STEP, IGES, BREP or
            a closed STL.
        degree: That of the displacement. With 1, second-order elements are cut down to their
            corners. With 2 they keep their curved shape.
        element_size: For a CAD file. By default, one that gives some thousand elements.
        comm: The ranks that share the mesh; all by default.
        time_limit: The seconds that gmsh may take over a `.geo` or a CAD file.
        announce: Called on rank 0 with gmsh's progress, if that takes more than a few seconds.

    Raises:
        InputError: On all ranks, if the file is damaged or its mesh cannot be used.
    """
    check_choice("degree", degree, (1, 2))
    seconds = positive_number("time_limit", time_limit)
    if element_size is not None:
        element_size = positive_number("element_size", element_size)
        if Path(path).suffix.lower() not in CAD_FORMATS:
            raise InputError(f"{path}: element_size is for CAD files, and this one sets its own")
    return distribute(
        lambda: _read_raw_mesh(Path(path), int(degree), seconds, announce, element_size), comm
    )


def _read_raw_mesh(
    path: Path,
    degree: int,
    time_limit: float,
    announce: Callable[[str], None] | None,
    element_size: float | None,
) -> RawMesh:
    """Read and clean a mesh on this rank alone."""
    from dolfinx_lattice.mesh.cleaning.pipeline import clean  # Late, for it imports SciPy.

    readers = {
        ".msh": read_msh,
        ".geo": lambda path: read_geo(path, degree, time_limit, announce),
        ".xdmf": read_xdmf,
        ".xmf": read_xdmf,
        ".inp": read_inp,
        **dict.fromkeys(
            CAD_FORMATS,
            lambda path: mesh_shape(_builder(path, element_size), degree, time_limit, announce),
        ),
    }
    try:
        if not path.is_file():
            raise InputError("it is not a file" if path.exists() else "there is no such file")
        if path.suffix.lower() not in readers:
            raise InputError(f"a mesh file's name must end in one of {', '.join(readers)}")
        if path.stat().st_size == 0:
            raise InputError("the file is empty")
        # Coordinates that are not finite are refused by name, once it is known that they are used.
        with np.errstate(invalid="ignore", over="ignore"):
            return clean(readers[path.suffix.lower()](path), degree)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _builder(path: Path, element_size: float | None) -> Build:
    from dolfinx_lattice.mesh.files.cad import solids, stl

    kind = CAD_FORMATS[path.suffix.lower()]
    if kind == "stl":
        return partial(stl.build_stl, *stl.read_stl(path), element_size)
    return partial(solids.build_solids, path.absolute(), kind, element_size)
