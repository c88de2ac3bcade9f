"""What hangs together among things that are linked in pairs. It needs no FEniCS."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from dolfinx_lattice.arrays import IntArray


def linked_pieces(links: IntArray, count: int) -> IntArray:
    """The number of the connected piece that each of `count` things is in."""
    graph = coo_array((np.ones(len(links), dtype=bool), tuple(links.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
