"""Results of the committed state, one value an element."""

import functools
from typing import Protocol

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.micro.protocol import Reporting
from dolfinx_lattice.runtime.parallel import collectively

# These are read against a limit, so an element shows its worst point. All others are averaged.
_WORST_POINT = {"plastic_strain", "buckling_ratio", "strut_strain"}


class PointFields(Protocol):
    """See `MaterialFields`."""

    comm: MPI.Comm
    quadrature: Quadrature
    regions: list[Region]
    nodal: FloatArray
    strain: FloatArray
    stress: FloatArray


def element_results(fields: PointFields) -> dict[str, FloatArray]:
    """Stress, strain, and what the materials report (0 where one does not). Collective."""
    weights, size = fields.quadrature.weights, fields.strain.shape[1]
    shares = weights / (weights @ np.ones((weights.shape[1], 1)))
    results = {}
    for name, values in (("stress", fields.stress), ("strain", fields.strain)):
        by_element = values.reshape(*weights.shape, size)
        results[name] = np.einsum("cq,cqk->ck", shares, by_element)
    with collectively(fields.comm):
        for region in fields.regions:
            if not isinstance(region.material, Reporting):
                continue
            for name, values in region.material.fields().items():
                points = np.reshape(values, (len(region.elements), weights.shape[1]))
                result = results.setdefault(name, np.zeros(len(weights)))
                if name in _WORST_POINT:
                    result[region.elements] = functools.reduce(np.maximum, points.T)
                else:
                    result[region.elements] = np.einsum("cq,cq->c", shares[region.elements], points)
    # Struts can strain more than the part does.
    strains = fields.strain.reshape(len(weights), weights.shape[1] * size)
    largest = np.maximum(strains.max(axis=1), -strains.min(axis=1))
    results["largest_strain"] = np.maximum(largest, results.pop("strut_strain", 0.0))
    results["rotation"] = _rotations(fields.quadrature, fields.nodal)
    return results


def _rotations(quadrature: Quadrature, nodal: FloatArray) -> FloatArray:
    """In degrees. A strut's gradient has only half of its rotation's."""
    slopes, (dim, tdim, *_) = quadrature.gradients(nodal, in_middles=True), quadrature.shape
    squares = sum((slopes[:, i, j] - slopes[:, j, i]) ** 2 for i, j in VOIGT_PAIRS[dim][dim:])
    return np.degrees(np.sqrt(squares)) / (1 if tdim == 1 else 2)
