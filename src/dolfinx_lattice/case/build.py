"""Build the problem that a case describes. Errors name the file, the table and the key."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from dolfinx_lattice.case.materials import build_lattice, build_solid
from dolfinx_lattice.case.schema import CONDITIONS, Case
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.filling import require_fit
from dolfinx_lattice.macro.assembly.regions import Filling
from dolfinx_lattice.macro.boundary import conditions
from dolfinx_lattice.macro.memory import require_memory
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.linear.petsc_options import PetscOptions
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.mesh.shapes import parts
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.results import folder
from dolfinx_lattice.running.console import say
from dolfinx_lattice.running.loop import run
from dolfinx_lattice.running.result import Result
from dolfinx_lattice.runtime.parallel import collectively, on_root

if TYPE_CHECKING:
    from mpi4py import MPI


def checked_folder(
    out: Path,
    resume: bool,
    overwrite: bool,
    comm: MPI.Comm | None,
    kind: folder.Contents = folder.OF_A_RUN,
) -> MPI.Comm:
    """Refuse a bad result folder before any long work. Returns the communicator to use."""
    from mpi4py import MPI

    comm = MPI.COMM_WORLD if comm is None else comm
    on_root(comm, lambda: folder.check_folder(out, resume, overwrite, kind))
    return comm


def build_problem(
    case: Case, comm: MPI.Comm, petsc: PetscOptions | None = None, verbose: bool = False
) -> LatticeProblem:
    """The two-scale problem. Collective."""
    assert case.mesh is not None
    start = perf_counter()
    with collectively(comm):
        materials = build_materials(case)
    if case.mesh.elements is not None:
        with case.at("mesh", None, "elements"):
            require_memory(comm, *_structured_size(case), materials.values())
    part = build_part(case, comm, verbose)
    meshed = perf_counter()
    check_regions(case, part, materials)
    given = build_conditions(case, part)
    with in_file(case):
        problem = LatticeProblem(
            part,
            materials,
            given,
            degree=case.mesh.degree,
            thickness=case.mesh.thickness,
            probes={probe.name: probe.at for probe in case.probe},
            solver=solver_options(case, petsc),
        )
    problem._effort.timings.seconds["mesh"] = meshed - start
    return problem


def build_materials(case: Case, must_be_rigid: bool = True) -> dict[GroupKey | None, Filling]:
    """Each region's lattice or solid, lattices first. The key None stands for the whole part."""
    materials: dict[GroupKey | None, Filling] = {}
    for table, build in (("lattice", build_lattice), ("solid", build_solid)):
        for index, entry in enumerate(getattr(case, table)):
            material = build(case, index)
            with case.at(table, index, "region"):
                if entry.region in materials:
                    where = "the whole part" if entry.region is None else repr(entry.region)
                    raise InputError(f"the elements of {where} would have two materials")
            if isinstance(material, Lattice) and must_be_rigid:
                with case.at(table, index, "cell"):
                    material.require_rigid()
            materials[entry.region] = material
    return materials


def build_part(case: Case, comm: MPI.Comm, verbose: bool) -> Part:
    """The mesh with its groups and the case's own boundaries. Collective."""
    mesh = case.mesh
    assert mesh is not None
    given = mesh.model_dump(exclude_unset=True, exclude={"shape", "file", "degree", "thickness"})
    with case.at("mesh", None, None if mesh.file is None else "file"):
        if mesh.file is not None:
            from dolfinx_lattice.mesh.reading import read_mesh

            part = read_mesh(
                mesh.file, **given, degree=mesh.degree, comm=comm, announce=say if verbose else None
            )
        elif mesh.shape == "dogbone":
            part = parts.dogbone(**given, degree=mesh.degree, comm=comm)
        else:
            part = (parts.box if mesh.shape == "box" else parts.rectangle)(**given, comm=comm)
    for index, boundary in enumerate(case.boundary):
        with case.at("boundary", index):
            if boundary.of is None:
                part.add_boundary(boundary.name, x=boundary.x, y=boundary.y, z=boundary.z)
            else:
                part.join_boundaries(boundary.name, boundary.of)
    return part


def check_regions(
    case: Case, part: Part, materials: dict[GroupKey | None, Filling], must_be_rigid: bool = True
) -> None:
    for table in ("lattice", "solid"):
        for index, entry in enumerate(getattr(case, table)):
            material = materials[entry.region]
            if entry.region is not None:
                with case.at(table, index, "region"):
                    part.region(entry.region)
            if isinstance(material, Lattice):
                with case.at(table, index, "cell"):
                    require_fit(material, part.mesh.geometry.dim, must_be_rigid)


def build_conditions(case: Case, part: Part) -> list[conditions.Condition]:
    """Each table has a twin of its name, with the same keys."""
    built = []
    for table in CONDITIONS:
        for index, entry in enumerate(getattr(case, table)):
            keys = entry.model_dump(exclude_none=True)
            for key, find in (("on", part.boundary), ("region", part.region)):
                if key in keys:
                    with case.at(table, index, key):
                        find(keys[key])
            with case.at(table, index):
                built.append(getattr(conditions, table.capitalize())(**keys))
                built[-1]._check_dimension(part.mesh.geometry.dim)
    return built


def solver_options(case: Case, petsc: PetscOptions | None = None) -> SolverOptions:
    settings = case.solver.model_dump()
    return SolverOptions(**settings | {"petsc": {**case.solver.petsc, **(petsc or {})}})


def load_path(case: Case) -> LoadPath:
    assert case.loading is not None
    return LoadPath(case.loading.path, case.loading.steps)


def solve(case: Case, problem: LatticeProblem, out: str | Path, **options: Any) -> Result:
    """`run` the problem with the case's loading and output settings. Collective."""
    resolved = case.model_dump(mode="json", exclude_none=True)
    return run(problem, load_path(case), out, **case.output.model_dump(), case=resolved, **options)


@contextmanager
def in_file(case: Case) -> Iterator[None]:
    """Name the case file in errors that name their own table."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{case.path}: {error}") from None


def _structured_size(case: Case) -> tuple[str, int, int]:
    """The element type, the degree and the number of elements of a rectangle or a box."""
    mesh = case.mesh
    assert mesh is not None and mesh.elements is not None
    element = mesh.element or ("hexahedron" if mesh.shape == "box" else "quadrilateral")
    pieces = {"triangle": 2, "tetrahedron": 6}.get(element, 1)
    return element, mesh.degree, pieces * math.prod(mesh.elements)
