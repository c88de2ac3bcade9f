"""A lattice's elastic properties, first yield and buckling."""

from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import AXES, VOIGT_NAMES, FloatArray
from dolfinx_lattice.cells.reach import shortfall
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.buckling.waves import least_factors
from dolfinx_lattice.micro.checks import numbers
from dolfinx_lattice.micro.density import remarks
from dolfinx_lattice.micro.joints.shape import spread_directions
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import law_warnings
from dolfinx_lattice.micro.voigt import axial_rows


class CellAnalysis:
    """The properties of a lattice of uniform section and orientation, in the part's axes.

    All that needs the compliance raises an `InputError` for a mechanism, naming its strain.

    Args:
        lattice: The lattice.
        thickness: The thickness of a 2D part, which divides the stresses.

    Attributes:
        relative_density: The struts' share of the volume.
        stiffness: In Voigt order with engineering shear strains, shape `(k, k)`.
        mechanisms: Unit strains that cost no energy, shape `(r, k)`; `r` is 0 if it is rigid.
    """

    def __init__(self, lattice: Lattice, thickness: float = 1.0) -> None:
        self.lattice, self.thickness = lattice, thickness
        self.relative_density = lattice.relative_density(thickness)
        self.stiffness = lattice.stiffness(thickness)
        self.mechanisms = lattice.mechanisms
        self._turn, self._width = lattice._to_cell_axes(), lattice._width(thickness)

    @cached_property
    def compliance(self) -> FloatArray:
        """The inverse of the stiffness, shape `(k, k)`."""
        self.lattice.require_rigid()
        return np.linalg.inv(self.stiffness).astype(float)

    def young_modulus(self, directions: ArrayLike) -> FloatArray:
        """Young's modulus along `directions` of any length, shape `(..., dim)`."""
        vectors = _nonzero_rows("directions", directions, self.lattice.dim)
        units = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
        stresses = axial_rows(units.reshape(-1, self.lattice.dim))
        return 1 / ((stresses @ self.compliance) * stresses).sum(axis=1).reshape(units.shape[:-1])

    def first_yield(self, stresses: ArrayLike) -> FloatArray:
        """The factor on each of `stresses`, shape `(..., k)`, at which the first fibre yields."""
        yield_stress = getattr(self.lattice.law, "yield_stress", None)
        if yield_stress is None:
            raise InputError("first yield needs a strut law that has a yield_stress")
        strains = self._strains(stresses)
        factors: FloatArray = yield_stress / (
            self.lattice.law.young_modulus * self._peaks(strains).max(axis=(-2, -1))
        )
        return factors

    def buckling_stress(self, stresses: ArrayLike) -> FloatArray:
        """The factor on each of `stresses`, shape `(..., k)`, at which the elastic lattice buckles.

        It is the least over all waves, and infinite if no strut is compressed.
        """
        if self.lattice._bending is None:
            raise InputError('the buckling of a lattice needs joints = "rigid" or "fused"')
        frame = self.lattice._bending.bloch_frame(self._width)
        loads = -self._strains(stresses) @ frame.axial_forces.T
        return least_factors(frame, loads.reshape(-1, loads.shape[-1])).reshape(loads.shape[:-1])

    def _strains(self, stresses: ArrayLike) -> FloatArray:
        """In the cell's axes."""
        rows = _nonzero_rows("stresses", stresses, len(self.stiffness))
        return (rows @ self.compliance @ self._turn.T).astype(float)

    def _peaks(self, strains: FloatArray) -> FloatArray:
        """The largest elastic strain at each strut's start and end, shape `(..., m, 2)`."""
        if self.lattice._bending:
            return self.lattice._bending.peak_strains(self._width, strains)
        along: FloatArray = np.abs(strains @ self.lattice._reduced.G.T)
        return np.stack([along, along], axis=-1)

    def _first_hinges(self) -> FloatArray:
        """1 at the strut ends that yield about first under a stress along the last axis, or 0."""
        peaks = self._peaks(self._strains(np.eye(len(self.stiffness))[self.lattice.dim - 1]))
        return (peaks > 0.85 * peaks.max()).astype(float)

    def report(self) -> dict[str, Any]:
        """What `dolfinx-lattice cell --json` prints. A mechanism's constants are None."""
        lattice, cell = self.lattice, self.lattice.cell
        names = VOIGT_NAMES[cell.dim]
        rigid = not len(self.mechanisms)
        first_yield = None
        if rigid and getattr(lattice.law, "yield_stress", None) is not None:
            strengths = self.first_yield(np.eye(len(names))).tolist()
            first_yield = dict(zip(names, strengths, strict=True))
        loads = self._peaks(np.eye(len(names))).max(axis=(0, 2))
        area = float(lattice._area(self.thickness))
        notes, warnings = remarks(lattice, self.thickness, area)
        return {
            "name": cell.name,
            "dim": cell.dim,
            "joints": len(cell.nodes),
            "struts": len(cell.struts),
            "idle_struts": int((loads < 1e-8).sum()),
            "size": lattice.size,
            "joint_kind": lattice.joints,
            "area": area,
            "wall" if lattice._section.is_wall else "diameter": 2 * self._width * lattice.size,
            "thickness": self.thickness if cell.dim == 2 else None,
            "material": lattice.law.describe() | {"poisson_ratio": lattice.law.poisson_ratio},
            "relative_density": self.relative_density,
            "voigt_order": list(names),
            "stiffness": self.stiffness.tolist(),
            "rigid": rigid,
            "mechanisms": self.mechanisms.tolist(),
            "engineering_constants": self._engineering_constants() if rigid else None,
            "modulus_by_direction": self._modulus_by_direction() if rigid else None,
            "first_yield": first_yield,
            "yield_section": first_yield
            and self._section_of_yield("xx", "yy", 8).round(12).tolist(),
            **self._buckling(can_yield=first_yield is not None),
            "notes": notes,
            "warnings": [*law_warnings(lattice.law), *filter(None, [shortfall(cell)]), *warnings],
        }

    def _buckling(self, can_yield: bool) -> dict[str, Any]:
        """Under compression along each axis, and along all at once."""
        found: dict[str, Any] = dict.fromkeys(("buckling_stress", "first_failure"))
        if self.lattice._bending is None or len(self.mechanisms):
            return found
        dim = self.lattice.dim
        along = -np.eye(len(self.stiffness))[:dim]
        stresses, names = np.vstack([along, along.sum(axis=0)]), (*VOIGT_NAMES[dim][:dim], "all")
        buckling = self.buckling_stress(stresses)
        sizes = [float(size) if np.isfinite(size) else None for size in buckling]
        found["buckling_stress"] = dict(zip(names, sizes, strict=True))
        if can_yield:
            kinds = np.where(buckling < self.first_yield(stresses), "buckling", "yield").tolist()
            found["first_failure"] = dict(zip(names, kinds, strict=True))
        return found

    def _modulus_by_direction(self) -> dict[str, dict[str, Any]]:
        """Along the axes' and the diagonals' directions, and the least and the greatest."""
        dim = self.lattice.dim
        named = [*np.eye(dim), *np.tri(dim)[1:]]
        found = {"".join(f"{x:.0f}" for x in own): own for own in named}
        everywhere = np.vstack([*named, spread_directions(dim, 720 if dim == 2 else 20_000)])
        moduli = self.young_modulus(everywhere)
        moduli = (moduli / moduli.max()).round(9)  # So that a tie goes to a named direction.
        found |= {"least": everywhere[moduli.argmin()], "greatest": everywhere[moduli.argmax()]}
        return {
            name: {
                "direction": (own / np.linalg.norm(own)).tolist(),
                "young_modulus": float(self.young_modulus(own)),
            }
            for name, own in found.items()
        }

    def _section_of_yield(self, across: str, up: str, count: int) -> FloatArray:
        """So many points round the initial yield surface in two stresses, with the others zero."""
        names = VOIGT_NAMES[self.lattice.dim]
        axes = np.eye(len(names))[[names.index(across), names.index(up)]]
        angles = 2 * np.pi * np.arange(count) / count
        # Rays are spread by the strength on each axis, so that a thin surface keeps its corners.
        rays = np.column_stack([np.cos(angles), np.sin(angles)]) * self.first_yield(axes)
        return np.asarray(rays * self.first_yield(rays @ axes)[:, None])

    def _engineering_constants(self) -> dict[str, float]:
        dim, compliance = self.lattice.dim, self.compliance
        constants = {
            f"E_{name[0]}" if index < dim else f"G_{name}": 1 / compliance[index, index]
            for index, name in enumerate(VOIGT_NAMES[dim])
        }
        for pulled, across in permutations(range(dim), 2):
            ratio = -compliance[across, pulled] / compliance[pulled, pulled]
            constants[f"nu_{AXES[pulled]}{AXES[across]}"] = ratio
        constants["K"] = 1 / compliance[:dim, :dim].sum()
        return {name: float(value) for name, value in constants.items()}


def _nonzero_rows(name: str, values: ArrayLike, width: int) -> FloatArray:
    rows = numbers(name, values)
    if rows.shape[-1:] != (width,) or not rows.any(axis=-1).all():
        raise InputError(f"{name} must be rows of {width} numbers that are not all zero")
    return rows
