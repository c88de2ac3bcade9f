"""The tables of a case file that fill the part with lattices and solids."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from dolfinx_lattice.cells.library import builtin_name, is_graph_file, require_cell_file
from dolfinx_lattice.textfiles.paths import locate
from dolfinx_lattice.textfiles.toml_file import (
    AnyCase,
    KeyProblem,
    Name,
    NameOrNumber,
    NotNegative,
    Number,
    Positive,
    Table,
    as_name,
    as_number,
    as_positive,
)


def _number_or_file(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, str) and Path(given.strip()).suffix.lower() in (".csv", ".tsv", ".txt"):
        return locate(as_name(given), (info.context or {})["folder"])
    return as_positive(given)


Size = Annotated[float | Path, BeforeValidator(_number_or_file)]


class MetalTable(Table):
    """A metal: elastic, with Voce's or a measured isotropic and linear kinematic hardening."""

    young_modulus: Positive = Field(description="Young's modulus E.")
    poisson_ratio: Number = Field(
        0.3, gt=-1, lt=0.5, description="It does not matter to pinned struts."
    )
    yield_stress: Positive | None = Field(
        None, description="The initial yield stress σ_y0. Give this or `hardening`."
    )
    kinematic_modulus: NotNegative = Field(0.0, description="The kinematic hardening modulus H.")
    saturation_stress: NotNegative = Field(
        0.0, description="Q∞, the most that isotropic hardening adds to the yield stress. Needs b."
    )
    saturation_rate: NotNegative = Field(
        0.0, description="b, in Q∞ (1 − exp(−b α)) at accumulated plastic strain α."
    )
    hardening: list[list[float]] | Path | None = Field(
        None,
        description="Rows of plastic strain, from 0, and true stress; or a CSV file of them. The "
        "stress is linear between rows, and stays past the last.",
    )
    density: NotNegative | None = Field(None, description="Mass per volume, for `[[gravity]]`.")
    thermal_expansion: Number | None = Field(
        None, description="The strain of a unit change of `[[temperature]]`."
    )

    @property
    def yields(self) -> bool:
        return self.yield_stress is not None or self.hardening is not None

    @field_validator("hardening", mode="before")
    @classmethod
    def _rows_or_file(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str):
            return locate(as_name(given), (info.context or {})["folder"])
        if not isinstance(given, list) or not all(isinstance(row, list) for row in given):
            raise ValueError("must be rows such as [[0, 190], [0.1, 260]], or a CSV file's name")
        return [[as_number(value) for value in row] for row in given]

    @model_validator(mode="after")
    def _one_hardening(self) -> Self:
        for key in ("saturation_stress", "saturation_rate"):
            if self.hardening is not None and getattr(self, key):
                raise KeyProblem("hardening already gives the isotropic hardening", key)
        for key in ("kinematic_modulus", "saturation_stress", "saturation_rate"):
            if not self.yields and getattr(self, key):
                raise KeyProblem(f"is missing, and {key} needs it", "yield_stress")
        return self


class StrutMaterialTable(MetalTable):
    """The struts' metal."""

    @model_validator(mode="after")
    def _has_a_strength(self) -> Self:
        if not self.yields:
            raise KeyProblem("is missing: give it, or a hardening table", "yield_stress")
        return self


class LatticeTable(Table):
    """A lattice, and the region that it fills."""

    cell: str | Path = Field(
        description="A built-in cell, a cell file, a `.lat` catalogue, or a "
        "graph of struts from another program."
    )
    cell_name: Name | None = Field(None, description="Which cell of a catalogue or a 3MF file.")
    vectors: list[list[Number]] | None = Field(
        None, description="A graph's periodic vectors, one a row; its bounding box's if left out."
    )
    size: Positive = Field(1.0, description="Scales the cell's drawing.")
    joints: Annotated[Literal["pinned", "rigid", "fused"], AnyCase] = Field(
        "pinned",
        description="Pinned struts only stretch. Rigid joints make them beams. Fused joints add "
        "the metal where they meet, as in a printed lattice.",
    )
    area: Size | None = Field(
        None,
        description="The struts' cross-section. Give this or one of the next three, unless the "
        "cell's file has radii. Each is a number, or a CSV file of values at points. The relative "
        "density must stay below 1.",
    )
    diameter: Size | None = Field(None, description="Of round struts.")
    wall: Size | None = Field(
        None, description="2D: the thickness of flat walls, as deep as the part's `thickness`."
    )
    relative_density: Size | None = Field(
        None, description="The share of the volume that round struts fill, or in 2D walls."
    )
    resolution: Annotated[Literal[1, 2, 3], BeforeValidator(as_number)] = Field(
        1, description="Higher gives struts that bend more stations and fibres."
    )
    angle: Number = Field(0.0, description="Turns the cell anticlockwise about `axis`, in degrees.")
    axis: list[Number] | None = Field(
        None, min_length=3, max_length=3, description="The axis of `angle`; z if left out."
    )
    rotation: list[list[Number]] | None = Field(
        None, description="Instead of `angle`, a matrix whose columns are the cell's axes."
    )
    second_moment: Positive | None = Field(
        None, description="Of a pinned strut, for the buckling check; solid if left out."
    )
    region: NameOrNumber | None = Field(
        None, description="A physical group's name or number; the whole part if left out."
    )
    material: StrutMaterialTable = Field(description="The struts' material.")

    @field_validator("cell", mode="before")
    @classmethod
    def _located(cls, cell: Any, info: ValidationInfo) -> str | Path:
        written = as_name(cell)
        folder = (info.context or {})["folder"]
        return builtin_name(written) or require_cell_file(locate(written, folder), written)

    @model_validator(mode="after")
    def _one_section(self) -> Self:
        given = [
            key
            for key in ("area", "diameter", "wall", "relative_density")
            if getattr(self, key) is not None
        ]
        if not given and not is_graph_file(Path(self.cell)):
            raise KeyProblem("is missing: give it, or diameter, wall or relative_density", "area")
        if len(given) > 1:
            raise KeyProblem(f"{given[0]} already gives the section: leave one out", given[1])
        return self

    @model_validator(mode="after")
    def _one_orientation(self) -> Self:
        if self.rotation is not None and (self.angle or self.axis):
            raise KeyProblem("give either rotation, or angle and axis, not both", "rotation")
        if self.axis is not None and not any(self.axis):
            raise KeyProblem("must not be zero", "axis")
        if self.axis is not None and "angle" not in self.model_fields_set:
            raise KeyProblem("needs an angle to turn by", "axis")
        return self


class SolidTable(MetalTable):
    """An isotropic region, such as a skin. With `yield_stress` or `hardening` it yields."""

    region: NameOrNumber | None = Field(
        None, description="A physical group's name or number; the whole part if left out."
    )
    poisson_ratio: Number = Field(gt=-1, lt=0.5, description="Poisson's ratio.")
    plane: Annotated[Literal["stress", "strain"], AnyCase] = Field(
        "stress", description="Plane stress or plane strain, in a 2D part."
    )
