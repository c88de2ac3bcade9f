"""Whole commands against the plain DOLFINx solver, and against bare imports."""

import os
import tempfile
from math import prod
from pathlib import Path
from statistics import median

from harness import HERE, forces, require_same, row, time_python, time_run, write_case

BARE_IMPORT = (
    "from mpi4py import MPI; import petsc4py.PETSc, dolfinx, gmsh, numba, matplotlib.pyplot"
)


CACHES = ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "DOLFINX_LATTICE_CACHE")
SIZES = ([400, 80], [36, 12, 12], [30, 6])
EXTRAS = [("the estimates", "--no-estimates", 0.15), ("the pictures", "--no-pictures", 0.1)]


def against_baseline(
    folder: Path, what: str, elements: list[int], targets: list[float]
) -> list[dict]:
    """The first target is for default settings, and any second without estimates and pictures."""
    out, plain = folder / "out", folder / "baseline.csv"
    warm_up = write_case(folder, [2] * len(elements), steps=2)
    time_python(HERE / "baseline.py", warm_up, plain)
    time_run(warm_up, out)

    case, ours, theirs = write_case(folder, elements), [[] for _ in targets], []
    for _ in range(3):
        for times, flags in zip(ours, ([], [flag for _, flag, _ in EXTRAS]), strict=False):
            times.append(time_run(case, out, *flags)[0].seconds)
        theirs.append(time_python(HERE / "baseline.py", case, plain).seconds)
    require_same(forces(plain), forces(out / "history.csv"))
    rows, names = [], (what, "the same, without estimates and pictures")
    for name, target, times in zip(names, targets, ours, strict=False):
        ratio = min(theirs) / min(times)
        measured = f"{ratio:.1f} × ({min(times):.1f} s, {min(theirs):.1f} s)"
        rows.append(row(name, f"{target} × faster than the baseline", measured, ratio >= target))
    return rows


def first_run(folder: Path) -> dict:
    """With empty caches, but for what `make setup` puts there."""
    usual = dict(os.environ)
    os.environ.update({name: str(folder / name) for name in CACHES})
    try:
        compiling = time_python(HERE.parent / "scripts" / "warm_caches.py").seconds
        first, second = (
            time_run(write_case(folder, [400, 80]), folder / "out")[0].seconds for _ in range(2)
        )
    finally:
        os.environ.clear()
        os.environ.update(usual)
    measured = f"{first / second:.2f} × ({first:.1f} s, {second:.1f} s)"
    measured += f"; set-up compiles for {compiling:.0f} s"
    return row(
        "a first run of the 400 × 80 beam, against a second",
        "at most 1.5 ×",
        measured,
        first <= 1.5 * second,
    )


def start_up(folder: Path) -> dict:
    case, ours, bare = write_case(folder, [30, 6]), [], []
    for _ in range(7):
        ours.append(time_run(case, folder / "out")[0].seconds)
        bare.append(time_python("-c", BARE_IMPORT).seconds)
    ratio = min(ours) / min(bare)
    measured = f"{ratio:.2f} × ({min(ours):.2f} s, {min(bare):.2f} s)"
    return row(
        "beam, 30 × 6, whole command", "within 1.5 × of a bare import", measured, ratio <= 1.5
    )


def extras(folder: Path, elements: list[int]) -> list[dict]:
    """What a default run takes beyond one without each extra.

    That is less than the machine's noise, so neighbouring runs are compared, many times.
    """
    case, size = write_case(folder, elements), " × ".join(map(str, elements))
    order, shares = ([EXTRAS[0][1]], [], [EXTRAS[1][1]]), []
    for _ in range(5 if prod(elements) > 1000 else 11):
        first, whole, last = (time_run(case, folder / "out", *own)[0].seconds for own in order)
        shares.append((whole / first - 1, whole / last - 1))
    medians = map(median, zip(*shares, strict=True))
    return [
        row(f"{what}, {size} elements", f"at most +{limit:.0%}", f"{share:+.0%}", share <= limit)
        for (what, _, limit), share in zip(EXTRAS, medians, strict=True)
    ]


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as name:
        return [
            *against_baseline(Path(name), "X-braced beam, 400 × 80", [400, 80], [3.5, 5]),
            *against_baseline(Path(name), "octet block, 36 × 12 × 12", [36, 12, 12], [5]),
            start_up(Path(name)),
            first_run(Path(name)),
            *(own for size in SIZES for own in extras(Path(name), size)),
        ]
