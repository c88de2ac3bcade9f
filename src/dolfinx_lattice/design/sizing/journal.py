"""Keep a search's standing in its folder, and tell of each trial."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from dolfinx_lattice.design.sizing.scoring import Scoring
from dolfinx_lattice.design.sizing.search import Standing
from dolfinx_lattice.design.sizing.terms import excesses
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.results import folder, identity
from dolfinx_lattice.results.files import replacing
from dolfinx_lattice.results.tables import Table
from dolfinx_lattice.running.console import say
from dolfinx_lattice.runtime.parallel import collectively, from_root, on_root

_FORMAT = 1


class Journal:
    """It resumes if the folder has a checkpoint. Everything is collective.

    Attributes:
        standing: Where the search is.
    """

    def __init__(self, out: Path, scoring: Scoring, verbose: bool) -> None:
        self._out, self._scoring, self._comm = out, scoring, scoring.problem.part.mesh.comm
        self._is_heard = verbose and self._comm.rank == 0
        given = scoring.problem._description
        self._boundaries = given.boundary_marks()
        self._inputs = given.summary() | {
            "design": asdict(scoring.goal),
            "loading": given.levels(scoring.load_path).tolist(),
        }
        self._path = out / folder.DESIGN_CHECKPOINT
        self.standing = Standing(scoring.start, scoring.start)
        if from_root(self._comm, self._path.exists):
            try:
                self.standing, boundaries = from_root(self._comm, self._read)
                identity.require_same_boundaries(boundaries, given)
            except InputError as error:
                raise InputError(
                    f"{self._path}: cannot be resumed: {error}. Start again with --overwrite"
                ) from None
        on_root(self._comm, lambda: folder.remove(out, folder.DESIGN_CONCLUSIONS))
        self.save()
        header, rows = ["trial", *scoring.names], range(len(self.standing.rows))
        self._table = on_root(
            self._comm, lambda: Table(out / folder.TRIALS, header, map(self._row, rows))
        )
        self.say(f"Sizing {len(scoring.start):,} elements for {scoring.goal.objective}")
        if rows:
            self.say(f"Resuming after trial {len(rows)}")

    def record(self) -> None:
        """After a trial."""
        self.save()
        rows, limits = self.standing.rows, self._scoring.limits
        with collectively(self._comm):
            if self._table is not None:
                self._table.append([self._row(len(rows) - 1)])
        figures = "".join(f"  {name} {value:<11.6g}" for name, value in rows[-1].items())
        remark = (
            "past a limit"
            if rows[-1] and excesses(rows[-1], limits)
            else "best so far" * (rows[-1] == self.standing.figures)
        )
        self.say(
            f"trial {len(rows):>3}{figures}  {remark if rows[-1] else 'did not converge'}".rstrip()
        )

    def save(self) -> None:
        on_root(self._comm, self._write)

    def say(self, line: str) -> None:
        if self._is_heard:
            say(line)

    def _row(self, index: int) -> list[Any]:
        return [
            index + 1,
            *(self.standing.rows[index].get(name, "") for name in self._scoring.names),
        ]

    def _write(self) -> None:
        rest, design = dict(vars(self.standing)), self._scoring.design
        arrays = {name: rest.pop(name) for name in ("current", "best")}
        text = json.dumps(
            {
                "format": _FORMAT,
                "inputs": self._inputs,
                "boundaries": self._boundaries,
                "standing": rest,
            }
        )
        with replacing(self._path) as partial, partial.open("wb") as file:
            np.savez(
                file,
                header=np.frombuffer(text.encode(), np.uint8),
                centres=design.centres,
                **arrays,
            )

    def _read(self) -> tuple[Standing, dict[str, list[list[float]]]]:
        try:
            with self._path.open("rb") as stream, np.load(stream) as file:
                header = json.loads(file["header"].tobytes())
                if (found := header["format"]) == _FORMAT:
                    standing = Standing(file["current"], file["best"], **header["standing"])
                    centres = file["centres"]
        except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
            raise InputError(f"it is damaged ({error})") from None
        if found != _FORMAT:
            raise InputError("it is of a newer dolfinx-lattice")
        changes = identity.differences(header["inputs"], json.loads(json.dumps(self._inputs)))
        changes = changes or identity.differences(
            centres.tolist(), self._scoring.design.centres.tolist(), "mesh"
        )
        if changes:
            raise InputError(f"it is of another problem: {'; '.join(changes[:5])}")
        return standing, header["boundaries"]
