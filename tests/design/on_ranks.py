"""Saves gradients of designs of which some ranks own no lattice, or no solid."""

import sys

from mpi4py import MPI

import numpy as np

import dolfinx_lattice as dl
from design.designs import CYCLE, VOCE, problem, soft_solid


def gradients():
    found = []
    for arguments, keys in [(["x-braced"], {}), (["honeycomb", VOCE, "fused"], {"wall": 0.02})]:
        given = problem(*arguments, solid=soft_solid("strain"), **keys)
        design = dl.Design(given, dl.LoadPath(CYCLE.path, 1), ["diameter", "yield_stress"])
        trial = design.solve(design.start * np.append(1 + 0.2 * design.centres[:, 0], 1))
        found += [
            trial.gradient(name) for name in ("work", "inner_uy", "left_fy", "plastic_strain")
        ]
    return np.array(found)


if __name__ == "__main__":
    whole = gradients()
    if MPI.COMM_WORLD.rank == 0:
        np.save(sys.argv[1], whole)
