"""The adjoints of lattices, pinned or bending, with the pulls on their law's parameters."""

from collections.abc import Iterable, Sequence

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.adjoint.adjoint import Adjoint
from dolfinx_lattice.micro.adjoint.frame_kernel import reverse_frames, spare_size
from dolfinx_lattice.micro.adjoint.laws import Nudges, spare_rows
from dolfinx_lattice.micro.adjoint.pinned_kernel import reverse_cells
from dolfinx_lattice.micro.kernel.frame.compiled import run
from dolfinx_lattice.micro.kernel.frame.update import Batch
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.kernel.layout import aligned_rows, by_point, scratch_for
from dolfinx_lattice.micro.laws.compiled import CompiledLaw
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw, StrutLaw
from dolfinx_lattice.micro.materials.frames import FramePoints
from dolfinx_lattice.micro.materials.points import CellPoints
from dolfinx_lattice.micro.voigt import strain_rotation

_NOTHING = np.empty((0, 0))
# Of a quantity's size: the step by which a user's law is differenced.
_STEP = 1e-7
_VOCE = ("yield_stress", "saturation_stress", "saturation_rate")


class LatticeAdjoint(Adjoint):
    """What both kinds share.

    Args:
        law: The user's, if the pulls on its parameters are wanted.
        rotations: From the cell's axes to the part's, a flat row for each point, or none.
        m: The struts or fibres that the law is applied to at once.
    """

    def __init__(
        self, compiled: CompiledLaw, law: AnyLaw | None, rotations: FloatArray, m: int
    ) -> None:
        self._compiled, self._law, kernel = compiled, law, compiled.kernel
        dim = int(rotations.shape[1] ** 0.5)
        self._turns = strain_rotation(rotations.reshape(-1, dim, dim)) if rotations.size else None
        given = compiled.table if kernel.address and compiled.table is not None else np.empty(0)
        self._steps = _STEP * np.where(given, np.abs(given), 1.0)
        self._varied = given + np.diag(self._steps)[:, None] * [[1.0], [-1.0]]
        count = len(given) if kernel.address else 2 + (kernel.rows or len(_VOCE))
        self._sums = aligned_rows(0 if law is None else count + 1)
        self._law_scratch = aligned_rows(spare_rows(m, len(compiled.state)))

    def by_parameter(self) -> dict[str, FloatArray]:
        """The pulls on the law's `_parameters`, from this material's points."""
        sums, outside, law = self._sums[:-1].sum(axis=1), self._sums[-1].sum(), self._law
        if isinstance(law, StrutLaw):
            found, given = {}, law._arguments()[1]
            for (name, value), pull, step in zip(given.items(), sums, self._steps, strict=True):
                if outside and name in law._parameters:
                    pull += (
                        outside
                        * (law._with({name: value + step}).young_modulus - law.young_modulus)
                        / step
                    )
                found[name] = pull
            return found
        strength = (
            {"hardening": sums[2:]}
            if self._compiled.kernel.table
            else dict(zip(_VOCE, sums[2:], strict=True))
        )
        return {"young_modulus": sums[0] + outside, "kinematic_modulus": sums[1], **strength}

    def _nudges(self, strains: Iterable[FloatArray], variables: Iterable[FloatArray]) -> Nudges:
        """For a user's law the steps follow the sizes of these. `variables` have theirs first."""
        sizes = np.zeros(1 + len(self._compiled.state))
        if self._compiled.kernel.address:
            sizes[0] = max((np.abs(own).max(initial=0.0) for own in strains), default=0.0)
            for own in variables:
                sizes[1:] = np.maximum(sizes[1:], [np.abs(each).max(initial=0.0) for each in own])
        steps = np.append(_STEP * sizes, self._steps)
        return Nudges(
            len(sizes) - 1, steps, self._varied.ctypes.data, self._sums, self._law_scratch
        )

    def _in_cell_axes(self, strain: FloatArray) -> FloatArray:
        if self._turns is None:
            return np.ascontiguousarray(strain)
        return np.ascontiguousarray(np.einsum("pij,pj->pi", self._turns, strain))

    def _in_part_axes(self, stress: FloatArray) -> FloatArray:
        return stress if self._turns is None else np.einsum("pij,pi->pj", self._turns, stress)


