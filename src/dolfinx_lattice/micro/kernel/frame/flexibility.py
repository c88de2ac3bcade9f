"""The cell's flexibility in its states of force, summed from those of its sections."""

from dolfinx_lattice.micro.kernel.algebra import factorize, substitute
from dolfinx_lattice.micro.kernel.frame.layout import Frame, Work
from dolfinx_lattice.micro.kernel.frame.sections import invert_section, mark_plain
from dolfinx_lattice.micro.kernel.lanes import Lanes, Mask, Rows, bits, larger, smaller, spread
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.micro.reduction.frame import LEAST_FREE
from dolfinx_lattice.runtime.compiling import inlined, subroutine


@inlined
def load_struts(frame: Frame, work: Work, z: Rows) -> None:
    """Fill `work.load` with the stresses in the struts' middles."""
    starts, columns = items(frame.starts), items(frame.columns)
    for row in range(frame.m * frame.forces):
        total = spread(0.0)
        for at in range(starts[row], starts[row + 1]):
            total += work.values[at] * z[columns[at]]
        work.load[row] = total


@inlined
def demand(frame: Frame, work: Work, strut: int, section: int, component: int) -> Lanes:
    """The stress that `work.load` asks of a section."""
    load = rows(work.load, strut * frame.forces + component)
    return (
        load[0] + work.arm[section] * load[frame.bends] if 0 < component <= frame.bends else load[0]
    )


@inlined
def _sum_strut(frame: Frame, work: Work, strut: int) -> None:
    """Fill `work.square` with a strut's flexibility in its loads."""
    c, size, bends, F = frame.c, frame.forces, frame.bends, work.square
    for i in range(size * size):
        F[i] = spread(0.0)
    for i in range(size):
        F[i * size + i] = work.volume[strut] * items(frame.components)[3 * i + 1]
    for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
        matrix, weight = rows(work.section_matrix, section * c * c), work.weight[section]
        arm = work.arm[section]
        for i in range(c):
            for j in range(c):
                F[i * size + j] += weight * matrix[i * c + j]
        for i in range(1, 1 + bends):
            for j in range(c):
                entry = weight * arm * matrix[i * c + j]
                F[(i + bends) * size + j] += entry
                F[j * size + i + bends] += entry
            for j in range(1, 1 + bends):
                F[(i + bends) * size + j + bends] += weight * arm * arm * matrix[i * c + j]


@subroutine
def factorize_cell(frame: Frame, work: Work, floor: Lanes, convex: Mask, size: int) -> None:
    """Invert the sections, and factorize the flexibility.

    If `size` is `n + k`, the last rows then hold the tangent's negative.
    """
    n, forces, H, offsets = frame.n, frame.forces, work.matrix, items(frame.offsets)
    starts, columns, values = items(frame.starts), items(frame.columns), work.values
    for section in range(frame.sections):
        invert_section(frame, work, section, floor, convex)
    for entry in range(offsets[size - 1] + size):
        H[entry] = spread(0.0)
    joints, width, inverse = items(frame.joints), work.width[0], 1.0 / work.width[0]
    for entry in range(len(frame.joints)):
        H[entry] = (
            joints[3 * entry] * width + joints[3 * entry + 1] + joints[3 * entry + 2] * inverse
        )
    for i in range(n, size):
        for j in range(n):
            H[offsets[i] + j] = spread(frame.work[i - n, j])

    for strut in range(frame.m):
        _sum_strut(frame, work, strut)
        first = strut * forces
        for i in range(first, first + forces):
            if starts[i] == starts[i + 1]:
                continue
            for column in range(n):
                work.vector[column] = spread(0.0)
            for j in range(first, first + forces):
                entry = work.square[(i - first) * forces + j - first]
                for at in range(starts[j], starts[j + 1]):
                    work.vector[columns[at]] += values[at] * entry
            for at in range(starts[i], starts[i + 1]):
                row = rows(H, offsets[columns[at]])
                for column in range(columns[at] + 1):
                    row[column] += values[at] * work.vector[column]
    factorize(frame, work, n, size)


@inlined
def read_tangent(frame: Frame, work: Work, tangent: Rows) -> None:
    n, k = frame.n, frame.k
    for i in range(k):
        for j in range(i + 1):
            tangent[i * k + j] = tangent[j * k + i] = -work.matrix[frame.offsets[n + i] + n + j]


@subroutine
def shape_struts(frame: Frame, work: Work, width: Lanes) -> None:
    """Fill the loads' `values`, and the pieces' volumes and arms."""
    work.width[0], inverse = width, 1.0 / width
    for at in range(len(frame.values)):
        work.values[at] = frame.values[at] + frame.values_over_width[at] * inverse
    for strut in range(frame.m):
        given = items(frame.struts[strut])
        whole, area, radius, first, last = given[0], given[1], given[2], given[4], given[5]
        length = larger(whole - width * (first + last), LEAST_FREE * whole)
        play = 0.5 * larger(whole - length, 0.0)
        middle = smaller(larger(0.5 * width * (first - last), -play), play)
        work.volume[strut] = given[3] * area * length
        for section in range(frame.bounds[strut], frame.bounds[strut + 1]):
            work.arm[section] = (middle + length * frame.stations[section, 0]) / (width * radius)
            work.weight[section] = work.volume[strut] * frame.stations[section, 1]


@subroutine
def set_width(frame: Frame, work: Work, width: Lanes) -> None:
    """Find all that depends on the width alone, unless the last block's was the same."""
    if not bits(~(work.width[0] == width)):
        return
    shape_struts(frame, work, width)
    for section in range(frame.sections):
        mark_plain(work, section, width > 0.0)
    factorize_cell(frame, work, width, width < 0.0, frame.n + frame.k)
    read_tangent(frame, work, work.elastic_tangent)
    for i in range(frame.k):
        z = rows(work.elastic_forces, i * frame.n)
        for j in range(frame.n):
            z[j] = spread(frame.work[i, j])
        substitute(frame, work, frame.n, z)
