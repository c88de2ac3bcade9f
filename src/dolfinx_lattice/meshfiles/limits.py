"""Files and gmsh's meshes pass through the memory of one rank."""

from dolfinx_lattice.errors import InputError

MAX_SERIAL_ELEMENTS = 5_000_000


def check_element_count(count: float, cause: str, limit: int = MAX_SERIAL_ELEMENTS) -> None:
    if count > limit:
        raise InputError(f"{cause} gives {count:,.0f} elements, and the limit is {limit:,}")
