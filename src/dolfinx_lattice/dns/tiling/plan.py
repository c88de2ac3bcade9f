"""Bring the outlines of a part's lattices to rank 0, and there fill them with struts."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.dns.tiling.body import Body
from dolfinx_lattice.dns.tiling.filling import Pattern
from dolfinx_lattice.dns.tiling.survey import gather_outline, volume
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.dns.tiling.zones import Zone, build_truss
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.geometry import owned_element_count
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.mesh.topology.outline import measures
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.runtime.parallel import from_root, on_root

MAX_STRUTS = 5_000_000
# A joint this near to the outline lies on it, as a share of the shortest strut. It forgives
# dimensions that were rounded, and leaves no cut strut too short to be well conditioned.
_TOLERANCE = 1e-3


class Plan:
    """Making it is collective.

    Attributes:
        elements: Each lattice's owned ones.
        expected: The number of struts.
        size: The length of pieces of outline.
        tolerance: Within which a joint lies on an outline.
        reach: The size of the largest cell.
    """

    def __init__(
        self,
        part: Part,
        lattices: Mapping[GroupKey | None, Lattice],
        thickness: float,
        max_struts: int,
    ) -> None:
        _check_options(lattices, max_struts)
        mesh = part.mesh
        self._lattices = list(lattices.values())
        self._thickness = thickness
        self._limit = max_struts
        self._comm = mesh.comm
        everything = np.arange(owned_element_count(mesh))
        self.elements = [
            everything if key is None else part.region(key).elements for key in lattices
        ]
        patterns = self._patterns = list(map(Pattern.of, self._lattices))
        self.size = min(float(pattern.lengths.max()) for pattern in patterns)
        self.tolerance = _TOLERANCE * min(pattern.lengths.min() for pattern in patterns)
        self.reach = max(
            float(np.linalg.norm(pattern.vectors, axis=1).max()) for pattern in patterns
        )
        self._all, self._zones = tuple(range(len(patterns))), _alike(patterns)
        self._outlines = {
            regions: gather_outline(mesh, np.concatenate([self.elements[i] for i in regions]))
            for regions in dict.fromkeys(
                [self._all, *self._zones, *((index,) for index in self._all)]
            )
        }
        inside = sum(
            volume(mesh, own) / pattern.volume * len(pattern.struts)
            for own, pattern in zip(self.elements, patterns, strict=True)
        )
        # A sheet much thinner than a cell can hold more struts than its volume tells.
        skin = from_root(mesh.comm, lambda: measures(self._outlines[self._all]).sum() / 2)
        self.expected = max(inside, skin / min(p.volume for p in patterns) * self.size)

    def fill(self, is_periodic: bool) -> tuple[Truss, Body, int]:
        """On rank 0: all stretches of struts, what they fill, and the ties between lattices."""
        _refuse_cracks(self._outlines[self._all], self.tolerance)
        bodies = {key: self.body(corners) for key, corners in self._outlines.items()}
        zones = [
            Zone(
                self._patterns[z[0]],
                bodies[z],
                {i: (self._lattices[i], bodies[i,]) for i in z},
                self._thickness,
            )
            for z in self._zones
        ]
        truss, ties = build_truss(zones, bodies[self._all], is_periodic)
        return truss, bodies[self._all], ties

    def announce(self, say: Callable[[str], None] | None) -> None:
        """Refuse more than about `max_struts`, or say on rank 0 how many there are. Collective."""
        self.require_within(self.expected, "about ")
        if say is not None:
            on_root(
                self._comm, lambda: say(f"Tiling the part with about {self.expected:,.0f} struts")
            )

    def body(self, corners: FloatArray) -> Body:
        return Body(corners, 2 * self.size, self.tolerance)

    def require_within(self, count: float, about: str = "") -> None:
        if not count <= self._limit:
            raise InputError(
                f"the lattice would have {about}{count:,.0f} struts, and the limit is "
                f"{self._limit:,}. Use larger cells, or raise the limit with --max-struts or "
                "max_struts in [dns]"
            )


def _check_options(lattices: Mapping[GroupKey | None, Lattice], limit: int) -> None:
    if not limit >= 1:
        raise InputError(f"max_struts must be at least 1, not {limit}")
    for key, lattice in lattices.items():
        place = "the part" if key is None else f"region {key!r}"
        if lattice._graded_rotation:
            raise InputError(f"{place} has a graded orientation, which no repeated cell can follow")


def _alike(patterns: list[Pattern]) -> list[tuple[int, ...]]:
    """The regions' indices, grouped by pattern."""
    first = [next(i for i, other in enumerate(patterns) if own.matches(other)) for own in patterns]
    return [tuple(i for i, own in enumerate(first) if own == zone) for zone in dict.fromkeys(first)]


def _refuse_cracks(hull: FloatArray, tolerance: float) -> None:
    centres = hull.mean(axis=1)
    sizes = measures(hull) ** (1 / (hull.shape[1] - 1))
    gaps = KDTree(centres).query(centres, 2)[0][:, 1]
    touching = (gaps < np.minimum(tolerance, 1e-3 * sizes)).nonzero()[0]
    if len(touching):
        raise InputError(
            f"the mesh has a crack of no width at {format_point(centres[touching[0]])}, and "
            "struts would bridge it. Give it a width, or merge its nodes"
        )
