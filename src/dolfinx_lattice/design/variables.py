"""From a design's array to its problem, and from the adjoint's pulls back to that array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.elements import SizedElements
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.adjoint.sweep import Pulls
from dolfinx_lattice.macro.assembly.mesh_equilibrium import MeshEquilibrium
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.macro.boundary.conditions import Condition
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.adjoint.lattices import LatticeAdjoint
from dolfinx_lattice.micro.checks import numbers
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.materials.elastic import Elastic
from dolfinx_lattice.micro.materials.von_mises import VonMises
from dolfinx_lattice.micro.samples import Samples
from dolfinx_lattice.runtime.parallel import collectively
from dolfinx_lattice.textfiles.text import suggestion

DIAMETER = "diameter"


class Variables:
    """See `Design`.

    Attributes:
        lattices: Those that are varied, by their regions' keys.
        sized: Their elements, if the diameters are varied.
        parameters: The start of each parameter of the law that is varied.
    """

    def __init__(
        self, problem: LatticeProblem, names: Sequence[str], region: GroupKey | None
    ) -> None:
        self.given, self._names = problem, list(names)
        self.lattices = _varied_lattices(problem, region)
        if not names or len(set(names)) < len(names):
            raise InputError(f"variables must name each once, and at least one, not {self._names}")
        self.parameters = _parameters(self.lattices, [name for name in names if name != DIAMETER])
        self.sized = {
            key: SizedElements(problem, key) for key in self.lattices if DIAMETER in names
        }
        sized, dim = self.sized.values(), problem.part.mesh.geometry.dim
        self.centres = np.concatenate([np.empty((0, dim)), *(own.centres for own in sized)])
        self.volumes = np.concatenate([[], *(own.volumes for own in sized)])
        self._starts = self.parameters | {
            DIAMETER: np.concatenate([[], *(own.diameters for own in sized)])
        }
        self.start = self._joined(self._starts)

    def problem(
        self, x: ArrayLike, conditions: Sequence[Condition] | None = None
    ) -> LatticeProblem:
        given, comm = self.given._description, self.given.part.mesh.comm
        with collectively(comm):
            if (shape := numbers("x", x).shape) != self.start.shape:
                raise InputError(f"x must have shape {self.start.shape}, not {shape}")
        # Optimizers that run on each rank may differ in their last digits.
        agreed = comm.bcast(numbers("x", x))
        values, samples = self._split(agreed), self.samples(agreed)
        parameters = {
            name: values[name] if np.ndim(own) else values[name][0]
            for name, own in self.parameters.items()
        }
        varied = {
            key: own._with(samples.get(key), own.law._with(parameters) if parameters else None)
            for key, own in self.lattices.items()
        }
        return self.given._like(
            given.models | varied, given.conditions if conditions is None else conditions
        )

    def samples(self, x: FloatArray) -> dict[GroupKey | None, Samples]:
        """Each sized lattice's diameter as a function of position."""
        parts = np.split(
            self._split(x).get(DIAMETER, x[:0]),
            np.cumsum([own.count for own in self.sized.values()], dtype=int),
        )
        return {
            key: own.samples(part)
            for (key, own), part in zip(self.sized.items(), parts, strict=False)
        }

    def gradient(self, problem: LatticeProblem, pulls: Pulls | None) -> FloatArray:
        """Of the result with these pulls on a problem of this design, or for None of its mass."""
        found: dict[str, Any] = {
            name: np.zeros(np.size(own)) for name, own in self.parameters.items()
        }
        diameters: list[FloatArray] = []
        for key in self.lattices:
            region = next(own for own in problem._system.fields.regions if own.key == key)
            if key in self.sized:
                diameters.append(self.sized[key].gathered(_by_diameter(problem, region, pulls)))
            if pulls is not None and found:
                adjoint = pulls.adjoints[region]
                assert isinstance(adjoint, LatticeAdjoint)
                own = adjoint.by_parameter()
                found = {
                    name: total + problem.part.mesh.comm.allreduce(own[name])
                    for name, total in found.items()
                }
        return self._joined(found | {DIAMETER: np.concatenate([[], *diameters])})

    def _joined(self, values: dict[str, Any]) -> FloatArray:
        return np.hstack([values[name] for name in self._names]).astype(float)

    def _split(self, x: FloatArray) -> dict[str, FloatArray]:
        ends = np.cumsum([np.size(self._starts[name]) for name in self._names])
        return dict(zip(self._names, np.split(np.array(x), ends[:-1]), strict=True))


def mass_of(problem: LatticeProblem) -> float:
    """Or the volume of its metal, unless every material has a density."""
    weight = problem._description.weight()
    return float(weight["metal_volume"] or 0.0) if weight["mass"] is None else weight["mass"]


def _by_diameter(problem: LatticeProblem, region: Region, pulls: Pulls | None) -> FloatArray:
    """The gradient in the diameters of a region's owned elements. Collective."""
    quadrature = problem._system.fields.quadrature
    given = problem._description
    lattice = region.source
    weights = quadrature.weights[region.elements]
    areas = lattice.areas_at(quadrature.positions(region.elements), given.thickness)
    masses = weights * lattice._fill(given.thickness).slopes(areas).reshape(weights.shape)
    masses *= 1.0 if given.weight()["mass"] is None else lattice.law.density
    by_logarithm = masses
    if pulls is not None:
        by_weight = pulls.by_weight[region.elements]
        own = lattice._section.area_power * region.take(pulls.by_stress) + pulls.by_width(region)
        by_logarithm = masses * by_weight + own.reshape(weights.shape)
    diameters = 2 * lattice._section.widths(areas, given.thickness).reshape(weights.shape)
    return np.asarray((by_logarithm / diameters).sum(axis=1))


def _varied_lattices(
    problem: LatticeProblem, region: GroupKey | None
) -> dict[GroupKey | None, Lattice]:
    if not isinstance(problem, LatticeProblem):
        raise InputError(
            "gradients need a LatticeProblem, whose loads and solver they know, not a "
            f"{type(problem).__name__}"
        )
    if problem.part.mesh.topology.dim == 1 or not isinstance(problem._system, MeshEquilibrium):
        raise InputError("gradients are of the two-scale problem, and this one is made of struts")
    regions = problem._system.fields.regions
    for own in regions:
        if not isinstance(own.model, Lattice | Elastic | VonMises):
            raise InputError(
                f"{own} is filled with a {type(own.model).__name__}, and gradients need a Lattice, "
                "an Elastic or a VonMises, whose history they can follow backward"
            )
    lattices = {own.key: own.model for own in regions if isinstance(own.model, Lattice)}
    if not lattices:
        raise InputError("the part has no lattice to design")
    if region is None:
        return lattices
    group = problem.part.region(region)
    chosen: dict[GroupKey | None, Lattice] = {
        key: own
        for key, own in lattices.items()
        if key is not None and problem.part.region(key) is group
    }
    if not chosen:
        raise InputError(f"region {region!r} has no lattice of its own: give one with this region")
    return chosen


def _parameters(lattices: dict[GroupKey | None, Lattice], names: list[str]) -> dict[str, Any]:
    law, *others = (own.law for own in lattices.values())
    if names and any(own.describe() != law.describe() for own in others):
        raise InputError("the lattices have different laws: name the region whose law is varied")
    for name in names:
        if name not in law._parameters:
            known = [DIAMETER, *law._parameters]
            raise InputError(
                f"{name!r} is no variable of this design; {suggestion(str(name), known)}"
            )
    return {name: law._parameters[name] for name in names}
