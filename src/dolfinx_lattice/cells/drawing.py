"""Check the arrays of a drawn cell."""

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError

MAX_STRUTS = 10_000
# How many periods a strut may span, and a node may lie from the origin.
_MAX_SPAN, _MAX_OFFSET = 20, 1e6
_FLAT = 1e-4


def checked_drawing(
    vectors: ArrayLike, nodes: ArrayLike, struts: ArrayLike, areas: ArrayLike | None
) -> tuple[FloatArray, FloatArray, IntArray, FloatArray]:
    """The four arguments of `UnitCell` as new arrays, or an `InputError` that names the fault."""
    periods = checked_vectors(vectors)
    points = _rows(nodes, "nodes", "node", len(periods), "coordinates, like the vectors")
    pairs = _checked_struts(struts, len(points))
    ends = (points @ np.linalg.inv(periods))[pairs]
    for strut in np.flatnonzero(np.abs(ends[:, 1] - ends[:, 0]).max(axis=1) > _MAX_SPAN)[:1]:
        raise InputError(
            f"struts: strut {strut} spans more than {_MAX_SPAN} cells; "
            "are nodes and vectors in the same unit?"
        )
    for node in pairs[np.abs(ends).max(axis=2) > _MAX_OFFSET][:1]:
        raise InputError(f"nodes: node {node} lies over {_MAX_OFFSET:,.0f} cells from the origin")
    return periods, points, pairs, _checked_areas(areas, len(pairs))


def checked_vectors(vectors: ArrayLike) -> FloatArray:
    dim = len(_listed(vectors, "vectors"))
    if dim not in (2, 3):
        raise InputError(f"vectors: a cell has 2 or 3 periodic vectors, not {dim}")
    periods = _rows(vectors, "vectors", "vector", dim, f"components, as there are {dim} vectors")
    lengths = np.linalg.norm(periods, axis=1)
    for vector in np.flatnonzero(lengths <= max(1e-30, 1e-9 * lengths.max()))[:1]:
        raise InputError(f"vectors: the periodic vectors are flat: vector {vector} has zero length")
    if abs(np.linalg.det(periods / lengths[:, None])) < _FLAT:
        fault = "are parallel" if dim == 2 else "lie in one plane"
        raise InputError(f"vectors: the periodic vectors are flat: they {fault}")
    return periods


def _checked_struts(struts: ArrayLike, node_count: int) -> IntArray:
    pairs = _rows(struts, "struts", "strut", 2, "node numbers")
    if len(pairs) > MAX_STRUTS:
        raise InputError(f"struts: {len(pairs):,} are drawn, and the limit is {MAX_STRUTS:,}")
    for strut, end in np.argwhere((pairs < 0) | (pairs >= node_count) | (pairs % 1 != 0))[:1]:
        raise InputError(
            f"struts: strut {strut} names node {pairs[strut, end]:g}, "
            f"but the nodes are numbered from 0 to {node_count - 1}"
        )
    return pairs.astype(np.int64)


def _checked_areas(areas: ArrayLike | None, strut_count: int) -> FloatArray:
    if areas is None:
        return np.ones(strut_count)
    factors = _numbers(areas)
    if factors is None or factors.shape != (strut_count,):
        raise InputError(f"areas: must hold one number for each of the {strut_count} struts")
    for strut in np.flatnonzero(~((factors >= 1e-30) & (factors <= 1e30)))[:1]:
        raise InputError(
            f"areas: the area of strut {strut} must be positive and finite, not {factors[strut]:g}"
        )
    return factors


def _rows(table: ArrayLike, key: str, item: str, width: int, meaning: str) -> FloatArray:
    rows = []
    for index, given in enumerate(_listed(table, key)):
        row = _numbers(given)
        if row is None or row.shape != (width,):
            raise InputError(f"{key}: {item} {index} must have {width} {meaning}, not {given}")
        if not (np.abs(row) <= 1e30).all():
            raise InputError(f"{key}: {item} {index} must be finite, not {row.tolist()}")
        rows.append(row)
    if not rows:
        raise InputError(f"{key}: there are none")
    return np.array(rows)


def _listed(table: ArrayLike, key: str) -> list[ArrayLike]:
    try:
        return list(table)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"{key}: must be a list of rows, not {table!r}") from None


def _numbers(values: ArrayLike) -> FloatArray | None:
    try:
        array = np.array(values)
    except ValueError:
        return None
    return array.astype(float) if array.dtype.kind in "iuf" else None
