"""One period of a truss lattice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.alignment import aligned
from dolfinx_lattice.cells.drawing import checked_drawing
from dolfinx_lattice.cells.folding import Folding
from dolfinx_lattice.cells.near_misses import refuse_near_misses


class UnitCell:
    """A periodic truss, folded from a drawing so that each joint and strut stands once.

    Periodic copies count once, collinear pieces are one strut, a strut is attached to the joints
    that it passes through, and unused nodes are dropped. Coordinates may be rounded to five
    digits. A cell cannot be changed.

    Args:
        vectors: The periodic vectors, one a row, shape `(dim, dim)`.
        nodes: Cartesian positions, one a row.
        struts: Pairs of node numbers, counted from 0.
        areas: A factor on the lattice's strut area, for each drawn strut.
        name: Names the cell in messages and plots.
        diameter: Of a drawn strut whose factor is 1, for a lattice that is given no section.
        notes: How the drawing was understood, for the user.

    Attributes:
        nodes: The distinct joints, each where it was first drawn, shape `(n, dim)`.
        struts: The distinct struts in the order of first drawing, shape `(m, 2)`. Strut `s` runs
            from `nodes[struts[s, 0]]` to `nodes[struts[s, 1]] + shifts[s] @ vectors`.
        shifts: Whole numbers of periods, shape `(m, dim)`.
        areas: The factors on the strut area, shape `(m,)`.
        spans: The vector along each strut, shape `(m, dim)`.
        lengths: Shape `(m,)`.
        volume: The volume of one period, or its area in 2D.

    Raises:
        InputError: Naming the vector, node or strut at fault.
    """

    name: str
    dim: int
    volume: float
    vectors: FloatArray
    nodes: FloatArray
    struts: IntArray
    shifts: IntArray
    areas: FloatArray
    spans: FloatArray
    lengths: FloatArray
    diameter: float | None
    notes: tuple[str, ...]

    def __init__(
        self,
        vectors: ArrayLike,
        nodes: ArrayLike,
        struts: ArrayLike,
        areas: ArrayLike | None = None,
        name: str = "cell",
        *,
        diameter: float | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        folding = Folding(*checked_drawing(vectors, nodes, struts, areas))
        refuse_near_misses(folding)
        periods = folding.vectors
        joints, ends = np.unique([strut[:2] for strut in folding.struts], return_inverse=True)
        ends = ends.reshape(-1, 2)
        shifts = np.array([strut.shift for strut in folding.struts], dtype=np.int64)
        points = aligned(folding.nodes[joints], ends, shifts @ periods, folding.tolerance)
        spans = points[ends[:, 1]] - points[ends[:, 0]] + shifts @ periods
        arrays: dict[str, np.ndarray] = {
            "vectors": periods,
            "nodes": points,
            "struts": ends,
            "shifts": shifts,
            "areas": np.array([strut.area for strut in folding.struts]),
            "spans": spans,
            "lengths": np.linalg.norm(spans, axis=1),
        }
        for array in arrays.values():
            array.setflags(write=False)
        volume = float(abs(np.linalg.det(periods)))
        vars(self).update(arrays, name=name, dim=len(periods), volume=volume)
        vars(self).update(diameter=diameter, notes=tuple(notes))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a UnitCell cannot be changed; make a new one with another {name}")

    def __repr__(self) -> str:
        counts = f"{len(self.nodes)} joints, {len(self.struts)} struts"
        return f"<UnitCell {self.name!r}: {self.dim}D, {counts}>"
