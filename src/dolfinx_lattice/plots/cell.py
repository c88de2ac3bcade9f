"""A picture of one period of a lattice."""

from __future__ import annotations

from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.plots.figures import as_html, new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dolfinx_lattice.micro.lattice import Lattice

# In periods: what lies this near a face is on it.
_ON_FACE = 1e-3


def draw_cell(
    lattice: Lattice,
    path: str | Path,
    *,
    values: ArrayLike | None = None,
    highlighted: ArrayLike | None = None,
    title: str | None = None,
    rotation: ArrayLike | None = None,
    label: str = "strut stress",
    hinges: ArrayLike | None = None,
) -> None:
    """Draw all that lies within one period of a lattice, in the part's axes.

    Args:
        lattice: The lattice.
        path: The picture's file, whose suffix gives the format.
        values: A number for each strut of `lattice.cell`, shown as its colour.
        highlighted: True for each strut to be marked as yielded.
        title: The cell's name by default.
        rotation: From the cell's axes to the part's; by default the lattice's, at the origin.
        label: Says what `values` are.
        hinges: The share of the section that has yielded at each strut's start and end, shape
            `(m, 2)`, shown as the size of a ring. The colours of `values` then start from 0.
    """
    frame = periods(lattice, rotation)
    save_figure(cell_figure(lattice.cell, frame, title, label, values, highlighted, hinges), path)


def lattice_figure(lattice: Lattice) -> Figure:
    return cell_figure(lattice.cell, periods(lattice))


def lattice_html(lattice: Lattice) -> str:
    """For a notebook."""
    cell, section = lattice.cell, lattice._section
    amount = f"a graded {section.key}" if section.is_graded else f"{section.key} {section.value:g}"
    caption = f"{cell.name}: {cell.dim}D, {len(cell.struts)} struts, {lattice.joints} joints"
    caption += f", size {lattice.size:g}, {amount}"
    return as_html(lattice_figure(lattice), caption)


def periods(lattice: Lattice, rotation: ArrayLike | None = None) -> FloatArray:
    """In the part's axes. The rotation is by default the lattice's, at the origin."""
    if rotation is None:
        rotation = lattice.rotations_at(np.zeros((1, lattice.dim)))[0]
    return np.asarray(lattice.size * lattice.cell.vectors @ np.asarray(rotation, dtype=float).T)


def cell_figure(
    cell: UnitCell,
    frame: FloatArray,
    title: str | None = None,
    label: str = "strut stress",
    values: ArrayLike | None = None,
    highlighted: ArrayLike | None = None,
    hinges: ArrayLike | None = None,
) -> Figure:
    """See `draw_cell`. `frame` holds the `periods`."""
    fractions, struts = visible_pieces(cell.vectors, cell.nodes[cell.struts[:, 0]], cell.spans)
    pieces, outline = fractions @ frame, period_outline(cell.dim) @ frame
    widths = np.clip(25 / np.sqrt(len(struts)), 0.6, 4) * np.sqrt(cell.areas / cell.areas.max())

    figure = new_figure(6.4, 5.4)
    axes: Any = figure.add_subplot(projection="3d" if cell.dim == 3 else None)
    _add_lines(axes, outline, colors="0.6", linewidths=0.8, linestyles="dashed")
    if highlighted is not None:
        marked = _per_strut("highlighted", highlighted, cell)[struts] != 0
        if marked.any():
            halo = 2 * widths[struts][marked] + 2
            _add_lines(axes, pieces[marked], colors="gold", linewidths=halo, label="yielded")
    if values is None:
        _add_lines(axes, pieces, colors="tab:blue", linewidths=widths[struts])
    else:
        shades = _per_strut("values", values, cell)[struts]
        lines = _add_lines(axes, pieces, array=shades, linewidths=widths[struts])
        peak = np.abs(shades).max() or 1.0
        lines.set(clim=(-peak, peak), cmap="coolwarm")
        if hinges is not None:
            lines.set(clim=(0, peak), cmap="viridis")
        colours = figure.colorbar(lines, ax=axes, shrink=0.75, pad=0.05 * (cell.dim - 1))
        colours.set_label(label, parse_math=False)
    joints = _visible_joints(cell) @ frame
    axes.plot(*joints.T, "o", color="0.15", markersize=1.5 * widths.max(), zorder=4)
    if hinges is not None:
        _add_hinges(axes, cell, frame, _per_strut("hinges", hinges, cell, 2), widths.max())
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", frameon=False, ncols=2)

    low, high = outline.min(axis=(0, 1)), outline.max(axis=(0, 1))
    margin = 0.06 * (high - low).max()
    for axis, start, end in zip(AXES, low - margin, high + margin, strict=False):
        axes.set(**{f"{axis}lim": (start, end), f"{axis}label": axis})
    if cell.dim == 3:
        axes.set_box_aspect(high - low + 2 * margin, zoom=0.9)
        axes.view_init(elev=18, azim=-65)
        axes.computed_zorder = False
        axes.grid(False)
    else:
        axes.set_aspect("equal")
    axes.locator_params(nbins=5)
    axes.set_title(cell.name if title is None else title, parse_math=False)
    return figure


