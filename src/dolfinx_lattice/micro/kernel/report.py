"""The kernel that takes a committed state to results."""

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.micro.kernel.algebra import multiply
from dolfinx_lattice.micro.kernel.lanes import Lanes, Rows, larger, spread, where
from dolfinx_lattice.micro.kernel.layout import Cell, Law
from dolfinx_lattice.micro.kernel.memory import rows
from dolfinx_lattice.micro.kernel.response import prepare, respond
from dolfinx_lattice.micro.kernel.workspace import divide
from dolfinx_lattice.runtime.compiling import inlined

FIELDS = ("plastic_strain", "yielded_share", "buckling_ratio", "strut_strain")
STRUT_RESULTS = (
    "strain",
    "stress",
    "plastic_strain",
    "accumulated_plastic_strain",
    "buckling_ratio",
)

# A strut with no hardening buckles as it yields. This keeps its ratio finite.
LEAST_BUCKLING_MODULUS = 1e-6
# A change of strain, beside the strain, that is more than rounding and too small to matter.
_NUDGE = 1e-8


@inlined
def plastic_strains(
    law: Law, m: int, state: Rows, strain: Lanes, stress: Lanes
) -> tuple[Lanes, Lanes]:
    """The plastic strain and its accumulated size. The `state` variables lie `m` rows apart."""
    if law.plastic >= 0:
        plastic = state[law.plastic * m]
    else:
        plastic = strain - stress * (1 / law.young_modulus)
        plastic = where(abs(plastic) > _NUDGE * abs(strain), plastic, 0.0)
    return plastic, state[law.accumulated * m] if law.accumulated >= 0 else abs(plastic)


@inlined
def compressed_further(law: Law, strain: Lanes, stress: Lanes) -> Lanes:
    """The strain at which to ask for the modulus that buckling depends on."""
    size = abs(strain) + abs(stress) * (1 / law.young_modulus)
    return strain - where(stress < 0.0, _NUDGE * size, 0.0)


def report_blocks(
    cell: Cell,
    law: Law,
    committed: FloatArray,
    counts: FloatArray,
    slenderness: FloatArray,
    fields: FloatArray,
    struts: FloatArray,
    scratch: FloatArray,
    start: int,
    stop: int,
) -> int:
    """Find the results of the blocks from `start` to before `stop`. Return -1, for none fails.

    Args:
        committed: The state, shape `(blocks, rows, WIDTH)`.
        counts: How many of the cell's struts each strut stands for, shape `(m,)`.
        slenderness: Takes each strut's stress over its modulus to its buckling ratio.
        fields: Filled with the `FIELDS`, but the number of yielded struts for their share, shape
            `(4, blocks, WIDTH)`.
        struts: Filled with the last block's `STRUT_RESULTS`, the buckling ratio for a
            slenderness of 1, shape `(5, m, WIDTH)`. Or empty.
    """
    work = divide(cell, scratch)
    m, E, blocks = cell.m, law.young_modulus, len(committed)
    for block in range(start, stop):
        unknowns = rows(committed, block * committed.shape[1])
        state = rows(unknowns, cell.q + cell.k)
        multiply(cell, 0, m, unknowns, work.strain)
        prepare(law, m, work, state)
        respond(law, m, work, work.strain, state, work.matrix, work.stress)
        for s in range(m):
            work.spare[s] = compressed_further(law, work.strain[s], work.stress[s])
        respond(law, m, work, work.spare, state, work.matrix, work.spare)

        most_plastic = yielded = most_buckled = most_strained = spread(0.0)
        for s in range(m):
            strain, stress = work.strain[s], work.stress[s]
            plastic, accumulated = plastic_strains(law, m, rows(state, s), strain, stress)
            load = where(stress < 0.0, -stress, 0.0) / larger(
                work.modulus[s], LEAST_BUCKLING_MODULUS * E
            )
            most_plastic = larger(most_plastic, accumulated)
            yielded += where(accumulated > 0.0, counts[s], 0.0)
            most_buckled = larger(most_buckled, load * slenderness[s])
            most_strained = larger(most_strained, abs(strain))
            if len(struts):
                out = rows(struts, s)
                out[0], out[m], out[2 * m] = strain, stress, plastic
                out[3 * m], out[4 * m] = accumulated, load
        if len(fields):
            out = rows(fields, block)
            out[0], out[blocks] = most_plastic, yielded
            out[2 * blocks], out[3 * blocks] = most_buckled, most_strained
    return -1
