"""The surfaces that a face may lie on, each with its signed distance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline

from ...geometry.basics.arrays import Array, unit

DEGREE = 5
"""Of fitted splines: a third of the poles of a cubic at our accuracy, and every kernel takes it."""
_NODE_COUNTS = (6, 9, 13, 18, 25, 35, 50, 70, 100, 140)
"""Tried along each axis of a patch. Each step cuts a quintic's error about tenfold."""
_NEWTON_STEPS = 12
_SETTLED = 2e-5
"""Of a patch's size. A foot that is this near its place gives the distance to the square of that."""
_SKEWED, _ASTRAY = 0.98, 2e-7
"""A foot is sought again where the cosine between a patch's two directions passed the first, and it is still the
second of the patch's size away."""
_FAR = 1e-3
"""Of that size: so far away, it is sought again anywhere. The nearest start can be on another part of the patch."""
_RESTARTS, _DESCENT_STEPS, _FIRST_DAMPING = 6, 16, 1e-3
"""For that: the nearest starts, the steps from each, and Levenberg's damping at first."""
_FLAT = 1e-6
"""Of a patch's size: hints that spread less in some direction tell nothing of it."""
_REGULAR = 1e-6
"""Of a patch's greatest area per unit of its parameters. Below it, a point counts as on a side that shrinks away."""
_DAMPING = 1e-13
"""Keeps the projection's equations regular where a side of the patch shrinks to a point."""


def _cross(a: Array, b: Array) -> Array:
    """Of rows; several times quicker than NumPy's on a few."""
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


class Surface(ABC):
    @property
    def is_rough(self) -> bool:
        """Whether it may be a fit, whose ripples say nothing of where it meets a face that it touches."""
        return False

    @abstractmethod
    def offsets(self, points: Array) -> tuple[Array, Array]:
        """Each point's signed distance, and the unit normal at its foot, both as STEP orients this kind."""


@dataclass(frozen=True, eq=False)
class Plane(Surface):
    origin: Array
    frame: Array
    """Right-handed columns; the third is the normal."""

    def offsets(self, points: Array) -> tuple[Array, Array]:
        return (points - self.origin) @ self.frame[:, 2], np.broadcast_to(self.frame[:, 2], points.shape)


@dataclass(frozen=True, eq=False)
class Revolved(Surface):
    origin: Array
    frame: Array
    """Right-handed columns; the third is the axis, and the first points at the seam."""
    radius: float

    @abstractmethod
    def in_meridian(self, out: Array, up: Array) -> tuple[Array, Array, Array]:
        """The distance and the normal's two parts, for points so far from the axis and along it."""

    @abstractmethod
    def meridian(self, v: Array) -> tuple[Array, Array]:
        """The distance from the axis and along it, at STEP's second parameter."""

    @abstractmethod
    def along_meridian(self, out: Array, up: Array) -> Array:
        """The inverse of `meridian`, for points in order along a curve."""

    def points(self, uv: Array) -> Array:
        out, up = self.meridian(uv[:, 1])
        return self.origin + np.stack([out * np.cos(uv[:, 0]), out * np.sin(uv[:, 0]), up], axis=1) @ self.frame.T

    def parameters(self, points: Array) -> Array:
        x, y, z = ((points - self.origin) @ self.frame).T
        return np.stack([np.arctan2(y, x) % (2 * np.pi), self.along_meridian(np.hypot(x, y), z)], axis=1)

    def offsets(self, points: Array) -> tuple[Array, Array]:
        axis = self.frame[:, 2]
        up = (points - self.origin) @ axis
        radial = points - self.origin - up[:, None] * axis
        distance, outward, upward = self.in_meridian(np.linalg.norm(radial, axis=1), up)
        return distance, outward[:, None] * unit(radial, axis=1) + upward[:, None] * axis


@dataclass(frozen=True, eq=False)
class Cylindrical(Revolved):
    def in_meridian(self, out: Array, up: Array) -> tuple[Array, Array, Array]:
        return out - self.radius, np.ones_like(out), np.zeros_like(out)

    def meridian(self, v: Array) -> tuple[Array, Array]:
        return np.full_like(v, self.radius), v

    def along_meridian(self, out: Array, up: Array) -> Array:
        return up


@dataclass(frozen=True, eq=False)
class Conical(Revolved):
    """It has `radius` at its origin, and widens along its axis."""

    half_angle: float

    def in_meridian(self, out: Array, up: Array) -> tuple[Array, Array, Array]:
        cos, sin = np.cos(self.half_angle), np.sin(self.half_angle)
        return (out - self.radius) * cos - up * sin, np.full_like(out, cos), np.full_like(out, -sin)

    def meridian(self, v: Array) -> tuple[Array, Array]:
        return self.radius + v * np.tan(self.half_angle), v

    def along_meridian(self, out: Array, up: Array) -> Array:
        return up + self.in_meridian(out, up)[0] * np.sin(self.half_angle)


