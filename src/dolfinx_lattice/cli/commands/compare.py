"""`dolfinx-lattice compare`."""

from dolfinx_lattice.cli import options
from dolfinx_lattice.cli.commands.dns import MaxStruts, Outline, settings


def compare(
    case: options.CaseFile,
    out: options.Out,
    outline: Outline = None,
    max_struts: MaxStruts = None,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    petsc: options.Petsc = None,
    estimates: options.Estimates = None,
    pictures: options.Pictures = None,
) -> None:
    """Solve a case two-scale and with every strut, and show how the two differ."""
    from dolfinx_lattice.case.resolved import compare_case

    given = settings(outline, max_struts, petsc) | {"estimates": estimates, "pictures": pictures}
    compare_case(case, out, resume=resume, overwrite=overwrite, verbose=True, **given)
