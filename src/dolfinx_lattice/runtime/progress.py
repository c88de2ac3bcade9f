"""Say that a slow preparation is under way, and know which process speaks."""

import os
import sys
from contextlib import suppress

# Where launchers say which process this is. srun comes last, as mpirun starts its helpers with it.
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")


def is_first_process() -> bool:
    """Whether the launcher counts this process first. It needs no working MPI."""
    return next((os.environ[name] for name in _RANKS if name in os.environ), "0") == "0"


def report_progress(text: str) -> None:
    """On the error stream, which keeps a command's own output fit for a pipe."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)
