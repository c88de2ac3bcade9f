"""A region's struts as the members of a network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.macro.network.layout import Kind
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.reduction.members import beam_frame, deformations
from dolfinx_lattice.micro.reduction.statics import strut_axes


@dataclass(frozen=True)
class StrutRegion:
    """One region of a truss. Lines and sites are numbered as its joints are.

    Attributes:
        struts: Its own.
        expansions: The free strain of each of the truss's struts, in each channel.
    """

    key: GroupKey | None
    lattice: Lattice
    thickness: float
    truss: Truss
    struts: IntArray
    expansions: FloatArray

    def plain_struts(self, struts: IntArray) -> Kind:
        """Each is one member, from joint to joint: pinned, or a beam."""
        truss, lattice, dim = self.truss, self.lattice, self.lattice.dim
        lines, areas = truss.struts[struts], truss.areas[struts]
        spans = np.diff(truss.points[lines], axis=1)[:, 0]
        lengths = np.linalg.norm(spans, axis=1)
        directions = spans / lengths[:, None]
        if lattice._bending is None:
            frame, strains = None, np.zeros((len(struts), dim, 2, 3 * (dim - 1)))
            strains[..., :dim] = strut_axes(directions)[:, :dim, None, :dim] * [[-1], [1]]
            middles = truss.points[lines].mean(axis=1)
            sizes = [lengths, areas, lattice._strut_moments(middles, areas, self.thickness)]
        else:
            is_wall, nu = lattice._section.is_wall, lattice.law.poisson_ratio
            frame = beam_frame(dim, is_wall, nu, lattice.resolution)
            strains = deformations(directions, np.ones(len(struts)), directions)
            widths = lattice._section.widths(areas, self.thickness)
            sizes = [widths / lengths, self.buckling_strains(widths)]
        strains[..., :dim] /= lengths[:, None, None, None]
        return Kind(
            self.key,
            frame,
            numbers=np.arange(len(struts)),
            lines=lines[:, None],
            strains=strains[:, None],
            expansions=self.expansions[struts, None],
            volumes=areas * lengths * truss.shares[struts],
            sizes=np.column_stack(sizes),
        )

    def buckling_strains(self, widths: FloatArray) -> FloatArray:
        """At which the lattice would buckle, were all its struts as compressed as one of these."""
        usual, strain = self._usual_buckling
        return strain * (widths / usual) ** 2

    @cached_property
    def _usual_buckling(self) -> tuple[float, float]:
        lattice, bending = self.lattice, self.lattice._bending
        assert bending is not None
        middles = self.truss.points[self.truss.struts[self.struts]].mean(axis=1)
        areas = lattice.areas_at(middles, self.thickness)
        width = float(lattice._section.widths(np.array(np.median(areas)), self.thickness))
        modes = bending.buckling_modes(width / lattice.size)
        return width, 1 / float((modes @ lattice.cell.areas[bending.statics.leaders]).max())
