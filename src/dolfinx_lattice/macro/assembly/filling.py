"""Give each element its material, and refuse materials that do not fit."""

from collections.abc import Iterable, Mapping

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray, format_point
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.dealing import Deal, SharedDeal
from dolfinx_lattice.macro.assembly.quadrature import Quadrature
from dolfinx_lattice.macro.assembly.regions import Filling, Region
from dolfinx_lattice.mesh.geometry import element_nodes, owned_element_count
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.protocol import Material, MaterialModel
from dolfinx_lattice.runtime.parallel import collectively, on_root

Fillings = Filling | Mapping[GroupKey, Filling] | Mapping[GroupKey | None, Filling]


def fill_regions(
    part: Part, materials: Fillings, quadrature: Quadrature, thickness: float, complete: bool
) -> list[Region]:
    """Give each region its material. With `complete`, every element must get one. Collective."""
    by_key: dict[GroupKey | None, Filling] = (
        dict(materials.items()) if isinstance(materials, Mapping) else {None: materials}
    )
    with collectively(part.mesh.comm):
        _check_fillings(by_key, quadrature.shape.dim)
        elements = _checked_elements(part, by_key, complete)
    on_root(part.mesh.comm, lambda: _solve_joints(by_key.values()))
    dealt = {
        key: _dealt(part.mesh.comm, own, elements[key], quadrature) for key, own in by_key.items()
    }
    with collectively(part.mesh.comm):
        regions = [
            Region(key, by_key[key], elements[key], quadrature, thickness, dealt[key])
            for key in by_key
        ]
    return regions


def _dealt(
    comm: MPI.Comm, filling: Filling, elements: IntArray, quadrature: Quadrature
) -> tuple[Deal, FloatArray] | None:
    """Only cells that bend cost enough to repay it."""
    if comm.size == 1 or not (isinstance(filling, Lattice) and filling._bending):
        return None
    positions = quadrature.positions(elements)
    deal = SharedDeal.even(comm, len(positions))
    return deal, deal.to_hosts(positions)


def _solve_joints(fillings: Iterable[Filling]) -> None:
    """Done by one rank, so that the others find them in the cache."""
    for filling in fillings:
        if isinstance(filling, Lattice) and filling._bending:
            _ = filling._bending.frame


def _check_fillings(by_key: dict[GroupKey | None, Filling], dim: int) -> None:
    if not by_key:
        raise InputError("no material was given")
    stateful = [id(filling) for filling in by_key.values() if isinstance(filling, Material)]
    if len(set(stateful)) < len(stateful):
        raise InputError("two regions share one material object, and so its state: give each one")
    for filling in by_key.values():
        if not isinstance(filling, Material | MaterialModel):
            raise InputError(
                f"a {type(filling).__name__} is no material: give a Lattice, an Elastic, "
                "or an object with update, commit and rollback"
            )
        if isinstance(filling, Lattice):
            require_fit(filling, dim)


def require_fit(lattice: Lattice, dim: int, must_be_rigid: bool = True) -> None:
    """Refuse a lattice that cannot stand for a continuum of this dimension."""
    if lattice.dim != dim:
        raise InputError(
            f"the cell {lattice.cell.name!r} is {lattice.dim}D, but the mesh is {dim}D"
        )
    if must_be_rigid:
        lattice.require_rigid()


def require_filled(part: Part, keys: Iterable[GroupKey | None], thickness: float) -> None:
    """Refuse regions that do not give each element one material. Collective."""
    check_thickness(thickness, part.mesh.geometry.dim)
    with collectively(part.mesh.comm):
        _checked_elements(part, keys, complete=True)


def _checked_elements(
    part: Part, keys: Iterable[GroupKey | None], complete: bool
) -> dict[GroupKey | None, IntArray]:
    def place(element: int) -> str:
        return format_point(element_nodes(part.mesh, np.array([element]))[0].mean(axis=0))

    claims = np.zeros(owned_element_count(part.mesh), dtype=np.int32)
    elements = {
        key: np.arange(len(claims)) if key is None else part.region(key).elements for key in keys
    }
    for found in elements.values():
        claims[found] += 1
    if (claims > 1).any():
        element = int(np.argmax(claims))
        owners = [key for key, found in elements.items() if element in found]
        names = " and ".join("the whole part" if key is None else repr(key) for key in owners)
        raise InputError(f"region: the element at {place(element)} has two materials, from {names}")
    if complete and (claims == 0).any():
        element = int(np.argmin(claims))
        homes = [
            g for g in part.groups if g.dim == part.mesh.topology.dim and element in g.elements
        ]
        home = f"region {' and '.join(map(str, homes))}" if homes else "no region"
        raise InputError(f"region: the element at {place(element)}, in {home}, has no material")
    return elements


def check_thickness(thickness: float | FloatArray, dim: int) -> float:
    if np.ndim(thickness) != 0 or not 0 < thickness < np.inf:
        raise InputError(f"thickness must be one positive number, not {thickness}")
    if dim == 3 and thickness != 1:
        raise InputError("thickness is for 2D parts, but the mesh is 3D")
    return float(thickness)
