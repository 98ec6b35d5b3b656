"""Cutting a free wall in two with a plane, where it turns too far to be one spline."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, unit
from ..model.region import Region
from ..numerics.roots import bisected
from ..walls.free import FreeWall
from .curves import Curve, Wall, hermite
from .layout import Use
from .spots import TraceError

_SHIFTS = np.outer([-1, 1], np.linspace(0.04, 0.37, 12)).ravel()
"""Of the face's width: where the plane may stand from the middle, at which mirrored faces meet and cones end."""
_CLEAR = 0.03
"""Of that width: a plane nearer to a vertex would leave a short edge."""
_FLAT = 1e-3
"""Of a face's length: a direction in which it is thinner is no way to cut it."""
_TURNS = np.linspace(-0.5, 0.5, 11) + 0.02
"""Radians by which a plane through a given point may be turned, to miss the vertices."""
_HALVINGS = 40
_STRIDE = 0.02
"""Diagonals: a seam's longest step."""
_TURN = 0.2
"""Radians that a seam may turn in a step."""
_AHEAD = np.linspace(-1.5, 1.5, 121)
"""Radians off its course, at which a seam's next point is looked for."""
_ALONG, _BESIDE = np.linspace(0.1, 1, 10), 0.06
"""Shares of a step along it and to either side, where it is tested. An arc is within `_TURN` / 4 of its chord."""
_SHORTEST = 1e-6
_MOST_STEPS = 600
_ASTRAY = 2e-4
"""Diagonals outside the region: more than a step's own error, so the seam has missed its end."""
_ACCURACY = 2e-7
"""Diagonals, between a seam and its cubics."""
_ASIDE = 0.02
"""Of a step: how far from the seam a point of it is at most, before it is corrected."""
_REFINEMENTS = 8
_RATE_STEP = 1e-6
"""Diagonals, for differences."""


class CuttingPlane(NamedTuple):
    normal: Array
    level: float

    def height(self, points: Array) -> Array:
        return self.normal @ points - self.level


class _Crossing(NamedTuple):
    point: Array
    vertex: int


def cutting_planes(points: Array, normals: Array, corners: Array) -> list[CuttingPlane]:
    """Some that are clear of the `corners`; first, that which best parts the `normals` at the columns `points`."""
    offsets, turns = (each - each.mean(1, keepdims=True) for each in (points, normals))
    # The way in which the normals turn most in all, and that in which they turn fastest, as across a narrow groove.
    most = np.linalg.svd(turns @ offsets.T)[2][:2]
    fastest = np.linalg.lstsq(offsets.T, turns.T @ np.linalg.eigh(turns @ turns.T)[1][:, -1], _FLAT)[0]
    scored = []
    for normal in (*most, unit(fastest), unit(unit(fastest) + most[0] * np.sign(fastest @ most[0]))):
        heights = normal @ points
        levels = (heights.min() + heights.max()) / 2 + _SHIFTS * np.ptp(heights)
        below = heights < levels[:, None]
        counts = np.maximum(below.sum(1) * (~below).sum(1), 1)
        parted = ((below @ turns.T) ** 2).sum(1) / counts  # The variance between the two halves' normals.
        clear = np.abs(levels[:, None] - normal @ corners).min(1) / max(float(np.ptp(heights)), TINY)
        scores = parted * np.minimum(clear / _CLEAR, 1)
        scored.append((scores.max(), CuttingPlane(normal, float(levels[scores.argmax()]))))
    return [plane for _, plane in sorted(scored, key=lambda entry: -entry[0])]


