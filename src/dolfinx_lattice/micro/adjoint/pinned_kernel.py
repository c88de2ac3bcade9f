"""The adjoint of a pinned cell's step: a linear cell whose struts are prestressed by the memory."""

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.adjoint.laws import Nudges, Response, remembered_stress, step_back
from dolfinx_lattice.micro.kernel.algebra import eliminate, multiply, substitute
from dolfinx_lattice.micro.kernel.lanes import WIDTH, spread, where
from dolfinx_lattice.micro.kernel.layout import Cell, Law
from dolfinx_lattice.micro.kernel.memory import gather, items, rows, scatter
from dolfinx_lattice.micro.kernel.newton import LEAST_MODULUS
from dolfinx_lattice.micro.kernel.response import prepare, respond
from dolfinx_lattice.micro.kernel.workspace import divide


def reverse_cells(
    cell: Cell,
    law: Law,
    nudges: Nudges,
    committed: FloatArray,
    trial: FloatArray,
    volumes: FloatArray,
    memory: FloatArray,
    strain: FloatArray,
    stress: FloatArray,
    scratch: FloatArray,
    spare: FloatArray,
) -> int:
    """Fill `stress` for no adjoint strain, or if that is empty, step back at `strain`. Return -1.

    Args:
        committed: The state before the step, shape `(blocks, rows, WIDTH)`.
        trial: That after it.
        volumes: Of each point's metal, shape `(blocks, 1, WIDTH)`; 0 in spare lanes.
        memory: Shape `(blocks, variables * m, WIDTH)`.
        strain: Shape `(n, k)`, or empty.
        stress: For a density of 1, shape `(blocks * WIDTH, k)`, or empty.
        spare: Three rows for each strut.
    """
    work, m, q, k = divide(cell, scratch), cell.m, cell.q, cell.k
    prestress, own, total = rows(spare, 0), rows(spare, m), rows(spare, 2 * m)
    for block in range(len(committed)):
        old = rows(committed, block * committed.shape[1])
        new = rows(trial, block * trial.shape[1])
        past, volume = rows(memory, block * memory.shape[1]), rows(volumes, block)[0]
        first = block * WIDTH
        count = min(WIDTH, len(strain) - first)
        at = Response(m, work.strain, rows(old, q + k), rows(new, q + k), work.stress, work.modulus)
        multiply(cell, 0, m, new, work.strain)
        prepare(law, m, work, at.old)
        respond(law, m, work, work.strain, at.old, at.new, work.stress)
        remembered_stress(law, nudges, at, past, prestress)
        inverse = where(volume > 0.0, 1.0 / volume, 0.0)
        for s in range(m):
            prestress[s] = prestress[s] * inverse * (1 / cell.v[s])
        for i in range(q + k):
            work.step[i] = spread(0.0)
        for i in range(k if len(strain) else 0):
            work.step[q + i] = gather(items(strain), first * k + i, k, count)
        for is_balanced in range(0 if q else 1, 2):
            multiply(cell, 0, m, work.step, own)
            for s in range(m):
                total[s] = prestress[s] + work.modulus[s] * own[s]
            if not is_balanced:
                eliminate(cell, work, q, spread(LEAST_MODULUS * law.young_modulus))
                multiply(cell, m, q, total, work.force)
                substitute(cell, work, q, work.force)
                for i in range(q):
                    work.step[i] = -work.force[i]
        if len(stress):
            multiply(cell, m + q, k, total, work.vector)
            for i in range(k):
                scatter(work.vector[i], items(stress), first * k + i, k, WIDTH)
        else:
            for s in range(m):
                own[s] = own[s] * volume * cell.v[s]
            step_back(law, nudges, at, own, past)
    return -1
