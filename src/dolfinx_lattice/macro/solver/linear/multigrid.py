"""A V-cycle on GAMG's hierarchy, with block Gauss-Seidel sweeps.

PETSc's own cycle treats the matrices entry by entry, and takes several times as long.
"""

from petsc4py import PETSc

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.solver.linear.petsc_options import PrefixedOptions
from dolfinx_lattice.macro.sparse.blocks import BlockMatrix
from dolfinx_lattice.macro.sparse.packed import Smoother, Transfer

# GAMG's work arrays make renewing the hierarchy a third cheaper than building it, but take a
# sixth of all memory. They are kept up to this many matrix entries a rank.
_KEPT_UP_TO = 20_000_000
# GAMG puts the coarsest matrix on one rank. Aggregates of too few nodes make it singular.
_COARSEST = {
    "ksp_type": "preonly",
    "pc_type": "bjacobi",
    "sub_pc_type": "lu",
    "sub_pc_factor_shift_type": "inblocks",
}


class Multigrid:
    """The context of a PETSc preconditioner of type "python". It is symmetric, so CG can use it."""

    def __init__(self, blocks: BlockMatrix) -> None:
        """`blocks` shares its values with the PETSc matrix."""
        self._blocks, self.prefix = blocks, ""  # That of GAMG's options.
        self._gamg: PETSc.PC | None = None
        self._smoothers: list[Smoother] = []
        self._transfers: list[Transfer] = []

    def setUp(self, pc: PETSc.PC) -> None:
        """Build the hierarchy, or renew its coarse matrices."""
        self._smoothers, self._transfers = [], self._transfers * (self._gamg is not None)
        gamg, fine = self._gamg or self._new_gamg(pc), pc.getOperators()[1]
        gamg.setOperators(fine)
        gamg.setUp()
        numbers = range(gamg.getMGLevels() - 1, 0, -1)
        matrices = [gamg.getMGSmoother(number).getOperators()[0] for number in numbers[1:]]
        missing = [gamg.getMGInterpolation(number) for number in numbers[len(self._transfers) :]]
        self._coarsest = PETSc.KSP().create(pc.comm)  # GAMG's own would go with it.
        # The original holds on to all the matrices that it is the product of.
        self._coarsest.setOperators(gamg.getMGCoarseSolve().getOperators()[0].copy())
        self._coarsest_options = PrefixedOptions(self._coarsest, _COARSEST)
        self._x, self._b = self._coarsest.getOperators()[0].createVecs()
        is_kept = (
            fine.getInfo(PETSc.Mat.InfoType.GLOBAL_SUM)["nz_used"] / pc.comm.size < _KEPT_UP_TO
        )
        self._gamg = gamg if is_kept else None
        if not is_kept:
            gamg.destroy()
        self._transfers += [Transfer(_copy(matrix, destroy=not is_kept)) for matrix in missing]
        self._smoothers = [Smoother(self._blocks, is_finest=True)]
        for matrix in matrices:
            blocks = _copy(matrix, destroy=not is_kept)
            self._smoothers.append(Smoother(blocks))
            blocks.forget_own()

    def _new_gamg(self, pc: PETSc.PC) -> PETSc.PC:
        gamg = PETSc.PC().create(pc.comm)
        gamg.setOptionsPrefix(self.prefix)
        gamg.setType("gamg")
        gamg.setOperators(pc.getOperators()[1])
        gamg.setFromOptions()
        return gamg

    def follow_matrix(self) -> None:
        """Bring the finest level up to date, which is cheap, and leave the coarse ones."""
        for smoother in self._smoothers[:1]:
            smoother.follow_matrix()

    def apply(self, pc: PETSc.PC, b: PETSc.Vec, x: PETSc.Vec) -> None:
        x.array_w[:] = self._cycle(0, b.array_r.copy())

    def _cycle(self, depth: int, b: FloatArray) -> FloatArray:
        if depth == len(self._transfers):
            self._b.array_w[:] = b
            self._coarsest.solve(self._b, self._x)
            return np.array(self._x.array_r)
        smoother, transfer = self._smoothers[depth], self._transfers[depth]
        x, residual = smoother.descend(b)
        transfer.add_up(self._cycle(depth + 1, transfer.down(residual)), x)
        smoother.ascend(b, x)
        return x


class PackedProduct:
    """The context of a PETSc matrix that multiplies by the cycle's copy of the finest one.

    That is a third of the bytes of PETSc's own, and the sweeps have just read half of it.
    """

    def __init__(self, multigrid: Multigrid) -> None:
        self._multigrid = multigrid

    def mult(self, matrix: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._multigrid._smoothers[0].multiply(x.array_r, y.array_w)


def _copy(matrix: PETSc.Mat, destroy: bool) -> BlockMatrix:
    blocks = BlockMatrix.copy_of(matrix)
    if destroy:
        matrix.destroy()
    return blocks
