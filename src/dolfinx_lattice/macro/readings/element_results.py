"""Results of the committed state, one value an element."""

from typing import Protocol

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import VOIGT_NAMES, VOIGT_PAIRS, FloatArray
from dolfinx_lattice.macro.assembly.kernels import summary_kernel
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.micro.materials.elastic import Elastic
from dolfinx_lattice.micro.materials.von_mises import VonMises
from dolfinx_lattice.micro.voigt import TENSOR_NAMES, von_mises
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
    weights, size, results = fields.quadrature.weights, fields.strain.shape[1], {}
    results["stress"] = _means_and_peaks(weights, fields.stress)[0]
    results["strain"], largest = _means_and_peaks(weights, fields.strain)
    for region in fields.regions:
        found = {} if region.diameters is None else {"diameter": region.diameters}
        own = weights[region.elements]
        for name, values in region.results(fields.comm).items():
            with collectively(fields.comm):
                means, peaks = _means_and_peaks(own, np.reshape(values, (own.size, 1)))
            found[name] = peaks if name in _WORST_POINT else means[:, 0]
        for name, values in found.items():
            results.setdefault(name, np.zeros(len(weights)))[region.elements] = values
    # Struts can strain more than the part does.
    results["largest_strain"] = np.maximum(largest, results.pop("strut_strain", 0.0))
    if size == 1:
        results["von_mises"] = np.abs(results["stress"][:, 0])
    else:
        results |= as_tensors(
            results["stress"], results["strain"], *_across_the_plane(fields, results)
        )
    results["rotation"] = _rotations(fields.quadrature, fields.nodal)
    return results


def _means_and_peaks(weights: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each element's mean of the points' rows, and the largest size in any of them."""
    means, peaks = np.empty((len(weights), values.shape[1])), np.empty(len(weights))
    summary_kernel()(weights, np.require(values, float, ("C", "W")), means, peaks)
    return means, peaks


def as_tensors(
    stress: FloatArray,
    strain: FloatArray,
    stress_zz: FloatArray | float = 0.0,
    strain_zz: FloatArray | float = 0.0,
) -> dict[str, FloatArray]:
    """Voigt vectors as VTK's symmetric tensors, with true shear strains, and `von_mises`."""
    names, tensors = VOIGT_NAMES[2 if stress.shape[1] == 3 else 3], np.zeros((2, len(stress), 6))
    tensors[0, :, 2], tensors[1, :, 2] = stress_zz, strain_zz
    for component, name in enumerate(names):
        place, share = TENSOR_NAMES.index(name), 1.0 if name[0] == name[1] else 0.5
        tensors[0, :, place], tensors[1, :, place] = (
            stress[:, component],
            share * strain[:, component],
        )
    return {
        "stress_tensor": tensors[0],
        "strain_tensor": tensors[1],
        "von_mises": von_mises(tensors[0]),
    }


def _across_the_plane(fields: PointFields, means: dict[str, FloatArray]) -> FloatArray:
    """A 2D solid's stress and strain along z. Flow keeps the volume, so its change is elastic."""
    found = np.zeros((2, len(means["stress"])))
    for region in fields.regions if fields.quadrature.shape.dim == 2 else ():
        if isinstance(region.source, Elastic | VonMises):
            own = region.elements
            metal = region.source.law if isinstance(region.source, VonMises) else region.source
            bulk = metal.young_modulus / (1 - 2 * metal.poisson_ratio)
            swelling = means["strain"][own, :2].sum(axis=1)
            if region.free_strain is not None:
                swelling -= 3 * region.free_strain.reshape(-1, fields.quadrature.shape.points).mean(
                    axis=1
                )
            stress = bulk * swelling - means["stress"][own, :2].sum(axis=1)
            is_thin = region.source.plane == "stress"
            found[int(is_thin), own] = -stress / bulk if is_thin else stress
    return found


def _rotations(quadrature: Quadrature, nodal: FloatArray) -> FloatArray:
    """In degrees. A strut's gradient has only half of its rotation's."""
    slopes, (dim, tdim, *_) = quadrature.gradients(nodal, in_middles=True), quadrature.shape
    squares = sum((slopes[:, i, j] - slopes[:, j, i]) ** 2 for i, j in VOIGT_PAIRS[dim][dim:])
    return np.degrees(np.sqrt(squares)) / (1 if tdim == 1 else 2)
