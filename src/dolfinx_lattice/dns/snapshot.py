"""A problem's displacement, brought to rank 0 to be drawn."""

from dataclasses import dataclass

import basix
import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.readings.solution import Solution
from dolfinx_lattice.mesh.topology.numbering import global_numbers
from dolfinx_lattice.mesh.topology.outline import outline_sides

# Triangles of a triangle's or a quadrilateral's vertices, in Basix's order.
_TRIANGLES = {3: [[0, 1, 2]], 4: [[0, 1, 2], [3, 2, 1]]}


@dataclass(frozen=True)
class Snapshot:
    """The last converged state. Its arrays are empty on ranks other than 0.

    Attributes:
        level: The load factor of that state, and those of any other paths.
        points: The nodes, shape `(n, dim)`.
        displacement: In the same shape.
        pieces: The nodes of each strut, or of each triangle of a continuum's visible surface.
    """

    level: FloatArray
    points: FloatArray
    displacement: FloatArray
    pieces: IntArray


def take_snapshot(solution: Solution) -> Snapshot:
    """Collective."""
    mesh = solution.space.mesh
    nodes, topology = solution.nodes, basix.topology(mesh.basix_cell())
    if mesh.topology.dim == 3:
        elements, sides = outline_sides(mesh, np.arange(len(nodes)))
        nodes = nodes[elements[:, None], np.array(topology[2])[sides]]
    if mesh.topology.dim > 1:
        nodes = nodes[:, _TRIANGLES[len(topology[2][0])]].reshape(-1, 3)
    points = solution.coordinates[: len(solution.displacement)]
    own = (points, solution.displacement, global_numbers(solution.space.dofmap.index_map)[nodes])
    shares = mesh.comm.gather(own) or [tuple(array[:0] for array in own)]
    points, displacement, pieces = (np.concatenate(arrays) for arrays in zip(*shares, strict=True))
    return Snapshot(solution.level, points, displacement, pieces)
