"""The errors that this package raises on purpose."""


class LatticeError(Exception):
    """An error whose message is meant for the user."""


class InputError(LatticeError, ValueError):
    """Bad input. The message names the place and the cause."""


class InstallationError(LatticeError, ImportError):
    """FEniCSx, MPI or gmsh is missing or unusable."""


class ConvergenceError(LatticeError, RuntimeError):
    """No equilibrium was found. A material raises it to ask for a smaller load step."""


class CollapseError(ConvergenceError):
    """No equilibrium exists: the loads are past the part's limit load."""


class OutputError(LatticeError, OSError):
    """A result could not be written."""


class StoppedError(LatticeError):
    """A signal stopped the run, at its last converged load."""

    def __init__(self, message: str, signal: int) -> None:
        super().__init__(message, signal)
        self.signal = signal

    def __str__(self) -> str:
        return str(self.args[0])


def cause_of(error: BaseException) -> str:
    """On one line, for a warning."""
    return " ".join(str(error).split()) or type(error).__name__
