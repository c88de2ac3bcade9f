"""The least load at which the lattice buckles in a given wave.

A mode's energy is `(|strains|² + N |slopes|²) / 2`, summed over struts of axial force `N`.
A strut's slope is a Legendre series of degree 5, which gives even a clamped column's load to 0.1 %.
Forces are over Young's modulus and the area of a strut whose factor in `areas` is 1.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.micro.joints.flexibility import IN_PLANE
from dolfinx_lattice.micro.reduction.frame import LEAST_FREE
from dolfinx_lattice.micro.reduction.statics import strut_axes

_DEGREE = 5


class BlochFrame:
    """An elastic frame.

    Args:
        radii: Each strut's, or half its wall.
        rigid_ends: The lengths at each strut's start and end that do not bend, shape `(m, 2)`.
        flexibilities: A section's in bending, shear and torsion, as in `ReducedFrame`.

    Attributes:
        stiffness: The lattice's, to any scale, shape `(k, k)`.
        axial_forces: Each strut's under each unit strain, shape `(m, k)`.
    """

    def __init__(
        self,
        cell: UnitCell,
        radii: FloatArray,
        rigid_ends: FloatArray,
        flexibilities: tuple[float, float, float],
        stiffness: FloatArray,
        axial_forces: FloatArray,
    ) -> None:
        self.cell, self.stiffness, self.axial_forces = cell, stiffness, axial_forces
        unit = cell.lengths.mean()
        whole, self._radii, rigid = cell.lengths / unit, radii / unit, rigid_ends / unit
        self._ends = rigid / np.maximum(rigid.sum(axis=1) / ((1 - LEAST_FREE) * whole), 1)[:, None]
        self._lengths, self._flexibilities = whole - self._ends.sum(axis=1), flexibilities
        self._bending = cell.areas * self._radii**2 / flexibilities[0]
        self._shear = cell.areas / flexibilities[1]

    def describe(self) -> list[list[float]]:
        """All that determines the modes, rounded so that another machine finds the same."""
        cell = self.cell
        arrays = (cell.vectors, cell.spans, cell.struts, cell.shifts, cell.areas, self._radii)
        arrays += (self._ends.round(9), self._flexibilities)  # type: ignore[assignment]
        return [[float(f"{x:.7g}") for x in np.ravel(array)] for array in arrays]

    def critical(
        self, wave: FloatArray, compressions: FloatArray, steps: int
    ) -> tuple[FloatArray, FloatArray]:
        """The weakest mode of one wave under several loads, by Lanczos's method on all at once.

        Args:
            wave: Its phase over each period, in turns.
            compressions: The struts' forces, compression positive, shape `(loads, m)`.

        Returns:
            Each load over its buckling load, and each mode's share of that for a unit compression
            of each strut, shape `(loads, m)`. Neither is ever too large.
        """
        (loads, m), moved = compressions.shape, self._joint_slopes(wave)
        joints, planes = len(moved), self.cell.dim - 1

        def slopes(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Those that the joints take part in, and the higher ones."""
            inner = self._inner_slopes @ u[joints:].reshape(m, planes, _DEGREE, loads)
            shared = (moved.T @ u[:joints]).reshape(m, planes, -1, loads)
            shared[:, :, :2] += inner[:, :, :2]
            return shared, inner[:, :, 2:]

        def product(u: np.ndarray) -> np.ndarray:
            shared, higher = (part * compressions.T[:, None, None] for part in slopes(u))
            inner = self._inner_slopes.swapaxes(2, 3) @ np.concatenate(
                [shared[:, :, :2], higher], 2
            )
            return np.vstack([moved.conj() @ shared.reshape(-1, loads), inner.reshape(-1, loads)])

        size = joints + m * planes * _DEGREE
        start = np.exp(1j * np.arange(size) ** 2.0) * np.where(np.arange(size) < joints, 1.0, 0.1)
        mode = _largest_modes(product, np.repeat(start[:, None], loads, axis=1), min(steps, size))
        shares = sum((np.abs(part) ** 2).sum(axis=(1, 2)) for part in slopes(mode))
        return (shares * compressions.T).sum(axis=0), np.transpose(shares)

    def _joint_slopes(self, wave: FloatArray) -> np.ndarray:
        """Rows of slopes, under motions of the joints that have unit and separate energies."""
        cell, own = self.cell, np.arange(len(self._lengths))
        phases = np.exp(2j * np.pi * cell.shifts @ wave)[:, None, None]

        def assembled(rows: FloatArray) -> np.ndarray:
            whole = np.zeros((len(own), len(cell.nodes), *rows.shape[2:]), dtype=complex)
            whole[own, cell.struts[:, 0]] += rows[:, 0]
            whole[own, cell.struts[:, 1]] += phases * rows[:, 1]
            return whole.swapaxes(1, 2).reshape(len(own) * rows.shape[2], -1)

        strains, slopes = map(assembled, self._rows)
        # A piece that no neighbour holds could move freely. It has no force, so any hold will do.
        held = np.vstack([strains, 1e-9 * self._radii.min() * np.eye(strains.shape[1])])
        moved: np.ndarray = np.linalg.inv(np.linalg.qr(held, mode="r")).T @ slopes.T
        return moved

    @cached_property
    def _rows(self) -> tuple[FloatArray, FloatArray]:
        """The strains and the slopes from each end's motion, shape `(m, 2, rows, 3 or 6)`.

        A plane's slopes are the terms of degree 1, 2 and 0, and then those of the rigid ends.
        """
        cell, length = self.cell, self._lengths[:, None, None]
        t, *across = strut_axes(cell.spans / cell.lengths[:, None]).transpose(1, 0, 2)
        parting, first, last = np.array([[-1.0, 1], [1, 0], [0, 1]])[:, :, None]
        ends, bending = self._ends[:, :, None], self._bending[:, None, None]

        def shift(direction: FloatArray) -> FloatArray:
            return np.pad(direction, ((0, 0), (0, 3)))[:, None]

        def turn(axis: FloatArray) -> FloatArray:
            return np.pad(axis, ((0, 0), (3, 0)))[:, None]

        stretching = (cell.areas / (self._lengths + self._ends.sum(axis=1)))[:, None, None]
        twisting = (cell.areas * self._radii**2 / self._flexibilities[2])[:, None, None] / length
        strains = [np.sqrt(stretching) * parting * shift(t), np.sqrt(twisting) * parting * turn(t)]
        slopes, in_bending = [], 1 / (1 + 12 * bending / (self._shear[:, None, None] * length**2))
        for normal in across[: cell.dim - 1]:
            tilt = turn(np.cross(t, normal))
            chord = (parting * shift(normal) - ends * tilt) / length
            bow, sway = parting * tilt / 2, tilt / 2 - chord
            strains += [np.sqrt(4 * bending / length) * bow]
            strains += [np.sqrt(12 * bending * in_bending / length) * sway]
            slopes += [np.sqrt(length / 3) * bow, np.sqrt(length / 5) * in_bending * sway]
            slopes += [np.sqrt(length) * chord]
            slopes += [np.sqrt(ends) * end * tilt for end in (first, last)] if ends.any() else []
        kept = IN_PLANE if cell.dim == 2 else slice(None)
        return np.stack(strains, axis=2)[..., kept], np.stack(slopes, axis=2)[..., kept]

    @cached_property
    def _inner_slopes(self) -> FloatArray:
        """The terms from degree 1 on, under modes of unit energy that leave the ends at rest."""
        degrees, length = np.arange(1, _DEGREE + 1), self._lengths[:, None, None]
        # The curvatures of P(j + 2) - P(j) are orthogonal.
        bows = np.eye(_DEGREE, _DEGREE - 2, -2) - np.eye(_DEGREE, _DEGREE - 2)
        bows /= np.sqrt(np.outer(2 * degrees + 1, 4 * (2 * degrees[:-2] + 3)))
        flexibility = length**2 / self._bending[:, None, None] * (bows @ bows.T)
        flexibility += np.eye(_DEGREE) / self._shear[:, None, None]
        return np.linalg.cholesky(flexibility).astype(float)[:, None]


