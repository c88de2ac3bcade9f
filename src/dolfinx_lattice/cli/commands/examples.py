"""The `examples` command."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from dolfinx_lattice.errors import InputError

_PACKAGE = Path(__file__).parents[2]


def examples(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write them. It is made if need be.")
    ],
) -> None:
    """Write out the example cases and scripts. Files that are already there are kept."""
    # The wheel carries demos/ as examples/. An editable install has only the checkout's.
    source = _PACKAGE / "examples"
    if not source.is_dir():
        source = _PACKAGE.parents[1] / "demos"
    for example in sorted(source.rglob("*")):
        name = example.relative_to(source)
        if example.is_file() and "__pycache__" not in name.parts:
            written = _copy_if_absent(example, folder / name)
            typer.echo(f"wrote {folder / name}" if written else f"kept your {folder / name}")


def _copy_if_absent(source: Path, target: Path) -> bool:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() or target.is_symlink():
            return False
        # Not shutil.copy: the copy must be editable even if the install is read-only.
        shutil.copyfile(source, target)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from error
    return True
