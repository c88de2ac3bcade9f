"""More unknowns and more ranks."""

import math
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import forces, fused, require_same, row, time_run, write_cantilever, write_case

OUTSIDE_THE_STEPS = ("mesh", "set-up", "pictures")


def unknowns(elements: list[int]) -> int:
    return len(elements) * math.prod(count + 1 for count in elements)


def growth(folder: Path, cases: Iterable[Path], factor: float) -> tuple[float, float, int]:
    """Of an iteration's time and of the memory, for ten times the size; and the larger's memory."""
    per_iteration, peaks = [], []
    for case in cases:
        cost, summary = time_run(case, folder / "out")
        seconds = sum(
            s for phase, s in summary["seconds"].items() if phase not in OUTSIDE_THE_STEPS
        )
        per_iteration.append(seconds / summary["newton_iterations"])
        peaks.append(cost.peak_bytes)
    time, memory = (10 / factor * pair[1] / pair[0] for pair in (per_iteration, peaks))
    return time, memory, peaks[1]


def ten_times(folder: Path, small: list[int], large: list[int]) -> list[dict]:
    cases = (write_case(folder, elements, 0.5, 5) for elements in (small, large))
    time, memory, peak = growth(folder, cases, unknowns(large) / unknowns(small))
    each, what = peak / unknowns(large) / 1000, f"{len(small)}D, 10⁵ to 10⁶ unknowns"
    return [
        row(f"{what}: time an iteration", "at most 13 ×", f"{time:.1f} ×", time <= 13),
        row(
            f"{what}: memory",
            "at most 11 ×, under 4 kB an unknown",
            f"{memory:.1f} ×, {each:.1f} kB",
            memory <= 11 and each < 4,
        ),
    ]


def ten_times_the_cells(folder: Path, small: list[int], large: list[int]) -> list[dict]:
    cases = (fused(write_case(folder, elements, 1.0, 4), 1) for elements in (small, large))
    time, memory, _ = growth(folder, cases, math.prod(large) / math.prod(small))
    what = f"fused BCC, {8 * math.prod(small):,} to {8 * math.prod(large):,} points"
    return [
        row(f"{what}: {name}", "at most 11 ×", f"{own:.1f} ×", own <= 11)
        for name, own in (("time an iteration", time), ("memory", memory))
    ]


def two_ranks(folder: Path, case: Path, what: str, target: float) -> dict:
    """Cores slow each other, so two whole runs side by side show what the machine can give."""

    def seconds(name: str, ranks: int = 1) -> float:
        return time_run(case, folder / name, ranks=ranks)[0].seconds

    first = seconds("1"), seconds("2", 2)
    with ThreadPoolExecutor(2) as pool:
        together = sum(pool.map(seconds, "ab")) / 2
    one, two = map(min, first, (seconds("1"), seconds("2", 2)))
    require_same(*(forces(folder / ranks / "history.csv") for ranks in "12"))
    measured = f"{one / two:.2f} × ({two:.0f} s, {one:.0f} s)"
    measured += f"; two separate runs gain {2 * one / together:.2f} ×"
    return row(f"two ranks against one, {what}", f"{target} ×", measured, one / two >= target)


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for elements in ([60, 60], [16, 16, 16]):
            time_run(write_case(folder, elements, 0.5, 1), folder / "out")  # Warms the caches.
        time_run(write_cantilever(folder, [18, 3, 3], 1), folder / "out")
        return [
            *ten_times(folder, [500, 100], [1580, 316]),
            *ten_times(folder, [66, 22, 22], [144, 48, 48]),
            *ten_times_the_cells(folder, [24, 8, 8], [53, 17, 17]),
            two_ranks(
                folder, write_case(folder, [1120, 224]), "2D, 504,000 unknowns, 20 steps", 1.75
            ),
            two_ranks(
                folder,
                write_case(folder, [114, 38, 38], 0.5, 5),
                "3D, 525,000 unknowns, 5 steps",
                1.7,
            ),
            two_ranks(
                folder, write_cantilever(folder, [48, 8, 8], 10), "fused BCC cantilever", 1.6
            ),
        ]
