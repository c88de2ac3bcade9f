"""The table of a case file that says what `optimize` is to find."""

from typing import Annotated, Literal

from pydantic import Field

from dolfinx_lattice.textfiles.toml_file import AnyCase, NameOrNumber, NotNegative, Positive, Table


class DesignTable(Table):
    """An objective and its limits."""

    objective: Annotated[Literal["stiffness", "energy", "mass"], AnyCase] = Field(
        description="The most elastic stiffness, or the most work of the loads, at the case's own "
        "mass; or the least mass within the limits."
    )
    diameter: list[Positive] = Field(
        min_length=2,
        max_length=2,
        description="The least and the greatest. Of walls, their thickness.",
    )
    max_displacement: Positive | None = Field(None, description="Of any node, in any step.")
    max_plastic_strain: Positive | None = Field(
        None, description="That accumulated by any strut, fibre or solid."
    )
    region: NameOrNumber | None = Field(
        None, description="The lattice that is sized; all if left out."
    )
    smoothing: NotNegative | None = Field(
        None, description="The radius over which sections are averaged; four cells if left out."
    )
