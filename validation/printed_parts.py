"""Whole small lattices meshed as the solids that a printer makes, against `dns`."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from models import Model
from report import Report, percent
from runs import Runs
from sizes import Sizes

import dolfinx_lattice as dl

MODULUS, NU = 70000.0, 0.3
# The struts' width, the block's size in cells, and how its right end is moved.
BLOCKS = {
    "square": (0.2, (4, 2), "y"),
    "x-braced": (0.12, (3, 1), "y"),
    "bcc": (0.22, (2, 1, 1), "x"),
    "cubic": (0.3, (2, 1, 1), "y"),
}


def _ends(cell: str) -> list[dl.Displacement]:
    _, size, moved = BLOCKS[cell]
    held = dict.fromkeys("xyz"[: len(size)], 0.0)
    return [dl.Displacement("left", **held), dl.Displacement("right", **held | {moved: 1e-4})]


def beams(cell: str, joints: str) -> Model:
    width, size, _ = BLOCKS[cell]
    part = (dl.rectangle if len(size) == 2 else dl.box)(size, (1,) * len(size))
    section = {"wall" if len(size) == 2 else "diameter": width}
    lattice = dl.Lattice(cell, dl.VoceLaw(MODULUS, 190.0), joints=joints, **section)
    return dl.LatticeProblem(part, lattice, _ends(cell)), dl.LoadPath([0, 1], 1)


def solid(cell: str) -> Model:
    """Every strut in the block is whole, but the two clamps cut through the end joints."""
    (width, size, _), unit = BLOCKS[cell], dl.load_cell(cell)
    dim, radius, lines, joints = unit.dim, width / 2, [], set()
    for shift, (strut, span) in product(
        product(range(-1, 5), repeat=dim), zip(unit.struts, unit.spans, strict=True)
    ):
        start = unit.nodes[strut[0]] + shift @ unit.vectors
        if all(
            ((end >= -1e-9) & (end <= np.add(size, 1e-9))).all() for end in (start, start + span)
        ):
            joints |= {tuple(start), tuple(start + span)}
            number, (x, y, *_) = len(lines) + 1, start
            if dim == 3:  # Cylinders of exactly one radius are tangent, which defeats the union.
                lines.append(
                    f"Cylinder({number}) = "
                    f"{_row(*start, *span, radius * (1 + 1e-4 * (number % 7)))};"
                )
            else:
                turn = f"Rotate {{{{0, 0, 1}}, {_row(x, y, 0)}, {np.arctan2(span[1], span[0])}}}"
                box = _row(x, y - radius, 0, np.linalg.norm(span), width)
                lines.append(f"Rectangle({number}) = {box}; {turn} {{ Surface{{{number}}}; }}")
    for joint in sorted(joints):
        shape, centre = ("Sphere", joint) if dim == 3 else ("Disk", (*joint, 0))
        lines.append(f"{shape}({len(lines) + 1}) = {_row(*centre, 1.02 * radius)};")
    kind, count = "Volume" if dim == 3 else "Surface", len(lines)
    between = (
        "Box(9000) = {{0, -1, -1, {}, 9, 9}};"
        if dim == 3
        else "Rectangle(9000) = {{0, -1, 0, {}, 9}};"
    )
    lines += [
        f"BooleanUnion(8000) = {{ {kind}{{1}}; Delete; }}{{ {kind}{{2:{count}}}; Delete; }};",
        between.format(size[0]),
        f"BooleanIntersection{{ {kind}{{8000}}; Delete; }}{{ {kind}{{9000}}; Delete; }}",
        f"Mesh.MeshSizeMax = {radius / (2 if dim == 3 else 5)}; Mesh.MeshSizeExtendFromBoundary = "
        f"0;",
    ]
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "solid.geo")
        script.write_text('SetFactory("OpenCASCADE");\n' + "\n".join(lines) + "\n")
        part = dl.read_mesh(script, degree=2)
    part.add_boundary("left", x=0)
    part.add_boundary("right", x=size[0])
    return dl.LatticeProblem(part, dl.Elastic(MODULUS, NU), _ends(cell), degree=2), dl.LoadPath(
        [0, 1], 1
    )


def write(runs: Runs, sizes: Sizes, report: Report) -> None:
    rows = []
    for cell in list(BLOCKS)[: sizes.printed_parts]:
        (width, size, moved), truth = BLOCKS[cell], runs(solid, cell)["work"][-1]
        found = [runs(beams, cell, joints, dns="full")["work"][-1] for joints in ("rigid", "fused")]
        load = "along" if moved == "x" else "across"
        rows.append(
            [cell, width, " × ".join(map(str, size)), load, *(percent(own, truth) for own in found)]
        )
    header = ["cell", "width", "cells", "end moved", "rigid", "fused"]
    report.table("Printed parts: the stiffness of `dns` above that of the solid (%)", header, rows)


def _row(*values: float) -> str:
    return "{" + ", ".join(f"{value:.12g}" for value in values) + "}"
