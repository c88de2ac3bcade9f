"""Time the material callback against a memory copy, and against a batched NumPy solve.

Run it as `python benchmarks/callback.py`. Each figure is a ratio of the best times of several
interleaved repeats, on one thread. Every call takes a whole load step from the committed state,
with the tangent and with no warm start.
"""

import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np

from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import VoceLaw

CELLS = Path(__file__).parents[1] / "tests" / "data" / "cells"
LAW = VoceLaw(70e3, 190, 16e3, 90, 13.5)


class Callback:
    """A material that has taken one load step, and a next step that makes half its struts yield."""

    def __init__(self, cell, count):
        self.lattice = Lattice(cell, LAW, area=0.01)
        random = np.random.default_rng(0)
        # Neighbours share nothing, which is the worst case for a block of points.
        strain = random.normal(size=(count, 3))
        elastic = np.abs(strain[:10_000] @ self.lattice._reduced.G.T)
        self.strain = strain * LAW.yield_stress / LAW.young_modulus / np.median(elastic)
        self.stress, self.tangent = np.empty((count, 3)), np.empty((count, 3, 3))
        self.material = self.lattice.material(np.zeros((count, 2)))
        self.material.update(0.8 * self.strain, self.stress)
        self.material.commit()

    def __call__(self):
        self.material.rollback()
        self.material.update(self.strain, self.stress, self.tangent)

    def yielding_share(self):
        sample = slice(10_000)
        before = self.material.get_state(sample)[:, 2::3]
        self()
        self.material.commit()
        return np.mean(self.material.get_state(sample)[:, 2::3] > before)


class BatchedNumPy:
    """The same step by Newton's method on arrays of points, which drops those that are done.

    It has the same predictor, tolerance and results, and spends nothing on a line search.
    """

    def __init__(self, callback):
        cell, self.strain = callback.lattice._reduced, callback.strain
        self.density = callback.lattice.relative_density()
        self.B, self.v, self.q = np.hstack([cell.Q, cell.G]), cell.v, cell.Q.shape[1]
        self.weighted = self.v[:, None] * self.B
        self.products = self.weighted[:, :, None] * self.B[:, None, :]
        state = callback.material.get_state().reshape(len(self.strain), -1, 3)
        strains, self.plastic, self.accumulated = state.transpose(2, 0, 1).copy()
        self.committed = strains @ np.linalg.pinv(self.B).T

    def __call__(self):
        q, x = self.q, self.committed.copy()
        x[:, q:] = self.strain
        stresses, moduli = np.empty((2, *self.plastic.shape))
        open_points = np.arange(len(x))
        for _ in range(50):
            stress, modulus = self.struts(x[open_points] @ self.B.T, open_points)
            stresses[open_points], moduli[open_points] = stress, modulus
            force = stress @ self.weighted[:, :q]
            unbalanced = (force**2).sum(axis=1) > 1e-24 * (stress**2 @ self.v)
            if not unbalanced.any():
                break
            open_points = open_points[unbalanced]
            K = np.tensordot(modulus[unbalanced], self.products[:, :q, :q], axes=1)
            x[open_points, :q] -= np.linalg.solve(K, force[unbalanced, :, None])[..., 0]
        K = np.tensordot(moduli, self.products, axes=1)
        tangent = K[:, q:, q:] - K[:, q:, :q] @ np.linalg.solve(K[:, :q, :q], K[:, :q, q:])
        plastic = x @ self.B.T - stresses / LAW.young_modulus
        self.trial = x, plastic, self.accumulated + np.abs(plastic - self.plastic)
        return self.density * (stresses @ self.weighted[:, q:]), self.density * tangent

    def struts(self, strain, points):
        E, H = LAW.young_modulus, LAW.kinematic_modulus
        Q, b = LAW.saturation_stress, LAW.saturation_rate
        plastic = self.plastic[points]
        stress = E * (strain - plastic)
        relative = stress - H * plastic
        reserve = Q * np.exp(-b * self.accumulated[points])
        excess = np.abs(relative) - (LAW.yield_stress + Q - reserve)
        yielding = excess > 0
        excess, reserve = excess[yielding], reserve[yielding]
        flow, left = np.zeros(len(excess)), reserve
        while True:
            error = excess - (E + H) * flow - (reserve - left)
            if np.abs(error).max(initial=0) < 1e-12 * LAW.yield_stress:
                break
            flow += error / (E + H + b * left)
            left = reserve * np.exp(-b * flow)
        stress[yielding] -= E * np.copysign(flow, relative[yielding])
        modulus = np.full(strain.shape, E)
        modulus[yielding] = E * (H + b * left) / (E + H + b * left)
        return stress, modulus


def best_times(*jobs, repeats):
    times = np.empty((repeats, len(jobs)))
    for repeat, index in np.ndindex(times.shape):
        # JAX frees its buffers in a thread after it returns, which the next job would pay for.
        time.sleep(0.1)
        start = time.process_time()
        jobs[index]()
        times[repeat, index] = time.process_time() - start
    return times.min(axis=0)


def against_copy(name, count):
    callback = Callback(name, count)
    buffers = callback.strain.nbytes + callback.stress.nbytes + callback.tangent.nbytes
    # The committed state is read, and the trial state written.
    source = np.ones((buffers + count * callback.lattice._bytes_per_point) // 8)
    target = source.copy()
    solve, copy = best_times(callback, lambda: np.copyto(target, source), repeats=7)
    return {
        "what": f"callback, {name}, {count:,} points, {callback.yielding_share():.0%} of struts "
        f"yielding: time over that of copying the {source.nbytes // count} bytes a point that "
        "it reads and writes",
        "target": "at most 3 ×",
        "measured": f"{solve / copy:.1f} × ({1e9 * solve / count:.0f} ns a point)",
        "met": bool(solve <= 3 * copy),
    }


def against_numpy(name, count):
    callback = Callback(CELLS / f"{name}.toml", count)
    batched = BatchedNumPy(callback)
    callback()
    for found, expected in zip((callback.stress, callback.tangent), batched(), strict=True):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * np.abs(expected).max())
    solve, numpy = best_times(callback, batched, repeats=7)
    return {
        "what": f"callback, {name}, {count:,} points, {callback.yielding_share():.0%} of struts "
        "yielding: speed over that of a batched NumPy solve",
        "target": "at least 10 ×",
        "measured": f"{numpy / solve:.1f} × ({1e9 * solve / count:.0f} ns a point)",
        "met": bool(numpy >= 10 * solve),
    }


def measure() -> list[dict]:
    """One row for each cell, with the keys what, target, measured and met."""
    rows = [against_copy(name, 1_000_000) for name in ("triangle", "x-braced", "xp-braced")]
    return [*rows, against_numpy("off-centre", 100_000), against_numpy("irregular", 10_000)]


if __name__ == "__main__":
    for row in measure():
        verdict = "met" if row["met"] else "MISSED"
        print(f"{row['what']}\n    {row['measured']}; target {row['target']}: {verdict}")
