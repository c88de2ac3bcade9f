"""A network as plain arrays, before it is spread over the ranks.

A *site* is a joint, the middle of a fused strut, or a node of a solid. Its *motion* is its
displacement and then its rotation: 3 numbers in 2D, and 6 in 3D.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.macro.boundary.faces import Normals
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.reduction.frame import ReducedFrame


@dataclass(frozen=True)
class Kind:
    """`n` members of one material and shape, each with the same number of `arms`.

    Attributes:
        region: The key of their lattice.
        frame: Their shape, or None for pinned struts.
        numbers: Each one's among its kind.
        lines: The two sites of each arm, shape `(n, arms, 2)`.
        strains: Each arm's under those sites' motions, shape `(n, arms, strains, 2, motions)`. The
            first is along the arm. A pinned strut's others are across it, and have no stiffness.
        expansions: That first strain when the arm expands freely, shape `(n, arms, channels)`.
        volumes: Take the material's stresses to the forces that work on the strains.
        sizes: Columns of the material's other arguments.
    """

    region: GroupKey | None
    frame: ReducedFrame | None
    numbers: IntArray
    lines: IntArray
    strains: FloatArray
    expansions: FloatArray
    volumes: FloatArray
    sizes: FloatArray

    def select(self, which: NDArray[np.bool_]) -> "Kind":
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        return replace(self, **{name: own[which] for name, own in arrays.items()})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Surface:
    """A boundary, as its sites see it.

    Attributes:
        sites: Those on it, sorted.
        measures: Each one's share of its points, edges or facets.
        areas: The same times the outward normal, if a condition needs that, and else zeros.
        normals: Likewise. Their `nodes` are the `sites`.
        tangents: At each, unit vectors or zeros, shape `(sites, dim, dim)`.
    """

    sites: IntArray
    measures: FloatArray
    areas: FloatArray
    normals: Normals
    tangents: FloatArray


@dataclass(frozen=True)
class Layout:
    """All but the members.

    Attributes:
        points: The sites: the solids' nodes, then the joints, then the middles.
        turns: Whether each has a rotation.
        is_tied: Whether it follows a solid, and so has no unknowns.
        ties: Takes the other sites' motions to those of all.
        lever: A length that makes a displacement of a rotation.
        masses: Of the sites, or zeros if nothing has weight.
        surfaces: Of the boundaries that have conditions.
        probes: The sites and the weights of each.
    """

    points: FloatArray
    turns: NDArray[np.bool_]
    is_tied: NDArray[np.bool_]
    ties: csr_array
    lever: float
    masses: FloatArray
    surfaces: dict[GroupKey, Surface]
    probes: dict[str, tuple[IntArray, FloatArray]]
