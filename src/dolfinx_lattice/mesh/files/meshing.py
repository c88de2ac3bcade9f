"""Have gmsh mesh a model in a process of its own, and deal with what curving has tangled."""

import signal
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.element_types import completed
from dolfinx_lattice.mesh.gmsh_session import with_gmsh_apart
from dolfinx_lattice.mesh.jacobians import orientations
from dolfinx_lattice.meshfiles.contents import Contents, positions
from dolfinx_lattice.meshfiles.msh import read_msh
from dolfinx_lattice.meshfiles.shapes import SHAPES

_UNTANGLING_SECONDS = 60
# Straightening this share of the elements changes a thin wall's stiffness by about as much.
_FEW = 0.005
_FINER = (0.7, 0.5, 0.35)

# Takes gmsh, makes its model, and returns notes for the user.
Build = Callable[[Any], list[str]]


def mesh_script(
    run: Callable[[Any], None],
    degree: int,
    time_limit: float,
    announce: Callable[[str], None] | None,
) -> Contents:
    """Elements are of this degree, unless the script that `run` gives to gmsh says otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        meshed, untangled = Path(folder, "a.msh"), Path(folder, "b.msh")
        try:
            arguments = run, degree, meshed, untangled
            with_gmsh_apart(_mesh, *arguments, time_limit=time_limit, announce=announce)
        except InputError:
            # Untangling can fail, crash or take too long, and straightening will still do.
            if not meshed.exists():
                raise
        contents = read_msh(untangled if untangled.exists() else meshed)
        if untangled.exists():
            contents.notes.append("Curving had tangled some elements, so gmsh moved their nodes.")
    return replace(contents, may_straighten=True)


def mesh_shape(
    build: Build, degree: int, time_limit: float, announce: Callable[[str], None] | None
) -> Contents:
    """The same each time, as a resumed run needs, and as gmsh's untangling is not."""
    return with_gmsh_apart(_mesh_finely, build, degree, time_limit=time_limit, announce=announce)


def _mesh_finely(gmsh: Any, build: Build, degree: int) -> Contents:
    gmsh.option.setNumber("General.Terminal", 1)
    gmsh.option.setNumber("Mesh.ElementOrder", degree)
    notes, dim = build(gmsh), gmsh.model.getDimension()
    with tempfile.TemporaryDirectory() as folder:
        for factor in (1, *_FINER):
            gmsh.option.setNumber("Mesh.MeshSizeFactor", factor)
            _generate(gmsh, dim)
            _save(gmsh, dim, Path(folder, "a.msh"))
            contents = read_msh(Path(folder, "a.msh"))
            if _tangled_share(contents, dim) <= _FEW:
                finer = [f"Curving tangled those elements, so they are {factor} times that size."]
                notes += finer * (factor < 1) + contents.notes
                return replace(contents, notes=notes, may_straighten=True)
            gmsh.model.mesh.clear()
    raise InputError("its curves tangle elements of this size: give a much smaller element_size")


def _generate(gmsh: Any, dim: int) -> None:
    """A hole that is narrower than the least element makes gmsh fail, so that gives way."""
    gmsh.option.setNumber("General.AbortOnError", 1)  # After an exception it would mesh no more.
    for _ in range(4):
        gmsh.model.mesh.generate(dim)
        if not (failure := gmsh.logger.getLastError()):
            return
        gmsh.model.mesh.clear()
        gmsh.option.setNumber("Mesh.MeshSizeMin", gmsh.option.getNumber("Mesh.MeshSizeMin") / 3)
    raise InputError(f"gmsh could not mesh it: {failure}")


def _mesh(
    gmsh: Any, run: Callable[[Any], None], degree: int, meshed: Path, untangled: Path
) -> None:
    gmsh.option.setNumber("General.Terminal", 1)  # Into the log that shows the progress.
    gmsh.option.setNumber("Mesh.ElementOrder", degree)
    run(gmsh)
    dim, mesh = gmsh.model.getDimension(), gmsh.model.mesh
    if len(mesh.getElementTypes(dim)) == 0:
        mesh.generate(dim)
    if gmsh.model.getNumberOfPartitions():
        mesh.unpartition()
    if any(mesh.getElementProperties(kind)[2] > 2 for kind in mesh.getElementTypes(dim)):
        mesh.setOrder(degree)
    _save(gmsh, dim, meshed)
    if degree == 2 and _tangled_share(read_msh(meshed), dim):
        signal.alarm(_UNTANGLING_SECONDS)  # Ends this process, as gmsh cannot be interrupted.
        gmsh.option.setNumber("Mesh.HighOrderPassMax", 5)
        mesh.optimize("HighOrder")
        _save(gmsh, dim, untangled)


def _save(gmsh: Any, dim: int, path: Path) -> None:
    """The file appears whole or not at all."""
    saves_all = gmsh.option.getNumber("Mesh.SaveAll") or not gmsh.model.getPhysicalGroups(dim)
    options = {"Format": 1, "MshFileVersion": 4.1, "Binary": 1, "SaveAll": saves_all}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    partial = path.with_stem("partial")
    gmsh.write(str(partial))
    partial.replace(path)


def _tangled_share(contents: Contents, dim: int) -> float:
    tangled, blocks = 0, [block for block in contents.blocks if block.dim == dim]
    for block in blocks:
        if block.nodes.shape[1] > SHAPES[block.shape].vertices and block.shape != "pyramid":
            nodes = contents.coordinates[positions(block.nodes, contents.node_numbers), :dim]
            tangled += int((orientations(block.shape, completed(block.shape, nodes)) == 0).sum())
    return tangled / max(sum(len(block.numbers) for block in blocks), 1)
