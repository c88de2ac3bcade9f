"""The energy that a face adds to a lattice, from a resolved slab beside its continuum.

The slab is periodic along its two faces, which are alike and a few cells apart. It is made as
`dns` makes a part: struts in a face keep their whole section, and those that cross it are removed
if it is free, and else cut and attached.
"""

from enum import IntEnum
from functools import cached_property, partial
from itertools import product

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS, FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.size.springs import Springs
from dolfinx_lattice.micro.voigt import strain_rotation
from dolfinx_lattice.runtime.disk_cache import cached

# Raise it with any change to the layers that are found.
_METHOD = 1
_CELLS_DEEP = 5
_WORTH_KEEPING, _USUAL_MOST, _MOST_UNKNOWNS = 300, 1500, 4000
_ON_FACE = 1e-3  # Of the shortest strut.


class Tie(IntEnum):
    """How a face meets the world, in one direction."""

    FREE = 0
    LOADED = 1
    HELD = 2


class Layers:
    """Those of one cell. Everything is in its axes, and in the lengths of its drawing.

    Attributes:
        indices: The Miller indices of the simplest lattice planes, of both signs.
        normals: Theirs.
        spacings: Between their periodic copies.
    """

    def __init__(self, springs: Springs) -> None:
        self._springs, self._cell, dim = springs, springs.cell, springs.cell.dim
        indices = np.array(list(product(range(dim - 4, 5 - dim), repeat=dim)))
        self.indices = indices[np.gcd.reduce(indices, axis=1) == 1]
        reciprocal = self.indices @ np.linalg.inv(self._cell.vectors).T
        self.spacings = 1 / np.linalg.norm(reciprocal, axis=1)
        self.normals = reciprocal * self.spacings[:, None]

    def layer(self, plane: int, phase: float, normal: Tie, tangent: Tie) -> FloatArray:
        """Of a face with this outward normal, `phase` spacings from the origin.

        Returns:
            The stiffness that it adds for each area, and that of the continuum where the face's
            free directions have relaxed, shape `(2, k, k)`.
        """
        solve = partial(self._solve, plane, phase, normal, tangent)
        if len(self._cell.nodes) * self._springs.motions * _CELLS_DEEP < _WORTH_KEEPING:
            return solve()
        inputs = _METHOD, self._springs.describe(), plane, phase, int(normal), int(tangent)
        return cached("layer", inputs, solve)

    @cached_property
    def stiffness(self) -> FloatArray:
        """Of the periodic springs."""
        cell = self._cell
        rows = self._springs.rows(np.arange(len(cell.spans)), cell.spans, cell.struts < 0)
        is_free = np.ones((len(cell.nodes), self._springs.motions), dtype=bool)
        return (
            _condensed(rows, cell.struts, cell.spans, _gradients(cell.dim, False), is_free)
            / cell.volume
        )

    def _solve(self, plane: int, phase: float, normal: Tie, tangent: Tie) -> FloatArray:
        dim, springs = self._cell.dim, self._springs
        axes = np.linalg.svd(self.normals[plane, None])[2]
        axes[0] = self.normals[plane]
        depth, kinds, joints, spans, on_face, is_cut = self._slab(
            plane, phase, bool(normal or tangent)
        )
        ties = np.array([normal, *[tangent] * (dim - 1)])
        # A face held along its normal cannot tilt, and one held along itself cannot spin.
        turns = [tangent, normal, normal] if dim == 3 else [normal]
        is_tied = np.r_[ties > Tie.FREE, np.equal(turns, Tie.HELD)][: springs.motions]
        is_free = ~(on_face[:, None] & is_tied)
        if springs.radii is None:  # `dns` braces them.
            is_free[is_cut] = False
        spans = spans @ axes.T
        slab = _condensed(
            springs.rows(kinds, spans, is_cut[joints]),
            joints,
            spans,
            _gradients(dim, True),
            is_free,
        )

        to_plane = strain_rotation(axes.T)
        whole = np.linalg.inv(to_plane).T @ self.stiffness @ np.linalg.inv(to_plane)
        loose = [k for k, (i, j) in enumerate(VOIGT_PAIRS[dim]) if i == 0 and ties[j] == Tie.FREE]
        relaxing = np.eye(len(whole))
        relaxing[loose] -= np.linalg.pinv(whole[np.ix_(loose, loose)], 1e-12) @ whole[loose]
        area = self._cell.volume / self.spacings[plane]
        both = np.array([(slab / area - depth * whole) / 2, whole])
        return np.asarray((relaxing @ to_plane).T @ both @ relaxing @ to_plane)

    def _slab(
        self, plane: int, phase: float, is_attached: bool
    ) -> tuple[float, IntArray, IntArray, FloatArray, np.ndarray, np.ndarray]:
        """Its depth; its struts' kinds, joints and spans; which joints are on a face, or cuts."""
        cell, normal, spacing = self._cell, self.normals[plane], self.spacings[plane]
        count, size = len(cell.nodes), np.linalg.norm(cell.vectors, axis=1).max()
        unknowns = count * self._springs.motions * size / spacing
        if 2 * unknowns > _MOST_UNKNOWNS:
            raise InputError(f"cell {cell.name!r} has too many joints")
        wanted = np.clip(_USUAL_MOST / unknowns, 2, _CELLS_DEEP) * size
        # The lower face is the upper one's image in a centre of inversion.
        top, image = phase * spacing, 2 * self._centre @ normal - phase * spacing
        bottom = image - spacing * np.round((image - top + wanted) / spacing)

        starts, rises = cell.nodes[cell.struts[:, 0]] @ normal, cell.spans @ normal
        reach = np.abs(starts).max() + np.abs(rises).max()
        layers = np.arange(
            np.floor((bottom - reach) / spacing), (top + reach) / spacing + 1
        ).astype(int)
        layers, kinds = (own.ravel() for own in np.meshgrid(layers, np.arange(len(starts))))
        heights = (starts[kinds] + spacing * layers)[:, None] + np.outer(rises[kinds], [0, 1])
        near = _ON_FACE * cell.lengths.min()
        is_out = (heights > top + near) | (heights < bottom - near)
        inside = heights.clip(bottom, top)
        lengths = np.abs(inside[:, 1] - inside[:, 0])
        is_kept = ~is_out.any(axis=1) | (is_attached & (lengths > near))
        shares = np.where(is_out.any(axis=1), lengths / np.abs(rises[kinds]).clip(min=near), 1.0)

        jumps = np.outer(cell.shifts[kinds] @ self.indices[plane], [0, 1])
        numbers = 2 * ((layers[:, None] + jumps) * count + cell.struts[kinds])
        numbers[is_out] = 2 * np.arange(is_out.sum()) + 1
        distinct, joints = np.unique(numbers[is_kept], return_inverse=True)
        joints, on_face = joints.reshape(-1, 2), np.zeros(len(distinct), dtype=bool)
        on_face[joints] = np.minimum(top - inside, inside - bottom)[is_kept] <= near
        spans = (cell.spans[kinds] * shares[:, None])[is_kept]
        return float(top - bottom), kinds[is_kept], joints, spans, on_face, distinct % 2 == 1

    @cached_property
    def _centre(self) -> FloatArray:
        """One about which the struts are their own images, or else the origin."""
        cell, inverse = self._cell, np.linalg.inv(self._cell.vectors)
        middles = (cell.nodes[cell.struts[:, 0]] + cell.spans / 2) @ inverse
        is_alike = np.abs(np.abs(cell.spans @ cell.spans.T) / cell.lengths**2 - 1) < 1e-3
        for twice in middles[0] + middles[is_alike[0] & is_alike[:, 0]]:
            gaps = middles[:, None] + middles - twice
            if (is_alike & (np.abs(gaps - gaps.round()).max(axis=2) < 1e-3)).any(axis=1).all():
                return np.asarray(twice / 2 @ cell.vectors)
        return np.zeros(cell.dim)


