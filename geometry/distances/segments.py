"""The distance from segments to a cylinder along z, compiled: the tracer asks for it in thousands of small batches."""

from math import copysign, sqrt

from ..basics.arrays import Array
from .compiled import Vector, compiled, dot, small, stepped

_MOST_STEPS = 60
"""Newton's method takes about five. Where it fails the stretch is halved, and so many of those get down to rounding."""
_SETTLED = 1e-14
"""Of the segment: a step this short ends the search."""
_MET = 1e-12
"""Of the segment. Newton's method nears the surface from outside, and so ends this close to it if they meet."""


@small
def _beyond(x: float, y: float, z: float, radius: float, half: float) -> tuple[float, float, float]:
    """From the nearest point of the cylinder."""
    out = sqrt(x * x + y * y)
    share = 1 - radius / out if out > radius else 0.0
    return x * share, y * share, copysign(max(abs(z) - half, 0.0), z)


@small
def _slope_and_bend(point: Vector, arm: Vector, radius: float, half: float) -> tuple[float, float]:
    """The first two derivatives of half the squared distance, along `arm`."""
    (x, y, z), (a, b, c), out = point, arm, sqrt(point[0] ** 2 + point[1] ** 2)
    bend = c * c if abs(z) > half else 0.0
    if out > radius:
        bend += a * a + b * b - radius * (x * b - y * a) ** 2 / out**3
    return dot(_beyond(x, y, z, radius, half), arm), bend


@compiled
def segments_to_cylinder(middles: Array, arms: Array, radius: float, half: float, gaps: Array) -> None:
    """Fills `gaps` for the columns; 0 where they meet it. The squared distance is convex along a segment."""
    for n in range(len(gaps)):
        middle, arm = (middles[0, n], middles[1, n], middles[2, n]), (arms[0, n], arms[1, n], arms[2, n])
        low, high, t = -1.0, 1.0, 0.0
        if _slope_and_bend(stepped(middle, low, arm), arm, radius, half)[0] >= 0:
            t = high = low
        elif _slope_and_bend(stepped(middle, high, arm), arm, radius, half)[0] <= 0:
            t = low = high
        for _ in range(_MOST_STEPS if low < high else 0):
            slope, bend = _slope_and_bend(stepped(middle, t, arm), arm, radius, half)
            if slope == 0 or abs(slope) < _SETTLED * bend:
                break
            low, high = (low, t) if slope > 0 else (t, high)
            t = t - slope / bend if bend > 0 and low < t - slope / bend < high else (low + high) / 2
        x, y, z = stepped(middle, t, arm)
        rest = _beyond(x, y, z, radius, half)
        gaps[n] = sqrt(dot(rest, rest)) if dot(rest, rest) > _MET**2 * dot(arm, arm) else 0.0
