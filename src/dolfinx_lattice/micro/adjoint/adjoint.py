"""What a sweep backward through the load steps asks of a material that has a history."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dolfinx_lattice.arrays import FloatArray


class Adjoint(ABC):
    """The adjoint of one result at a material's points. It is made at the end of the load path.

    In each step the material must hold the state before it as committed, and the step as its trial.
    The adjoint stress is the tangent times the adjoint strain, plus the `remembered_stress`.

    Attributes:
        by_width: At each point of a lattice, the pull on the logarithm of the struts' width, at a
            fixed density.
    """

    by_width: FloatArray

    @abstractmethod
    def pull_on_plastic_strains(self, pulls: Sequence[FloatArray]) -> None:
        """Start from these pulls on the last accumulated plastic strains."""

    @abstractmethod
    def remembered_stress(self) -> FloatArray:
        """What later steps, through the state, ask of this step's strain. Shape `(n, k)`."""

    @abstractmethod
    def step_back(self, strain: FloatArray) -> None:
        """Pass this step at its adjoint strain, shape `(n, k)`."""
