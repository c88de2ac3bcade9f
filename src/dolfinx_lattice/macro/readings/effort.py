"""What solving a problem has cost."""

from typing import Any

import numpy as np

from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.solver.newton import Newton


class Effort:
    """Methods are collective.

    Attributes:
        timings: This rank's time in each phase. Readers add their own phases.
    """

    def __init__(self, system: Equilibrium, newton: Newton) -> None:
        self._system, self._newton, self.timings = system, newton, system.timings

    def summary(self) -> dict[str, Any]:
        """`imbalance` is the most elements or unknowns that any rank has, over the mean.

        `cell_imbalance` is the same for the counted work of cells that bend.
        """
        system, linear = self._system, self._newton.linear
        own = system.element_count, len(system.displacement)
        counts = np.array(system.comm.allgather(own))
        efforts = system.comm.allgather(
            sum(getattr(own.material, "_effort", 0) for own in system.regions)
        )
        bending = {"cell_imbalance": float(max(efforts) / np.mean(efforts))} if any(efforts) else {}
        return {
            "linear_solver": linear.method,
            "linear_iterations": linear.iterations,
            "imbalance": float((counts.max(axis=0) / counts.mean(axis=0)).max()),
            **bending,
        }

    def unused_options(self) -> list[str]:
        """The user's PETSc options that PETSc has not asked for."""
        unused: list[str] = self._system.comm.bcast(self._newton.unused_options())
        return unused