@dataclass(frozen=True, eq=False)
class Spherical(Revolved):
    def in_meridian(self, out: Array, up: Array) -> tuple[Array, Array, Array]:
        return _from_circle(out, up, self.radius)

    def meridian(self, v: Array) -> tuple[Array, Array]:
        return self.radius * np.cos(v), self.radius * np.sin(v)

    def along_meridian(self, out: Array, up: Array) -> Array:
        return np.arctan2(up, out)


@dataclass(frozen=True, eq=False)
class RingTorus(Revolved):
    """`radius` is that of the tube's middle line, and greater than `tube`."""

    tube: float

    def in_meridian(self, out: Array, up: Array) -> tuple[Array, Array, Array]:
        return _from_circle(out - self.radius, up, self.tube)

    def meridian(self, v: Array) -> tuple[Array, Array]:
        return self.radius + self.tube * np.cos(v), self.tube * np.sin(v)

    def along_meridian(self, out: Array, up: Array) -> Array:
        return np.unwrap(np.arctan2(up, out - self.radius))


def _from_circle(x: Array, y: Array, radius: float) -> tuple[Array, Array, Array]:
    size = np.maximum(np.hypot(x, y), np.finfo(float).tiny)
    return size - radius, x / size, y / size


@dataclass(frozen=True, eq=False)
class FreeForm(Surface):
    """A B-spline surface."""

    knots: tuple[Array, Array]
    poles: Array
    """`(u, v, 3)`."""
    weights: Array | None
    hints: Array
    """`(n, 2)`: parameters near the face's edges, from which a projection starts."""

    @property
    def degrees(self) -> tuple[int, int]:
        return len(self.knots[0]) - self.poles.shape[0] - 1, len(self.knots[1]) - self.poles.shape[1] - 1

    @property
    def is_rough(self) -> bool:
        return max(self.degrees) < DEGREE

    @cached_property
    def box(self) -> Array:
        """`(2, 2)`: the least parameters, and the greatest."""
        return np.array([[t[k], t[-k - 1]] for t, k in zip(self.knots, self.degrees, strict=True)]).T

    @cached_property
    def _spline(self) -> NdBSpline:
        if self.weights is None:
            return NdBSpline(self.knots, self.poles, self.degrees)
        weights = self.weights[..., None]
        return NdBSpline(self.knots, np.concatenate([self.poles * weights, weights], axis=-1), self.degrees)

    def points(self, uv: Array) -> Array:
        found = self._spline(uv)
        return found if self.weights is None else found[:, :3] / found[:, 3:]

    def parameters(self, points: Array) -> Array:
        return self._feet(points)[2]

    def at(self, uv: Array) -> tuple[Array, Array, Array]:
        """Points, and their derivatives along u and v."""
        point, du, dv = (self._spline(uv, nu=order) for order in ((0, 0), (1, 0), (0, 1)))
        if self.weights is None:
            return point, du, dv
        weight = point[:, 3:]
        point = point[:, :3] / weight
        return point, (du[:, :3] - point * du[:, 3:]) / weight, (dv[:, :3] - point * dv[:, 3:]) / weight

    @cached_property
    def _starts(self) -> tuple[Array, Array, float]:
        """The hints within the box, their points, and the size of those."""
        uv = np.clip(self.hints, *self.box)
        points, du, dv = self.at(uv)
        area = np.linalg.norm(_cross(du, dv), axis=1)
        regular = area > _REGULAR * area.max()  # From a side that shrinks to a point, every way looks alike.
        return uv[regular], points[regular], float(np.linalg.norm(np.ptp(points, axis=0)))

    @cached_property
    def _shadow(self) -> Array | None:
        """For heights over a plane, `(3, 2)`: from a step in space to that in its parameters.

        A fitted one can swing widely just past its face, and lead astray a search from the nearest hint.
        """
        starts, known, size = self._starts
        shadow = np.linalg.lstsq(known - known[0], starts - starts[0], _FLAT)[0]
        return shadow if np.abs((known - known[0]) @ shadow - starts + starts[0]).max() < _SETTLED * size else None

    def offsets(self, points: Array) -> tuple[Array, Array]:
        return self._feet(points)[:2]

    def _feet(self, points: Array) -> tuple[Array, Array, Array]:
        """As `offsets`, and the parameters of each foot."""
        starts, known, size = self._starts
        middle = known[0]
        squares = ((known - middle) ** 2).sum(1) - 2 * (points - middle) @ (known - middle).T
        uv, skewed = starts[squares.argmin(1)], np.zeros(len(points), bool)
        if self.is_rough and self._shadow is not None:
            uv = np.clip(uv + (points - known[squares.argmin(1)]) @ self._shadow, *self.box)
        distances, normals, moving = np.empty(len(points)), np.empty_like(points), np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            foot, du, dv = self.at(here := uv[moving])
            miss = points[moving] - foot
            uu, mixed, vv, along_u, along_v = (
                np.einsum("ij,ij->i", a, b) for a, b in ((du, du), (du, dv), (dv, dv), (du, miss), (dv, miss))
            )
            skewed[moving] |= mixed * mixed > _SKEWED**2 * uu * vv
            uu, vv = uu + _DAMPING * vv, vv + _DAMPING * uu
            step = np.stack([vv * along_u - mixed * along_v, uu * along_v - mixed * along_u], axis=1)
            step = np.clip(here + step / (uu * vv - mixed * mixed)[:, None], *self.box) - here
            slide = step[:, :1] * du + step[:, 1:] * dv
            miss -= slide  # What is left is along the normal, or past the patch's rim.
            normals[moving] = unit(_cross(du, dv), axis=1)
            distances[moving] = np.copysign(np.linalg.norm(miss, axis=1), (miss * normals[moving]).sum(1))
            uv[moving] += step
            moving = moving[np.abs(slide).max(1) > _SETTLED * size]
            if not len(moving):
                break
        skewed[moving] = True
        if len(lost := np.flatnonzero(np.abs(distances) > np.where(skewed, _ASTRAY, _FAR) * size)):
            for nearest in np.argsort(squares[lost], axis=1)[:, :_RESTARTS].T:
                places, misses, across = self._descended(points[lost], starts[nearest])
                gaps = np.copysign(np.linalg.norm(misses, axis=1), (misses * across).sum(1))
                won = np.abs(gaps) < np.abs(distances[lost])
                distances[lost[won]], normals[lost[won]], uv[lost[won]] = gaps[won], across[won], places[won]
        return distances, normals, uv

    def _descended(self, points: Array, uv: Array) -> tuple[Array, Array, Array]:
        """Parameters, misses and normals, by damped steps that only ever come nearer. Newton's stray beside a fold."""
        (foot, du, dv), damping = self.at(uv), np.full(len(uv), _FIRST_DAMPING)
        for _ in range(_DESCENT_STEPS):
            slopes = np.stack([du, dv], 1)
            square = slopes @ slopes.swapaxes(1, 2)
            square += (damping * np.trace(square, axis1=1, axis2=2))[:, None, None] * np.eye(2)
            trial = np.clip(uv + np.linalg.solve(square, slopes @ (points - foot)[..., None])[..., 0], *self.box)
            after = self.at(trial)
            nearer = (((points - after[0]) ** 2).sum(1) < ((points - foot) ** 2).sum(1))[:, None]
            uv, foot, du, dv = (
                np.where(nearer, *pair) for pair in zip((trial, *after), (uv, foot, du, dv), strict=True)
            )
            damping = np.clip(damping * np.where(nearer[:, 0], 0.1, 10), _DAMPING, None)
        return uv, points - foot, unit(_cross(du, dv), axis=1)


def fitted_patch(surface: Callable[[Array], Array], box: Array, hints: Array, accuracy: float) -> FreeForm:
    """The spline with the same parameters as `surface`, which takes rows `(n, 2)`, within the `box` of those."""

    def grid(u: Array, v: Array) -> Array:
        return surface(np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1).reshape(-1, 2)).reshape(len(u), len(v), 3)

    def nodes(axis: int) -> Array:
        across, fine = np.linspace(box[0, 1 - axis], box[1, 1 - axis], 5), box[:, axis]
        for count in _NODE_COUNTS:
            fine = np.linspace(box[0, axis], box[1, axis], 2 * count - 1)
            values = grid(across, fine).swapaxes(0, 1) if axis else grid(fine, across)
            if np.abs(make_interp_spline(fine[::2], values[::2], DEGREE)(fine) - values).max() < accuracy:
                break
        return fine[::2]

    u, v = nodes(0), nodes(1)
    first = make_interp_spline(u, grid(u, v), DEGREE)
    second = make_interp_spline(v, first.c.swapaxes(0, 1), DEGREE)
    return FreeForm((first.t, second.t), np.ascontiguousarray(second.c.swapaxes(0, 1)), None, hints)
