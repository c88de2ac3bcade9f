"""A problem's displacement, brought to rank 0 to be drawn."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.readings.solution import Solution


@dataclass(frozen=True)
class Snapshot:
    """The last converged state. Its arrays are empty on ranks other than 0.

    Attributes:
        level: The load factor of that state, and those of any other paths.
        points: The nodes, shape `(n, dim)`.
        displacement: In the same shape.
        struts: The nodes of each.
        triangles: Those of a continuum's visible surface.
    """

    level: FloatArray
    points: FloatArray
    displacement: FloatArray
    struts: IntArray
    triangles: IntArray


def take_snapshot(solution: Solution) -> Snapshot:
    """Collective."""
    own = (solution.grid.points, solution.displacement, *solution.visible())
    shares = solution.comm.gather(own) or [tuple(array[:0] for array in own)]
    return Snapshot(solution.level, *map(np.concatenate, zip(*shares, strict=True)))
