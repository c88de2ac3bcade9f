"""Values that elements give to their nodes, summed over all ranks."""

from collections.abc import Iterable

import numpy as np
from dolfinx import fem, la

from dolfinx_lattice.arrays import FloatArray, IntArray


def summed_at_nodes(
    space: fem.FunctionSpace, parts: Iterable[tuple[IntArray, FloatArray]], width: int
) -> FloatArray:
    """Pairs of nodes and their values, summed, as rows of all local nodes. Collective."""
    vector = la.vector(space.dofmap.index_map, width)
    for nodes, values in parts:
        for sums, own in zip(
            vector.array.reshape(-1, width).T, values.reshape(-1, width).T, strict=True
        ):
            np.add.at(sums, nodes.ravel(), own)
    vector.scatter_reverse(la.InsertMode.add)
    vector.scatter_forward()
    return vector.array.reshape(-1, width)
