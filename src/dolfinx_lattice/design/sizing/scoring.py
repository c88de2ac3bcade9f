"""Solve one design, and give the figures and gradients that its goal needs.

The optimizer's variables are the sections before smoothing, as shares of the greatest. The mass is
linear in those, and for pinned joints the compliance is convex.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.design import Design
from dolfinx_lattice.design.sizing.goal import LIMITS, Goal
from dolfinx_lattice.design.sizing.smoothing import Smoothing
from dolfinx_lattice.design.trial import DISPLACEMENT, MASS, Trial
from dolfinx_lattice.design.variables import mass_of
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.adjoint.recording import COMPLIANCE
from dolfinx_lattice.macro.adjoint.results import Outcome, PlasticExcess
from dolfinx_lattice.macro.boundary.conditions import Temperature
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.readings.measurements import WORK
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.micro.density import checked_area

OBJECTIVES = {"stiffness": COMPLIANCE, "energy": WORK, "mass": MASS}
PLASTIC_LIMIT = "max_plastic_strain"
# The share of that limit from which plastic strain is penalized.
_THRESHOLD = 0.85
# A share of the loads under which every strut is elastic.
_TINY = 2.0**-30


@dataclass(frozen=True)
class Score:
    """A design's figures, by the names of `Scoring.names`.

    Attributes:
        figures: The true ones.
        smooth: The same, with a smooth maximum of the displacement, and the `PlasticExcess`.
        gradients: Of those, in the optimizer's variables.
    """

    figures: dict[str, float]
    smooth: dict[str, float]
    gradients: dict[str, FloatArray]


class Scoring:
    """Everything is collective.

    Attributes:
        objective: The name of the figure that is improved.
        sign: -1 if that is to grow, and else 1.
        limits: The most that each other figure may be.
        least: The least of each variable. The greatest is 1.
        start: The variables of the problem as it was given, within those bounds.
    """

    def __init__(self, problem: LatticeProblem, load_path: LoadPath, goal: Goal) -> None:
        if not isinstance(goal, Goal):
            raise InputError(f"goal must be a Goal, not {goal!r:.80}")
        self.problem, self.load_path, self.goal = problem, load_path, goal
        self.design = Design(problem, load_path, region=goal.region)
        self._variables = self.design._variables
        sized = self._variables.sized.values()
        self._check()
        self.smoothings = [Smoothing(problem.part.mesh, own, goal.smoothing) for own in sized]
        self._ends = np.cumsum([own.count for own in sized])[:-1]
        self._powers = np.concatenate(
            [np.full(own.count, own.lattice._section.area_power) for own in sized]
        )
        self.least = (goal.diameter[0] / goal.diameter[1]) ** self._powers
        self.start = ((self.design.start / goal.diameter[1]) ** self._powers).clip(self.least, 1.0)
        self.objective, self.limits = OBJECTIVES[goal.objective], goal._limits
        self.sign = -1.0 if self.objective == WORK else 1.0
        if self.objective != MASS:
            self.limits = {MASS: mass_of(problem), **self.limits}
            self._require_room()
        self.check_stop: Callable[[], None] = lambda: None

    @property
    def names(self) -> list[str]:
        return [self.objective, *self.limits]

    def diameters(self, variables: FloatArray) -> FloatArray:
        parts = zip(self.smoothings, np.split(variables, self._ends), strict=True)
        sections = np.concatenate([smooth(part) for smooth, part in parts]).clip(self.least)
        return np.asarray(self.goal.diameter[1] * sections ** (1 / self._powers)).clip(
            self.goal.diameter[0], self.goal.diameter[1]
        )

    def __call__(self, variables: FloatArray) -> Score:
        diameters = self.diameters(variables)
        score = self.of(diameters)
        slopes = diameters / (self._powers * (diameters / self.goal.diameter[1]) ** self._powers)
        for name, gradient in score.gradients.items():
            parts = zip(self.smoothings, np.split(gradient * slopes, self._ends), strict=True)
            score.gradients[name] = np.concatenate([own.pull_back(part) for own, part in parts])
        return score

    def of(self, diameters: FloatArray) -> Score:
        """With gradients in these diameters."""
        score, names = Score({}, {}, {}), self.names
        if self.objective == COMPLIANCE:
            trial = self._elastic_trial(diameters)
            weights = np.full(len(self.load_path.path), _TINY**-2)
            self._add(score, trial, [COMPLIANCE, MASS], weights)
            names = names[2:]
        if names:
            trial = self._trial(self._variables.problem(diameters), self.load_path)
            self._add(score, trial, names, trial._weights(WORK, -1, None))
        return score

    def _add(self, score: Score, trial: Trial, names: list[str], weights: FloatArray) -> None:
        outcomes: list[Outcome | None] = []
        for name in names:
            if name in LIMITS:
                is_plastic, threshold = name == PLASTIC_LIMIT, _THRESHOLD * self.limits[name]
                outcome = (
                    PlasticExcess(trial._run, threshold)
                    if is_plastic
                    else trial._maximum(DISPLACEMENT)
                )
                score.figures[name], score.smooth[name] = outcome.largest, outcome.value
                outcomes.append(outcome)
                continue
            value = trial.value(name) if name == MASS else float(weights @ trial.history[name])
            score.figures[name] = score.smooth[name] = value
            outcomes.append(trial._outcome(name, weights))
        score.gradients.update(zip(names, trial._gradients(outcomes), strict=True))

    def _elastic_trial(self, diameters: FloatArray) -> Trial:
        """One step to each turning point, which is a load case. Heat has no part in stiffness."""
        conditions = [
            own
            if (path := getattr(own, "path", None)) is None
            else replace(own, path=_TINY * np.array(path))  # type: ignore[call-arg]
            for own in self.problem._description.conditions
            if not isinstance(own, Temperature)
        ]
        path = LoadPath([_TINY * factor for factor in self.load_path.path], 1)
        return self._trial(self._variables.problem(diameters, conditions), path)

    def _trial(self, problem: LatticeProblem, path: LoadPath) -> Trial:
        return Trial(
            self._variables, problem, path, self.design._power, self.design._memory, self.check_stop
        )

    def _check(self) -> None:
        goal, problem, system = self.goal, self.problem, self.problem._system
        for lattice in self._variables.lattices.values():
            if lattice.second_moment is not None:
                raise InputError(
                    "a lattice that is sized has solid struts: leave its second_moment out"
                )
            try:
                checked_area(lattice._with(goal.diameter[1]), problem._description.thickness)
            except InputError as error:
                raise InputError(f"the greatest diameter is too large: {error}") from None
        is_moved = system.comm.allreduce(int(system.supports.values.any())) > 0
        if goal.objective == "stiffness" and not (is_moved or system.load_norm):
            raise InputError(
                'objective = "stiffness" needs a force or a moved support, and there is none'
            )
        if goal.objective == "energy" and not (is_moved or goal._limits):
            raise InputError(
                'objective = "energy" needs a moved support, or a limit: given forces do the most '
                "work on the weakest part. Prescribe the displacement, or set max_displacement"
            )

    def _require_room(self) -> None:
        lightest = mass_of(self.design.problem(np.full(len(self.start), self.goal.diameter[0])))
        if lightest >= self.limits[MASS]:
            raise InputError(
                "the design keeps the case's own mass, but with the least diameter, "
                f"{self.goal.diameter[0]:g}, everywhere it has {lightest / self.limits[MASS]:.3g} "
                "times that. Lower it, or thicken the lattice"
            )
