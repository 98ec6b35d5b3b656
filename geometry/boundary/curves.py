"""Edges as piecewise cubics, and distances to them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, dot

_ROOM = 0.05
"""Of a node's shorter step: nearer than this to a cut, the node is dropped, or it would leave a tiny cubic."""
_SHORTER_RUNS = 3
"""A run has the root of the number of segments over this. A segment costs about its square times a run's ball."""
_CACHED = 100_000
"""Points times runs that are compared at once."""
_DIGITS = 1e-7
"""Of the greatest distance: the error of those that come from products, which keep half of their digits."""


class Wall(NamedTuple):
    """A smooth patch of the boundary: a row of the region, a sheet of that margin, and the halves it was cut into."""

    row: int
    sheet: int
    halves: tuple[int, ...] = ()

    def half(self, which: int) -> Wall:
        return self._replace(halves=(*self.halves, int(which)))


def hermite(s: Array, values: Array, rates: Array, at: Array) -> tuple[Array, Array]:
    """Values and derivatives, `(k, n)`, of the cubics with these `values` and `rates` at the nodes `s`."""
    i = np.clip(np.searchsorted(s, at) - 1, 0, len(s) - 2)
    h = s[i + 1] - s[i]
    t = (at - s[i]) / h
    chord, first, last = (values[:, i + 1] - values[:, i]) / h, rates[:, i], rates[:, i + 1]
    square, cube = 3 * chord - 2 * first - last, first + last - 2 * chord
    return values[:, i] + h * t * (first + t * (square + t * cube)), first + t * (2 * square + 3 * t * cube)


@dataclass(frozen=True, eq=False)
class Curve:
    """An edge. Seen from outside, the first of its `walls` is on its left."""

    walls: tuple[Wall, Wall]
    ends: tuple[int, int]
    """Vertex numbers."""
    s: Array
    values: Array
    """`(11, n)`: the position, then (q, d) on each wall."""
    rates: Array

    @property
    def points(self) -> Array:
        return self.values[:3]

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.points), axis=0).sum())

    def at(self, s: Array) -> tuple[Array, Array]:
        return hermite(self.s, self.values, self.rates, s)

    def finer(self, times: int) -> Array:
        """Parameters that cut each cubic into so many parts."""
        return np.interp(np.arange((len(self.s) - 1) * times + 1) / times, np.arange(len(self.s)), self.s)

    def polyline(self, times: int) -> Array:
        return self.at(self.finer(times))[0][:3]

    def polyline_within(self, sag: float) -> Array:
        """Columns along the curve whose chords stray from it by about `sag` at most."""
        steps, chords = np.diff(self.s), np.diff(self.points)
        bends = sum(
            np.linalg.norm(steps * rates - chords, axis=0) for rates in (self.rates[:3, :-1], self.rates[:3, 1:])
        )
        # A chord's sag falls with the square of the number of parts.
        counts = np.r_[0, np.cumsum(np.maximum(np.ceil(np.sqrt(bends / (6 * sag))), 1))]
        return self.at(np.interp(np.arange(counts[-1] + 1), counts, self.s))[0][:3]

    def on(self, side: int, wall: Wall) -> Curve:
        """The curve with this wall on one side."""
        return replace(self, walls=(self.walls[0], wall) if side else (wall, self.walls[1]))

    def part(self, first: float, last: float, ends: tuple[int, int]) -> Curve:
        room = _ROOM * np.diff(self.s, append=np.inf), _ROOM * np.diff(self.s, prepend=-np.inf)
        room = np.minimum(*room)
        s = np.r_[first, self.s[(self.s > first + room) & (self.s < last - room)], last]
        values, rates = self.at(s)
        return replace(self, ends=ends, s=s, values=values, rates=rates)


def polyline_distances(points: Array, polylines: list[Array], near: float) -> Array:
    """From each column to the nearest of the polylines `(3, n)`. Below `near`, a figure may be too large.

    Segments are gathered in runs. The run that seems nearest is measured, and then each whose ball is nearer still.
    """
    if not polylines:
        return np.full(points.shape[1], np.inf)
    origin, steps = polylines[0][:, :1], np.asarray_chkfinite(np.hstack([np.diff(line) for line in polylines]))
    starts, points = np.hstack([line[:, :-1] for line in polylines]) - origin, np.asarray_chkfinite(points) - origin
    along = np.arange(int(np.sqrt(starts.shape[1]) / _SHORTER_RUNS) + 1)
    lines = pairwise(np.cumsum([0, *(line.shape[1] - 1 for line in polylines)]))
    runs = np.vstack([np.minimum(np.arange(a, b, len(along))[:, None] + along, b - 1) for a, b in lines])
    starts, steps = starts[:, runs], steps[:, runs]
    centres, squares = (starts + steps / 2).mean(2), np.maximum(dot(steps, steps), TINY)
    radii = np.linalg.norm(np.dstack([starts, starts + steps]) - centres[..., None], axis=0).max(1)

    def gaps(points: Array, run: Array) -> Array:
        offsets, step = points[..., None] - starts[:, run], steps[:, run]
        offsets -= np.clip(dot(offsets, step) / squares[run], 0, 1) * step
        return np.sqrt(dot(offsets, offsets).min(1))

    def nearest(points: Array) -> Array:
        apart = np.sqrt(np.abs(dot(points, points)[:, None] + dot(centres, centres) - 2 * points.T @ centres))
        found = gaps(points, apart.argmin(1))
        far = np.flatnonzero(found > near)
        point, run = np.nonzero(apart[far] - radii < found[far, None] + _DIGITS * apart.max(initial=0))
        np.minimum.at(found, far[point], gaps(points[:, far[point]], run))
        return found

    blocks = np.array_split(points, points.shape[1] * len(runs) // _CACHED + 1, axis=1)
    return np.concatenate([nearest(block) for block in blocks])
