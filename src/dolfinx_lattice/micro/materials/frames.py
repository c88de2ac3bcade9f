"""The trial and committed state of many copies of one cell whose struts bend."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks
from dolfinx_lattice.micro.checks import check_buffers, checked_state
from dolfinx_lattice.micro.kernel.frame.compiled import run
from dolfinx_lattice.micro.kernel.frame.history import STRUT_RESULTS, commit_frames, report_frames
from dolfinx_lattice.micro.kernel.frame.layout import lay_out_frame, work_offsets
from dolfinx_lattice.micro.kernel.frame.update import Batch, Grading, update_frames
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.kernel.layout import aligned_rows, by_point, in_blocks
from dolfinx_lattice.micro.kernel.update import LAST_TRIAL, STEP_BEFORE, UNUSABLE
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.pages import PAGE, Pages
from dolfinx_lattice.micro.reduction.frame import ReducedFrame
from dolfinx_lattice.runtime.threads import over_blocks

_NOTHING = np.empty((0, 0))
_PIECE = 8 * PAGE


class FramePoints:
    """Points that share a reduced frame and a law.

    A *fresh* point has only its strain: no fibre of it has left its initial state.

    Args:
        sizes: For each point, its width and the factor on `z @ work` that gives its stress.
        rotations: From the cell's axes to the part's, shape `(n, dim, dim)`, if `frame` needs them.
    """

    def __init__(
        self,
        law: AnyLaw,
        frame: ReducedFrame,
        sizes: FloatArray,
        rotations: FloatArray | None,
    ) -> None:
        self._law, self._reduced, self._count = law._compile(), frame, len(sizes)
        cell = self._cell = lay_out_frame(frame, self._law.kernel, len(self._law.state))
        self._offsets, self._rows = work_offsets(cell), len(frame.statics.leaders)
        turns = (
            _NOTHING if rotations is None else rotations.reshape(len(sizes), frame.statics.dim**2)
        )
        uniform = (sizes == sizes[:1]).all()
        self._grading = Grading(np.array(sizes[:1] if uniform else sizes), np.array(turns))
        self._unknowns = cell.k + cell.n + cell.sections * cell.c
        initial = np.repeat(list(self._law.state.values()), cell.f)
        self._initial = np.tile(np.append(0.0, initial), cell.sections)
        self._fresh_block = aligned_rows(1, self._unknowns), in_blocks(self._initial[None])
        self._pages = Pages(self._count, self._unknowns, self._initial)
        self._fresh = np.arange(self._count)
        # The fibres, or sections that are plainly elastic, that blocks have evaluated in updates.
        self._effort = 0
        self._strain, self._trial_strain = np.zeros((2, self._count, cell.k))
        self._change, self._trial_holds = np.zeros((self._count, 1)), UNUSABLE

    def update(
        self, strain: FloatArray, stress: FloatArray, tangent: FloatArray | None = None
    ) -> None:
        """Fill `stress` and `tangent` for the trial state at `strain`, as `CellPoints` does."""
        k = self._cell.k
        self._trial_strain[:] = check_buffers(self._count, k, strain, stress, tangent)
        side, self._trial_holds = self._trial_holds, UNUSABLE
        flat = _NOTHING if tangent is None else tangent.reshape(self._count, k * k)
        buffers = (self._trial_strain, stress, flat, self._change)
        pages, fresh = self._pages.batches, list(_pieces(self._fresh, PAGE))

        efforts = []

        def solve(start: int, stop: int) -> None:
            scratch, trial = self._scratch(), aligned_rows(1, self._unknowns)
            for index in range(start, stop):
                if index < len(pages):
                    self._solve(pages[index], buffers, side, scratch)
                else:
                    batch = self._fresh_batch(fresh[index - len(pages)], trial)
                    self._solve(batch, buffers, UNUSABLE, scratch)
            efforts.append(int(scratch[1, 0]))

        over_blocks(solve, len(pages) + len(fresh), self._work_per_page)
        self._trial_holds, self._effort = LAST_TRIAL, self._effort + sum(efforts)

    def commit(self) -> None:
        """Make the trial state the committed one, if there is one."""
        if self._trial_holds != LAST_TRIAL:
            return
        self._admit()

        def advance(start: int, stop: int) -> None:
            scratch = self._scratch()
            for batch in self._pages.batches[start:stop]:
                self._run(commit_frames, batch, scratch=scratch)

        over_blocks(advance, len(self._pages.batches), self._work_per_page)
        self._pages.swap()
        self._trial_holds = STEP_BEFORE

    def rollback(self) -> None:
        """Discard the trial state."""
        self._trial_holds = UNUSABLE

    def _admit(self) -> None:
        """Begin a commit: take the strains, and give room to the points that have just yielded."""
        self._strain[:] = self._trial_strain
        has_yielded = self._change[self._fresh, 0] > 0
        for points in _pieces(self._fresh[has_yielded], _PIECE):
            self._pages.add(points, by_point(self._solve_fresh(points).committed, len(points)))
        self._fresh = self._fresh[~has_yielded]

    def _snapshot(self) -> list[np.ndarray]:
        """As `CellPoints` does. Fresh points have nothing to keep."""
        self._admit()
        return self._pages.snapshot()

    def _revisit(self, snapshot: list[np.ndarray]) -> None:
        self._pages.revisit(snapshot)
        self._fresh, self._trial_holds = np.flatnonzero(~self._has_history), UNUSABLE

    def _trial_batches(self) -> Iterator[Batch]:
        """The pages, and then the fresh points, with the unknowns of the last `update`."""
        yield from self._pages.batches
        for points in _pieces(self._fresh, PAGE):
            yield self._solve_fresh(points, self._trial_strain)

    @property
    def _final_modulus(self) -> float | None:
        return self._law.final_modulus

    def get_state(self, points: slice = slice(None)) -> FloatArray:
        """The committed state of these points, one row each.

        A row holds the strain. Unless the point is fresh, and the rest is zero, there follow the
        cell's unknowns, with the forces of each strut in place of `z`, and its history.
        """
        histories = self._get_histories(np.arange(self._count)[points])
        return np.hstack([self._get_strains(points), histories])

    def set_state(self, state: FloatArray) -> None:
        """Take the rows of `get_state` for all points as the committed state."""
        state, k = checked_state(state, (self._count, self._state_width)), self._cell.k
        self._set_strains(state[:, :k])
        self._set_histories(np.arange(self._count), state[:, k:])

    @property
    def _has_history(self) -> NDArray[np.bool_]:
        return self._pages.slots >= 0

    def _get_strains(self, points: slice) -> FloatArray:
        return np.array(self._strain[points])

    def _get_histories(self, points: IntArray) -> FloatArray:
        k, n = self._cell.k, self._cell.n
        rows = np.zeros((len(points), self._state_width - k))
        for own, unknowns, history in self._pages.rows(points):
            forces = unknowns[:, k : k + n] @ self._forces.T
            rows[own] = np.hstack([unknowns[:, :k], forces, unknowns[:, k + n :], history])
        return rows

    def _set_strains(self, strain: FloatArray) -> None:
        """Make all points fresh ones at these strains."""
        self._pages = Pages(self._count, self._unknowns, self._initial)
        self._strain[:], self._fresh, self._trial_holds = strain, np.arange(self._count), UNUSABLE

    def _set_histories(self, points: IntArray, rows: FloatArray) -> None:
        """Give fresh points the rest of their rows of `get_state`."""
        k, to_states = self._cell.k, np.linalg.pinv(self._forces).T
        edges = [k, k + len(self._forces), -len(self._initial)]
        for own in _pieces(np.flatnonzero(rows.any(axis=1)), PAGE):
            strain, forces, sections, history = np.split(rows[own], edges, axis=1)
            self._pages.add(points[own], np.hstack([strain, forces @ to_states, sections]), history)
        self._fresh = np.flatnonzero(~self._has_history)

    @property
    def _forces(self) -> FloatArray:
        return np.concatenate(self._reduced.statics.forces)

    @property
    def _state_width(self) -> int:
        return self._cell.k + self._unknowns + len(self._forces) - self._cell.n + len(self._initial)

    @property
    def _work_per_page(self) -> int:
        return PAGE // WIDTH * 30 * self._cell.sections * self._cell.c

    def _strut_results(self, batch: Batch) -> dict[str, FloatArray]:
        """The `STRUT_RESULTS`, each of shape `(blocks, rows, WIDTH)`.

        A strut's largest values cover its roots. The `yielded` shares have a row for each piece.
        """
        blocks, m = -(-len(batch.points) // WIDTH), self._cell.m
        results = aligned_rows(blocks, len(STRUT_RESULTS) * m)
        self._run(report_frames, batch, results, scratch=self._scratch())
        by_name = results.reshape(blocks, -1, m, WIDTH).swapaxes(0, 1)
        pieces = dict(zip(STRUT_RESULTS, by_name, strict=True))
        rows = {
            name: own if "yielded" in name else own[:, : self._rows] for name, own in pieces.items()
        }
        for root, owner in enumerate(self._reduced.owners[self._rows :], start=self._rows):
            for name in ("accumulated_plastic_strain", "peak_stress", "peak_strain"):
                np.maximum(rows[name][:, owner], pieces[name][:, root], out=rows[name][:, owner])
        return rows

    def _committed_batches(self) -> Iterator[Batch]:
        yield from self._pages.batches
        yield from map(self._solve_fresh, _pieces(self._fresh, _PIECE))

    def _batch_of(self, point: int) -> Batch:
        points = np.array([point])
        for _, unknowns, history in self._pages.rows(points):
            return Batch(points, in_blocks(unknowns), in_blocks(unknowns), in_blocks(history))
        return self._solve_fresh(points)

    def _fresh_batch(self, points: IntArray, trial: FloatArray) -> Batch:
        return Batch(points, self._fresh_block[0], trial, self._fresh_block[1])

    def _solve_fresh(self, points: IntArray, strain: FloatArray | None = None) -> Batch:
        """Fresh points, with the unknowns that all points' `strain` gives, or the committed one."""
        strain = self._strain if strain is None else strain
        batch = self._fresh_batch(points, aligned_rows(-(-len(points) // WIDTH), self._unknowns))
        self._solve(batch, (strain, *[_NOTHING] * 3), UNUSABLE, self._scratch())
        return batch._replace(committed=batch.trial)

    def _scratch(self) -> FloatArray:
        return aligned_rows(self._offsets[-1])

    def _run(self, kernel: Any, batch: Batch, *arguments: Any, scratch: FloatArray) -> int:
        return run(kernel, self._cell, self._law.kernel, batch, *arguments, scratch, self._offsets)

    def _solve(
        self, batch: Batch, buffers: tuple[FloatArray, ...], side: float, scratch: FloatArray
    ) -> None:
        failed = self._run(update_frames, batch, self._grading, *buffers, side, scratch=scratch)
        if failed < 0:
            return
        cell, (block, lane) = self._cell, divmod(failed, WIDTH)
        unknowns, history = (
            s[min(block, len(s) - 1), :, lane] for s in (batch.trial, batch.history)
        )
        strains = unknowns[cell.k + cell.n :].reshape(-1, cell.c) @ cell.fibres.T
        variables = self._variables(history).reshape(cell.variables, strains.size)
        self._law.explain(buffers[0][batch.points[failed]], strains.ravel(), variables)

    def _variables(self, history: FloatArray) -> FloatArray:
        """The law's, from one point's history, shape `(variables, sections, fibres)`."""
        cell = self._cell
        by_section = history.reshape(cell.sections, -1)[:, 1:]
        return by_section.reshape(cell.sections, cell.variables, cell.f).swapaxes(0, 1)


def _pieces(points: IntArray, size: int) -> Iterator[IntArray]:
    return (points[own] for own in chunks(len(points), size))
