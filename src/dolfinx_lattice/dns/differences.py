"""How a two-scale result differs from that of the resolved lattice."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.dns.plots import plot_fields, plot_overlay
from dolfinx_lattice.dns.snapshot import Snapshot
from dolfinx_lattice.macro.readings.description import Description
from dolfinx_lattice.mesh.geometry import centre_and_size
from dolfinx_lattice.plots.report.making import attempt, write_together
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.files import writing
from dolfinx_lattice.results.folder import MODELS
from dolfinx_lattice.results.reading.stored_run import StoredRun
from dolfinx_lattice.results.record import write_json
from dolfinx_lattice.results.tables import read_history
from dolfinx_lattice.running.console import say, say_table
from dolfinx_lattice.runtime.parallel import from_root

CURVES, FIELDS = "curves.png", "displacement.png"
FILES = (folder.COMPARISON, folder.REPORT, CURVES, FIELDS)
_MOST_NODES = 20_000


@dataclass(frozen=True)
class Comparison:
    """A two-scale run beside the resolved one. It is the same on all ranks.

    Attributes:
        two_scale: The columns of its `history.csv`, over the steps that both runs reached.
        dns: Those of the resolved lattice.
        differences: For each column that is a result the largest two-scale minus resolved
            value, with its sign, over the resolved column's peak, or over a hundredth of the
            largest force or displacement if that is more.
        field_difference: The root mean square difference of the last displacements at the mesh's
            nodes, over that of the resolved ones. None if the runs ended at different loads.
        seconds: Wall time of "two-scale" and of "dns" in this call, set-up and output included.
    """

    two_scale: dict[str, FloatArray]
    dns: dict[str, FloatArray]
    differences: dict[str, float]
    field_difference: float | None
    seconds: dict[str, float]


def write_comparison(
    out: Path,
    description: Description,
    smooth: Snapshot,
    struts: Snapshot,
    seconds: dict[str, float],
) -> Comparison:
    """Compare the models that have been run into the folders `MODELS` of `out`. Collective."""
    names, mesh = description.columns, description.part.mesh
    size = centre_and_size(mesh.comm, mesh.geometry.x)[1]

    def write() -> Comparison:
        histories = [read_history(out / model / folder.HISTORY) for model in MODELS]
        steps = min(len(history["step"]) for history in histories)
        first, second = ({name: h[name][:steps] for name in h} for h in histories)
        differences = {
            name: _difference(name, first, second, size)
            for name in names
            if name not in description.given
        }
        result = Comparison(first, second, differences, field_difference(smooth, struts), seconds)
        report = asdict(result)
        for key in ("two_scale", "dns"):
            report[key] = {name: float(column[-1]) for name, column in report[key].items()}
        write_json(out / folder.COMPARISON, report)
        return result

    return from_root(description.part.mesh.comm, write)


def draw_comparison(
    out: Path, description: Description, smooth: Snapshot, struts: Snapshot
) -> None:
    """On rank 0. A picture that fails is only said to have."""
    runs, probes = [StoredRun.read(out / model) for model in MODELS], list(description.probes)
    for name, make in {
        CURVES: lambda path: plot_overlay(
            path, description.curves, probes, *(run.history for run in runs)
        ),
        FIELDS: lambda path: plot_fields(path, smooth, struts),
        folder.REPORT: lambda path: write_together(path, runs),
    }.items():
        for line in attempt(name, partial(make, out / name)):
            say(f"Warning: {line}")


def remove_comparison(out: Path) -> None:
    with writing(out):
        for name in FILES:
            (out / name).unlink(missing_ok=True)


def show_comparison(result: Comparison, out: Path) -> None:
    from rich.table import Column, Table

    headers = (Column(name, justify="right") for name in (*MODELS, "largest difference"))
    table = Table(f"step {result.dns['step'][-1]:.0f}", *headers, box=None)
    for name, difference in result.differences.items():
        last = (f"{history[name][-1]:.6g}" for history in (result.two_scale, result.dns))
        table.add_row(name, *last, f"{difference:+z.2%}")
    if result.field_difference is not None:
        table.add_row("displacement field", "", "", f"{result.field_difference:.2%} RMS")
    times = [result.seconds[model] for model in MODELS]
    table.add_row("seconds", *(f"{time:.2f}" for time in times), f"{times[1] / times[0]:.1f} times")
    say("")
    say_table(table)
    say(f"Comparison in {out}: {', '.join(name for name in FILES if (out / name).exists())}")


def _difference(
    name: str, first: dict[str, FloatArray], second: dict[str, FloatArray], size: float
) -> float:
    # Names end in _fx, _uy and so on. The floor is for columns that symmetry makes zero.
    forces, motions = {"_f": 1.0, "_m": size}, {"_u": 1.0, "_r": np.degrees(1 / size)}
    units = next((own for own in (forces, motions) if name[-3:-1] in own), {})
    alike = [
        np.abs(c).max() / units[key[-3:-1]] for key, c in second.items() if key[-3:-1] in units
    ]
    scale = max(
        np.abs(second[name]).max(), 0.01 * max(alike, default=0) * units.get(name[-3:-1], 0)
    )
    gaps = first[name] - second[name]
    return float(gaps[np.abs(gaps).argmax()] / scale) if scale else 0.0


def field_difference(
    smooth: Snapshot, struts: Snapshot, axes: list[int] | slice = slice(None)
) -> float | None:
    """See `Comparison.field_difference`. `axes` picks components."""
    if (smooth.level != struts.level).any():
        return None
    nodes = slice(None, None, 1 + len(smooth.points) // _MOST_NODES)
    points = smooth.points[nodes]
    count = min(2 ** (points.shape[1] + 1), len(struts.points))
    gaps, joints = KDTree(struts.points).query(points, count)
    # A linear fit to the nearest joints, which smooths the motion within a cell away.
    offsets = (struts.points[joints] - points[:, None]) / gaps[:, -1:, None]
    centre = offsets.mean(axis=1, keepdims=True)
    values = struts.displacement[:, axes][joints]
    slopes = np.linalg.pinv(offsets - centre, 1e-2) @ values
    fitted = values.mean(axis=1) - (centre @ slopes)[:, 0]
    size = np.linalg.norm(fitted)
    return float(np.linalg.norm(smooth.displacement[nodes, axes] - fitted) / size) if size else 0.0