def _largest_modes(
    product: Callable[[np.ndarray], np.ndarray], start: np.ndarray, steps: int
) -> np.ndarray:
    """For each column, the unit vector in its Krylov space that the operator stretches most."""

    def dot(a: np.ndarray, b: np.ndarray) -> FloatArray:
        return np.einsum("ij,ij->j", a.view(float), b.view(float)).reshape(-1, 2).sum(axis=1)

    basis = np.empty((steps, *start.shape), dtype=complex)
    basis[0] = start / np.sqrt(dot(start, start))
    tridiagonal = np.zeros((start.shape[1], steps, steps))
    for step in range(steps):
        found = product(basis[step])
        if step:
            found -= tridiagonal[:, step, step - 1] * basis[step - 1]
        tridiagonal[:, step, step] = dot(basis[step], found)
        if step + 1 < steps:
            found -= tridiagonal[:, step, step] * basis[step]
            tridiagonal[:, step + 1, step] = norm = np.sqrt(dot(found, found))
            basis[step + 1] = found / np.where(norm > 0, norm, 1.0)
    mode = np.einsum("sil,ls->il", basis, np.linalg.eigh(tridiagonal)[1][:, :, -1], order="C")
    unit: np.ndarray = mode / np.sqrt(dot(mode, mode)).clip(min=1e-300)
    return unit
