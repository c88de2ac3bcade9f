"""Make and save figures, with no pyplot and no display."""

from __future__ import annotations

import base64
import io
import warnings
from functools import cache
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dolfinx_lattice.results.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 100
_QUICK_PNG: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}}


def new_figure(width: float, height: float, *, lay_out: bool = True) -> Figure:
    """`lay_out` fits the axes to their labels, which takes a second drawing."""
    return _showing_figure()(
        figsize=(width, height), dpi=DPI, layout="constrained" if lay_out else None
    )


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the whole file or none of it, in the format of its suffix."""
    save_picture(rendered(figure, Path(path).suffix[1:] or "png"), Path(path))


def save_picture(picture: bytes, path: Path) -> None:
    with replacing(path) as partial:
        partial.write_bytes(picture)


def rendered(figure: Figure, kind: str = "png") -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # Users' names may be in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=DPI, **(_QUICK_PNG if kind == "png" else {}))
    return buffer.getvalue()


def as_html(figure: Figure, caption: str) -> str:
    """For a notebook."""
    source = f"data:image/png;base64,{base64.b64encode(rendered(figure)).decode()}"
    text = escape(caption)
    return f'<p>{text}</p><img src="{source}" alt="{text}" style="max-width:100%">'


@cache
def _showing_figure() -> type[Figure]:
    from matplotlib.figure import Figure

    class ShowingFigure(Figure):
        """A notebook shows it, whether or not pyplot has been set up."""

        def _repr_png_(self) -> bytes:
            return rendered(self)

    return ShowingFigure
