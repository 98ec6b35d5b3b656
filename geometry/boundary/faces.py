"""From an outline to faces: loops of edges in flat charts, with what is too small to model merged away."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import TINY, Array, groups
from .curves import Curve, polyline_distances
from .layout import Layout, Use, area_of, loops_of, unknowns_of
from .outline import Outline
from .seams import flat_layouts
from .spots import TraceError

_RATE_STEP = 1e-3
"""Of the nodes' spacing: the difference that gives an edge's rates in the chart."""
_LEAST_SPACING = 1e-4
"""Millimetres: keeps that difference above rounding where nodes crowd."""
_SLIVER_PARTS = 30
"""Chords for each cubic, so that their sag is not taken for a sliver's width."""
_SLIVER = 10
"""A speck over this is the width below which a loop's area has no sign to trust."""
_COLLAPSED = 300
"""Specks: an edge that is a speck in space but this long in (q, d) may be a whole side of its chart."""
_SEEN_IN_CHART = 1e-3
"""Of the wall's extent in its chart: a collapsed edge that spans less is left out like any speck."""
_AREA_PARTS = 4
"""Chords for each cubic in a loop's polygon. With the nodes alone, a thin face's area can have the wrong sign."""


@dataclass(frozen=True, eq=False)
class Side:
    """One edge of a loop. Unless `forward`, the loop runs against the curve's parameter."""

    curve: Curve
    forward: bool
    uv: Array
    uv_rates: Array
    ends: tuple[int, int]
    """The curve's vertices, after merging."""
    collapsed: bool
    """A point in space, though a line in the chart, as where a spindle torus meets its axis."""


@dataclass(frozen=True, eq=False)
class Face:
    layout: Layout
    loops: list[list[Side]]
    """The outer loop, then the holes."""


def _encloses(polygon: Array, point: Array) -> bool:
    offsets = polygon - point[:, None]
    return bool(abs(np.diff(np.unwrap(np.arctan2(offsets[1], offsets[0]))).sum()) > np.pi)


def _side(layout: Layout, use: Use, merged: dict[int, int], *, collapsed: bool) -> Side:
    curve, side = use
    step = _RATE_STEP * np.clip(np.gradient(curve.s), _LEAST_SPACING, None)
    ahead, behind = (layout.locate(unknowns_of(use, curve.values + k * step * curve.rates)) for k in (1, -1))
    ends = merged[curve.ends[0]], merged[curve.ends[1]]
    return Side(curve, side == 0, layout.locate(unknowns_of(use)), (ahead - behind) / (2 * step), ends, collapsed)


def _is_sliver(loop: list[Side], speck: float) -> bool:
    """Whether the loop is two edges that lie on each other."""
    if len(loop) != 2:
        return False
    first, second = (side.curve for side in loop)
    return bool(polyline_distances(first.points, [second.polyline(_SLIVER_PARTS)], near=0).max() < speck / _SLIVER)


def faces_of_outline(outline: Outline, speck: float) -> list[Face]:
    """The faces of an outline. Edges shorter than `speck`, in millimetres, shrink to their vertex.

    Those are the ones between the walls that meet in one point on a symmetric machine, or nearly so on a rounded one.
    """
    layouts = flat_layouts(outline)
    curves = {curve for layout in layouts for curve, _ in layout.uses}
    short = {curve for curve in curves if curve.length < speck}
    names = sorted({end for curve in curves for end in curve.ends})
    links = np.searchsorted(names, np.array([curve.ends for curve in short], int).reshape(-1, 2))
    merged = dict(zip(names, groups(len(names), *links.T).tolist(), strict=True))

    faces = []
    for layout in layouts:
        size = np.maximum(np.ptp(np.hstack(layout.lines), axis=1), TINY)
        outers: list[tuple[float, Array, Face]] = []
        holes = []
        for loop in loops_of(layout.uses):
            if all(layout.uses[i][0] in short for i in loop):
                continue
            sides = []
            for i in loop:
                use = layout.uses[i]
                if use[0] not in short:
                    sides.append(_side(layout, use, merged, collapsed=False))
                elif (
                    use[0].s[-1] - use[0].s[0] > _COLLAPSED * speck
                    and (np.ptp(layout.lines[i], axis=1) > _SEEN_IN_CHART * size).any()
                ):
                    sides.append(_side(layout, use, merged, collapsed=True))
            finer = [
                layout.locate(unknowns_of(u, u[0].at(u[0].finer(_AREA_PARTS))[0]))[:, :: 1 - 2 * u[1]]
                for u in (layout.uses[i] for i in loop)
            ]
            polygon = np.hstack([*finer, finer[0][:, :1]])
            area = area_of(polygon - polygon[:, :1])
            if area > 0 or _is_sliver(sides, speck):
                outers.append((area, polygon, Face(layout, [sides])))
            else:
                holes.append((polygon[:, polygon.shape[1] // 3], sides))
        outers.sort(key=lambda outer: outer[0])
        for point, sides in holes:
            face = next((face for _, polygon, face in outers if _encloses(polygon, point)), None)
            if face is None:
                raise TraceError("a hole lies in no face")
            face.loops.append(sides)
        faces += [face for _, _, face in outers]
    return faces
