"""Parts and lattices that the tests of the resolved lattice share."""

import numpy as np

from dolfinx_lattice import Lattice, LoadPath, VoceLaw
from dolfinx_lattice.mesh.distribution import distribute
from dolfinx_lattice.mesh.geometry import element_nodes, owned_element_count
from dolfinx_lattice.mesh.part import Group
from dolfinx_lattice.mesh.raw_mesh import RawMesh

LAW = VoceLaw(70000.0, 190.0, 16000.0, 90.0, 13.5)


def lattice(cell, size=1.0, **options):
    """Of one density, whatever its size."""
    area = 0.01 * size**2 if cell == "octet" else 0.1 * size
    return Lattice(cell, LAW, size=size, **{"area": area} | options)


def grid(*lines, keep=None, move=None, comm=None):
    """Quadrilaterals or hexahedra between grid lines, where `keep(centres)`; then moved."""
    dim, shape = len(lines), [len(line) for line in lines]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, dim) * 1.0
    first = np.indices([count - 1 for count in shape]).reshape(dim, -1)
    corners = np.indices((2,) * dim).reshape(dim, -1)[::-1]
    cells = np.ravel_multi_index(first[:, :, None] + corners[:, None], shape)
    if keep is not None:
        cells = cells[keep(points[cells].mean(axis=1).T)]
    used, numbers = np.unique(cells, return_inverse=True)
    points = points[used] if move is None else np.ascontiguousarray(move(points[used]))
    kind = "quadrilateral" if dim == 2 else "hexahedron"
    return distribute(lambda: RawMesh(points, kind, numbers.reshape(cells.shape)), comm)


def with_ends(part, length):
    part.add_boundary("left", x=0)
    part.add_boundary("right", x=length)
    return part


def centres(part):
    return element_nodes(part.mesh, slice(owned_element_count(part.mesh))).mean(axis=1)


def halved(part, axis, at):
    """With the regions "a" below `at` and "b" above."""
    below, dim = centres(part)[:, axis] < at, part.mesh.topology.dim
    part.groups.append(Group("a", None, dim, np.flatnonzero(below)))
    part.groups.append(Group("b", None, dim, np.flatnonzero(~below)))
    return part


def struts(part):
    """The ends of each strut, shape `(n, 2, dim)`."""
    return element_nodes(part.mesh, slice(owned_element_count(part.mesh)))


def joints(part, group):
    return struts(part)[group.cells, group.sides]


def column(problem, name, steps=3):
    return np.array([step.values[name] for step in problem.steps(LoadPath([0, 1], steps))])


def cored(part, axis, low, high):
    """With the regions "core" between `low` and `high`, and "plates" beyond."""
    places, dim = centres(part)[:, axis], part.mesh.topology.dim
    is_core = (low < places) & (places < high)
    part.groups.append(Group("core", None, dim, np.flatnonzero(is_core)))
    part.groups.append(Group("plates", None, dim, np.flatnonzero(~is_core)))
    return part
