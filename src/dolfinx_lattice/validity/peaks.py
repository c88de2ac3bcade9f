"""Where a field on the elements is largest."""

from mpi4py import MPI

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.macro.readings.solution import Solution


def peak_past(limit: float, values: FloatArray, solution: Solution) -> tuple[float, str] | None:
    """The largest of all ranks' values, and its place, if it is past the limit. Collective."""
    comm, place = solution.comm, ""
    peak, owner = comm.allreduce((float(values.max(initial=0.0)), comm.rank), op=MPI.MAXLOC)
    if not peak > limit:
        return None
    if comm.rank == owner:
        place = format_point(solution.middle_of(int(values.argmax())))
    return peak, comm.bcast(place, root=owner)
