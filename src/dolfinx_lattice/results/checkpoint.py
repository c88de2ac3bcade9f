"""The committed state in one file, which any number of ranks can continue.

Format 1, all little-endian:

    MAGIC
    for each region: int64 (elements,), each element's number in the input mesh,
                     then float64 (elements, width), a row for each of these elements
    the header, as JSON
    the header's length (uint64) and CRC-32 (uint32)

A row holds the element's marks (see `Description.element_marks`), its nodes' displacements and
their rates, and its points' material state. The rows of an unloaded problem hold the marks alone.

If a region's struts bend, that state is only the strain. The rest follows the regions, laid out
likewise, for the elements that have yielded.
"""

import json
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray, chunks
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.macro.readings.description import Description
from dolfinx_lattice.macro.readings.state import State, reached_levels
from dolfinx_lattice.macro.solver.load_path import LoadPath, in_words, require_continuation
from dolfinx_lattice.results import identity
from dolfinx_lattice.results.shared_file import shared_file, slab
from dolfinx_lattice.runtime.parallel import collectively, from_root

FORMAT = 1
MAGIC = b"dolfinx-lattice checkpoint".ljust(31) + b"\n"
_TRAILER = struct.Struct("<QI")
_CHUNK = 2**20  # Numbers at a time, so that no second copy of the state is made.
_HISTORY = "history of "
_DAMAGED = "it is damaged"

# The header, each region's rows, and the elements and rows of its history.
Stored = tuple[dict[str, Any], dict[str, FloatArray], dict[str, tuple[IntArray, FloatArray]]]


