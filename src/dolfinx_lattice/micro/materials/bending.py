"""A lattice with rigid or fused joints at a set of points, and its results."""

from dataclasses import replace
from functools import cache

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.bending import BendingCell
from dolfinx_lattice.micro.kernel.frame.compiled import run
from dolfinx_lattice.micro.kernel.frame.history import weakest_modes
from dolfinx_lattice.micro.kernel.frame.update import Batch
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.kernel.layout import aligned_rows
from dolfinx_lattice.micro.kernel.report import FIELDS, LEAST_BUCKLING_MODULUS
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw
from dolfinx_lattice.micro.materials.frames import FramePoints

# A graded lattice has buckling modes for widths this far apart, and interpolates between them.
_RUNG = 2**0.5


class BendingMaterial(FramePoints):
    """One cell at each of `n` points, with `k` strain components. Made by `Lattice.material`.

    Args:
        widths: At each point, in the units of the cell's drawing.
        is_graded: Whether they may differ, here or on another rank.
        densities: Those that separate struts would have.
        moment_unit: The lattice's size times a strut's area, over that density.
        turn: Takes the part's strains to the cell's axes, where no `rotations` do.

    Attributes:
        lattice: What it was made from. The material only passes it on.
    """

    def __init__(
        self,
        lattice: object,
        law: AnyLaw,
        cell: BendingCell,
        widths: FloatArray,
        is_graded: bool,
        densities: FloatArray,
        moment_unit: float,
        turn: FloatArray,
        rotations: FloatArray | None,
    ) -> None:
        statics, per_density = cell.statics, cell.stress_per_density
        frame = replace(cell.frame, statics=replace(statics, work=statics.work @ turn))
        sizes = np.column_stack([widths / statics.unit, densities * per_density])
        super().__init__(law, frame, sizes, rotations)
        self.lattice, self._is_graded = lattice, is_graded
        self._modes = cache(lambda width: cell.buckling_modes(width * statics.unit))
        self._moment_unit = moment_unit * statics.unit / per_density

    def fields(self) -> dict[str, FloatArray]:
        """Results of the committed state, each of shape `(n,)`.

        They are a fibre's largest accumulated `plastic_strain`, the `yielded_share` of the struts,
        the `buckling_ratio`, and a fibre's largest absolute `strut_strain`.
        """
        found = np.zeros((len(FIELDS), self._count))
        numbers = self._reduced.numbers[: self._rows, None]
        for batch in self._committed_batches():
            rows = self._report(batch)
            plastic = rows["accumulated_plastic_strain"]
            yielded = ((plastic > 0) * numbers).sum(axis=1) / numbers.sum()
            largest = (rows[name].max(axis=1) for name in ("buckling_ratio", "peak_strain"))
            fields = np.reshape([plastic.max(axis=1), yielded, *largest], (len(FIELDS), -1))
            found[:, batch.points] = fields[:, : len(batch.points)]
        return dict(zip(FIELDS, found, strict=True))

    def struts(self, point: int) -> dict[str, FloatArray]:
        """The committed results of each strut of the unit cell at one point, each of shape `(m,)`.

        They are those of a pinned strut, and `peak_stress`, `torque`, and the `moment` and the
        `yielded` share of the section at its `_start` and its `_end`. Any other variable of the law
        has its value of the largest size.
        """
        point, cell, statics = range(self._count)[point], self._cell, self._reduced.statics
        batch = self._batch_of(point)
        rows = {name: values[0, :, 0] for name, values in self._report(batch).items()}
        del rows["peak_strain"], rows["modulus"]

        width, scale = self._grading.sizes[min(point, len(self._grading.sizes) - 1)]
        z = batch.committed[0, cell.k : cell.k + cell.n, 0]
        stresses = self._reduced.section_stresses(width, np.array([-0.5, 0.5])) @ z
        unit = self._moment_unit * scale * width * self._reduced.areas * self._reduced.radii
        bending = np.linalg.norm(stresses[:, :, 1 : 1 + cell.bends], axis=2)
        moments = unit * bending.T * (self._reduced.lengths > 0)
        yielded = np.array([rows.pop("yielded_start"), rows.pop("yielded_end")])
        rows["torque"] = unit * np.abs(stresses[:, 0, 5:]).sum(axis=1)
        for name, values in zip(
            self._law.state, self._variables(batch.history[0, :, 0]), strict=True
        ):
            by_strut = [
                own.flat[np.abs(own).argmax()] for own in np.split(values, cell.bounds[1:-1])
            ]
            rows.setdefault(name, np.array(by_strut))

        found = {name: values[statics.groups] for name, values in rows.items()}
        for name, values in (("moment", moments), ("yielded", yielded)):
            found[f"{name}_start"], found[f"{name}_end"] = self._reduced.by_strut_end(values)
        return found

    def _report(self, batch: Batch) -> dict[str, FloatArray]:
        """The `_strut_results`, and the `buckling_ratio` in the same shape."""
        rows, E = self._strut_results(batch), self._law.kernel.young_modulus
        # The most compressed strut has the lattice's ratio. One that yields through its middle has
        # lost stiffness, and buckles that much sooner.
        pressure = (-rows["stress"]).clip(min=0)
        shares = pressure / pressure.max(axis=1, keepdims=True).clip(min=1e-300)
        ratios = self._elastic_ratios(batch, rows["stress"])
        rows["buckling_ratio"] = (
            ratios * shares / (rows["modulus"] / E).clip(LEAST_BUCKLING_MODULUS)
        )
        return rows

    def _elastic_ratios(self, batch: Batch, stresses: FloatArray) -> FloatArray:
        """Each point's load over that which buckles the elastic lattice, `(blocks, 1, WIDTH)`."""
        loads, total = aligned_rows(*stresses.shape[:2]), np.zeros((len(stresses), 1, WIDTH))
        loads[:] = (
            -stresses * self._reduced.areas[: self._rows, None] / self._law.kernel.young_modulus
        )

        def ratios(width: float) -> FloatArray:
            found = aligned_rows(len(loads), 1)
            run(weakest_modes, np.ascontiguousarray(self._modes(width)), loads, found)
            return found

        if not loads.any():
            return total
        sizes = self._grading.sizes
        if not self._is_graded:
            return ratios(sizes[0, 0])
        widths = sizes[np.resize(batch.points, total.shape).clip(max=len(sizes) - 1), 0]
        rungs = np.log(widths) / np.log(_RUNG)
        for rung in np.unique([np.floor(rungs), np.ceil(rungs)]):
            nearness = (1 - np.abs(rungs - rung)).clip(min=0)
            total += nearness * ratios(_RUNG**rung) * (_RUNG**rung / widths) ** 2
        return total
