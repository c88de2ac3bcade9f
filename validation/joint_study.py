"""Pinned, rigid and fused joints beside solid models of the cell, and the meshes that they need."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
from report import Report, panels, percent
from runs import Runs
from sizes import Sizes

import dolfinx_lattice as dl

SOLID = Path(__file__).parents[1] / "tests" / "data" / "reference" / "solid"
METAL = dl.VoceLaw(70000, 190, 2000)
JOINTS = {"pinned": ":", "rigid": "--", "fused": "-"}
STRENGTH_AT = 0.02


def read(name: str) -> dict[str, dict[float, np.ndarray]]:
    """The rows of each cell and width, from the density on."""
    found = defaultdict(lambda: defaultdict(list))
    with (SOLID / name).open(newline="") as file:
        for cell, width, *values in list(csv.reader(file))[1:]:
            found[cell][float(width)].append(values)
    return {c: {w: np.array(r, dtype=float) for w, r in own.items()} for c, own in found.items()}


def lattice(cell: str, width: float, joints: str) -> dl.Lattice:
    key = "wall" if dl.load_cell(cell).dim == 2 else "diameter"
    return dl.Lattice(cell, METAL, joints=joints, **{key: width})


def pulled(model: dl.Lattice, strains: np.ndarray) -> np.ndarray:
    """A mechanism carries nothing."""
    axis = "yy" if model.dim == 2 else "zz"
    if len(model.mechanisms):
        return np.full(len(strains), np.nan)
    return dl.drive_point(model, {f"eps_{axis}": strains})[f"sigma_{axis}"]


def worst(found: np.ndarray, expected: np.ndarray) -> str:
    index = np.abs(found / expected - 1).argmax()
    return "refused" if np.isnan(found).any() else percent(found[index], expected[index])


def write(runs: Runs, sizes: Sizes, report: Report) -> None:
    elastic, curves = read("elastic.csv"), read("curves.csv")
    _draw(list(elastic)[: sizes.solid_cells], elastic, curves, report)
    rows = []
    for cell, own in list((curves | read("further-curves.csv")).items())[: sizes.solid_cells]:
        for width, table in own.items():
            (density, *_), strains, stresses = table.T
            modulus = stresses[0] / strains[0]
            if cell in elastic:
                modulus = METAL.young_modulus * elastic[cell][width][0, 1]
            models = [lattice(cell, width, joints) for joints in JOINTS]
            moduli = [worst(1e6 * pulled(m, np.array([1e-6])), np.array([modulus])) for m in models]
            rows.append([cell, f"{density:.1f}", *moduli])
            rows[-1] += [worst(pulled(model, strains), stresses) for model in models]
    header = [
        f"{what}, {joints}"
        for what in (
            "modulus",
            "curve",
        )
        for joints in JOINTS
    ]
    report.table("Joints: above the solid cell (%)", ["cell", "density", *header], rows)

    rows = []
    for cell, width, section in (("honeycomb", 0.15, "wall"), ("bcc", 0.2, "diameter")):
        finest = runs(cantilever, cell, width, 2 * sizes.refinements[-1], 2)["right_fy"][-1]
        for degree in (1, 2):
            forces = (
                runs(cantilever, cell, width, n, degree)["right_fy"] for n in sizes.refinements
            )
            rows.append(
                [f"{cell}, {section} {width}", degree, *(percent(f[-1], finest) for f in forces)]
            )
    header = ["cell", "degree", *(f"{2 * n} deep" for n in sizes.refinements)]
    report.table("Locking: the last force above that on twice the finest mesh (%)", header, rows)


def cantilever(
    cell: str, width: float, halves: int, degree: int
) -> tuple[dl.LatticeProblem, dl.LoadPath]:
    """Three times as long as deep, with twice `halves` elements through its depth."""
    model = lattice(cell, width, "fused")
    held = [dl.Displacement("left", **dict.fromkeys("xyz"[: model.dim], 0))]
    held += [dl.Displacement("right", y=2.0)]
    if model.dim == 2:
        part = dl.rectangle((60, 20), (6 * halves, 2 * halves))
    else:  # Half of a square section.
        part = dl.box((60, 20, 10), (6 * halves, 2 * halves, halves))
        held += [dl.Displacement("back", z=0)]
    return dl.LatticeProblem(part, model, held, degree=degree), dl.LoadPath([0, 1], 2)


def _draw(cells: list[str], elastic: dict, curves: dict, report: Report) -> None:
    figure, grid = panels(2, len(cells), 2.1 * len(cells) + 0.6, 5)
    for cell, column in zip(cells, np.reshape(grid, (2, -1)).T, strict=True):
        widths = np.linspace(min(elastic[cell]), max(elastic[cell]), 7)
        densities = [lattice(cell, width, "fused").relative_density() for width in widths]
        for joints, line in JOINTS.items():
            strains = np.array([1e-6, 0.005, 0.01, STRENGTH_AT])
            found = np.array([pulled(lattice(cell, width, joints), strains) for width in widths])
            for axes, values in zip(column, (1e6 * found[:, 0], found[:, -1]), strict=True):
                axes.plot(densities, values, line, label=joints)
        solid = np.vstack(list(elastic[cell].values()))
        column[0].plot(solid[:, 0], METAL.young_modulus * solid[:, 1], "ko", label="solid")
        solid = np.vstack(list(curves[cell].values()))
        column[1].plot(*solid[solid[:, 1] == STRENGTH_AT][:, [0, 2]].T, "ko")
        column[0].set(title=cell, ylim=0)
        column[1].set(xlabel="relative density", ylim=0)
    figure.axes[0].set(ylabel="Young's modulus (MPa)")
    figure.axes[len(cells)].set(ylabel=f"stress at {STRENGTH_AT:.0%} strain (MPa)")
    figure.axes[0].legend(fontsize="small")
    report.figure("joints", figure)
