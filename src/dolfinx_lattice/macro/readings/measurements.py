"""The numbers of a history row: reactions, applied loads, probes, work and given motions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.curves import Curve
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.boundary.conditions import (
    Condition,
    Displacement,
    Gravity,
    Pressure,
    Temperature,
)
from dolfinx_lattice.macro.boundary.loads import Load
from dolfinx_lattice.macro.readings.probes import Probe
from dolfinx_lattice.mesh.part import GroupKey

WORK = "work"


class Measurements:
    """Evaluates the named columns.

    Attributes:
        loads: Those that are measured.
        probes: The located probes.
        curves: The force-displacement curves of the boundaries that drive the part.
        given: The columns that only repeat the input, each as its factors on the level.
    """

    def __init__(
        self,
        system: Equilibrium,
        loads: Sequence[Load],
        temperatures: Sequence[Temperature],
        probes: Sequence[Probe],
    ) -> None:
        self._system = system
        self._supports = system.supports
        self.loads = loads
        self.probes = probes
        self._dim = system.coordinates.shape[1]
        self._taken = {f"{p.name}_u{axis}": f"probe {p.name!r}" for p in probes for axis in AXES}
        self._reactions: dict[str, tuple[GroupKey, int | None]] = {}
        self.given: dict[str, FloatArray] = defaultdict(lambda: np.zeros(system.programme.channels))
        self._work_pairs: dict[str, str] = {}
        curves = [*self._add_supports(), *self._add_bodies(), *self._add_loads()]
        self.curves = list(dict.fromkeys(curves))
        for condition in temperatures:
            start = "" if condition.region is None else f"{condition.region}_"
            self.given[f"{start}temperature_change"] += self._factors(condition, condition.change)
        self.given = dict(self.given)

    def boundaries(self) -> Iterator[tuple[str, IntArray, FloatArray]]:
        """Each support's and load's label, owned nodes, and their weights."""
        for on, nodes in self._supports.nodes.items():
            yield f"displacement on {on}", nodes, np.ones(len(nodes))
        for load in self.loads:
            if not isinstance(load.condition, Gravity):
                yield f"{load.condition._kind} on {load.name}", load.nodes, np.abs(load.shares)

    def __call__(self, level: FloatArray, work: float) -> dict[str, float]:
        """The columns for the system's current state. Collective."""
        system, dim, supports = self._system, self._dim, self._supports
        reactions = supports.reactions(system.internal - np.dot(level, system.applied))
        u = system.nodal
        local: dict[str, float] = defaultdict(float)
        once = float(system.comm.rank == 0)
        for name, (on, axis) in self._reactions.items():
            local[name] = reactions[on].normal if axis is None else reactions[on].total[axis]
        for probe, axis in product(self.probes, range(dim)):
            local[f"{probe.name}_u{AXES[axis]}"] = probe.weights @ u[probe.nodes, axis]
        for load in self.loads:
            factor = level[system.programme.channel(load.condition)]
            for axis, total in load.totals.items():
                local[f"{load.name}_applied_f{AXES[axis]}"] += once * factor * total
                local[f"{load.name}_mean_u{AXES[axis]}"] = load.shares @ u[load.nodes, axis]
            if load.normal_shares is not None:
                local[f"{load.name}_mean_un"] = (load.normal_shares * u[load.nodes]).sum()
        parameters = supports.parameters(system.displacement, level)
        for body in supports.bodies:
            on, (per_motion, per_load) = body.condition.on, body.units
            moves = system.nodes.rigid_motions(reactions[on].nodes, body.at, body.size)
            forces = np.tensordot(moves, reactions[on].forces) / per_load
            motions = once * parameters[body.columns] / per_motion
            for (motion, force), *values in zip(body.names, motions, forces, strict=True):
                local[f"{on}_{force}"], local[_motion_column(on, motion)] = values[::-1]
        sums = np.array(list(local.values()), dtype=float)
        system.comm.Allreduce(MPI.IN_PLACE, sums)
        given = {name: float(factors @ level) + 0.0 for name, factors in self.given.items()}
        return dict(zip(local, (sums + 0.0).tolist(), strict=True)) | {WORK: work} | given

    def slopes(self, name: str) -> tuple[FloatArray, FloatArray]:
        """How a column follows the local nodes' displacements, ghosts included, and the unbalanced
        forces on them. Not for the work, nor for gravity's columns. Not collective.
        """
        system, supports, held = self._system, self._supports, self._supports.own_nodes
        motion, force = np.zeros((2, *system.nodal.shape))
        if name in self._reactions:
            on, axis = self._reactions[name]
            weights = None if axis is None else np.eye(self._dim)[[axis] * len(held)]
            force[held] = supports.reaction_slopes(on, weights)
        for probe, axis in product(self.probes, range(self._dim)):
            if name == f"{probe.name}_u{AXES[axis]}":
                motion[probe.nodes, axis] = probe.weights
        for load in self.loads:
            for axis in load.totals:
                if name == f"{load.name}_mean_u{AXES[axis]}":
                    motion[load.nodes, axis] = load.shares
            if load.normal_shares is not None and name == f"{load.name}_mean_un":
                motion[load.nodes] = load.normal_shares
        for body in supports.bodies:
            on, (per_motion, per_load) = body.condition.on, body.units
            for index, (moved, loaded) in enumerate(body.names):
                if name == f"{on}_{loaded}":
                    moves = system.nodes.rigid_motions(held, body.at, body.size)[index]
                    force[held] = supports.reaction_slopes(on, moves / per_load[index])
                if name == _motion_column(on, moved):
                    amplitudes = supports.parameter_slopes(body.columns)[index] / per_motion[index]
                    supports.spread(amplitudes, motion.reshape(-1))
        return motion, force

    def brought_up_to_date(self, rows: list[dict[str, float]]) -> list[dict[str, float]]:
        """Rows of the first release, which had no work and no given motions."""
        rows = [
            row | {n: float(f[0]) * row["load_factor"] + 0.0 for n, f in self.given.items()}
            for row in rows
        ]
        work = 0.0
        for before, row in zip([*rows[:1], *rows], rows, strict=False):
            pairs = self._work_pairs.items()
            work += sum((before[f] + row[f]) * (row[u] - before[u]) for f, u in pairs) / 2
            row[WORK] = work
        return rows

    def _factors(self, condition: Condition, value: float) -> FloatArray:
        programme = self._system.programme
        return np.asarray(value * np.eye(programme.channels)[programme.channel(condition)])

    def _add_supports(self) -> Iterator[Curve]:
        motions: list[tuple[Displacement, str, float]] = []
        for condition in self._supports.conditions:
            if any(body.condition is condition for body in self._supports.bodies):
                continue
            on, components = condition.on, condition._components(self._dim)
            for axis in components or range(self._dim):
                self._reactions[f"{on}_f{AXES[axis]}"] = on, axis
            if isinstance(condition, Displacement):
                motions += [(condition, AXES[axis], value) for axis, value in components.items()]
                if condition.normal is not None:
                    self._reactions[f"{on}_fn"] = on, None
                    motions.append((condition, "n", condition.normal))
        self._taken |= {name: f"boundary {on!r}" for name, (on, _) in self._reactions.items()}
        means = {f"{load.name}_mean_u{axis}" for load in self.loads for axis in "xyzn"}
        bodies = [body.condition.on for body in self._supports.bodies]
        for condition, key, value in motions:
            on = condition.on
            # A probe may have its boundary's name, and had these columns first.
            is_taken = f"{on}_u{key}" in {*self._taken, *means} or on in bodies
            name, force = f"{on}{'_prescribed' * is_taken}_u{key}", f"{on}_f{key}"
            self.given[name], self._work_pairs[force] = self._factors(condition, value), name
            if value != 0:
                yield Curve(f"{on}, {key.replace('n', 'normal')}", force, name)

    def _add_bodies(self) -> Iterator[Curve]:
        for body in self._supports.bodies:
            condition, on = body.condition, body.condition.on
            for motion, load in body.names:
                self._claim(_motion_column(on, motion), condition)
                if getattr(condition, motion) or getattr(condition, load):
                    words = ("rotation in degrees", "moment") if motion[0] == "r" else ()
                    yield Curve(
                        f"{on}, {motion}", f"{on}_{load}", _motion_column(on, motion), *words
                    )

    def _add_loads(self) -> Iterator[Curve]:
        weights = [load.condition for load in self.loads if isinstance(load.condition, Gravity)]
        for load in self.loads:
            name, condition = load.name, load.condition
            if weights and name == "gravity" and not isinstance(condition, Gravity):
                raise InputError(f"{weights[0]} and {condition} would share columns: rename one")
            for axis, total in load.totals.items():
                force, motion = f"{name}_applied_f{AXES[axis]}", f"{name}_mean_u{AXES[axis]}"
                for column in (force, motion):
                    self._claim(column, condition)
                self._work_pairs[force] = motion
                if total and not isinstance(condition, Pressure):
                    yield Curve(f"{name}, {AXES[axis]}", force, motion)
            if isinstance(condition, Pressure):
                self.given[f"{name}_pressure"] += self._factors(condition, condition.value)
                yield Curve(
                    f"{name}, pressure", f"{name}_pressure", f"{name}_mean_un", load="pressure"
                )

    def _claim(self, name: str, user: Condition) -> None:
        if name in self._taken:
            raise InputError(
                f"{self._taken[name]} and {user} would share the column {name!r}: rename one"
            )


def _motion_column(on: GroupKey, key: str) -> str:
    return f"{on}_{key}" if key[0] == "r" else f"{on}_u{key}"
