"""Each estimate of a run beside the true error. All is elastic."""

from collections.abc import Callable, Iterator

import numpy as np
from models import Model, bcc_block, beam, block, column, specimen, strip, supported_plate
from report import Report
from runs import Runs
from sizes import CELLS, Sizes

Row = tuple[str, str, float, float]


def write(runs: Runs, sizes: Sizes, report: Report) -> None:
    rows = []
    for study in (_mesh_errors, _size_effects, _buckling):
        for name, case, estimate, truth in study(runs, sizes):
            is_factor = study is _buckling
            figures = [
                f"{own:.4g}" if is_factor else f"{100 * own:+.1f} %" for own in (estimate, truth)
            ]
            low, high = (0.97, 1.03) if is_factor else (0.5, 2.0)
            ratio = f"{estimate / truth:.{2 + is_factor}f}"
            rows.append(
                [
                    f"`{name}`",
                    case,
                    *figures,
                    ratio if low <= estimate / truth <= high else f"**{ratio}**",
                ]
            )
    report.table("Estimates", ["estimate", "case", "estimated", "true", "ratio"], rows)


def _converged(runs: Runs, model: Callable[..., Model], meshes: list[tuple]) -> float:
    """The work on three meshes, each twice as fine as the last, extrapolated by Aitken."""
    first, second, third = (runs.elastic(model, *mesh)["work"] for mesh in meshes)
    return third - (third - second) ** 2 / (third - 2 * second + first)


def _limits(runs: Runs, sizes: Sizes) -> dict[str, Callable[..., float]]:
    flat, solid = ([n * own for n in (1, 2, 4)] for own in sizes.first_converging)
    return {
        "beam": lambda cell: _converged(runs, beam, [(cell, 30, 10 * n, 2 * n) for n in flat]),
        "octet": lambda: _converged(runs, block, [(4, 2 * n) for n in solid]),
        "bcc": lambda joints: _converged(runs, bcc_block, [(joints, 4, n, 2) for n in solid]),
        "strip": lambda *cell: _converged(runs, strip, [(*cell, n, 2) for n in flat]),
    }


def _mesh_errors(runs: Runs, sizes: Sizes) -> Iterator[Row]:
    def row(case: str, limit: float, model: Callable[..., Model], *arguments: object) -> Row:
        found = runs.elastic(model, *arguments)
        return "mesh_error", case, found["mesh_error"], found["work"] / limit - 1

    limits = _limits(runs, sizes)
    for cell, title in CELLS.items():
        yield row(f"{title} beam, 30 × 6", limits["beam"](cell), beam, cell, 30, 30, 6)
    yield row("X-braced beam, 30 × 1", limits["beam"]("x-braced"), beam, "x-braced", 30, 30, 1)
    fine = runs.elastic(specimen, "x-braced", 1.0, 1, 2, sizes.fine_dogbone_elements)["work"]
    yield row("X-braced dog-bone", fine, specimen, "x-braced", 1.0, 1, 1)
    for through in sizes.coarse_blocks:
        yield row(
            f"octet block, {3 * through} × {through} × {through}",
            limits["octet"](),
            block,
            4,
            through,
        )
    for elements, degree in ((2, 1), (4, 1), (2, 2), (4, 2)):
        yield row(
            f"rigid BCC block, {elements}³, degree {degree}",
            limits["bcc"]("rigid"),
            bcc_block,
            "rigid",
            4,
            elements,
            degree,
        )
    for degree in (1, 2):
        yield row(
            f"honeycomb beam, 12 × 3, degree {degree}",
            limits["strip"]("honeycomb", 0),
            strip,
            "honeycomb",
            0,
            3,
            degree,
        )


def _size_effects(runs: Runs, sizes: Sizes) -> Iterator[Row]:
    def row(case: str, limit: float, model: Callable[..., Model], *arguments: object) -> Row:
        struts = runs.elastic(model, *arguments, dns="full")["work"]
        return (
            "size_effect",
            case,
            runs.elastic(model, *arguments)["size_effect"],
            struts / limit - 1,
        )

    limits = _limits(runs, sizes)
    for cell, title in CELLS.items():
        for length in sizes.beam_lengths:
            limit = limits["beam"](cell) * (length / 30) ** 2
            yield row(f"{title} beam, {length // 5} cells deep", limit, beam, cell, length, 30, 6)
    for cells in sizes.block_cells:
        yield row(f"octet block, {cells} cells deep", limits["octet"](), block, cells, 3)
    for joints, counts in zip(("rigid", "fused"), sizes.bcc_cells, strict=True):
        for cells in counts:
            yield row(
                f"{joints} BCC block, {cells} cells a side",
                limits["bcc"](joints),
                bcc_block,
                joints,
                cells,
                4,
                2,
            )
    for cell, angle in (
        ("honeycomb", 0),
        ("honeycomb", 20),
        ("re-entrant", 0),
        ("square", 0),
        ("square", 20),
    ):
        yield row(
            f"fused {cell} beam, 12 cells deep, turned by {angle}°",
            limits["strip"](cell, angle),
            strip,
            cell,
            angle,
            6,
            2,
        )


def _buckling(runs: Runs, sizes: Sizes) -> Iterator[Row]:
    for cell, along, degree in (("x-braced", 25, 2), ("x-braced", 25, 1), ("octet", 25, 1)):
        problem, _ = column(cell, along, degree)
        (lattice,) = problem._description.models.values()
        rigidity = 2**lattice.dim * 2 / 12 / np.linalg.inv(lattice.stiffness())[0, 0]
        found = runs.elastic(column, cell, along, degree)["part_buckling_factor"]
        yield (
            "part_buckling_factor",
            f"{cell} column, one element deep, degree {degree}",
            found,
            np.pi**2 * rigidity / 200**2,
        )
    for length, degree in ((100, 2), (300, 2), (100, 1)):
        found = runs.elastic(supported_plate, length, degree)["part_buckling_factor"]
        case = f"plate of {length} × 100 × 1, one element thick, degree {degree}"
        yield "part_buckling_factor", case, found, 4 * np.pi**2 * 70000 / (12 * 0.91) / 100**2