def write_checkpoint(
    path: Path, description: Description, state: State, extra: dict[str, Any]
) -> None:
    """Replace the checkpoint in one move. `extra` is kept for the caller. Collective."""
    mesh, state_rows = description.part.mesh, state.row_reader()
    comm, numbers = mesh.comm, description.element_numbers

    members, history_rows = dict(state.regions), {}
    for label, elements in state.histories().items():
        members[_HISTORY + label] = elements
        history_rows[_HISTORY + label] = state.history_reader(label, elements)

    def rows_of(label: str, start: int, stop: int) -> FloatArray:
        if label in history_rows:
            return history_rows[label](start, stop)
        marks = description.element_marks(members[label][start:stop])
        return np.hstack([marks, state_rows(label, start, stop)])

    tables, firsts, end = {}, {}, len(MAGIC)
    for label, elements in members.items():
        with collectively(comm):
            own_width = rows_of(label, 0, 1).shape[1]
        (firsts[label], count), width = slab(comm, len(elements)), max(comm.allgather(own_width))
        tables[label] = {"offset": end, "cells": count, "width": width}
        end += 8 * count * (1 + width)
    header = {
        "format": FORMAT,
        "problem": description.summary(),
        "boundaries": description.boundary_marks(),
        **state.place(),
        "tables": tables,
        "extra": extra,
    }
    with shared_file(comm, path, durable=True) as put:
        checksum = 0
        with collectively(comm):
            for label, table in tables.items():
                put(table["offset"] + 8 * firsts[label], numbers[members[label]])
                step = -(-_CHUNK // table["width"])
                for own in chunks(len(members[label]), step):
                    rows = rows_of(label, own.start, own.stop)
                    before = table["cells"] + (firsts[label] + own.start) * table["width"]
                    put(table["offset"] + 8 * before, rows)
                    checksum += _checksum(rows)
        header["checksum"] = comm.allreduce(checksum) % 2**64
        if comm.rank == 0:
            text = json.dumps(header).encode()
            put(0, MAGIC)
            put(end, text + _TRAILER.pack(len(text), zlib.crc32(text)))


def resume(
    path: Path, description: Description, state: State, load_path: LoadPath
) -> dict[str, Any]:
    """Put a new problem into the checkpoint's state, and return its `extra`. Collective."""
    header, tables, histories = read_checkpoint(path, description, state, load_path)
    state.restore(header, tables, histories)
    extra: dict[str, Any] = header["extra"]
    return extra


def read_checkpoint(
    path: Path, description: Description, state: State, load_path: LoadPath
) -> Stored:
    """What is stored, if the problem can go on along the path. Collective."""
    try:
        return _read(path, description, state, load_path)
    except InputError as error:
        raise InputError(f"{path}: cannot resume: {error}") from None


def _read(path: Path, description: Description, state: State, load_path: LoadPath) -> Stored:
    comm, numbers = description.part.mesh.comm, description.element_numbers
    header = from_root(comm, lambda: _read_header(path))
    changes = identity.differences(header["problem"], description.summary())
    if changes:
        raise InputError("it is of another problem:\n  " + "\n  ".join(changes[:10]))
    labels = list(state.histories())
    with collectively(comm):
        tables = {
            label: _read_rows(path, header["tables"][label], label, numbers[elements])
            for label, elements in state.regions.items()
        }
        histories = {}
        for label in labels:
            table, own = header["tables"][_HISTORY + label], state.regions[label]
            own = own[np.isin(numbers[own], _read_numbers(path, table))]
            histories[label] = own, _read_rows(path, table, label, numbers[own])
    everything = [*tables.values(), *(rows for _, rows in histories.values())]
    if comm.allreduce(sum(map(_checksum, everything))) % 2**64 != header["checksum"]:
        raise InputError(_DAMAGED)
    with collectively(comm):
        for label, elements in state.regions.items():
            marks = description.element_marks(elements)
            stored, tables[label] = np.split(tables[label], [marks.shape[1]], axis=1)
            identity.require_same_elements(stored, marks)
    identity.require_same_boundaries(header.get("boundaries", {}), description)
    header, levels = state.in_own_channels(header), description.levels(load_path)
    reached, progress = reached_levels(header), header["progress"]
    require_continuation(reached, levels)
    _require_on_path([progress["load_factor"], *progress.get("own_factors", [])], reached, levels)
    return header, tables, histories


def _require_on_path(carried: list[float], reached: list[list[float]], levels: FloatArray) -> None:
    """Within a cut step the state lies past the last row of the history."""
    step, last = len(reached), reached[-1]
    target = levels[step] if step < len(levels) else last
    if (np.subtract(carried, last) * np.subtract(target, carried) < 0).any():
        raise InputError(
            f"step {step} had already gone on to load factor {in_words(carried, 12)}, and the "
            "load path no longer passes there. Start again with --overwrite"
        )


def _read_header(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError("it is no checkpoint of dolfinx-lattice")
            end = file.seek(-_TRAILER.size, 2)
            length, crc = _TRAILER.unpack(file.read())
            file.seek(max(end - length, 0))
            text = file.read(min(length, end))
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    if not text or zlib.crc32(text) != crc:
        raise InputError(_DAMAGED)
    header: dict[str, Any] = json.loads(text)
    if header["format"] > FORMAT:
        raise InputError(f"its format {header['format']} needs a newer dolfinx-lattice")
    if end - length != len(MAGIC) + sum(
        8 * t["cells"] * (1 + t["width"]) for t in header["tables"].values()
    ):
        raise InputError(_DAMAGED)
    return header


def _read_numbers(path: Path, table: dict[str, int]) -> IntArray:
    return np.fromfile(path, dtype="<i8", count=table["cells"], offset=table["offset"])


def _read_rows(path: Path, table: dict[str, int], label: str, wanted: IntArray) -> FloatArray:
    count, offset = table["cells"], table["offset"]
    if not len(wanted):
        return np.zeros((0, table["width"]))
    numbers = _read_numbers(path, table)
    order = np.argsort(numbers)
    rows = order[np.searchsorted(numbers, wanted, sorter=order).clip(max=count - 1)]
    if not np.array_equal(numbers[rows], wanted):
        raise InputError(f"it is of another problem: {label} has other elements")
    stored = np.memmap(path, "<f8", "r", offset + 8 * count, (count, table["width"]))
    return np.asarray(stored[rows])


def _checksum(rows: FloatArray) -> int:
    """The sum of all bit patterns, which the order of the rows does not change."""
    return int(rows.view(np.uint64).sum(dtype=np.uint64))
