"""Between the struts' area and the share of the volume that they fill."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.grading import require
from dolfinx_lattice.micro.section import Section


@dataclass(frozen=True)
class Fill:
    """The density is `per_area · area · (1 - overlap · width)`.

    Attributes:
        per_area: What a unit area would give if no metal were shared.
        overlap: 0 unless the joints are fused.
    """

    section: Section
    thickness: float
    per_area: float
    overlap: float

    def densities(self, areas: FloatArray) -> FloatArray:
        return (
            self.per_area * areas * (1 - self.overlap * self.section.widths(areas, self.thickness))
        )

    def slopes(self, areas: FloatArray) -> FloatArray:
        """Of the `densities`, in the logarithm of the width."""
        power, widths = self.section.area_power, self.section.widths(areas, self.thickness)
        return self.per_area * areas * (power - (power + 1) * self.overlap * widths)

    @property
    def largest_area(self) -> float:
        """Past it the joints would take more than thicker struts add, which no real ones do."""
        if self.overlap <= 0:
            return np.inf
        width = (1 / 2 if self.section.is_wall else 2 / 3) / self.overlap
        return float(self.section.areas(np.array(width), self.thickness))

    def areas_for(self, densities: FloatArray, points: FloatArray | None) -> FloatArray:
        """The reverse of `densities`. `points` are for the error message."""
        most = 1.0
        if self.overlap > 0:
            most = min(most, float(self.densities(np.array(self.largest_area))))
        reason = "1," if most == 1 else f"{most:.3g}, where this cell's joints swallow its struts,"
        require(
            densities < most,
            f"relative_density is a share of the volume and must be below {reason} but is not",
            points,
        )
        plain = densities / self.per_area
        if not self.overlap:
            return plain
        low, high = 0 * plain, np.minimum(3 * plain, self.largest_area)
        for _ in range(56):
            middle = (low + high) / 2
            is_light = self.densities(middle) < densities
            low, high = np.where(is_light, middle, low), np.where(is_light, high, middle)
        return high
