"""The time series for ParaView: a VTU file for each step, listed in `fields.pvd`."""

from contextlib import ExitStack
from pathlib import Path

from dolfinx_lattice.macro.readings.solution import Solution
from dolfinx_lattice.results import folder
from dolfinx_lattice.results.files import GrowingFile, writing
from dolfinx_lattice.results.vtu import Fields, VtuWriter
from dolfinx_lattice.runtime.parallel import collectively, on_root

_START = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
_FOOTER = "</Collection>\n</VTKFile>\n"


class FieldSeries:
    """A step is listed only once its file is whole. Collective."""

    def __init__(self, out: Path, solution: Solution, next_step: int) -> None:
        """Keeps the files of the steps before `next_step`, and removes later ones."""
        self._out, self._comm = out, solution.comm
        self._writer = VtuWriter(solution)
        self._under_way: tuple[int, ExitStack] | None = None
        self._index = on_root(self._comm, lambda: self._open(next_step))

    def append(self, step: int, fields: Fields) -> None:
        """Start to write a step. The solve may go on meanwhile."""
        self.flush()
        self._under_way = step, self._start(folder.step_file(step), fields)

    def flush(self) -> None:
        """Wait for the step that is being written, and list it."""
        if self._under_way is None:
            return
        (step, file), self._under_way = self._under_way, None
        file.close()
        with collectively(self._comm):
            if self._index is not None:
                self._index.append(_entry(step))

    def abandon(self) -> None:
        """Drop a step that is still being written. After an error, this must not communicate."""
        if self._under_way is not None:
            self._under_way[1].__exit__(GeneratorExit, GeneratorExit(), None)
            self._under_way = None

    def write_unlisted(self, name: str, fields: Fields) -> None:
        self._start(name, fields).close()

    def _start(self, name: str, fields: Fields) -> ExitStack:
        file = ExitStack()
        file.enter_context(self._writer.writing(self._out / name, fields))
        return file

    def _open(self, next_step: int) -> GrowingFile:
        with writing(self._out / folder.FIELDS):
            (self._out / folder.FIELDS).mkdir(exist_ok=True)
            numbers = [path.stem.partition("-")[2] for path in self._out.glob(folder.STEP_FILES)]
            steps = sorted(int(number) for number in numbers if number.isdecimal())
            kept = "".join(_entry(step) for step in steps if step < next_step)
            index = GrowingFile(self._out / folder.SERIES, _START + kept, _FOOTER)
            for name in [folder.LAST_CARRIED] + [
                folder.step_file(s) for s in steps if s >= next_step
            ]:
                (self._out / name).unlink(missing_ok=True)
        return index


def _entry(step: int) -> str:
    return f'<DataSet timestep="{step}" file="{folder.step_file(step)}"/>\n'
