"""Cutting each wall that wraps around on itself into halves, so that every face lies flat in a chart."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from ..basics.arrays import Array, frame_about, sphere_points, unit, wrap
from ..legs.limits import Stop
from ..model.region import Region
from ..numerics.roots import bisected
from .curves import Curve, Wall
from .free_faces import free_layouts
from .layout import Layout, Use, outward, unknowns_of
from .outline import Outline
from .spots import FreeFaceError, TraceError

_POLE = unit(np.array([0.31, 0.57, 0.76]))
"""A direction that lines up with nothing, so that no seam follows an edge of a symmetric machine."""
_HALVINGS = 45
"""Of a stretch of an edge: down to rounding."""
_WIDEST_CAP = np.radians(125)
"""From a flat chart's middle to its furthest edge. The chart stretches without bound towards 180 degrees."""
_CLEAR_OF_SHAFT = 0.1
"""About radians, between a flat chart and an offset joint's shaft. Nearer, a spline needs too many spans."""
_OFF_AXIS = 0.1
"""A value of v at which to tell a bare wall's outside: off zero, where a chart may be singular."""
_NUDGE = 1e-9
"""Gives directions that cancel a mean all the same."""
_MIDDLES = 300
"""Directions tried for a cap's middle: about 12 degrees apart."""
_SPECK = 1e-12
"""One less the cosine of a cap's radius, for a cap whose area is lost in rounding."""
_GAPS_TRIED = 3
"""The widest gaps between a wall's nodes. The widest of all may be the wall's own inside."""
_LEAST_GAP = 0.3
"""Radians that a wall must leave free to be laid flat uncut; with less, its two ends nearly meet."""
_GAP_STRIDES = 1.5
"""Times the longest step: a narrower gap may be just the way between two nodes of one edge."""
_CUTS = 61
"""Places tried for a cut, 3 degrees apart."""
_CUT_OFFSET = 0.01
"""Radians: keeps those places off the round angles where symmetric machines have vertices."""
_SEAM_NODES = 65
"""Over a full circle at most, cubics between so many are within 3e-7 of its radius."""
_LEAST_SEAM = 1e-6
"""Millimetres: gives a parameter to a seam that is a point in space."""
_SEAM_STEP = 1e-4
"""Of a seam's span: the central difference that gives its rates."""
_RING_START = 0.4
"""Radians, arbitrary: the one vertex of a seam that no edge crosses."""
_MOST_CUTS = 3
"""A torus needs two, one for each closed axis. A wall still not flat after this many never will be."""


def _layout(region: Region, wall: Wall, uses: list[Use], around: Array, *, globe: bool = False) -> Layout:
    limit, turn = region.limit(wall.row), region.placement(wall.row)[0]
    if globe and isinstance(limit, Stop):
        chart = limit.globe(turn, frame_about(around))
    else:
        chart = limit.chart(wall.sheet, turn, around)
    anywhere = np.array([0.0, 0.0 if limit.spherical else _OFF_AXIS])
    if uses and not limit.spherical:
        nodes = np.hstack(Layout(region, wall, chart, uses).lines)
        anywhere = nodes[:, np.abs(nodes[0] - nodes[0].mean()).argmin()]
    return Layout(region, wall, outward(region, wall, chart, anywhere), uses)


def _flat_cap(region: Region, wall: Wall, uses: list[Use]) -> Layout | None:
    """A spherical wall about its own middle, unless it covers nearly all of its sphere."""
    if not uses:
        return None
    directions = np.hstack([unknowns_of(use)[1:] for use in uses])
    middles = np.hstack([unit(directions.mean(1, keepdims=True) + _NUDGE), sphere_points(_MIDDLES)])
    nearness = (middles.T @ directions).min(1)
    best = middles[:, nearness.argmax()]
    far = np.where(best @ middles < 0, nearness, -1)
    for middle in (best, middles[:, far.argmax()]):
        if (middle @ directions).min() > np.cos(_WIDEST_CAP) and (
            layout := _layout(region, wall, uses, middle)
        ).area > 0:
            return layout
    # Below the resolution of its own area, a speck has either sign.
    return _layout(region, wall, uses, best) if wall.halves or nearness.max() > 1 - _SPECK else None


