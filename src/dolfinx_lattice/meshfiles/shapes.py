"""The shapes of elements, and the order of their nodes in Basix and in other programs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shape:
    """A reference element.

    Attributes:
        dim: Its topological dimension.
        gmsh_types: gmsh's element type, by the number of nodes.
        from_gmsh: gmsh's number for each node of Basix's second-order element. The first entries
            serve for elements with fewer nodes.
        from_vtk: The same for VTK and XDMF.
        facets: The vertices of each facet, anticlockwise as seen from outside, in the order of
            Abaqus's faces S1, S2 and so on.
    """

    dim: int
    gmsh_types: dict[int, int]
    from_gmsh: tuple[int, ...]
    from_vtk: tuple[int, ...]
    facets: tuple[tuple[int, ...], ...] = ()

    @property
    def vertices(self) -> int:
        return min(self.gmsh_types)


_CORNERS = (0, 1, 3, 2, 4, 5, 7, 6)
SHAPES = {
    "point": Shape(0, {1: 15}, (0,), (0,)),
    "interval": Shape(1, {2: 1, 3: 8}, (0, 1, 2), (0, 1, 2)),
    "triangle": Shape(
        2,
        {3: 2, 6: 9},
        from_gmsh=(0, 1, 2, 4, 5, 3),
        from_vtk=(0, 1, 2, 4, 5, 3),
        facets=((0, 1), (1, 2), (2, 0)),
    ),
    "quadrilateral": Shape(
        2,
        {4: 3, 8: 16, 9: 10},
        from_gmsh=(0, 1, 3, 2, 4, 7, 5, 6, 8),
        from_vtk=(0, 1, 3, 2, 4, 7, 5, 6, 8),
        facets=((0, 1), (1, 3), (3, 2), (2, 0)),
    ),
    "tetrahedron": Shape(
        3,
        {4: 4, 10: 11},
        from_gmsh=(0, 1, 2, 3, 8, 9, 5, 7, 6, 4),
        from_vtk=(0, 1, 2, 3, 9, 8, 5, 7, 6, 4),
        facets=((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
    ),
    "pyramid": Shape(
        3,
        {5: 7, 13: 19, 14: 14},
        from_gmsh=(0, 1, 3, 2, 4, 5, 6, 7, 8, 9, 10, 12, 11, 13),
        from_vtk=(0, 1, 3, 2, 4, 5, 8, 9, 6, 10, 7, 12, 11, 13),
        facets=((0, 2, 3, 1), (0, 1, 4), (1, 3, 4), (3, 2, 4), (2, 0, 4)),
    ),
    "prism": Shape(
        3,
        {6: 6, 15: 18, 18: 13},
        from_gmsh=tuple(range(18)),
        from_vtk=(0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16),
        facets=((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    ),
    "hexahedron": Shape(
        3,
        {8: 5, 20: 17, 27: 12},
        from_gmsh=(*_CORNERS, 8, 9, 10, 11, 12, 13, 15, 14, *range(16, 27)),
        from_vtk=(
            *_CORNERS,
            8,
            11,
            16,
            9,
            17,
            10,
            19,
            18,
            12,
            15,
            13,
            14,
            24,
            22,
            20,
            21,
            23,
            25,
            26,
        ),
        facets=((0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (1, 3, 7, 5), (2, 6, 7, 3), (0, 4, 6, 2)),
    ),
}
ENTITY_KINDS = ("point", "curve", "surface", "volume")
GMSH_TYPES = {
    gmsh_type: (name, nodes)
    for name, shape in SHAPES.items()
    for nodes, gmsh_type in shape.gmsh_types.items()
}
