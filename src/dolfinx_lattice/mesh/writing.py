"""Save a part as a gmsh file."""

import warnings
from pathlib import Path

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import OutputError
from dolfinx_lattice.mesh.compat import geometry_dofmap
from dolfinx_lattice.mesh.element_types import lagrange
from dolfinx_lattice.mesh.part import Part
from dolfinx_lattice.meshfiles.shapes import GMSH_TYPES, SHAPES
from dolfinx_lattice.runtime.parallel import on_root


def write_msh(part: Part, path: str | Path) -> None:
    """Write a part and its groups from rank 0, as text in gmsh's format 2.2. Collective.

    Groups without a number get the next free one.
    """
    mesh, geometry = part.mesh, part.mesh.geometry
    dim = mesh.topology.dim
    elements = geometry_dofmap(mesh)[: mesh.topology.index_map(dim).size_local]
    elements = np.asarray(geometry.input_global_indices)[elements]
    on_sides = lagrange(mesh.topology.cell_name(), elements.shape[1]).entity_closure_dofs
    groups = [group for group in part.groups if not group.flaw]
    is_ungrouped = np.ones(len(elements), dtype=bool)
    members = []
    for group in groups:
        if group.is_mixed:
            kind = "edges" if group.dim else "corner nodes"
            warnings.warn(f"the node set {group} is written as its {kind} alone", stacklevel=2)
        if group.sides is None:
            is_ungrouped[group.elements] = False
            members.append(elements[group.elements])
        else:
            members.append(
                elements[group.elements[:, None], np.array(on_sides[group.dim])[group.sides]]
            )
    own = [np.asarray(geometry.input_global_indices), geometry.x, *members, elements[is_ungrouped]]
    shares = mesh.comm.gather(own, root=0)

    spare = max([0, *(group.number or 0 for group in groups)]) + 1
    labels = [
        (group.dim, group.number or spare + index, group.name) for index, group in enumerate(groups)
    ]

    def write() -> None:
        numbers, points, *blocks = (np.concatenate(arrays) for arrays in zip(*shares, strict=True))
        try:
            _write(Path(path), numbers, points, [*labels, (dim, 0, None)], blocks)
        except OSError as error:
            raise OutputError(f"{path}: cannot be written: {error.strerror}") from None

    on_root(mesh.comm, write)


def _write(
    path: Path,
    numbers: IntArray,
    points: FloatArray,
    labels: list[tuple[int, int, str | None]],
    blocks: list[IntArray],
) -> None:
    numbers, first = np.unique(numbers, return_index=True)
    names = [f'{dim} {number} "{name}"\n' for dim, number, name in labels if name]
    with path.open("w", encoding="utf-8") as file:
        file.write("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n")
        file.write(f"$PhysicalNames\n{len(names)}\n{''.join(names)}$EndPhysicalNames\n")
        file.write(f"$Nodes\n{len(numbers)}\n")
        np.savetxt(file, np.column_stack([numbers + 1, points[first]]), fmt="%.17g")
        file.write(f"$EndNodes\n$Elements\n{sum(map(len, blocks))}\n")
        written = 0
        for entity, ((dim, number, _), nodes) in enumerate(zip(labels, blocks, strict=True), 1):
            count = nodes.shape[1]
            gmsh_type, shape = next(
                (code, SHAPES[name])
                for code, (name, size) in GMSH_TYPES.items()
                if (SHAPES[name].dim, size) == (dim, count)
            )
            tags = np.tile([gmsh_type, 2, number, entity], (len(nodes), 1))
            ordered = nodes[:, np.argsort(shape.from_gmsh[:count])] + 1
            elements = written + 1 + np.arange(len(nodes))
            np.savetxt(file, np.column_stack([elements, tags, ordered]), fmt="%d")
            written += len(nodes)
        file.write("$EndElements\n")
