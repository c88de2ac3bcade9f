"""`dolfinx-lattice report`."""

from pathlib import Path
from typing import Annotated

import typer

from dolfinx_lattice.cli.one_lattice import is_spare_rank


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...", help="Result folders of run, dns or compare, finished or not."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write the report here, and leave the folders as they are. "
            "By default it is report.html in the first.",
        ),
    ] = None,
) -> None:
    """Make the report and the pictures again. Several folders stand side by side, on one chart."""
    if is_spare_rank():
        return
    from dolfinx_lattice.plots.report import making

    print(f"The report is {making.report(*folders, out=out)}")
