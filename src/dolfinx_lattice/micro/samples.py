"""A section that is given at points: each place has the value of the nearest."""

import copy
import hashlib
from pathlib import Path
from typing import Self

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError

_TIE, _MOST_TIED = 1e-9, 8


class Samples:
    """A function of position. Points that are equally near count equally.

    Attributes:
        points: Shape `(n, dim)`.
        values: Shape `(n,)`.
    """

    def __init__(self, points: FloatArray, values: FloatArray) -> None:
        from scipy.spatial import KDTree

        self.points, self.values, self._tree = points, values, KDTree(points)
        self._last: list[np.ndarray] = []  # A problem asks several times for the same places.

    def __call__(self, x: FloatArray) -> FloatArray:
        nearest, tied, others = self.locate(x.T)
        values = self.values[nearest]
        values[tied] = np.mean(self.values[others], axis=1, where=others >= 0)
        return values

    def with_values(self, values: FloatArray) -> Self:
        other = copy.copy(self)
        other.values = values
        return other

    def locate(self, places: FloatArray) -> list[IntArray]:
        """The point nearest to each place; the places with several; and those, or -1, in rows."""
        if not (self._last and np.array_equal(self._last[0], places)):
            gaps, found = self._tree.query(places, 2)
            tied = np.flatnonzero(gaps[:, 1] <= gaps[:, 0] * (1 + _TIE))
            gaps, others = self._tree.query(places[tied], _MOST_TIED)
            others[gaps > gaps[:, :1] * (1 + _TIE)] = -1
            self._last[:] = np.array(places), found[:, 0], tied, others
        return self._last[1:]

    def describe(self) -> str:
        """For checkpoints."""
        digest = hashlib.sha256(self.points.tobytes() + self.values.tobytes())
        return f"{len(self.values)} points {digest.hexdigest()[:16]}"


def read_samples(path: Path, key: str, dim: int) -> Samples:
    """A CSV file with a column for each coordinate, and one named `key`."""
    from dolfinx_lattice.textfiles.csv_file import SURE, read_csv
    from dolfinx_lattice.textfiles.strain_columns import split_unit
    from dolfinx_lattice.textfiles.text import normal_word

    def name(heading: str) -> str:
        return normal_word(split_unit(heading)[0])

    wanted = [*"xyz"[:dim], key]
    table = read_csv(path, lambda heading: SURE * (name(heading) in wanted), ", ".join(wanted))
    names = list(map(name, table.header))
    for column in wanted:
        if names.count(column) != 1:
            raise InputError(
                f"{path}: needs one column of each of {', '.join(wanted)}, and has "
                f"{names.count(column)} named {column!r}"
            )
    if not table.rows:
        raise InputError(f"{path}: has no rows under its header")
    columns = list(map(names.index, wanted))
    numbers = np.array([[table.number(row, column) for column in columns] for row in table.rows])
    for row in np.flatnonzero(numbers[:, -1] <= 0)[:1]:
        raise InputError(
            f"{path}: line {table.rows[row][0]}: {key} must be positive, not {numbers[row, -1]:g}"
        )
    return Samples(np.array(numbers[:, :-1]), np.array(numbers[:, -1]))
