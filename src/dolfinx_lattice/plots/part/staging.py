"""How a run is shown: which step, from where, and how much its displacements are magnified."""

from dataclasses import dataclass

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.results.reading.field_file import FieldFile
from dolfinx_lattice.results.reading.stored_run import StoredRun
from dolfinx_lattice.results.reading.surface import Surface

MARK_COLOURS = ("#1f5fbf", "#0b8a5a", "#8a3fb5", "#0e8fa3", "#5a5a5a", "#b5338a")
FIELD_NAMES = {
    "plastic_strain": "plastic strain",
    "von_mises": "von Mises stress",
    "yielded_share": "share of struts yielded",
    "buckling_ratio": "struts' buckling ratio",
    "largest_strain": "largest strain",
    "diameter": "strut diameter, or wall",
    "mesh_error": "share of the mesh error",
}
# Of the part's size: what displacements are magnified to, and what they are shrunk to.
_MOTION, _MOST_MOTION = 0.06, 0.5


@dataclass(frozen=True)
class Mark:
    """A support or a load, with `arrows` at the surface's `points`. See `condition_marks`."""

    label: str
    kind: str
    colour: str
    points: IntArray
    offsets: FloatArray  # From those points to its own, which may lie inside.
    arrows: FloatArray
    has_path: bool


class Stage:
    """A run's part.

    Attributes:
        steps: Those that have fields.
        shown: The last of them, or if nothing has yielded the one that moves most.
        field: What colours it.
        scale: A round factor on the displacements.
        view: Rows to the right, up and toward the eye.
        up: The axis that is vertical.
    """

    def __init__(self, run: StoredRun) -> None:
        self.run, self.steps = run, run.steps()
        if not self.steps:
            raise InputError(f"{run.out}: holds no fields")
        last, peak = run.fields(self.steps[-1]), self._peak()
        self.shown = last if last.has_yielded else peak
        self.surface = surface = Surface(self.shown)
        has_flow = last.has_yielded and surface.values(last, "plastic_strain").any()
        self.field = "plastic_strain" if has_flow else "von_mises"
        wanted = _MOTION * surface.size / (peak.largest_motion or np.inf)
        wanted = max(wanted, min(_MOST_MOTION / _MOTION * wanted, 1.0)) or 1.0
        power = 10 ** np.floor(np.log10(wanted))
        self.scale = float(
            power * max(step for step in (1, 2, 5) if step * power <= wanted * 1.001)
        )
        motions = np.abs(surface.vectors(peak, "displacement")).max(axis=0)
        self.up = 2 if motions[2] > motions[1] else 1
        self.view = np.eye(3) if surface.is_flat else _view(self.up)
        self.marks = [self._mark(own, number) for number, own in enumerate(run.marks(peak))]

    @property
    def title(self) -> str:
        return f"{step_in_words(self.shown)}; displacements × {self.scale:g}"

    def _peak(self) -> FieldFile:
        """Of the last step and those at which a curve is farthest, the one that moves most."""
        history, stored = (
            self.run.history,
            np.array([step for step in self.steps if step is not None]),
        )
        names = ["load_factor", "work", *(curve.displacement for curve in self.run.curves)]
        farthest = {history["step"][np.abs(history[name]).argmax()] for name in names}
        steps = {int(stored[np.abs(stored - step).argmin()]) for step in farthest if len(stored)}
        files = map(self.run.fields, [self.steps[-1], *sorted(steps - {self.steps[-1]})])
        return max(files, key=lambda file: np.float32(file.largest_motion))

    def _mark(self, given: dict, number: int) -> Mark:
        points, arrows = (
            np.array([[*row, 0.0][:3] for row in given[key]]).reshape(-1, 3)
            for key in ("points", "arrows")
        )
        everyone = self.surface.points
        nearest = ((everyone**2).sum(axis=1) - 2 * points @ everyone.T).argmin(axis=1)
        colour = MARK_COLOURS[number % len(MARK_COLOURS)]
        return Mark(
            given["label"],
            given["kind"],
            colour,
            nearest,
            points - everyone[nearest],
            arrows,
            given["has_path"],
        )


def step_in_words(file: FieldFile) -> str:
    start = "The last load carried" if file.step is None else f"Step {file.step}"
    return f"{start}, load factor {file.load_factor:.4g}"


def _view(up: int) -> FloatArray:
    eye = np.array([0.55, 0.5, 1.0] if up == 1 else [0.55, -1.0, 0.5])
    eye /= np.linalg.norm(eye)
    right = np.cross(np.eye(3)[up], eye)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(eye, right), eye])
