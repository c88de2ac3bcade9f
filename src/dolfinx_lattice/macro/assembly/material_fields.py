"""Strain, stress and tangent at the quadrature points, and the callback that fills them."""

import numpy as np
from dolfinx import fem

from dolfinx_lattice.arrays import format_point
from dolfinx_lattice.errors import ConvergenceError
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import Region
from dolfinx_lattice.runtime.cores import use_spare_cores
from dolfinx_lattice.runtime.parallel import collectively
from dolfinx_lattice.runtime.timing import Timings


class MaterialFields:
    """Quadrature-space functions in Voigt form, with views of their owned values.

    Every method is collective: what a material raises on one rank is raised on all.

    Attributes:
        strain: Shape `(points, k)`, a view of `strain_function`.
        stress: Shape `(points, k)`, a view of `stress_function`.
        tangent: Shape `(points, k, k)`, a view of `tangent_function`.
    """

    def __init__(
        self, u: fem.Function, quadrature: Quadrature, regions: list[Region], timings: Timings
    ) -> None:
        self.u, self.quadrature, self.regions = u, quadrature, regions
        self.comm, self._timings = u.function_space.mesh.comm, timings
        self.nodal = u.x.array
        use_spare_cores()
        size = quadrature.shape.strain_size
        self.strain_function, self.strain = quadrature.function("strain", size)
        self.stress_function, self.stress = quadrature.function("stress", size)
        self.tangent_function, self.tangent = quadrature.function("tangent", size, size)

    def update(self) -> None:
        """Solve every point for the current displacement, from the committed state."""
        self.u.x.scatter_forward()
        with self._timings("strain"):
            self.quadrature.strain(self.u.x.array, self.strain)
        with self._timings("cells"):
            for region in (own for own in self.regions if own.is_dealt):
                region.update_dealt(self.comm, self.strain, self.stress, self.tangent)
            with collectively(self.comm):
                for region in (own for own in self.regions if not own.is_dealt):
                    region.update(self.strain, self.stress, self.tangent)
                self._refuse_broken_stress()

    def _refuse_broken_stress(self) -> None:
        flat = self.stress.ravel()
        with np.errstate(all="ignore"):
            if np.isfinite(flat @ flat):
                return
        point = int(np.argmax(np.abs(self.stress).max(axis=1)))
        element, within = divmod(point, self.quadrature.shape.points)
        place = format_point(self.quadrature.positions(np.array([element]))[within])
        raise ConvergenceError(f"the material's stress at {place} is not finite")
