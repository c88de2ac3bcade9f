"""The struts at each probe: their state in every step, and a picture of the last."""

import csv
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.macro.problem import Step
from dolfinx_lattice.macro.readings.solution import Solution
from dolfinx_lattice.plots.cell import cell_figure, periods
from dolfinx_lattice.plots.painter import Job
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.tables import Table, as_text
from dolfinx_lattice.runtime.parallel import collectively, on_root

_RESULTS = ("strain", "stress", "plastic_strain", "accumulated_plastic_strain", "buckling_ratio")
_BENDING = ("peak_stress", "moment_start", "moment_end", "torque", "yielded_start", "yielded_end")


class StrutReport:
    """Does nothing if no probe lies in a homogenized lattice. Collective."""

    def __init__(self, out: Path, solution: Solution, next_step: int) -> None:
        self._out, self._comm, self._sites = out, solution.comm, solution.probe_sites()
        bends = any(site.lattice._bending for site in self._sites.values())
        self._results = _RESULTS + _BENDING * bends
        self._table = on_root(self._comm, lambda: self._open(next_step)) if self._sites else None

    def append(self, step: Step) -> None:
        rows = []
        for name, site in self._sites.items():
            struts = _with_bending(site.struts())
            values = zip(*(struts[key].tolist() for key in self._results), strict=True)
            start = step.number, step.load_factor, as_text(name)
            rows += [(*start, strut, *row) for strut, row in enumerate(values)]
        with collectively(self._comm):
            if self._table is not None:
                self._table.append(rows)

    def pictures(self) -> dict[str, Job]:
        """By their files' names."""
        jobs: dict[str, Job] = {}
        for number, (name, site) in enumerate(self._sites.items(), start=1):
            lattice, safe_name = site.lattice, re.sub(r"[^\w-]+", "_", name)[:40]
            frame = periods(lattice, site.rotation)
            title = f"{name}: the cell at {format_point(site.position)}"
            file = folder.CELL_PICTURES.replace("*", f"{number}-{safe_name}")
            jobs[file] = partial(cell_figure, lattice.cell, frame, title, **_marks(site.struts()))
        return jobs

    def _open(self, next_step: int) -> Table:
        path, kept = self._out / folder.STRUTS, []
        header = ("step", "load_factor", "probe", "strut", *self._results)
        if next_step > 0 and path.exists():
            with path.open(newline="", encoding="utf-8", errors="replace") as file:
                rows = [row for row in csv.reader(file) if len(row) == len(header)]
            kept = [row for row in rows if row[0].isdecimal() and int(row[0]) < next_step]
        return Table(path, header, kept)


def worst_cells(solution: Solution) -> dict[str, Any]:
    """The most strained cell of each lattice, in terms that JSON holds. Collective."""
    cells = {}
    for label, site in solution.worst_sites().items():
        struts = _with_bending(site.struts())
        cells[label] = {
            "place": f"{format_point(site.position)}, where it is most strained",
            "rotation": site.rotation.tolist(),
            "stress": struts["peak_stress"].tolist(),
            "yielded": (struts["accumulated_plastic_strain"] > 0).tolist(),
        }
    return cells


def _with_bending(struts: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """A pinned strut's readings in the terms of one that bends."""
    has_yielded = 1.0 * (struts["accumulated_plastic_strain"] > 0)
    pinned = [np.abs(struts["stress"]), *[0 * has_yielded] * 3, has_yielded, has_yielded]
    return dict(zip(_BENDING, pinned, strict=True)) | struts


def _marks(struts: dict[str, FloatArray]) -> dict[str, Any]:
    if "peak_stress" not in struts:
        return {"values": struts["stress"], "highlighted": struts["accumulated_plastic_strain"] > 0}
    hinges = np.column_stack([struts["yielded_start"], struts["yielded_end"]])
    return {"values": struts["peak_stress"], "label": "peak fibre stress", "hinges": hinges}
