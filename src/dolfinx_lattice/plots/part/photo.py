"""The deformed part as pixels."""

import numpy as np

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.plots.part.deformed import EMPTY, FINE, GHOST, Photo, Sign
from dolfinx_lattice.plots.part.raster import raster_kernel
from dolfinx_lattice.plots.part.staging import FIELD_NAMES, Stage

_ROOM = np.array([740, 480])  # Pixels.
_LIGHT = np.array([-0.35, 0.6, 0.72])


def take_photo(stage: Stage) -> Photo:
    surface, file = stage.surface, stage.shown
    still = surface.points @ stage.view.T
    moved = still + stage.scale * surface.vectors(file, "displacement") @ stage.view.T
    low, high = (
        np.minimum(still.min(axis=0), moved.min(axis=0)),
        np.maximum(still.max(axis=0), moved.max(axis=0)),
    )
    zoom = FINE * (_ROOM / (high - low)[:2].clip(min=1e-9 * surface.size)).min()
    lengths = np.linalg.norm(
        np.diff(surface.points[surface.lines[:: 1 + len(surface.lines) // 1000]], axis=1), axis=2
    )
    radius = float(np.clip(zoom * np.median(lengths) / 10, 0.8, 4 * FINE)) if len(lengths) else 0.0
    margin = np.ceil(radius) + FINE
    still, moved = ((own - low) * zoom + margin for own in (still, moved))
    shape = (FINE * np.ceil(((high - low)[1::-1] * zoom + 2 * margin) / FINE)).astype(int)

    def raster(points: FloatArray, lines: IntArray) -> tuple[IntArray, FloatArray]:
        nearest, heights = np.full(shape, -1, np.int32), np.full(shape, -np.inf, np.float32)
        raster_kernel()(points, surface.triangles, lines, radius, nearest, heights)
        return nearest, heights

    nearest, heights = raster(moved, surface.lines)
    values = surface.values(file, stage.field)
    peak = float(values.max()) or 1.0
    levels = np.append(np.ceil(values / peak * (GHOST - 1)), EMPTY).astype(np.uint8)[nearest]
    if len(surface.triangles):
        levels[(nearest < 0) & (raster(still, surface.lines[:0])[0] >= 0)] = GHOST
    shades = (
        None
        if surface.is_flat
        else np.append(_shades(moved, surface.triangles, surface.lines), 255).astype(np.uint8)[
            nearest
        ]
    )

    signs = []
    for mark in stage.marks:
        places = moved[mark.points] + zoom * mark.offsets @ stage.view.T
        pixels = places[:, 1::-1].astype(int).clip(0, shape - 1)
        is_hidden = (
            heights[tuple(pixels.T)] > places[:, 2] + 0.02 * zoom * surface.size + 2 * radius
        )
        way = 1 if mark.has_path or file.load_factor >= 0 else -1
        arrows = way * (mark.arrows @ stage.view.T)[:, :2]
        signs.append(
            Sign(mark.label, mark.kind, mark.colour, places[:, :2] / FINE, arrows, is_hidden)
        )
    axes = dict(zip(AXES[: 3 - surface.is_flat], stage.view.T[:, :2], strict=False))
    name = (
        FIELD_NAMES[stage.field]
        if len(surface.triangles) or stage.field != "von_mises"
        else "strut stress"
    )
    return Photo(levels, shades, peak, name, stage.title, signs, axes)


def _shades(points: FloatArray, triangles: IntArray, lines: IntArray) -> FloatArray:
    """From 0 to 255. Triangles are lit from the upper left, and far struts are darker."""
    first, second, third = (points[corner] for corner in triangles.T)
    normals = np.cross(second - first, third - first)
    lit = (
        normals @ _LIGHT * np.sign(normals[:, 2]) / np.linalg.norm(normals, axis=1).clip(min=1e-300)
    )
    nearness = (points[lines, 2].mean(axis=1) - points[:, 2].min()) / (np.ptp(points[:, 2]) or 1.0)
    spans = points[lines[:, 1]] - points[lines[:, 0]]
    across = 1 - np.abs(spans @ _LIGHT) / np.linalg.norm(spans, axis=1).clip(min=1e-300)
    return np.asarray(
        255 * np.r_[0.7 + 0.33 * lit, 0.5 + 0.3 * nearness + 0.25 * across].clip(0.5, 1)
    )
