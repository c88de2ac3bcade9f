"""Supports and loads, as users give them.

Each is multiplied by the load factor, or by a `path` of its own: one factor for each turning point
of the load path, starting at 0.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields

import numpy as np

from dolfinx_lattice.arrays import AXES
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.checks import finite, numbers
from dolfinx_lattice.runtime.former_names import formerly

_NO_NUMBERS = ("on", "region", "at", "sliding", "path")


@formerly(components="_components")
@dataclass(frozen=True)
class Condition:
    """What all have in common."""

    def __post_init__(self) -> None:
        try:
            for name in (field.name for field in fields(self) if field.name not in _NO_NUMBERS):
                if (value := getattr(self, name)) is not None or name in ("value", "change"):
                    finite(name, 1 * value if isinstance(value, bool) else value)
            for name in ("at", "path"):
                if getattr(self, name, None) is not None:
                    object.__setattr__(self, name, _row(name, getattr(self, name)))
            if (path := getattr(self, "path", None)) is not None and path[0] != 0:
                raise InputError(f"path must start at 0, the unloaded part, not at {path[0]:g}")
        except InputError as error:
            raise InputError(f"{self}: {error}") from None
        self._check()

    def __str__(self) -> str:
        place = f" on {self.on!r}" if hasattr(self, "on") else ""
        return f"the {self._kind}{place}"

    @property
    def _kind(self) -> str:
        return type(self).__name__.lower()

    def _check(self) -> None:
        """Refuse values that do not go together."""

    def _components(self, dim: int, prefix: str = "") -> dict[int, float]:
        """The given values of `x`, `y` and `z` after a prefix, by axis, in this dimension."""
        values = {axis: getattr(self, prefix + AXES[axis], None) for axis in range(3)}
        given = {axis: value for axis, value in values.items() if value is not None}
        for axis in given if dim == 2 else ():
            if (axis == 2) != (prefix in ("r", "m")):
                raise InputError(f"{self} gives {prefix}{AXES[axis]}, but the mesh is 2D")
        return given

    def _check_dimension(self, dim: int) -> None:
        """Refuse motions and loads that a part of this dimension cannot have."""
        for prefix in ("", "f", "r", "m"):
            self._components(dim, prefix)


def _row(name: str, values: object) -> tuple[float, ...]:
    row = numbers(name, values)
    if row.ndim != 1 or len(row) < 2 or not np.isfinite(row).all():
        raise InputError(f"{name} must be a list of two or more finite numbers, not {values!r:.80}")
    return tuple(row.tolist())


@dataclass(frozen=True, kw_only=True)
class _Vector(Condition):
    x: float | None = None
    y: float | None = None
    z: float | None = None
    path: Sequence[float] | None = None

    def _check(self) -> None:
        if not self._components(3):
            raise InputError(f"{self} gives none of x, y and z")


@dataclass(frozen=True)
class _OnBoundary(Condition):
    on: GroupKey


@dataclass(frozen=True)
class _BoundaryVector(_Vector, _OnBoundary):
    """In this order of bases, `on` is the first field."""


@dataclass(frozen=True)
class Displacement(_BoundaryVector):
    """Prescribes the components `x`, `y`, `z` on the boundary `on`. The others stay free.

    Attributes:
        normal: Instead, the displacement along the outward normal.
        path: Its own factors, one for each turning point of the load path, in place of the load
            factor. Every support and load but `Symmetry` takes one.
    """

    _: KW_ONLY
    normal: float | None = None

    def _check(self) -> None:
        if self.normal is None:
            super()._check()
        elif self._components(3):
            raise InputError(f"{self} gives both normal and x, y or z: give it twice for that")


class Traction(_BoundaryVector):
    """A force per unit area, with components `x`, `y`, `z`, on the boundary `on`."""


class Force(_BoundaryVector):
    """A total force, with components `x`, `y`, `z`, spread evenly over the boundary `on`."""


@dataclass(frozen=True)
class Pressure(_OnBoundary):
    """A force per unit area along the normal of the boundary `on`. A positive `value` pushes."""

    value: float
    _: KW_ONLY
    path: Sequence[float] | None = None


@dataclass(frozen=True)
class Symmetry(_OnBoundary):
    """Makes the flat boundary `on` a mirror plane, at any inclination."""


@dataclass(frozen=True)
class Rigid(_OnBoundary):
    """A grip or a platen that moves the boundary `on` as one body.

    For each axis give a displacement `x` or a force `fx`, and a rotation `rx` in degrees or a
    moment `mx`. What is not given is free. In 2D it turns about z.

    Attributes:
        at: The point that those refer to; the boundary's centroid by default.
        sliding: Tie only the normal motion, as a frictionless platen does. It cannot lift off.
    """

    _: KW_ONLY
    at: Sequence[float] | None = None
    sliding: bool = False
    x: float | None = None
    y: float | None = None
    z: float | None = None
    fx: float | None = None
    fy: float | None = None
    fz: float | None = None
    rx: float | None = None
    ry: float | None = None
    rz: float | None = None
    mx: float | None = None
    my: float | None = None
    mz: float | None = None
    path: Sequence[float] | None = None

    @property
    def _kind(self) -> str:
        return "rigid body"

    def _check(self) -> None:
        if not isinstance(self.sliding, bool | np.bool_):
            raise InputError(f"{self}: sliding must be true or false, not {self.sliding!r}")
        for motion, load in (("", "f"), ("r", "m")):
            for axis in self._components(3, motion).keys() & self._components(3, load):
                names = f"{motion}{AXES[axis]} and {load}{AXES[axis]}"
                raise InputError(f"{self} gives both {names}, but one follows from the other")


@dataclass(frozen=True)
class Gravity(_Vector):
    """The force on a unit of mass, with components `x`, `y`, `z`. Materials need a `density`."""


@dataclass(frozen=True)
class Temperature(Condition):
    """A `change` of temperature in a `region`, or everywhere. It needs `thermal_expansion`."""

    change: float
    region: GroupKey | None = None
    _: KW_ONLY
    path: Sequence[float] | None = None

    def __str__(self) -> str:
        return "the temperature" + ("" if self.region is None else f" in {self.region!r}")


Support = Displacement | Symmetry | Rigid
SurfaceLoad = Traction | Force | Pressure
