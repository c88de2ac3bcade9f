"""Loads that act through the materials: weight, and a change of temperature."""

from collections.abc import Sequence

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.macro.boundary.conditions import Temperature
from dolfinx_lattice.macro.boundary.programme import Programme
from dolfinx_lattice.mesh.part import Part
from dolfinx_lattice.micro.lattice import Lattice


def mass_densities(
    regions: list[Region], quadrature: Quadrature, thickness: float, user: object
) -> FloatArray:
    """The mass per volume of the part, at each owned point."""
    densities = np.zeros(quadrature.weights.size)
    for region in regions:
        shares = metal_shares(region, quadrature, thickness)
        region.put(region.property_of_metal("density", user) * shares, densities)
    return densities


def metal_shares(region: Region, quadrature: Quadrature, thickness: float) -> FloatArray:
    """The share of the volume that is metal, at each of the region's points."""
    if not isinstance(lattice := region.source, Lattice):
        return np.ones(region.point_count)
    if not lattice._section.is_graded:
        return np.full(region.point_count, lattice.relative_density(thickness))
    areas = lattice.areas_at(quadrature.positions(region.elements), thickness)
    return lattice._fill(thickness).densities(areas)


class Heating:
    """Gives the regions their strain of free expansion at each level. Making it is collective.

    Attributes:
        strains: For each region, if any is heated, its elements' in each channel.
    """

    def __init__(
        self,
        part: Part,
        regions: list[Region],
        conditions: Sequence[Temperature],
        programme: Programme,
    ) -> None:
        self.strains: list[tuple[Region, FloatArray]] = []
        for region in regions if conditions else ():
            strains = np.zeros((len(region.elements), programme.channels))
            for condition in conditions:
                is_heated = np.ones(len(strains), dtype=bool)
                if condition.region is not None:
                    is_heated = np.isin(region.elements, part.region(condition.region).elements)
                if part.mesh.comm.allreduce(int(is_heated.sum())):
                    expansion = region.property_of_metal("thermal_expansion", condition)
                    strains[is_heated, programme.channel(condition)] += expansion * condition.change
            self.strains.append((region, strains))

    def __bool__(self) -> bool:
        return bool(self.strains)

    def apply(self, level: FloatArray) -> None:
        for region, strains in self.strains:
            region.free_strain = np.repeat(
                strains @ level, region.point_count // max(len(strains), 1)
            )
