"""The case file, checked as far as it can be without a mesh."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from dolfinx_lattice.case.design_table import DesignTable
from dolfinx_lattice.case.material_tables import LatticeTable, SolidTable
from dolfinx_lattice.case.mesh_tables import BoundaryTable, MeshTable, ProbeTable
from dolfinx_lattice.case.run_tables import (
    ConditionTable,
    DisplacementTable,
    DnsTable,
    LoadingTable,
    OnTable,
    OutputTable,
    PressureTable,
    RigidTable,
    SolverTable,
    TemperatureTable,
    VectorTable,
)
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.toml_file import KeyProblem, Table, place, read_toml, validated

CONDITIONS = (
    "displacement",
    "traction",
    "force",
    "pressure",
    "symmetry",
    "rigid",
    "gravity",
    "temperature",
)


class Case(Table):
    """A case file. Units are the user's own, and paths are relative to the file."""

    mesh: MeshTable | None = Field(None, description="The part.")
    lattice: list[LatticeTable] = Field([], description="A lattice, and the region that it fills.")
    solid: list[SolidTable] = Field(
        [], description="A solid region. With `yield_stress` or `hardening` it yields by von Mises."
    )
    boundary: list[BoundaryTable] = Field(
        [], description="A boundary chosen by its coordinates, or joined from others."
    )
    displacement: list[DisplacementTable] = Field(
        [], description="A prescribed displacement. Components left out are free."
    )
    traction: list[ConditionTable] = Field([], description="A force per unit area.")
    force: list[ConditionTable] = Field([], description="A total force, spread evenly.")
    pressure: list[PressureTable] = Field([], description="A force per unit area along the normal.")
    symmetry: list[OnTable] = Field([], description="A flat boundary that is a mirror plane.")
    rigid: list[RigidTable] = Field(
        [], description="A grip or a platen. What is not given is free. In 2D it turns about z."
    )
    gravity: list[VectorTable] = Field([], description="The force on a unit of mass.")
    temperature: list[TemperatureTable] = Field([], description="A change of temperature.")
    loading: LoadingTable | None = Field(None, description="The course of the load factor.")
    probe: list[ProbeTable] = Field([], description="A point whose results are recorded.")
    solver: SolverTable = Field(
        default_factory=lambda: SolverTable.model_validate({}), description="Solver settings."
    )
    output: OutputTable = Field(
        default_factory=lambda: OutputTable.model_validate({}), description="What is written."
    )
    dns: DnsTable = Field(
        default_factory=lambda: DnsTable.model_validate({}), description="The resolved lattice."
    )
    design: DesignTable | None = Field(None, description="What `optimize` is to find.")

    _path: Path = PrivateAttr()

    @property
    def path(self) -> Path:
        """The case file, as it was named."""
        return self._path

    @property
    def thickness(self) -> float:
        return self.mesh.thickness if self.mesh else 1.0

    def overridden(self, table: str, **keys: object) -> Self:
        """With those of a table's keys that are not None."""
        given = {key: value for key, value in keys.items() if value is not None}
        return self.model_copy(update={table: getattr(self, table).model_copy(update=given)})

    def require_run(self) -> None:
        """Raise an `InputError` unless the case has all that a solve needs."""
        for heading, table in (
            ("[mesh]", self.mesh),
            ("[[displacement]]", self.displacement or self.symmetry or self.rigid),
            ("[loading]", self.loading),
        ):
            if not table:
                raise InputError(f"{self.path}: {heading}: is missing, and a run needs it")
        if self.mesh and self.mesh.file and not os.path.isfile(self.mesh.file):  # noqa: PTH113
            raise InputError(f"{self.path}: [mesh] file: there is no file {self.mesh.file}")

    @contextmanager
    def at(self, table: str, index: int | None = None, key: str | None = None) -> Iterator[None]:
        """Put the file, table and key before the message of an `InputError` from the block."""
        try:
            yield
        except InputError as error:
            keys = tuple(part for part in (table, index, key) if part is not None)
            raise InputError(f"{self.path}: {place(Case, keys)}: {error}") from None

    @field_validator("lattice", "solid", "boundary", "probe", *CONDITIONS, mode="before")
    @classmethod
    def _one_or_many(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, dict) else tables

    @model_validator(mode="after")
    def _tables_agree(self, info: ValidationInfo) -> Self:
        if not self.lattice and not self.solid and not (info.context or {}).get("is_geometry"):
            raise KeyProblem("is missing", "lattice")
        for heading in ("probe", "boundary"):
            seen: set[str] = set()
            for index, table in enumerate(getattr(self, heading)):
                if table.name in seen:
                    raise KeyProblem(f"'{table.name}' is used twice", heading, index, "name")
                seen.add(table.name)
        if self.loading:
            self._check_paths(len(self.loading.path))
        if self.mesh and self.mesh.dim:
            self._check_dimension(self.mesh.dim, f"a {self.mesh.shape} is {self.mesh.dim}D")
        if (
            self.mesh
            and "degree" not in self.mesh.model_fields_set
            and self._needs_degree_2(self.mesh)
        ):
            return self.model_copy(update={"mesh": self.mesh.model_copy(update={"degree": 2})})
        return self

    def _needs_degree_2(self, mesh: MeshTable) -> bool:
        """Whether linear elements would lock, or would be tetrahedra of our own making."""
        bends = any(lattice.joints != "pinned" for lattice in self.lattice)
        return bends or mesh.is_cad or any(solid.yields for solid in self.solid)

    def _check_paths(self, turns: int) -> None:
        for heading in CONDITIONS:
            for index, table in enumerate(getattr(self, heading)):
                if (path := getattr(table, "path", None)) is not None and len(path) != turns:
                    cause = (
                        f"has {len(path)} factors, but [loading] path has {turns} turning points"
                    )
                    raise KeyProblem(cause, heading, index, "path")

    def _check_dimension(self, dim: int, reason: str) -> None:
        for index, probe in enumerate(self.probe):
            if len(probe.at) != dim:
                raise KeyProblem(f"needs {dim} coordinates, for {reason}", "probe", index, "at")
        for heading in (*CONDITIONS, "boundary"):
            for index, table in enumerate(getattr(self, heading)):
                if dim == 2 and getattr(table, "z", None) is not None:
                    raise KeyProblem(f"has no meaning, for {reason}", heading, index, "z")


def load_case(path: str | Path) -> Case:
    """Read and check a case file.

    Raises:
        InputError: Naming the file, the key and the cause.
    """
    return _load(Path(path))


def load_geometry(path: Path) -> Case:
    """A case of which only the mesh is needed, so that the rest may still be missing."""
    case = _load(path, is_geometry=True)
    if case.mesh is None:
        raise InputError(f"{path}: [mesh]: is missing")
    return case


def _load(path: Path, is_geometry: bool = False) -> Case:
    tables = read_toml(path)
    if "struts" in tables:
        raise InputError(f"{path}: is a cell file; name it as `cell` in a case's [[lattice]]")
    case = validated(Case, tables, path, folder=path.absolute().parent, is_geometry=is_geometry)
    case._path = path
    return case
