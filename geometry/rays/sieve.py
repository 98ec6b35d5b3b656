"""Which of a field's many margins can bound it in each cell of a grid. A segment is clipped against those alone.

Margins come in families of near copies, as one limit is at several orientations. In a cell, a family matters only if
its least member may be negative there, and a member only if it may be the least. Members are evaluated in bundles,
as a leg's limits are at one orientation.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array
from .fan import Fan

_REACH = 1.5
"""Fan radii that the grid covers each way: the piece, and the rays that overshoot it. Outside, every margin counts."""
_CELLS = 18
"""Along each side. They are then as long as the stretches on which a fan's rays are first sampled."""
_HELD, _COARSER = 1.3, 1.4
"""To serve a later fan, it must cover so many of its radii, with cells at most so many times its stretches. The root
of the margin in `_DOUBT` allows that much."""
_DOUBT = 1.0
"""Times the second differences: how far a margin may stray from its values at the corners. Twice what a V needs."""
_MOST_LIVE = 0.3
"""The share of the bundles that may count in a cell, on average. A ray gathers those of several cells."""
_PAST_PLANE = 1e-9
"""Of a segment: how far past a plane of the grid it is taken to be in the next cell."""
_BATCH = 2048
"""Segments that are clipped together, sorted by their number of bundles. Fewer would pay the overhead more often."""


class Bundled(ABC):
    """A field's margins, for evaluating a few bundles at each point."""

    table: Array
    """`(kinds, members, width)`: the field's rows, or -1. A bundle is along the last axis, a family the second."""
    folds: Array
    """`(kinds,)`: where a bundle has the margin near whose zero its others are too steep to be bounded; or -1."""
    loose: Array
    """The rows that are in no bundle, and always count."""

    @abstractmethod
    def of_bundles(self, kind: int, members: Array, points: Array) -> Array:
        """`(at most width, n)`: at each column, the margins of one bundle."""

    @abstractmethod
    def of_loose(self, points: Array) -> Array:
        """`(loose, n)`."""


class Sifted(NamedTuple):
    """Some segments, each with margins of its own."""

    lines: Array
    margins: Callable[[Array, Array], Array]
    """From places in `lines`, and a column on each, to the margins `(m, n)`."""
    rows: Array
    """`(m, lines)`: which of the field's those are."""


def _corners(pick: np.ufunc, values: Array) -> Array:
    values = pick(values[..., 1:, :, :], values[..., :-1, :, :])
    values = pick(values[..., 1:, :], values[..., :-1, :])
    return pick(values[..., 1:], values[..., :-1])


def _doubt(values: Array) -> Array:
    """How far each cell's values may be beyond those at its corners. The grid is on the last three axes."""
    total, inner = np.zeros_like(values), np.clip(np.arange(-1, _CELLS), 0, _CELLS - 2)
    for axis in (-3, -2, -1):
        total += np.abs(np.diff(values, 2, axis)).take(inner, axis)
    return _DOUBT * _corners(np.maximum, total)


def _lowest(values: Array) -> Array:
    return _corners(np.minimum, values) - _doubt(values)


def _highest(values: Array) -> Array:
    return _corners(np.maximum, values) + _doubt(values)


