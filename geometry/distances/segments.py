"""The distance from segments to a box or to a cylinder along z, compiled: rays and the tracer ask often."""

from math import copysign, sqrt

import numpy as np

from ..basics.arrays import Array
from .compiled import Vector, compiled, dot, small, stepped

_MOST_STEPS = 60
"""Newton's method takes about five. Where it fails the stretch is halved, and so many of those get down to rounding."""
_SETTLED = 1e-14
"""Of the segment: a step this short ends the search."""
_MET = 1e-12
"""Of the segment. Newton's method nears the surface from outside, and so ends this close to it if they meet."""


@small
def _beyond(point: Vector, half: Vector, disc: bool) -> Vector:
    """From the nearest point of the box with these `half` extents, or of the cylinder in it if `disc`."""
    x, y, z = point
    over = copysign(max(abs(z) - half[2], 0.0), z)
    if disc:
        out = sqrt(x * x + y * y)
        share = 1 - half[0] / out if out > half[0] else 0.0
        return x * share, y * share, over
    return copysign(max(abs(x) - half[0], 0.0), x), copysign(max(abs(y) - half[1], 0.0), y), over


@small
def _slope_and_bend(point: Vector, arm: Vector, half: Vector, disc: bool) -> tuple[float, float]:
    """The first two derivatives of half the squared distance, along `arm`."""
    (x, y, _), (a, b, c), rest = point, arm, _beyond(point, half, disc)
    bend = c * c * (rest[2] != 0)
    if not disc:
        bend += a * a * (rest[0] != 0) + b * b * (rest[1] != 0)
    elif rest[0] != 0 or rest[1] != 0:
        bend += a * a + b * b - half[0] * (x * b - y * a) ** 2 / sqrt(x * x + y * y) ** 3
    return dot(rest, arm), bend


@compiled
def _fill(middles: Array, arms: Array, half: Vector, disc: bool, gaps: Array) -> None:
    for n in range(len(gaps)):
        middle, arm = (middles[0, n], middles[1, n], middles[2, n]), (arms[0, n], arms[1, n], arms[2, n])
        low, high, t = -1.0, 1.0, 0.0
        if _slope_and_bend(stepped(middle, low, arm), arm, half, disc)[0] >= 0:
            t = high = low
        elif _slope_and_bend(stepped(middle, high, arm), arm, half, disc)[0] <= 0:
            t = low = high
        for _ in range(_MOST_STEPS if low < high else 0):
            slope, bend = _slope_and_bend(stepped(middle, t, arm), arm, half, disc)
            if slope == 0 or abs(slope) < _SETTLED * bend:
                break
            low, high = (low, t) if slope > 0 else (t, high)
            t = t - slope / bend if bend > 0 and low < t - slope / bend < high else (low + high) / 2
        rest = _beyond(stepped(middle, t, arm), half, disc)
        gaps[n] = sqrt(dot(rest, rest)) if dot(rest, rest) > _MET**2 * dot(arm, arm) else 0.0


def segment_distances_to(half: Array, middles: Array, arms: Array, *, disc: bool) -> Array:
    """For columns; 0 where they meet the shape. The squared distance is convex along a segment."""
    middles, arms = (np.array(each, float, order="C") for each in np.broadcast_arrays(middles, arms))
    gaps, (x, y, z) = np.empty(middles.shape[1]), half.astype(float).tolist()
    _fill(middles, arms, (x, y, z), disc, gaps)
    return gaps
