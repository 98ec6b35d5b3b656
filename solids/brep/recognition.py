"""The plane, sphere, cylinder, cone or ring torus that a sampled surface is, if it is one."""

from collections.abc import Callable, Iterator

import numpy as np

from ...geometry.basics.arrays import Array, frame_about, unit
from .surfaces import Conical, Cylindrical, Plane, RingTorus, Spherical, Surface

_WIDEST = 1e4
"""Times the samples' size. A greater radius says nothing of the machine, and costs a reader its digits."""
_PROMISING = 300
"""Times the tolerance. The axis comes from normals, which are that much rougher than points; a worse fit is none."""
_STEEPEST = np.radians(89.9)
_SLIMMEST = 1e-4
"""Radians of a cone's half-angle. Outside these two its apex or its height is out of all proportion."""
_RING = 1.001
"""The least ratio of a torus's radii. At 1 its hole closes to a point, where it meets itself."""
_BETTER = 10
"""How many times nearer a less simple surface must be, to be taken for one that fits already."""
_POLISHES = 3
_STEP = 1e-6
"""For differences, relative to the samples' size."""

Maker = Callable[[Array], Surface]


def _round_fit(points: Array) -> tuple[Array, float]:
    """The centre and radius of the circle or sphere nearest to the rows."""
    middle = points.mean(0)
    offsets = points - middle
    centre = np.linalg.lstsq(np.c_[2 * offsets, np.ones(len(points))], (offsets**2).sum(1))[0][:-1] + middle
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


def _least_direction(rows: Array) -> Array:
    return np.linalg.svd(rows, full_matrices=False)[2][-1]


def _guesses(points: Array, normals: Array, size: float) -> Iterator[tuple[Maker, Array]]:
    """Ways to make a surface from a few lengths, each with a first guess at those. Angles are times `size`."""
    middle = points.mean(0)
    centre, radius = _round_fit(points)
    yield lambda x: Spherical(x[:3], np.eye(3), x[3]), np.r_[centre, radius]

    def placed(origin: Array, axis: Array) -> Callable[[Array], tuple[Array, Array]]:
        frame = frame_about(axis)
        return lambda x: (origin + frame[:, :2] @ x[:2], frame_about(frame @ np.r_[x[2:4] / size, 1], frame[:, 0]))

    frame = frame_about(_least_direction(normals))
    centre, radius = _round_fit((points - middle) @ frame[:, :2])
    along = placed(middle + frame[:, :2] @ centre, frame[:, 2])
    yield lambda x: Cylindrical(*along(x), x[4]), np.r_[np.zeros(4), radius]

    # Every normal of a surface of revolution meets its axis (Pottmann and Randrup).
    line = _least_direction(np.c_[np.cross((points - middle) / size, normals), normals])
    if not (length := np.linalg.norm(line[:3])) > 1 / _WIDEST:
        return
    axis = line[:3] / length
    origin = middle + size * np.cross(axis, line[3:] / length)
    meridian = np.c_[np.linalg.norm(np.cross(points - origin, axis), axis=1), (points - origin) @ axis]
    across, up = _least_direction(meridian - meridian.mean(0))
    widening = placed(origin, axis if across * up < 0 else -axis)
    angle = np.arctan2(abs(up), abs(across))
    yield lambda x: Conical(*widening(x), x[4], x[5] / size), np.r_[np.zeros(4), meridian[:, 0].mean(), angle * size]

    (radius, height), tube = _round_fit(meridian)
    about = placed(origin + height * axis, axis)

    def torus(x: Array) -> RingTorus:
        centre, frame = about(x)
        return RingTorus(centre + x[6] * frame[:, 2], frame, x[4], x[5])

    yield torus, np.r_[np.zeros(4), radius, tube, 0]


def _is_sound(surface: Surface, size: float) -> bool:
    if not 0 < getattr(surface, "radius", size) < _WIDEST * size:
        return False
    if isinstance(surface, Conical):
        return bool(_SLIMMEST < surface.half_angle < _STEEPEST)
    return not isinstance(surface, RingTorus) or 0 < _RING * surface.tube < surface.radius


def _polished(make: Maker, x: Array, points: Array, size: float) -> Surface:
    """Gauss and Newton's method on the points' distances."""
    for _ in range(_POLISHES):
        miss = make(x).offsets(points)[0]
        slopes = np.array([make(x + step).offsets(points)[0] - miss for step in _STEP * size * np.eye(len(x))])
        x = x - _STEP * size * np.linalg.lstsq(slopes.T, miss, _STEP)[0]
    return make(x)


def recognised(points: Array, normals: Array, tolerance: float) -> Surface | None:
    """The simplest surface within `tolerance` of all the rows `points`, which have these unit `normals`."""
    size, middle = float(np.linalg.norm(np.ptp(points, axis=0))), points.mean(0)

    def miss(surface: Surface) -> float:
        return float(np.abs(surface.offsets(points)[0]).max())

    if miss(plane := Plane(middle, frame_about(unit(_least_direction(points - middle))))) <= tolerance:
        return plane
    best, allowed = None, tolerance
    for make, guess in _guesses(points, normals, size):
        if _is_sound(first := make(guess), size) and miss(first) <= _PROMISING * tolerance:
            surface = min(first, _polished(make, guess, points, size), key=miss)
            if _is_sound(surface, size) and miss(surface) <= allowed:
                best, allowed = surface, miss(surface) / _BETTER
        if allowed < tolerance / _BETTER**2:
            break
    return best
