"""Small problems that several tests share."""

import tomllib
from pathlib import Path

from mpi4py import MPI

import numpy as np
from dolfinx import mesh

import dolfinx_lattice as dl
from support import CASES

ALLOY = dl.VoceLaw(70000, 190, 16000, 90, 13.5)
PERFECT = dl.VoceLaw(70000, 190)
SIDES = [("left", "right"), ("bottom", "top"), ("back", "front")]
ELEMENTS = [
    (element, degree)
    for element in ("triangle", "quadrilateral", "tetrahedron", "hexahedron")
    for degree in (1, 2)
]


def distorted_part(element, divisions=3):
    """A unit square or cube with its sides named, whose nodes are shifted within those sides."""
    dim = 2 if element in ("triangle", "quadrilateral") else 3

    def shifted(x):
        shift = np.random.default_rng(1).uniform(-0.2, 0.2, x.shape) / divisions
        return x + shift * ((x > 1e-9) & (x < 1 - 1e-9))

    return mapped_part(element, [divisions] * dim, shifted)


def mapped_part(element, divisions, place):
    """A unit square or cube with its sides named, whose nodes `place` moves. It may curve."""
    dim = len(divisions)
    create = mesh.create_unit_square if dim == 2 else mesh.create_unit_cube
    part = dl.Part.from_tags(create(MPI.COMM_WORLD, *divisions, mesh.CellType[element]))
    for axis, (low, high) in zip("xyz"[:dim], SIDES, strict=False):
        part.add_boundary(low, **{axis: 0})
        part.add_boundary(high, **{axis: 1})
    x = part.mesh.geometry.x[:, :dim]
    x[:] = place(x)
    return part


def last_values(problem, path=(0, 1), steps=1):
    return list(problem.steps(dl.LoadPath(path, steps)))[-1].values


def rollers(dim):
    held = [dl.Displacement("left", x=0), dl.Displacement("bottom", y=0)]
    return held + [dl.Displacement("back", z=0)] * (dim == 3)


def beam(material=None, elements=(30, 6), comm=None, **options):
    """The problem of the case `beam-x-braced-240`."""
    return dl.LatticeProblem(
        dl.rectangle((240, 48), elements, comm=comm),
        material or dl.Lattice("x-braced", ALLOY, area=0.1),
        [dl.Displacement("left", x=0, y=0), dl.Displacement("right", x=0, y=4.8)],
        **options,
    )


def column(problem, name, path=(0, 1), steps=20):
    return np.array([step.values[name] for step in problem.steps(dl.LoadPath(path, steps))])


def stresses(problem):
    return problem._system.fields.stress


def edited_case(folder, name, *changes, add=""):
    """A copy of a case, with each (old, new) of `changes` replaced and `add` appended."""
    text = (CASES / f"{name}.toml").read_text().replace("../cells", str(CASES.parent / "cells"))
    text = text.replace('file = "', f'file = "{CASES}/')
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    tomllib.loads(text + add)
    path = Path(folder) / "case.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text + add, encoding="utf-8")
    return path


def clamp(on, dim, **moved):
    return dl.Displacement(on, **dict.fromkeys("xyz"[:dim], 0.0) | moved)
