"""Solve for the free motions of grips and platens too, with a solver that holds them fast.

The matrix keeps its blocks and its sparsity, so multigrid and every PETSc option work as ever. Each
free motion has an *extension* into the part, which a further solve brings into balance. A step is
the best sum of the held solution and these. They are kept, and improved only where a step needs it.
"""

from collections.abc import Callable

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium


class Bordering:
    """Every method is collective."""

    def __init__(self, system: Equilibrium) -> None:
        self._system, supports = system, system.supports
        self._nodal = np.zeros((len(supports.modes), *system.coordinates.shape))
        self._nodal[:, supports.held] = supports.modes
        self._extensions = np.array(
            [own.ravel()[: len(system.displacement)] for own in self._nodal]
        )
        self._pulls: FloatArray | None = None

    def follow_matrix(self) -> None:
        self._pulls = None

    def complete(
        self,
        load: FloatArray,
        held: FloatArray,
        solve: Callable[[FloatArray], FloatArray],
        reduction: float,
    ) -> FloatArray:
        """The whole solution, from the `held` one, with the residual reduced so far."""
        system, extensions, count = self._system, self._extensions, len(self._extensions)
        if self._pulls is None:
            self._pulls = system.stiffness.coupled_products(self._nodal)
            self._forces = np.array([self._product(own) for own in extensions])
        held = self._cleared(held)
        left, done = load - self._product(held), np.zeros((0, count))
        limit = reduction * system.norm(load)
        for remaining in reversed(range(2 * count + 1)):
            both = system.comm.allreduce(extensions @ np.vstack([self._forces, left]).T)
            amplitudes = np.linalg.lstsq(both[:, :-1], both[:, -1], rcond=1e-14)[0]
            if not remaining or system.norm(self._cleared(amplitudes @ self._forces)) <= limit:
                break
            direction = amplitudes - amplitudes @ done.T @ done
            if np.linalg.norm(direction) < 1e-6 * np.linalg.norm(amplitudes):
                direction, done = amplitudes, done[:0]
            direction = direction / np.linalg.norm(direction)
            change = -self._cleared(solve(self._cleared(direction @ self._forces)))
            extensions += np.outer(direction, change)
            self._forces += np.outer(direction, self._product(change))
            done = np.vstack([done, direction])
        return np.asarray(held + amplitudes @ extensions)

    def _cleared(self, vector: FloatArray) -> FloatArray:
        own = np.array(vector)
        self._system.supports.clear(own)
        return own

    def _product(self, motion: FloatArray) -> FloatArray:
        """The whole matrix times a motion that the supports allow."""
        system, supports, inner = self._system, self._system.supports, self._cleared(motion)
        assert self._pulls is not None
        given, product = system.stiffness.matrix.createVecs()
        given.array[:] = inner
        system.stiffness.matrix.mult(given, product)
        forces = supports.amplitudes(motion) @ self._pulls
        supports.project(forces)
        forces += product.array
        supports.spread(system.comm.allreduce(self._pulls @ inner), forces)
        given.destroy()
        product.destroy()
        return np.asarray(forces)
