"""Where a strut that bends is sampled: stations along it, and fibres across it.

A section's strain is `(stretch, curvatures, shears, twist)`, as far as its fibres see them.
Curvature and twist are times the radius, so that one table serves every size.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from dolfinx_lattice.arrays import FloatArray

# By resolution. A 2D cell is cheap, so it gets more stations.
_STATIONS = {2: (9, 13, 17), 3: (5, 9, 17)}
# The fibres of each ring of a round section, from the inside, and the layers of half a wall.
_RINGS = ((6, 10, 14), (6, 14, 18, 22), (10, 18, 26, 34, 42))
_LAYERS = (6, 10, 16)
# Von Mises's yield stress in shear, over that in tension.
_SHEAR_STRENGTH = 3**-0.5


@dataclass(frozen=True)
class Fibres:
    """A section's fibres. With each one, its mirror image in the axis is there too.

    Attributes:
        strains: Each fibre's strain under each unit strain of the section, shape `(f, c)`. The
            columns are orthogonal.
        shares: Of the area, shape `(f,)`.
    """

    strains: FloatArray
    shares: FloatArray

    @cached_property
    def stiffness(self) -> FloatArray:
        """Of the elastic section in each component, over Young's modulus and the area."""
        return self.shares @ self.strains**2


def stations(dim: int, resolution: int) -> tuple[FloatArray, FloatArray]:
    """Lobatto's points from -1/2 to 1/2, and their weights. Hinges form at the outermost."""
    last = legendre.Legendre.basis(_STATIONS[dim][resolution - 1] - 1)
    x = np.concatenate([[-1.0], last.deriv().roots().real, [1.0]])
    x = (x - x[::-1]) / 2
    return x / 2, 1 / (len(x) * (len(x) - 1) * last(x) ** 2)


def section_fibres(dim: int, is_wall: bool, resolution: int, feel_shear: bool) -> Fibres:
    """The outermost lie in the surface.

    Fibres that `feel_shear` are inclined, each its own way, so that shear strains them too. Any
    strut law then gives a section that yields in shear at von Mises's stress, and sooner if it is
    also stretched or bent.
    """
    rows, shares = _layers(resolution, feel_shear) if is_wall else _rings(resolution)
    columns = [0, 1, 3] if dim == 2 else [0, 1, 2, 3, 4]
    return Fibres(rows[:, columns if feel_shear else columns[:dim]], shares)


def _rings(resolution: int) -> tuple[FloatArray, FloatArray]:
    counts = _RINGS[resolution - 1]
    radii, shares = _radau(len(counts), 1)
    rows = []
    for ring, (count, radius) in enumerate(zip(counts, radii, strict=True)):
        is_turned = (len(counts) - 1 - ring) % 2
        angles = np.exp(2j * np.pi * (np.arange(count) + is_turned / 2) / count)
        # Neighbours lean apart. The mean of |cos| is 2 / π.
        places, leans = radius * angles, (-1) ** is_turned * np.pi / 2 * _SHEAR_STRENGTH * angles**4
        rows += [
            np.column_stack([np.ones(count), places.real, places.imag, leans.real, leans.imag])
        ]
    return np.vstack(rows), np.repeat(shares / counts, counts)


def _layers(resolution: int, feel_shear: bool) -> tuple[FloatArray, FloatArray]:
    depths, shares = _radau(_LAYERS[resolution - 1], 0)
    # Layers lean much and little in turn, as a ring's fibres do when they are seen from one side.
    leans = np.resize(np.cos(np.pi / 8 * np.array([1, 3])), len(depths))
    leans *= _SHEAR_STRENGTH / (shares @ leans)
    rows = [
        np.column_stack([np.ones_like(depths), side * depths, 0 * depths, way * leans])
        for side in (1, -1)
        for way in ((1, -1) if feel_shear else (1,))
    ]
    return np.vstack(rows), np.tile(shares, len(rows)) / len(rows)


def _radau(count: int, power: int) -> tuple[FloatArray, FloatArray]:
    """Points in (0, 1], the last at 1, and weights that sum to 1, for the density `x^power`."""
    x, weights = legendre.leggauss(count + 2)
    x, weights = (x + 1) / 2, weights * ((x + 1) / 2) ** power
    # The inner points are Gauss's for the density times (1 - x).
    basis = np.linalg.qr(
        np.sqrt(weights * (1 - x))[:, None] * legendre.legvander(2 * x - 1, count - 2)
    )[0]
    points = np.append(np.linalg.eigvalsh(basis.T @ (x[:, None] * basis)), 1.0)
    moments = weights @ legendre.legvander(2 * x - 1, count - 1) / weights.sum()
    return points, np.linalg.solve(legendre.legvander(2 * points - 1, count - 1).T, moments)
