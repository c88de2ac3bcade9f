"""The part's linear buckling: the least `λ` for which `K + λ G(σ)` is singular.

Its inverse is the largest Rayleigh quotient `-xᵀ G x / xᵀ K x`, which a locally optimal
preconditioned iteration (LOBPCG) climbs to. So a factor errs on the high side.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray
from dolfinx_lattice.macro.estimates.kernels import MODULI, PRESTRESS
from dolfinx_lattice.macro.estimates.mesh_error import Richer
from dolfinx_lattice.macro.estimates.settling import has_settled
from dolfinx_lattice.macro.estimates.spaces import RicherSpace, Space
from dolfinx_lattice.mesh.geometry import centre_and_size

# Of the root-mean-square strain at buckling. Past the first, a rough figure will do.
_STOCKY, _ABSURD, _NO_BUCKLING = 0.03, 1.0, 1e4
_ROUGH, _CLOSE = 0.2, 0.005
_CHEAP = 20_000  # Unknowns of the richer space.


@dataclass(frozen=True)
class Mode:
    """A way to buckle, in the problem's own space.

    Attributes:
        shape: Its displacement, at most 1.
        weights: Take the points' stresses to the load over the buckling load.
        energy: Twice its elastic one.
    """

    shape: FloatArray
    weights: FloatArray
    energy: float


def weakest_mode(
    richer: RicherSpace, start: FloatArray, level: FloatArray, solution: Richer
) -> Mode | None:
    """Under the elastic solutions in both spaces; None if nothing is compressed. Collective."""
    if not solution.energy:
        return None
    space, system, quadrature = richer.own, richer.system, richer.own.quadrature
    stress, weights = (
        system.elastic_stress(quadrature.with_ghosts(start), level),
        quadrature.weights.ravel(),
    )
    moduli = np.einsum("pkk->p", system.fields.tangent) / stress.shape[1]
    strain = np.sqrt(
        system.dot(weights, (stress**2).sum(axis=1) / moduli) / system.dot(weights, moduli)
    )

    def tolerance(quotient: float) -> float:
        return _CLOSE if quotient > strain / _STOCKY else _ROUGH

    guess = space.precondition(space.allowed(_uneven_load(space)))
    shape, quotient = _climb(space, stress, guess, tolerance)
    # A clamp compresses a little of a part that is pulled, which only absurd strains would buckle.
    is_pulled = (
        system.dot(weights, 2 * stress[:, : space.dim].sum(axis=1) - np.abs(stress).sum(axis=1)) > 0
    )
    if not quotient > strain / (_ABSURD if is_pulled else _NO_BUCKLING):
        return None
    # A mesh that is fine enough to press a column may be far too coarse to bend it.
    better = quotient
    if quotient > strain / _STOCKY or richer.unknowns < _CHEAP:
        guess = richer.allowed(richer.raised(shape))
        better = _climb(richer, _stress_of(richer, solution), guess, tolerance)[1]

    shape = shape / max(
        system.comm.allgather(np.linalg.norm(shape.reshape(-1, space.dim), axis=1).max(initial=0))
    )
    energy, slopes = (
        system.dot(shape, space.stiffness(shape)),
        quadrature.gradients(quadrature.with_ghosts(shape)),
    )
    squares = [
        (slopes[:, :, i] * slopes[:, :, j]).sum(axis=1) * (1 + (i != j))
        for i, j in VOIGT_PAIRS[space.dim]
    ]
    scale = -max(better, 0.0) / (quotient * energy)
    return Mode(shape, np.column_stack(squares) * (scale * weights[:, None]), energy)


def stiffness_left(space: Space, mode: Mode) -> float:
    """The share of its elastic stiffness that the mode has in the tangent now. Collective."""
    work = space.product(mode.shape, MODULI, space.system.fields.tangent)[1]
    return float(space.system.comm.allreduce(work.sum()) / mode.energy)


def _uneven_load(space: Space) -> FloatArray:
    """With no symmetry, and the same on any number of ranks."""
    system = space.system
    points = system.coordinates[: system.nodes.owned]
    centre, size = centre_and_size(system.comm, points)
    waves = np.sqrt(np.arange(2.0, 2 + space.dim**2)).reshape(space.dim, -1) % 1 + 0.5
    phases = (points - centre) / size @ waves
    return np.asarray(sum(np.sin(3**n * phases + n + 1) * 2**n for n in range(5))).ravel()


def _stress_of(space: RicherSpace, solution: Richer) -> FloatArray:
    quadrature, fields = space.quadrature, space.system.fields
    strain = np.zeros((quadrature.weights.size, quadrature.shape.strain_size))
    slopes = quadrature.gradients(quadrature.with_ghosts(solution.displacement))
    for (i, j), component in np.ndenumerate(quadrature.shape.components):
        strain[:, component] += slopes[:, i, j]
    count, own = quadrature.shape.points, fields.quadrature.shape.points
    for point, nearest in enumerate(space.nearest):
        strain[point::count] = solution.prestress[nearest::own] + np.einsum(
            "pij,pj->pi", fields.tangent[nearest::own], strain[point::count]
        )
    return strain


def _climb(
    space: Space, stress: FloatArray, guess: FloatArray, tolerance: Callable[[float], float]
) -> tuple[FloatArray, float]:
    """The mode and its quotient."""

    def with_products(x: FloatArray) -> FloatArray:
        return np.array(
            [x, space.stiffness(x), -space.allowed(space.product(x, PRESTRESS, stress)[0])]
        )

    # The mode, the last change of it, and a new direction: each with `K` and `-G` times it.
    basis, quotients = np.zeros((3, 3, len(guess))), []
    basis[:, 0] = with_products(guess)
    while True:
        stiff, soft = space.system.comm.allreduce(basis[1:] @ basis[0].T)
        sizes = np.sqrt(stiff.diagonal().clip(min=1e-300))
        values, axes = np.linalg.eigh(stiff / np.outer(sizes, sizes))
        if not values[-1] > 0.5:  # Nothing is free to move.
            return guess, 0.0
        axes = axes[:, values > 1e-9] / np.sqrt(values[values > 1e-9]) / sizes[:, None]
        values, best = np.linalg.eigh(axes.T @ soft @ axes)
        shares = axes @ best[:, -1]
        basis[:, 1] = shares[1:] @ basis[:, 1:]
        basis[:, 0] = shares[0] * basis[:, 0] + basis[:, 1]
        quotients.append(float(values[-1]))
        if has_settled(quotients, tolerance(quotients[-1]), space.unknowns):
            return basis[0, 0].copy(), quotients[-1]
        basis[:, 2] = with_products(space.precondition(basis[2, 0] - quotients[-1] * basis[1, 0]))
