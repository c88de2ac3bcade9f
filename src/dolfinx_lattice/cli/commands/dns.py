"""`dolfinx-lattice dns`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from dolfinx_lattice.cli import options
from dolfinx_lattice.cli.commands.run import show_timings


class _Outline(StrEnum):
    full = "full"
    periodic = "periodic"


Outline = Annotated[
    _Outline | None,
    typer.Option(
        "--outline",
        help="The area of struts in the outline: all of it, or their periodic share. "
        "Overrides the case's dns table, whose default is full.",
    ),
]
MaxStruts = Annotated[
    int | None,
    typer.Option(
        "--max-struts",
        metavar="N",
        min=1,
        help="Refuse more struts than this. Overrides the case's dns table, whose default is "
        "5,000,000.",
    ),
]


def dns(
    case: options.CaseFile,
    out: options.Out,
    outline: Outline = None,
    max_struts: MaxStruts = None,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    timings: options.ShowTimings = False,
    petsc: options.Petsc = None,
    pictures: options.Pictures = None,
) -> None:
    """Solve a case with every strut modelled."""
    from dolfinx_lattice.case.resolved import dns_case

    given = settings(outline, max_struts, petsc)
    result = dns_case(
        case, out, resume=resume, overwrite=overwrite, verbose=True, pictures=pictures, **given
    )
    if timings:
        show_timings(result.seconds)


def settings(outline: Outline, max_struts: MaxStruts, petsc: options.Petsc) -> dict[str, Any]:
    """The options that `dns` and `compare` share, as their Python functions take them."""
    name = None if outline is None else outline.value
    return {"outline": name, "max_struts": max_struts, "petsc": options.petsc_options(petsc)}
