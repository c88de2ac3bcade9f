"""Start MPI, unless the launcher belongs to another MPI."""

import os
import sys
from collections.abc import Mapping
from typing import Any

from dolfinx_lattice.errors import InstallationError

# Where launchers say how many processes they started. srun comes last, as mpirun starts its own
# helpers with it. SLURM_NTASKS is no sign of a launch: it is set throughout an allocation.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_REMEDY = (
    "Start with the mpirun that was installed with FEniCSx, or give srun the right --mpi option."
)


def start_mpi() -> Any:
    """Import and return `mpi4py.MPI`, or raise `InstallationError` under a foreign launcher."""
    import mpi4py

    # MPICH aborts while it starts under a launcher that it cannot talk to, so look first.
    pmix = "PMIX_NAMESPACE" in os.environ
    if pmix and "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)
    from mpi4py import MPI

    if pmix and not MPI.Is_initialized():
        library = MPI.Get_library_version().lower()
        if library.startswith("mpich") and "pmix" not in library:
            raise InstallationError(
                "The launcher speaks PMIx, as Open MPI's mpirun does, and the MPICH that "
                f"FEniCSx uses does not. {_REMEDY}"
            )
        MPI.Init_thread()
    check_launcher(MPI.COMM_WORLD.size, MPI.get_vendor()[0], os.environ)
    return MPI


def check_launcher(ranks: int, vendor: str, environ: Mapping[str, str]) -> None:
    """Refuse to be one of several copies that each take themselves for the only rank."""
    variable = next((name for name in _SIZES if environ.get(name, "").isdigit()), None)
    if ranks > 1 or variable is None or int(environ[variable]) <= 1:
        return
    if variable.startswith("SLURM") and "SLURM_PTY_PORT" in environ:
        return  # An interactive shell from "srun --pty", which runs a command once.
    raise InstallationError(
        f"The launcher started {environ[variable]} processes, but MPI sees each one alone, so "
        f"all would write the same files. The launcher does not belong to the {vendor} that "
        f"FEniCSx uses. {_REMEDY} If separate serial runs are meant, unset {variable} in each."
    )
