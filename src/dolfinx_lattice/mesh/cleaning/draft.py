"""A mesh while it is being cleaned."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.meshfiles.shapes import SHAPES


@dataclass
class Elements:
    """Elements of one shape.

    Attributes:
        shape: A key of `SHAPES`.
        numbers: Their numbers in the file, shape `(m,)`.
        vertices: Rows of the draft's points, shape `(m, vertices)`.
        middles: Where their other nodes lie, shape `(m, nodes - vertices, dim)`.
    """

    shape: str
    numbers: IntArray
    vertices: IntArray
    middles: FloatArray

    def select(self, which: np.ndarray | slice) -> "Elements":
        return replace(
            self,
            numbers=self.numbers[which],
            vertices=self.vertices[which],
            middles=self.middles[which],
        )

    def nodes(self, points: FloatArray) -> FloatArray:
        """Where all their nodes lie, shape `(m, nodes, dim)`."""
        return np.concatenate([points[self.vertices], self.middles], axis=1)


@dataclass
class Draft:
    """Points, with unused ones, and elements of one or two shapes, which are counted through.

    Attributes:
        points: Shape `(n, dim)`.
        kinds: The elements of each shape.
        notes: For the user.
        label: Words the number of a node or an element for a message.
    """

    points: FloatArray
    kinds: list[Elements]
    notes: list[str]
    label: Callable[[int], str] = str

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    def name_of(self, element: int) -> str:
        return self.label(np.concatenate([elements.numbers for elements in self.kinds])[element])

    def facets(self) -> tuple[IntArray, IntArray]:
        """The vertices of all facets, anticlockwise from outside, and each one's element."""
        vertices, sides = [], []
        for elements in self.kinds:
            facets = np.array(SHAPES[elements.shape].facets)
            vertices.append(elements.vertices[:, facets].reshape(-1, facets.shape[1]))
            sides.append(np.full(len(elements.numbers), len(facets)))
        counts = np.concatenate(sides)
        return np.concatenate(vertices), np.repeat(np.arange(len(counts)), counts)
