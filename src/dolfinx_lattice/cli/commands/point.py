"""`dolfinx-lattice point`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dolfinx_lattice.cli import options
from dolfinx_lattice.cli.one_lattice import (
    WhichLattice,
    chosen_lattices,
    is_spare_rank,
    prepare_folder,
)
from dolfinx_lattice.errors import ConvergenceError, InputError

_PLOT = "stress-strain.png"
_WARNINGS = {
    "buckling_ratio": (1.0, "struts pass their buckling load, which the model ignores"),
    "strut_strain": (0.05, "struts leave the small-strain range (5%)"),
}


def point(
    case: options.CaseFile,
    strain: Annotated[
        Path,
        typer.Option(
            metavar="CSV",
            help="Total strains, a step a row, in columns eps_xx ... gamma_xy. "
            "Components that are left out are stress-free.",
        ),
    ],
    out: options.Out,
    lattice: WhichLattice = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Drive one material point of a case's lattice along a strain path."""
    if is_spare_rank():
        return
    from dolfinx_lattice.case.schema import load_case

    loaded = load_case(case)
    index, *others = chosen_lattices(loaded, lattice)
    if others:
        raise InputError(f"{case}: has {len(others) + 1} lattices; choose one with --lattice N")

    from dolfinx_lattice.case.materials import build_lattice
    from dolfinx_lattice.case.strain_path import read_strain_path
    from dolfinx_lattice.micro.density import checked_area, remarks
    from dolfinx_lattice.micro.driving import point_steps
    from dolfinx_lattice.micro.laws.strut_laws import law_warnings
    from dolfinx_lattice.micro.voigt import STRAIN_NAMES
    from dolfinx_lattice.plots.properties import draw_response
    from dolfinx_lattice.results.folder import CHECKPOINT, HISTORY
    from dolfinx_lattice.results.tables import Table

    model = build_lattice(loaded, index)
    with loaded.at("lattice", index, "cell"):
        model.require_rigid()
    strains, ignored = read_strain_path(strain, model.dim)
    if os.path.lexists(out / CHECKPOINT):
        raise InputError(f"{out} holds the results of a run: choose another folder")
    prepare_folder(out, (HISTORY, _PLOT), overwrite)
    free = [name[-2:] for name in STRAIN_NAMES[model.dim] if name not in strains]
    print(f"Driven: {', '.join(strains)}")
    print(f"Stress-free: {', '.join(free) or 'none'}")
    if ignored:
        print(f"Columns not read: {', '.join(ignored)}")

    notes, warnings = remarks(model, loaded.thickness, checked_area(model, loaded.thickness))
    for note in notes:
        print(f"Note: {note}")
    for warning in law_warnings(model.law) + warnings:
        print(f"Warning: {warning}")

    rows: list[dict[str, float]] = []
    try:
        for row in point_steps(model, strains, loaded.thickness):
            if not rows:
                table = Table(out / HISTORY, list(row))
            table.append([list(row.values())])
            rows.append(row)
    except ConvergenceError as error:
        raise ConvergenceError(f"{error}. {len(rows)} steps are kept in {out}") from None
    history = {name: [row[name] for row in rows] for name in rows[0]}
    draw_response(history, list(strains), model.cell.name, out / _PLOT)
    for field, (limit, message) in _WARNINGS.items():
        if past := [row["step"] for row in rows if row[field] > limit]:
            print(f"Warning: from step {past[0]}, {message} (column {field})")
    print(f"Wrote {len(rows)} steps to {out / HISTORY}, and {out / _PLOT}")
