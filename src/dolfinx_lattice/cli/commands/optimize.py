"""`dolfinx-lattice optimize`."""

from typing import Annotated

import typer

from dolfinx_lattice.cli import options


def optimize(
    case: options.CaseFile,
    out: options.Out,
    max_trials: Annotated[
        int,
        typer.Option(
            "--max-trials", metavar="N", min=1, help="Solve at most so many designs in all."
        ),
    ] = 300,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    petsc: options.Petsc = None,
    estimates: options.Estimates = None,
    pictures: options.Pictures = None,
) -> None:
    """Grade the struts for the case's design table. DIR/case.toml then runs the design."""
    from dolfinx_lattice.case.designing import optimize_case

    optimize_case(
        case,
        out,
        max_trials=max_trials,
        resume=resume,
        overwrite=overwrite,
        petsc=options.petsc_options(petsc),
        verbose=True,
        estimates=estimates,
        pictures=pictures,
    )
