"""All fused joints of a cell. Lengths are in radii of a strut whose factor in `areas` is 1."""

from dataclasses import dataclass
from functools import cached_property, partial
from time import perf_counter

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.micro.joints.flexibility import (
    IN_PLANE,
    balancing,
    beam_flexibility,
    converged_flexibility,
    is_resolved,
)
from dolfinx_lattice.micro.joints.kinds import JointKind, Placement
from dolfinx_lattice.micro.joints.shape import JointShape
from dolfinx_lattice.runtime.disk_cache import cached
from dolfinx_lattice.runtime.progress import report_progress

# Raise it with any change to what the joint solver returns.
_METHOD = 1
# A joint takes at least so many radii of each strut, so that it always has a volume.
_LEAST_ROOT = 0.25


@dataclass(frozen=True)
class Joint:
    """Its shape, and the strut ends that make it: `2 s` is the start of strut `s`."""

    shape: JointShape
    ends: IntArray


@dataclass(frozen=True)
class SolidJoint:
    """A joint with so much of each strut: its `roots`.

    Attributes:
        flexibility: Of that solid, for a Young's modulus of 1.
        overlap: As in `Fusion.overlaps`.
    """

    shape: JointShape
    roots: FloatArray
    flexibility: FloatArray
    overlap: float


class Fusion:
    """The geometry is cheap. Only `solids` and `part_of` solve anything.

    Attributes:
        radii: Each strut's, shape `(m,)`.
        joints: In the order of the cell's.
        crotches: At each strut's start and end, shape `(m, 2)`.
        roots: How much of each of those ends belongs to the joint.
    """

    def __init__(self, cell: UnitCell, is_wall: bool) -> None:
        self._name = cell.name
        self.radii = cell.areas if is_wall else np.sqrt(cell.areas)
        along = np.pad(cell.spans, ((0, 0), (0, 0 if is_wall else 3 - cell.dim)))
        outward = np.stack([along, -along], axis=1) / cell.lengths[:, None, None]
        self.joints: list[Joint] = []
        self.crotches, self.roots = np.empty((2, *cell.struts.shape))
        for joint in range(len(cell.nodes)):
            ends = np.flatnonzero(cell.struts.ravel() == joint)
            shape = JointShape(outward[ends // 2, ends % 2], self.radii[ends // 2])
            self.joints.append(Joint(shape, ends))
            self.crotches.flat[ends], self.roots.flat[ends] = shape.crotches, _roots(shape)

    @cached_property
    def _kinds(self) -> list[tuple[JointKind, list[Placement]]]:
        known: list[JointKind] = []
        found = []
        for joint in self.joints:
            for kind in known:
                if placements := kind.placements(joint.shape):
                    break
            else:
                known.append(kind := JointKind(joint.shape))
                placements = kind.placements(joint.shape)
            found.append((kind, placements))
        return found

    def overlaps(self) -> list[float]:
        """At each joint, the metal that the struts' own volumes count more than once.

        It is given as a length of strut.
        """
        return [
            _overlap(joint.shape, kind)
            for joint, (kind, _) in zip(self.joints, self._kinds, strict=True)
        ]

    def unresolved(self) -> list[int]:
        """The joints whose thinnest strut is too fine for the solver's voxels."""
        return [index for index, (kind, _) in enumerate(self._kinds) if not is_resolved(kind.shape)]

    def solids(self, nu: float) -> list[SolidJoint]:
        """Each joint, with its `roots`."""
        kinds = list(dict.fromkeys(kind for kind, _ in self._kinds))
        solids = []
        for joint, (kind, placements) in zip(self.joints, self._kinds, strict=True):
            label = f"joint {kinds.index(kind) + 1} of {len(kinds)} of cell {self._name!r}"
            solids.append(_solid(joint.shape, _roots(joint.shape), kind, placements, nu, label))
        return solids

    def part_of(self, joint: Joint, kept: list[int], nu: float) -> SolidJoint:
        """A joint with only some of its struts, which keep their `roots`."""
        shape = JointShape(joint.shape.directions[kept], joint.shape.radii[kept])
        kind, label = JointKind(shape), f"a joint on the outline of cell {self._name!r}"
        return _solid(shape, _roots(joint.shape)[kept], kind, kind.placements(shape), nu, label)

    def rigid_lengths(self, nu: float) -> FloatArray:
        """How much of each strut's ends would be rigid, to give moments their flexibility."""
        lengths = self.roots.copy()
        for joint, solid in zip(self.joints, self.solids(nu), strict=True):
            real, plain = (
                matrix.diagonal().reshape(len(joint.ends), -1)[:, joint.shape.dim :].sum(axis=1)
                for matrix in (solid.flexibility, _stubs(joint.shape, solid.roots, nu))
            )
            lengths.flat[joint.ends] *= (1 - real / plain.clip(min=1e-300)).clip(min=0)
        return lengths


def _roots(joint: JointShape) -> FloatArray:
    return np.maximum(joint.crotches, _LEAST_ROOT * joint.radii)


def _overlap(joint: JointShape, kind: JointKind) -> float:
    area = 2 if joint.dim == 2 else np.pi
    return kind.overlap * float(joint.radii.max()) ** joint.dim / area


def _solid(
    joint: JointShape,
    roots: FloatArray,
    kind: JointKind,
    placements: list[Placement],
    nu: float,
    label: str,
) -> SolidJoint:
    added = cached("joint", (_METHOD, kind.table, nu), partial(_solve, kind, nu, label))
    flexibility = _placed(joint, added, placements) + _stubs(joint, roots, nu)
    return SolidJoint(joint, roots, flexibility, _overlap(joint, kind))


def _stubs(joint: JointShape, roots: FloatArray, nu: float) -> FloatArray:
    """The flexibility of separate beams, as long as the roots."""
    balanced = balancing(joint)
    return balanced @ beam_flexibility(joint, roots, nu) @ balanced


def _solve(kind: JointKind, nu: float, label: str) -> FloatArray:
    start = perf_counter()
    report_progress(f"Solving {label} as a solid, once: {len(kind.table)} struts meet there")
    flexibility = converged_flexibility(kind.shape, nu)
    report_progress(f"Solved {label} in {perf_counter() - start:.1f} s")
    return flexibility


def _placed(joint: JointShape, added: FloatArray, placements: list[Placement]) -> FloatArray:
    """The mean over all placements, which has the joint's symmetry though the voxels had not."""
    scale, count = joint.radii.max(), len(joint.radii)
    total = np.zeros_like(added)
    for placement in placements:
        axes = np.eye(3)
        axes[: joint.dim, : joint.dim] = placement.axes
        turn = np.kron(np.diag([1.0, np.sign(np.linalg.det(axes)) / scale]), axes)
        turn = turn[np.ix_(IN_PLANE, IN_PLANE)] if joint.dim == 2 else turn
        to_kind = np.kron(np.eye(count)[placement.struts].T, turn)
        total += to_kind.T @ added @ to_kind
    whole: FloatArray = total / (len(placements) * scale ** (joint.dim - 2))
    return whole
