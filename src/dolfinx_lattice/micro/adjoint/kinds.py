"""Choose the adjoint of a material that has a history."""

from typing import Any

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.adjoint.adjoint import Adjoint
from dolfinx_lattice.micro.adjoint.lattices import BendingAdjoint, PinnedAdjoint
from dolfinx_lattice.micro.adjoint.solid import SolidAdjoint
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.points import CellPoints
from dolfinx_lattice.micro.materials.von_mises import VonMisesMaterial


def adjoint_of(material: Any, volumes: FloatArray, law: AnyLaw | None) -> Adjoint:
    """`volumes` are the points'. `law` is a lattice's, if the pulls on it are wanted."""
    if isinstance(material, VonMisesMaterial):
        return SolidAdjoint(material, volumes)
    return (PinnedAdjoint if isinstance(material, CellPoints) else BendingAdjoint)(
        material, volumes, law
    )


def plastic_strains(material: Any) -> list[FloatArray]:
    """A copy of those that it has accumulated, in the layout that its adjoint takes."""
    if isinstance(material, VonMisesMaterial):
        return SolidAdjoint.plastic_strains(material)
    return (PinnedAdjoint if isinstance(material, CellPoints) else BendingAdjoint).plastic_strains(
        material
    )
