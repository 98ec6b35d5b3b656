"""The curves that an edge may follow. Each runs from its edge's start to its end, as its parameter goes from 0 to 1."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ...geometry.basics.arrays import Array, frame_about
from .surfaces import DEGREE

_PROBES = 33
"""Points at which a line or an arc is measured."""


class Track(ABC):
    @abstractmethod
    def at(self, t: Array) -> Array:
        """Rows `(n, 3)`."""

    @property
    def span(self) -> float:
        """How far the parameter runs that STEP gives this kind of curve, from zero."""
        return 1.0

    @property
    def probes(self) -> Array:
        """Parameters close enough together to find how far it strays from a surface."""
        return np.linspace(0, 1, _PROBES)

    @cached_property
    def points(self) -> Array:
        return self.at(self.probes)

    @cached_property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum())


@dataclass(frozen=True, eq=False)
class Straight(Track):
    start: Array
    end: Array

    @property
    def span(self) -> float:
        return self.length

    @cached_property
    def length(self) -> float:
        return math.dist(self.start.tolist(), self.end.tolist())

    def at(self, t: Array) -> Array:
        return self.start + t[:, None] * (self.end - self.start)


@dataclass(frozen=True, eq=False)
class Arc(Track):
    """From the frame's first column, about its third, through `angle`."""

    centre: Array
    frame: Array
    radius: float
    angle: float

    @property
    def span(self) -> float:
        return self.angle

    def at(self, t: Array) -> Array:
        turn = self.angle * t
        return self.centre + self.radius * np.stack([np.cos(turn), np.sin(turn)], axis=1) @ self.frame.T[:2]


@dataclass(frozen=True, eq=False)
class Spline(Track):
    spline: BSpline

    def at(self, t: Array) -> Array:
        return self.spline(t)

    @property
    def probes(self) -> Array:
        knots = np.unique(self.spline.t)
        steps = max(3 * (len(knots) - 1), _PROBES)
        return np.interp(np.linspace(0, len(knots) - 1, steps + 1), np.arange(len(knots)), knots)


def greville(knots: Array, degree: int) -> Array:
    """The parameter that each pole stands for: poles on a straight line at these give that line."""
    return np.convolve(knots[1:-1], np.ones(degree), "valid") / degree


def distances_along(points: Array) -> Array:
    """From the first row to each, along the polyline."""
    return np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]


def spline_through(points: Array) -> tuple[Spline, Array]:
    """The spline through distinct rows, and its parameter at each."""
    t = distances_along(points)
    t /= t[-1]
    return Spline(make_interp_spline(t, points, DEGREE if len(points) > DEGREE else min(len(points) - 1, 3))), t


def arc_through(start: Array, second: Array, third: Array, end: Array) -> Arc | None:
    """The arc from `start` to `end` on the circle through the first three points; None if those are in line."""
    u, v = second - start, third - start
    normal = np.cross(u, v)
    if not normal @ normal > 0:
        return None
    inward = np.cross((v @ v) * u - (u @ u) * v, normal) / (2 * normal @ normal)
    frame = frame_about(normal, inward)
    x, y, _ = (end - start + inward) @ frame
    angle = 2 * np.pi if np.array_equal(start, end) else float(np.arctan2(y, x) % (2 * np.pi))
    return Arc(start - inward, frame, float(np.linalg.norm(inward)), angle)


def nearest_line(points: Array) -> tuple[Straight, float]:
    """The line from the first row to the last, and the greatest distance of a row from it."""
    chord, offsets = points[-1] - points[0], points - points[0]
    along = np.clip(offsets @ chord / max(chord @ chord, np.finfo(float).tiny), 0, 1)
    return Straight(points[0], points[-1]), float(np.linalg.norm(offsets - along[:, None] * chord, axis=1).max())


def nearest_arc(points: Array) -> tuple[Arc | None, float]:
    """The arc from the first row to the last by way of the others, and the greatest distance of a row from it."""
    count, closed = len(points), np.array_equal(points[0], points[-1])
    second, third = (count // 3, 2 * count // 3) if closed else (count // 2, -1)
    if not (arc := arc_through(points[0], points[second], points[third], points[-1])):
        return None, np.inf
    x, y, z = ((points - arc.centre) @ arc.frame).T
    return arc, float(np.hypot(np.hypot(x, y) - arc.radius, z).max())
