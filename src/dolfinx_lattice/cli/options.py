"""Arguments that the solving commands share."""

from pathlib import Path
from typing import Annotated

import typer

from dolfinx_lattice.errors import InputError

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file (TOML).")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
Resume = Annotated[bool, typer.Option("--resume", help="Continue from the checkpoint in DIR.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results in DIR.")]
ShowTimings = Annotated[bool, typer.Option("--timings", help="Show where the time went.")]
Estimates = Annotated[
    bool | None,
    typer.Option(
        "--estimates/--no-estimates",
        help="Estimate the mesh's error, the size effect and the part's buckling. Overrides the "
        "case's output table, whose default is to do so.",
    ),
]
Pictures = Annotated[
    bool | None,
    typer.Option(
        "--pictures/--no-pictures",
        help="Draw the pictures and write the report. Overrides the case's output table, whose "
        "default is to do so.",
    ),
]
Petsc = Annotated[
    list[str] | None,
    typer.Option("--petsc", metavar="KEY[=VALUE]", help="A PETSc option. May be repeated."),
]


def petsc_options(given: list[str] | None) -> dict[str, str | None]:
    options: dict[str, str | None] = {}
    for entry in given or []:
        key, _, value = entry.partition("=")
        if len(key.strip("-").split()) != 1:
            raise InputError(f"--petsc {entry!r}: write each option as --petsc KEY=VALUE")
        options[key.strip().lstrip("-")] = value.strip() or None
    return options
