"""The steps of cleaning, in their order."""

from dataclasses import replace

import numpy as np

from dolfinx_lattice.mesh.cleaning.draft import Draft
from dolfinx_lattice.mesh.cleaning.gathering import gather
from dolfinx_lattice.mesh.cleaning.grouping import make_groups
from dolfinx_lattice.mesh.cleaning.joining import join_pieces
from dolfinx_lattice.mesh.cleaning.splitting import split_into_quadrilaterals
from dolfinx_lattice.mesh.cleaning.tangles import orient, straighten
from dolfinx_lattice.mesh.cleaning.tetrahedra import split_into_tetrahedra
from dolfinx_lattice.mesh.element_types import outlines
from dolfinx_lattice.mesh.raw_mesh import RawGroup, RawMesh, label_rows
from dolfinx_lattice.meshfiles.contents import Contents


def clean(contents: Contents, degree: int) -> RawMesh:
    """A conforming mesh of one element type, with positive Jacobians and no unused point."""
    contents = split_into_tetrahedra(contents, degree)
    draft = gather(contents, degree)
    if contents.may_straighten:
        straighten(draft)
    orient(draft)
    groups = make_groups(contents, draft, *join_pieces(draft))
    if len(draft.kinds) > 1:
        groups = split_into_quadrilaterals(draft, groups)
    return _renumber(draft, groups)


def _renumber(draft: Draft, groups: list[RawGroup]) -> RawMesh:
    """Number the vertices in use, and then a node for each edge, face and element that has one."""
    (elements,) = draft.kinds
    used = np.unique(elements.vertices)
    vertices = np.searchsorted(used, elements.vertices)
    columns: list[np.ndarray] = [vertices]
    count = len(used)
    for dim in range(1, draft.dim + 1):
        if sum(column.shape[1] for column in columns[1:]) < elements.middles.shape[1]:
            entities = vertices[:, outlines(elements.shape, dim)]
            labels = label_rows(entities.reshape(-1, entities.shape[2]))
            columns.append(count + labels.reshape(len(vertices), -1))
            count += labels.max() + 1
    nodes = np.hstack(columns)
    points = np.empty((count, draft.dim))
    points[: len(used)] = draft.points[used]
    points[nodes[:, vertices.shape[1] :]] = elements.middles
    groups = [
        g if g.dim == draft.dim else replace(g, members=np.searchsorted(used, g.members))
        for g in groups
    ]
    return RawMesh(points, elements.shape, nodes, groups, draft.notes)
