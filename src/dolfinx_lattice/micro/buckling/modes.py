"""A few buckling modes that stand for all, so that a run can check every point at little cost.

A mode's load over its buckling load is linear in the struts' forces. The true ratio is the largest
over all modes, so a list that holds the weakest for many stresses comes close to it from below.
"""

from functools import partial

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.buckling.bloch import BlochFrame
from dolfinx_lattice.micro.buckling.waves import waves
from dolfinx_lattice.runtime.disk_cache import cached
from dolfinx_lattice.runtime.progress import report_progress

# Raise it with any change to the modes that are found.
_METHOD = 1
_STEPS = 20
_LOADS_A_WAVE, _LOADS_REFINED, _LOADS_CHECKED = 12, 300, 2000
_CLOSE, _MOST_MODES = 0.995, 256
_SLOW_FROM = 50  # Struts.


def buckling_modes(frame: BlochFrame, groups: IntArray) -> FloatArray:
    """Each mode's ratio under a unit compression of each group of struts."""
    inputs = _METHOD, frame.describe(), groups.tolist()
    return cached("buckling", inputs, partial(_find_modes, frame, groups))


def _find_modes(frame: BlochFrame, groups: IntArray) -> FloatArray:
    if len(groups) >= _SLOW_FROM:
        report_progress(f"Finding the buckling modes of cell {frame.cell.name!r}, once")
    dim, k, generator = frame.cell.dim, len(frame.stiffness), np.random.default_rng(0)
    per_stress = -frame.axial_forces @ np.linalg.pinv(frame.stiffness, 1e-13)
    pressure = -1.0 * (np.arange(k) < dim)
    stresses = [pressure, np.eye(k), -np.eye(k), generator.normal(size=(_LOADS_CHECKED, k))]
    loads, tried = np.vstack(stresses) @ per_stress.T, waves(frame)

    # A few loads find out roughly which waves matter. Then each load is solved in its best wave.
    picks = generator.integers(len(loads), size=(len(tried), _LOADS_A_WAVE))
    picks[:, : 1 + dim] = [0, *range(1 + k, 1 + k + dim)]
    rough = np.array(
        [frame.critical(w, loads[p], _STEPS)[1] for w, p in zip(tried, picks, strict=True)]
    )
    refined = loads[:_LOADS_REFINED]
    best = (rough @ refined.T).max(axis=1).argmax(axis=0)
    exact = [
        frame.critical(tried[wave], refined[best == wave], 2 * _STEPS)[1]
        for wave in np.unique(best)
    ]
    modes = np.vstack([*rough, *exact])
    members = groups[:, None] == np.arange(groups.max() + 1)
    grouped: FloatArray = modes[_fewest(modes @ loads.T)] @ members
    return grouped


def _fewest(ratios: FloatArray) -> list[int]:
    """Modes that together come close to the largest ratio of each load."""
    peaks, chosen = ratios.max(axis=0), [int(ratios[:, 0].argmax())]
    reached = ratios[chosen[0]]
    # A load that is nearly all tension is no test.
    floor = 1e-2 * np.abs(ratios).max(axis=0) + 1e-300
    while len(chosen) < _MOST_MODES:
        misses = (peaks - reached) / np.maximum(peaks, floor)
        if misses.max() <= 1 - _CLOSE:
            break
        chosen.append(int(ratios[:, misses.argmax()].argmax()))
        reached = np.maximum(reached, ratios[chosen[-1]])
    return chosen
