"""Abaqus's nodes: listed or generated, in any of its coordinate systems."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.meshfiles.contents import whole
from dolfinx_lattice.meshfiles.inp.cards import Card
from dolfinx_lattice.meshfiles.inp.fields import has_decimal_commas, line_numbers
from dolfinx_lattice.meshfiles.limits import MAX_SERIAL_ELEMENTS


@dataclass(frozen=True)
class Frame:
    """A rectangular system: its origin, and its axes as rows."""

    origin: FloatArray = field(default_factory=lambda: np.zeros(3))
    axes: FloatArray | None = None

    def turn(self, vectors: FloatArray) -> FloatArray:
        return vectors if self.axes is None else vectors @ self.axes

    def place(self, points: FloatArray) -> FloatArray:
        return self.origin + self.turn(points)


def read_system(card: Card) -> Frame:
    """A *System: an origin, a point on the x axis, and a point on the positive side of y."""
    if not card.lines:
        return Frame()
    first = line_numbers(card.lines[0], 3)
    if len(first) > 6 or len(card.lines) > 2:
        raise InputError("it takes two points in its first line, and one in its second")
    origin, along = np.split(line_numbers(card.lines[0], 6), 2)
    if len(card.lines) == 1 and (len(first) == 3 or not first.any()):
        return Frame(origin)
    x, z = along - origin, np.array([0.0, 0.0, 1.0])
    if len(card.lines) == 1:
        x[2] = 0.0
    else:
        z = np.cross(x, line_numbers(card.lines[1], 3)[:3] - origin)
    x, z = (_unit(axis, "its points do not span a plane") for axis in (x, z))
    return Frame(origin, np.array([x, np.cross(z, x), z]))


def read_placement(card: Card) -> Frame:
    """An *Instance's translation, and then its rotation about an axis."""
    from scipy.spatial.transform import Rotation

    rows = [line_numbers(line, count) for line, count in zip(card.lines, (3, 7), strict=False)]
    is_sound = all((np.abs(row) < 1e30).all() for row in rows) and len(rows) == len(card.lines)
    if not is_sound or [len(row) for row in rows] not in ([], [3], [3, 7]):
        raise InputError("its data lines are not a translation and a rotation")
    if len(rows) < 2 or rows[1][6] == 0:
        return Frame(*rows[:1])
    shift, start, end = rows[0], rows[1][:3], rows[1][3:6]
    axis = _unit(end - start, "the axis of its rotation has no length")
    axes = Rotation.from_rotvec(np.radians(rows[1][6]) * axis).as_matrix().T
    return Frame((shift - start) @ axes + start, axes)


def read_nodes(card: Card, frame: Frame, notes: list[str]) -> tuple[IntArray, FloatArray]:
    """The numbers and the coordinates of a *Node."""
    table, surplus = np.zeros((len(card.lines), 4)), []
    for row, line in zip(table, card.lines, strict=True):
        try:
            values = [float(entry) for entry in line.split(",")]
        except ValueError:
            values = line_numbers(line).tolist()
        if len(values) > 4:
            if has_decimal_commas(line):
                raise InputError(f"{line[:60]!r} seems to have decimal commas; write points")
            # A shell's node may go on with the three components of a normal.
            if len(values) != 7 or abs(np.linalg.norm(values[4:]) - 1) > 0.01:
                surplus.append(line)
        row[: len(values)] = values[:4]
    if surplus:
        notes.append(f"Fields after a node's coordinates were not read, as in {surplus[0][:60]!r}.")
    return whole(table[:, 0]), frame.place(_rectangular(card, table[:, 1:]))


def generate_nodes(
    card: Card, line: str, frame: Frame, position: Callable[[int], FloatArray]
) -> tuple[IntArray, FloatArray]:
    """The nodes of one line of an *Ngen, from end to end. `position` finds those defined so far."""
    values = line_numbers(line, 10)
    first, last, step, extra = whole(values[:4]).tolist()
    count, rest = divmod(abs(last - first), abs(step) or 1)
    if rest or not 0 < count <= MAX_SERIAL_ELEMENTS:
        raise InputError(f"in {line[:60]!r}, the increment does not lead from one end to the other")
    start, end, along = position(first), position(last), np.linspace(0, 1, count + 1)[:, None]
    third = position(extra) if extra else frame.place(_rectangular(card, values[None, 4:7]))[0]
    points = start + along * (end - start)
    curve = card.choice("line", "line", "circle", "parabola")
    if curve == "parabola":
        points += 4 * along * (1 - along) * (third - (start + end) / 2)
    elif curve == "circle":
        points = third + _arc(start - third, end - third, frame.turn(values[7:10]), along)
    points[[0, -1]] = start, end
    return first + (last - first) // count * np.arange(count + 1), points


def _arc(start: FloatArray, end: FloatArray, normal: FloatArray, along: FloatArray) -> FloatArray:
    """About the origin: the short way, or anticlockwise about `normal` if that is given."""
    radii = np.linalg.norm([start, end], axis=1)
    if not np.ptp(radii) < 1e-3 * radii.max():
        raise InputError(f"the arc's ends lie {radii[0]:g} and {radii[1]:g} from its centre")
    first, last = start / radii[0], end / radii[1]
    if not normal.any():
        normal = np.cross(first, last).round(12)
    across = _unit(np.cross(normal, first), "an arc of 180 or 360 degrees needs its normal")
    if abs(np.cross(first, across) @ last) > 1e-3:
        raise InputError("the arc's ends do not lie in the plane of its normal")
    angle = along * (2 * np.pi - np.arctan2(-last @ across, last @ first).round(12) % (2 * np.pi))
    return (radii[0] + along * (radii[1] - radii[0])) * (
        np.cos(angle) * first + np.sin(angle) * across
    )


def _rectangular(card: Card, given: FloatArray) -> FloatArray:
    """Angles are in degrees: about z from the x axis, and then up from the x-y plane."""
    system = card.choice("system", "rectangular", "rc", "cylindrical", "spherical")
    if system in ("rectangular", "rc"):
        return given
    radius, around, height = given[:, 0], np.radians(given[:, 1]), given[:, 2]
    if system == "spherical":
        radius, height = radius * np.cos(np.radians(height)), radius * np.sin(np.radians(height))
    return np.column_stack([radius * np.cos(around), radius * np.sin(around), height])


def _unit(vector: FloatArray, fault: str) -> FloatArray:
    if not 0 < (length := np.linalg.norm(vector)) < np.inf:
        raise InputError(fault)
    return vector / length
