"""Pull single cells as solids in CalculiX. Usage: python solid_cells.py OUT.csv [NAME ...]

It needs `ccx` on the path, and takes some minutes a cell. The box that is meshed is bounded by the
lattice's mirror planes, or along the load by whole periods.
"""

import csv
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import gmsh
import numpy as np

import dolfinx_lattice as dl

STRAINS = (0.0025, 0.005, 0.01, 0.015, 0.02, 0.03)
_DEPTH = 0.001  # CalculiX gives plane elements a depth, and thin ones are in plane stress.
_HALF, _ROOT = [0.5] * 3, np.sqrt(3)
# The cell, its struts' width, a turn about z in degrees, and the box's low corner and sides.
MODELS = {
    "cubic-bcc": (0.18, 0, [0] * 3, _HALF),
    "diamond": (0.21, 45, [0, 0, 0.125], [8**-0.5, 8**-0.5, 1]),
    "re-entrant-3d": (0.14, 0, [0, 0, 1 / _ROOT], [0.5, 0.5, _ROOT / 2]),
    "honeycomb": (0.2, 0, [0, 0.5], [_ROOT / 2, 1.5]),
    "re-entrant": (0.09, 0, [0, 1 / _ROOT], [0.5, _ROOT / 2]),
    "equilateral": (0.08, 0, [0, 0], [0.5, _ROOT / 2]),
}


def segments(cell, angle, low, high, margin):
    """The copies of the struts that come near the box."""
    turn = dl.Lattice(cell, dl.VoceLaw(1, 1), area=1, angle=angle).rotations_at(low[None])[0]
    for shift in product(range(-2, 3), repeat=cell.dim):
        for number, span in enumerate(cell.spans):
            start = cell.nodes[cell.struts[number, 0]]
            line = (start + shift @ cell.vectors + np.linspace(0, 1, 50)[:, None] * span) @ turn.T
            if ((line > low - margin) & (line < high + margin)).all(axis=1).any():
                yield number, np.pad(line[[0, -1]], ((0, 0), (0, 3 - cell.dim)))


def mesh(name):
    """Nodes, quadratic elements, the share of the box that they fill, and the box."""
    width, angle, low, sides = MODELS[name]
    cell, low, sides, occ = dl.load_cell(name), np.array(low), np.array(sides), gmsh.model.occ
    dim, radius, bodies, joints = cell.dim, width / 2, [], {}
    gmsh.clear()
    for number, (start, end) in segments(cell, angle, low, low + sides, radius):
        joints |= {tuple(point.round(6) + 0.0): point for point in (start, end)}
        if dim == 3:  # Cylinders of exactly one radius are tangent, which defeats the union.
            bodies.append(occ.addCylinder(*start, *end - start, radius * (1 + 1e-4 * (number % 7))))
            continue
        x, y, _ = end - start
        bodies.append(occ.addRectangle(start[0], start[1] - radius, 0, np.hypot(x, y), width))
        occ.rotate([(2, bodies[-1])], *start, 0, 0, 1, np.arctan2(y, x))
    for point in joints.values() if name.startswith("re-entrant") else ():  # The others hide it.
        size = 1.01 * radius
        bodies.append(occ.addSphere(*point, size) if dim == 3 else occ.addDisk(*point, size, size))
    box = occ.addBox(*low, *sides) if dim == 3 else occ.addRectangle(*low, 0, *sides)
    union = occ.fuse([(dim, bodies[0])], [(dim, body) for body in bodies[1:]])[0]
    metal = occ.intersect(union, [(dim, box)])[0]
    occ.synchronize()
    if name == "diamond":
        bottom, top = (
            [f for _, f in gmsh.model.getEntitiesInBoundingBox(-1, -1, z - 1e-4, 2, 2, z + 1e-4, 2)]
            for z in (low[2], low[2] + sides[2])
        )
        shift = np.eye(4) + sides[2] * np.outer([0, 0, 1, 0], [0, 0, 0, 1])
        gmsh.model.mesh.setPeriodic(2, top, bottom, shift.ravel())
    gmsh.option.setNumber("Mesh.MeshSizeMax", radius / (2.5 if dim == 3 else 6))
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.model.mesh.generate(dim)
    gmsh.model.mesh.setOrder(2)
    gmsh.model.mesh.optimize("HighOrder")
    numbers, points, _ = gmsh.model.mesh.getNodes()
    order = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8] if dim == 3 else range(6)
    elements = gmsh.model.mesh.getElements(dim)[2][0].reshape(-1, len(order))[:, order]
    density = sum(occ.getMass(*piece) for piece in metal) / sides.prod()
    return numbers, points.reshape(-1, 3), elements, density, low, sides


