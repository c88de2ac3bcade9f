"""`dolfinx-lattice cell`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dolfinx_lattice.cli import options
from dolfinx_lattice.cli.one_lattice import (
    WhichLattice,
    chosen_lattices,
    is_spare_rank,
    prepare_folder,
)
from dolfinx_lattice.errors import InputError

if TYPE_CHECKING:
    from dolfinx_lattice.cells.unit_cell import UnitCell
    from dolfinx_lattice.micro.analysis import CellAnalysis

_REPORT, _TOGETHER = "cell.json", "cells.png"
_PICTURES = ("cell", "modulus", "yield-surface")


def _for_a_cell(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="For a CELL (a CASE has its own)")


def cell(
    source: Annotated[
        str,
        typer.Argument(
            metavar="CASE|CELL",
            help="A case file, a built-in cell's name, or a file of a cell in any format.",
        ),
    ],
    others: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CELL]...",
            help="Further cells, to compare in one table. All get one relative density (0.1), and "
            "by default fused joints.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Draw the cell, its modulus and its yield surface here."),
    ] = None,
    overwrite: options.Overwrite = False,
    lattice: WhichLattice = None,
    name: Annotated[str | None, _for_a_cell("Which cell of a catalogue or a 3MF file.")] = None,
    vectors: Annotated[str | None, _for_a_cell("A graph's periods, as '[[2, 0], [1, 3]]'.")] = None,
    size: Annotated[float | None, _for_a_cell("Scales the drawing (1).")] = None,
    joints: Annotated[str | None, _for_a_cell("pinned, rigid or fused (pinned).")] = None,
    area: Annotated[
        float | None, _for_a_cell("The struts' cross-section (the file's, or 0.01 size²).")
    ] = None,
    diameter: Annotated[float | None, _for_a_cell("Of round struts, instead.")] = None,
    wall: Annotated[float | None, _for_a_cell("The thickness of 2D walls, instead.")] = None,
    relative_density: Annotated[float | None, _for_a_cell("Instead.")] = None,
    angle: Annotated[float | None, _for_a_cell("Turns it about z, in degrees (0).")] = None,
    thickness: Annotated[float | None, _for_a_cell("Of a 2D part (1).")] = None,
    young_modulus: Annotated[float | None, _for_a_cell("Of the struts (1).")] = None,
    yield_stress: Annotated[float | None, _for_a_cell("Of the struts (1).")] = None,
    poisson_ratio: Annotated[float | None, _for_a_cell("Of the struts (0.3).")] = None,
) -> None:
    """Give a cell's density, stiffness, engineering constants, mechanisms, yield and buckling."""
    if is_spare_rank():
        return
    from dolfinx_lattice.cells.library import is_cell, load_cell

    numbers = {
        "size": size,
        "area": area,
        "diameter": diameter,
        "wall": wall,
        "relative_density": relative_density,
        "angle": angle,
        "thickness": thickness,
        "young_modulus": young_modulus,
        "yield_stress": yield_stress,
        "poisson_ratio": poisson_ratio,
    }
    given = {key: value for key, value in numbers.items() if value is not None}
    if others:
        found = _at_one_density(
            [source, *others],
            (joints or "fused").lower(),
            given,
            lattice=lattice,
            name=name,
            vectors=vectors,
        )
    elif not is_cell(source):
        words = {"name": name, "joints": joints, "vectors": vectors}
        for key in [*given, *(key for key, word in words.items() if word is not None)]:
            raise InputError(f"{_option(key)} is for a cell, but {source} is a case: set it there")
        found = _of_case(source, lattice)
    elif lattice is not None:
        raise InputError(f"--lattice is for a case, but {source} is a cell")
    else:
        drawn = load_cell(source, name, vectors=_rows(vectors))
        found = [(_of_cell(drawn, (joints or "pinned").lower(), given), None)]

    from dolfinx_lattice.cells.reach import directions_reached
    from dolfinx_lattice.cli.commands.cell_summary import side_by_side, summarize

    for analysis, _ in found:
        if not directions_reached(analysis.lattice.cell):  # There is nothing to report.
            analysis.lattice.require_rigid()
    reports = [analysis.report() | {"region": region} for analysis, region in found]
    whole = reports[0] | ({"lattices": reports} if len(reports) > 1 else {})
    text = json.dumps({"cells": reports} if others else whole, indent=2, allow_nan=False)
    if out is not None:
        _write(out, [analysis for analysis, _ in found], text, overwrite, bool(others))
    if as_json:
        print(text)
    else:
        print(side_by_side(reports) if others else "\n\n".join(map(summarize, reports)))
        print(f"\nThe pictures are in {out}" if out else "\nFor pictures, add --out DIR")


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _of_case(path: str, number: int | None) -> list[tuple[CellAnalysis, str | int | None]]:
    from dolfinx_lattice.case.materials import build_lattice
    from dolfinx_lattice.case.schema import load_case
    from dolfinx_lattice.micro.analysis import CellAnalysis

    case = load_case(path)
    return [
        (CellAnalysis(build_lattice(case, index), case.thickness), case.lattice[index].region)
        for index in chosen_lattices(case, number)
    ]


