"""A design's score as the optimizer sees it in one round.

The mass and the displacement are constraints. The smooth maximum of the displacement is scaled to
equal the true one at the round's start. Plastic strain is a penalty instead: a strut that is about
to yield shows no slope, and as a constraint each one that did would hold back all others.
"""

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.sizing.scoring import PLASTIC_LIMIT, Score, Scoring
from dolfinx_lattice.design.trial import MASS

# The displacement aims so far below its limit, and the mass may be so far above its own.
_MARGIN, _MASS_SLACK = 2e-3, 1e-5
# NLopt damps each variable as if its slope were near 1, so the mean slope is made this large.
_SLOPE = 10.0


def excesses(figures: dict[str, float], limits: dict[str, float]) -> dict[str, float]:
    """The share by which each figure that is past its limit is so."""
    shares = {name: figures[name] / limit - 1 for name, limit in limits.items()}
    return {name: share for name, share in shares.items() if share > _MASS_SLACK * (name == MASS)}


class Terms:
    """For a round that starts at the variables `x`.

    Attributes:
        constraints: Their names.
        size: What the objective would change by if each variable changed by its own size.
        slack: The value up to which a constraint counts as met.
    """

    def __init__(self, scoring: Scoring, start: Score, x: FloatArray, penalty: float) -> None:
        self._limits, self._start, self.size = scoring.limits, start, _SLOPE * float(x.sum())
        reaches = {name: float(np.abs(own) @ x) for name, own in start.gradients.items()}
        weights = {scoring.objective: scoring.sign / (reaches[scoring.objective] or 1.0)}
        if PLASTIC_LIMIT in scoring.limits:
            weights[PLASTIC_LIMIT] = penalty
        reach = max(sum(abs(weight) * reaches[name] for name, weight in weights.items()), 1.0)
        self._weights = {name: weight * self.size / reach for name, weight in weights.items()}
        self.constraints = [name for name in scoring.limits if name != PLASTIC_LIMIT]
        self.slack = 0.5 * _MASS_SLACK * self.size

    def __call__(self, score: Score, name: str | None) -> tuple[float, FloatArray]:
        """The value and the gradient of a constraint, or for None of the objective, from 0."""
        start, size = self._start, self.size
        if name is None:
            weights = self._weights.items()
            value = sum(weight * (score.smooth[own] - start.smooth[own]) for own, weight in weights)
            return value, np.sum([weight * score.gradients[own] for own, weight in weights], axis=0)
        value, gradient, limit = score.smooth[name], score.gradients[name], self._limits[name]
        if name == MASS:
            return size * (value / limit - 1), size / limit * gradient
        # Past yield it grows steeply as struts thin, and its logarithm is far nearer a line.
        scale = start.figures[name] / (start.smooth[name] or 1.0) / (limit * (1 - _MARGIN))
        return size * np.log((scale * value + 1) / 2), size * scale / (scale * value + 1) * gradient

    def rank(self, score: Score) -> tuple[float, float]:
        """The less, the better."""
        worst = max([self.slack, *(self(score, name)[0] for name in self.constraints)])
        return worst, self(score, None)[0]