def _gradients(dim: int, has_face: bool) -> FloatArray:
    """Of the displacement, for each unit strain. A face normal to x does not tilt."""
    gradients = np.zeros((len(VOIGT_PAIRS[dim]), dim, dim))
    for gradient, (i, j) in zip(gradients, VOIGT_PAIRS[dim], strict=True):
        share = 1.0 if has_face and i == 0 else 0.5
        gradient[j, i] += share
        gradient[i, j] += 1 - share
    return gradients


def _condensed(
    rows: FloatArray,
    joints: IntArray,
    spans: FloatArray,
    gradients: FloatArray,
    is_free: np.ndarray,
) -> FloatArray:
    """The stiffness under the `gradients`, once the joints' free motions have relaxed."""
    (count, size), k = is_free.shape, len(gradients)
    straining = np.einsum("sri,kij,sj->srk", rows[:, :, 1, : spans.shape[1]], gradients, spans)
    local = np.concatenate([rows.reshape(*rows.shape[:2], -1), straining], axis=2)
    places = (size * joints[:, :, None] + np.arange(size)).reshape(len(joints), -1)
    places = np.column_stack([places, np.tile(count * size + np.arange(k), (len(joints), 1))])
    matrix = np.zeros((count * size + k,) * 2)
    np.add.at(matrix, (places[:, :, None], places[:, None]), local.swapaxes(1, 2) @ local)
    free = np.flatnonzero(is_free)
    inner, coupling = matrix[np.ix_(free, free)], matrix[free, -k:]
    # The little more on the diagonal holds what is loose.
    inner += np.diag(1e-12 * (inner.diagonal() + 1e-3 * inner.max(initial=0.0)) + 1e-300)
    return np.asarray(matrix[-k:, -k:] - coupling.T @ np.linalg.solve(inner, coupling))
