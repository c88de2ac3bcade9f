"""More unknowns and more ranks."""

import math
import tempfile
from pathlib import Path

from harness import forces, require_same, row, time_run, write_case

OUTSIDE_THE_STEPS = ("mesh", "set-up", "pictures")


def unknowns(elements: list[int]) -> int:
    return len(elements) * math.prod(count + 1 for count in elements)


def ten_times(folder: Path, small: list[int], large: list[int]) -> list[dict]:
    per_iteration, peaks = [], []
    for elements in (small, large):
        cost, summary = time_run(write_case(folder, elements, 0.5, 5), folder / "out")
        seconds = sum(
            s for phase, s in summary["seconds"].items() if phase not in OUTSIDE_THE_STEPS
        )
        per_iteration.append(seconds / summary["newton_iterations"])
        peaks.append(cost.peak_bytes)
    growth = unknowns(large) / unknowns(small)
    time, memory = (10 / growth * pair[1] / pair[0] for pair in (per_iteration, peaks))
    each, what = peaks[1] / unknowns(large) / 1000, f"{len(small)}D, 10⁵ to 10⁶ unknowns"
    return [
        row(f"{what}: time an iteration", "at most 13 ×", f"{time:.1f} ×", time <= 13),
        row(
            f"{what}: memory",
            "at most 11 ×, under 4 kB an unknown",
            f"{memory:.1f} ×, {each:.1f} kB",
            memory <= 11 and each < 4,
        ),
    ]


def two_ranks(folder: Path, elements: list[int], end: float, steps: int) -> dict:
    case = write_case(folder, elements, end, steps)
    one, two = (time_run(case, folder / str(ranks), ranks=ranks)[0].seconds for ranks in (1, 2))
    require_same(*(forces(folder / ranks / "history.csv") for ranks in "12"))
    what = (
        f"two ranks against one, {len(elements)}D, {unknowns(elements):,} unknowns, {steps} steps"
    )
    return row(what, "1.7 ×", f"{one / two:.2f} × ({two:.0f} s, {one:.0f} s)", one / two >= 1.7)


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for elements in ([60, 60], [16, 16, 16]):
            time_run(write_case(folder, elements, 0.5, 1), folder / "out")  # Warms the caches.
        return [
            *ten_times(folder, [500, 100], [1580, 316]),
            *ten_times(folder, [66, 22, 22], [144, 48, 48]),
            two_ranks(folder, [1120, 224], 1.0, 20),
            two_ranks(folder, [1120, 224], 0.5, 5),
            two_ranks(folder, [114, 38, 38], 0.5, 5),
        ]
