"""Round struts in 3MF's beam-lattice extension, and the rest of the metal as triangles."""

from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.design.export import booleans
from dolfinx_lattice.design.export.metal import Metal
from dolfinx_lattice.design.export.shells import Shell
from dolfinx_lattice.design.export.target import UNITS
from dolfinx_lattice.runtime.environment import import_for_design

_BEAM = np.dtype([("ends", "<u4", 2), ("radii", "<f8", 2), ("caps", "<i4", 2)])


def write_3mf(metal: Metal, trim: bool, unit: str, path: Path) -> None:
    """One object, whose components overlap where they are joined."""
    lib3mf = import_for_design("lib3mf")
    wrapper = lib3mf.get_wrapper()
    model, components = wrapper.CreateModel(), []
    model.SetUnit(lib3mf.ModelUnit(UNITS.index(unit)))
    if not metal.is_wall.all():
        # An object may refer only to those before it.
        bounds = _add_mesh(model, "outline", _surface(booleans.bounds_of(metal))) if trim else None
        components.append(_add_struts(model, metal, bounds))
    if not (rest := booleans.union(metal, trim, with_round_struts=False)).is_empty():
        components.append(
            _add_mesh(model, "walls" if metal.is_wall.any() else "solids", _surface(rest))
        )
    whole, still = components[0], wrapper.GetIdentityTransform()
    if len(components) > 1:
        whole = model.AddComponentsObject()
        whole.SetName("part")
        for own in components:
            whole.AddComponent(own, still)
    model.AddBuildItem(whole, still)
    writer = model.QueryWriter("3mf")
    # Enough for 32-bit coordinates, and for four digits of the thinnest strut.
    finest = min(np.abs(metal.part.points).max() * 2.0**-25, 1e-4 * metal.widths.min())
    writer.SetDecimalPrecision(int(np.clip(np.ceil(-np.log10(finest)), 1, 16)))
    try:
        writer.WriteToFile(str(path))
    except lib3mf.ELib3MFException as error:
        raise OSError(str(error)) from None


def _surface(solid: Any) -> Shell:
    return booleans.in_single_precision(booleans.shell_of(solid))


def _add_struts(model: Any, metal: Metal, bounds: Any) -> Any:
    lib3mf = import_for_design("lib3mf")
    used, ends = np.unique(metal.truss.struts[~metal.is_wall], return_inverse=True)
    joints = Shell(metal.in_space(metal.truss.points[used]), np.empty((0, 3), dtype=np.int64))
    struts = _add_mesh(model, "struts", joints)
    beams = np.empty(ends.size // 2, _BEAM)
    beams["ends"], beams["radii"] = ends.reshape(-1, 2), metal.widths[~metal.is_wall, None]
    beams["caps"] = int(lib3mf.BeamLatticeCapMode.Sphere)
    lattice = struts.BeamLattice()
    lattice.SetMinLength(1e-3 * beams["radii"].min())
    lattice.SetBeams((lib3mf.Beam * len(beams)).from_buffer(beams))
    if bounds is not None:
        lattice.SetClipping(lib3mf.BeamLatticeClipMode.Inside, bounds.GetUniqueResourceID())
    return struts


def _add_mesh(model: Any, name: str, shell: Shell) -> Any:
    lib3mf, mesh = import_for_design("lib3mf"), model.AddMeshObject()
    mesh.SetName(name)
    points, facets = shell.points.astype("<f4", order="C"), shell.facets.astype("<u4", order="C")
    mesh.SetGeometry(
        (lib3mf.Position * len(points)).from_buffer(points),
        (lib3mf.Triangle * len(facets)).from_buffer(facets),
    )
    return mesh
