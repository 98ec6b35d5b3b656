"""Arcs in the plane of the two shaft angles, and what is done with a chain of them. Angles are in radians."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import TINY, Array

Arc = Callable[[Array], Array]
"""Maps t in [0, 1], shape `(n,)`, to (alpha, beta), shape `(2, n)`."""

ENDS = np.array([0.0, 1.0])
_FINE = 1025
"""Points from which an arc's length is measured."""
_UNDER = 0.98
"""Of the step: what is aimed at, so that few chords come out too long and have to be halved."""
_HALVINGS = 50
"""Of a chord that is too long, at most: down to rounding."""


@dataclass(frozen=True)
class Line:
    """The straight arc between two poses."""

    start: tuple[float, float]
    end: tuple[float, float]

    def __call__(self, t: Array) -> Array:
        t = np.asarray(t, float)
        return np.array([a + (b - a) * t for a, b in zip(self.start, self.end, strict=True)])


def sample(arcs: Sequence[Arc], step: float) -> Array:
    """Points `(n, 2)` along the chain, less than `step` apart, with the ends of every arc among them."""
    # Crowded at the ends, where an arc that turns into a ray moves ever faster.
    fine = (1 - np.cos(np.linspace(0, np.pi, _FINE))) / 2
    points = [arcs[0](ENDS[:1])]
    for arc in arcs:
        length = np.r_[0, np.cumsum(np.hypot(*np.diff(arc(fine))))]
        count = int(length[-1] / (_UNDER * step)) + 1
        t = np.interp(np.linspace(0, length[-1], count + 1), length, fine)
        for _ in range(_HALVINGS):
            long = np.hypot(*np.diff(arc(t))) >= step
            if not long.any():
                break
            t = np.sort(np.r_[t, (t[:-1] + t[1:])[long] / 2])
        points.append(arc(t[1:]))
    return np.concatenate(points, axis=1).T


def all_quadrants(points: Array) -> Array:
    """The closed loop `(4n - 3, 2)`, clockwise from the beta axis, that mirrors a first-quadrant curve `(n, 2)`."""
    right = np.concatenate([points, points[-2::-1] * (1, -1)])
    return np.concatenate([right, right[-2::-1] * (-1, 1)]) + 0.0


def distances(points: Array, polyline: Array) -> Array:
    """The distance from each of `points` `(n, 2)` to the polyline `(m, 2)`."""
    chords = np.diff(polyline, axis=0)
    away = points[:, None] - polyline[:-1]
    along = np.clip((away * chords).sum(2) / np.maximum((chords * chords).sum(1), TINY), 0, 1)
    return np.linalg.norm(away - along[..., None] * chords, axis=2).min(1)


def rod_direction(alpha: Array, beta: Array) -> Array:
    """Rx(alpha) Ry(beta) z, as columns `(3, ...)`. The offset moves the upper rod but does not turn it."""
    return np.array([np.sin(beta), -np.sin(alpha) * np.cos(beta), np.cos(alpha) * np.cos(beta)])


def rod_angle(alpha: Array, beta: Array) -> Array:
    """The angle between the two rods, zero at rest. The paper's Eq. (7) wrongly has the offset in it."""
    return np.arccos(np.cos(alpha) * np.cos(beta))
