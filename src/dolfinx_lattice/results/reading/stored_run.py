"""What a result folder holds."""

import csv
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray
from dolfinx_lattice.curves import Curve
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.reading.field_file import FieldFile
from dolfinx_lattice.results.tables import read_history
from dolfinx_lattice.spreading import spread_out

_CONDITION = re.compile(r"(displacement|traction|force) ([xyz]) on (.*)", re.DOTALL)


@dataclass(frozen=True)
class StoredRun:
    """A run as far as it has come.

    Attributes:
        record: `run.json`.
        summary: `summary.json`, or nothing while it runs and after it was killed.
        history: The columns. Those that the first release lacked are worked out.
    """

    out: Path
    record: dict[str, Any]
    summary: dict[str, Any]
    history: dict[str, FloatArray]

    @classmethod
    def read(cls, out: Path) -> "StoredRun":
        if not (out / folder.RECORD).is_file():
            cause = f"it has no {folder.RECORD}" if out.is_dir() else "it is no folder"
            raise InputError(f"{out}: holds no results of run, dns or compare: {cause}")
        record, path = read_json(out / folder.RECORD), out / folder.HISTORY
        if not isinstance(record.get("problem"), dict):
            raise InputError(f"{out / folder.RECORD}: is not the record of a run")
        run = cls(
            out,
            record,
            read_json(out / folder.SUMMARY),
            read_history(path) if path.exists() else {},
        )
        if not len(run.history.get("step", ())):
            raise InputError(f"{out}: holds no step yet")
        if "drawing" not in record:
            run._add_missing_columns()
        return run

    @cached_property
    def curves(self) -> list[Curve]:
        if "drawing" in self.record:
            return [Curve(**curve) for curve in self.record["drawing"]["curves"]]
        names = {"displacement": ("f", "u")}
        return [
            Curve(
                f"{on}, {axis}",
                *(f"{on}_{start}{axis}" for start in names.get(kind, ("applied_f", "mean_u"))),
            )
            for kind, axis, on, value in self._conditions()
            if value
        ]

    @property
    def is_resolved(self) -> bool:
        """Whether every strut is modelled."""
        return any(
            own.get("model") == "struts" for own in self.record["problem"]["materials"].values()
        )

    def steps(self) -> list[int | None]:
        """Those whose fields are stored. None stands for a last load that was carried past them."""
        numbers = [path.stem.partition("-")[2] for path in self.out.glob(folder.STEP_FILES)]
        steps = sorted(int(number) for number in numbers if number.isdecimal())
        if not (self.out / folder.LAST_CARRIED).exists():
            return [*steps]
        is_new = not steps or self.fields(steps[-1]).load_factor != self.fields(None).load_factor
        return [*steps, *[None] * is_new]

    def fields(self, step: int | None) -> FieldFile:
        return FieldFile(
            self.out / (folder.LAST_CARRIED if step is None else folder.step_file(step)), step
        )

    def marks(self, file: FieldFile) -> list[dict[str, Any]]:
        """See `condition_marks`. The first release's supports are known by how they moved."""
        if "drawing" in self.record:
            return list(self.record["drawing"]["marks"])
        given: dict[tuple[str, str], dict[int, float]] = {}
        for kind, axis, on, value in self._conditions():
            given.setdefault((kind, on), {})[AXES.index(axis)] = value
        marks = []
        for (kind, on), values in given.items():
            arrow = np.array([values.get(axis, 0.0) for axis in range(3)])
            is_its = (file["displacement"] == arrow * file.load_factor)[:, list(values)].all(axis=1)
            points = file["Points"][is_its & (kind == "displacement") & (file.load_factor != 0)]
            points = points[spread_out(points, 7)]
            way = "loaded" if kind != "displacement" else "moved" if arrow.any() else "held"
            arrows = np.tile(arrow / (np.linalg.norm(arrow) or 1.0), (len(points), 1))
            label = f"{on}: {way if kind == 'displacement' else kind}"
            marks.append(
                {"label": label, "kind": way, "has_path": False, "points": points, "arrows": arrows}
            )
        return marks

    def cells(self) -> dict[str, dict[str, Any]]:
        """For a lattice's label: the place of one cell, and its struts' `stress` and `yielded`."""
        if cells := read_json(self.out / folder.CELLS).get("cells"):
            return dict(cells)
        problem, path = self.record["problem"], self.out / folder.STRUTS
        if len(problem["materials"]) > 1 or not path.exists():
            return {}
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            rows = [row for row in csv.DictReader(file) if all(row.values())]
        ((label, material),) = problem["materials"].items()
        last = [
            row
            for row in rows
            if (row["step"], row["probe"]) == (rows[-1]["step"], rows[-1]["probe"])
        ]
        if len(last) != len(material["cell"]["struts"]):
            return {}
        stress = [abs(float(row.get("peak_stress", row["stress"]))) for row in last]
        yielded = [float(row["accumulated_plastic_strain"]) > 0 for row in last]
        return {label: {"place": f"probe {last[0]['probe']}", "stress": stress, "yielded": yielded}}

    def _conditions(self) -> list[tuple[str, str, str, float]]:
        """The first release's: the kind, the axis, the boundary and the value."""
        found = (
            (_CONDITION.fullmatch(key), value)
            for key, value in self.record["problem"]["conditions"].items()
        )
        return [
            (own[1], own[2], own[3], value)
            for own, value in found
            if own
            and f"{own[3]}_{'f' if own[1] == 'displacement' else 'applied_f'}{own[2]}"
            in self.history
        ]

    def _add_missing_columns(self) -> None:
        history = self.history
        if "work" in history:
            return
        for kind, axis, on, value in self._conditions():
            if kind == "displacement":
                history[f"{on}_u{axis}"] = value * history["load_factor"]
        pairs = {(curve.force, curve.displacement) for curve in self.curves}
        steps = sum((history[f][1:] + history[f][:-1]) * np.diff(history[u]) / 2 for f, u in pairs)
        history["work"] = np.append(0.0, np.cumsum(steps + np.zeros(len(history["step"]) - 1)))


def read_json(path: Path) -> dict[str, Any]:
    """Nothing if there is no such file."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    known = range(1, folder.JSON_FORMAT + 1)
    if not isinstance(content, dict) or content.get("format") not in known:
        raise InputError(f"{path}: is of a newer dolfinx-lattice, or of another program")
    return content