def deck(name, numbers, points, elements, low, sides):
    """Uniaxial stress along the last axis. One spare node moves all far faces."""
    dim, master = len(low), int(numbers.max()) + 1
    lines = [
        "*NODE",
        *(f"{n},{x:.12f},{y:.12f},{z:.12f}" for n, (x, y, z) in zip(numbers, points, strict=True)),
    ]
    lines += [f"{master},0,0,0", f"*ELEMENT,TYPE={'C3D10' if dim == 3 else 'CPS6'},ELSET=ALL"]
    lines += [",".join(map(str, [n, *nodes])) for n, nodes in enumerate(elements, start=1)]
    held, ties = [], []
    for axis in range(dim):
        near, far = (
            np.abs(points[:, axis] - x) < 1e-6 for x in (low[axis], low[axis] + sides[axis])
        )
        if name != "diamond" or axis < 2:
            held += [(n, axis + 1) for n in numbers[near]]
            ties += [[(n, axis + 1, 1), (master, axis + 1, -1)] for n in numbers[far]]
            continue
        taken = {*held, *(tie[0][:2] for tie in ties)}
        held.append((numbers[near][0], 3))
        for top, point in zip(numbers[far], points[far], strict=True):
            bottom = numbers[near][np.abs(points[near, :2] - point[:2]).sum(axis=1).argmin()]
            ties += [[(top, i, 1), (bottom, i, -1)] for i in (1, 2) if (top, i) not in taken]
            ties += [[(top, 3, 1), (bottom, 3, -1), (master, 3, -1)]]
    lines += ["*NSET,NSET=FAR", *map(str, numbers[far])]
    lines += ["*EQUATION", *(f"{len(tie)}\n{','.join(map(str, sum(tie, ())))}" for tie in ties)]
    lines += ["*MATERIAL,NAME=M", "*ELASTIC", "70000,0.3", "*PLASTIC", "190,0", "4190,2"]
    lines += ["*SOLID SECTION,ELSET=ALL,MATERIAL=M", *([str(_DEPTH)] if dim == 2 else [])]
    lines += ["*BOUNDARY", *(f"{n},{axis}" for n, axis in held)]
    for strain in (1e-5, *STRAINS):
        lines += [
            "*STEP",
            "*CONTROLS,PARAMETERS=TIME INCREMENTATION",
            "30,30,30,40,30",
        ]  # Be patient.
        lines += ["*STATIC", "1,1", "*BOUNDARY", f"{master},{dim},{dim},{strain * sides[-1]:.9e}"]
        lines += ["*NODE PRINT,NSET=FAR,TOTALS=ONLY,FREQUENCY=99", "RF", "*END STEP"]
    return "\n".join(lines) + "\n"


def pull(name):
    """Rows of the table: the first is the elastic one."""
    *nodes, density, low, sides = mesh(name)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cell.inp").write_text(deck(name, *nodes, low, sides))
        subprocess.run(["ccx", "cell"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        printed = Path(folder, "cell.dat").read_text().split("total force")[1:]
    area = sides[:-1].prod() * (_DEPTH if len(low) == 2 else 1)
    for strain, block in zip((1e-5, *STRAINS), printed, strict=True):
        stress = float(block.split()[-3:][len(low) - 1]) / area
        yield name, MODELS[name][0], f"{density:.6g}", strain, f"{stress:.6g}"


if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    with Path(sys.argv[1]).open("w", newline="", buffering=1) as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["cell", "width", "relative_density", "strain", "stress"])
        for name in sys.argv[2:] or MODELS:
            table.writerows(pull(name))
