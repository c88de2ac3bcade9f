"""`dolfinx-lattice mesh`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dolfinx_lattice.cli import options
from dolfinx_lattice.cli.one_lattice import is_spare_rank, prepare_folder
from dolfinx_lattice.errors import InputError

if TYPE_CHECKING:
    from dolfinx_lattice.mesh.part import Part

_FILES = _REPORT, _PICTURE = "mesh.json", "mesh.png"
_SIZES = {"points": "count", "edges": "length", "faces": "area"}


def mesh(
    source: Annotated[
        Path, typer.Argument(metavar="CASE|FILE", help="A case file, a mesh file or a CAD file.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw the groups here, with their labels.")
    ] = None,
    overwrite: options.Overwrite = False,
    element_size: Annotated[float | None, typer.Option(help="For a CAD FILE.")] = None,
) -> None:
    """List a part's regions and boundaries, with their sizes and places, and draw them."""
    if is_spare_rank():
        return
    part = _part(source, element_size)

    from dolfinx_lattice.mesh.survey import survey
    from dolfinx_lattice.results.files import replacing

    report = survey(part)
    text = json.dumps(report, indent=2, ensure_ascii=False)
    if out is not None:
        from dolfinx_lattice.plots.figures import save_figure
        from dolfinx_lattice.plots.groups import groups_figure

        prepare_folder(out, _FILES, overwrite)
        with replacing(out / _REPORT) as partial:
            partial.write_text(text + "\n", encoding="utf-8")
        save_figure(groups_figure(part), out / _PICTURE)
    if as_json:
        print(text)
    else:
        print(*_lines(report), sep="\n")
        print(f"\nThe picture is {out / _PICTURE}" if out else "\nFor a picture, add --out DIR")


def _part(source: Path, element_size: float | None) -> Part:
    from dolfinx_lattice.case.schema import load_geometry
    from dolfinx_lattice.runtime.environment import require_fenicsx
    from dolfinx_lattice.runtime.progress import report_progress

    case = load_geometry(source) if source.suffix.lower() == ".toml" else None
    if case is not None and element_size is not None:
        raise InputError(f"--element-size is for a CAD file, but {source} is a case: set it there")
    require_fenicsx()
    from mpi4py import MPI

    from dolfinx_lattice.case.build import build_part
    from dolfinx_lattice.mesh.reading import read_mesh

    if case is not None:
        return build_part(case, MPI.COMM_SELF, verbose=False)
    return read_mesh(
        source, degree=2, element_size=element_size, comm=MPI.COMM_SELF, announce=report_progress
    )


def _lines(report: dict[str, Any]) -> list[str]:
    bulk = "area" if report["dim"] == 2 else "volume"
    lines = [f"{report['elements']:,} elements ({report['element']}), {_place(report, bulk)}"]
    for heading in ("regions", "boundaries"):
        entries = report[heading]
        names = [_name(entry) for entry in entries]
        lines += ["", f"{heading.capitalize()}{'' if entries else ': none'}"]
        for name, entry in zip(names, entries, strict=True):
            told = (
                f"cannot be used: {entry['flaw']}"
                if "flaw" in entry
                else _place(entry, _SIZES.get(entry.get("kind"), bulk))
            )
            lines.append(f"  {name:<{max(map(len, names))}}  {told}")
    return lines + [f"Note: {note}" for note in report["notes"]]


def _name(entry: dict[str, Any]) -> str:
    number = "" if entry["number"] is None else entry["number"]
    return f"{number:>3}  {'' if entry['name'] is None else repr(entry['name'])}"


def _place(entry: dict[str, Any], size: str) -> str:
    def row(values: list[float]) -> str:
        return f"({', '.join(f'{value:.5g}' for value in values)})"

    low, high = entry["bounds"]
    told = (
        f"{size} {entry['size']:.5g}, centre {row(entry['centre'])}, from {row(low)} to {row(high)}"
    )
    if entry.get("normal"):
        told += f", flat, normal {row(entry['normal'])}"
    return told + ", inside the part" * entry.get("inner", False)
