"""The error of the elastic stiffness, from the solution one degree higher on the same mesh.

Conjugate gradients start from the problem's own solution. The energy of their correction, over the
smaller of the two solutions' energies, is how much stiffer the problem's own is. The correction is
global, and so finds the motion that a locked mesh lacks.
"""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.estimates.kernels import MODULI, STRESS
from dolfinx_lattice.macro.estimates.settling import has_settled
from dolfinx_lattice.macro.estimates.spaces import RicherSpace
from dolfinx_lattice.runtime.parallel import collectively

_TOLERANCE = 0.15
# The richer solution has an error too. Near a corner where the stress grows as `r^(λ - 1)`, the
# error falls as the degree to the power `4 λ`, and a clamp's corner has a `λ` of about 3/4.
_ORDER = 3
# Of the energy that the motion would have, were it all strain.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Richer:
    """The elastic solution at one level, one degree higher.

    Attributes:
        displacement: In that space.
        prestress: At the problem's own points, that of the heated part before it moves.
        energy: Twice its strain energy, or 0 if that is lost in rounding.
        errors: Each owned element's share of the relative error.
    """

    displacement: FloatArray
    prestress: FloatArray
    energy: float
    errors: FloatArray

    def times(self, factor: float) -> "Richer":
        """That at a multiple of its level."""
        return Richer(
            factor * self.displacement,
            factor * self.prestress,
            factor**2 * self.energy,
            self.errors,
        )


def solve_richer(space: RicherSpace, start: FloatArray, level: FloatArray) -> Richer:
    """From the problem's own elastic solution at this level. Collective."""
    system, tangent, x = space.system, space.system.fields.tangent, space.raised(start)
    prestress, locked, pull = np.zeros_like(system.fields.stress), 0.0, np.zeros_like(x)
    if system.heating:
        prestress = system.elastic_stress(np.zeros_like(system.nodal), level)
        pull = space.product(x, STRESS, prestress)[0]
        with collectively(system.comm):
            strain = np.linalg.solve(tangent, prestress[:, :, None])[:, :, 0]
        locked = system.dot(
            system.fields.quadrature.weights.ravel(), (strain * prestress).sum(axis=1)
        )
    forces = space.product(x, MODULI, tangent)[0]
    first = energy = system.dot(x, forces + 2 * pull) + locked
    forces += pull
    residual = space.allowed(level @ space.external - forces)
    if not first > _ROUNDING * (
        locked + system.dot(start, system.stiffness.matrix.getDiagonal().array * start)
    ):
        return Richer(x, prestress, 0.0, np.zeros(system.element_count))

    change, gain, errors = np.zeros_like(x), 0.0, [0.0]
    direction, product, curvature = np.zeros_like(x), np.zeros_like(x), 1.0
    while not has_settled(errors, _TOLERANCE, space.unknowns):
        step = space.precondition(residual)
        # In this form the preconditioner may vary.
        direction = step - system.dot(step, product) / curvature * direction
        product = space.stiffness(direction)
        curvature, slope = system.dot(direction, product), system.dot(direction, residual)
        if not slope**2 > 1e-14 * curvature * first:
            break
        change += slope / curvature * direction
        residual -= slope / curvature * product
        gain += slope**2 / curvature
        energy = first + 2 * system.dot(forces, change) + gain
        errors.append(gain / min(first, max(energy, _ROUNDING * first)))
    shares = space.product(change, MODULI, tangent)[1]
    degree = system.fields.quadrature.space.ufl_element().basix_element.degree
    error = errors[-1] / (1 - (degree / (degree + 1)) ** _ORDER)
    return Richer(x + change, prestress, energy, shares * (error / (gain or 1.0)))
