"""Compiled loops for elements of any shape. `assembly/kernels.py` names the arguments."""

from functools import cache

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.macro.assembly.kernels import GEOMETRY, ElementShape
from dolfinx_lattice.runtime.compiling import Kernel, compile_kernel

# What a table holds, and so the flux that a gradient `H` gives.
MODULI, PRESTRESS, STRESS = range(3)  # `C H`, `H σ`, and `σ` whatever `H` is.


@cache
def product_kernel(dim: int) -> Kernel:
    """Adds the nodal forces of a flux to `force`, and fills each element's work on `u`.

    `slopes` has shape `(A, tdim, Q)` here. Point `q` of an element reads the `table` of the
    element's point `nearest[q]`.
    """
    D, K, component = dim, len(VOIGT_PAIRS[dim]), ElementShape(dim, dim, 0, 0).components

    def products(
        nodes: IntArray,
        slopes: FloatArray,
        inverse: FloatArray,
        weights: FloatArray,
        table: FloatArray,
        nearest: IntArray,
        kind: int,
        u: FloatArray,
        force: FloatArray,
        work: FloatArray,
    ) -> None:
        A, Q = len(slopes), len(nearest)
        flat, varies = slopes.reshape(A, D * Q), inverse.shape[1] > 1
        # Points run fastest in the work arrays, so that the inner loops vectorize.
        reference, gradient, flux = np.empty((D, D * Q)), np.empty((D, D, Q)), np.empty((D, D, Q))
        strain, stress, turn = np.empty((K, Q)), np.empty((K, Q)), np.empty((D, D, Q))
        for element in range(len(inverse)):
            for t in range(D):
                for j in range(D):
                    for q in range(Q):
                        turn[t, j, q] = inverse[element, q * varies, t, j]
            reference.fill(0.0)
            for a in range(A):
                for i in range(D):
                    value = u[nodes[element, a], i]
                    for n in range(D * Q):
                        reference[i, n] += value * flat[a, n]
            strain.fill(0.0)
            for i in range(D):
                for j in range(D):
                    k = component[i, j]
                    for q in range(Q):
                        value = 0.0
                        for t in range(D):
                            value += reference[i, t * Q + q] * turn[t, j, q]
                        gradient[i, j, q] = value
                        strain[k, q] += value
            for q in range(Q):
                own, weight = table[element, nearest[q]], weights[element, q]
                for k in range(K):
                    value = own[k]
                    if kind == MODULI:
                        value = 0.0
                        for m in range(K):
                            value += own[k * K + m] * strain[m, q]
                    stress[k, q] = weight * value
            total = 0.0
            for i in range(D):
                for j in range(D):
                    for q in range(Q):
                        value = stress[component[i, j], q]
                        if kind == PRESTRESS:
                            value = 0.0
                            for m in range(D):
                                value += gradient[i, m, q] * stress[component[m, j], q]
                        flux[i, j, q] = value
                        total += value * gradient[i, j, q]
                for t in range(D):
                    for q in range(Q):
                        value = 0.0
                        for j in range(D):
                            value += flux[i, j, q] * turn[t, j, q]
                        reference[i, t * Q + q] = value
            work[element] = total
            for a in range(A):
                for i in range(D):
                    value = 0.0
                    for n in range(D * Q):
                        value += reference[i, n] * flat[a, n]
                    force[nodes[element, a], i] += value

    rest = "f8[:,::1], f8[:,:,::1], i8[::1], i8, f8[:,::1], f8[:,::1], f8[::1]"
    return compile_kernel(products, str(dim), f"void({GEOMETRY}, {rest})")


@cache
def transfer_kernel(dim: int) -> Kernel:
    """In each element, adds `matrix` times `x` at the nodes `sources` to `y` at the `targets`."""

    def transfer(
        sources: IntArray, targets: IntArray, matrix: FloatArray, x: FloatArray, y: FloatArray
    ) -> None:
        own = np.empty((dim, len(matrix)))
        for element in range(len(sources)):
            own.fill(0.0)
            for b in range(sources.shape[1]):
                for i in range(dim):
                    value = x[sources[element, b], i]
                    for a in range(len(matrix)):
                        own[i, a] += matrix[a, b] * value
            for a in range(len(matrix)):
                for i in range(dim):
                    y[targets[element, a], i] += own[i, a]

    nodes = "Array(i4, 2, 'C', readonly=True)"
    return compile_kernel(
        transfer, str(dim), f"void({nodes}, {nodes}, f8[::1,:], f8[:,::1], f8[:,::1])"
    )
