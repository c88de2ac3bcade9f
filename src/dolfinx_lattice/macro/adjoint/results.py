"""The results that have gradients, and how each depends directly on an increment."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.adjoint.recording import Recording
from dolfinx_lattice.mesh.topology.nodal_sums import summed_at_nodes
from dolfinx_lattice.micro.adjoint.kinds import plastic_strains
from dolfinx_lattice.runtime.parallel import collectively


class Seed(NamedTuple):
    """A result's slopes in an increment's owned displacements, internal forces and loads."""

    motion: FloatArray
    internal: FloatArray
    loads: FloatArray | float = 0.0


class Outcome:
    """A result of a recorded run. Making one is collective.

    Attributes:
        plastic_pulls: Its slopes in the last accumulated plastic strains of each remembering
            region.
    """

    plastic_pulls: list[list[FloatArray]] | None = None

    def __init__(self, run: Recording) -> None:
        self._run = run

    def seed(self, index: int) -> Seed | None:
        """None on all ranks, if it depends on this increment only through later ones."""
        return None


class StepSum(Outcome):
    """The sum of a column's values, times a weight for each step from 0."""

    def __init__(self, run: Recording, weights: FloatArray) -> None:
        super().__init__(run)
        self._weights = weights

    def _weight(self, index: int) -> float:
        return float(self._weights[self._run.increments[index].step] * self._run.ends_a_step(index))


class Column(StepSum):
    """A reaction, or the displacement of a probe, a load or a grip."""

    def __init__(self, run: Recording, weights: FloatArray, name: str) -> None:
        super().__init__(run, weights)
        nodes, (motion, force) = run.system.nodes, run.measure.slopes(name)
        motion = summed_at_nodes(nodes.space, [(np.arange(len(motion)), motion)], nodes.dim)
        self._motion, self._force = (own[: nodes.owned].ravel() for own in (motion, force))

    def seed(self, index: int) -> Seed | None:
        weight = self._weight(index)
        return (
            Seed(weight * self._motion, weight * self._force, -weight * self._force)
            if weight
            else None
        )


class Compliance(StepSum):
    def seed(self, index: int) -> Seed | None:
        if not (weight := self._weight(index)):
            return None
        run, (u, internal) = self._run, self._run.nodal(index)
        loads = run.increments[index].level @ run.system.external
        return Seed(weight * (2 * loads - internal), -weight * u, 2 * weight * u)


class Work(StepSum):
    """Each increment adds its mean internal forces times its motion."""

    def seed(self, index: int) -> Seed | None:
        own, following = (self._weight_of_increment(i) / 2 for i in (index, index + 1))
        if not (own or following):
            return None
        (u0, f0), (u1, f1), (u2, f2) = map(self._run.nodal, (index - 1, index, index + 1))
        return Seed(
            own * (f0 + f1) - following * (f1 + f2), own * (u1 - u0) + following * (u2 - u1)
        )

    def _weight_of_increment(self, index: int) -> float:
        return sum(
            self._weights[own.step :].sum() for own in self._run.increments[index : index + 1]
        )


class SmoothMaximum(Outcome):
    """The `power`-norm of many sizes.

    Attributes:
        largest: Their true maximum, which the `value` is never below.
    """

    def _measure(self, sizes: Callable[[], Iterable[FloatArray]], power: float) -> None:
        comm, self._power = self._run.system.comm, power
        self.largest = _largest(comm, sizes())
        total = sum(((own[own > 0] / self.largest) ** power).sum() for own in sizes())
        self.value = self.largest * float(comm.allreduce(total)) ** (1 / power)


class LargestDisplacement(SmoothMaximum):
    """Of any node, in any step."""

    def __init__(self, run: Recording, power: float) -> None:
        super().__init__(run)
        ends = list(filter(run.ends_a_step, range(len(run.increments))))
        self._measure(
            lambda: (np.linalg.norm(self._motions(index), axis=1) for index in ends), power
        )

    def seed(self, index: int) -> Seed | None:
        if not (self.value and self._run.ends_a_step(index)):
            return None
        shares = self._motions(index) / self.value
        slopes = shares * np.linalg.norm(shares, axis=1, keepdims=True) ** (self._power - 2)
        return Seed(slopes.ravel(), np.zeros(slopes.size))

    def _motions(self, index: int) -> FloatArray:
        return self._run.nodal(index)[0].reshape(-1, self._run.system.nodes.dim)


class LargestPlasticStrain(SmoothMaximum):
    """That accumulated by any strut, fibre or point of a solid."""

    def __init__(self, run: Recording, power: float) -> None:
        super().__init__(run)
        strains = _plastic_strains(run)
        self._measure(lambda: chain(*strains), power)
        for own in chain(*strains):
            own[own > 0] = (own[own > 0] / self.value) ** (power - 1)
        self.plastic_pulls = strains


class PlasticExcess(Outcome):
    """A point's mean sum of `log((α + t) / 2 t)²`, over the accumulated plastic strains `α` that
    are past a threshold `t`.

    Attributes:
        largest: The largest of them.
    """

    def __init__(self, run: Recording, threshold: float) -> None:
        super().__init__(run)
        comm, strains, total = run.system.comm, _plastic_strains(run), 0.0
        self.largest = _largest(comm, chain(*strains))
        count = comm.allreduce(run.system.fields.quadrature.weights.size)
        for own in chain(*strains):
            excess = np.log((own.clip(min=threshold) + threshold) / (2 * threshold))
            total += (excess**2).sum()
            own[:] = 2 * excess / (own + threshold) / count
        self.value = float(comm.allreduce(total) / count)
        self.plastic_pulls = strains if self.value else None


def _plastic_strains(run: Recording) -> list[list[FloatArray]]:
    run.return_to_end()
    with collectively(run.system.comm):
        strains = [plastic_strains(region.material) for region in run.remembering]
    return strains


def _largest(comm: MPI.Comm, sizes: Iterable[FloatArray]) -> float:
    return float(comm.allreduce(max((own.max(initial=0.0) for own in sizes), default=0.0), MPI.MAX))
