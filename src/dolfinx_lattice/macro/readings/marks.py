"""Where a part is held and loaded, as a few points and arrows to draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.boundary.conditions import (
    Condition,
    Displacement,
    Gravity,
    Rigid,
    Support,
    Temperature,
)
from dolfinx_lattice.macro.boundary.loads import Load
from dolfinx_lattice.spreading import spread_out

_POINTS = {2: 5, 3: 9}


def condition_marks(
    system: Equilibrium, conditions: Sequence[Condition], loads: Sequence[Load]
) -> list[dict[str, Any]]:
    """For each, in terms that JSON holds. Collective.

    Its `kind` is "held", "moved" or "loaded", and its `arrows` at its `points` are unit vectors.
    They point as it acts at a positive load factor, or at the peak of any `path` of its own.
    """
    supports, marks = system.supports, []
    for condition in conditions:
        nodes: IntArray = np.zeros(0, dtype=np.int64)
        kind, arrows = "loaded", np.zeros((0, system.nodes.dim))
        if isinstance(condition, Support):
            nodes, channel = supports.nodes[condition.on], system.programme.channel(condition)
            kind, arrows = (
                _kind(condition),
                supports.values[np.searchsorted(supports.held, nodes), :, channel],
            )
            if kind == "loaded":
                arrows = (system.external - system.applied)[channel].reshape(-1, system.nodes.dim)[
                    nodes
                ]
            elif isinstance(condition, Displacement) and condition.normal is None:
                arrows = np.tile(
                    [condition._components(3).get(a, 0.0) for a in range(system.nodes.dim)],
                    (len(nodes), 1),
                )
        for load in [load for load in loads if load.condition is condition][:1]:
            own = load.shares > 1e-9 * load.shares.max(initial=0.0)
            nodes, arrows = load.nodes[own], load.forces[own]
        count = 1 if isinstance(condition, Gravity) else _POINTS[system.nodes.dim]
        rows = np.hstack([system.coordinates[nodes], arrows])
        rows = np.concatenate(
            system.comm.allgather(rows[spread_out(system.coordinates[nodes], 4 * count)])
        )
        points, arrows = np.split(rows[spread_out(rows[:, : system.nodes.dim], count)], 2, axis=1)
        path: Any = getattr(condition, "path", None)
        arrows = _units(arrows) * np.sign(max(path or [1], key=abs)) * (kind != "held")
        marks.append(
            {"label": _label(condition, kind), "kind": kind, "has_path": path is not None}
            | {"points": points.tolist(), "arrows": (arrows.round(3) + 0.0).tolist()}
        )
    return marks


def _kind(support: Support) -> str:
    given = {
        key
        for key, value in vars(support).items()
        if value and key not in ("on", "at", "sliding", "path")
    }
    return "held" if not given else "loaded" if all(key[0] in "fm" for key in given) else "moved"


def _label(condition: Condition, kind: str) -> str:
    if isinstance(condition, Gravity | Temperature):
        return str(condition).removeprefix("the ")
    name, words = getattr(condition, "on", ""), condition._kind.replace("symmetry", "mirror plane")
    if isinstance(condition, Rigid):
        words = f"{'platen' if condition.sliding else 'grip'}, {kind}"
    elif isinstance(condition, Displacement):
        given = {AXES[axis]: value for axis, value in condition._components(3).items()} or {
            "the normal": condition.normal or 0.0
        }
        ways = {
            way: [axis for axis, value in given.items() if bool(value) == (way == "moved")]
            for way in ("moved", "held")
        }
        words = "; ".join(f"{way} in {', '.join(axes)}" for way, axes in ways.items() if axes)
    return f"{name}: {words}"


def _units(vectors: FloatArray) -> FloatArray:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(
        vectors / np.where(lengths > 1e-9 * lengths.max(initial=0.0), lengths, np.inf)
    )
