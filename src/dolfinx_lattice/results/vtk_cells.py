"""What VTU files call elements and numbers."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray

# VTK's linear and quadratic type, and each of its nodes as the mean of Basix's vertices.
VTK_CELLS = {
    "interval": (3, 21, "0 1 01"),
    "triangle": (5, 22, "0 1 2 01 12 02"),
    "quadrilateral": (9, 28, "0 1 3 2 01 13 23 02 03"),
    "tetrahedron": (10, 24, "0 1 2 3 01 12 02 03 13 23"),
    "hexahedron": (
        12,
        29,
        "0 1 3 2 4 5 7 6 01 13 23 02 45 57 67 46 04 15 37 26 06 17 05 27 03 47 07",
    ),
}
TYPE_NAMES = {"f8": "Float64", "f4": "Float32", "i8": "Int64", "i4": "Int32", "u1": "UInt8"}


def node_places(name: str, degree: int, vertices: np.ndarray) -> FloatArray:
    """Of an element's nodes in VTK's order, from its `vertices` in Basix's."""
    layout = VTK_CELLS[name][2].split()[: len(vertices) if degree == 1 else None]
    return np.array([vertices[list(map(int, node))].mean(axis=0) for node in layout])
