"""The distance from segments to a cylinder along z, compiled: the tracer asks for it in thousands of small batches."""

from math import copysign, sqrt

from ..basics.arrays import Array
from .compiled import compiled, small

_HALVINGS = 52
"""Of the segment: down to rounding."""


@small
def _beyond(x: float, y: float, z: float, radius: float, half: float) -> tuple[float, float, float]:
    """From the nearest point of the cylinder."""
    out = sqrt(x * x + y * y)
    share = 1 - radius / out if out > radius else 0.0
    return x * share, y * share, copysign(max(abs(z) - half, 0.0), z)


@compiled
def segments_to_cylinder(middles: Array, arms: Array, radius: float, half: float, gaps: Array) -> None:
    """Fills `gaps` for the columns; 0 where they meet it. The squared distance is convex along a segment."""
    for n in range(len(gaps)):
        x, y, z, a, b, c = middles[0, n], middles[1, n], middles[2, n], arms[0, n], arms[1, n], arms[2, n]
        t, step = 0.0, 0.5
        for _ in range(_HALVINGS):
            u, v, w = _beyond(x + t * a, y + t * b, z + t * c, radius, half)
            if not (u or v or w):
                break
            t, step = t - copysign(step, u * a + v * b + w * c), step / 2
        u, v, w = _beyond(x + t * a, y + t * b, z + t * c, radius, half)
        gaps[n] = sqrt(u * u + v * v + w * w)
