"""Choose, set up and reuse the solver for the Newton matrix."""

import math

from mpi4py import MPI
from petsc4py import PETSc

from dolfinx_lattice.macro.assembly.equilibrium import Equilibrium
from dolfinx_lattice.macro.solver.linear.multigrid import Multigrid, PackedProduct
from dolfinx_lattice.macro.solver.linear.petsc_options import PetscOptions, as_petsc_takes
from dolfinx_lattice.macro.solver.options import SolverOptions
from dolfinx_lattice.mesh.geometry import centre_and_size

# Unknowns above which multigrid beats Cholesky, by dimension.
_ITERATIVE_FROM = {2: 10_000, 3: 3_000}
# So few unknowns are factorized sooner by each rank alone than by all together.
_REDUNDANT_UP_TO = 3_000
# Renewing the coarse matrices costs about this many iterations, by dimension.
_RENEWAL_COST = {2: 30, 3: 60}
# MUMPS's workspace beyond its estimate, in per cent. Pivoting in a nearly singular matrix needs it.
_MARGIN, _LARGEST_MARGIN = "mat_mumps_icntl_14", 6400

_DIRECT: PetscOptions = {"ksp_type": "preonly", "pc_type": "cholesky"}
_KRYLOV: PetscOptions = {"ksp_type": "cg", "ksp_norm_type": "unpreconditioned"}
_HIERARCHY: PetscOptions = {
    "pc_gamg_coarse_eq_limit": 500,
    "pc_gamg_reuse_interpolation": True,
    # `Multigrid` has smoothers of its own, and these cost nothing to set up.
    "mg_levels_ksp_type": "richardson",
    "mg_levels_pc_type": "none",
}


