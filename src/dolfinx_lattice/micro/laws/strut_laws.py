"""Stress-strain laws of a strut. Importing this imports no Numba."""

from __future__ import annotations

import copy
import inspect
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from types import FunctionType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from dolfinx_lattice.errors import InputError
from dolfinx_lattice.micro.checks import METAL, check_metal, finite, not_negative, positive
from dolfinx_lattice.micro.laws.hardening import hardening_table
from dolfinx_lattice.runtime.fingerprint import fingerprint
from dolfinx_lattice.runtime.former_names import formerly

if TYPE_CHECKING:
    from dolfinx_lattice.micro.laws.compiled import CompiledLaw

_PLASTIC_STATE = ("plastic_strain", "accumulated_plastic_strain")


@formerly(compiled="_compile")
@dataclass(frozen=True)
class VoceLaw:
    """Elastoplastic, with Voce isotropic and linear kinematic hardening.

    The strut yields when `|σ - H εp| = σy0 + Q (1 - exp(-b α))`, where `εp` is the plastic strain
    and `α` the accumulated plastic strain.

    Attributes:
        young_modulus: Young's modulus.
        yield_stress: `σy0`.
        kinematic_modulus: `H`.
        saturation_stress: `Q`.
        saturation_rate: `b`.
        poisson_ratio: Of the metal. It does not matter to pinned struts.
        density: The metal's mass per volume, for `Gravity`.
        thermal_expansion: Its strain for a unit change of `Temperature`.
    """

    young_modulus: float
    yield_stress: float
    kinematic_modulus: float = 0.0
    saturation_stress: float = 0.0
    saturation_rate: float = 0.0
    poisson_ratio: float = 0.3
    density: float | None = None
    thermal_expansion: float | None = None

    state_variables: ClassVar[tuple[str, ...]] = _PLASTIC_STATE

    def __post_init__(self) -> None:
        check_metal(self)
        for name, value in self._parameters.items():
            check = positive if name in ("young_modulus", "yield_stress") else not_negative
            object.__setattr__(self, name, check(name, value))
        for message in self._warnings:
            warnings.warn(message, stacklevel=3)

    @property
    def _parameters(self) -> dict[str, float]:
        """Those of the stress-strain law itself."""
        return {name: value for name, value in asdict(self).items() if name not in METAL}

    def _with(self, parameters: dict[str, Any]) -> VoceLaw:
        with warnings.catch_warnings(action="ignore"):
            return replace(self, **parameters)

    @property
    def _warnings(self) -> list[str]:
        if bool(self.saturation_stress) == bool(self.saturation_rate):
            return []
        names = ("saturation_stress", "saturation_rate")
        given, lacking = names if self.saturation_stress else names[::-1]
        return [
            f"{given} = {getattr(self, given):g} has no effect while {lacking} is 0: isotropic "
            "hardening needs both"
        ]

    def _compile(self) -> CompiledLaw:
        """The law as the cell solver takes it."""
        from dolfinx_lattice.micro.laws.compiled import compile_voce

        return compile_voce(self.state_variables, **self._parameters)

    def describe(self) -> dict[str, Any]:
        """All that determines the response, for checkpoints."""
        return {"law": "voce", **self._parameters}


@dataclass(frozen=True)
class TableLaw:
    """Elastoplastic, with isotropic hardening from a measured curve.

    Attributes:
        young_modulus: Young's modulus.
        hardening: Rows of plastic strain and true stress, or a CSV file of them. The first is at a
            plastic strain of 0. The stress is linear between rows, and stays past the last.
        kinematic_modulus: Linear kinematic hardening on top of that.
        poisson_ratio: As for `VoceLaw`, like `density` and `thermal_expansion`.
    """

    young_modulus: float
    hardening: Any
    kinematic_modulus: float = 0.0
    poisson_ratio: float = 0.3
    density: float | None = None
    thermal_expansion: float | None = None

    state_variables: ClassVar[tuple[str, ...]] = _PLASTIC_STATE

    def __post_init__(self) -> None:
        check_metal(self)
        for name, check in (("young_modulus", positive), ("kinematic_modulus", not_negative)):
            object.__setattr__(self, name, check(name, getattr(self, name)))
        object.__setattr__(self, "hardening", hardening_table(self.hardening))

    @property
    def yield_stress(self) -> float:
        """The stress of the first row."""
        return float(self.hardening[0][1])

    @property
    def _parameters(self) -> dict[str, Any]:
        """Of `hardening`, only the stresses."""
        moduli = {name: getattr(self, name) for name in ("young_modulus", "kinematic_modulus")}
        return moduli | {"hardening": np.array(self.hardening)[:, 1]}

    def _with(self, parameters: dict[str, Any]) -> TableLaw:
        given = self._parameters | parameters
        rows = np.column_stack([np.array(self.hardening)[:, 0], given["hardening"]])
        return replace(self, **given | {"hardening": rows})

    def _compile(self) -> CompiledLaw:
        from dolfinx_lattice.micro.laws.compiled import compile_table

        moduli = self.young_modulus, self.kinematic_modulus
        return compile_table(self.state_variables, np.array(self.hardening), *moduli)

    def describe(self) -> dict[str, Any]:
        """All that determines the response, for checkpoints."""
        names = ("young_modulus", "yield_stress", "kinematic_modulus", "hardening")
        return {"law": "table", **{name: getattr(self, name) for name in names}}


