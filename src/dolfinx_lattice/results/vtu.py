"""One VTU file a step, which all ranks write together.

DOLFINx's own writers keep a series in one open file, which a kill can ruin and a run on other
ranks cannot continue, or they write text, which is slow.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import NamedTuple

import basix
import numpy as np

from dolfinx_lattice.arrays import VOIGT_NAMES, FloatArray, IntArray
from dolfinx_lattice.macro.readings.solution import Solution
from dolfinx_lattice.micro.voigt import TENSOR_NAMES
from dolfinx_lattice.results.shared_file import Put, shared_file, slab
from dolfinx_lattice.results.vtk_cells import TYPE_NAMES, VTK_CELLS, node_places

_ACTIVE = {"displacement": "Vectors", "stress_tensor": "Tensors"}


class Fields(NamedTuple):
    """Results for each element, and vectors for each point besides the displacement."""

    on_elements: dict[str, FloatArray]
    on_points: dict[str, FloatArray]


class VtuWriter:
    """Writes a solution's mesh and displacement, with fields on its elements. Collective."""

    def __init__(self, solution: Solution) -> None:
        grid, self._solution, self._comm = solution.grid, solution, solution.comm
        self._dim, self._points = grid.points.shape[1], _in_3d(grid.points)
        counts, sizes = np.transpose([nodes.shape for _, nodes in grid.blocks])
        self._nodes, self._elements = (
            slab(self._comm, int(n)) for n in (len(grid.points), counts.sum())
        )
        self._links = first, total = slab(self._comm, int(counts @ sizes))
        index = np.int32 if total < 2**31 else np.int64
        kinds, orders = zip(*(_vtk_cell(basis) for basis, _ in grid.blocks), strict=True)
        links = [own[:, order].ravel() for (_, own), order in zip(grid.blocks, orders, strict=True)]
        self._topology = {
            "connectivity": np.concatenate(links).astype(index),
            "offsets": (first + np.cumsum(sizes.repeat(counts))).astype(index),
            "types": np.repeat(kinds, counts).astype(np.uint8),
        }

    @contextmanager
    def writing(
        self,
        path: Path,
        fields: Fields,
    ) -> Iterator[None]:
        """A thread writes the file while the block runs. It is in place when the block ends."""
        vectors = {"displacement": self._solution.displacement} | fields.on_points
        sections: dict[str, tuple[tuple[int, int], dict[str, np.ndarray]]] = {
            "Points": (self._nodes, {"Points": self._points}),
            "Cells": (self._elements, self._topology),
            "PointData": (self._nodes, {name: _in_3d(own) for name, own in vectors.items()}),
            "CellData": (self._elements, fields.on_elements),
        }
        # Blocks go in reverse order: meshio can confuse the offsets of blocks in forward order.
        xml, blocks, end = "", [], 0
        for section, (rows, arrays) in reversed(sections.items()):
            tags = ""
            for name, values in reversed(arrays.items()):
                first, total = self._links if values is self._topology["connectivity"] else rows
                row = values.itemsize * int(np.prod(values.shape[1:]))
                tags = self._tag(section, name, values, end) + tags
                blocks.append((end, total * row, first * row, values))
                end += 8 + total * row
            active = "".join(
                f' {kind}="{name}"' for name, kind in _ACTIVE.items() if name in arrays
            )
            xml = f"<{section}{active}>\n{tags}</{section}>\n{xml}"
        head = (
            '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
            'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n<FieldData>'
            '<DataArray type="Float64" Name="load_factor" NumberOfTuples="1" format="ascii">'
            f"{self._solution.load_factor!r}</DataArray></FieldData>\n"
            f'<Piece NumberOfPoints="{self._nodes[1]}" NumberOfCells="{self._elements[1]}">\n{xml}'
            '</Piece>\n</UnstructuredGrid>\n<AppendedData encoding="raw">\n_'
        ).encode()

        def fill(put: Put) -> None:
            for start, size, own_start, values in blocks:
                put(len(head) + start + 8 + own_start, values)
                if self._comm.rank == 0:
                    put(len(head) + start, size.to_bytes(8, "little"))
            if self._comm.rank == 0:
                put(0, head)
                put(len(head) + end, b"\n</AppendedData>\n</VTKFile>\n")

        with shared_file(self._comm, path) as put, ThreadPoolExecutor(1) as thread:
            filled = thread.submit(fill, put)
            yield
            filled.result()

    def _tag(self, section: str, name: str, values: np.ndarray, offset: int) -> str:
        tag = f'<DataArray type="{TYPE_NAMES[values.dtype.str[1:]]}" Name="{escape(name)}"'
        if section != "Cells" and values.ndim == 2 and values.shape[1] > 1:
            tag += f' NumberOfComponents="{values.shape[1]}"'
            if section == "CellData":
                names = enumerate(
                    TENSOR_NAMES if name.endswith("_tensor") else VOIGT_NAMES[self._dim]
                )
                tag += "".join(f' ComponentName{i}="{component}"' for i, component in names)
        return f'{tag} format="appended" offset="{offset}"/>\n'


def _in_3d(vectors: FloatArray) -> FloatArray:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def _vtk_cell(basis: basix.finite_element.FiniteElement) -> tuple[int, IntArray]:
    """VTK's cell type, and the element's node at each of that type's positions."""
    name = basis.cell_type.name
    places = node_places(name, basis.degree, np.asarray(basix.geometry(basis.cell_type)))
    distances = np.linalg.norm(places[:, None] - basis.points, axis=2)
    return VTK_CELLS[name][:2][basis.degree - 1], distances.argmin(axis=1)
