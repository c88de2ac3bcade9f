"""The tables of a case file that give the part's geometry."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from dolfinx_lattice.mesh.limits import CAD_FORMATS, MAX_ELEMENTS, MESHING_TIME_LIMIT
from dolfinx_lattice.textfiles.paths import locate
from dolfinx_lattice.textfiles.toml_file import (
    AnyCase,
    Count,
    KeyProblem,
    Name,
    NameOrNumber,
    NotNegative,
    Number,
    Positive,
    Table,
    as_name,
    as_number,
)

DOGBONE_KEYS = (
    "height",
    "grip_width",
    "grip_height",
    "gauge_width",
    "arc_radius",
    "notch_radius",
    "element_size",
)
_OWN_KEYS = {
    "rectangle": ("shape", "size", "elements", "element", "thickness"),
    "box": ("shape", "size", "elements", "element"),
    "dogbone": ("shape", *DOGBONE_KEYS, "element", "thickness"),
    None: ("file", "thickness", "time_limit", "element_size"),
}
_ELEMENTS = {2: ("quadrilateral", "triangle"), 3: ("hexahedron", "tetrahedron")}


class MeshTable(Table):
    """The part: a `shape` with its dimensions, or a mesh `file`."""

    shape: Annotated[Literal["rectangle", "box", "dogbone"] | None, AnyCase] = Field(
        None, description="A ready-made part, which starts at the origin."
    )
    file: Path | None = Field(
        None,
        description="A gmsh `.msh` or `.geo`, XDMF or Abaqus `.inp` file; or a CAD file: "
        "STEP, IGES, BREP or STL.",
    )
    size: list[Positive] | None = Field(
        None, description="Rectangle and box: the extent along each axis."
    )
    elements: list[Count] | None = Field(
        None,
        description=f"Rectangle and box: divisions along each axis; {MAX_ELEMENTS:,} at most.",
    )
    element: Annotated[
        Literal["quadrilateral", "triangle", "hexahedron", "tetrahedron"] | None, AnyCase
    ] = Field(None, description="A shape's elements; quadrilaterals or hexahedra if left out.")
    degree: Annotated[Literal[1, 2], BeforeValidator(as_number)] = Field(
        1,
        description="The degree of the displacement. The default is 2 for a CAD file, with rigid "
        "or fused joints, and with a solid that yields.",
    )
    thickness: Positive = Field(
        1.0, description="2D only. It divides a lattice's stresses and leaves its forces alone."
    )
    time_limit: Positive = Field(
        MESHING_TIME_LIMIT,
        description="The seconds that gmsh may take over a `.geo` or a CAD file.",
    )
    height: Positive | None = Field(None, description="Dog-bone: extent along y (300).")
    grip_width: Positive | None = Field(None, description="Dog-bone: extent along x (120).")
    grip_height: Positive | None = Field(None, description="Dog-bone: height of a grip (40).")
    gauge_width: Positive | None = Field(None, description="Dog-bone: width of the gauge (80).")
    arc_radius: Positive | None = Field(None, description="Dog-bone: radius of the arcs (50).")
    notch_radius: NotNegative | None = Field(
        None, description="Dog-bone: radius of the two notches (10), or 0 for none."
    )
    element_size: Positive | None = Field(
        None, description="Dog-bone and CAD file: the elements' size away from notches and curves."
    )

    @property
    def dim(self) -> int | None:
        """The dimension of a shape; None for a file."""
        return None if self.shape is None else 3 if self.shape == "box" else 2

    @property
    def is_cad(self) -> bool:
        return self.file is not None and self.file.suffix.lower() in CAD_FORMATS

    @field_validator("file", mode="before")
    @classmethod
    def _located(cls, file: Any, info: ValidationInfo) -> Path:
        return locate(as_name(file), (info.context or {})["folder"])

    @model_validator(mode="after")
    def _fits_shape(self) -> Self:
        if (self.shape is None) == (self.file is None):
            raise KeyProblem(f"give either shape or file{', not both' if self.shape else ''}")
        own = (*_OWN_KEYS[self.shape], "degree")
        for key in sorted(self.model_fields_set.difference(own)):
            raise KeyProblem(
                f"does not belong to a {self.shape or 'mesh file'}, "
                f"whose keys are {', '.join(own)}",
                key,
            )
        if self.file and self.element_size and not self.is_cad:
            raise KeyProblem("is for CAD files, and this mesh file sets its own", "element_size")
        if self.dim and self.element not in (None, *_ELEMENTS[self.dim]):
            choices = " or ".join(map(repr, _ELEMENTS[self.dim]))
            raise KeyProblem(f"must be {choices} in a {self.shape}", "element")
        if self.shape in ("rectangle", "box"):
            for key, values in (("size", self.size), ("elements", self.elements)):
                if values is None or len(values) != self.dim:
                    fault = "is missing" if values is None else f"has {len(values)}"
                    raise KeyProblem(f"a {self.shape} needs {self.dim} values, but it {fault}", key)
            if (count := math.prod(self.elements or [])) > MAX_ELEMENTS:
                raise KeyProblem(f"gives {count:,}, and the limit is {MAX_ELEMENTS:,}", "elements")
        return self


def _value_or_range(value: Any) -> float | tuple[float, float]:
    if not isinstance(value, list):
        return as_number(value)
    if len(value) != 2 or as_number(value[0]) > as_number(value[1]):
        raise ValueError(f"must be one number, or a range [low, high], not {value}")
    return value[0], value[1]


Extent = Annotated[float | tuple[float, float], BeforeValidator(_value_or_range)]


class BoundaryTable(Table):
    """Names the part of the outline that lies at given coordinates, or joins boundaries."""

    name: Name = Field(description="The name by which `on` refers to it.")
    x: Extent | None = Field(None, description="A value of x, or a range `[low, high]`.")
    y: Extent | None = Field(None, description="A value of y, or a range.")
    z: Extent | None = Field(None, description="A value of z, or a range.")
    of: list[NameOrNumber] | None = Field(
        None, min_length=1, description="Instead, boundaries to join, such as the halves of a hole."
    )

    @model_validator(mode="after")
    def _has_a_coordinate(self) -> Self:
        is_placed = (self.x, self.y, self.z) != (None,) * 3
        if not is_placed and self.of is None:
            raise KeyProblem("give at least one of x, y and z")
        if is_placed and self.of is not None:
            raise KeyProblem("give either this, or x, y and z, not both", "of")
        return self


class ProbeTable(Table):
    """A point whose displacement and struts are recorded."""

    name: Name = Field(description="Starts the names of its columns in `history.csv`.")
    at: list[Number] = Field(min_length=2, max_length=3, description="Its coordinates.")
