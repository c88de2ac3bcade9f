"""Put the report together: one file, which needs no network."""

import json
from collections.abc import Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path

from dolfinx_lattice.errors import InstallationError
from dolfinx_lattice.plots.part.deformed import COLOURS
from dolfinx_lattice.plots.part.staging import Stage
from dolfinx_lattice.plots.report import contents
from dolfinx_lattice.plots.report.verdict import verdict_html
from dolfinx_lattice.results.files import replacing
from dolfinx_lattice.results.reading.stored_run import StoredRun
from dolfinx_lattice.textfiles.toml_writing import as_toml

_HERE = Path(__file__).parent
# A browser has only so many canvases that draw in 3D.
MOST_PARTS = 4
_LONGEST_INPUTS = 200_000
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


def write_page(
    path: Path,
    title: str,
    runs: Sequence[StoredRun],
    names: Sequence[str],
    stages: Sequence[Stage | str],
    differences: dict[str, float] | None = None,
    design: str = "",
) -> None:
    """The runs stand side by side. In place of a stage may be the reason why there is none."""
    shown = sum(isinstance(stage, Stage) for stage in stages)
    data = {
        "colours": COLOURS,
        "charts": contents.curves(runs, names),
        "parts": [
            contents.part(stage, shown) if isinstance(stage, Stage) else None for stage in stages
        ],
        "cells": [
            list(contents.cells(run))
            if number < MOST_PARTS and (number == 0 or not run.is_resolved)
            else []
            for number, run in enumerate(runs)
        ],
    }

    def columns(bodies: Sequence[str]) -> str:
        heads = [f"<h3>{escape(name)}</h3>" * (len(runs) > 1) for name in names]
        own = "".join(
            f"<div>{head}{body}</div>" for head, body in zip(heads, bodies, strict=False) if body
        )
        return f'<div class="columns">{own}</div>'

    parts = [
        f'<div id="part-{n}"></div>' if isinstance(own, Stage) else f"<p>{escape(own)}</p>"
        for n, own in enumerate(stages)
    ]
    cells = [
        f'<div id="cells-{number}"></div>' * bool(own) for number, own in enumerate(data["cells"])
    ]
    sections = {
        "The design": design,
        "Verdict": columns(list(map(verdict_html, runs))) + _differences(differences or {}),
        "Curves": '<div id="charts" class="columns"></div>',
        "The part": _CONTROLS * bool(shown) + columns(parts),
        "The cell": columns(cells) * any(cells),
        "To repeat it": columns(list(map(_inputs, runs))),
    }
    body = "".join(
        f"<section><h2>{name}</h2>{own}</section>\n" for name, own in sections.items() if own
    )
    head = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>\n'
        f"<style>{(_HERE / 'page.css').read_text(encoding='utf-8')}</style></head>\n"
        f"<body><h1>{escape(title)}</h1><p>Units are those of the case.</p>\n{body}"
    )
    # With no "<" in it, the users' text cannot end the element.
    numbers = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    with replacing(path) as partial, partial.open("wb") as file:
        file.write(head.encode(errors="replace"))
        file.write(f'<script id="data" type="application/json">{numbers}</script>\n'.encode())
        for script in (_plotly(), _HERE / "page.js"):
            file.writelines([b"<script>", script.read_bytes(), b"</script>\n"])
        file.write(b"</body></html>\n")


_CONTROLS = """<div class="controls">
<label>Field <select id="field"></select></label>
<label>Displacements × <input id="scale" type="number" min="0" step="any"></label>
<label class="wide">Step <input id="step" type="range" min="0" step="1"></label>
</div>"""


def _plotly() -> Path:
    """The script alone. Importing the package would take longer than writing the page."""
    found = find_spec("plotly")
    script = Path(found.origin or "").with_name("package_data") / "plotly.min.js" if found else None
    if script is None or not script.is_file():
        raise InstallationError("the report needs Plotly's script: pip install plotly")
    return script


def _differences(differences: dict[str, float]) -> str:
    if not differences:
        return ""
    rows = "".join(
        f"<li><span>{escape(name)}</span> {value:+.1%}</li>"
        for name, value in differences.items()
        if abs(value) >= 0.0005
    )
    remark = "Two-scale less every strut, where that is largest, over the resolved peak."
    remark += " Columns of the history that are not listed agree."
    return f'<h4>Differences</h4><p class="remark">{remark}</p><ul class="gaps">{rows}</ul>'


def _inputs(run: StoredRun) -> str:
    record, case = run.record, run.record.get("case", {})
    versions = ", ".join(f"{name} {own}" for name, own in record.get("versions", {}).items())
    ranks = f"{record['ranks']} rank{'s' * (record['ranks'] != 1)}"
    if "mesh" in case:
        command = "dns" if run.is_resolved else "run"
        how = f"Save this as case.toml, and run: dolfinx-lattice {command} case.toml --out DIR."
        how += " Files that it names are needed too."
        # The record has every default, and a shape refuses those that are not its own.
        shape = case["mesh"].get("shape")
        foreign = ["time_limit"] * bool(shape) + ["thickness"] * (shape == "box")
        mesh = {key: value for key, value in case["mesh"].items() if key not in foreign}
        text = as_toml(case | {"mesh": mesh})
    else:
        how, text = (
            "It was run from Python, with these inputs.",
            json.dumps({"case": case, "problem": record["problem"]}, indent=1, ensure_ascii=False),
        )
    if len(text) > _LONGEST_INPUTS:
        text = f"{text[:_LONGEST_INPUTS]}\n… run.json has the rest"
    details = f"<summary>The case</summary><p>{how}</p><pre>{escape(text)}</pre>"
    return f"<p>{escape(versions)}; on {ranks}.</p><details>{details}</details>"