def _free_angle(layout: Layout, axis: int) -> float | None:
    """A value of a closed axis that the wall stays clear of."""
    if not layout.lines:
        return None
    angles = np.sort(np.concatenate([line[axis] for line in layout.lines]) % (2 * np.pi))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    stride = max(np.abs(np.diff(line[axis])).max() for line in layout.lines)
    for i in np.argsort(-gaps)[:_GAPS_TRIED]:
        value = float(angles[i] + gaps[i] / 2)
        if gaps[i] > max(_LEAST_GAP, _GAP_STRIDES * stride) and not (
            layout.chart.closed[1 - axis] and layout.covers(axis, value)
        ):
            return value
    return None


def _clear_cut(layout: Layout, axis: int) -> float:
    """Where to cut a closed axis: with its opposite, as far as can be from vertices and from where edges turn back."""
    avoid = [np.zeros(1)]
    for line in layout.lines:
        turns = np.diff(np.sign(np.diff(line[axis]))) != 0
        avoid.append(line[axis][np.r_[True, turns, True]])
    choices = np.linspace(0, np.pi, _CUTS) + _CUT_OFFSET
    return float(choices[np.abs(np.sin(choices[:, None] - np.concatenate(avoid))).min(1).argmax()])


def _roots(side: Callable[[Array], Array], s: Array) -> Array:
    values = side(s)
    i = np.flatnonzero(values[:-1] != values[1:])
    return bisected(lambda at: side(at) == values[i], s[i], s[i + 1], halvings=_HALVINGS)[0]


def _seam(
    layout: Layout, axis: int, value: float, span: tuple[float, float], walls: tuple[Wall, Wall], ends: tuple[int, int]
) -> Curve:
    """The curve along which `axis` has `value`."""

    def table(along: Array) -> Array:
        state = layout.chart.state(np.insert(along[None], axis, value, axis=0))
        return np.vstack([state.joint - layout.region.placement(layout.wall.row)[1], *[state.q, state.d] * 2])

    along = np.linspace(*span, _SEAM_NODES)
    scale = max(float(np.linalg.norm(np.diff(table(along)[:3]), axis=0).sum()), _LEAST_SEAM) / (span[1] - span[0])
    step = _SEAM_STEP * (span[1] - span[0])
    rates = (table(along + step) - table(along - step)) / (2 * step * scale)
    return Curve(walls, ends, (along - span[0]) * scale, table(along), rates)


def _cut(layout: Layout, axis: int, values: list[float], numbers: Iterator[int]) -> list[Curve]:
    """The wall's edges, split where `axis` has the `values`, and the seams between its two new halves."""
    wall = layout.wall
    halves = [wall.half(0), wall.half(1)]
    curves: list[Curve] = []
    crossings: list[list[tuple[float, bool, int]]] = [[] for _ in values]
    for use in layout.uses:
        curve, side = use

        def uv_at(s: Array, use: Use = use) -> Array:
            return layout.locate(unknowns_of(use, use[0].at(s)[0]))

        def half_at(s: Array) -> Array:
            return np.sin(uv_at(s)[axis] - values[0]) > 0

        roots = _roots(half_at, curve.s)
        vertices = [curve.ends[0], *(next(numbers) for _ in roots), curve.ends[1]]
        half = int(half_at(curve.s[:1])[0])
        for k, (first, last) in enumerate(pairwise([curve.s[0], *roots, curve.s[-1]])):
            part = curve.part(first, last, (vertices[k], vertices[k + 1])) if len(roots) else curve
            curves.append(part.on(side, halves[half]))
            if k < len(roots):
                uv = uv_at(roots[k : k + 1])[:, 0]
                line = int(np.cos(uv[axis] - values[0]) < 0)
                # The wall is on the left of its edges, which says whether a seam starts or stops here.
                crossings[line].append((float(uv[1 - axis]), (half + line + side + axis) % 2 == 0, vertices[k + 1]))
            half = 1 - half
    closed = layout.chart.closed[1 - axis]
    for line, (value, found) in enumerate(zip(values, crossings, strict=True)):
        found = sorted((float(wrap(np.array(at))) if closed else at, starts, vertex) for at, starts, vertex in found)
        if not found and closed and layout.covers(axis, value):
            found = [(_RING_START, True, next(numbers))]
        if closed and found:
            found.append((found[0][0] + 2 * np.pi, found[0][1] and len(found) > 1, found[0][2]))
        left = (line + axis) % 2
        for (first, starts, a), (last, restarts, b) in pairwise(found):
            if starts == restarts:
                raise TraceError("a seam's crossings do not alternate")
            if starts:
                curves.append(_seam(layout, axis, value, (first, last), (halves[left], halves[1 - left]), (a, b)))
    return curves


