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


@dataclass(frozen=True)
class Site:
    """A quadrature point of a lattice: number `point` of the region, on the rank `owner`."""

    comm: MPI.Comm
    owner: int
    lattice: Lattice
    material: "LatticeMaterial | BendingMaterial"
    point: int
    position: FloatArray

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
                point = (
                    int(np.searchsorted(region.elements, probe.element)) * len(positions) + nearest
                )
                claim = comm.rank, index, point, positions[nearest]
    claims = [claim for claim in comm.allgather(claim) if claim is not None]
    if not claims:
        return None
    owner, index, point, position = claims[0]
    material: Any = fields.regions[index].material
    if not (
        hasattr(material, "struts") and isinstance(getattr(material, "lattice", None), Lattice)
    ):
        return None
    return Site(comm, owner, material.lattice, material, point, position)
