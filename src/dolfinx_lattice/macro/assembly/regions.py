"""Elements that share a material, and its points."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol, cast

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.dealing import Deal
from dolfinx_lattice.macro.assembly.dilatation import Dilatation
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.checks import not_negative
from dolfinx_lattice.micro.density import checked_area
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.materials.von_mises import VonMisesMaterial
from dolfinx_lattice.micro.protocol import Material, MaterialModel, Reporting
from dolfinx_lattice.runtime.parallel import collectively

if TYPE_CHECKING:
    from dolfinx_lattice.micro.materials.frames import FramePoints

Filling = MaterialModel | Material


class Filled(Protocol):
    """Points of one material, and what that was made from."""

    material: Material

    @property
    def source(self) -> Any: ...


class Region:
    """Owned elements that share one material.

    Attributes:
        key: The group's name or number, or None for the whole part.
        model: What the user gave: a description such as a `Lattice`, or the material itself.
        material: The state of the points that this rank hosts.
        deal: Which those are.
        elements: The owned elements, in increasing order.
        area: The largest strut area of a lattice in those, and otherwise 0.
        diameters: Of a graded lattice, each element's mean diameter or wall.
        dilatation: What keeps a solid from locking as it flows, if anything does.
        free_strain: The thermal strain along each axis, for all points or each, or None.
    """

    def __init__(
        self,
        key: GroupKey | None,
        model: Filling,
        elements: IntArray,
        quadrature: Quadrature,
        thickness: float,
        dealt: tuple[Deal, FloatArray] | None = None,
    ) -> None:
        """`dealt` is a deal and the positions of the hosted points, unless all stay at home."""
        self.deal, self.is_dealt = dealt[0] if dealt else Deal(), dealt is not None
        self.key, self.model, self.elements = key, model, elements
        self._per_element = quadrature.shape.points
        self._whole = len(elements) == len(quadrature.nodes)
        self.area = 0.0
        self.diameters: FloatArray | None = None
        if isinstance(lattice := self.source, Lattice):
            points = quadrature.positions(elements) if lattice._section.is_graded else None
            self.area = checked_area(lattice, thickness, points)
            if points is not None:
                widths = lattice._section.widths(lattice.areas_at(points, thickness), thickness)
                self.diameters = 2 * widths.reshape(-1, self._per_element).mean(axis=1)
        if isinstance(model, Material):
            self.material = model
        else:
            self.material = model.material(
                dealt[1] if dealt else quadrature.positions(elements), thickness
            )
        self._shape = quadrature.shape
        self.dilatation: Dilatation | None = None
        self.free_strain: FloatArray | None = None
        size = quadrature.shape.strain_size
        count = len(dealt[1]) if dealt else 0 if self._whole else self.point_count
        self._stress, self._tangent = np.zeros((count, size)), np.zeros((count, size, size))

    def __str__(self) -> str:
        return "the part" if self.key is None else f"region {self.key!r}"

    @property
    def source(self) -> Any:
        """`model`, or the lattice that it was made from."""
        return getattr(self.model, "lattice", self.model)

    @property
    def point_count(self) -> int:
        return len(self.elements) * self._per_element

    @property
    def frames(self) -> "FramePoints | None":
        """The material, if its struts bend. Other runs need not import its class."""
        return cast("FramePoints", self.material) if hasattr(self.material, "_pages") else None

    @property
    def flows_as_a_solid(self) -> bool:
        """Whether it keeps its volume as it yields, within the part's dimensions."""
        return isinstance(self.material, VonMisesMaterial) and self.material.bulk_modulus > 0

    def property_of_metal(self, name: str, user: object) -> float:
        """The `density` or the `thermal_expansion`, which `user` needs."""
        value = getattr(getattr(self.source, "law", self.source), name, None)
        if value is None:
            raise InputError(
                f"{user} needs the {name} of the material of {self}: give it, if only as 0"
            )
        return not_negative(name, value) if name == "density" else float(value)

    def update(self, strain: FloatArray, stress: FloatArray, tangent: FloatArray) -> None:
        """Update the region's rows of arrays that span all owned points."""
        own, outputs = self.straining(strain), (stress, tangent)
        found = outputs if self._whole else (self._stress, self._tangent)
        if isinstance(self.material, VonMisesMaterial) and self.free_strain is not None:
            self.material.across = -self.free_strain
        self.material.update(own, *found)
        if self.dilatation is not None:
            self.dilatation.relieve_stress(own, found[0])
        for values, target in () if self._whole else zip(found, outputs, strict=True):
            self.put(values, target)

    def update_dealt(
        self, comm: MPI.Comm, strain: FloatArray, stress: FloatArray, tangent: FloatArray
    ) -> None:
        """The same for a region that `is_dealt`. Collective."""
        hosted = self.deal.to_hosts(self.straining(strain))
        with collectively(comm):
            self.material.update(hosted, self._stress, self._tangent)
        for found, target in ((self._stress, stress), (self._tangent, tangent)):
            brought = self.deal.to_homes(found, target if self._whole else None)
            if brought is not target:
                self.put(brought, target)

    def results(self, comm: MPI.Comm) -> dict[str, FloatArray]:
        """What the material reports, at the region's points. Collective."""
        with collectively(comm):
            found = self.material.fields() if isinstance(self.material, Reporting) else {}
        return {name: self.deal.to_homes(values) for name, values in found.items()}

    def straining(self, strain: FloatArray) -> FloatArray:
        """The region's rows of the total strain, less that of free expansion."""
        # A solid that yields is told of the strain across the plane instead.
        return self._less_expansion(strain, not isinstance(self.material, VonMisesMaterial))

    def elastic_stress(self, strain: FloatArray, tangent: FloatArray) -> FloatArray:
        """The region's rows, by the unloaded `tangent`."""
        return self.tangent_stress(self._less_expansion(strain, is_elastic=True), tangent)

    def tangent_stress(self, own: FloatArray, tangent: FloatArray) -> FloatArray:
        """The region's rows of `tangent` times its `own` strains."""
        stress = np.einsum("pij,pj->pi", self.take(tangent), own)
        if self.dilatation is not None:
            self.dilatation.relieve_stress(own, stress)
        return np.asarray(stress)

    def _less_expansion(self, strain: FloatArray, is_elastic: bool) -> FloatArray:
        if self.free_strain is None:
            return self.take(strain)
        own, factor = np.array(self.take(strain)), 1.0
        if is_elastic and self._shape.dim == 2 and getattr(self.source, "plane", "") == "strain":
            factor += self.property_of_metal("poisson_ratio", "plane strain")
        own[:, : self._shape.tdim] -= factor * self.free_strain[:, None]
        return own

    def take(self, values: FloatArray) -> FloatArray:
        """The region's rows of an array that spans all owned points."""
        if self._whole:
            return values
        return self._by_element(values)[self.elements].reshape(-1, *values.shape[1:])

    def put(self, own: FloatArray, values: FloatArray) -> None:
        """The reverse of `take`."""
        self._by_element(values)[slice(None) if self._whole else self.elements] = self._by_element(
            own
        )

    def _by_element(self, values: FloatArray) -> FloatArray:
        return values.reshape(-1, self._per_element, *values.shape[1:])


def commit_all(comm: MPI.Comm, regions: Iterable[Filled]) -> None:
    with collectively(comm):
        for region in regions:
            region.material.commit()


def roll_back_all(comm: MPI.Comm, regions: Iterable[Filled]) -> None:
    with collectively(comm):
        for region in regions:
            region.material.rollback()


def relieve_solids(regions: list[Region], quadrature: Quadrature) -> None:
    """Simplices have too few points for it."""
    for region in regions:
        if (
            isinstance(solid := region.material, VonMisesMaterial)
            and solid.bulk_modulus
            and not quadrature.is_simplex
        ):
            region.dilatation = Dilatation(quadrature, region.elements, solid.bulk_modulus)
