"""Arcs in a plane. Each is given by its start, heading and curvature, so a straight line is no special case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..basics.arrays import TINY, Array

_STRAIGHT = 1e-10
"""Radians: an arc that turns less is a line, but for rounding."""
_TOUCHING = 1e-10
"""The squared sine of the angle at which two circles cross, below which they touch, but for rounding."""


def columns(points: Array) -> Array:
    """`(2, n)`, for complex points."""
    return np.array([np.real(points), np.imag(points)])


@dataclass(frozen=True, eq=False)
class Arcs:
    """n of them. What they bound lies to their left. Methods broadcast their arguments against the last axis."""

    start: Array
    heading: Array
    curvature: Array
    """Positive where it turns left."""
    length: Array
    row: Array
    """The margin that is zero along each."""

    @staticmethod
    def through(start: Array, middle: Array, end: Array, row: Array) -> Arcs:
        """Each from its `start`, by way of any `middle` point, to its `end`."""
        half, chord = np.angle((end - middle) * np.conj(middle - start)), end - start
        half = np.where(np.abs(half) < _STRAIGHT, 0.0, half)
        length = np.abs(chord) / np.sinc(half / np.pi)
        return Arcs(start, np.exp(1j * (np.angle(chord) - half)), 2 * half / (length + TINY), length, row)

    @staticmethod
    def joined(parts: Sequence[Arcs]) -> Arcs:
        return Arcs(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(Arcs)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: Array | slice | Sequence[int]) -> Arcs:
        return Arcs(*(getattr(self, own.name)[which] for own in fields(Arcs)))

    def at(self, along: Array | float) -> Array:
        half = self.curvature * along / 2
        return self.start + self.heading * along * np.sinc(half / np.pi) * np.exp(1j * half)

    def heading_at(self, along: Array | float) -> Array:
        return self.heading * np.exp(1j * self.curvature * along)

    @property
    def middle(self) -> Array:
        return self.at(self.length / 2)

    @property
    def end(self) -> Array:
        return self.at(self.length)

    @property
    def turn(self) -> Array:
        return self.curvature * self.length

    def between(self, first: Array, last: Array) -> Arcs:
        """The part of each between two lengths along it, backward if the `last` is less."""
        way = np.sign(last - first)
        return Arcs(self.at(first), way * self.heading_at(first), way * self.curvature, np.abs(last - first), self.row)

    def split(self, counts: Array) -> Arcs:
        """Each in so many equal parts."""
        counts = np.maximum(np.ceil(counts), 1).astype(int)
        which = np.repeat(np.arange(len(self)), counts)
        place, step = np.arange(len(which)) - (counts.cumsum() - counts)[which], (self.length / counts)[which]
        return self[which].between(place * step, (place + 1) * step)

    def polygon(self, sag: float) -> Array:
        """The corners of a polygon within `sag` of a loop."""
        return self.split(self.length * np.sqrt(np.abs(self.curvature) / (8 * sag))).start

    def _local(self, points: Array) -> Array:
        return (points - self.start) * np.conj(self.heading)

    def _power(self, local: Array) -> Array:
        """Zero on the whole circle, with a slope of 1 there, and positive to its left."""
        return np.imag(local) - self.curvature * (np.real(local) ** 2 + np.imag(local) ** 2) / 2

    def aside(self, points: Array) -> Array:
        """How far the points are to the left of the whole circle or line."""
        power = self._power(self._local(points))
        return 2 * power / (1 + np.sqrt(np.maximum(1 - 2 * self.curvature * power, 0)))

    def place(self, points: Array) -> Array:
        """The length along each whole circle to its nearest point, within half a turn of the arc's middle."""
        local = (points - self.middle) * np.conj(self.heading_at(self.length / 2))
        bent = self.curvature + np.sqrt(TINY)
        return self.length / 2 + np.arctan2(bent * np.real(local), 1 - bent * np.imag(local)) / bent

    def distances(self, points: Array) -> Array:
        return np.abs(points - self.at(self.place(points).clip(0, self.length)))

    def crossings(self, others: Arcs) -> Array:
        """`(2, ...)`: where each whole circle meets the other, or NaN. Two that touch give that point twice."""
        # With u = 2 tan(k s / 2) / k along this one, the other's power is a quadratic in u.
        local = others._local(self.start)
        power, slope = others._power(local), np.conj(1j - others.curvature * local) * self.heading / others.heading
        a = power * self.curvature**2 / 4 - others.curvature / 2 - self.curvature * slope.imag / 2
        square = slope.real**2 - 4 * a * power
        with np.errstate(all="ignore"):
            root = np.sqrt(np.where(np.abs(square) < _TOUCHING, 0, square))
            q = -(slope.real + np.copysign(root, slope.real)) / 2
            roots = [(q, a), (power, q)]  # Each is u as a fraction, which is finite even at the far side.
            # A double root has both fractions, of which one can be zero over zero.
            first = np.abs(a) > np.abs(power) * np.maximum(self.curvature**2, 1 / self.length**2) / 4
            double = [np.where(first, *pair) for pair in zip(*roots, strict=True)]
            roots = [[np.where(root == 0, *pair) for pair in zip(double, own, strict=True)] for own in roots]
            points = np.array([self.start + self.heading * u / (v - 0.5j * self.curvature * u) for u, v in roots])
        return np.where(np.isfinite(points), points, np.nan)

    def tangles(self, near: float) -> tuple[Array, Array]:
        """Where two of them cross, farther than `near` from their ends: the pairs `(2, n)`, and the points."""
        pairs = np.tile(np.triu_indices(len(self), 1), 2)
        first, second = (self[own] for own in pairs[:, : pairs.shape[1] // 2])
        points = first.crossings(second)
        real, points = np.isfinite(points) & (points[0] != points[1]), np.nan_to_num(points)  # Not those that touch.
        for own in (first, second):
            real &= (own.place(points) > near) & (own.place(points) < own.length - near)
        return pairs[:, real.ravel()], points[real]

    def windings(self, points: Array) -> Array:
        """How often loops wind about each of the points `(n,)`. No arc may be a whole circle."""
        points = points[:, None]
        angles = np.angle((self.end - points) * np.conj(self.start - points))
        behind = (self.curvature * self._power(self._local(points)) > 0) & (angles * self.curvature < 0)
        return np.rint((angles + 2 * np.pi * np.sign(self.curvature) * behind).sum(1) / (2 * np.pi))

    @property
    def area(self) -> float:
        """Of loops: negative for a hole."""
        origin, turn = self.start[0], self.turn
        # The segment's formula cancels to nothing for a flat arc, where its series does not.
        bulge = np.where(np.abs(turn) < 1e-3, turn / 6, (turn - np.sin(turn)) / (turn**2 + TINY))
        return float(((np.conj(self.start - origin) * (self.end - origin)).imag + self.length**2 * bulge).sum() / 2)

    @property
    def quarters(self) -> Array:
        """`(4, n)`: where each arc is farthest along -x, +x, -y and +y, if that is not at an end; else one end."""
        ways = np.array([[-1], [1], [-1j], [1j]])
        turns = np.angle(ways * 1j * np.sign(self.curvature) * np.conj(self.heading)) * np.sign(self.curvature)
        return self.at(np.minimum(turns % (2 * np.pi) / (np.abs(self.curvature) + TINY), self.length))

    @property
    def bounds(self) -> Array:
        """`(2, 2)`: the least and the greatest x and y."""
        points = columns(np.r_[self.start, self.end, self.quarters.ravel()])
        return np.array([points.min(1), points.max(1)])
