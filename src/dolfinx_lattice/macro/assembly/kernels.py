"""Compiled loops over elements: strain `B u`, force `Bᵀ σ` and stiffness `Bᵀ C B`.

They equal the UFL forms of `LatticeFields`, but can visit only the elements that changed.
Arguments throughout, for `A` nodes an element, `Q` points an element and `K` strain components:

    nodes     (elements, A)             each element's nodes
    slopes    (Q, A, tdim)              shape function gradients on the reference element
    inverse   (elements, Q, tdim, dim)  inverse Jacobians; Q is 1 here if all elements are affine
    weights   (elements, Q)             the volume that each point stands for
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.runtime.compiling import Kernel, compile_kernel
from dolfinx_lattice.runtime.intrinsics import on_stack, prefetch

GEOMETRY = "Array(i4, 2, 'C', readonly=True), f8[:,:,::1], f8[:,:,:,::1]"


class ElementShape(NamedTuple):
    """The sizes that a kernel is compiled for."""

    dim: int
    tdim: int
    nodes: int
    points: int

    @property
    def components(self) -> IntArray:
        """The strain component that gradient entry (i, j) adds to, or -1 for none."""
        if self.tdim == 1:
            # Along a strut, the axial strain is the trace of the gradient.
            return np.eye(self.dim, dtype=np.int64) - 1
        table = np.empty((self.dim, self.dim), dtype=np.int64)
        for component, (i, j) in enumerate(VOIGT_PAIRS[self.dim]):
            table[i, j] = table[j, i] = component
        return table

    @property
    def strain_size(self) -> int:
        return int(self.components.max()) + 1

    @property
    def variant(self) -> str:
        return "_".join(map(str, self))


@cache
def strain_kernel(shape: ElementShape) -> Kernel:
    """Fills `strain` (elements * Q, K) from the nodal displacements `u` (nodes, dim)."""
    (D, T, A, Q), K, component = shape, shape.strain_size, shape.components

    def strains(
        nodes: IntArray, slopes: FloatArray, inverse: FloatArray, u: FloatArray, strain: FloatArray
    ) -> None:
        local = on_stack(D, A)
        reference = on_stack(T)
        total = on_stack(K)
        varies = inverse.shape[1] > 1
        for element in range(len(inverse)):
            for a in range(A):
                for i in range(D):
                    local[i, a] = u[nodes[element, a], i]
            for q in range(Q):
                for k in range(K):
                    total[k] = 0.0
                for i in range(D):
                    for t in range(T):
                        slope = 0.0
                        for a in range(A):
                            slope += local[i, a] * slopes[q, a, t]
                        reference[t] = slope
                    for j in range(D):
                        if component[i, j] >= 0:
                            for t in range(T):
                                total[component[i, j]] += (
                                    reference[t] * inverse[element, q * varies, t, j]
                                )
                for k in range(K):
                    strain[element * Q + q, k] = total[k]

    return compile_kernel(strains, shape.variant, f"void({GEOMETRY}, f8[:,::1], f8[:,::1])")


@cache
def gradient_kernel(dim: int) -> Kernel:
    """Fills `gradient` (elements * Q, dim, dim) from `u`, for elements of any shape."""

    def gradients(
        nodes: IntArray,
        slopes: FloatArray,
        inverse: FloatArray,
        u: FloatArray,
        gradient: FloatArray,
    ) -> None:
        Q, A, T = slopes.shape
        varies = inverse.shape[1] > 1
        gradient.fill(0.0)
        for element in range(len(inverse)):
            for q in range(Q):
                for t in range(T):
                    for i in range(dim):
                        slope = 0.0
                        for a in range(A):
                            slope += u[nodes[element, a], i] * slopes[q, a, t]
                        for j in range(dim):
                            gradient[element * Q + q, i, j] += (
                                slope * inverse[element, q * varies, t, j]
                            )

    return compile_kernel(gradients, str(dim), f"void({GEOMETRY}, f8[:,::1], f8[:,:,::1])")


@cache
def force_kernel(shape: ElementShape) -> Kernel:
    """Adds the nodal forces of `stress` (elements * Q, K) to `force` (nodes, dim)."""
    (D, T, A, Q), component = shape, shape.components

    def forces(
        nodes: IntArray,
        slopes: FloatArray,
        inverse: FloatArray,
        weights: FloatArray,
        stress: FloatArray,
        force: FloatArray,
    ) -> None:
        local = on_stack(D, A)
        varies = inverse.shape[1] > 1
        for element in range(len(inverse)):
            for i in range(D):
                for a in range(A):
                    local[i, a] = 0.0
            for q in range(Q):
                for i in range(D):
                    for t in range(T):
                        pull = 0.0
                        for j in range(D):
                            if component[i, j] >= 0:
                                value = stress[element * Q + q, component[i, j]]
                                pull += value * inverse[element, q * varies, t, j]
                        pull *= weights[element, q]
                        for a in range(A):
                            local[i, a] += pull * slopes[q, a, t]
            for a in range(A):
                prefetch(stress, (element + 4) * Q * stress.shape[1] + 8 * a)
                for i in range(D):
                    force[nodes[element, a], i] += local[i, a]

    signature = f"void({GEOMETRY}, f8[:,::1], f8[:,::1], f8[:,::1])"
    return compile_kernel(forces, shape.variant, signature)


@cache
def stiffness_kernel(shape: ElementShape) -> Kernel:
    """Fills `matrices` (len(elements), A * dim, A * dim) from `tangent` (elements * Q, K, K).

    `damping` (len(elements),) weights an added Laplacian. Rows and columns that are `fixed`
    (nodes, dim) keep only their diagonal entry.
    """
    (D, T, A, Q), K, component = shape, shape.strain_size, shape.components
    N = A * D

    def stiffnesses(
        nodes: IntArray,
        slopes: FloatArray,
        inverse: FloatArray,
        weights: FloatArray,
        tangent: FloatArray,
        fixed: IntArray,
        elements: IntArray,
        damping: FloatArray,
        matrices: FloatArray,
    ) -> None:
        # Nodes run fastest in the work arrays, so that the inner loops vectorize.
        gradient = on_stack(D, A)
        response = on_stack(K, A)
        block = on_stack(D, D, A, A)
        laplacian = on_stack(A, A)
        varies = inverse.shape[1] > 1
        for n in range(len(elements)):
            element = elements[n]
            block.fill(0.0)
            laplacian.fill(0.0)
            for q in range(Q):
                point, weight = element * Q + q, weights[element, q]
                for j in range(D):
                    for a in range(A):
                        slope = 0.0
                        for t in range(T):
                            slope += slopes[q, a, t] * inverse[element, q * varies, t, j]
                        gradient[j, a] = slope
                for a in range(A):
                    for b in range(A):
                        product = 0.0
                        for j in range(D):
                            product += gradient[j, a] * gradient[j, b]
                        laplacian[a, b] += weight * product
                for m in range(D):
                    for k in range(K):
                        for b in range(A):
                            value = 0.0
                            for j in range(D):
                                if component[m, j] >= 0:
                                    value += tangent[point, k, component[m, j]] * gradient[j, b]
                            response[k, b] = weight * value
                    # By symmetry, the blocks with i <= m are enough.
                    for i in range(m + 1):
                        for a in range(A):
                            for b in range(A):
                                value = 0.0
                                for j in range(D):
                                    if component[i, j] >= 0:
                                        value += gradient[j, a] * response[component[i, j], b]
                                block[i, m, a, b] += value
            for m in range(D):
                for a in range(A):
                    # This holds the translations of loose struts. It would stiffen a slender part.
                    if T == 1:
                        block[m, m, a, a] += 1e-3 * damping[n] * laplacian[a, a]
                    for b in range(A):
                        block[m, m, a, b] += damping[n] * laplacian[a, b]
                for i in range(m + 1):
                    for a in range(A):
                        for b in range(A):
                            matrices[n, a * D + i, b * D + m] = block[i, m, a, b]
                            matrices[n, b * D + m, a * D + i] = block[i, m, a, b]
            for row in range(N):
                if fixed[nodes[element, row // D], row % D]:
                    for column in range(N):
                        if column != row:
                            matrices[n, row, column] = matrices[n, column, row] = 0.0

    signature = (
        f"void({GEOMETRY}, f8[:,::1], f8[:,:,::1], b1[:,::1], i8[::1], f8[::1], f8[:,:,::1])"
    )
    return compile_kernel(stiffnesses, shape.variant, signature)


@cache
def summary_kernel() -> Kernel:
    """From `values` (elements * Q, K), fills the `means` (elements, K) and the largest sizes."""

    def summarize(
        weights: FloatArray, values: FloatArray, means: FloatArray, peaks: FloatArray
    ) -> None:
        count, Q = weights.shape
        for element in range(count):
            peak = 0.0
            for k in range(values.shape[1]):
                total = volume = 0.0
                for q in range(Q):
                    value, weight = values[element * Q + q, k], weights[element, q]
                    prefetch(values, (element + 8) * Q * values.shape[1])
                    total = total + weight * value
                    volume = volume + weight
                    peak = max(peak, abs(value))
                means[element, k] = total / volume
            peaks[element] = peak

    return compile_kernel(summarize, "any", "void(f8[:,::1], f8[:,::1], f8[:,::1], f8[::1])")
