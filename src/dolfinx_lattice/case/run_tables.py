"""The tables of a case file that say how the part is loaded, solved and recorded."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from dolfinx_lattice.textfiles.toml_file import (
    AnyCase,
    Count,
    KeyProblem,
    NameOrNumber,
    Number,
    Positive,
    Table,
    Whole,
)

MAX_STEPS = 1_000_000


class LoadTable(Table):
    """What every support and load but a mirror plane has."""

    path: list[Number] | None = Field(
        None,
        description="Its own factors in place of the load factor: one for each turning point of "
        "`[loading] path`, starting at 0.",
    )


class VectorTable(LoadTable):
    """Components, each times the load factor."""

    x: Number | None = Field(None, description="The x component at load factor 1.")
    y: Number | None = Field(None, description="The y component at load factor 1.")
    z: Number | None = Field(None, description="The z component at load factor 1.")

    @model_validator(mode="after")
    def _has_a_component(self) -> Self:
        given, normal = {self.x, self.y, self.z} != {None}, getattr(self, "normal", None)
        if not given and normal is None:
            raise KeyProblem("give at least one of x, y and z")
        if given and normal is not None:
            raise KeyProblem("stands in place of x, y and z: give those in another table", "normal")
        return self


class OnTable(Table):
    """A boundary."""

    on: NameOrNumber = Field(description="A boundary, or a physical group's name or number.")


class ConditionTable(VectorTable, OnTable):
    """Components on a boundary."""


class DisplacementTable(ConditionTable):
    """Components on a boundary, or a displacement along its normal."""

    normal: Number | None = Field(None, description="Along the outward normal, instead.")


class PressureTable(LoadTable, OnTable):
    """A pressure."""

    value: Number = Field(description="Positive pushes on the face.")


class TemperatureTable(LoadTable):
    """A change of temperature."""

    change: Number = Field(description="From the unloaded state, at load factor 1.")
    region: NameOrNumber | None = Field(None, description="Where; the whole part if left out.")


def _of_rigid(text: str) -> Any:
    return Field(None, description=text)


class RigidTable(LoadTable, OnTable):
    """A grip or a platen."""

    at: list[Number] | None = _of_rigid("The reference point; the boundary's centroid if left out.")
    sliding: StrictBool = Field(
        False, description="Tie only the normal motion, as a frictionless platen does."
    )
    x: Number | None = _of_rigid("The displacement along x.")
    y: Number | None = _of_rigid("The displacement along y.")
    z: Number | None = _of_rigid("The displacement along z.")
    fx: Number | None = _of_rigid("Or the force along x.")
    fy: Number | None = _of_rigid("Or the force along y.")
    fz: Number | None = _of_rigid("Or the force along z.")
    rx: Number | None = _of_rigid("The rotation about x, in degrees.")
    ry: Number | None = _of_rigid("The rotation about y, in degrees.")
    rz: Number | None = _of_rigid("The rotation about z, in degrees.")
    mx: Number | None = _of_rigid("Or the moment about x.")
    my: Number | None = _of_rigid("Or the moment about y.")
    mz: Number | None = _of_rigid("Or the moment about z.")


class LoadingTable(Table):
    """The course of the load factor."""

    path: list[Number] = Field(
        min_length=2, description="The load factor's turning points, starting at 0."
    )
    steps: Count = Field(description=f"Equal steps in each leg; {MAX_STEPS:,} in all at most.")

    @model_validator(mode="after")
    def _starts_unloaded(self) -> Self:
        if self.path[0] != 0:
            raise KeyProblem(f"must start at 0, the unloaded part, not at {self.path[0]:g}", "path")
        if (total := self.steps * (len(self.path) - 1)) > MAX_STEPS:
            raise KeyProblem(f"gives {total:,} in all, and the limit is {MAX_STEPS:,}", "steps")
        return self


class SolverTable(Table):
    """The Newton iteration and its linear solver."""

    tolerance: Positive = Field(
        1e-8, lt=1, description="The residual at convergence, relative to the forces in the part."
    )
    max_iterations: Count = Field(
        30, le=10_000, description="Newton iterations before a step is cut."
    )
    max_cuts: Whole = Field(
        10, ge=0, le=40, description="How often a step may be halved before the run gives up."
    )
    linear_solver: Annotated[Literal["auto", "direct", "iterative"], AnyCase] = Field(
        "auto", description="`auto` chooses by the problem's size and dimension."
    )
    petsc: dict[str, Any] = Field(
        {}, description='PETSc options, without the dash, as in `{ ksp_type = "cg" }`.'
    )

    @field_validator("petsc")
    @classmethod
    def _plain_values(cls, options: dict[str, Any]) -> dict[str, Any]:
        for key, value in options.items():
            if not isinstance(value, str | int | float):
                raise KeyProblem("must be text, a number, true or false", key)
        return options


class OutputTable(Table):
    """What is written."""

    fields_every: Whole = Field(
        1, ge=0, description="Write the fields every so many steps; 0 for the last step only."
    )
    estimates: StrictBool = Field(
        True, description="Estimate the mesh's error, the size effect and the part's buckling."
    )

    pictures: StrictBool = Field(True, description="Draw the pictures and write the report.")


class DnsTable(Table):
    """The fully resolved lattice of `dns` and `compare`."""

    outline: Annotated[Literal["full", "periodic"], AnyCase] = Field(
        "full", description="Struts on the outline keep their full area, or their periodic share."
    )
    max_struts: Count = Field(5_000_000, description="Refuse a lattice of more struts.")