def _per_strut(name: str, values: ArrayLike, cell: UnitCell, *each: int) -> FloatArray:
    array = np.asarray(values, dtype=float)
    if array.shape != (shape := (len(cell.struts), *each)):
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    return array


def _add_hinges(
    axes: Any, cell: UnitCell, frame: FloatArray, shares: FloatArray, width: float
) -> None:
    """A little way along their struts, so that those of one joint stand apart."""
    places = cell.nodes[cell.struts[:, :1]] + cell.spans[:, None] * np.array([[0.14], [0.86]])
    copies = [
        own + _copies_near(own, own) for own in places[shares > 0] @ np.linalg.inv(cell.vectors)
    ]
    if copies:
        sizes = (2 * width + 5) ** 2 * (0.3 + 0.7 * shares[shares > 0])
        style = {"facecolors": "white", "edgecolors": "tab:red", "linewidths": 1.5, "zorder": 5}
        points, sizes = np.concatenate(copies) @ frame, np.repeat(sizes, [*map(len, copies)])
        axes.scatter(*points.T, s=sizes, alpha=1.0, label="hinge", **style)


def _add_lines(axes: Any, lines: FloatArray, **style: Any) -> Any:
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection

    kind = LineCollection if lines.shape[-1] == 2 else Line3DCollection
    return axes.add_collection(kind(list(lines), **style), autolim=False)


def period_outline(dim: int) -> FloatArray:
    corners = np.array(list(product((0.0, 1.0), repeat=dim)))
    return np.array([(a, a + step) for a in corners for step in np.eye(dim) if not a @ step])


def _copies_near(low: FloatArray, high: FloatArray) -> FloatArray:
    """The shifts that bring a box, in periods, into touch with the cell."""
    first, last = np.ceil(-high - _ON_FACE), np.floor(1 - low + _ON_FACE)
    return np.array(list(product(*map(np.arange, first, last + 1))))


def _visible_joints(cell: UnitCell) -> FloatArray:
    joints = cell.nodes @ np.linalg.inv(cell.vectors)
    return np.concatenate([joint + _copies_near(joint, joint) for joint in joints])


def visible_pieces(
    vectors: FloatArray, starts: FloatArray, spans: FloatArray
) -> tuple[FloatArray, IntArray]:
    """The ends, in periods, of all copies of the struts, clipped to the cell, and their numbers."""
    inverse = np.linalg.inv(vectors)
    starts, runs = starts @ inverse, spans @ inverse
    pieces, struts = [], []
    for strut, (start, run) in enumerate(zip(starts, runs, strict=True)):
        copies = start + _copies_near(start + np.minimum(run, 0), start + np.maximum(run, 0))
        crossing = np.abs(run) > _ON_FACE
        faces = (np.array([0.0, 1.0])[:, None, None] - copies[:, crossing]) / run[crossing]
        enter = faces.min(axis=0).max(axis=1, initial=0.0)
        leave = faces.max(axis=0).min(axis=1, initial=1.0)
        for copy in np.flatnonzero(leave - enter > _ON_FACE):
            pieces.append(copies[copy] + np.outer([enter[copy], leave[copy]], run))
            struts.append(strut)
    return np.array(pieces), np.array(struts)