def _at_one_density(
    sources: list[str], joints: str, given: dict[str, float], **for_one: object
) -> list[tuple[CellAnalysis, str | int | None]]:
    from dolfinx_lattice.cells.library import is_cell, load_cell

    for key in (key for key, value in for_one.items() if value is not None):
        raise InputError(f"{_option(key)} is for one cell, and several were given")
    for key in given.keys() & {"area", "diameter", "wall"}:
        raise InputError(f"{_option(key)}: several cells are compared at one --relative-density")
    for source in (source for source in sources if not is_cell(source)):
        raise InputError(f"{source} is a case, and only cells can be compared")
    drawn = list(map(load_cell, sources))
    for other in (other for other in drawn if other.dim != drawn[0].dim):
        raise InputError(f"{drawn[0].name!r} is {drawn[0].dim}D and {other.name!r} is {other.dim}D")
    found: list[tuple[CellAnalysis, str | int | None]] = []
    for own in drawn:
        try:
            found.append((_of_cell(own, joints, {"relative_density": 0.1} | given), None))
        except InputError as error:
            raise InputError(f"cell {own.name!r}: {error}") from None
    return found


def _rows(vectors: str | None) -> Any:
    try:
        return None if vectors is None else json.loads(vectors)
    except ValueError:
        raise InputError(
            f"--vectors: must be rows, as '[[2, 0], [1, 3]]', not {vectors!r}"
        ) from None


def _of_cell(drawn: UnitCell, joints: Any, given: dict[str, float]) -> CellAnalysis:
    from dolfinx_lattice.micro.analysis import CellAnalysis
    from dolfinx_lattice.micro.density import checked_area
    from dolfinx_lattice.micro.lattice import Lattice
    from dolfinx_lattice.micro.laws.strut_laws import VoceLaw
    from dolfinx_lattice.micro.section import KEYS
    from dolfinx_lattice.textfiles.toml_file import as_number, as_positive

    for key, value in given.items():
        try:
            (as_number if key in ("angle", "poisson_ratio") else as_positive)(value)
        except ValueError as error:
            raise InputError(f"{_option(key)}: {error}") from None
    size = given.get("size", 1.0)
    if "thickness" in given and drawn.dim == 3:
        raise InputError(f"--thickness is for 2D parts, but '{drawn.name}' is a 3D cell")
    law = VoceLaw(
        given.get("young_modulus", 1.0),
        given.get("yield_stress", 1.0),
        poisson_ratio=given.get("poisson_ratio", 0.3),
    )
    chosen: dict[str, Any] = {key: given[key] for key in KEYS if key in given}
    section = chosen or ({} if drawn.diameter else {"area": 0.01 * size**2})
    lattice = Lattice(
        drawn, law, **section, joints=joints, size=size, angle=given.get("angle", 0.0)
    )
    thickness = given.get("thickness", 1.0)
    if chosen or drawn.diameter or joints == "fused":
        checked_area(lattice, thickness)
    return CellAnalysis(lattice, thickness)


def _write(
    out: Path, analyses: list[CellAnalysis], report: str, overwrite: bool, together: bool
) -> None:
    from dolfinx_lattice.plots.cell import draw_cell
    from dolfinx_lattice.plots.properties import draw_modulus, draw_together, draw_yield_surface
    from dolfinx_lattice.results.files import replacing

    endings = [f"-{n}" for n in range(1, len(analyses) + 1)] if len(analyses) > 1 else [""]
    names = [[f"{picture}{ending}.png" for picture in _PICTURES] for ending in endings]
    prepare_folder(
        out,
        [_REPORT, *[_TOGETHER] * together, *(name for group in names for name in group)],
        overwrite,
    )
    with replacing(out / _REPORT) as partial:
        partial.write_text(report + "\n", encoding="utf-8")
    if together and (rigid := [own for own in analyses if not len(own.mechanisms)]):
        draw_together(rigid, out / _TOGETHER)
    for analysis, (drawing, modulus, surface) in zip(analyses, names, strict=True):
        lattice = analysis.lattice
        marks: dict[str, Any] = {}
        if lattice._bending and not len(analysis.mechanisms):
            title = (
                f"{lattice.cell.name}: the first hinges under stress along {'xyz'[lattice.dim - 1]}"
            )
            marks = {"hinges": analysis._first_hinges(), "title": title}
        draw_cell(lattice, out / drawing, **marks)
        if not len(analysis.mechanisms):
            draw_modulus(analysis, out / modulus)
            draw_yield_surface(analysis, out / surface)