class Sieve:
    """For the space about a fan. `rows` are the margins that alone leave the same region there as all do."""

    def __init__(self, field: Callable[[Array], Array], bundled: Bundled, fan: Fan) -> None:
        self.field, self._bundled = field, bundled
        self._axes = fan.axes * (2 * _REACH / _CELLS)
        self._corner = (fan.centre - _REACH * fan.axes.sum(1))[:, None]
        self._far = np.float32(_CELLS * np.linalg.norm(self._axes))
        """Stands for a margin that does not count."""
        nodes = np.indices((_CELLS + 1,) * 3)
        planes = [field(self._corner + self._axes @ plane.reshape(3, -1)) for plane in nodes.swapaxes(0, 1)]
        levels = np.hstack(planes, dtype=np.float32).reshape(-1, *nodes.shape[1:])
        levels = np.concatenate([levels, np.full_like(levels[:1], self._far)])
        live, outside = self._live(levels)
        self.rows = self._rows(levels, live, outside)
        bundles = live.any(2).reshape(-1, *live.shape[3:])
        self.pays = bool(outside.all() or bundles[:, ~outside].mean() < _MOST_LIVE)
        """Whether it drops enough. Within a crank's length of a fold, margins bend too much for the grid to tell."""
        words = np.packbits(np.pad(bundles, [(0, -len(bundles) % 64)] + [(0, 0)] * 3), axis=0)
        words = np.pad(np.moveaxis(words, 0, -1), [(1, 1)] * 3 + [(0, 0)], constant_values=255)
        self._words = np.ascontiguousarray(words).reshape(-1, words.shape[-1]).view(np.uint64)
        """For each cell, and a layer around them that stands for all beyond: a bit for each bundle that counts."""

    def suits(self, fan: Fan) -> bool:
        """Whether the grid holds all that may be of the fan's piece, and is still about as fine as its stretches."""
        middle = np.linalg.solve(self._axes, fan.centre - self._corner[:, 0])
        axes = np.linalg.solve(self._axes, fan.axes)
        holds = np.abs(middle - _CELLS / 2) + _HELD * np.linalg.norm(axes, axis=1) < _CELLS / 2
        return bool(holds.all() and np.linalg.norm(axes, -2) * _COARSER > fan.cells)

    def _live(self, levels: Array) -> tuple[Array, Array]:
        """Where each entry of the table counts, `(kinds, members, width, *cells)`; and the cells that are outside."""
        table = self._bundled.table
        least = np.stack([levels[rows].min(0) for rows in table])
        highest = _highest(least).reshape(-1, *(_CELLS,) * 3)
        outside = highest.min(0) < 0
        # One family is enough to show that a cell is outside.
        worst = np.equal.outer(np.arange(len(highest)), highest.argmin(0)).reshape(*least.shape[:2], *outside.shape)
        matters = np.where(outside, worst, _lowest(least) < 0)
        live = np.zeros((*table.shape, *outside.shape), bool)
        for kind, place in np.argwhere(matters.any((2, 3, 4))):
            above = levels[table[kind, :, place]] - least[kind, place]
            live[kind, :, place] = matters[kind, place] & (_lowest(above) <= 0)
        for kind in np.flatnonzero(self._bundled.folds >= 0):
            steep = matters[kind].any(0) & (_lowest(levels[table[kind, :, self._bundled.folds[kind]]]) < 0)
            live[kind] |= (steep & ~(outside & matters[kind, self._bundled.folds[kind]]))[:, None]
        return live & (table >= 0)[..., None, None, None], outside

    def _rows(self, levels: Array, live: Array, outside: Array) -> Array:
        table, folds = self._bundled.table, self._bundled.folds
        kept = np.asarray(live[..., ~outside].any(-1))
        unsure = outside & (_highest(levels[np.r_[table[kept], -1]].min(0)) >= 0)
        kept |= live[..., unsure].any(-1)
        for kind in np.flatnonzero(folds >= 0):
            kept[kind, :, folds[kind]] = kept[kind].any(1)
        return np.union1d(table[kept & (table >= 0)], self._bundled.loose)

    def _met(self, starts: Array, vectors: Array) -> Array:
        """`(n, bundles)`: those that count in any cell that each segment passes through."""
        inverse = np.linalg.inv(self._axes)
        starts, vectors = np.broadcast_arrays(inverse @ (starts - self._corner), inverse @ vectors)
        first = np.ceil(np.minimum(starts, starts + vectors).clip(0, _CELLS))
        planes = first[:, None] + np.arange(min(int(np.abs(vectors).max()), _CELLS) + 1)[:, None]
        t = (planes - starts[:, None]) / np.where(vectors == 0, np.sqrt(TINY), vectors)[:, None] + _PAST_PLANE
        t = np.vstack([np.zeros(starts.shape[1]), *t.clip(0, 1)])
        cells = np.zeros(t.shape, int)
        for start, vector in zip(starts, vectors, strict=True):
            cells = cells * (_CELLS + 2) + (start + 1 + vector * t).clip(0, _CELLS + 1).astype(int)
        words = np.bitwise_or.reduce(self._words.take(cells, axis=0), axis=0)
        return np.unpackbits(words.view(np.uint8), axis=1, count=self._bundled.table[..., 0].size).view(bool)

    def _sifted(self, lines: Array, met: Array) -> Sifted:
        bundled, (kinds, members, width) = self._bundled, self._bundled.table.shape
        slots = (np.cumsum(met, axis=1) - 1).reshape(-1, kinds, members).swapaxes(0, 1).copy()
        most = max(int(slots.max()) + 1, 1)
        rows, (line, bundle) = np.full((width, most, len(lines)), -1), np.nonzero(met)
        rows[:, slots[bundle // members, line, bundle % members], line] = bundled.table.reshape(-1, width)[bundle].T
        by_kind = met.reshape(-1, kinds, members).swapaxes(0, 1).copy()

        def margins(line: Array, points: Array) -> Array:
            levels = np.full((width * most + len(bundled.loose), len(line)), self._far)
            flat = levels[: width * most].reshape(width, -1)
            for kind in range(kinds):
                point, member = np.divmod(np.flatnonzero(by_kind[kind].take(line, axis=0)), members)
                if len(point):
                    places = slots[kind].take(line.take(point) * members + member) * len(line) + point
                    for row, values in enumerate(bundled.of_bundles(kind, member, points.take(point, axis=1))):
                        flat[row][places] = values
            if len(bundled.loose):
                levels[width * most :] = bundled.of_loose(points)
            return levels

        loose = np.repeat(bundled.loose[:, None], len(lines), axis=1)
        return Sifted(lines, margins, np.vstack([rows.reshape(-1, len(lines)), loose]))

    def sift(self, starts: Array, vectors: Array) -> Iterator[Sifted]:
        """The segments from `starts` along `vectors`, both `(3, n)` or `(3, 1)`, in batches."""
        starts, vectors = np.broadcast_arrays(starts, vectors)
        blocks = [slice(i, i + _BATCH) for i in range(0, starts.shape[1], _BATCH)]
        met = np.vstack([self._met(starts[:, block], vectors[:, block]) for block in blocks])
        for lines in np.array_split(np.argsort(met.sum(1), kind="stable"), len(blocks)):
            yield self._sifted(lines, met[lines])


def sieve_of(field: Callable[[Array], Array], fan: Fan, earlier: Sieve | None) -> Sieve | None:
    """The `earlier` one if it suits this fan too, or a new one.

    None unless the field offers its margins as `bundled`, and the grid is as fine as the fan's stretches.
    """
    if not (bundled := getattr(field, "bundled", None)) or fan.cells * 2 * _REACH > _CELLS:
        return None
    return earlier if earlier and earlier.suits(fan) else Sieve(field, bundled, fan)
