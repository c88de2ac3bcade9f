"""Write a part's lattice and solids."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.export import booleans
from dolfinx_lattice.design.export.exported import Exported
from dolfinx_lattice.design.export.metal import Metal, strut_sizes
from dolfinx_lattice.design.export.shells import Shell
from dolfinx_lattice.design.export.stl import require_small_stl, write_stl
from dolfinx_lattice.design.export.target import MAX_MEGABYTES, Target
from dolfinx_lattice.design.export.three_mf import write_3mf
from dolfinx_lattice.dns.tiling.plan import MAX_STRUTS, Plan
from dolfinx_lattice.dns.tiling.survey import volume
from dolfinx_lattice.dns.tiling.truss import Truss
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.load_path import LoadPath, in_words
from dolfinx_lattice.mesh.geometry import owned_element_count
from dolfinx_lattice.mesh.part import GroupKey, Part
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.results.files import replacing
from dolfinx_lattice.running.console import say
from dolfinx_lattice.runtime.parallel import from_root, on_root

Models = Mapping[GroupKey | None, Any]


def export(
    problem: LatticeProblem,
    out: str | Path,
    *,
    trim: bool = True,
    unit: str = "millimeter",
    max_megabytes: float = MAX_MEGABYTES,
    max_struts: int = MAX_STRUTS,
    load_path: LoadPath | None = None,
    outline: Literal["full", "periodic"] = "full",
    overwrite: bool = False,
    verbose: bool = False,
) -> Exported:
    """Write the struts and solids of a two-scale problem. Collective; rank 0 does the work.

    Args:
        problem: Its lattices must have a constant orientation.
        out: A `.3mf` or `.stl` file to print, or an `.inp` file for CalculiX.
        trim: To print, cut off what of the struts' bodies lies outside the part.
        unit: Of length, which a 3MF file names: "micron", "millimeter", "centimeter", "inch",
            "foot" or "meter".
        max_megabytes: Refuse an STL file that would be larger.
        max_struts: Refuse to make more struts.
        load_path: An `.inp` file has the loads of its farthest turning point; by default, all at a
            factor of 1.
        outline: For an `.inp` file, as in `resolve`.
        overwrite: Replace the file.
        verbose: Print what was written, on rank 0.

    Raises:
        InputError: If the part cannot be tiled, or the file would be too large.
        InstallationError: If a library of the "design" extra is missing.
    """
    if not isinstance(problem, LatticeProblem) or problem.part.mesh.topology.dim == 1:
        raise InputError("export takes a two-scale LatticeProblem")
    target = Target(Path(out), trim, unit, max_megabytes, max_struts, overwrite, verbose)
    given = problem._description
    on_root(problem.part.mesh.comm, target.check)
    if target.is_deck:
        return export_deck(problem, load_path, outline, target)
    return export_shape(problem.part, given.models, given.thickness, target)


def export_shape(part: Part, models: Models, thickness: float, target: Target) -> Exported:
    """To print. Collective."""
    lattices, mesh = _lattices(models), part.mesh
    plan = Plan(part, lattices, thickness, target.max_struts)
    if target.kind == ".stl":
        require_small_stl(
            plan.expected,
            all(own._section.is_wall for own in lattices.values()),
            target.max_megabytes,
        )
    plan.announce(say if target.verbose else None)
    everything = np.arange(owned_element_count(mesh))
    shells = [
        Shell.around(mesh, own)
        for own in (everything, np.setdiff1d(everything, np.concatenate(plan.elements)))
    ]
    solids = _solid_volumes(part, models, thickness)

    def write() -> Exported:
        metal = Metal.of(
            plan, list(lattices.values()), shells[0], shells[1], thickness, target.trim
        )
        measured, notes = None, metal.notes
        with replacing(target.path) as partial:
            if target.kind == ".3mf":
                write_3mf(metal, target.trim, target.unit, partial)
                notes.append(f"The file gives its lengths in {target.unit}: see --unit.")
                notes += ["3MF's beams are round, so the walls are triangles."] * bool(
                    metal.is_wall.any()
                )
            else:
                shell = booleans.shell_of(
                    booleans.union(metal, target.trim, with_round_struts=True)
                )
                shell = booleans.in_single_precision(
                    booleans.without_crumbs(shell, metal.widths.min() ** 3)
                )
                write_stl(shell, partial)
                measured = float(shell.pieces()[1].sum())
        if target.trim and (halved := np.count_nonzero(metal.truss.shares < 0.75)):
            notes.append(
                f"{halved:,} struts lie in an outline, and keep only what is inside it. --no-trim "
                "keeps them whole."
            )
        if metal.dim == 2 and not metal.is_wall.all():
            notes.append(
                "The round struts are one layer, halfway through the thickness. For walls as deep "
                "as the part, give `wall`."
            )
        amounts = _amounts(metal.truss, metal.volumes, models, solids, measured)
        return Exported(
            target.path,
            len(metal.widths),
            *amounts,
            float(2 * metal.widths.min()),
            metal.truss.loose_pieces,
            notes,
        )

    return _told(mesh.comm, write, target)


def export_deck(
    problem: LatticeProblem, load_path: LoadPath | None, outline: str, target: Target
) -> Exported:
    """To solve. Collective."""
    from dolfinx_lattice.design.export.beam_model import BeamModel
    from dolfinx_lattice.design.export.deck import write_deck

    given, lattices = problem._description, _lattices(problem._description.models)
    model = BeamModel(problem, lattices, load_path, outline, target.max_struts)
    solids = _solid_volumes(problem.part, given.models, given.thickness)

    def write() -> Exported:
        with replacing(target.path) as partial, partial.open("w", encoding="ascii") as file:
            write_deck(model, file)
        widths, _, volumes = strut_sizes(model.truss, list(lattices.values()), given.thickness)
        notes = [
            f"It has one elastic step, at load factor {in_words(model.level)}, and beams with "
            "rigid joints."
        ]
        amounts = _amounts(model.truss, volumes, given.models, solids, None)
        return Exported(
            target.path,
            len(widths),
            *amounts,
            float(2 * widths.min()),
            model.truss.loose_pieces,
            notes,
        )

    return _told(problem.part.mesh.comm, write, target)


def _told(comm: MPI.Comm, write: Callable[[], Exported], target: Target) -> Exported:
    exported = from_root(comm, write)
    if target.verbose:
        on_root(comm, lambda: say("\n".join(exported._lines())))
    return exported


def _lattices(models: Models) -> dict[GroupKey | None, Lattice]:
    lattices = {key: own for key, own in models.items() if isinstance(own, Lattice)}
    if not lattices:
        raise InputError("the part has no lattice, and so no struts to export")
    return lattices


def _solid_volumes(part: Part, models: Models, thickness: float) -> dict[GroupKey | None, float]:
    """Collective."""
    return {
        key: thickness * volume(part.mesh, part.region(key).elements)
        for key, own in models.items()
        if key is not None and not isinstance(own, Lattice)
    }


def _amounts(
    truss: Truss,
    volumes: FloatArray,
    models: Models,
    solids: dict[GroupKey | None, float],
    measured: float | None,
) -> tuple[float, float | None]:
    """The metal's volume and mass. What is `measured` beyond the solids belongs to the struts."""
    lattices = _lattices(models)
    scale = 1.0 if measured is None else (measured - sum(solids.values())) / volumes.sum()
    amounts = solids | dict(
        zip(lattices, scale * np.bincount(truss.regions, volumes, len(lattices)), strict=True)
    )
    densities = [
        getattr(getattr(models[key], "law", models[key]), "density", None) for key in amounts
    ]
    mass = None if None in densities else float(np.dot(np.array(densities), list(amounts.values())))
    return float(sum(amounts.values())), mass
