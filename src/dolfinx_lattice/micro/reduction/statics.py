"""Reduce a cell whose struts bend to arrays that hold for any width of strut.

The unknowns are forces, since statics does not depend on the width. A strut's forces, at its middle
and in its own axes, are `(N, M1, M2, V1, V2, T)`, or `(N, M, V)` in 2D. `M1` is the moment of the
normal stress along the first cross axis, so it grows along the strut at the rate `V1`. They are
over the area of a strut whose factor in `areas` is 1. Lengths are over the mean strut's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.micro.reduction.images import find_images
from dolfinx_lattice.micro.reduction.kinematics import independent_rows

# The sign that an inversion gives each force.
PARITY = {2: np.array([1.0, -1, 1]), 3: np.array([1.0, -1, -1, 1, 1, -1])}
IS_MOMENT = {dim: signs < 0 for dim, signs in PARITY.items()}


@dataclass(frozen=True)
class Statics:
    """The states of force in which every joint is in balance: `forces @ z`, for any `z`.

    A row is a strut that stands for all that share its history.

    Attributes:
        unit: The mean strut's length, in the cell's drawing.
        groups: For each strut of the unit cell, the row that stands for it.
        is_swapped: For each of those, whether its start is its row's end.
        directions: For each of those, its own axis. Parallel struts have the same.
        is_reversed: For each of those, whether that runs from its end to its start.
        leaders: For each row, a strut of the unit cell.
        is_folded: For each row, whether its two halves share a history.
        lengths: Each row's.
        forces: Shape `(rows, 3 or 6, n)`. Sparse.
        work: `z @ work` is the stress times the cell's volume, shape `(n, k)`.
        end_loads: The force and the moment with which each strut of the unit cell acts on its
            start and its end, in the cell's axes, shape `(2 m, 6, n)`.
        mechanisms: Orthonormal strains on which no state does work, shape `(r, k)`.
    """

    unit: float
    groups: IntArray
    is_swapped: NDArray[np.bool_]
    directions: FloatArray
    is_reversed: NDArray[np.bool_]
    leaders: IntArray
    is_folded: NDArray[np.bool_]
    lengths: FloatArray
    forces: FloatArray
    work: FloatArray
    end_loads: FloatArray
    mechanisms: FloatArray

    @property
    def dim(self) -> int:
        return int(self.directions.shape[1])


def strut_axes(directions: FloatArray) -> FloatArray:
    """Rows along and across each strut, shape `(m, 3, 3)`, from unit `directions`."""
    along = np.pad(directions, ((0, 0), (0, 3 - directions.shape[1])))
    # The second cross axis leans to the axis that is furthest from the strut: z, if it ties.
    furthest = np.eye(3)[2 - np.abs(along[:, ::-1]).round(6).argmin(axis=1)]
    first = np.cross(furthest, along)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([along, first, np.cross(along, first)], axis=1)


def reduce_statics(cell: UnitCell) -> Statics:
    dim, unit, m = cell.dim, float(cell.lengths.mean()), len(cell.lengths)
    is_reversed = cell.spans @ np.array([1.0, np.e / 2, np.pi / 2])[:dim] < 0
    spans = np.where(is_reversed[:, None], -cell.spans, cell.spans)
    images = find_images(cell, spans)
    leaders, groups = np.unique(images.leaders, return_inverse=True)

    # From the rows' free forces to each strut's.
    width = len(PARITY[dim])
    is_free = (PARITY[dim] > 0) | ~images.is_folded[leaders, None]
    chosen = np.eye(is_free.size)[:, is_free.ravel()].reshape(len(leaders), width, -1)
    own = chosen[groups] * np.where(images.is_inverted[:, None], PARITY[dim], 1.0)[:, :, None]

    directions = spans / cell.lengths[:, None]
    loads = unit_end_loads(directions, cell.lengths / unit) @ own[:, None]
    at_start = loads[:, 0, :dim].copy()
    loads[is_reversed] = loads[is_reversed, ::-1]
    loads = loads.reshape(2 * m, 6, -1)
    balance = np.zeros((len(cell.nodes), *loads.shape[1:]))
    np.add.at(balance, cell.struts.ravel(), loads)
    states = _sparse_null_space(balance.reshape(-1, loads.shape[2]))

    i, j = np.transpose(VOIGT_PAIRS[dim])
    work = states.T @ np.einsum("sa,sbn->nab", spans / unit, at_start)[:, i, j]
    _, sizes, strains = np.linalg.svd(np.vstack([work, np.zeros((len(i), len(i)))]), False)
    mechanisms = strains[sizes < 1e-8]
    work -= work @ mechanisms.T @ mechanisms
    return Statics(
        unit,
        groups,
        is_reversed ^ images.is_inverted,
        directions,
        is_reversed,
        leaders,
        images.is_folded[leaders],
        cell.lengths[leaders] / unit,
        chosen @ states,
        work,
        loads @ states,
        mechanisms,
    )


def unit_end_loads(directions: FloatArray, lengths: FloatArray) -> FloatArray:
    """The `end_loads` of each unit force of each strut, shape `(m, 2, 6, 3 or 6)`."""
    t, first, second = strut_axes(directions).transpose(1, 0, 2)
    none = np.zeros_like(t)
    force = np.stack([t, none, none, first, second, none], axis=2)
    moment = np.stack([none, -second, first, none, none, t], axis=2)
    lever = np.cross((t * lengths[:, None] / 2)[:, :, None], force, axis=1)
    ends = [np.concatenate([sign * force, lever + sign * moment], axis=1) for sign in (1, -1)]
    return np.stack(ends, axis=1)[..., [0, 1, 3] if directions.shape[1] == 2 else slice(None)]


def _sparse_null_space(matrix: FloatArray) -> FloatArray:
    """A basis in which as many rows as can be are those of the identity."""
    _, sizes, modes = np.linalg.svd(matrix)
    basis = modes[int((sizes > 1e-9).sum()) :].T
    basis = basis @ np.linalg.inv(basis[independent_rows(basis)])
    return np.where(np.abs(basis) < 1e-13, 0.0, basis)
