"""Sparse products and the envelope LDLᵀ factorization, for a block of points at once."""

from dolfinx_lattice.micro.kernel.lanes import Lanes, Rows, larger, spread, where
from dolfinx_lattice.micro.kernel.layout import Cell
from dolfinx_lattice.micro.kernel.memory import items, rows
from dolfinx_lattice.micro.kernel.workspace import Work
from dolfinx_lattice.runtime.compiling import inlined

# A pivot this small beside its diagonal entry is rounding error.
_NOISE = 1e-14


@inlined
def dot(a: Rows, b: Rows, start: int, stop: int) -> Lanes:
    """The sum of `a[i] * b[i]` from `start` to before `stop`."""
    total, other = spread(0.0), spread(0.0)  # Two sums, so that neither waits for the other.
    while start + 1 < stop:
        total += a[start] * b[start]
        other += a[start + 1] * b[start + 1]
        start += 2
    if start < stop:
        total += a[start] * b[start]
    return total + other


@inlined
def multiply(cell: Cell, first: int, count: int, x: Rows, product: Rows) -> None:
    """Apply `count` rows of the cell's sparse matrices, from row `first` on."""
    starts, columns, values = items(cell.starts), items(cell.columns), items(cell.values)
    entry = starts[first]
    for row in range(count):
        total = spread(0.0)
        while entry < starts[first + row + 1]:
            total += values[entry] * x[columns[entry]]
            entry += 1
        product[row] = total


@inlined
def _inverse(pivot: Lanes, diagonal: Lanes) -> Lanes:
    noise = _NOISE * abs(diagonal)
    return 1.0 / where(pivot < -noise, pivot, larger(pivot, noise))


@inlined
def eliminate(cell: Cell, work: Work, size: int, floor: Lanes) -> None:
    """Assemble `size` rows of the stiffness matrix, and eliminate the fluctuations.

    The first `q` rows become the factor L. In the others, the columns from `q` on become the
    Schur complement. A modulus nearer zero than `floor` counts as `floor`.
    """
    for s in range(cell.m):
        work.spare[s] = where(abs(work.modulus[s]) < floor, floor, work.modulus[s])
    entries = items(cell.offsets)[size - 1] + size
    multiply(cell, cell.m + cell.q + cell.k, entries, work.spare, work.matrix)
    factorize(cell, work, cell.q, size)


@inlined
def factorize(cell: Cell, work: Work, q: int, size: int) -> None:
    """Eliminate the first `q` unknowns from `size` rows of `work.matrix`."""
    K, inverse = work.matrix, work.inverse_pivot
    offsets, firsts = items(cell.offsets), items(cell.first)
    # Two rows go together, to share their loads. An odd last row pairs with itself.
    upper_sums, lower_sums = work.vector, work.other_vector
    for i in range(0, size if q else 0, 2):
        following, first = min(i + 1, size - 1), firsts[i]
        upper, lower = rows(K, offsets[i]), rows(K, offsets[following])
        for j in range(first, i + 1):
            a, b, above = upper[j], lower[j], rows(K, offsets[j])
            for c in range(max(first, firsts[j]), min(j, q)):
                a -= upper_sums[c] * above[c]
                b -= lower_sums[c] * above[c]
            upper_sums[j], lower_sums[j] = a, b
            if j < q:
                if j == i:
                    inverse[i] = _inverse(a, upper[i])
                a, b = a * inverse[j], b * inverse[j]
            upper[j], lower[j] = a, b
        if following > i:
            pivot = lower[following] - dot(lower_sums, lower, first, min(following, q))
            inverse[following] = _inverse(pivot, lower[following])
            lower[following] = pivot


@inlined
def newton_step(cell: Cell, work: Work) -> None:
    """Fill `work.step` from the factors. It goes downhill even if the law softens."""
    for i in range(cell.q):
        work.step[i], work.inverse_pivot[i] = -work.force[i], abs(work.inverse_pivot[i])
    substitute(cell, work, cell.q, work.step)


@inlined
def substitute(cell: Cell, work: Work, q: int, x: Rows) -> None:
    """Solve with the factors of `q` unknowns, in place."""
    L = work.matrix
    for i in range(q):
        x[i] = x[i] - dot(rows(L, cell.offsets[i]), x, cell.first[i], i)
    for i in range(q):
        x[i] = x[i] * work.inverse_pivot[i]
    for i in range(q - 1, 0, -1):
        known, row = x[i], rows(L, cell.offsets[i])
        for j in range(cell.first[i], i):
            x[j] = x[j] - row[j] * known
