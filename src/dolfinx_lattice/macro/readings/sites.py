"""From a point of the part back to the struts of its cell."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.material_fields import MaterialFields
from dolfinx_lattice.macro.readings.probes import Probe
from dolfinx_lattice.micro.lattice import Lattice

if TYPE_CHECKING:
    from dolfinx_lattice.micro.materials.bending import BendingMaterial
    from dolfinx_lattice.micro.materials.pinned import LatticeMaterial

_MOST_EQUALS = 1000


@dataclass(frozen=True)
class Site:
    """A quadrature point of a lattice: number `point` of the material, on the rank `owner`."""

    comm: MPI.Comm
    owner: int
    lattice: Lattice
    material: "LatticeMaterial | BendingMaterial"
    point: int
    position: FloatArray

    @property
    def rotation(self) -> FloatArray:
        """Of the cell there."""
        return np.asarray(self.lattice.rotations_at(self.position[None])[0])

    def struts(self) -> dict[str, FloatArray]:
        """The committed state of the cell's struts, on every rank. Collective."""
        found = self.material.struts(self.point) if self.comm.rank == self.owner else None
        struts: dict[str, FloatArray] = self.comm.bcast(found, root=self.owner)
        return struts


def find_site(fields: MaterialFields, probe: Probe) -> Site | None:
    """The nearest point in the probe's element, or None if that holds no lattice. Collective."""
    comm, claim = fields.comm, None
    if probe.element is not None:
        positions = fields.quadrature.positions(np.array([probe.element]))
        distances = np.linalg.norm(positions - probe.point, axis=1)
        # The first of equally near points, so that rounding cannot decide.
        nearest = int(np.argmax(distances <= distances.min() * (1 + 1e-9)))
        for index, region in enumerate(fields.regions):
            if probe.element in region.elements:
                first = int(np.searchsorted(region.elements, probe.element)) * len(positions)
                host, point = region.deal.host_of(first + nearest, comm.rank)
                claim = host, index, point, positions[nearest]
    claims = [claim for claim in comm.allgather(claim) if claim is not None]
    if not claims:
        return None
    return _site(fields, *claims[0])


def worst_sites(fields: MaterialFields) -> dict[str, Site]:
    """In each lattice, the point that has yielded most, or else is most strained. Collective."""
    comm, sites, count = fields.comm, {}, fields.quadrature.shape.points
    for index, region in enumerate(fields.regions):
        if not _has_cells(region.material):
            continue
        found, claims = region.results(comm), []
        has_yielded = comm.allreduce(int(found["plastic_strain"].any()))
        strains = found["plastic_strain" if has_yielded else "strut_strain"]
        peak = comm.allreduce(strains.max(initial=0.0), op=MPI.MAX)
        # The first in space of equal points, so that neither rounding nor the ranks decide.
        for_peak = np.flatnonzero(strains >= peak * (1 - 1e-6))[:_MOST_EQUALS]
        if len(for_peak):
            positions = fields.quadrature.positions(region.elements[for_peak // count])
            positions = positions[count * np.arange(len(for_peak)) + for_peak % count]
            first = np.lexsort(positions.astype(np.float32).T[::-1])[0]
            place = positions[first].astype(np.float32).tolist()
            host, point = region.deal.host_of(int(for_peak[first]), comm.rank)
            claims.append((place, host, index, point, positions[first]))
        if site := _site(fields, *min(comm.allreduce(claims))[1:]):
            sites[str(region)] = site
    return sites


def _has_cells(material: object) -> bool:
    return hasattr(material, "struts") and isinstance(getattr(material, "lattice", None), Lattice)


def _site(
    fields: MaterialFields, owner: int, index: int, point: int, position: FloatArray
) -> Site | None:
    material: Any = fields.regions[index].material
    if not _has_cells(material):
        return None
    return Site(fields.comm, owner, material.lattice, material, point, position)
