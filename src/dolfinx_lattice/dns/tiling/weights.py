"""Weights on joints that stand for a loaded surface, for a point between joints, or for metal."""

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.patches import Patch, split_simplices
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.topology.outline import measures
from dolfinx_lattice.micro.lattice import Lattice

_SAMPLES = 100_000  # Of a loaded surface; more if it has more than a few joints for each.


def load_weights(
    patch: Patch, joints: FloatArray, name: str, normals: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """The part of the patch nearest to each joint, tilted to keep the patch's centroid.

    An even load then has the same total and the same moment on the joints as on the patch.
    The second result is the same times the facets' `normals`, if they are given.
    """
    sizes, dim = measures(patch.corners), patch.corners.shape[1] - 1
    count = np.clip(500 * len(joints), 0, max(_SAMPLES, 10 * len(joints)))
    pieces = split_simplices(
        patch.corners, max(dim, 1) * (sizes.sum() / count) ** (1 / max(dim, 1))
    )
    nearest = KDTree(joints).query(pieces.mean(axis=1))[1]
    plain = np.bincount(nearest, measures(pieces), len(joints))
    shares = plain + 1e-3 * sizes.sum() / count
    centroid = sizes @ patch.centres / sizes.sum()
    shares = _centre_on(centroid, joints, shares, patch.tolerance)
    if np.linalg.norm(shares @ joints - centroid) > 20 * patch.tolerance:
        raise InputError(
            f"the boundary {name} has too few joints to take its load at {format_point(centroid)}"
        )
    areas, pushed = shares * sizes.sum(), np.zeros_like(joints)
    if normals is not None:
        own = patch.sum_at(pieces.mean(axis=1), np.c_[normals, np.ones(len(normals))])
        np.add.at(pushed, nearest, own[:, :-1] * (measures(pieces) / own[:, -1])[:, None])
        pushed += np.outer(areas - plain, pushed.sum(axis=0) / sizes.sum())
    return areas, pushed


def metal_volumes(truss: Truss, struts: IntArray, lattice: Lattice, thickness: float) -> FloatArray:
    """Of these struts of one lattice. Fused joints count the metal that struts share once."""
    ends, fill = truss.points[truss.struts[struts]], lattice._fill(thickness)
    areas = lattice.areas_at(ends.mean(axis=1), thickness)
    sections = (
        (truss.areas * truss.shares)[struts] * fill.densities(areas) / (fill.per_area * areas)
    )
    return np.asarray(sections * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))


def probe_weights(
    point: FloatArray, joints: KDTree, reach: float, part: Body
) -> tuple[IntArray, FloatArray]:
    """Joints within `reach` and in sight of the point, with weights exact for linear fields.

    A joint at the point gets all the weight. None is returned if there is none in reach.
    """
    gaps, found = joints.query(point, 2 ** (len(point) + 1), distance_upper_bound=reach)
    gaps, found = gaps[np.isfinite(gaps)], found[np.isfinite(gaps)]
    if not len(found) or gaps[0] <= part.tolerance:
        return found[:1], np.ones(len(found[:1]))
    places = joints.data[found]
    # From a little way in, for a probe on a curved outline can lie just outside it.
    in_sight = part.contains_segments(point + 0.1 * (places - point), places)
    if in_sight.any():
        gaps, found, places = gaps[in_sight], found[in_sight], places[in_sight]
    weights = (gaps + 0.05 * gaps.max()) ** -4
    return found, _centre_on(point, places, weights, part.tolerance / 100)


def _centre_on(
    target: FloatArray, points: FloatArray, weights: FloatArray, tolerance: float
) -> FloatArray:
    """The nearest weights that add up to 1 and whose mean point is `target`.

    Directions in which the points spread less than `tolerance` are left alone.
    """
    weights = weights / weights.sum()
    offsets = points - weights @ points
    variances, axes = np.linalg.eigh(offsets.T @ (weights[:, None] * offsets))
    spread = variances > tolerance**2
    tilt = axes[:, spread] @ ((target - weights @ points) @ axes[:, spread] / variances[spread])
    return np.asarray(weights * (1 + offsets @ tilt))
