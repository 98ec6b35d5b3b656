"""Where circles meet a general torus, in closed form (Bonev and Gosselin, section 4)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import TINY, Array, unit, wrap
from ..basics.errors import InputError

_TOLERANCE = 1e-9
"""Relative to the size of the two shapes: a miss this near is a tangency, and counts."""
_ROUNDING = 2e-15
"""Of the largest term of the equations: about ten roundings."""
_NEWTON_ROUNDS = 6
"""A simple root needs one or two; the rest are for tangencies, where each only halves the error."""
_SINGULAR = 1e-14
"""A determinant at rounding, for shapes of size 1: a tangency, where no step is taken."""
_SKEWED = 1e-7
"""Of the radius squared: how far from perpendicular and equal a circle's vectors may be, as when typed in."""
_FLAT = 1e-13
"""For shapes of size 1: an ellipse thinner than this is a line but for rounding, and cannot be divided by."""
_PROBES = np.arange(32) * np.pi / 16 + 0.1
"""Angles around a circle, off the round ones. More than four on the torus show an arc, as a quartic has four roots."""
_SAME_ROOT = 1e-6
"""Radians: roots nearer than this are one."""
_SPLIT = 30
"""Times the square root of a root's miss: how far apart the two copies of a tangency can come out."""


@dataclass(frozen=True)
class Torus:
    """The circle `centre + first cos u + second sin u`, revolved about the line through `origin` along `axis`.

    `first` and `second` are perpendicular and as long as the circle's radius. The circle may lie in any plane.
    """

    origin: Array
    axis: Array
    centre: Array
    first: Array
    second: Array


class TorusCuts(NamedTuple):
    """For n circles, up to four points each. Unused places hold NaN and come last."""

    angles: Array
    """`(n, 4)`, on the circles, rising within [-pi, pi]."""
    torus_angles: Array
    """`(n, 4)`: u on the torus's own circle."""
    points: Array
    """`(n, 4, 3)`."""
    contained: Array
    """`(n,)`: the circle, or an arc of it, lies in the torus, and so has no separate points."""


def _harmonics(centre: Array, first: Array, second: Array, axis: Array) -> Array:
    """`(n, 2, 3)`: half the squared distance from the origin, and the height, as factors of (1, cos u, sin u)."""
    square = [
        ((centre * centre).sum(1) + (first * first).sum(1)) / 2,
        (centre * first).sum(1),
        (centre * second).sum(1),
    ]
    return np.stack([np.stack(square, 1), np.stack([centre @ axis, first @ axis, second @ axis], 1)], 1)


def _basis(u: Array) -> Array:
    return np.stack([np.ones_like(u), np.cos(u), np.sin(u)], -1)


def _quartic_roots(rows: Array, constant: float) -> Array:
    """Angles near every root of |rows (1, cos u, sin u)|^2 = constant, eq. (17); `rows` is `(n, 2, 3)`.

    The half-angle substitution of eq. (18) loses u = pi, so each circle's angle is first counted from the point
    opposite to where the equation is furthest from holding.
    """
    probes = np.arange(8) * np.pi / 4
    misses = ((rows @ _basis(probes).T) ** 2).sum(1) - constant
    start = probes[np.abs(misses).argmax(1)] - np.pi
    cos, sin = np.cos(start)[:, None], np.sin(start)[:, None]
    one, c, s = rows[..., 0], rows[..., 1] * cos + rows[..., 2] * sin, rows[..., 2] * cos - rows[..., 1] * sin
    a, b, e = one - c, 2 * s, one + c  # Each row, times 1 + t^2, is a t^2 + b t + e.
    quartic = np.stack([a * a, 2 * a * b, b * b + 2 * a * e, 2 * b * e, e * e], -1).sum(1)
    quartic -= constant * np.array([1, 0, 2, 0, 1])  # Eq. (19).
    companion = np.tile(np.eye(4, k=-1), (len(rows), 1, 1))
    companion[:, 0] = -quartic[:, 1:] / np.where(quartic[:, :1] == 0, 1, quartic[:, :1])
    return start[:, None] + 2 * np.arctan(np.linalg.eigvals(companion).real)


def _both_angles(row: Array) -> Array:
    """`(..., 2)`: the roots of row (1, cos u, sin u) = 0, or twice the nearest miss."""
    size = np.maximum(np.hypot(row[..., 1], row[..., 2]), TINY)
    spread = np.arccos(np.clip(-row[..., 0], -size, size) / size)
    return np.arctan2(row[..., 2], row[..., 1])[..., None] + spread[..., None] * np.array([-1, 1])


def _polish(own: Array, other: Array, u: Array, w: Array) -> tuple[Array, Array, Array]:
    """Newton steps on eqs. (13) and (14) from angles u (torus) and w (circles), and the miss that is left."""

    def miss(u: Array, w: Array) -> Array:
        return _basis(u) @ own.T - _basis(w) @ other.swapaxes(1, 2)

    left = miss(u, w)
    for _ in range(_NEWTON_ROUNDS):
        du = _basis(u + np.pi / 2)[..., 1:] @ own[:, 1:].T
        dw = -_basis(w + np.pi / 2)[..., 1:] @ other[..., 1:].swapaxes(1, 2)
        det = du[..., 0] * dw[..., 1] - du[..., 1] * dw[..., 0]
        det = np.where(np.abs(det) < _SINGULAR, np.inf, det)
        next_u = u - (left[..., 0] * dw[..., 1] - left[..., 1] * dw[..., 0]) / det
        next_w = w - (du[..., 0] * left[..., 1] - du[..., 1] * left[..., 0]) / det
        after = miss(next_u, next_w)
        better = np.abs(after).max(-1) < np.abs(left).max(-1)
        u, w, left = np.where(better, next_u, u), np.where(better, next_w, w), np.where(better[..., None], after, left)
    return wrap(u), wrap(w), np.abs(left).max(-1)


