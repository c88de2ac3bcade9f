"""Fused struts as stars: each joint with the nearer half of its struts.

A strut whose other end is no such joint, because it was cut or is another lattice's, belongs wholly
to its one star.
"""

from collections.abc import Iterator

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.dns.framing.hubs import Hubs
from dolfinx_lattice.dns.framing.members import StrutRegion
from dolfinx_lattice.dns.tiling.filling import Pattern
from dolfinx_lattice.dns.tiling.patches import Mask
from dolfinx_lattice.macro.network.layout import Kind
from dolfinx_lattice.micro.reduction.frame import ReducedFrame
from dolfinx_lattice.micro.reduction.members import Arms, deformations, star_frame

# A cut strut's length is rounded to so many parts of the whole, so that stars are of few kinds.
_PARTS = 100
_HALF = -1


class Stars:
    """Those of one region.

    Args:
        is_free: Whether each joint is not yet the centre of another region's star.
        is_outer: Whether it lies on the outline.
        planes: The normals of the planes that hold it, or zeros, shape `(joints, dim, dim)`.

    Attributes:
        centres: The joints that are theirs.
        left_out: The region's struts that no star has.
        middles: Where two stars meet.
    """

    def __init__(
        self, region: StrutRegion, is_free: Mask, is_outer: Mask, planes: FloatArray
    ) -> None:
        self._region, self._is_outer, self._planes = region, is_outer, planes
        truss, count = region.truss, len(region.truss.points)
        self._struts = region.struts[truss.kinds[region.struts] >= 0]
        self._ends = truss.struts[self._struts]
        is_held = planes.any(axis=(1, 2))
        is_joint = np.bincount(self._ends.ravel(), minlength=count) + is_held * is_outer > 1
        self.centres = np.intersect1d(
            np.flatnonzero(is_joint & is_free & ~truss.is_cut), self._ends
        )
        self._is_arm = np.isin(self._ends, self.centres)
        self.left_out = np.setdiff1d(region.struts, self._struts[self._is_arm.any(axis=1)])
        self.middles = truss.points[self._ends[self._is_arm.all(axis=1)]].mean(axis=1)

    def kinds(self, first_middle: int) -> Iterator[Kind]:
        """The `middles` are the sites from `first_middle` on."""
        region, bending = self._region, self._region.lattice._bending
        assert bending is not None
        truss, lattice, is_shared = region.truss, region.lattice, self._is_arm.all(axis=1)
        rows, sides = np.nonzero(self._is_arm)
        struts, centres, far = (
            self._struts[rows],
            self._ends[rows, sides],
            self._ends[rows, 1 - sides],
        )
        spans = truss.points[far] - truss.points[centres]
        whole = lattice.size * lattice.cell.lengths[truss.kinds[struts]]
        parts = np.round(_PARTS * np.linalg.norm(spans, axis=1) / whole).clip(min=1)
        is_half = is_shared[rows]
        parts[is_half], spans[is_half] = _HALF, spans[is_half] / 2
        lines = np.column_stack(
            [centres, np.where(is_half, first_middle + np.cumsum(is_shared)[rows] - 1, far)]
        )
        ends, rotation = 2 * truss.kinds[struts] + sides, lattice.rotations_at(truss.points[:1])[0]

        for joint in bending.fusion.joints:
            own = np.flatnonzero(np.isin(ends, joint.ends))
            stars, of_arms = np.unique(centres[own], return_inverse=True)
            arms = np.full((len(stars), len(joint.ends)), -1)
            arms[of_arms, np.searchsorted(joint.ends, ends[own])] = own
            marks = [
                np.where(arms < 0, 0, values[arms]) for values in (parts, truss.shares[struts])
            ]
            marks += [
                self._is_outer[stars, None],
                self._planes[stars].reshape(len(stars), lattice.dim**2),
            ]
            alike = np.unique(np.hstack(marks).round(3) + 0.0, axis=0, return_inverse=True)[
                1
            ].ravel()
            hubs = Hubs(bending.fusion, joint, rotation, lattice.law.poisson_ratio)
            order = np.argsort(alike, kind="stable")
            for chosen in (
                np.split(order, np.flatnonzero(np.diff(alike[order])) + 1) if len(order) else ()
            ):
                present, centre = np.flatnonzero(arms[chosen[0]] >= 0), stars[chosen[0]]
                own = arms[chosen][:, present]
                shape = self._arms(ends[own[0]], parts[own[0]], truss.shares[struts[own[0]]])
                planes = self._planes[centre][self._planes[centre].any(axis=1)]
                hub = hubs.hub(present, shape.shares, bool(self._is_outer[centre]), planes)
                frame = star_frame(
                    shape,
                    hub,
                    lattice._section.is_wall,
                    lattice.law.poisson_ratio,
                    lattice.resolution,
                )
                yield self._kind(frame, shape, struts[own], lines[own], spans[own])

    def _arms(self, ends: IntArray, parts: FloatArray, shares: FloatArray) -> Arms:
        lattice, (kinds, sides) = self._region.lattice, np.divmod(ends, 2)
        assert lattice._bending is not None
        fusion, is_half = lattice._bending.fusion, parts == _HALF
        spans = np.diff(Pattern.of(lattice).ends[kinds], axis=1)[:, 0] * (1 - 2 * sides[:, None])
        lengths = np.linalg.norm(spans, axis=1)
        return Arms(
            directions=spans / lengths[:, None],
            lengths=lengths / self._unit * np.where(is_half, 1.0, parts / _PARTS),
            radii=fusion.radii[kinds],
            cuts=np.column_stack([fusion.roots.flat[ends], is_half * fusion.roots.flat[ends ^ 1]]),
            is_half=is_half,
            shares=shares,
        )

    def _kind(
        self, frame: ReducedFrame, arms: Arms, struts: IntArray, lines: IntArray, spans: FloatArray
    ) -> Kind:
        region, lattice, (count, _, dim) = self._region, self._region.lattice, spans.shape
        # A joint on the outline may lie just outside the range of a graded section.
        places = region.truss.points[lines[:, 0, 0]] + 1e-2 * spans.mean(axis=1)
        areas = lattice.areas_at(places, region.thickness)
        widths, spans = lattice._section.widths(areas, region.thickness), spans / self._unit
        strains = deformations(
            np.tile(arms.directions, (count, 1)),
            np.tile(arms.lengths, count),
            spans.reshape(-1, dim),
        )
        strains[..., :dim] /= self._unit
        return Kind(
            region.key,
            frame,
            numbers=np.arange(count),
            lines=lines,
            strains=strains.reshape(count, -1, *strains.shape[1:]),
            expansions=region.expansions[struts] * np.linalg.norm(spans, axis=2, keepdims=True),
            volumes=areas * self._unit,
            sizes=np.column_stack([widths / self._unit, region.buckling_strains(widths)]),
        )

    @property
    def _unit(self) -> float:
        return float(self._region.lattice.size * self._region.lattice.cell.lengths.mean())
