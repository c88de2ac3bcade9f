"""Find the bending struts that share a history under every strain path.

Only shifts and inversions leave every strain as it is, so only those are looked for.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.unit_cell import UnitCell

# Symmetry that holds only to rounded coordinates is not used: it would change the result.
_SAME = 1e-11


@dataclass(frozen=True)
class Images:
    """Each strut as an image of the first of its group. All have shape `(m,)`.

    Attributes:
        leaders: That first strut.
        is_inverted: Whether an inversion, and no shift, takes the leader there.
        is_folded: Whether the strut's middle is a centre of inversion, so that its halves agree.
    """

    leaders: IntArray
    is_inverted: NDArray[np.bool_]
    is_folded: NDArray[np.bool_]


def find_images(cell: UnitCell, spans: FloatArray) -> Images:
    """`spans` are the cell's, turned so that parallel struts point the same way."""
    inverse, own = np.linalg.inv(cell.vectors), np.arange(len(spans))
    middles = (cell.nodes[cell.struts[:, 0]] + cell.spans / 2) @ inverse
    marks = np.column_stack([spans @ inverse, np.log(cell.areas)])
    one, other = np.nonzero(np.abs(marks[:, None] - marks).max(axis=2) < _SAME)
    leaders, is_inverted, is_folded = own.copy(), own < 0, own < 0
    for sign in (1, -1):
        shifts = middles[other] - sign * middles[one]
        for shift in shifts[one == 0]:
            gaps = shifts - shift
            fits = np.abs(gaps - gaps.round()).max(axis=1) < _SAME
            if np.array_equal(one[fits], own):
                images = other[fits]
                is_inverted[images < leaders] = sign < 0
                is_folded |= (images == own) & (sign < 0)
                leaders = np.minimum(leaders, images)
    return Images(leaders, is_inverted, is_folded)
