"""What users should know about their materials, and the elements that those need."""

from collections.abc import Mapping

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import format_point
from dolfinx_lattice.macro.assembly.filling import Fillings
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.mesh.geometry import centre_and_size
from dolfinx_lattice.micro.density import remarks
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import law_warnings
from dolfinx_lattice.micro.materials.von_mises import VonMises
from dolfinx_lattice.micro.samples import Samples

BENDING_LOCKS = "Struts that bend"  # How that warning starts.


def default_degree(materials: Fillings) -> int:
    """Cells that bend, and solids that flow, are nearly rigid under some strains."""
    fillings = materials.values() if isinstance(materials, Mapping) else [materials]
    for model in (getattr(filling, "lattice", filling) for filling in fillings):
        if isinstance(model, VonMises) or (isinstance(model, Lattice) and model._bending):
            return 2
    return 1


def material_remarks(
    regions: list[Region], quadrature: Quadrature, thickness: float
) -> tuple[list[str], list[str]]:
    """The notes and the warnings. Collective."""
    notes, warnings, space = [], [], quadrature.space
    is_linear = space.ufl_element().basix_element.degree == 1
    for region in regions:
        area, model = space.mesh.comm.allreduce(region.area, op=MPI.MAX), region.source
        if isinstance(model, Lattice | VonMises):
            warnings += law_warnings(model.law)
        if isinstance(model, Lattice):
            own = remarks(model, thickness, area)
            notes += own[0]
            warnings += own[1] + _uncovered(region, quadrature)
        if is_linear and isinstance(model, Lattice) and model._bending:
            warnings.append(_locking(BENDING_LOCKS))
        if is_linear and region.flows_as_a_solid and region.dilatation is None:
            warnings.append(_locking("Solids that yield"))
    return list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))


def _locking(cause: str) -> str:
    return (
        f"{cause} lock linear elements such as these, which can then be far too stiff: use degree "
        "2, or check that a finer mesh gives the same forces"
    )


def _uncovered(region: Region, quadrature: Quadrature) -> list[str]:
    """Where a section's points lie elsewhere than the region, or have another scale. Collective."""
    section = region.source._section
    if not isinstance(samples := section.value, Samples) or len(samples.points) == 1:
        return []
    centre, size = centre_and_size(
        quadrature.space.mesh.comm, quadrature.positions(region.elements)
    )
    low, high = samples.points.min(axis=0), samples.points.max(axis=0)
    if (
        0.1 * size < np.linalg.norm(high - low) < 20 * size
        and np.linalg.norm(centre.clip(low, high) - centre) < size / 2
    ):
        return []
    return [
        f"The points that give the {section.key} of {region} lie between {format_point(low)} and "
        f"{format_point(high)}, while it is {size:.3g} across, round {format_point(centre)}: check "
        "that they have the same unit and origin"
    ]
