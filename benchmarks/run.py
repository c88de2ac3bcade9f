"""Run the benchmarks and print their table. Usage: python run.py [NAME ...]"""

import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor

from harness import ONE_THREAD

NAMES = (
    "commands",
    "callback",
    "with_jax",
    "bending",
    "opensees",
    "frames",
    "design",
    "scaling",
    "partition",
)


def measure(name: str) -> list[dict]:
    return importlib.import_module(name).measure()


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(NAMES):
        sys.exit(f"The benchmarks are: {', '.join(NAMES)}")
    os.environ.update(ONE_THREAD)
    print("| what | target | measured | met |\n| --- | --- | --- | --- |")
    for name in sys.argv[1:] or NAMES:
        # A process of its own, as a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows = process.submit(measure, name).result()
        for row in rows:
            met = "yes" if row["met"] else "no"
            print(f"| {row['what']} | {row['target']} | {row['measured']} | {met} |", flush=True)
