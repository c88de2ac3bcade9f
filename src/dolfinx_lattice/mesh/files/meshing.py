"""Have gmsh mesh a model in a process of its own, and untangle what curving has tangled."""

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

# Takes gmsh, makes its model, and returns notes for the user.
Build = Callable[[Any], list[str]]


def mesh_apart(
    build: Build, degree: int, time_limit: float, announce: Callable[[str], None] | None
) -> Contents:
    """Elements are of this degree, unless `build` says otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        meshed, untangled, said = (Path(folder, name) for name in ("a.msh", "b.msh", "notes"))
        try:
            arguments = build, degree, meshed, untangled, said
            with_gmsh_apart(_mesh, *arguments, time_limit=time_limit, announce=announce)
        except InputError:
            # Untangling can fail, crash or take too long, and straightening will still do.
            if not meshed.exists():
                raise
        contents = read_msh(untangled if untangled.exists() else meshed)
        contents.notes[:0] = said.read_text(encoding="utf-8").splitlines()
        if untangled.exists():
            contents.notes.append("Curving had tangled some elements, so gmsh moved their nodes.")
    return replace(contents, may_straighten=True)


def _mesh(gmsh: Any, build: Build, degree: int, meshed: Path, untangled: Path, said: Path) -> None:
    gmsh.option.setNumber("General.Terminal", 1)  # Into the log that shows the progress.
    gmsh.option.setNumber("Mesh.ElementOrder", degree)
    said.write_text("\n".join(build(gmsh)), encoding="utf-8")
    dim, mesh = gmsh.model.getDimension(), gmsh.model.mesh
    if len(mesh.getElementTypes(dim)) == 0:
        mesh.generate(dim)
    if gmsh.model.getNumberOfPartitions():
        mesh.unpartition()
    if any(mesh.getElementProperties(kind)[2] > 2 for kind in mesh.getElementTypes(dim)):
        mesh.setOrder(degree)
    _save(gmsh, dim, meshed)
    if degree == 2 and _is_tangled(read_msh(meshed), dim):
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


def _is_tangled(contents: Contents, dim: int) -> bool:
    for block in contents.blocks:
        is_curved = block.nodes.shape[1] > SHAPES[block.shape].vertices
        if block.dim == dim and is_curved and block.shape != "pyramid":
            nodes = contents.coordinates[positions(block.nodes, contents.node_numbers), :dim]
            if not orientations(block.shape, completed(block.shape, nodes)).all():
                return True
    return False
