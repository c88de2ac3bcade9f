"""Make the lattices and solids that a case describes."""

import warnings

from dolfinx_lattice.case.schema import Case
from dolfinx_lattice.cells.library import load_cell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.density import checked_area
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.laws.strut_laws import VoceLaw
from dolfinx_lattice.micro.materials.elastic import Elastic


def build_lattice(case: Case, index: int = 0) -> Lattice:
    """The lattice of the case's `[[lattice]]` table number `index`, counted from 0."""
    table = case.lattice[index]
    with case.at("lattice", index, "cell"):
        cell = load_cell(table.cell, table.cell_name)
        if case.mesh and case.mesh.dim not in (None, cell.dim):
            raise InputError(
                f"'{cell.name}' is a {cell.dim}D cell, "
                f"but the mesh, a {case.mesh.shape}, is {case.mesh.dim}D"
            )
    if case.thickness != 1 and cell.dim == 3:
        with case.at("mesh", key="thickness"):
            raise InputError(f"is for 2D parts, but '{cell.name}' is a 3D cell")
    with case.at("lattice", index):
        with warnings.catch_warnings(action="ignore"):  # Commands print them with their results.
            law = VoceLaw(**table.material.model_dump())
        twins = table.model_dump(exclude={"cell", "cell_name", "region", "material"})
        lattice = Lattice(cell, law, **twins)
        checked_area(lattice, case.thickness)
    return lattice


def build_solid(case: Case, index: int = 0) -> Elastic:
    """The solid of the case's `[[solid]]` table number `index`, counted from 0."""
    table = case.solid[index]
    with case.at("solid", index):
        return Elastic(table.young_modulus, table.poisson_ratio, table.plane)