def _shaft_in_the_way(region: Region, wall: Wall, uses: list[Use], cap: Layout | None) -> Array | None:
    """The shaft of an offset joint that a spherical wall's flat chart would hold, if there is one.

    An offset opens that one direction into a circle, so no smooth surface fits the chart there. In longitude and
    latitude about the shaft the wall is smooth.
    """
    shafts = region.leg(wall.row).offset_shafts(region.placement(wall.row)[0])
    if not (shafts and uses):
        return None
    directions = np.hstack([unknowns_of(use)[1:] for use in uses])
    shaft = max(shafts, key=lambda shaft: np.abs(shaft @ directions).max())
    if cap is None:
        return shaft
    nodes, poles = np.hstack(cap.lines), cap.locate(np.vstack([np.zeros(2), np.outer(shaft, [1, -1])]))
    low, high = nodes.min(1, keepdims=True) - _CLEAR_OF_SHAFT, nodes.max(1, keepdims=True) + _CLEAR_OF_SHAFT
    return shaft if ((low < poles) & (poles < high)).all(0).any() else None


def _flat_or_cut(region: Region, wall: Wall, uses: list[Use], numbers: Iterator[int]) -> Layout | list[Curve]:
    if region.limit(wall.row).spherical:
        cap = _flat_cap(region, wall, uses)
        if (shaft := _shaft_in_the_way(region, wall, uses, cap)) is None:
            return cap or _cut(_layout(region, wall, uses, _POLE, globe=True), 1, [0.0], numbers)
        layout = _layout(region, wall, uses, shaft, globe=True)
    else:
        layout = _layout(region, wall, uses, _POLE)
    middle = [0.0, 0.0]
    for axis in np.flatnonzero(layout.chart.closed).tolist():
        if (free := _free_angle(layout, axis)) is None:
            value = _clear_cut(layout, axis)
            return _cut(layout, axis, [value, value + np.pi], numbers)
        middle[axis] = free + np.pi
    return replace(layout, middle=(middle[0], middle[1]))


def flat_layouts(outline: Outline) -> list[Layout]:
    """Every wall of the outline, or its halves, each with all its edges inside one chart."""
    curves = list(outline.curves)
    numbers = count(max((max(curve.ends) for curve in curves), default=0) + 1)
    edged = {wall for curve in curves for wall in curve.walls}
    whole = [
        w for w in (*outline.samples.bare_walls, *(Wall(row, 0) for row in outline.samples.free_hits)) if w not in edged
    ]

    def uses_of(wall: Wall) -> list[Use]:
        return [(curve, curve.walls.index(wall)) for curve in curves if wall in curve.walls]

    waiting, flat = [*sorted(edged), *whole], []
    while waiting:
        wall = waiting.pop()
        if not outline.region.limit(wall.row).charted:
            try:
                layouts, own = free_layouts(outline, wall, uses_of(wall), numbers)
            except TraceError as error:
                raise FreeFaceError(str(error)) from None
            flat, curves = flat + layouts, [curve for curve in curves if wall not in curve.walls] + own
        elif len(wall.halves) > _MOST_CUTS:
            raise TraceError("a wall could not be laid flat")
        elif isinstance(result := _flat_or_cut(outline.region, wall, uses_of(wall), numbers), Layout):
            flat.append(result)
        else:
            curves = [curve for curve in curves if wall not in curve.walls] + result
            halves = {wall.half(0), wall.half(1)}
            waiting += sorted(halves & {each for curve in result for each in curve.walls})
    return [replace(layout, uses=uses_of(layout.wall)) for layout in flat]
