"""A problem as a function of its struts' diameters or of their law's parameters."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.design.trial import Trial
from dolfinx_lattice.design.variables import Variables
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.adjoint.tape import MEMORY
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.macro.solver.load_path import LoadPath
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.checks import finite, not_negative


class Design:
    """A problem whose results, and their exact gradients, are functions of an array `x`.

    Everything here is collective, and every rank has the whole of each array.

    Args:
        problem: A two-scale problem of lattices and solids. It is only read.
        load_path: The load factors to reach.
        variables: What `x` holds, in this order. "diameter" is that of each element's struts, or
            the thickness of its walls. Any other name is a parameter of the strut law; a
            `TableLaw`'s "hardening" is its stresses.
        region: The lattice that is varied; all by default.
        power: Of the norms that stand for the largest plastic strain and displacement.
        memory: The bytes of load steps that a rank keeps in memory for each `Trial`. The rest go to
            a temporary file.

    Attributes:
        start: The `x` of the problem as it was given.
        centres: Of the elements whose diameters are in `x`, shape `(n, dim)`: lattice by lattice,
            in the order of the input mesh.
        volumes: Theirs, shape `(n,)`.
    """

    def __init__(
        self,
        problem: LatticeProblem,
        load_path: LoadPath,
        variables: str | Sequence[str] = "diameter",
        *,
        region: GroupKey | None = None,
        power: float = 32.0,
        memory: float = MEMORY,
    ) -> None:
        if not finite("power", power) >= 2:
            raise InputError(f"power must be at least 2, not {power}")
        self._variables = Variables(
            problem, [variables] if isinstance(variables, str) else variables, region
        )
        problem._description.levels(load_path)
        self._load_path, self._power = load_path, power
        self._memory = not_negative("memory", memory)
        self.start = self._variables.start
        self.centres, self.volumes = self._variables.centres, self._variables.volumes

    def problem(self, x: ArrayLike) -> LatticeProblem:
        """A new, unloaded problem of this design, to `run`, `resolve` or `export`."""
        return self._variables.problem(x)

    def solve(self, x: ArrayLike) -> Trial:
        """Follow the load path, and keep what gradients need.

        Raises:
            ConvergenceError: If this design does not carry the loads.
        """
        return Trial(self._variables, self.problem(x), self._load_path, self._power, self._memory)

    def evaluate(self, x: ArrayLike, result: str, step: int = -1) -> tuple[float, FloatArray]:
        """A result's value and gradient, as SciPy's `minimize` takes them with `jac=True`."""
        trial = self.solve(x)
        return trial.value(result, step), trial.gradient(result, step)
