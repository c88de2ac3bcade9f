"""The kernels that advance the fibres' history, and that read results from it."""

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.kernel.algebra import multiply
from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work, divide
from dolfinx_lattice.micro.kernel.frame.sections import (
    apply,
    forget_law,
    history_of,
    largest,
    respond_fibres,
    state_change,
    strain_fibres,
)
from dolfinx_lattice.micro.kernel.frame.update import Batch, block_count, block_of
from dolfinx_lattice.micro.kernel.lanes import Lanes, Rows, bits, larger, spread, where
from dolfinx_lattice.micro.kernel.layout import Law
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.micro.kernel.report import compressed_further, plastic_strains
from dolfinx_lattice.runtime.compiling import inlined

# The first three are means over the strut, and the next three the largest of its fibres'.
STRUT_RESULTS = (
    "stress",
    "strain",
    "plastic_strain",
    "accumulated_plastic_strain",
    "peak_stress",
    "peak_strain",
    "yielded_start",
    "yielded_end",
    "modulus",
)


def commit_frames(
    frame: Frame, law: Law, batch: Batch, scratch: FloatArray, offsets: IntArray
) -> int:
    """Bring the history of a batch to its trial unknowns. Return -1, for none fails.

    A trial history is never stored, which halves the memory.
    """
    work = divide(scratch, offsets)
    for block in range(block_count(batch)):
        strains = rows(block_of(batch.trial, block), frame.k + frame.n)
        forget_law(frame, work)
        for section in range(frame.sections):
            history = history_of(frame, block_of(batch.history, block), section)
            is_plain = strain_fibres(frame, work, rows(strains, section * frame.c), history)
            if bits(~is_plain):
                respond_fibres(frame, law, work, section, history)
                changed = ~is_plain & (state_change(frame, work, history) > 0.0)
                history[0] = where(changed, 1.0, history[0])
                for i in range(frame.variables * frame.f):
                    history[1 + i] = where(changed, work.state[i], history[1 + i])
    return -1


@inlined
def _read_section(
    frame: Frame, law: Law, work: Work, section: int, history: Rows, is_middle: bool
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """At `work.strain`: the mean and the largest plastic strain, the largest stress, the share that
    has yielded, and in a strut's middle the mean modulus under further compression.
    """
    mean = most = share = modulus = spread(0.0)
    if not law.address and not bits(history[0] > 0.0):
        E = law.young_modulus
        return mean, most, E * largest(frame.f, work.strain), share, spread(E)
    respond_fibres(frame, law, work, section, history)
    peak = largest(frame.f, work.stress)
    for i in range(frame.f):
        own = rows(history, 1 + i)
        plastic, accumulated = plastic_strains(law, frame.f, own, work.strain[i], work.stress[i])
        mean, most = mean + frame.sums[0, i] * plastic, larger(most, accumulated)
        share += where(accumulated > 0.0, frame.sums[0, i], 0.0)
    if is_middle:
        for i in range(frame.f):
            work.strain[i] = compressed_further(law, work.strain[i], work.stress[i])
        respond_fibres(frame, law, work, section, history)
        for i in range(frame.f):
            modulus += frame.sums[0, i] * work.modulus[i]
    return mean, most, peak, share, modulus


def report_frames(
    frame: Frame,
    law: Law,
    batch: Batch,
    results: FloatArray,
    scratch: FloatArray,
    offsets: IntArray,
) -> int:
    """Fill `results`, shape `(blocks, STRUT_RESULTS * m, WIDTH)`. Return -1, for none fails."""
    work, m = divide(scratch, offsets), frame.m
    for block in range(block_count(batch)):
        z = rows(block_of(batch.committed, block), frame.k)
        # A strut's axial stress needs no width.
        multiply(frame, 0, m * frame.forces, z, work.load)
        forget_law(frame, work)
        for strut in range(m):
            out = rows(block_of(results, block), strut)
            for i in range(len(STRUT_RESULTS)):
                out[i * m] = spread(0.0)
            out[0] = work.load[strut * frame.forces]
            for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
                place, weight = frame.stations[section, 0], frame.stations[section, 1]
                strain = rows(z, frame.n + section * frame.c)
                apply(frame.fibres, strain, work.strain)
                out[m] += weight * strain[0]
                out[5 * m] = larger(out[5 * m], largest(frame.f, work.strain))
                history = history_of(frame, block_of(batch.history, block), section)
                is_middle = place == 0 and frame.struts[strut, 0] > 0
                found = _read_section(frame, law, work, section, history, is_middle)
                out[2 * m] += weight * found[0]
                out[3 * m], out[4 * m] = larger(out[3 * m], found[1]), larger(out[4 * m], found[2])
                if place == -0.5:
                    out[6 * m] = found[3]
                out[7 * m] = found[3]  # The last section's stays.
                if is_middle:
                    out[8 * m] = found[4]
    return -1


def weakest_modes(modes: FloatArray, loads: FloatArray, ratios: FloatArray) -> int:
    """Fill `ratios` with the largest of 0 and `modes @ loads`. Return -1, for none fails."""
    for block in range(len(loads)):
        own, most = block_of(loads, block), spread(0.0)
        for mode in range(len(modes)):
            total, shares = spread(0.0), items(modes[mode])
            for strut in range(modes.shape[1]):
                total += shares[strut] * own[strut]
            most = larger(most, total)
        block_of(ratios, block)[0] = most
    return -1
