"""Balance and iteration counts on 1, 2, 4 and 8 ranks. Ranks may share cores: none is timed."""

import tempfile
from pathlib import Path

from harness import forces, require_same, row, time_run, write_cantilever, write_case

RANKS = (1, 2, 4, 8)


def spread(folder: Path, elements: list[int]) -> list[dict]:
    case = write_case(folder, elements, 0.5, 2)
    runs = [time_run(case, folder / str(ranks), ranks=ranks)[1] for ranks in RANKS]
    for ranks in RANKS[1:]:
        require_same(*(forces(folder / str(count) / "history.csv") for count in (1, ranks)))
    what = f"{' × '.join(map(str, elements))} on 1, 2, 4, 8 ranks"
    balance = [run["imbalance"] for run in runs]
    newton, krylov = (
        [run[key] for run in runs] for key in ("newton_iterations", "linear_iterations")
    )
    return [
        row(
            f"{what}: busiest rank over the mean",
            "at most 1.1",
            ", ".join(f"{value:.2f}" for value in balance),
            max(balance) <= 1.1,
        ),
        row(
            f"{what}: Newton / CG iterations",
            "within 1.3 × of one rank's",
            ", ".join(f"{outer} / {inner}" for outer, inner in zip(newton, krylov, strict=True)),
            max(newton) <= 1.3 * newton[0] and max(krylov) <= 1.3 * krylov[0],
        ),
    ]


def yielding_root(folder: Path) -> dict:
    case = write_cantilever(folder, [30, 5, 5], 2)
    runs = [
        time_run(case, folder / str(ranks), "--no-estimates", ranks=ranks)[1] for ranks in RANKS
    ]
    for ranks in RANKS[1:]:
        require_same(*(forces(folder / str(count) / "history.csv") for count in (1, ranks)))
    balance = [run["cell_imbalance"] for run in runs[1:]]
    what = "fused BCC cantilever on 2, 4, 8 ranks: busiest rank's counted cell work over the mean"
    return row(
        what, "at most 1.25", ", ".join(f"{value:.2f}" for value in balance), max(balance) <= 1.25
    )


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as name:
        return [
            *spread(Path(name), [400, 80]),
            *spread(Path(name), [48, 16, 16]),
            yielding_root(Path(name)),
        ]
