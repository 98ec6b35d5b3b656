"""Cutting a free wall in two with a plane, where it turns too far to be one spline."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, unit
from ..model.region import Region
from ..numerics.roots import bisected
from ..walls.free import FreeWall
from .circles import state_at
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
_STRIDE = 0.03
"""Diagonals: a seam's longest step."""
_TURN = 0.25
"""Radians that a seam may turn in a step."""
_ACROSS = np.r_[-np.geomspace(0.1, 1e-5, 28), np.geomspace(1e-5, 0.1, 28)]
"""Of a step: where the wall is looked for, across the predicted point. They crowd there, for a thin blade or slit."""
_CLOSER = np.linspace(0, 1, 9)
"""Of the way between two of those, for a second look."""
_APPROACH, _ARRIVED = 0.85, 3e-4
"""The share of the way to an end that one step takes, and diagonals from which the last step goes there. Another sheet
of the wall can pass close by the end."""
_CLOSING = 0.5
"""The share by which the way to a pinch may change in a step. Else a seam could pass straight on where sheets cross."""
_AIM = 0.7
"""Of what is allowed: how much the next step should turn, or close in."""
_BETWEEN_LOOKS = 20
"""Steps between tests of whether a seam is still in the region."""
_SHORTEST = 1e-6
_MOST_STEPS = 600
_ASTRAY = 2e-4
"""Diagonals outside the region: more than a step's own error, so the seam has missed its end."""
_ACCURACY = 5e-7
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


class Crossing(NamedTuple):
    """Where a loop passes through a plane."""

    use: Use
    s: float
    point: Array
    starts: bool
    """Whether a seam leads from here into the face, and does not end here."""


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


def _corrected(
    wall: FreeWall, plane: CuttingPlane, guess: Array, along: Array, step: float
) -> tuple[Array, Array] | None:
    """The seam's point across from a predicted one, and its course there; None unless there is clearly one."""
    line = guess[:, None] + step * np.outer(np.cross(plane.normal, along), _ACROSS)
    inside = wall.margin(line) >= 0
    leaving = np.flatnonzero(inside[:-1] & ~inside[1:])
    leaving = leaving[np.argsort(misses := np.abs(_ACROSS[leaving] + _ACROSS[leaving + 1]))]
    if not len(leaving) or (len(leaving) > 1 and np.sort(misses)[1] < 2 * misses.min()):
        return None
    line = line[:, leaving[0], None] + np.outer(line[:, leaving[0] + 1] - line[:, leaving[0]], _CLOSER)
    levels, normals = wall.margin_and_normals(line)
    if not (after := int((levels < 0).argmax())):
        return None
    share = levels[after - 1] / (levels[after - 1] - levels[after])
    point = line[:, after - 1] + share * (line[:, after] - line[:, after - 1])
    return point, unit(np.cross(normals[:, after - (share < 0.5)], plane.normal))


def _marched(region: Region, wall: FreeWall, plane: CuttingPlane, start: Array, ends: Array) -> tuple[Array, int]:
    """Columns near the seam from `start`, by predictor and corrector, and which of the columns `ends` it comes to."""
    points, size, courses = [start], wall.diagonal, _course(wall, plane, np.c_[start, ends])[0]
    along, bend, stride = courses[:, 0], np.zeros(3), _STRIDE * size / 4
    apart = wall.from_pinches(start)
    for number in range(1, _MOST_STEPS):
        ways = ends - points[-1][:, None]
        distances, ways = np.linalg.norm(ways, axis=0), unit(ways)
        ahead = np.where((along @ ways > np.cos(_TURN)) & (along @ courses[:, 1:] > 0), distances, np.inf)
        there = (ahead < _ARRIVED * size) & ((courses[:, 1:] * ways).sum(0) > np.cos(_TURN))
        there |= (distances < _SHORTEST * size) & (len(points) > 2)
        if (there.any() or not number % _BETWEEN_LOOKS) and region.least(np.transpose(points)).min() < -_ASTRAY * size:
            raise TraceError("a free wall's seam leaves the region")
        if there.any():
            end = int(np.where(there, distances, np.inf).argmin())
            return np.transpose([*points, ends[:, end]]), end
        step = min(stride, _APPROACH * float(ahead.min()))
        found = _corrected(wall, plane, points[-1] + step * along + step**2 / 2 * bend, unit(along + step * bend), step)
        strain, after = np.inf, apart
        if found:
            after = wall.from_pinches(found[0])
            strain = max(
                np.linalg.norm(found[1] - along) / _TURN,
                np.linalg.norm(after - apart) / np.linalg.norm(apart) / _CLOSING,
            )
        if found is None or strain > 1:
            if (stride := step / 3) < _SHORTEST * size / 10:
                break
            continue
        points.append(found[0])
        along, bend, apart = found[1], (found[1] - along) / step, after
        stride = min(_STRIDE * size, max(stride * (step < stride), step * min(2, _AIM / float(strain + TINY))))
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


def crossings_of(uses: list[Use], plane: CuttingPlane) -> list[Crossing]:
    found = []
    for curve, side in uses:

        def above(s: Array, curve: Curve = curve) -> Array:
            return plane.height(curve.at(s)[0][:3]) > 0

        probes = curve.finer(2)
        sides = above(probes)
        if len(i := np.flatnonzero(sides[:-1] != sides[1:])):
            roots = bisected(lambda s, start=sides[i]: above(s) == start, probes[i], probes[i + 1], halvings=_HALVINGS)[
                0
            ]
            # A seam starts where the loop runs upward.
            places = zip(roots.tolist(), curve.at(roots)[0][:3].T, (sides[i] == side).tolist(), strict=True)
            found += [Crossing((curve, side), *place) for place in places]
    return found


def seam_from(
    region: Region, wall: Wall, free: FreeWall, plane: CuttingPlane, start: Array, ends: Array
) -> tuple[Curve, int]:
    """Where the plane cuts the wall, from a point to the first of the columns `ends`; and which that is.

    The curve's vertices are left to be numbered.
    """
    points, end = _marched(region, free, plane, start, ends)
    (s, points, tangents), step = _refined(free, plane, points), _RATE_STEP * free.diagonal

    def table(points: Array) -> Array:
        state = state_at(region, wall.row, points)
        return np.vstack([points, *[state.q, state.d] * 2])

    rates = (table(points + step * tangents) - table(points - step * tangents)) / (2 * step)
    return Curve((wall, wall), (0, 0), s, table(points), rates), end
