"""The elements' size, and the groups by which users find their way round a shape."""

from typing import Any

from dolfinx_lattice.meshfiles.limits import check_element_count

# About so many elements by default, by dimension.
_USUAL = {2: 2000, 3: 5000}
_ROUND_A_CIRCLE = 14


def set_size(gmsh: Any, dim: int, volume: float, surface: float, size: float | None) -> str:
    """Returns a note. In 2D, the `volume` is an area and the `surface` a length."""
    # The elements in a unit of volume for a size of 1, and those behind a unit of a thin wall.
    bulk, skin = (2.3, 0.5) if dim == 2 else (4.7, 3.5)
    counts = ((bulk * volume, dim), (skin * surface, dim - 1))
    usual = float(f"{max((own / _USUAL[dim]) ** (1 / power) for own, power in counts):.2g}")
    size = size or usual
    check_element_count(bulk * volume / size**dim, f"element_size = {size:g}")
    options = {
        "MeshSizeMax": size,
        "MeshSizeMin": min(size, usual) / 4,  # Lest small fillets take all the elements.
        "MeshSizeFromCurvature": _ROUND_A_CIRCLE,
        "MeshSizeFromPoints": 0,
        "MeshSizeExtendFromBoundary": 0,
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    return f"It was meshed with element_size = {size:g}, and finer at curves."


def add_groups(
    gmsh: Any, dim: int, regions: list[tuple[str, list[int]]], faces: list[list[int]] | None = None
) -> None:
    """Number the regions from 1, and likewise the `faces`, or else each face or 2D edge."""
    names = [name for name, _ in regions]
    for number, (name, tags) in enumerate(regions, start=1):
        is_usable = name and names.count(name) == 1 and not name.isdecimal()
        gmsh.model.addPhysicalGroup(dim, tags, number, name if is_usable else f"solid {number}")
    solids = [(dim, tag) for _, tags in regions for tag in tags]
    sides = {tag for _, tag in gmsh.model.getBoundary(solids, combined=False, oriented=False)}
    for number, tags in enumerate(faces or [[tag] for tag in sorted(sides)], start=1):
        name = f"{'face' if dim == 3 else 'edge'} {number}"
        gmsh.model.addPhysicalGroup(dim - 1, tags, number, name)