def planes_across(points: Array, corners: Array) -> list[CuttingPlane]:
    """Two that are square to the length of the columns `points`, near their middle and clear of the `corners`."""
    offsets = points - points.mean(1, keepdims=True)
    heights = (normal := np.linalg.eigh(offsets @ offsets.T)[1][:, -1]) @ points
    levels = (heights.min() + heights.max()) / 2 + _SHIFTS * np.ptp(heights) / 2
    clear = np.minimum(np.abs(levels[:, None] - normal @ corners).min(1), _CLEAR * np.ptp(heights))
    return [CuttingPlane(normal, float(level)) for level in levels[np.lexsort((np.abs(_SHIFTS), -clear))[:2]]]


def plane_through(point: Array, axes: Array, corners: Array) -> CuttingPlane:
    """One through `point` about square to the first of the `axes`, `(3, 2)`, and clear of the `corners`."""
    normals = axes @ np.stack([np.cos(_TURNS), np.sin(_TURNS)])
    ways = corners - point[:, None]
    normal = normals[:, np.abs(normals.T @ unit(ways)).min(1).argmax()]
    return CuttingPlane(normal, float(normal @ point))


def _course(wall: FreeWall, plane: CuttingPlane, points: Array) -> tuple[Array, Array]:
    """Unit columns in the plane: along the seam, with the wall's lower half on its left, and out across it."""
    along = unit(np.cross(wall.normals(points), plane.normal, axis=0))
    return along, np.cross(plane.normal, along, axis=0)


def _borders(wall: FreeWall, plane: CuttingPlane, first: Array, last: Array) -> bool:
    """Whether the region is on one side of a step all along it. Else the step has crossed to another sheet."""
    chord = (last - first)[:, None]
    middles, out = first[:, None] + chord * _ALONG, _BESIDE * np.cross(plane.normal, chord, axis=0)
    return bool((wall.margin(np.hstack([middles - out, middles + out])) * np.repeat([1, -1], len(_ALONG)) > 0).all())


def _marched(wall: FreeWall, plane: CuttingPlane, start: Array, ends: list[_Crossing]) -> tuple[Array, _Crossing]:
    """Columns near the seam from `start`, and the one of `ends` that it comes to."""
    points, targets = [start], np.transpose([end.point for end in ends])
    arrivals = _course(wall, plane, targets)[0]
    along, stride = _course(wall, plane, start[:, None])[0][:, 0], _STRIDE * wall.diagonal
    for _ in range(_MOST_STEPS):
        ways = targets - points[-1][:, None]
        distances, ways = np.linalg.norm(ways, axis=0), unit(ways)
        ahead = (along @ ways > np.cos(_TURN)) & ((arrivals * ways).sum(0) > np.cos(_TURN))
        if (reached := (ahead & (distances < 1.5 * stride)) | (distances < _SHORTEST * wall.diagonal)).any():
            end = ends[int(np.where(reached, distances, np.inf).argmin())]
            return np.transpose([*points, end.point]), end
        # A fan of trial points shows where the margin changes sign, however steep it is.
        out = np.cross(plane.normal, along)
        step = min(stride, max(float(distances.min()) / 2, _SHORTEST * wall.diagonal))
        levels = wall.margin(
            points[-1][:, None] + step * (np.outer(along, np.cos(_AHEAD)) + np.outer(out, np.sin(_AHEAD)))
        )
        changes = np.flatnonzero((levels[:-1] >= 0) & (levels[1:] < 0))
        angles = _AHEAD[changes] + (_AHEAD[1] - _AHEAD[0]) * levels[changes] / (levels[changes] - levels[changes + 1])
        angle = float(angles[np.abs(angles).argmin()]) if len(angles) else np.inf
        point = points[-1] + step * (np.cos(angle) * along + np.sin(angle) * out) if len(angles) else start
        if abs(angle) > _TURN or not _borders(wall, plane, points[-1], point):
            if (stride := step / 3) < _SHORTEST * wall.diagonal:
                break
            continue
        along = _course(wall, plane, point[:, None])[0][:, 0]
        points.append(point)
        stride = min(_STRIDE * wall.diagonal, max(stride, step * 2) if abs(angle) < _TURN / 3 else step)
    raise TraceError(f"a free wall's seam could not be followed past {points[-1].round(3)}")


