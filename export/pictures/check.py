"""Poses and the path between them, drawn in the workspace."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pyvista

from ...geometry.basics.arrays import Array
from ...geometry.checks.moves import Stops
from .view import finish
from .workspace import draw_workspace

if TYPE_CHECKING:
    from ...solids.workspace import Workspace

_GOOD, _BAD, _UNCHECKED = "#10306b", "#e0140a", "#555555"
_MOST_DRAWN = 20000
_MOST_NUMBERED = 25


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // _MOST_DRAWN + 1]


def _draw_lines(plotter: pyvista.Plotter, starts: Array, ends: Array, colour: str, width: float) -> None:
    if len(starts):
        points = _thinned(np.stack([starts, ends], axis=1)).reshape(-1, 3)
        plotter.add_mesh(pyvista.line_segments_from_points(points), color=colour, line_width=width, lighting=False)


def draw_poses(
    plotter: pyvista.Plotter, points: Array, good: Array, path: Stops | None, workspace: Workspace | None, title: str
) -> None:
    """Each pose is a dot, red unless it is `good`. A checked move turns red where it is stopped."""
    if workspace:
        draw_workspace(plotter, workspace, opacity=0.25)
    starts, ends = points[:-1], points[1:]
    key = [(f"{good.sum():,} reachable", _GOOD), (f"{(~good).sum():,} not reachable", _GOOD if good.all() else _BAD)]
    if path:
        stopped = np.isfinite(path.at)
        stops = starts + (ends - starts) * np.minimum(path.at, 1)[:, None]
        _draw_lines(plotter, starts, stops, _GOOD, 3)
        _draw_lines(plotter, stops[stopped], ends[stopped], _BAD, 3)
        key.append((f"{stopped.sum():,} of {len(stopped):,} moves stopped", _BAD if stopped.any() else _GOOD))
    else:
        _draw_lines(plotter, starts, ends, _UNCHECKED, 1.5)
    size = 14 if len(points) <= 200 else 5
    for chosen, colour in ((good, _GOOD), (~good, _BAD)):
        if chosen.any():
            plotter.add_points(_thinned(points[chosen]), color=colour, point_size=size, render_points_as_spheres=True)
    if 1 < len(points) <= _MOST_NUMBERED:
        places, which = np.unique(points, axis=0, return_inverse=True)
        labels = ["  " + ", ".join(map(str, np.flatnonzero(which.ravel() == k) + 1)) for k in range(len(places))]
        plotter.add_point_labels(
            places, labels, font_size=20, text_color="black", shape=None, show_points=False, always_visible=True
        )
    for row, (text, colour) in enumerate(reversed(key)):
        plotter.add_text(text, position=(14, 12 + 28 * row), font_size=11, color=colour)
    finish(plotter, title)
