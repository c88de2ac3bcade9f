"""A lattice: a cell, its size, its struts' section and law, and its orientation."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.cells.library import load_cell
from dolfinx_lattice.cells.reach import directions_reached, shortfall
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import metal_marks, numbers, poisson, positive
from dolfinx_lattice.micro.fill import Fill
from dolfinx_lattice.micro.grading import Graded, Orientation, described, sizes_at
from dolfinx_lattice.micro.laws.strut_laws import AnyLaw, StrutLaw, require_law
from dolfinx_lattice.micro.reduction.reduced_cell import ReducedCell, reduce_cell
from dolfinx_lattice.micro.reduction.symmetry import merge_symmetric
from dolfinx_lattice.micro.section import KEYS, Section, Size
from dolfinx_lattice.micro.voigt import strain_in_words, strain_rotation
from dolfinx_lattice.runtime.former_names import formerly

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dolfinx_lattice.micro.materials.bending import BendingMaterial
    from dolfinx_lattice.micro.materials.pinned import LatticeMaterial


@formerly(
    bytes_per_point="_bytes_per_point",
    density_per_area="_density_per_area",
    graded_rotation="_graded_rotation",
    merged="_merged",
    reduced="_reduced",
)
class Lattice:
    """A periodic lattice. It has no state: `material` makes the points that do.

    Give one of `area`, `diameter`, `wall` and `relative_density`, or none to keep the radii of a
    cell's file. These, `angle`, `rotation` and `second_moment` may be functions of coordinates `x`,
    shape `(dim, n)`, that return shape `(n,)`, or `(n, dim, dim)` for `rotation`. The first four
    may also be a CSV file of values at points, with the columns `x`, `y`, in 3D `z`, and their own
    name.

    Args:
        cell: A cell, the name of a built-in one, or a cell file.
        law: The struts' stress-strain law.
        area: The struts' cross-section, which is round if they bend. The cell's own `areas` are
            factors on it, however it is given.
        diameter: Of round struts.
        wall: In 2D, the thickness of flat walls that are as deep as the part is thick.
        relative_density: The share of the volume that round struts fill, or in 2D walls.
        joints: "pinned": struts only stretch. "rigid": they are beams from centre to centre.
            "fused": beams between solid joints, as a printer makes them.
        resolution: 1, 2 or 3, for more stations and fibres in struts that bend.
        size: Scales the cell's drawing.
        angle: Turns the cell anticlockwise about `axis`, in degrees.
        axis: Three numbers; z by default.
        rotation: Instead of `angle`, a matrix, shape `(dim, dim)`, whose columns are the cell's
            axes in the part's.
        second_moment: Of a pinned strut, for the buckling check. The cell's `areas` scale it by
            their square, or for walls their cube. That of the solid section by default.
    """

    def __init__(
        self,
        cell: UnitCell | str | Path,
        law: AnyLaw,
        *,
        area: Size | None = None,
        diameter: Size | None = None,
        wall: Size | None = None,
        relative_density: Size | None = None,
        joints: Literal["pinned", "rigid", "fused"] = "pinned",
        resolution: int = 1,
        size: float = 1.0,
        angle: float | Graded = 0.0,
        axis: ArrayLike | None = None,
        rotation: ArrayLike | Graded | None = None,
        second_moment: float | Graded | None = None,
    ) -> None:
        if not isinstance(cell, UnitCell | str | Path):
            raise InputError(f"cell must be a UnitCell, a name or a path, not {cell!r:.80}")
        require_law(law)
        self.cell = cell if isinstance(cell, UnitCell) else load_cell(cell)
        self.dim = self.cell.dim
        self.law = law
        sizes = dict(zip(KEYS, (area, diameter, relative_density, wall), strict=True))
        self.size = positive("size", size)
        if self.cell.diameter is not None and all(value is None for value in sizes.values()):
            sizes["diameter"] = positive("the cell's diameter", self.cell.diameter) * self.size
        section = self._section = Section(self.dim, sizes)
        self.area = section.value if section.key == "area" else None
        _check_joints(joints, resolution, second_moment)
        self.joints, self.resolution = joints, int(resolution)
        self._bending = None
        if joints != "pinned":
            from dolfinx_lattice.micro.bending import BendingCell

            self._bending = BendingCell(
                self.cell,
                joints == "fused",
                section.is_wall,
                poisson(law.poisson_ratio),
                resolution,
            )
        if second_moment is not None and not callable(second_moment):
            second_moment = positive("second_moment", second_moment)
        self.second_moment = second_moment
        self._orientation = Orientation(self.dim, angle, axis, rotation)

    def _with(self, diameter: Size | None = None, law: AnyLaw | None = None) -> Lattice:
        """With another diameter or wall, or a law of the same metal. It shares the reductions."""
        _ = self._bending or self._merged
        other = copy.copy(self)
        if diameter is not None:
            other._section = Section(self.dim, {self._section.width_key: diameter})
            other.area = None
        other.law = law or self.law
        return other

    @property
    def _graded_rotation(self) -> bool:
        """Whether the orientation varies in space."""
        return self._orientation.constant is None

    def areas_at(self, points: FloatArray, thickness: float = 1.0) -> FloatArray:
        """The struts' area at `points`, shape `(n, dim)`, in a part this thick (2D): `(n,)`."""
        section, points = self._section, self._checked(points)
        # A constant is converted once.
        values = sizes_at(section.key, section.value, points if section.is_graded else points[:1])
        if section.key == "relative_density":
            values = self._fill(thickness).areas_for(values, points if section.is_graded else None)
        elif section.key != "area":
            values = section.areas(values / 2, positive("thickness", thickness))
        return np.array(np.broadcast_to(values, len(points)))

    def second_moments_at(self, points: FloatArray, thickness: float = 1.0) -> FloatArray:
        """The second moment of a strut whose section is `areas_at`, as shape `(n,)`."""
        if self.second_moment is None:
            return self._section.second_moments(self.areas_at(points, thickness), thickness)
        return sizes_at("second_moment", self.second_moment, self._checked(points))

    def _strut_moments(self, points: FloatArray, areas: FloatArray, thickness: float) -> FloatArray:
        """The second moments of single pinned struts of these areas, at these points."""
        if self.second_moment is None or not len(points):
            return self._section.second_moments(areas, thickness)
        thicker = areas / self.areas_at(points, thickness)
        return self.second_moments_at(points) * thicker**self._section.stiffening

    def rotations_at(self, points: FloatArray) -> FloatArray:
        """From the cell's axes to the part's at `points`, shape `(n, dim, dim)`."""
        return self._orientation.at(self._checked(points))

    @cached_property
    def _reduced(self) -> ReducedCell:
        """The cell's arrays in its own axes, with a row for each strut."""
        return reduce_cell(self.cell)

    @cached_property
    def _merged(self) -> ReducedCell:
        """`_reduced`, with one strut for each group that symmetry gives the same history."""
        return merge_symmetric(self._reduced)

    @property
    def _bytes_per_point(self) -> int:
        """The memory that a material takes for one point, with trial and committed state."""
        k = self.dim * (self.dim + 1) // 2
        graded = self._graded_rotation * self.dim**2 + self._section.is_graded
        graded += self._section.is_graded or callable(self.second_moment)
        if self._bending:  # Only points that yield take more.
            return 8 * (2 * k + 2 + graded) + 4
        m, q = self._merged.Q.shape
        return 8 * (2 * (q + k + m * len(self.law.state_variables)) + graded)

    @cached_property
    def mechanisms(self) -> FloatArray:
        """Orthonormal Voigt strains that cost no energy, shape `(r, k)`; `r` is 0 if it is rigid.

        They are in the part's axes, or in the cell's if the orientation is graded.
        """
        own = (self._bending.statics if self._bending else self._reduced).mechanisms
        strains = np.linalg.solve(self._to_cell_axes(), own.T)
        return _plainest_basis(np.linalg.qr(strains)[0])

    def require_rigid(self) -> None:
        """Raise an `InputError` that names the strains under which the cell is a mechanism."""
        if len(self.mechanisms):
            gap = shortfall(self.cell)
            if gap and not directions_reached(self.cell):
                raise InputError(gap)
            remedy = "Add struts that this strain stretches"
            kind = f"even with {self.joints} joints"
            if not self._bending:
                kind = "when pin-jointed"
                remedy = 'Real struts resist that by bending: set joints = "fused", or "rigid"'
            remedy = f"Also, {gap}" if gap else remedy
            strains = " or ".join(f"({strain_in_words(strain)})" for strain in self.mechanisms)
            axes = ", in the cell's axes" if self._graded_rotation else ""
            raise InputError(
                f"cell {self.cell.name!r} is a mechanism {kind}: it has no stiffness "
                f"under the strain {strains}{axes}. {remedy}"
            )

    def relative_density(self, thickness: float = 1.0) -> float:
        """The struts' share of the volume. A 2D lattice is one layer in a part this thick.

        Only fused joints count the metal that struts share once.
        """
        return float(self._fill(thickness).densities(self._area(thickness)))

    def _area(self, thickness: float) -> FloatArray:
        if self._section.is_graded:
            raise InputError(
                f"a lattice of graded {self._section.key} has no single density or stiffness"
            )
        return self.areas_at(np.zeros((1, self.dim)), thickness).reshape(())

    def _width(self, thickness: float) -> float:
        """The struts' radius or half their wall, in the units of the cell's drawing."""
        return float(self._section.widths(self._area(thickness), thickness)) / self.size

    def _fill(self, thickness: float) -> Fill:
        overlap = self._bending.overlap / self.size if self._bending else 0.0
        return Fill(self._section, thickness, self._density_per_area(thickness), overlap)

    def _density_per_area(self, thickness: float = 1.0) -> float:
        """The relative density that `area` = 1 would give."""
        depth = positive("thickness", thickness) if self.dim == 2 else self.size
        return float(self.cell.areas @ self.cell.lengths / (self.cell.volume * self.size * depth))

    def stiffness(self, thickness: float = 1.0) -> FloatArray:
        """The elastic stiffness in the part's axes, shape `(k, k)`."""
        if self._graded_rotation:
            raise InputError("a lattice of graded orientation has no single stiffness")
        scale = self._area(thickness) * self._density_per_area(thickness) * self.law.young_modulus
        if self._bending:
            turn = self._to_cell_axes()
            own = turn.T @ self._bending.stiffness(self._width(thickness)) @ turn
            return scale * (own + own.T) / 2
        rows = np.sqrt(self._reduced.v)[:, None] * self._reduced.G @ self._to_cell_axes()
        return scale * (rows.T @ rows)

    def material(
        self, points: FloatArray, thickness: float = 1.0
    ) -> LatticeMaterial | BendingMaterial:
        """An unloaded material at `points`, shape `(n, dim)`, of a part this thick (2D)."""
        areas = self.areas_at(points, thickness)
        densities = areas * self._density_per_area(thickness)
        rotations = self.rotations_at(points) if self._graded_rotation else None
        if self._bending:
            from dolfinx_lattice.micro.materials.bending import BendingMaterial  # Imports Numba.

            return BendingMaterial(
                self,
                self.law,
                self._bending,
                widths=self._section.widths(areas, thickness) / self.size,
                is_graded=self._section.is_graded,
                densities=densities,
                moment_unit=self.size / self._density_per_area(thickness),
                turn=self._to_cell_axes(),
                rotations=rotations,
            )
        from dolfinx_lattice.micro.materials.pinned import LatticeMaterial

        thickening = self.cell.areas ** (self._section.stiffening - 1)
        return LatticeMaterial(
            self,
            self.law,
            self._oriented(self._merged),
            self._oriented(self._reduced),
            densities=densities,
            strut_slenderness=(self.size * self.cell.lengths / np.pi) ** 2 / thickening,
            point_slenderness=areas / self.second_moments_at(points, thickness),
            rotations=rotations,
        )

    def plot(self) -> Figure:
        """A Matplotlib figure of one cell, in the part's axes."""
        from dolfinx_lattice.plots.cell import lattice_figure

        return lattice_figure(self)

    def _repr_html_(self) -> str:
        from dolfinx_lattice.plots.cell import lattice_html

        return lattice_html(self)

    def describe(self) -> dict[str, Any]:
        """All that determines the response, for checkpoints. A function appears as a digest."""
        arrays = ("vectors", "nodes", "struts", "shifts", "areas")
        return {
            "model": "lattice",
            "cell": {name: getattr(self.cell, name).tolist() for name in arrays},
            "size": self.size,
            self._section.key: described(self._section.value),
            "rotation": self._orientation.describe(),
            "material": self.law.describe(),
            **({} if isinstance(self.law, StrutLaw) else metal_marks(self.law)),
            **(self._describe_joints() if self._bending else {}),
        }

    def _describe_joints(self) -> dict[str, Any]:
        nu = self.law.poisson_ratio
        return {"joints": self.joints, "resolution": self.resolution, "poisson_ratio": nu}

    def _oriented(self, cell: ReducedCell) -> ReducedCell:
        """The cell in the part's axes, unless the kernel turns it point by point."""
        G = cell.G @ self._to_cell_axes()
        # The kernel skips exact zeros.
        G = np.where(np.abs(G) < 1e-15 * np.abs(G).max(), 0.0, G)
        return replace(cell, G=G, mechanisms=self.mechanisms)

    def _to_cell_axes(self) -> FloatArray:
        rotation = self._orientation.constant
        return strain_rotation(np.eye(self.dim) if rotation is None else rotation)

    def _checked(self, points: FloatArray) -> FloatArray:
        points = numbers("points", points)
        if points.ndim != 2 or points.shape[1] != self.dim:
            raise InputError(
                f"cell {self.cell.name!r} is {self.dim}D, so points must have shape "
                f"(n, {self.dim}), not {points.shape}"
            )
        return points


def _check_joints(joints: object, resolution: object, second_moment: object) -> None:
    if not isinstance(joints, str) or joints not in ("pinned", "rigid", "fused"):
        raise InputError(f'joints must be "pinned", "rigid" or "fused", not {joints!r}')
    if (
        isinstance(resolution, bool)
        or not isinstance(resolution, Integral)
        or resolution not in (1, 2, 3)
    ):
        raise InputError(f"resolution must be 1, 2 or 3, not {resolution!r}")
    if joints != "pinned" and second_moment is not None:
        raise InputError(
            f"second_moment is for pinned joints: with {joints} ones, struts are solid and round, "
            "or walls, and that fixes it"
        )


def _plainest_basis(columns: FloatArray) -> FloatArray:
    """Orthonormal rows with the span of `columns`, each as near a single component as can be."""
    projector = columns @ columns.T
    rows = np.empty(columns.T.shape)
    for row in rows:
        pivot = np.argmax(projector.diagonal().round(6))
        row[:] = projector[pivot] / np.sqrt(projector[pivot, pivot])
        projector -= np.outer(row, row)
    return rows