def _refined(wall: FreeWall, plane: CuttingPlane, points: Array) -> tuple[Array, Array, Array]:
    """The length along the seam, its points and its tangents, with enough of them for a cubic between each two."""
    out, chords = _course(wall, plane, points)[1], np.linalg.norm(np.diff(points), axis=0)
    points[:, 1:-1] += np.nan_to_num(wall.met(points[:, 1:-1], out[:, 1:-1], _ASIDE * chords[:-1])) * out[:, 1:-1]
    for attempt in range(_REFINEMENTS + 1):
        tangents, chords = _course(wall, plane, points)[0], np.linalg.norm(np.diff(points), axis=0)
        turns = np.linalg.norm(np.diff(tangents), axis=0)
        s = np.r_[0, np.cumsum(np.maximum(chords, np.finfo(float).eps) * (1 + turns**2 / 24))]  # An arc over its chord.
        middles, rates = hermite(s, points, tangents, (s[:-1] + s[1:]) / 2)
        out = np.cross(plane.normal, unit(rates), axis=0)
        misses = np.nan_to_num(wall.met(middles, out, _ASIDE * chords))
        rough = np.flatnonzero((np.abs(misses) > _ACCURACY * wall.diagonal) & (np.abs(misses) < chords))
        if not len(rough) or attempt == _REFINEMENTS:
            return s, points, tangents
        points = np.insert(points, rough + 1, (middles + misses * out)[:, rough], axis=1)
    raise AssertionError


def cut_by_plane(
    region: Region, wall: Wall, free: FreeWall, uses: list[Use], plane: CuttingPlane, numbers: Iterator[int]
) -> list[Curve]:
    """The wall's edges, split at the plane, and the seams between its lower half, 0, and its upper half, 1."""
    halves = [wall.half(0), wall.half(1)]
    curves, leaving, entering = list[Curve](), list[_Crossing](), list[_Crossing]()
    for curve, side in uses:

        def above(s: Array, curve: Curve = curve) -> Array:
            return plane.height(curve.at(s)[0][:3]) > 0

        probes = curve.finer(2)
        sides = above(probes)
        i = np.flatnonzero(sides[:-1] != sides[1:])
        roots = bisected(lambda s, start=sides[i]: above(s) == start, probes[i], probes[i + 1], halvings=_HALVINGS)[0]
        vertices, half = [curve.ends[0], *(next(numbers) for _ in roots), curve.ends[1]], int(sides[0])
        for k, (first, last) in enumerate(pairwise([curve.s[0], *roots, curve.s[-1]])):
            part = curve.part(first, last, (vertices[k], vertices[k + 1])) if len(roots) else curve
            curves.append(part.on(side, halves[half]))
            if k < len(roots):  # The lower half's loop leaves it here if the wall runs upward along the edge.
                (leaving if half == side else entering).append(_Crossing(part.points[:, -1], vertices[k + 1]))
            half = 1 - half
    stand_in, turn = region.leg(wall.row), region.placement(wall.row)[0]

    def table(points: Array) -> Array:
        state = stand_in.solve(points, turn)
        return np.vstack([points, *[state.q, state.d] * 2])

    for start in leaving:
        if not entering:
            raise TraceError("a free wall's edges cross a plane unevenly")
        points, end = _marched(free, plane, start.point, entering)
        if region.least(points).min() < -_ASTRAY * free.diagonal:
            raise TraceError("a free wall's seam leaves the region")
        entering = [each for each in entering if each is not end]
        (s, points, tangents), step = _refined(free, plane, points), _RATE_STEP * free.diagonal
        rates = (table(points + step * tangents) - table(points - step * tangents)) / (2 * step)
        curves.append(Curve((halves[0], halves[1]), (start.vertex, end.vertex), s, table(points), rates))
    return curves
