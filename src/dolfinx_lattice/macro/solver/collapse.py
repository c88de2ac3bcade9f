"""Prove that a load cannot be carried, by the kinematic theorem of limit analysis.

If the loads do more work in some motion than the struts can ever absorb, there is no equilibrium.
"""

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.mesh.geometry import centre_and_size
from dolfinx_lattice.micro.materials.elastic import ElasticMaterial

_FAR = 1e3  # Times the part's size: by then every strut that the motion strains has yielded.
_SURE = 1e-6  # The loads' least excess of work, relative to it.


class Overloaded(ConvergenceError):
    """In some motion the loads do `work @ level`, and the materials absorb only so much."""

    def __init__(self, work: FloatArray, absorbed: float) -> None:
        super().__init__(work, absorbed)
        self._work, self._absorbed = work, absorbed

    def bound(self, carried: FloatArray, goal: FloatArray) -> FloatArray:
        """The level on the line through these two by which the limit load is reached."""
        start, end = carried @ self._work, goal @ self._work
        return np.asarray(carried + (goal - carried) * (self._absorbed - start) / (end - start))


def final_moduli(system: Equilibrium) -> list[float | None]:
    """The last share of its stiffness that each region keeps, or None if that is not known."""
    return [
        getattr(material, "_final_modulus", None)
        for material in (region.material for region in system.regions)
        if not isinstance(material, ElasticMaterial)
    ]


def can_collapse(system: Equilibrium) -> bool:
    """Whether loads act, some struts stop hardening, and no material might soften. Collective."""
    moduli = final_moduli(system)
    return system.load_norm > 0 and 0 in moduli and None not in moduli


def require_bearable(
    system: Equilibrium, start: FloatArray, motion: FloatArray, level: FloatArray
) -> None:
    """Raise `Overloaded` if `motion` is a mechanism. It spoils the trial state. Collective."""
    motion = motion.copy()
    system.supports.project(motion)
    work = system.comm.allreduce(system.external @ motion)
    if not level @ work > 0:
        return
    largest = system.comm.allreduce(np.abs(motion).max(initial=0.0), op=MPI.MAX)
    distance = _FAR * centre_and_size(system.comm, system.coordinates)[1]
    try:
        system.residual(start + distance / largest * motion, level)
    except ConvergenceError:
        return
    finally:
        system.rollback()
    absorbed = system.dot(system.internal, motion)
    if absorbed < (1 - _SURE) * (level @ work):
        raise Overloaded(work, absorbed)
