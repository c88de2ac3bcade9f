"""The numbers that the report's script draws, in terms that JSON holds."""

import base64
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.plots.cell import period_outline, visible_pieces
from dolfinx_lattice.plots.curves import axis_titles
from dolfinx_lattice.plots.part.staging import FIELD_NAMES, Stage, step_in_words
from dolfinx_lattice.plots.part.thinning import Thinned
from dolfinx_lattice.results.reading.field_file import FieldFile
from dolfinx_lattice.results.reading.stored_run import StoredRun

# For all parts together, before Base64 adds a third. Plotly itself takes 5 MB.
_BYTES, _MOST_PIECES = 5_500_000, 24_000
_MOST_FRAMES, _MOST_ROWS, _MOST_LINES, _MOST_CELLS = 41, 4000, 3000, 6
_CONSTANT = ["diameter", "mesh_error"]
_TOP = 2**16 - 1


def curves(runs: Sequence[StoredRun], names: Sequence[str]) -> list[dict[str, Any]]:
    """A chart for each pair of quantities, and one of the probes."""
    charts: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for number, (run, name) in enumerate(zip(runs, names, strict=True)):
        history, start = run.history, f"{name}: " * (len(runs) > 1)
        lines = [(axis_titles([c]), c.label, c.displacement, c.force) for c in run.curves]
        probes = [
            f"{probe}_u{axis}"
            for probe in run.record["problem"].get("probes", {})
            for axis in "xyz"
        ]
        lines += [
            (("step", "displacement at probes"), own, "step", own)
            for own in probes
            if own in history
        ][:12]
        for titles, label, across, up in lines or [(("step", "work"), "work", "step", "work")]:
            rows = _kept_rows(history[up], max(_MOST_ROWS // (len(lines) * len(runs) or 1), 100))
            values = {
                key: _short(history[own][rows])
                for key, own in (("x", across), ("y", up), ("steps", "step"))
            }
            charts.setdefault(titles, []).append(
                {"name": start + label, "label": label, "run": number, **values}
            )
    return [{"x": across, "y": up, "lines": lines} for (across, up), lines in charts.items()]


def part(stage: Stage, others: int) -> dict[str, Any]:
    """One of so many parts, with its fields in as many steps as there is room for."""
    surface, run, budget = stage.surface, stage.run, _BYTES // others
    thinned = Thinned(surface, min(_MOST_PIECES, budget // 100))
    names = [name for name in FIELD_NAMES if name in stage.shown]
    changing = [name for name in names if name not in _CONSTANT]
    pieces, points = len(thinned.triangles) + len(thinned.lines), len(thinned.kept)
    count = np.clip(
        (budget - 16 * pieces - 18 * points) // (2 * len(changing) * pieces + 6 * points),
        2,
        _MOST_FRAMES,
    )
    chosen = {
        *np.linspace(0, len(stage.steps) - 1, count).round().astype(int).tolist(),
        stage.steps.index(stage.shown.step),
    }
    steps = [stage.steps[index] for index in sorted(chosen)]

    def fields(file: FieldFile, names: list[str]) -> dict[str, Any]:
        return {
            name: _packed(thinned.values(surface.values(file, name)))
            for name in names
            if name in file
        }

    def frame(file: FieldFile) -> dict[str, Any]:
        motion = _packed(surface.vectors(file, "displacement")[thinned.kept])
        place = len(run.history["step"]) - 0.5 if file.step is None else file.step
        given = {"title": step_in_words(file), "step": place, "factor": file.load_factor}
        return given | {"motion": motion, "fields": fields(file, changing)}

    centre = surface.points.mean(axis=0)
    marks = [
        {
            "label": own.label,
            "kind": own.kind,
            "colour": own.colour,
            "hasPath": own.has_path,
            "arrows": _short(own.arrows),
        }
        | {
            "at": thinned.homes[own.points].tolist(),
            "places": _short(surface.points[own.points] + own.offsets - centre),
        }
        for own in stage.marks
    ]
    has_mode = "buckling_mode" in stage.shown
    return {
        "points": _text((surface.points[thinned.kept] - centre).astype("<f4")),
        "triangles": _text(thinned.triangles.astype("<u4")),
        "lines": _text(thinned.lines.astype("<u4")),
        "frames": [frame(run.fields(step)) for step in steps],
        "constant": fields(stage.shown, _CONSTANT),
        "mode": _packed(surface.vectors(stage.shown, "buckling_mode")[thinned.kept])
        if has_mode
        else None,
        "names": {name: FIELD_NAMES[name] for name in names},
        "shown": steps.index(stage.shown.step),
        "field": stage.field,
        "scale": stage.scale,
        "size": surface.size,
        "isFlat": bool(surface.is_flat),
        "isThinned": thinned.is_thinned,
        "eye": stage.view[2].tolist(),
        "up": stage.up,
        "marks": marks,
    }


def cells(run: StoredRun) -> Iterator[dict[str, Any]]:
    """Each lattice's cell, with its struts' state if the folder has that."""
    states = run.cells()
    lattices = [
        (label, own) for label, own in run.record["problem"]["materials"].items() if "cell" in own
    ]
    for label, material in lattices[:_MOST_CELLS]:
        vectors, nodes, struts, shifts = (
            np.array(material["cell"][key]) for key in ("vectors", "nodes", "struts", "shifts")
        )
        starts, state = nodes[struts[:, 0]], states.get(label, {})
        pieces, kinds = visible_pieces(
            vectors, starts, nodes[struts[:, 1]] + shifts @ vectors - starts
        )
        rotation = state.get("rotation", material["rotation"])
        frame = (
            material["size"]
            * vectors
            @ (np.transpose(rotation) if isinstance(rotation, list) else np.eye(len(vectors)))
        )
        yield {
            "label": label,
            "place": state.get("place"),
            "struts": len(struts),
            "yieldedCount": sum(state.get("yielded", [])),
            "pieces": _short(pieces[:_MOST_LINES] @ frame),
            "outline": _short(period_outline(len(vectors)) @ frame),
            **{
                key: _short(np.array(state[key], dtype=float)[kinds[:_MOST_LINES]])
                for key in ("stress", "yielded")
                if key in state
            },
        }


def _kept_rows(values: FloatArray, most: int) -> np.ndarray:
    """All, or the least and the greatest of each of so many stretches, and the ends."""
    if len(values) <= most:
        return np.arange(len(values))
    stretches = np.array_split(np.arange(len(values)), most // 2)
    return np.unique(
        [
            0,
            len(values) - 1,
            *(own[pick(values[own])] for own in stretches for pick in (np.argmin, np.argmax)),
        ]
    )


def _short(values: FloatArray) -> list[Any]:
    return list(
        np.array([float(f"{value:.7g}") for value in values.flat]).reshape(values.shape).tolist()
    )


def _packed(values: FloatArray) -> dict[str, Any]:
    """In 16 bits between the least and the greatest. Only the least itself becomes 0."""
    low, high = min(float(values.min()), 0.0), float(values.max())
    levels = np.ceil((values - low) * ((_TOP - 0.01) / (high - low or 1.0)))
    return {"low": low, "high": high, "levels": _text(levels.astype("<u2"))}


def _text(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()
