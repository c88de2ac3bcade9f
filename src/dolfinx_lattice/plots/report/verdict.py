"""What a run found, in plain words."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from dolfinx_lattice.curves import Curve
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.reading.stored_run import StoredRun

# Ends the warning about a picture that failed, which says nothing of the part.
TRY_AGAIN = "The results are whole, and dolfinx-lattice report tries again"


class Figure(NamedTuple):
    """A number of the verdict, as text."""

    name: str
    value: str
    remark: str


def verdict_html(run: StoredRun) -> str:
    state, headline, detail = _ending(run)
    warnings = [own for own in run.summary.get("warnings", []) if not own.endswith(TRY_AGAIN)]
    if warnings and state == "good":
        state, headline = (
            "doubtful",
            f"{headline}, with {len(warnings)} warning{'s' * (len(warnings) > 1)}",
        )
    figures = "".join(
        f"<div><dt>{name}</dt><dd><b>{escape(value)}</b> <small>{escape(remark)}</small></dd></div>"
        for name, value, remark in _figures(run)
    )
    lists = (
        ("Warnings", warnings),
        ("How far off it may be", list(_estimates(run))),
        ("Notes", run.summary.get("notes", [])),
    )
    ending = f'<p class="ending {state}"><b>{headline}.</b> {escape(detail)}</p>'
    listed = "".join(_list(title, items) for title, items in lists if items)
    return f'{ending}<dl class="figures">{figures}</dl>{listed}'


def _list(title: str, items: list[str]) -> str:
    rows = "".join(f"<li>{escape(own)}</li>" for own in items)
    return f'<h4>{title}</h4><ul class="{title[:4].lower()}">{rows}</ul>'


def _ending(run: StoredRun) -> tuple[str, str, str]:
    summary, loading = run.summary, run.record.get("case", {}).get("loading", {})
    done = f"{run.history['step'][-1]:.0f}"
    if "steps" in loading:
        done += f" of {loading['steps'] * (len(loading['path']) - 1)}"
    if summary.get("finished"):
        return "good", "Finished", f"All {run.history['step'][-1]:.0f} steps converged."
    if not summary:
        is_running = folder.is_claimed(run.out)
        rest = (
            "Its warnings come when it ends."
            if is_running
            else "It was killed, or runs on another machine. --resume continues it."
        )
        return (
            "doubtful",
            "Still running" if is_running else "Unfinished",
            f"{done} steps are done. {rest}",
        )
    cause = str(summary.get("failure") or "").strip().rstrip(".")
    detail = f"{done} steps are done. {cause[:1].upper()}{cause[1:]}."
    if summary.get("collapsed"):
        return "bad", "The part collapsed", detail
    if cause.startswith("stopped"):
        return "doubtful", escape(f"S{cause[1:]}"), f"{done} steps are done. --resume continues it."
    return "bad", "Did not converge", detail


def _figures(run: StoredRun) -> Iterator[Figure]:
    history, curve, yielded = run.history, _main_curve(run), _first_yield(run)
    if curve is not None:
        forces, motions = history[curve.force], history[curve.displacement]
        changes = np.abs([np.diff(forces), np.diff(motions)])
        for step in (
            np.flatnonzero((changes > 1e-6 * changes.max(axis=1, keepdims=True)).all(axis=0))[:1]
            + 1
        ):
            slope = (forces[step] - forces[step - 1]) / (motions[step] - motions[step - 1])
            is_secant = yielded is not None and yielded[0] < step
            how = f"a secant in step {step}, which may be past yield" if is_secant else "elastic"
            yield Figure(
                "Stiffness",
                _number(abs(slope)),
                f"{curve.label}: {curve.load} over {curve.motion}, {how}",
            )
    if yielded is None:
        yield Figure(
            "First yield",
            "none",
            "no strut has yielded" if run.summary.get("finished") else "so far",
        )
    else:
        before, after = yielded
        name, values = (
            ("load factor", history["load_factor"])
            if curve is None
            else (f"{curve.label}: {curve.load}", history[curve.force])
        )
        if after >= len(values):
            yield Figure(
                "First yield", f"past {_number(values[before])}", f"{name}, after step {before}"
            )
        else:
            when = (
                f"in step {after}" if after == before + 1 else f"between steps {before} and {after}"
            )
            start = f"{_number(values[before])} to" if before else "within"
            yield Figure("First yield", f"{start} {_number(values[after])}", f"{name}, {when}")
    if curve is not None:
        last = run.summary.get("values", {}).get(curve.force, 0.0)  # It may lie past the last step.
        step = int(np.abs(np.append(forces, last * (1 - 1e-9))).argmax())
        peak, when = (
            (forces[step], f"in step {step}")
            if step < len(forces)
            else (last, "at the last load carried")
        )
        yield Figure(f"Peak {escape(curve.load)}", _number(peak), f"{curve.label}, {when}")
    work = run.summary.get("values", {}).get("work", history["work"][-1])
    most = history["work"].max()
    is_back = work < 0.99 * most
    work = 0.0 if abs(work) < 1e-6 * most else work
    yield Figure(
        "Energy",
        _number(work),
        "the work of all loads" + f", after {_number(most)} at the most" * int(is_back),
    )
    yield _mass(run)


def _mass(run: StoredRun) -> Figure:
    given = run.record.get("drawing", {})
    share = given.get("relative_density")
    filled = "" if share is None else f"the lattice's relative density is {share:.3g}"
    if given.get("mass") is not None:
        return Figure("Mass", _number(given["mass"]), filled)
    if "metal_volume" in given:
        return Figure(
            "Metal volume",
            _number(given["metal_volume"]),
            f"{filled}; give a density for the mass".removeprefix("; "),
        )
    return Figure("Mass", "unknown", "this folder does not record it")


def _main_curve(run: StoredRun) -> Curve | None:
    """That of the most work."""

    def work(curve: Curve) -> float:
        unit = np.radians(1.0) if curve.load == "moment" else 1.0
        return float(
            unit * np.ptp(run.history[curve.force]) * np.ptp(run.history[curve.displacement])
        )

    return max(run.curves, key=work, default=None) if len(run.history["step"]) > 1 else None


def _first_yield(run: StoredRun) -> tuple[int, int] | None:
    """The last step that is known to be elastic, and the first that is known to have yielded."""
    if "first_yield_step" in run.summary:
        step = run.summary["first_yield_step"]
        return None if step is None else (step - 1, step)
    before = 0
    for stored in run.steps():
        step = len(run.history["step"]) if stored is None else stored
        if run.fields(stored).has_yielded:
            return before, step
        before = min(step, len(run.history["step"]) - 1)
    return None


def _estimates(run: StoredRun) -> Iterator[str]:
    summary = run.summary
    if (error := summary.get("mesh_error")) is not None:
        yield f"The mesh makes the part {_percent(error)} too stiff."
    if (gap := summary.get("size_effect")) is not None:
        way = "stiffer" if gap >= 0 else "softer"
        yield f"The real lattice is {_percent(abs(gap))} {way} than this continuum."
    if (factor := summary.get("part_buckling_factor")) is not None:
        yield (
            f"The part would buckle as a whole at {_number(factor, 3)} times its loads, "
            "if it were straight and elastic."
        )
    if summary and "mesh_error" not in summary and not run.is_resolved:
        yield "This run made no estimates."


def _number(value: float, digits: int = 4) -> str:
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e9 else f"{rounded:g}"


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"about {share:.{int(share < 0.1)}%}"
