"""A reduced cell, a law and the working memory, as the kernels take them.

A cell's unknowns are `x = (w, strain)`. A block's state has a row for each of them, and then,
for each of the law's state variables, a row for each strut.
"""

from typing import NamedTuple

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.reduction.reduced_cell import ReducedCell


class Law(NamedTuple):
    """A strut law.

    Attributes:
        address: Of a user's compiled law, or 0 for a built-in one.
        plastic: The number of the state variable `plastic_strain`, or -1.
        accumulated: The number of `accumulated_plastic_strain`, or -1.
        table: The address of so many `rows` of plastic strain and stress, or of the parameters of
            a user's law. 0 for Voce's law.
    """

    address: int
    plastic: int
    accumulated: int
    young_modulus: float
    yield_stress: float = 0.0
    kinematic_modulus: float = 0.0
    saturation_stress: float = 0.0
    saturation_rate: float = 0.0
    table: int = 0
    rows: int = 0


class Cell(NamedTuple):
    """A cell of `m` struts, `q` fluctuations and `k` strain components.

    Attributes:
        starts: With `columns` and `values`, three sparse matrices in one compressed-row store.
            The first `m` rows give the struts' strains from `x`, the next `q + k` the forces from
            their stresses, and the others the entries of the stiffness matrix from their moduli.
        first: The first column that each row of the stiffness matrix stores. The last is its
            diagonal. The factors fit into the same envelope. It is the same for rows
            `2i` and `2i + 1`.
        offsets: Entry `(i, j)` is stored at `offsets[i] + j`.
        v: The struts' shares of the solid.
        elastic: The elastic tangent at unit density, flat.
        pairs: The two tensor indices of each strain component, flat.
    """

    m: int
    q: int
    k: int
    starts: IntArray
    columns: IntArray
    values: FloatArray
    first: IntArray
    offsets: IntArray
    v: FloatArray
    elastic: FloatArray
    pairs: IntArray


def aligned_rows(*shape: int) -> FloatArray:
    """Zeros, shape `(*shape, WIDTH)`, each row on a boundary that vector loads can rely on."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + WIDTH)
    skip = -(memory.ctypes.data // memory.itemsize) % WIDTH
    return memory[skip : skip + size].reshape(*shape, WIDTH)


def in_blocks(values: FloatArray) -> FloatArray:
    """Rows of points, shape `(n, c)`, as blocks, shape `(blocks, c, WIDTH)`.

    Spare lanes repeat the last point, so they fail or iterate only if that point does.
    """
    count = -(-len(values) // WIDTH)
    blocks = aligned_rows(count, values.shape[1])
    points = np.minimum(np.arange(count * WIDTH), len(values) - 1)
    blocks[:] = values[points].reshape(count, WIDTH, values.shape[1]).transpose(0, 2, 1)
    return blocks


def lay_out(cell: ReducedCell, young_modulus: float) -> Cell:
    """The sparse matrices of a reduced cell."""
    B = np.hstack([cell.Q, cell.G])
    (m, size), q = B.shape, cell.Q.shape[1]
    struts, unknowns = np.nonzero(B)
    entries = B[struts, unknowns]

    # Each pair of a strut's unknowns adds to one entry of the lower triangle.
    bounds = np.searchsorted(struts, np.arange(m + 1))
    one, other = np.hstack(
        [np.add(np.tril_indices(bounds[s + 1] - bounds[s]), bounds[s]) for s in range(m)]
    )
    first = np.where(np.arange(size) < q, np.arange(size), 0)
    np.minimum.at(first, unknowns[one], unknowns[other])
    first = np.minimum.reduceat(first, np.arange(0, size, 2)).repeat(2)[:size]
    ends = np.cumsum(np.arange(size) + 1 - first)
    offsets = ends - 1 - np.arange(size)

    weighted = cell.v[struts] * entries
    targets = [struts, m + unknowns, m + size + offsets[unknowns[one]] + unknowns[other]]
    columns = [unknowns, struts, struts[one]]
    values = [entries, weighted, weighted[one] * entries[other]]
    order = np.argsort(np.concatenate(targets), kind="stable")
    starts = np.searchsorted(np.concatenate(targets)[order], np.arange(m + size + ends[-1] + 1))
    pairs = {len(pairs): pairs for pairs in VOIGT_PAIRS.values()}.get(size - q, ())
    return Cell(
        m,
        q,
        size - q,
        starts,
        np.concatenate(columns)[order].astype(np.uint32),
        np.concatenate(values)[order],
        first,
        offsets,
        np.array(cell.v),
        young_modulus * cell.stiffness.ravel(),
        np.array(pairs, dtype=np.int64).ravel(),
    )


def scratch_for(cell: Cell, variables: int) -> FloatArray:
    """One thread's working memory. `workspace.divide` shares it out."""
    size = cell.q + cell.k
    matrix = len(cell.starts) - 1 - cell.m - size
    return aligned_rows(6 * cell.m + 6 * size + 3 * cell.k**2 + max(matrix, variables * cell.m))


def by_point(blocks: FloatArray, count: int) -> FloatArray:
    """The reverse of `in_blocks`."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:count]
