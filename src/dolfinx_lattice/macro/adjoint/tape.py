"""Keep arrays for later, in memory up to a limit, and past it in a temporary file."""

import tempfile
from typing import IO

import numpy as np

from dolfinx_lattice.errors import OutputError

MEMORY = 2**30


class Tape:
    """One rank's. The file has no name, so not even a kill leaves it behind.

    Attributes:
        in_memory: Bytes so far.
        on_disk: Likewise.
    """

    def __init__(self, limit: float) -> None:
        self._limit, self.in_memory, self.on_disk = limit, 0, 0
        self._records: list[list[np.ndarray] | tuple[int, int]] = []
        self._file: IO[bytes] | None = None

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()

    def add(self, arrays: list[np.ndarray]) -> int:
        """Keep arrays that nothing will change. Returns their number for `get`."""
        size = sum(own.nbytes for own in arrays)
        if self.in_memory + size <= self._limit:
            self.in_memory += size
            self._records.append(arrays)
        else:
            self._records.append((self.on_disk, len(arrays)))
            self._write(arrays)
        return len(self._records) - 1

    def get(self, number: int) -> list[np.ndarray]:
        record = self._records[number]
        if isinstance(record, list):
            return record
        assert self._file is not None
        self._file.seek(record[0])
        return [np.load(self._file) for _ in range(record[1])]

    def _write(self, arrays: list[np.ndarray]) -> None:
        try:
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._file.seek(self.on_disk)
            for own in arrays:
                np.save(self._file, own)
            self.on_disk = self._file.tell()
        except OSError as error:
            raise OutputError(
                f"{tempfile.gettempdir()}: the load steps' states, which gradients need, could not "
                f"be kept there: {error.strerror or error}. Name a larger folder in TMPDIR"
            ) from None
