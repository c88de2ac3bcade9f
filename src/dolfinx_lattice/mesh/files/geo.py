"""gmsh's .geo scripts, which gmsh runs in a process of its own."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.files.meshing import mesh_script
from dolfinx_lattice.meshfiles.contents import Contents
from dolfinx_lattice.textfiles.text import read_text


def read_geo(
    path: Path, degree: int, time_limit: float, announce: Callable[[str], None] | None
) -> Contents:
    """Run the script, and mesh its model with elements of this degree unless it says otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        script = _plain_script(path, Path(folder))
        try:
            return mesh_script(partial(_run_script, script), degree, time_limit, announce)
        except InputError as error:
            raise InputError(str(error).replace(str(script), path.name)) from None


def _plain_script(path: Path, folder: Path) -> Path:
    """gmsh reads only plain UTF-8, and silently drops a last line that does not end."""
    script, plain = path.absolute(), read_text(path).encode().removesuffix(b"\n") + b"\n"
    if plain == path.read_bytes().replace(b"\r\n", b"\n"):
        return script
    copy = folder / "script" / path.name
    copy.parent.mkdir()
    copy.write_bytes(plain)
    # Links let the copy find the files that it includes.
    for neighbour in set(script.parent.iterdir()) - {script}:
        copy.with_name(neighbour.name).symlink_to(neighbour)
    return copy


def _run_script(script: Path, gmsh: Any) -> None:
    gmsh.merge(str(script))
    if gmsh.model.getDimension() < 2:
        raise InputError("the script makes no surface or volume")