def _circles(what: str, *vectors: ArrayLike) -> list[Array]:
    try:
        centre, first, second = np.broadcast_arrays(*(np.atleast_2d(np.asarray(v, float)) for v in vectors))
    except ValueError:
        raise InputError(f"{what}: the centres and radius vectors must have shape (3,) or (n, 3)") from None
    if centre.ndim != 2 or centre.shape[1] != 3 or not np.isfinite([centre, first, second]).all():
        raise InputError(f"{what}: the centres and radius vectors must be finite, of shape (3,) or (n, 3)")
    square = (first * first).sum(1)
    skew = np.abs((first * second).sum(1)) + np.abs((second * second).sum(1) - square)
    if not (skew < _SKEWED * square).all():
        raise InputError(f"{what}: `first` and `second` must be perpendicular, and of one length above zero")
    return [centre, first, second]


def intersect_torus_circles(torus: Torus, centres: ArrayLike, firsts: ArrayLike, seconds: ArrayLike) -> TorusCuts:
    """The points where each circle `centre + first cos u + second sin u` meets the torus; arguments are `(n, 3)`.

    A tangency is one point. Raises `InputError` for vectors that describe no circle. `centres`, `firsts` and `seconds`
    are in the torus's unit of length, and the angles found are in radians.
    """
    centre, first, second = _circles("circles", centres, firsts, seconds)
    ring = _circles("torus", torus.centre, torus.first, torus.second)
    origin, axis = np.asarray(torus.origin, float), unit(np.asarray(torus.axis, float))
    if not (np.isfinite(origin).all() and axis @ axis > 0.5):
        raise InputError("torus: `origin` must be finite, and `axis` not zero")
    origin = origin + axis * ((ring[0][0] - origin) @ axis)
    size = np.linalg.norm(ring[0] - origin) + np.linalg.norm(ring[1])
    own = _harmonics((ring[0] - origin) / size, ring[1] / size, ring[2] / size, axis)[0]
    other = _harmonics((centre - origin) / size, first / size, second / size, axis)
    rows = other - own * np.array([1, 0, 0])

    # The torus is the ellipse own (cos u, sin u) in the plane of the two harmonics. Where it flattens to a line, the
    # torus is a doubly covered ring of a sphere or a plane: the two mountings that the paper excludes.
    left, (major, minor), right = np.linalg.svd(own[:, 1:])
    rows = left.T @ rows
    flat = _both_angles(rows[:, 1])
    w = np.hstack([flat, _both_angles(rows[:, 0])])
    if minor > _FLAT:
        w = np.hstack([_quartic_roots(rows / np.array([[major], [minor]]), 1.0), w])

    def on_torus(w: Array) -> tuple[Array, Array]:
        """Both angles of the ellipse that agree with the circle's point along the ellipse's long axis."""
        along = (_basis(w) * rows[:, None, 0]).sum(-1)
        u = _both_angles(np.stack(np.broadcast_arrays(-along, *(major * right[0])), -1))
        return u.reshape(len(w), -1), np.repeat(w, 2, axis=1)

    u, w, miss = _polish(own, other, *on_torus(w))
    probe_u, probe_w = on_torus(np.tile(_PROBES, (len(centre), 1)))
    probe_miss = np.abs(_basis(probe_u) @ own.T - _basis(probe_w) @ other.swapaxes(1, 2)).max(-1)
    contained = (probe_miss.reshape(len(w), -1, 2).min(-1) < _TOLERANCE).sum(1) > 4
    if minor <= _FLAT:  # On the ring's sphere or plane, with an arc of any length inside the ring.
        overlap = np.abs(rows[:, 0, 0]) - np.hypot(rows[:, 0, 1], rows[:, 0, 2]) < major - _TOLERANCE
        contained |= (np.abs(rows[:, 1]).max(1) < _TOLERANCE) & overlap

    order = miss.argsort(1)
    u, w, miss = (np.take_along_axis(values, order, 1) for values in (u, w, miss))
    # A circle far larger than the torus rounds more coarsely, and passes through it in a smaller angle.
    keep = (miss < _TOLERANCE + _ROUNDING * np.abs(other).max((1, 2))[:, None]) & ~contained[:, None]
    same = (_SAME_ROOT + _SPLIT * np.sqrt(miss)) * np.minimum(size / np.linalg.norm(first, axis=1), 1)[:, None]
    for i in range(1, w.shape[1]):
        keep[:, i] &= ~(keep[:, :i] & (np.abs(wrap(w[:, :i] - w[:, i : i + 1])) < same[:, i : i + 1])).any(1)
    w = np.where(keep & (keep.cumsum(1) <= 4), w, np.nan)
    order = w.argsort(1)[:, :4]
    w, u = np.take_along_axis(w, order, 1), np.take_along_axis(u, order, 1)
    points = _basis(w) @ np.stack([centre, first, second], 1)
    return TorusCuts(w, np.where(np.isnan(w), np.nan, u), points, contained)
