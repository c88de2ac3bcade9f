"""The `dolfinx-lattice` command."""

from collections.abc import Sequence
from typing import Annotated

import typer

from dolfinx_lattice import __version__
from dolfinx_lattice.cli.commands.cell import cell
from dolfinx_lattice.cli.commands.compare import compare
from dolfinx_lattice.cli.commands.dns import dns
from dolfinx_lattice.cli.commands.examples import examples
from dolfinx_lattice.cli.commands.export import export
from dolfinx_lattice.cli.commands.mesh import mesh
from dolfinx_lattice.cli.commands.optimize import optimize
from dolfinx_lattice.cli.commands.point import point
from dolfinx_lattice.cli.commands.report import report
from dolfinx_lattice.cli.commands.run import run
from dolfinx_lattice.cli.guard import guarded

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(run)
app.command()(mesh)
app.command()(cell)
app.command()(point)
app.command()(dns)
app.command()(compare)
app.command()(optimize)
app.command()(export)
app.command()(report)
app.command()(examples)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dolfinx-lattice {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate parts made of elastoplastic strut lattice.

    Exit status: 0 done, 2 bad input, 3 no convergence, 1 any other failure.
    """


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = None if argv is None else [str(argument) for argument in argv]
    return guarded(lambda: typer.main.get_command(app).main(arguments, "dolfinx-lattice"))
