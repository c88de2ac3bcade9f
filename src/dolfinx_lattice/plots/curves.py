"""The force-displacement plot."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.curves import Curve
from dolfinx_lattice.plots.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def axis_titles(curves: Sequence[Curve]) -> tuple[str, str]:
    motions = " or ".join(sorted({curve.motion for curve in curves}))
    return motions or "displacement", " or ".join(sorted({c.load for c in curves})) or "force"


def curves_figure(curves: Sequence[Curve], history: Mapping[str, FloatArray]) -> "Figure":
    """Plot each curve of a history."""
    figure = new_figure(6.4, 4.4, lay_out=False)
    across, up = axis_titles(curves)
    axes = figure.add_axes((0.15, 0.12, 0.81, 0.83), xlabel=across, ylabel=up)
    lines = [
        axes.plot(history[curve.displacement], history[curve.force], ".-")[0] for curve in curves
    ]
    axes.grid(alpha=0.3)
    if curves:
        for text in axes.legend(lines, [curve.label for curve in curves]).get_texts():
            text.set_parse_math(False)
    return figure
