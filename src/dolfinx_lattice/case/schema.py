"""The case file, checked as far as it can be without a mesh."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from dolfinx_lattice.case.material_tables import LatticeTable, SolidTable
from dolfinx_lattice.case.mesh_tables import BoundaryTable, MeshTable, ProbeTable
from dolfinx_lattice.case.run_tables import (
    ConditionTable,
    DnsTable,
    LoadingTable,
    OutputTable,
    SolverTable,
)
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.textfiles.toml_file import KeyProblem, Table, place, read_toml, validated

_CONDITIONS = ("displacement", "traction", "force")


class Case(Table):
    """A case file. Units are the user's own, and paths are relative to the file."""

    mesh: MeshTable | None = Field(None, description="The part.")
    lattice: list[LatticeTable] = Field([], description="A lattice, and the region that it fills.")
    solid: list[SolidTable] = Field([], description="A solid linear-elastic region.")
    boundary: list[BoundaryTable] = Field([], description="A boundary chosen by its coordinates.")
    displacement: list[ConditionTable] = Field(
        [], description="A prescribed displacement. Components left out are free."
    )
    traction: list[ConditionTable] = Field([], description="A force per unit area.")
    force: list[ConditionTable] = Field([], description="A total force, spread evenly.")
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
    _path: Path = PrivateAttr()

    @property
    def path(self) -> Path:
        """The case file, as it was named."""
        return self._path

    @property
    def thickness(self) -> float:
        return self.mesh.thickness if self.mesh else 1.0

    def require_run(self) -> None:
        """Raise an `InputError` unless the case has all that a solve needs."""
        for heading, table in (
            ("[mesh]", self.mesh),
            ("[[displacement]]", self.displacement),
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

    @field_validator("lattice", "solid", "boundary", "probe", *_CONDITIONS, mode="before")
    @classmethod
    def _one_or_many(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, dict) else tables

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if not self.lattice and not self.solid:
            raise KeyProblem("is missing", "lattice")
        for heading in ("probe", "boundary"):
            seen: set[str] = set()
            for index, table in enumerate(getattr(self, heading)):
                if table.name in seen:
                    raise KeyProblem(f"'{table.name}' is used twice", heading, index, "name")
                seen.add(table.name)
        if self.mesh and self.mesh.dim:
            self._check_dimension(self.mesh.dim, f"a {self.mesh.shape} is {self.mesh.dim}D")
        bends = any(lattice.joints != "pinned" for lattice in self.lattice)
        if bends and self.mesh and "degree" not in self.mesh.model_fields_set:
            return self.model_copy(update={"mesh": self.mesh.model_copy(update={"degree": 2})})
        return self

    def _check_dimension(self, dim: int, reason: str) -> None:
        for index, probe in enumerate(self.probe):
            if len(probe.at) != dim:
                raise KeyProblem(f"needs {dim} coordinates, for {reason}", "probe", index, "at")
        for heading in (*_CONDITIONS, "boundary"):
            for index, table in enumerate(getattr(self, heading)):
                if dim == 2 and table.z is not None:
                    raise KeyProblem(f"has no meaning, for {reason}", heading, index, "z")


def load_case(path: str | Path) -> Case:
    """Read and check a case file.

    Raises:
        InputError: Naming the file, the key and the cause.
    """
    path = Path(path)
    tables = read_toml(path)
    if "struts" in tables:
        raise InputError(f"{path}: is a cell file; name it as `cell` in a case's [[lattice]]")
    case = validated(Case, tables, path, folder=path.absolute().parent)
    case._path = path
    return case
