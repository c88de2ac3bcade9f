"""The trial and committed state of many copies of one cell."""

import math

import numpy as np

from dolfinx_lattice.arrays import FloatArray, chunks
from dolfinx_lattice.micro.checks import check_buffers, checked_state
from dolfinx_lattice.micro.kernel.compiled import report_kernel, update_kernel
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.kernel.layout import (
    aligned_rows,
    by_point,
    in_blocks,
    lay_out,
    scratch_for,
)
from dolfinx_lattice.micro.kernel.report import FIELDS, STRUT_RESULTS
from dolfinx_lattice.micro.kernel.update import LAST_TRIAL, STEP_BEFORE, UNUSABLE
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.interior import InteriorStruts
from dolfinx_lattice.micro.reduction.reduced_cell import ReducedCell
from dolfinx_lattice.micro.voigt import strain_rotation
from dolfinx_lattice.runtime.threads import over_blocks

_NOTHING = np.empty((0, 0, 0))
# Points whose state is converted at once, to bound the memory that it takes.
_PIECE = 256 * WIDTH


class CellPoints:
    """Points that share a reduced cell and a law. Both kinds of material build on this.

    Args:
        densities: Relative densities, shape `(n,)`.
        strut_slenderness: `(length / π)²` over the factor on the area, for each strut of the
            unit cell.
        point_slenderness: Area over second moment, shape `(n,)`.
        rotations: From the cell's axes to the part's, shape `(n, dim, dim)`, if `cell` needs them.
    """

    def __init__(
        self,
        law: AnyLaw,
        cell: ReducedCell,
        densities: FloatArray,
        strut_slenderness: FloatArray,
        point_slenderness: FloatArray,
        rotations: FloatArray | None = None,
    ) -> None:
        self._law, self._count = law._compile(), len(densities)
        self._densities = in_blocks(_once_if_uniform(densities)[:, None])
        self._rotations = _NOTHING
        if rotations is not None:
            self._rotations = in_blocks(rotations.reshape(self._count, rotations.shape[1] ** 2))
        self._strut_slenderness = strut_slenderness
        self._point_slenderness = _once_if_uniform(point_slenderness)
        self._allocate(cell)

    def _allocate(self, cell: ReducedCell) -> None:
        self._reduced, self._cell = cell, lay_out(cell, self._law.kernel.young_modulus)
        self._unknowns = self._cell.q + self._cell.k
        initial = np.repeat(list(self._law.state.values()), self._cell.m)
        shape = (-(-self._count // WIDTH), self._unknowns + len(initial))
        self._committed, self._trial = aligned_rows(*shape), aligned_rows(*shape)
        if initial.any():
            self._committed[:, self._unknowns :] = initial[:, None]
        self._trial_holds = UNUSABLE
        self._work_per_block = len(self._cell.values) + 30 * self._cell.m

    def update(
        self, strain: FloatArray, stress: FloatArray, tangent: FloatArray | None = None
    ) -> None:
        """Find the trial state at `strain`, starting from the committed state.

        Args:
            strain: Total strain, shape `(n, k)`.
            stress: Filled with the stress, shape `(n, k)`.
            tangent: Filled with d stress / d strain, shape `(n, k, k)`, if it is given.

        Raises:
            ConvergenceError: If a strain is not finite or a cell finds no equilibrium. There is
                then no trial state.
        """
        strain = check_buffers(self._count, self._cell.k, strain, stress, tangent)
        kernel, side, self._trial_holds = update_kernel(), self._trial_holds, UNUSABLE
        points = (self._committed, self._trial, self._densities, self._rotations)
        buffers = (strain, stress, _NOTHING if tangent is None else tangent)

        def solve(start: int, stop: int) -> None:
            scratch = scratch_for(self._cell, len(self._law.state))
            model = (self._cell, self._law.kernel)
            failed = kernel(*model, *points, *buffers, side, scratch, start, stop)
            if failed >= 0:
                strains = scratch[: self._cell.m, failed % WIDTH]
                self._law.explain(strain[failed], strains, self._variables(failed))

        over_blocks(solve, len(self._committed), self._work_per_block)
        self._trial_holds = LAST_TRIAL

    def commit(self) -> None:
        """Make the trial state the committed one, if there is one."""
        if self._trial_holds == LAST_TRIAL:
            self._committed, self._trial = self._trial, self._committed
            self._trial_holds = STEP_BEFORE

    def rollback(self) -> None:
        """Discard the trial state."""
        self._trial_holds = UNUSABLE

    def _snapshot(self) -> list[np.ndarray]:
        """Before a commit: the old history, and the new unknowns, so that no solve is needed."""
        new, old = self._trial[:, : self._unknowns], self._committed[:, self._unknowns :]
        return [np.concatenate([new, old], axis=1)]

    def _revisit(self, snapshot: list[np.ndarray]) -> None:
        self._committed[:], self._trial_holds = snapshot[0], UNUSABLE

    @property
    def _final_modulus(self) -> float | None:
        return self._law.final_modulus

    @property
    def _interior_bytes(self) -> float:
        """The memory that `_interior` needs. It is infinite for a law that it cannot treat."""
        m, q, k = self._cell.m, self._cell.q, self._cell.k
        per_point = 8 * (m * (50 + 3 * k + q) + 2 * q**2)
        return math.inf if self._law.kernel.address else self._count * per_point

    def _interior(self, strain: FloatArray, product: float) -> InteriorStruts:
        """The struts for the interior-point method, near their trial state at `strain`."""
        cell, count = self._reduced, self._count
        committed, trial = (by_point(state, count) for state in (self._committed, self._trial))
        old, new = (
            state[:, self._unknowns :].reshape(count, 2, len(cell.v)).transpose(1, 0, 2)
            for state in (committed, trial)
        )
        G = cell.G[None]
        if len(self._rotations):
            dim = math.isqrt(self._rotations.shape[1])
            G = G @ strain_rotation(by_point(self._rotations, count).reshape(count, dim, dim))
        densities = np.resize(by_point(self._densities, count), count)
        struts = InteriorStruts(self._law, cell, G, densities, old)
        struts.start(strain, trial[:, : self._cell.q], new[0], product)
        return struts

    def get_state(self, points: slice = slice(None)) -> FloatArray:
        """The committed state of these points, one row each.

        A row holds, for each strut of the unit cell in turn, its strain and then the law's state
        variables.
        """
        chosen, cell = range(self._count)[points], self._reduced
        state = np.empty((len(chosen), len(cell.groups), 1 + len(self._law.state)))
        B = np.hstack([cell.Q, cell.G])[cell.groups]
        for own in chunks(len(chosen), _PIECE):
            piece = chosen[own]
            block, lane = np.divmod(np.arange(piece.start, piece.stop, piece.step), WIDTH)
            stored, target = self._committed[block, :, lane], state[own]
            target[:, :, 0] = stored[:, : self._unknowns] @ B.T
            variables = stored[:, self._unknowns :].reshape(len(piece), -1, len(cell.v))
            target[:, :, 1:] = variables[:, :, cell.groups].transpose(0, 2, 1)
        return state.reshape(len(chosen), state.shape[1] * state.shape[2])

    def set_state(self, state: FloatArray) -> None:
        """Take the rows of `get_state` for all points as the committed state."""
        struts = len(self._reduced.groups)
        state = checked_state(state, (self._count, struts * (1 + len(self._law.state))))
        state = state.reshape(self._count, struts, 1 + len(self._law.state))
        pieces = [state[own] for own in chunks(self._count, _PIECE)]
        self._make_room_for(pieces)
        cell = self._reduced
        leaders = np.unique(cell.groups, return_index=True)[1]
        inverse = np.linalg.pinv(np.hstack([cell.Q, cell.G]), 1e-12)
        for index, piece in enumerate(pieces):
            stored = piece[:, leaders].transpose(0, 2, 1)
            variables = stored[:, 1:].reshape(len(piece), -1)
            blocks = in_blocks(np.hstack([stored[:, 0] @ inverse.T, variables]))
            self._committed[index * _PIECE // WIDTH :][: len(blocks)] = blocks
        self._trial_holds = UNUSABLE

    def _make_room_for(self, states: list[FloatArray]) -> None:
        """Make sure that the reduced cell can hold these states, each of shape `(n, m, c)`."""

    def fields(self) -> dict[str, FloatArray]:
        """Results of the committed state, each of shape `(n,)`.

        They are a strut's largest accumulated `plastic_strain`, the struts' `yielded_share`, and
        a strut's largest `buckling_ratio` and largest absolute `strut_strain`.
        """
        found = aligned_rows(len(FIELDS), len(self._committed))
        over_blocks(
            lambda start, stop: self._report(found, _NOTHING, start, stop),
            len(self._committed),
            self._work_per_block,
        )
        fields = {name: found[i].ravel()[: self._count] for i, name in enumerate(FIELDS)}
        fields["yielded_share"] /= len(self._reduced.groups)
        fields["buckling_ratio"] *= self._point_slenderness
        return fields

    def struts(self, point: int) -> dict[str, FloatArray]:
        """The committed results of each strut of the unit cell at one point, each of shape `(m,)`.

        They are `strain`, `stress`, `plastic_strain`, `accumulated_plastic_strain`,
        `buckling_ratio`, and any other state variables of the law.
        """
        point = range(self._count)[point]
        block, lane = divmod(point, WIDTH)
        found, groups = aligned_rows(len(STRUT_RESULTS), self._cell.m), self._reduced.groups
        self._report(_NOTHING, found, block, block + 1)
        results = dict(zip(STRUT_RESULTS, found[:, :, lane][:, groups], strict=True))
        section = np.broadcast_to(self._point_slenderness, self._count)[point]
        results["buckling_ratio"] *= self._strut_slenderness * section
        for name, values in zip(self._law.state, self._variables(point), strict=True):
            results.setdefault(name, values[groups])
        return results

    def _variables(self, point: int) -> FloatArray:
        stored = self._committed[point // WIDTH, self._unknowns :, point % WIDTH]
        return stored.reshape(len(self._law.state), self._cell.m)

    def _report(self, fields: FloatArray, struts: FloatArray, start: int, stop: int) -> None:
        groups = self._reduced.groups
        slenderness = np.zeros(self._cell.m)
        np.maximum.at(slenderness, groups, self._strut_slenderness)
        counts = np.bincount(groups).astype(float)
        scratch = scratch_for(self._cell, len(self._law.state))
        model = (self._cell, self._law.kernel, self._committed, counts, slenderness)
        report_kernel()(*model, fields, struts, scratch, start, stop)


def _once_if_uniform(values: FloatArray) -> FloatArray:
    return values[:1].copy() if (values == values[:1]).all() else values
