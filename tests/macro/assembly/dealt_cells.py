"""Run by test_dealing.py."""

from mpi4py import MPI

import numpy as np
import pytest
from dolfinx import fem, mesh

import dolfinx_lattice as dl
from dolfinx_lattice.macro.assembly import dealing

world = MPI.COMM_WORLD

for group in (2, 32):
    dealing._GROUP, count = group, [11, 0, 40][world.rank]
    deal = dealing.SharedDeal.even(world, count)
    rows = 1000.0 * world.rank + np.arange(2 * count).reshape(count, 2)
    hosted = deal.to_hosts(rows)
    assert np.array_equal(deal.to_homes(hosted), rows)
    everywhere = world.allgather(hosted)
    for point in range(count):
        host, place = deal.host_of(point, world.rank)
        assert np.array_equal(everywhere[host][place], rows[point])
    is_chosen = np.arange(count) % 5 < 2
    some, places = deal.only(is_chosen)
    assert np.array_equal(some.to_homes(hosted[places]), rows[is_chosen])
assert abs(len(hosted) - 17) <= 1


def totals(comm, size):
    """Of a graded, turned and heated lattice in a user's own space, through a reversal."""
    domain = mesh.create_unit_square(comm, *size, mesh.CellType.quadrilateral)
    u = fem.Function(fem.functionspace(domain, ("Lagrange", 2, (2,))))
    lattice = dl.Lattice(
        "x-braced",
        dl.VoceLaw(70000, 190, 2000, thermal_expansion=2e-5),
        size=0.01,
        diameter=lambda x: 0.001 * (1 + x[0]),
        angle=lambda x: 40 * x[1],
        joints="rigid",
    )
    fields = dl.LatticeFields(u, lattice, thickness=0.01)
    fields.set_temperature(lambda x: 50 * x[0])
    for factor in (0.01, -0.005):
        u.interpolate(lambda x, factor=factor: factor * np.array([x[0] ** 2, x[0] * x[1]]))
        fields.update()
        fields.commit()
    results, count = fields.results(), domain.topology.index_map(2).size_local
    middles = mesh.compute_midpoints(domain, 2, np.arange(count, dtype=np.int32))
    weights = 1 + middles @ [1.0, 7.0, 0.0]  # So that a value in the wrong element shows.
    found = [results[name].x.array[:count] for name in ("von_mises", "plastic_strain")]
    return comm.allreduce(np.array(found) @ weights)


for size in ((5, 4), (2, 1)):  # The second leaves a rank without elements.
    alone = totals(MPI.COMM_SELF, size)
    assert alone.min() > 0 and totals(world, size) == pytest.approx(alone, rel=1e-9)
