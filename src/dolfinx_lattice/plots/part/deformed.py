"""The picture of the deformed part, with its colour scale, supports and loads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.plots.figures import DPI, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From nothing to the peak. The first is for nothing at all, such as metal that has not yielded.
COLOURS = ("#d9dee3", "#f7e9a0", "#f9b648", "#ec6a2c", "#c0242b", "#5e0b2d")
GHOST, EMPTY = 254, 255  # The levels where only the unloaded part is, and where nothing is.
FINE = 2  # Pixels of a photo along one of the picture.
_WIDTH, _SIDE, _ARROW, _ROW = 960, 55, 34, 22
_MOST_SIGNS, _LONGEST_LABEL = 12, 42


@dataclass(frozen=True)
class Sign:
    """A support or a load, in the picture's pixels."""

    label: str
    kind: str
    colour: str
    places: FloatArray
    arrows: FloatArray
    is_hidden: np.ndarray


@dataclass(frozen=True)
class Photo:
    """The part in pixels, from the bottom row up.

    Attributes:
        levels: Of the field, from 0 to just below `GHOST` at its `peak`.
        shades: From 0 to 255, or None for no light and shade.
        axes: The direction of each.
    """

    levels: np.ndarray
    shades: np.ndarray | None
    peak: float
    field: str
    title: str
    signs: list[Sign]
    axes: dict[str, FloatArray]


def deformed_figure(photo: Photo) -> Figure:
    """Everything is placed in pixels, which is far quicker than a layout."""
    from matplotlib.colors import LinearSegmentedColormap, to_rgb
    from matplotlib.ticker import MaxNLocator

    colours = LinearSegmentedColormap.from_list("", COLOURS[1:])(np.linspace(0, 1, GHOST - 1))[
        :, :3
    ]
    palette = (255 * np.vstack([to_rgb(COLOURS[0]), colours, [0.955] * 3, [1] * 3])).astype(
        np.uint8
    )
    image, signs = _image(photo, palette), photo.signs[:_MOST_SIGNS]
    bottom, room = 14 + _ROW * -(-len(signs) // 3), max(len(image) + 2 * _SIDE, 260)
    height = bottom + room + 30
    figure = new_figure(_WIDTH / DPI, height / DPI, lay_out=False)
    corner = np.array([_SIDE + (740 - image.shape[1]) // 2, bottom + (room - len(image)) // 2])
    figure.figimage(image, corner[0], corner[1], origin="lower", zorder=-1)
    canvas = _Canvas(figure)
    canvas.text(_WIDTH / 2, height - 22, photo.title, ha="center", size=12)

    foot, length = bottom + 40, room - 80
    bar = palette[np.linspace(1, GHOST - 1, length).astype(int), None].repeat(16, axis=1)
    figure.figimage(bar, 858, foot, origin="lower")
    figure.figimage(np.tile(palette[0], (12, 16, 1)), 858, foot - 14)
    canvas.text(880, foot - 8, "0")
    for tick in [*MaxNLocator(5).tick_values(0, photo.peak), photo.peak]:
        if 0.05 < tick / photo.peak < 0.93 or tick == photo.peak:
            canvas.text(880, foot + length * tick / photo.peak, f"{tick:.3g}")
    canvas.text(948, foot + length / 2, photo.field, rotation=90, ha="center")

    for number, sign in enumerate(signs):
        for own, alpha in ((sign.is_hidden, 0.35), (~sign.is_hidden, 1.0)):
            canvas.sign(sign, corner + sign.places[own], sign.arrows[own], alpha)
        row, column = divmod(number, 3)
        place = np.array([[56.0 + 305 * column, bottom - 10 - _ROW * row]])
        canvas.sign(sign, place, np.array([[0.7 * sign.arrows.any(), 0]]), 1.0)
        label = (
            sign.label
            if len(sign.label) <= _LONGEST_LABEL
            else f"{sign.label[: _LONGEST_LABEL - 1]}…"
        )
        canvas.text(place[0, 0] + 10, place[0, 1], " ".join(label.split()))
    origin = np.array([26.0, bottom + 22])
    for name, direction in photo.axes.items():
        canvas.lines(np.array([[origin, origin + 20 * direction]]), color="0.4", lw=1)
        x, y = origin + 28 * direction
        canvas.text(x, y, name, ha="center", color="0.4")
    return figure


def _image(photo: Photo, palette: np.ndarray) -> np.ndarray:
    from PIL import Image, ImageChops

    image = Image.fromarray(photo.levels)
    image.putpalette(palette.tobytes())
    image = image.convert("RGB")
    if photo.shades is not None:
        image = ImageChops.multiply(image, Image.fromarray(photo.shades).convert("RGB"))
    return np.asarray(image.reduce(FINE))


class _Canvas:
    """Draws on a figure, in pixels at the usual resolution."""

    def __init__(self, figure: Figure) -> None:
        from matplotlib.transforms import Affine2D

        self._figure, self._pixels = figure, Affine2D().scale(1 / DPI) + figure.dpi_scale_trans

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self._figure.text(
            x, y, text, transform=self._pixels, va="center", parse_math=False, **style
        )

    def lines(self, paths: FloatArray, **style: Any) -> None:
        from matplotlib.lines import Line2D

        points = np.concatenate([paths, np.full_like(paths[:, :1], np.nan)], axis=1).reshape(-1, 2)
        self._figure.add_artist(Line2D(points[:, 0], points[:, 1], transform=self._pixels, **style))

    def sign(self, sign: Sign, places: FloatArray, arrows: FloatArray, alpha: float) -> None:
        """Triangles where it holds, and arrows that end where it moves or loads."""
        style = {"color": sign.colour, "alpha": alpha}
        is_arrow = np.linalg.norm(arrows, axis=1) > 0.1
        marker = "^" if sign.kind == "held" else "o"
        self.lines(places[~is_arrow, None], marker=marker, ms=8, mec="white", mew=0.7, **style)
        tips, along = places[is_arrow], arrows[is_arrow]
        back = 7 * along / np.linalg.norm(along, axis=1, keepdims=True)
        side = back[:, ::-1] * [0.5, -0.5]
        paths = [tips - _ARROW * along, tips, tips - back + side, tips - back - side, tips]
        self.lines(np.stack(paths, axis=1), lw=1.6, **style)
