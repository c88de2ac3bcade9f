"""Drive NLopt's method of moving asymptotes, in rounds between which its `Terms` are renewed.

All ranks run the optimizer, on the numbers of rank 0.
"""

import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.sizing.scoring import PLASTIC_LIMIT, Score, Scoring
from dolfinx_lattice.design.sizing.terms import Terms, excesses
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.runtime.environment import import_for_design
from dolfinx_lattice.runtime.parallel import FAILURES

_ROUND = 15
# It ends when a round gains less than this share of the terms' `size`.
_TOLERANCE = 1e-3
# It gives up when a round takes less than this share off what exceeds a limit.
_STALLED = 0.02
_PENALTY_GROWTH, _HEAVY_PENALTY = 4.0, 1e4
_LONGEST_STEP, _SHORTEST_STEP = 0.5, 0.02
# Far above any true value. MMA answers it with a shorter step.
_FAILED = 1e6


@dataclass
class Standing:
    """All that a search needs to go on.

    Attributes:
        current: The variables that the next round starts from.
        best: Those of the best design that meets the limits, or else of the nearest to that.
        figures: Its figures, or none before the first design has converged.
        rows: Each trial's figures, or none if it did not converge.
        penalty: The weight of plastic strain past its limit.
        step: The next round's first, as a share of each variable.
        is_over: Whether it has converged, or given up.
    """

    current: FloatArray
    best: FloatArray
    figures: dict[str, float] = field(default_factory=dict)
    rows: list[dict[str, float]] = field(default_factory=list)
    penalty: float = 0.1
    step: float = _LONGEST_STEP
    is_over: bool = False


class Search:
    """`on_trial` is called after each, when `standing` is up to date. Everything is collective."""

    def __init__(
        self, comm: MPI.Comm, scoring: Scoring, standing: Standing, on_trial: Callable[[], None]
    ) -> None:
        self._comm, self._scoring = comm, scoring
        self._standing, self._on_trial = standing, on_trial
        self._score: Score | None = None  # Of `current`.
        self._terms: Terms | None = None
        self._last: tuple[FloatArray, Score | None] = np.empty(0), None
        self._cause, self._failure = "", list[BaseException]()

    def run(self, most_trials: int) -> None:
        standing = self._standing
        if standing.figures and (standing.is_over or len(standing.rows) >= most_trials):
            return
        # If the given design does not carry the loads, the thickest may.
        if not (self._try(standing.current) or self._try(np.ones_like(standing.current))):
            raise ConvergenceError(
                f"not even the greatest diameter everywhere carries the loads: {self._cause}"
            )
        while not standing.is_over and (left := most_trials - len(standing.rows)) > 0:
            assert self._score is not None
            x, before = standing.current, self._score
            terms = self._terms = Terms(self._scoring, before, x, standing.penalty)
            self._last = x, before
            self._round(terms, len(standing.rows) + min(left, _ROUND))
            if left >= _ROUND or len(standing.rows) < most_trials:
                self._judge(
                    terms, before, self._score, float(np.abs(standing.current / x - 1).max())
                )

    def _round(self, terms: Terms, last_trial: int) -> None:
        nlopt, x = import_for_design("nlopt"), self._standing.current
        optimizer = nlopt.opt(nlopt.LD_MMA, len(x))
        # Python cannot collect a cycle that passes through NLopt.
        answer = partial(self._answer, weakref.proxy(optimizer), terms, last_trial)
        optimizer.set_min_objective(partial(answer, None))
        for name in terms.constraints:
            optimizer.add_inequality_constraint(partial(answer, name), terms.slack)
        optimizer.set_lower_bounds(self._scoring.least)
        optimizer.set_upper_bounds(1.0)
        optimizer.set_initial_step(self._standing.step * x)
        optimizer.set_xtol_rel(1e-7)
        optimizer.set_maxeval(10 * _ROUND)
        with suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
            optimizer.optimize(x)
        if self._failure:
            raise self._failure.pop()

    def _answer(
        self,
        optimizer: Any,
        terms: Terms,
        last_trial: int,
        name: str | None,
        x: FloatArray,
        gradient: FloatArray,
    ) -> float:
        score = None
        try:
            if np.array_equal(self._last[0], x):
                score = self._last[1]
            elif self._failure or len(self._standing.rows) >= last_trial:
                optimizer.force_stop()
            else:
                score = self._try(np.array(x))
        except FAILURES as error:  # It is raised once NLopt has returned.
            self._failure.append(error)
            optimizer.force_stop()
        value, slopes = (_FAILED * terms.size, 0 * x) if score is None else terms(score, name)
        if gradient.size:
            gradient[:] = slopes
        return value

    def _try(self, x: FloatArray) -> Score | None:
        standing, terms, score = self._standing, self._terms, None
        try:
            score = self._comm.bcast(self._scoring(x))
        except ConvergenceError as error:
            self._cause = str(error)
        self._last = x, score
        standing.rows.append({} if score is None else score.figures)
        if score is not None:
            if terms is None or self._score is None or terms.rank(score) < terms.rank(self._score):
                standing.current, self._score = x, score
            if not standing.figures or self._rank(score.figures) < self._rank(standing.figures):
                standing.best, standing.figures = x, score.figures
        self._on_trial()
        return score

    def _rank(self, figures: dict[str, float]) -> tuple[float, float]:
        excess = max(excesses(figures, self._scoring.limits).values(), default=0.0)
        return excess, self._scoring.sign * figures[self._scoring.objective]

    def _judge(self, terms: Terms, before: Score, after: Score, moved: float) -> None:
        """End the search, or prepare the next round."""
        standing = self._standing
        # A round whose trials all overshot says nothing, unless its steps were short.
        is_telling = moved > 0 or standing.step <= _SHORTEST_STEP
        standing.step = float(np.clip(moved or standing.step / 4, _SHORTEST_STEP, _LONGEST_STEP))
        old, new = (excesses(own.figures, self._scoring.limits) for own in (before, after))
        if PLASTIC_LIMIT in new:
            has_stalled = (
                after.smooth[PLASTIC_LIMIT] > (1 - _STALLED) * before.smooth[PLASTIC_LIMIT]
            )
            standing.is_over = is_telling and has_stalled and standing.penalty > _HEAVY_PENALTY
            standing.penalty *= _PENALTY_GROWTH
        elif new:
            has_stalled = max(new.values()) > (1 - _STALLED) * max(old.values(), default=np.inf)
            standing.is_over = is_telling and has_stalled
        else:
            standing.is_over = (
                is_telling and not old and terms(after, None)[0] > -_TOLERANCE * terms.size
            )
