"""The sides, nodes and shape functions of each shape of element."""

from collections.abc import Iterable

import basix
import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.meshfiles.shapes import SHAPES


def outlines(shape: str, dim: int) -> IntArray:
    """The vertices of each of an element's entities of this dimension, in Basix's order."""
    return np.array(basix.topology(basix.CellType[shape])[dim])


def node_entities(shape: str) -> list[list[int]]:
    """For each node of the second-order element, the vertices that it is the middle of."""
    by_dim = enumerate(basix.topology(basix.CellType[shape]))
    return [
        list(entity) for dim, entities in by_dim for entity in entities if len(entity) == 2**dim
    ]


def nodes_on(shape: str, vertices: Iterable[int]) -> list[int]:
    """The second-order element's nodes on the side that has these vertices."""
    side = set(vertices)
    return [node for node, entity in enumerate(node_entities(shape)) if side.issuperset(entity)]


def completed(shape: str, nodes: FloatArray) -> FloatArray:
    """Second-order elements' `nodes`, with any centre nodes that they lack. The shape stays."""
    entities, centres = node_entities(shape), []
    for vertices in entities[nodes.shape[1] :]:
        on_edges = [node for node in nodes_on(shape, vertices) if len(entities[node]) == 2]
        middles, corners = nodes[:, on_edges].sum(axis=1), nodes[:, vertices].sum(axis=1)
        centres.append((middles / (len(vertices) / 2) - corners / 4)[:, None])
    return np.concatenate([nodes, *centres], axis=1) if centres else nodes


def lagrange(shape: str, nodes: int) -> basix.finite_element.FiniteElement:
    """The element of degree 1 or 2 that maps an element with this many nodes."""
    degree = 1 if nodes == SHAPES[shape].vertices else 2
    return basix.create_element(basix.ElementFamily.P, basix.CellType[shape], degree)


def shape_functions(shape: str, nodes: int, points: FloatArray) -> FloatArray:
    """Values, then derivatives along each axis, shape `(1 + dim, points, nodes)`."""
    return np.asarray(lagrange(shape, nodes).tabulate(1, points)[..., 0], dtype=np.float64)


def mirrored(shape: str, nodes: int) -> IntArray:
    """The order of an element's nodes that reverses its orientation."""
    points = lagrange(shape, nodes).points
    images = points[:, [1, 0, 2][: points.shape[1]]]
    return np.asarray(np.abs(images[:, None] - points).sum(axis=2).argmin(axis=1))
