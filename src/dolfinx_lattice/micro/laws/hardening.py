"""A measured hardening curve: rows of plastic strain and stress."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.errors import InputError


def hardening_table(given: ArrayLike | str | Path) -> tuple[tuple[float, float], ...]:
    """The checked rows of a table, or of the CSV file that it names."""
    if isinstance(given, str | Path):
        from dolfinx_lattice.micro.laws.hardening_file import read_hardening

        rows, lines = read_hardening(Path(given))
        return _checked(rows, [f"{given}: line {line}" for line in lines])
    try:
        rows = np.array(given, dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 2 or not len(rows) or not np.isfinite(rows).all():
        raise InputError("hardening must be rows of two numbers, a plastic strain and a stress")
    return _checked(rows, [f"hardening row {row + 1}" for row in range(len(rows))])


def flow_stress(table: FloatArray, accumulated: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The yield stress after so much plastic strain, and its slope from there on."""
    strains, stresses = table.T
    slopes = np.append(np.diff(stresses) / np.diff(strains), 0.0)
    piece = np.searchsorted(strains, accumulated, side="right") - 1
    return np.interp(accumulated, strains, stresses), slopes[piece.clip(min=0)]


def _checked(rows: FloatArray, places: list[str]) -> tuple[tuple[float, float], ...]:
    strain, stress = rows[0]
    if strain > 0 and stress == 0:
        raise InputError(f"{places[0]}: the plastic strain comes first, and then the stress")
    if strain != 0:
        raise InputError(
            f"{places[0]}: the first plastic strain must be 0, at the yield stress, but is "
            f"{strain:g}. If these are total strains, subtract stress / young_modulus from each"
        )
    if stress <= 0:
        raise InputError(
            f"{places[0]}: the first stress is the yield stress, and must be positive, not "
            f"{stress:g}. If these are total strains, drop the elastic rows, and subtract "
            "stress / young_modulus from the others"
        )
    kept = [(0.0, float(stress))]
    for (strain, stress), place in zip(rows[1:].tolist(), places[1:], strict=True):
        last_strain, last_stress = kept[-1]
        if (strain, stress) == kept[-1]:
            continue
        if strain <= last_strain:
            raise InputError(
                f"{place}: the plastic strain must rise from row to row, but {strain:g} follows "
                f"{last_strain:g}"
            )
        if stress < last_stress:
            raise InputError(
                f"{place}: the stress falls, from {last_stress:g} to {stress:g}, and a softening "
                "material has no unique solution. End the table where necking starts, give true "
                "stresses, and smooth out noise and any upper yield point"
            )
        kept.append((strain, stress))
    return tuple(kept)
