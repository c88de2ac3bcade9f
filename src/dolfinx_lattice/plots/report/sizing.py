"""What `optimize` found, in plain words."""

import base64
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from dolfinx_lattice.results import folder
from dolfinx_lattice.results.reading.stored_run import read_json

_NAMES = {
    "compliance": "Elastic compliance",
    "work": "Energy",
    "mass": "Mass, or metal volume",
    "max_displacement": "Largest displacement",
    "max_plastic_strain": "Largest plastic strain",
}


def comparison_in_words(summary: dict[str, Any]) -> Iterator[str]:
    """From `design.json`."""
    for name, after in summary["after"].items():
        before, limit = summary["before"].get(name), summary["limits"].get(name)
        line = f"{_NAMES[name]}: {after:.5g}" + ("" if before is None else f", from {before:.5g}")
        if name == "compliance" and before and before * after > 0:
            line += f": {(before / after if after > 0 else after / before):.3g} times as stiff"
        elif before and limit is None:
            line += f": {after / before - 1:+.1%}"
        yield line + ("" if limit is None or name == "mass" else f"; the limit is {limit:.5g}")
    if not summary["before"]:
        yield "The part as it was given does not carry the loads"
    failed = f", of which {summary['failed_trials']} did not converge" * bool(
        summary["failed_trials"]
    )
    low, high = summary["diameter"]
    yield f"Diameters from {low:.4g} to {high:.4g}, after {summary['trials']} trials{failed}"


def design_html(out: Path) -> str:
    """Nothing unless the folder holds a design."""
    if not (summary := read_json(out / folder.DESIGN)):
        return ""
    state, headline = "good", f"Sized for {summary['goal']['objective']}."
    if summary["failure"]:
        state, headline = "bad", f"{summary['failure']}."
    elif not summary["settled"]:
        state, headline = "doubtful", f"{headline} The search had not settled."
    elif summary["warnings"]:
        state, headline = "doubtful", f"{headline} The design has warnings: see the verdict."
    lines = "".join(f"<li>{escape(line)}</li>" for line in comparison_in_words(summary))
    text = f'<p class="ending {state}"><b>{escape(headline)}</b></p><ul>{lines}</ul>'
    if (picture := out / folder.DESIGN_PICTURE).exists():
        source = base64.b64encode(picture.read_bytes()).decode()
        text += (
            f'<img src="data:image/png;base64,{source}" alt="The diameters" style="max-width:100%">'
        )
    return text