@formerly(compiled="_compile")
class StrutLaw:
    """A strut law from a plain Python function, which Numba compiles for the cell solver.

    The function takes the strain, then the committed value of each state variable. It returns
    the stress, d stress / d strain, and the new value of each state variable::

        def damage(strain, largest=0.0, *, modulus, limit):
            ...
            return stress, tangent, largest

        law = StrutLaw(damage, modulus=70e3, limit=0.02)

    A state variable starts at its default, or at 0. Those named `plastic_strain` and
    `accumulated_plastic_strain` appear in the results.

    Args:
        function: The law.
        parameters: Numbers for its keyword-only arguments. The metal's `poisson_ratio`, `density`
            and `thermal_expansion`, as for `VoceLaw`, may be among them even if it has none.

    Raises:
        InputError: If the function does not compile, or has stress or no stiffness when unloaded.
    """

    def __init__(self, function: Callable[..., tuple[float, ...]], /, **parameters: float) -> None:
        plain = getattr(function, "py_func", function)
        if not isinstance(plain, FunctionType):
            raise InputError(f"a strut law must be a plain Python function, not {function!r:.80}")
        self._function, self._given, self._fingerprint = plain, parameters, ""
        self._compile()
        # A function's own parameter of such a name may mean something else, so it is checked late.
        given = self._arguments()[1] | parameters
        self.poisson_ratio: float = given.get("poisson_ratio", 0.3)
        self.density, self.thermal_expansion = given.get("density"), given.get("thermal_expansion")

    @property
    def state_variables(self) -> tuple[str, ...]:
        """The names of the function's state variables."""
        return tuple(self._arguments()[0])

    @property
    def young_modulus(self) -> float:
        """The tangent of the unloaded strut."""
        return self._compile().kernel.young_modulus

    @property
    def _parameters(self) -> dict[str, float]:
        return {name: value for name, value in self._arguments()[1].items() if name not in METAL}

    def _with(self, parameters: dict[str, Any]) -> StrutLaw:
        """With other parameters, and without compiling."""
        from dolfinx_lattice.micro.laws.compiled import compile_function

        code, other = self._compile().code, copy.copy(self)
        other._given = self._given | parameters
        other._compiled = compile_function(self._function, *other._arguments(), code)
        return other

    def _compile(self) -> CompiledLaw:
        """The law as the cell solver takes it, compiled anew if a value that it reads changed."""
        from dolfinx_lattice.micro.laws.compiled import compile_function

        current = fingerprint(self._function)
        if current != self._fingerprint:
            self._compiled = compile_function(self._function, *self._arguments())
            self._fingerprint = current
        return self._compiled

    def describe(self) -> dict[str, Any]:
        """All that determines the response, for checkpoints."""
        state, parameters = self._arguments()
        parameters |= self._given
        return {"law": fingerprint(self._function), "state": state, "parameters": parameters}

    def _arguments(self) -> tuple[dict[str, float], dict[str, float]]:
        """The initial state and the parameters, in the function's order."""
        law = f"strut law {self._function.__name__}"
        spec = inspect.getfullargspec(self._function)
        if not spec.args or spec.varargs or spec.varkw:
            raise InputError(f"{law} must take (strain, state variables..., *, parameters...)")
        for name in self._given:
            if name not in (*spec.kwonlyargs, *METAL):
                raise InputError(
                    f"{law} has no parameter {name!r}. Parameters are the arguments after a *, "
                    f"and it has: {', '.join(spec.kwonlyargs) or 'none'}"
                )
        values = dict.fromkeys(spec.args, 0.0)
        values |= zip(reversed(spec.args), reversed(spec.defaults or ()), strict=False)
        values |= (spec.kwonlydefaults or {}) | self._given
        if missing := [name for name in spec.kwonlyargs if name not in values]:
            raise InputError(f"{law} needs a value for {', '.join(missing)}")
        state, parameters = (
            {name: finite(f"{law}: {name}", values[name]) for name in names}
            for names in (spec.args[1:], spec.kwonlyargs)
        )
        return state, parameters


AnyLaw = VoceLaw | TableLaw | StrutLaw


def law_warnings(law: AnyLaw) -> list[str]:
    """Where a law is not what its user is likely to have meant."""
    return law._warnings if isinstance(law, VoceLaw) else []


def require_law(law: object) -> None:
    """Raise unless `law` is a strut law."""
    if not isinstance(law, AnyLaw):
        hint = ". Wrap the function: StrutLaw(function)" if callable(law) else ""
        raise InputError(f"law must be a VoceLaw, a TableLaw or a StrutLaw, not {law!r:.80}{hint}")