class LinearSolver:
    """The policy for a KSP. Options that the user gave always win.

    Attributes:
        method: "direct", "iterative", or "custom" if the user chose the preconditioner.
        iterations: Krylov iterations so far.
    """

    def __init__(self, system: Equilibrium, options: SolverOptions) -> None:
        self._system, self._matrix = system, system.stiffness.matrix
        self.user_options = as_petsc_takes(options.petsc)
        unknowns, dim = self._matrix.getSize()[0], system.coordinates.shape[1]
        self._points = system.coordinates[: len(system.displacement) // dim]
        self.method: str = options.linear_solver
        if any(key.startswith(("pc_type", "pc_mg_", "mg_")) for key in self.user_options):
            self.method = "custom"
        elif self.method == "auto":
            self.method = "iterative" if unknowns > _ITERATIVE_FROM[dim] else "direct"
        # Past so many iterations a factorization is cheaper. Its cost grows faster in 3D.
        self._patience = int(max(150, unknowns**0.4 if dim == 2 else unknowns / 500))
        self._is_redundant = system.comm.size > 1 and unknowns <= _REDUNDANT_UP_TO
        self.iterations = self._margin = 0
        self._wear: _Wear | None = None

    @property
    def is_direct(self) -> bool:
        return self.method == "direct" or self.user_options.get("pc_type") in ("lu", "cholesky")

    def petsc_options(self) -> PetscOptions:
        if self.is_direct:
            package = {"pc_factor_mat_solver_type": "mumps"}
            margin = {_MARGIN: self._margin} if self._margin else {}
            direct = {**_DIRECT, **(package if _has("mumps") else {}), **margin}
            if self._is_redundant and not any(key.startswith("pc_") for key in self.user_options):
                direct = {f"redundant_{key}": value for key, value in direct.items()}
                direct |= {"ksp_type": "preonly", "pc_type": "redundant"}
            return {**direct, **self.user_options, **margin}
        self._attach_rigid_motions()
        if self.method == "custom":
            return {**_KRYLOV, "pc_type": "gamg", **self.user_options}
        return {**_KRYLOV, **_HIERARCHY, "ksp_max_it": self._patience, **self.user_options}

    def operator(self) -> PETSc.Mat:
        """The matrix for a new KSP to multiply by."""
        self._operator = self._matrix
        if self.method == "iterative":
            self._multigrid = Multigrid(self._system.stiffness.blocks)
            self._operator = PETSc.Mat().createPython(
                self._matrix.getSizes(), PackedProduct(self._multigrid), self._matrix.comm
            )
            self._operator.setUp()
        return self._operator

    def install(self, ksp: PETSc.KSP) -> None:
        """Finish setting up a new KSP, which has read `petsc_options`."""
        if self.method == "iterative":
            ksp.getPC().setType("python")
            self._multigrid.prefix = ksp.getOptionsPrefix()
            ksp.getPC().setPythonContext(self._multigrid)

    def prepare(self, ksp: PETSc.KSP, reduction: float) -> None:
        """Get ready to solve with the matrix as it is now, and to reduce the residual so far."""
        self.aim(ksp, reduction)
        reuse = self.method == "iterative" and self._wear is not None and not self._wear.is_worn
        if reuse:
            self._multigrid.follow_matrix()
        else:
            self._wear = _Wear(_RENEWAL_COST[self._points.shape[1]])
        ksp.setOperators(self._operator, self._matrix)
        ksp.getPC().setReusePreconditioner(reuse)
        ksp.setUp()

    def aim(self, ksp: PETSc.KSP, reduction: float) -> None:
        if "ksp_rtol" not in self.user_options:
            ksp.setTolerances(rtol=reduction)

    def record(self, ksp: PETSc.KSP, first_norm: float) -> None:
        """Note a solve that started from a residual of this norm."""
        self.iterations += ksp.getIterationNumber()
        if self._wear is not None and 0 < ksp.getResidualNorm() < first_norm:
            self._wear.add(ksp.getIterationNumber(), math.log10(first_norm / ksp.getResidualNorm()))

    def failure(self, ksp: PETSc.KSP) -> str:
        """PETSc's reasons why the last solve failed."""
        reason = reason_name(PETSc.KSP.ConvergedReason, ksp.getConvergedReason())
        if cause := self._preconditioner_failure(ksp):
            return f"{reason} ({reason_name(PETSc.PC.FailedReason, cause)})"
        return reason

    def recover(self, ksp: PETSc.KSP) -> bool:
        """After a failed solve, change the options for the next KSP. False if none would help."""
        self._wear = None
        if self.method == "iterative":
            self.method = "direct"
            return True
        # Behind the redundant preconditioner, every cause looks the same.
        causes = PETSc.PC.FailedReason.FACTOR_OUTMEMORY, PETSc.PC.FailedReason.SUBPC_ERROR
        if self._preconditioner_failure(ksp) not in causes or not self.is_direct:
            return False
        margin = max(4 * (self._margin or int(self.user_options.get(_MARGIN) or 0)), 100)
        if margin <= _LARGEST_MARGIN:
            self._margin = margin
        return margin <= _LARGEST_MARGIN

    def _preconditioner_failure(self, ksp: PETSc.KSP) -> int:
        return int(self._system.comm.allreduce(ksp.getPC().getFailedReason(), op=MPI.MAX))

    def _attach_rigid_motions(self) -> None:
        centre, size = centre_and_size(self._system.comm, self._points)
        basis: list[PETSc.Vec] = []
        for motion in self._system.nodes.rigid_motions(slice(len(self._points)), centre, size):
            vector = self._matrix.createVecRight()
            vector.array[:] = motion.ravel()
            for earlier in basis:
                vector.axpy(-vector.dot(earlier), earlier)
            vector.normalize()
            basis.append(vector)
        motions = PETSc.NullSpace().create(vectors=basis, comm=self._matrix.comm)
        self._matrix.setNearNullSpace(motions)


class _Wear:
    """Counts the iterations lost to a preconditioner's age, against its rate when it was new."""

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._new_iterations, self._new_digits, self._lost = 0, 0.0, 0.0

    @property
    def is_worn(self) -> bool:
        return self._lost > self._limit

    def add(self, iterations: int, digits: float) -> None:
        if self._new_digits < 6:  # About one load step.
            self._new_iterations += iterations
            self._new_digits += digits
        else:
            expected = digits * self._new_iterations / self._new_digits
            self._lost = max(self._lost + iterations - expected, 0.0)


def reason_name(reasons: type, reason: int) -> str:
    """PETSc's name for one of its reasons."""
    return max(
        (name for name, value in vars(reasons).items() if value == reason),
        key=len,
        default=str(reason),
    )


def _has(package: str) -> bool:
    return bool(PETSc.Sys.hasExternalPackage(package))
