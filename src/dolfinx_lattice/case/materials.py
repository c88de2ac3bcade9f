"""Make the lattices and solids that a case describes."""

import warnings

from dolfinx_lattice.case.material_tables import MetalTable
from dolfinx_lattice.case.schema import Case
from dolfinx_lattice.cells.library import load_cell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import METAL
from dolfinx_lattice.micro.density import checked_area
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import TableLaw, VoceLaw
from dolfinx_lattice.micro.materials.elastic import Elastic
from dolfinx_lattice.micro.materials.von_mises import VonMises
from dolfinx_lattice.micro.samples import Samples


def build_lattice(case: Case, index: int = 0) -> Lattice:
    """The lattice of the case's `[[lattice]]` table number `index`, counted from 0."""
    table = case.lattice[index]
    with case.at("lattice", index, "cell"):
        cell = load_cell(table.cell, table.cell_name, vectors=table.vectors)
        if case.mesh and case.mesh.dim not in (None, cell.dim):
            raise InputError(
                f"'{cell.name}' is a {cell.dim}D cell, "
                f"but the mesh, a {case.mesh.shape}, is {case.mesh.dim}D"
            )
    if case.thickness != 1 and cell.dim == 3:
        with case.at("mesh", key="thickness"):
            raise InputError(f"is for 2D parts, but '{cell.name}' is a 3D cell")
    with case.at("lattice", index):
        law = _build_law(table.material)
        twins = table.model_dump(exclude={"cell", "cell_name", "vectors", "region", "material"})
        lattice = Lattice(cell, law, **twins)
        samples = lattice._section.value
        checked_area(
            lattice, case.thickness, samples.points if isinstance(samples, Samples) else None
        )
    return lattice


def build_solid(case: Case, index: int = 0) -> Elastic | VonMises:
    """The solid of the case's `[[solid]]` table number `index`, counted from 0."""
    table = case.solid[index]
    with case.at("solid", index):
        if table.yields:
            return VonMises(_build_law(table), table.plane)
        return Elastic(**table.model_dump(include={"young_modulus", "plane", *METAL}))


def _build_law(table: MetalTable) -> VoceLaw | TableLaw:
    shared = table.model_dump(include={"young_modulus", "kinematic_modulus", *METAL})
    if table.hardening is None:
        own = table.model_dump(include={"yield_stress", "saturation_stress", "saturation_rate"})
        with warnings.catch_warnings(action="ignore"):  # Commands print them with their results.
            return VoceLaw(**shared, **own)
    law = TableLaw(**shared, hardening=table.hardening)
    if table.yield_stress not in (None, law.yield_stress):
        raise InputError(
            f"yield_stress is {table.yield_stress:g}, but hardening starts at "
            f"{law.yield_stress:g}: leave yield_stress out"
        )
    return law
