"""Pictures of a lattice's directional modulus, its yield surface and its response at a point."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.analysis import CellAnalysis
from dolfinx_lattice.plots.figures import new_figure, save_figure

_SECTIONS = {2: (("xx", "yy"), ("xx", "xy")), 3: (("xx", "yy"), ("xx", "xy"), ("xz", "xy"))}


def draw_modulus(analysis: CellAnalysis, path: str | Path) -> None:
    """Draw Young's modulus as the radius in each direction."""
    figure = new_figure(6.4, 5.4)
    axes: Any = figure.add_subplot(projection="polar" if analysis.lattice.dim == 2 else "3d")
    if analysis.lattice.dim == 2:
        angles = np.radians(np.linspace(0, 360, 721))
        moduli = analysis.young_modulus(np.column_stack([np.cos(angles), np.sin(angles)]))
        axes.plot(angles, moduli)
        axes.fill(angles, moduli, alpha=0.15)
        axes.set_ylim(0, 1.1 * moduli.max())
    else:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        down, around = np.meshgrid(np.linspace(0, np.pi, 49), np.linspace(0, 2 * np.pi, 97))
        directions = np.array(
            [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)]
        )
        moduli = analysis.young_modulus(np.moveaxis(directions, 0, -1))
        colours = ScalarMappable(Normalize(0.99 * moduli.min(), 1.01 * moduli.max()), "viridis")
        axes.plot_surface(
            *(moduli * directions), facecolors=colours.to_rgba(moduli), rstride=1, cstride=1
        )
        reach = (-moduli.max(), moduli.max())
        axes.set(xlim=reach, ylim=reach, zlim=reach, xlabel="x", ylabel="y", zlabel="z")
        axes.set_box_aspect((1, 1, 1), zoom=0.9)
        axes.locator_params(nbins=4)
        figure.colorbar(colours, ax=axes, shrink=0.75, pad=0.1)
    axes.set_title(f"{analysis.lattice.cell.name}: Young's modulus", parse_math=False)
    save_figure(figure, path)


def draw_yield_surface(analysis: CellAnalysis, path: str | Path) -> None:
    """Draw sections of the initial yield surface, each with the other stresses zero."""
    sections = _SECTIONS[analysis.lattice.dim]
    figure = new_figure(4 * len(sections), 4.2)
    for axes, (across, up) in zip(figure.subplots(1, len(sections)), sections, strict=True):
        section = _closed_section(analysis, across, up)
        axes.plot(*section)
        axes.fill(*section, alpha=0.15)
        axes.set(xlabel=f"sigma_{across}", ylabel=f"sigma_{up}")
        axes.set_aspect("equal", adjustable="datalim")
        axes.locator_params(nbins=5)
        axes.grid(alpha=0.3)
    figure.suptitle(f"{analysis.lattice.cell.name}: initial yield surface", parse_math=False)
    save_figure(figure, path)


def draw_together(analyses: Sequence[CellAnalysis], path: str | Path) -> None:
    """Several cells' moduli, in the plane of the last axis and a diagonal, and their yield."""
    figure, dim = new_figure(10.4, 5.4), analyses[0].lattice.dim
    polar: Any = figure.add_subplot(1, 2, 1, projection="polar")
    plane = figure.add_subplot(1, 2, 2, xlabel="sigma_xx", ylabel="sigma_yy", title="initial yield")
    angles, across = (
        np.radians(np.linspace(0, 360, 721)),
        np.r_[np.ones(dim - 1), 0] / np.sqrt(dim - 1),
    )
    directions = np.outer(np.cos(angles), across) + np.outer(np.sin(angles), np.eye(dim)[-1])
    lines = [polar.plot(angles, own.young_modulus(directions))[0] for own in analyses]
    for own in analyses:
        plane.plot(*_closed_section(own, "xx", "yy"))
    polar.set_title(
        f"Young's modulus, from {'x to y' if dim == 2 else 'the diagonal of x and y to z'}"
    )
    polar.set_yticks(polar.get_yticks()[1::2])
    polar.set_rlabel_position(67)
    plane.set_aspect("equal", adjustable="datalim")
    plane.grid(alpha=0.3)
    names = [own.lattice.cell.name for own in analyses]
    for text in figure.legend(lines, names, loc="outside lower center", ncols=5).get_texts():
        text.set_parse_math(False)
    save_figure(figure, path)


def _closed_section(analysis: CellAnalysis, across: str, up: str) -> FloatArray:
    points = analysis._section_of_yield(across, up, 2880)
    return np.vstack([points, points[:1]]).T


def draw_response(
    history: Mapping[str, Sequence[float]], driven: Sequence[str], title: str, path: str | Path
) -> None:
    """Draw each driven strain against its stress, from the unloaded state on."""
    figure = new_figure(6.4, 4.8)
    axes = figure.add_subplot()
    for strain in driven:
        stress = f"sigma_{strain[-2:]}"
        axes.plot([0, *history[strain]], [0, *history[stress]], label=f"{stress} on {strain}")
    axes.set(xlabel="strain", ylabel="stress")
    axes.locator_params(axis="x", nbins=6)
    axes.grid(alpha=0.3)
    axes.legend()
    axes.set_title(title, parse_math=False)
    save_figure(figure, path)
