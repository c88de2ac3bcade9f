"""Make a mesh of triangles and quadrilaterals one of quadrilaterals alone."""

from dataclasses import replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.mesh.cleaning.draft import Draft, Elements
from dolfinx_lattice.mesh.element_types import lagrange, node_entities, nodes_on, shape_functions
from dolfinx_lattice.mesh.raw_mesh import RawGroup, find_rows, label_rows, pack_nodes, unpack_nodes
from dolfinx_lattice.meshfiles.shapes import SHAPES


def split_into_quadrilaterals(draft: Draft, groups: list[RawGroup]) -> list[RawGroup]:
    """Give each corner of each element a quadrilateral. Changes the draft; returns its groups."""
    edges, parents = draft.facets()
    midpoints = len(draft.points) + label_rows(edges)
    centres = midpoints.max() + 1 + parents
    # Each element's edges run round it, so the one that ends at a corner comes just before.
    is_first = np.diff(parents, prepend=-1) > 0
    previous = np.arange(len(edges)) - 1 + np.where(is_first, np.bincount(parents)[parents], 0)
    vertices = np.column_stack([edges[:, 0], midpoints, midpoints[previous], centres])

    nodes = np.concatenate([_child_nodes(draft, elements) for elements in draft.kinds])
    points = np.pad(draft.points, ((0, centres.max() + 1 - len(draft.points)), (0, 0)))
    points[vertices[:, 1:]] = nodes[:, 1:4]
    numbers = np.concatenate([elements.numbers for elements in draft.kinds])[parents]
    counts = " and ".join(f"{len(elements.numbers)} {elements.shape}s" for elements in draft.kinds)
    held = [None if g.nodes is None else _child_set(draft, g.nodes) for g in groups]
    draft.notes.append(
        f"The mesh mixes {counts}. Each was split at its centre, into {len(edges)} quadrilaterals."
    )
    draft.points, draft.kinds = points, [Elements("quadrilateral", numbers, vertices, nodes[:, 4:])]

    split = []
    for group, own in zip(groups, held, strict=True):
        members = group.members
        if group.dim == 2:
            members = np.flatnonzero(np.isin(parents, members))
        elif group.dim == 1 and len(members):
            found = find_rows(members, edges)
            halves = np.column_stack([members.ravel(), np.repeat(midpoints[found], 2)])
            members = halves if (found >= 0).all() else members
        split.append(replace(group, members=members, nodes=own))
    return split


def _child_places(shape: str, count: int) -> FloatArray:
    """Where `count` nodes of each new quadrilateral lie in the reference element, one a row."""
    corners = lagrange(shape, SHAPES[shape].vertices).points
    ring = corners[[start for start, _ in SHAPES[shape].facets]]
    ahead, behind = (ring + np.roll(ring, -1, axis=0)) / 2, (ring + np.roll(ring, 1, axis=0)) / 2
    children = np.stack([ring, ahead, behind, np.broadcast_to(ring.mean(axis=0), ring.shape)], 1)
    weights = shape_functions("quadrilateral", 4, lagrange("quadrilateral", count).points)[0]
    return np.asarray((weights @ children).reshape(-1, 2))


def _child_nodes(draft: Draft, elements: Elements) -> FloatArray:
    """Where the nodes of the new quadrilaterals lie, shape `(children, nodes, 2)`."""
    nodes, count = elements.nodes(draft.points), 9 if elements.middles.shape[1] else 4
    values = shape_functions(elements.shape, nodes.shape[1], _child_places(elements.shape, count))
    return np.asarray((values[0] @ nodes).reshape(-1, count, 2))


def _child_set(draft: Draft, nodes: IntArray) -> IntArray:
    """A node set in the new quadrilaterals. A new node needs all of the side that it lies in."""
    found, first, first_child = [], 0, 0
    for elements in draft.kinds:
        shape, (count, corners) = elements.shape, elements.vertices.shape
        own = nodes[(nodes[:, 0] >= first) & (nodes[:, 0] < first + count)]
        entities = node_entities(shape)
        held, columns = unpack_nodes(own, len(entities)), []
        for weights in shape_functions(shape, corners, _child_places(shape, 9))[0]:
            side = np.flatnonzero(weights > 1e-9).tolist()
            is_old = side in entities and np.ptp(weights[side]) < 1e-9
            columns.append(
                held[:, [entities.index(side)] if is_old else nodes_on(shape, side)].all(axis=1)
            )
        children = first_child + (own[:, :1] - first) * corners + np.arange(corners)
        found.append(pack_nodes(children.ravel(), np.column_stack(columns).reshape(-1, 9)))
        first, first_child = first + count, first_child + count * corners
    return np.vstack(found)
