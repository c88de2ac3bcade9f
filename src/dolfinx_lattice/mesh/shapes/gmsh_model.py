"""Copy a mesh of one element type out of gmsh."""

from typing import Any

import numpy as np

from dolfinx_lattice.mesh.raw_mesh import RawGroup, RawMesh
from dolfinx_lattice.meshfiles.shapes import GMSH_TYPES, SHAPES


def take_mesh(gmsh: Any, boundaries: dict[str, list[int]]) -> RawMesh:
    """The current model's mesh. `boundaries` lists the curves or surfaces of each boundary."""
    dim = gmsh.model.getDimension()
    (gmsh_type,), _, (nodes,) = gmsh.model.mesh.getElements(dim)
    element_type, count = GMSH_TYPES[gmsh_type]
    used, elements = np.unique(nodes, return_inverse=True)
    elements = elements.reshape(-1, count)[:, SHAPES[element_type].from_gmsh[:count]]
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = coordinates.reshape(-1, 3)[np.intersect1d(tags, used, return_indices=True)[1], :dim]
    groups = []
    for number, (name, entities) in enumerate(boundaries.items(), start=1):
        facets = []
        for entity in entities:
            (facet_type,), _, (nodes,) = gmsh.model.mesh.getElements(dim - 1, entity)
            shape, count = GMSH_TYPES[facet_type]
            facets.append(nodes.reshape(-1, count)[:, : SHAPES[shape].vertices])
        members = np.searchsorted(used, np.concatenate(facets))
        groups.append(RawGroup(name, number, dim - 1, members))
    return RawMesh(points, element_type, elements, groups)
