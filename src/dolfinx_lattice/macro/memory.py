"""Refuse a problem that cannot fit in memory, before any of it is taken."""

import os
import resource
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

import basix

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.assembly.quadrature import full_integration
from dolfinx_lattice.micro.lattice import Lattice

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(
    comm: MPI.Comm, element_type: str, degree: int, elements: int, materials: Iterable[object]
) -> None:
    """Compare a low estimate for so many elements in all with the machines. Collective."""
    kind = basix.CellType[element_type]
    dim = len(basix.topology(kind)) - 1
    size = dim * (dim + 1) // 2
    points = len(basix.make_quadrature(kind, full_integration(kind, degree))[1])
    nodes = basix.create_element(basix.ElementFamily.P, kind, degree).dim
    state = min((m._bytes_per_point if isinstance(m, Lattice) else 0 for m in materials), default=0)
    fields = 8 * (size**2 + 2 * size + 1)
    jacobian = 8 * dim**2  # An affine element keeps one for all its points.
    # Neighbours share entries of the matrix: a fifth of an element's are its own, or more.
    matrix = 12 * (nodes * dim) ** 2 // 5
    needed = elements * (points * (fields + state) + jacobian + matrix)

    available = comm.allreduce(_share_of_memory(comm))
    if needed > available:
        raise InputError(
            f"{elements:,} elements need at least {needed / 1e9:,.1f} GB of memory, and there is "
            f"{available / 1e9:,.1f} GB. Use a coarser mesh, or more machines"
        )


def require_room(comm: MPI.Comm, needed: int) -> None:
    """For so many further bytes on this rank, beside the most that it has had. Collective."""
    used = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    if comm.allreduce(needed + used - _share_of_memory(comm)) > 0:
        raise MemoryError("there is too little memory for it")


def _share_of_memory(comm: MPI.Comm) -> float:
    machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
    ranks: int = machine.size
    machine.Free()
    return installed_memory() / ranks


def installed_memory() -> int:
    """This machine's bytes, or its container's if those are fewer."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)
