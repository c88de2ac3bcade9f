"""Beams and fused joints as a material, for the fully resolved lattice."""

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.kernel.layout import by_point
from dolfinx_lattice.micro.kernel.report import LEAST_BUCKLING_MODULUS
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.frames import FramePoints
from dolfinx_lattice.micro.reduction.frame import ReducedFrame


class MemberMaterial(FramePoints):
    """One member at each point: see `reduction/members.py`. Its stresses are forces over an area.

    Args:
        widths: In the frame's units, shape `(n,)`.
        buckling_strains: The elastic strain at which each one's struts buckle.
    """

    def __init__(
        self, law: AnyLaw, frame: ReducedFrame, widths: FloatArray, buckling_strains: FloatArray
    ) -> None:
        super().__init__(law, frame, np.column_stack([widths, np.ones_like(widths)]), None)
        self._buckling_strains = buckling_strains

    def strut_fields(self) -> dict[str, FloatArray]:
        """Results of the committed state, each of shape `(n, struts)`."""
        names = "stress", "strain", "accumulated_plastic_strain", "peak_strain", "peak_stress"
        found = {name: np.zeros((self._count, self._rows)) for name in (*names, "modulus")}
        for batch in self._committed_batches():
            rows = self._strut_results(batch)
            for name, values in found.items():
                values[batch.points] = by_point(rows[name], len(batch.points))
        least = LEAST_BUCKLING_MODULUS * self._law.kernel.young_modulus
        strength = found["modulus"].clip(min=least) * self._buckling_strains[:, None]
        return {
            "stress": found["stress"],
            "strain": found["strain"],
            "plastic_strain": found["accumulated_plastic_strain"],
            "yielded_share": np.sign(found["accumulated_plastic_strain"]),
            "buckling_ratio": (-found["stress"]).clip(min=0) / strength,
            "largest_strain": found["peak_strain"],
            "peak_stress": found["peak_stress"],
        }
