"""Pictures of a two-scale result beside the resolved one."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from dolfinx_lattice.arrays import AXES, FloatArray
from dolfinx_lattice.curves import Curve
from dolfinx_lattice.dns.snapshot import Snapshot
from dolfinx_lattice.plots.curves import axis_titles
from dolfinx_lattice.plots.figures import new_figure, save_figure

History = Mapping[str, FloatArray]

# Rows: to the right, up, and towards the eye, with y up as in 2D.
_VIEW = np.array([[0.866, 0.0, -0.5], [-0.211, 0.906, -0.366], [0.453, 0.423, 0.785]])
_MOST_LINES = 20_000  # More struts than this blur into each other, and only joints are drawn.
_PANEL = 4.0  # Inches along a field's longer side.


def plot_overlay(
    path: Path, curves: Sequence[Curve], probes: Sequence[str], two_scale: History, dns: History
) -> None:
    """The force-displacement curves of both models, and their probes' displacements."""
    figure = new_figure(11.0 if probes else 6.4, 4.4)
    panels = figure.subplots(1, 2 if probes else 1, squeeze=False)[0]
    names = [f"{probe}_u{axis}" for probe in probes for axis in AXES]
    moved = [Curve(name, name, "load_factor") for name in names if name in dns]
    titles = (axis_titles(curves), ("load factor", "displacement"))
    for axes, own, (across, up) in zip(panels, (curves, moved), titles, strict=False):
        labels = []
        for index, curve in enumerate(own):
            for model, history, style in (("two-scale", two_scale, "-"), ("dns", dns, "o--")):
                x, y = history[curve.displacement], history[curve.force]
                axes.plot(x, y, style, color=f"C{index}", markersize=4, markerfacecolor="none")
                labels.append(f"{curve.label}: {model}")
        axes.set(xlabel=across, ylabel=up)
        axes.grid(alpha=0.3)
        if labels:
            for text in axes.legend(axes.lines, labels, fontsize="small").get_texts():
                text.set_parse_math(False)
    save_figure(figure, path)


def plot_fields(path: Path, two_scale: Snapshot, dns: Snapshot) -> None:
    """Each component of the displacement in both models, on one colour scale."""
    dim = two_scale.points.shape[1]
    extent = np.ptp(_project(two_scale.points)[:, :2], axis=0)
    width, height = np.maximum(_PANEL * extent / extent.max(), 1.0)
    is_tall = height > 1.3 * width
    rows, columns = (1, 2 * dim) if is_tall else (dim, 2)
    figure = new_figure(columns * (width + 0.7), rows * (height + 0.5))
    for axis, panels in enumerate(figure.subplots(rows, columns).reshape(dim, 2)):
        limit = max(float(np.abs(own.displacement[:, axis]).max()) for own in (two_scale, dns))
        for axes, name, own in zip(panels, ("two-scale", "dns"), (two_scale, dns), strict=True):
            drawn = draw_field(axes, own, axis, limit, max(width, height))
            axes.set_title(f"{name}, load factor {own.level[0]:.4g}", fontsize="small")
        figure.colorbar(drawn, ax=panels, label=f"$u_{AXES[axis]}$", shrink=0.9)
    save_figure(figure, path)


def draw_field(axes: Any, field: Snapshot, axis: int, limit: float, inches: float) -> Any:
    """Colour the part, about `inches` long, by one component. Returns what a colour bar needs."""
    points, values = _project(field.points), field.displacement[:, axis]
    colours: dict[str, Any] = {"cmap": "coolwarm", "norm": Normalize(-(limit or 1.0), limit or 1.0)}
    pieces, triangles = (
        own[np.argsort(points[own, 2].mean(axis=1), kind="stable")]
        for own in (field.struts, field.triangles)
    )
    if len(triangles):
        drawn = axes.tripcolor(*points.T[:2], triangles, values, shading="gouraud", **colours)
    if len(pieces):
        lengths = np.linalg.norm(np.diff(field.points[pieces], axis=1), axis=2)
        length = 72 * inches * np.median(lengths) / np.ptp(points[:, :2], axis=0).max()
        if len(pieces) <= _MOST_LINES:
            shades, width = values[pieces].mean(axis=1), np.clip(length / 3, 0.6, 2.0)
            lines = LineCollection(list(points[pieces, :2]), array=shades, lw=width, **colours)
            drawn = axes.add_collection(lines)
        else:
            order = np.argsort(points[:, 2], kind="stable")
            area = max(1.3 * length, 1.0) ** 2
            drawn = axes.scatter(
                *points[order].T[:2], area, values[order], marker="s", lw=0, **colours
            )
    axes.margins(0.02)
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return drawn


def _project(points: FloatArray) -> FloatArray:
    if points.shape[1] == 3:
        return points @ _VIEW.T
    return np.column_stack([points, np.zeros(len(points))])
