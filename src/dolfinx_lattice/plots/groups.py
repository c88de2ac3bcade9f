"""A part with its boundaries and regions coloured and labelled. For a part on one rank."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from dolfinx_lattice.arrays import AXES, FloatArray, IntArray
from dolfinx_lattice.errors import InputError
from dolfinx_lattice.mesh.geometry import element_nodes, owned_element_count
from dolfinx_lattice.mesh.part import Group, Part
from dolfinx_lattice.mesh.topology.outline import (
    among_sides,
    outline_sides,
    outward_normals,
    side_simplices,
)
from dolfinx_lattice.plots.figures import as_html, new_figure

# Toward the eye. Every face is turned to one of them.
_EYES = np.array([[1.0, -1.3, 0.9], [-1.0, 1.3, 0.9], [1.3, 1.0, -0.9], [-1.3, -1.0, -0.9]])
_MOST_LABELS, _TRIED = 150, 12
_LABEL_ROOM = np.array([0.04, 0.03])  # Of the picture. A larger face's label goes first.
_LABEL = {"ha": "center", "va": "center", "fontsize": 8, "parse_math": False, "zorder": 5}
_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0.4}


def _can_be_drawn(part: Part) -> bool:
    return bool(part.mesh.comm.size == 1 and part.mesh.topology.dim > 1)


def part_html(part: Part) -> str | None:
    """For a notebook. None, for plain text, if it is spread over ranks."""
    mesh = part.mesh
    if not _can_be_drawn(part):
        return None
    names = ", ".join(str(group) for group in part.groups[:40]) or "none"
    caption = f"{owned_element_count(mesh):,} elements ({mesh.basix_cell().name}). Groups: {names}"
    return as_html(groups_figure(part), caption)


def groups_figure(part: Part) -> Figure:
    if not _can_be_drawn(part):
        raise InputError(
            "only a two-scale part on one rank can be drawn: a run draws any, in deformed.png"
        )
    dim, usable = part.mesh.geometry.dim, [g for g in part.groups if not g.flaw and len(g.elements)]
    regions, boundaries = (
        [g for g in usable if (g.dim == dim) == is_region] for is_region in (True, False)
    )
    if dim == 2:
        figure = new_figure(10, 7)
        _draw_flat(figure.add_subplot(), part, regions, boundaries)
    else:
        panels = [("boundaries", boundaries, eye) for eye in _EYES]
        panels += [("regions", regions, eye) for eye in _EYES[[0, 3]]] * (len(regions) > 1)
        figure = new_figure(12, 2.3 * len(panels))
        surface = _Surface(part)
        for axes, (title, groups, eye) in zip(
            figure.subplots(len(panels) // 2, 2).flat, panels, strict=True
        ):
            surface.draw(axes, groups, eye / np.linalg.norm(eye))
            side = " ".join(
                f"{'+' if way > 0 else '−'}{axis}" for way, axis in zip(eye, AXES, strict=True)
            )
            axes.set_title(f"{title}, seen from {side}", fontsize="medium")
    return figure


def _label(axes: Any, group: Group, place: FloatArray) -> None:
    """A name that only repeats the number gives way to it."""
    is_plain = group.name in (None, f"face {group.number}", f"edge {group.number}")
    axes.text(*place[:2], str(group.number if is_plain else group.name)[:30], bbox=_BOX, **_LABEL)


def _colour(index: int | IntArray) -> FloatArray:
    order = np.array([*range(0, 14, 2), 16, 18, *range(1, 14, 2), 17, 19])  # With no grey.
    return np.asarray(colormaps["tab20"](order[np.asarray(index) % len(order)]))


def _draw_flat(axes: Any, part: Part, regions: list[Group], boundaries: list[Group]) -> None:
    nodes = element_nodes(part.mesh, slice(None))
    corners = nodes[:, [0, 1, 2] if part.mesh.basix_cell().name == "triangle" else [0, 1, 3, 2]]
    colours = np.tile([0.9, 0.9, 0.9, 1.0], (len(nodes), 1))
    for index, region in enumerate(regions[:_MOST_LABELS]):
        colours[region.elements] = 0.75 + 0.25 * _colour(index)
        _label(axes, region, _inmost(corners[region.elements])[0])
    axes.add_collection(
        PolyCollection(list(corners), facecolors=colours, edgecolors="0.7", linewidths=0.2)
    )
    for index, group in enumerate(boundaries[:_MOST_LABELS]):
        pieces = np.concatenate(
            side_simplices(part.mesh, group.elements, np.asarray(group.sides), group.dim, 4)
        )
        if group.dim:
            axes.add_collection(LineCollection(list(pieces), colors=_colour(index), linewidths=3))
        else:
            axes.plot(*pieces[:, 0].T, "o", color=_colour(index))
        _label(axes, group, pieces.mean(axis=1)[_central(pieces.mean(axis=1))])
    axes.autoscale_view()
    axes.set(aspect="equal", xlabel="x", ylabel="y")


def _inmost(polygons: FloatArray) -> FloatArray:
    """Their centres, the farthest from their common rim first."""
    centres = polygons.mean(axis=1)
    middles = np.concatenate(polygons + np.roll(polygons, 1, axis=1)) / 2
    gaps = KDTree(middles).query(middles, k=2)[0][:, 1]
    rim = middles[gaps >= min(1e-7 * np.ptp(middles), gaps.max())]
    return np.asarray(centres[np.argsort(-KDTree(rim[:, :2]).query(centres[:, :2])[0])])


def _central(points: FloatArray) -> int:
    return int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmin())


class _Surface:
    """The outline's triangles, painted from the back to the front."""

    def __init__(self, part: Part) -> None:
        mesh, self._part = part.mesh, part
        elements, sides = outline_sides(mesh, np.arange(owned_element_count(mesh)))
        pieces = side_simplices(mesh, elements, sides, 2, 2 if len(elements) < 20_000 else 1)
        self._elements, self._sides = (own.repeat(pieces.shape[1]) for own in (elements, sides))
        self._triangles = np.concatenate(pieces)
        self._normals = np.concatenate(outward_normals(mesh, elements, pieces))

    def draw(self, axes: Any, groups: list[Group], eye: FloatArray) -> None:
        right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
        view = np.array([right, np.cross(eye, right), eye]).T
        shown = np.flatnonzero(self._normals @ eye > 1e-3)
        shown = shown[np.argsort(self._triangles[shown].mean(axis=1) @ eye)]
        triangles, owners = self._triangles[shown] @ view, self._owners(groups)[shown]
        colours = np.where(owners[:, None] < 0, 0.8, _colour(owners))[:, :3]
        light = self._normals[shown] @ view @ [0.3, 0.5, 0.8]
        colours *= 0.75 + 0.25 * light[:, None]
        axes.add_collection(
            PolyCollection(
                list(triangles[..., :2]),
                facecolors=colours,
                linewidths=0,
                antialiaseds=False,
                snap=False,
            )
        )
        placed, room = np.empty((0, 3)), np.ptp(triangles, axis=(0, 1)).max() * _LABEL_ROOM
        for index in np.argsort(-np.bincount(owners[owners >= 0]), kind="stable")[:_MOST_LABELS]:
            place = _in_sight(triangles, owners == index)
            if place is not None and not (np.abs(placed - place)[:, :2] < room).all(axis=1).any():
                placed = np.vstack([placed, place])
                _label(axes, groups[index], place)
        for group in [group for group in groups if group.dim < 2][:_MOST_LABELS]:
            pieces = side_simplices(
                self._part.mesh, group.elements, np.asarray(group.sides), group.dim
            )
            points = pieces.reshape(-1, 3) @ view
            axes.plot(*points.T[:2], "k.", markersize=4)
            _label(axes, group, points[_central(points)])
        low, high = triangles.min(axis=(0, 1))[:2], triangles.max(axis=(0, 1))[:2]
        reach = 0.1 * (high - low).max()
        for axis, tip in zip(AXES, reach * view[:, :2], strict=True):
            axes.plot(*np.column_stack([low - reach, low - reach + tip]), "k", linewidth=1)
            axes.text(*(low - reach + 1.3 * tip), axis, **_LABEL)
        axes.autoscale_view()
        axes.set_aspect("equal")
        axes.set_axis_off()

    def _owners(self, groups: list[Group]) -> IntArray:
        """Each triangle's group, or -1. Of groups that overlap, the smallest shows."""
        owners = np.full(len(self._triangles), -1)
        for index in sorted(range(len(groups)), key=lambda index: -len(groups[index].elements)):
            group = groups[index]
            if group.dim == 3:
                owners[np.isin(self._elements, group.elements)] = index
            elif group.dim == 2:
                owners[
                    among_sides(
                        self._elements, self._sides, group.elements, np.asarray(group.sides)
                    )
                ] = index
        return owners


def _in_sight(triangles: FloatArray, is_own: np.ndarray) -> FloatArray | None:
    """A place on a group that nothing hides."""
    if not is_own.any():
        return None
    places = _inmost(triangles[is_own])
    for place in np.r_[places[:3], places[3 :: 1 + len(places) // _TRIED]]:
        arms, others = (np.roll(triangles, turn, axis=1)[..., :2] - place[:2] for turn in (0, 1))
        areas = arms[..., 0] * others[..., 1] - arms[..., 1] * others[..., 0]
        covers = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
        if covers.any() and is_own[np.flatnonzero(covers)[-1]]:
            return np.asarray(place)
    return None
