"""What the commands that need no mesh share: choosing lattices, and the output folder."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dolfinx_lattice.errors import InputError

if TYPE_CHECKING:
    from dolfinx_lattice.case.schema import Case

WhichLattice = Annotated[
    int | None,
    typer.Option("--lattice", metavar="N", help="Which of the case's lattices, counted from 1."),
]


def is_spare_rank() -> bool:
    """Under mpirun, one rank does these commands' work, lest all write the same files."""
    mpi = sys.modules.get("mpi4py.MPI")  # The guard has loaded it if there are several ranks.
    return mpi is not None and mpi.COMM_WORLD.rank > 0


def chosen_lattices(case: Case, number: int | None) -> list[int]:
    """The index of the lattice that --lattice names, or of all if it is not given."""

    count = len(case.lattice)
    if not count:
        raise InputError(f"{case.path}: [[lattice]]: is missing")
    if number is not None and not 1 <= number <= count:
        raise InputError(f"--lattice {number}: those of {case.path} count from 1 to {count}")
    chosen = list(range(count)) if number is None else [number - 1]
    for index in chosen:
        for key, value in case.lattice[index]:
            if key != "cell" and isinstance(value, Path):
                with case.at("lattice", index, key):
                    raise InputError("is graded, and this command needs one cell: give a number")
    return chosen


def prepare_folder(out: Path, names: Iterable[str], overwrite: bool) -> None:
    """Make `out`, free of the files of these names. They are removed only if that is asked for."""
    from dolfinx_lattice.results.files import writing
    from dolfinx_lattice.results.folder import check_folder

    check_folder(out, resume=False, overwrite=True)
    earlier = [out / name for name in names if os.path.lexists(out / name)]
    if earlier and not overwrite:
        raise InputError(
            f"{out} already holds results ({earlier[0].name}): choose another folder, "
            "or replace them with --overwrite"
        )
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        for path in earlier:
            path.unlink()
