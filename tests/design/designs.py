"""Small designs that yield back and forth, under every kind of load."""

import dataclasses

import numpy as np

import dolfinx_lattice as dl
from parts import mapped_part

METAL = {"density": 2.0, "thermal_expansion": 1e-5}
VOCE = dl.VoceLaw(70000, 190, 16000, 90, 135, **METAL)
TABLE = dl.TableLaw(70000, [[0, 190], [0.003, 270], [0.01, 380], [0.2, 900]], 3000, **METAL)
CYCLE = dl.LoadPath([0, 1, -0.7, 0.3], 2)
TIGHT = dl.SolverOptions(tolerance=1e-12)


def ludwik(strain, plastic_strain, accumulated_plastic_strain, *, E, start, K, n):
    trial = E * (strain - plastic_strain)
    reached, flow, slope = accumulated_plastic_strain, 0.0, 0.0
    if abs(trial) <= (start + K * (reached + 1e-3) ** n) * (1 + 1e-12):
        return trial, E, plastic_strain, reached
    for _ in range(30):
        slope = n * K * (reached + flow + 1e-3) ** (n - 1)
        flow += (abs(trial) - E * flow - start - K * (reached + flow + 1e-3) ** n) / (E + slope)
    plastic_strain += flow * np.sign(trial)
    return E * (strain - plastic_strain), E * slope / (E + slope), plastic_strain, reached + flow


def own_law():
    return dl.StrutLaw(ludwik, E=70000, start=150, K=900, n=0.5, **METAL)


def halves(part):
    """The part with the regions "core" and "skin"."""
    from dolfinx import mesh

    dim = part.mesh.topology.dim
    elements = np.arange(part.mesh.topology.index_map(dim).size_local, dtype=np.int32)
    middles = mesh.compute_midpoints(part.mesh, dim, elements)
    tags = mesh.meshtags(part.mesh, dim, elements, (1 + (middles[:, 1] > 0.6)).astype(np.int32))
    tagged = dl.Part.from_tags(part.mesh, cell_tags=tags)
    tagged.groups += [own for own in part.groups if own.dim < dim]
    return tagged


def problem(
    cell,
    law=VOCE,
    joints="pinned",
    element="quadrilateral",
    solid=None,
    degree=1,
    solver=TIGHT,
    **keys,
):
    """A unit square or cube, moved by a grip, pressed, heated and weighed down."""
    dim = 2 if element in ("triangle", "quadrilateral") else 3
    part = mapped_part(
        element, [5 - dim] * dim, lambda x: x + 0.3 * x * (1 - x) * np.sin(5 * np.roll(x, 1, 1))
    )
    keys = keys or {"diameter": 0.014}
    lattice = dl.Lattice(cell, law, size=0.1, joints=joints, **keys)
    layer = {"thickness": 0.1} if dim == 2 else {}
    stiffness = np.linalg.eigvalsh(
        dl.Lattice(
            cell, law, size=0.1, joints=joints, **{k: v for k, v in keys.items() if k != "angle"}
        ).stiffness(**layer)
    )[0]
    load = 2e-3 * stiffness
    conditions = [
        dl.Displacement("left", **dict.fromkeys("xyz"[:dim], 0.0)),
        dl.Rigid("right", y=0.03 if joints == "pinned" else 0.06, fx=0.1 * load),
        dl.Pressure("top", load, path=[0, 0.5, 1, 1]),
        dl.Traction("bottom", x=load),
        dl.Gravity(y=-20 * load),
        dl.Temperature(50.0, path=[0, 1, 1, 0]),
    ]
    materials = lattice if solid is None else {1: lattice, 2: solid}
    return dl.LatticeProblem(
        part if solid is None else halves(part),
        materials,
        conditions,
        degree=degree,
        probes={"inner": [0.6, 0.3, 0.4][:dim]},
        solver=solver,
        **layer,
    )


def soft_solid(plane="stress"):
    return dl.VonMises(
        dataclasses.replace(
            VOCE, young_modulus=3000, yield_stress=9, kinematic_modulus=300, saturation_stress=4
        ),
        plane,
    )


RESULTS = [
    ("work", -1),
    ("work", 3),
    ("compliance", 2),
    ("left_fy", -1),
    ("right_fy", 4),
    ("right_ux", -1),
    ("right_rz", 3),
    ("inner_uy", -1),
    ("top_mean_un", 5),
    ("bottom_mean_ux", -1),
    ("mass", -1),
    ("plastic_strain", -1),
    ("displacement", -1),
]


def errors(design, results=RESULTS, nudge=1e-6, scatter=0.15):
    """Of each gradient against a central difference along a random direction, and the trial."""
    random = np.random.default_rng(5)
    x = design.start * (1 + scatter * random.uniform(-1, 1, len(design.start)))
    step = nudge * x * random.normal(size=len(x))
    trial, up, down = (design.solve(own) for own in (x, x + step, x - step))
    found = {}
    for result in results:
        gradient, change = trial.gradient(*result), (up.value(*result) - down.value(*result)) / 2
        found[result] = abs(gradient @ step - change) / (np.linalg.norm(gradient * step) or 1.0)
    return found, trial
