"""One closed surface, as binary STL."""

from pathlib import Path

import numpy as np

from dolfinx_lattice.design.export.shells import Shell
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.topology.outline import facet_normals

_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Of a strut with its share of the joints, by whether it is a wall.
_TRIANGLES = {False: 80, True: 20}


def require_small_stl(struts: float, are_walls: bool, max_megabytes: float) -> None:
    if (megabytes := struts * _TRIANGLES[are_walls] * _TRIANGLE.itemsize / 1e6) > max_megabytes:
        raise InputError(
            f"an STL file of about {struts:,.0f} struts would take about {megabytes:,.0f} MB, and "
            f"the limit is {max_megabytes:,g} MB. Write a .3mf file, which is far smaller, or "
            "raise the limit with --max-megabytes"
        )


def write_stl(shell: Shell, path: Path) -> None:
    records = np.zeros(len(shell.facets), _TRIANGLE)
    records["corners"], records["normal"] = shell.corners, facet_normals(shell.corners)
    with path.open("wb") as file:
        file.writelines(
            [b"dolfinx-lattice".ljust(80), len(records).to_bytes(4, "little"), records.data]
        )