class PinnedAdjoint(LatticeAdjoint):
    """`volumes` are those that the points stand for."""

    def __init__(self, material: CellPoints, volumes: FloatArray, law: AnyLaw | None) -> None:
        count, cell = len(volumes), material._cell
        rotations = by_point(material._rotations, count) if len(material._rotations) else _NOTHING
        super().__init__(material._law, law, rotations, cell.m)
        self._points = material
        self._densities = np.resize(by_point(material._densities, count), count)
        self._volumes, self.by_width = _padded(volumes * self._densities), np.zeros(count)
        self._memory = aligned_rows(len(self._volumes), len(material._law.state) * cell.m)
        self._scratch = scratch_for(cell, len(material._law.state)), aligned_rows(3 * cell.m)

    @staticmethod
    def plastic_strains(material: CellPoints) -> list[FloatArray]:
        """Those accumulated by each strut, and 0 in spare lanes."""
        own = _by_variable(material, material._committed)[_accumulated(material._law)]
        return [own * _padded(np.ones(material._count))]

    def pull_on_plastic_strains(self, pulls: Sequence[FloatArray]) -> None:
        m, first = self._points._cell.m, _accumulated(self._compiled)
        self._memory[:, first * m : first * m + m] = pulls[0]

    def remembered_stress(self) -> FloatArray:
        stress = np.zeros((self._volumes.size, self._points._cell.k))
        if self._memory.any():
            self._run(_NOTHING, stress)
        return self._in_part_axes(stress[: len(self._densities)] * self._densities[:, None])

    def step_back(self, strain: FloatArray) -> None:
        self._run(self._in_cell_axes(strain), _NOTHING)

    def _run(self, strain: FloatArray, stress: FloatArray) -> None:
        points = self._points
        nudges = self._nudges(
            [points._trial[:, : points._unknowns]], [_by_variable(points, points._committed)]
        )
        model = (points._cell, self._compiled.kernel, nudges)
        states = (points._committed, points._trial)
        run(
            reverse_cells,
            *model,
            *states,
            self._volumes,
            self._memory,
            strain,
            stress,
            *self._scratch,
        )


class BendingAdjoint(LatticeAdjoint):
    """Points take their room in the order in which they yield, so each keeps its place."""

    def __init__(self, material: FramePoints, volumes: FloatArray, law: AnyLaw | None) -> None:

        super().__init__(material._law, law, material._grading.rotations, material._cell.f)
        self._points, self._volumes = material, volumes
        self._memory: list[FloatArray] = []
        self._spare, self._scratch = aligned_rows(spare_size(material._cell)), material._scratch()
        self.by_width = np.zeros(len(volumes))

    @staticmethod
    def plastic_strains(material: FramePoints) -> list[FloatArray]:
        """Those accumulated by each page's fibres, and 0 in spare lanes."""
        first, found = _accumulated(material._law), []
        for page in material._pages.batches:
            is_used = _padded(np.ones(len(page.points)))[:, None]
            found.append(_by_fibre(material, page.history[: len(is_used)])[first] * is_used)
        return found

    def pull_on_plastic_strains(self, pulls: Sequence[FloatArray]) -> None:
        self._memory = [aligned_rows(len(own), len(self._points._initial)) for own in pulls]
        for memory, own in zip(self._memory, pulls, strict=True):
            _by_fibre(self._points, memory)[_accumulated(self._compiled)] = own

    def remembered_stress(self) -> FloatArray:
        stress = np.zeros_like(self._points._strain)
        if self._memory:
            self._run(self._points._pages.batches, _NOTHING, stress)
        return self._in_part_axes(stress)

    def step_back(self, strain: FloatArray) -> None:
        found = np.zeros((len(strain), 1))
        self._run(self._points._trial_batches(), self._in_cell_axes(strain), found)
        self.by_width += found[:, 0]

    def _run(self, batches: Iterable[Batch], strain: FloatArray, found: FloatArray) -> None:
        points, pages = self._points, self._points._pages.batches
        height = len(points._initial)
        self._memory = self._memory[: len(pages)] or [
            aligned_rows(len(own.history), height) for own in pages
        ]
        nudges = self._nudges(
            [points._trial_strain], (_by_fibre(points, own.history) for own in pages)
        )
        for index, batch in enumerate(batches):
            memory = self._memory[index] if index < len(pages) else aligned_rows(1, height)
            volumes = _padded(self._volumes[batch.points])
            if index < len(pages):  # Its spare lanes are those of points that yield later.
                memory[len(volumes) - 1] *= volumes[-1] > 0
            given = nudges, points._grading.sizes, volumes, memory, strain, found, self._spare
            points._run(reverse_frames, batch, *given, scratch=self._scratch)


def _padded(values: FloatArray) -> FloatArray:
    """One value a point as blocks, shape `(blocks, 1, WIDTH)`, with 0 in spare lanes."""
    blocks = aligned_rows(-(-len(values) // WIDTH), 1)
    blocks.reshape(-1)[: len(values)] = values
    return blocks


def _by_variable(material: CellPoints, state: FloatArray) -> FloatArray:
    """A view, shape `(variables, blocks, m, WIDTH)`."""
    shape = len(state), len(material._law.state), material._cell.m, WIDTH
    return state[:, material._unknowns :].reshape(shape).swapaxes(0, 1)


def _by_fibre(material: FramePoints, history: FloatArray) -> FloatArray:
    """A view, shape `(variables, blocks, sections, f, WIDTH)`."""
    cell = material._cell
    variables = history.reshape(len(history), cell.sections, -1, WIDTH)[:, :, 1:]
    return np.moveaxis(
        variables.reshape(len(history), cell.sections, cell.variables, cell.f, WIDTH), 2, 0
    )


def _accumulated(law: CompiledLaw) -> int:
    if law.kernel.accumulated < 0:
        raise InputError(
            "the smooth maximum of plastic strain needs a strut law with a state variable named "
            "accumulated_plastic_strain"
        )
    return law.kernel.accumulated
