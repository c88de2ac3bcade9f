"""`dolfinx-lattice run`."""

from dolfinx_lattice.cli import options


def run(
    case: options.CaseFile,
    out: options.Out,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    timings: options.ShowTimings = False,
    petsc: options.Petsc = None,
    estimates: options.Estimates = None,
    pictures: options.Pictures = None,
) -> None:
    """Solve a case two-scale: a continuum with a periodic cell at each quadrature point."""
    from dolfinx_lattice.case.running import run_case

    given = options.petsc_options(petsc)
    result = run_case(
        case,
        out,
        resume=resume,
        overwrite=overwrite,
        petsc=given,
        verbose=True,
        estimates=estimates,
        pictures=pictures,
    )
    if timings:
        show_timings(result.seconds)


def show_timings(seconds: dict[str, float]) -> None:
    from rich.table import Column, Table

    from dolfinx_lattice.running.console import say_table

    numbers = (Column(name, justify="right") for name in ("seconds", "share"))
    table, total = Table("phase (rank 0)", *numbers, box=None), sum(seconds.values())
    for phase, spent in sorted(seconds.items(), key=lambda item: -item[1]):
        table.add_row(phase, f"{spent:.3f}", f"{spent / total:.0%}")
    say_table(table)
