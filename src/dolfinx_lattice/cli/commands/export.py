"""`dolfinx-lattice export`."""

from pathlib import Path
from typing import Annotated

import typer

from dolfinx_lattice.cli import options
from dolfinx_lattice.cli.commands.dns import MaxStruts


def export(
    case: options.CaseFile,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="A .3mf, .stl or .inp file.")],
    trim: Annotated[
        bool,
        typer.Option(
            "--trim/--no-trim", help="Cut off what of the struts' bodies lies outside the part."
        ),
    ] = True,
    unit: Annotated[
        str,
        typer.Option(
            "--unit", metavar="NAME", help="The case's unit of length, which a 3MF file names."
        ),
    ] = "millimeter",
    max_megabytes: Annotated[
        float, typer.Option("--max-megabytes", metavar="N", help="Refuse a larger STL file.")
    ] = 200.0,
    max_struts: MaxStruts = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Write the case's lattice and solids, to print them or to solve them with CalculiX."""
    from dolfinx_lattice.case.designing import export_case

    export_case(
        case,
        out,
        trim=trim,
        unit=unit,
        max_megabytes=max_megabytes,
        max_struts=max_struts,
        overwrite=overwrite,
        verbose=True,
    )
