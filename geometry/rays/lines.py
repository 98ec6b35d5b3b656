"""Where many curves enter and leave a region, all at once.

Each margin is followed on its own, so a sliver between two faces is found however thin it is. A stretch is halved
until its margins' curvature shows that it is inside, is outside, or crosses simply. Curvature is only
sampled, so where walls can be thin, a stretch is also halved until their limits promise that it is clear.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..basics.arrays import BLOCK, Array

Field = Callable[[Array], Array]
"""Points as columns `(3, n)` to finite, continuous margins `(k, n)` of like scale. Inside, none is negative."""

Margins = Callable[[Array, Array], Array]
"""From curves, and a parameter from 0 to 1 on each, to the margins there."""


class Promised(Protocol):
    """What a field with thin walls has as its `promise`."""

    @property
    def rows(self) -> Array: ...

    def shares(self, ends: Array, first: Array, last: Array) -> Array: ...


def promise_of(field: Field) -> Promised | None:
    return getattr(field, "promise", None)


_MOST_VALUES = 1_000_000
"""Margins times stretches at the first look; more curves are clipped in batches, which keep nearer to the cache."""
LEVEL = 1e-5
"""Of a way across a region: stops this close are level, as those of mirrored legs are after rounding."""
_DOUBT = 0.51
"""Times a second difference: a V strays from its chord by half of that, as a distance does when passing its centre."""
_CONVEX_DOUBT = 1.05
"""The same for a margin whose wall can be thin: no convex function strays by more than 1, however lopsided its V."""
_CELLS = 16
"""Stretches at the first look, unless told. A feature that bends no margin at this spacing is missed."""
_TOLERANCE = 1e-9
"""Of a curve: how well ends are found, unless told."""
_LONGEST = 1e-3
"""Of a curve: the longest stretch over which a margin is taken for a parabola, unless told."""
_THINNEST = 1e-7
"""Of a way: the thinnest wall across it that is looked for. Single precision resolves no less."""
_SMALL_JOB = 3000
"""Stretches. So few are one batch with any number of margins, which then need not be counted."""
_FEW = 1000
"""Stretches. For so few a call costs more than its points, so their middles are evaluated along with their roots."""
_MOST_UNDECIDED = 50_000
"""Stretches, besides four for each at the first look. More show a margin that is zero all along a curve."""
_SAFETY = 10
"""Times the square of a root's correction, which is about what that correction leaves."""
_HIDDEN = 30
"""Times a root's own residual: how negative another margin must be there to hide it for certain."""
_DOUBT_DECAY = 6
"""A half keeps at least its parent's doubt over this, as its own bend can vanish by chance. A parabola's falls by 4."""


class Spans(NamedTuple):
    """The stretches inside, sorted by curve and along it."""

    curve: Array
    ends: Array
    """`(2, n)`, within [0, 1]."""
    rows: Array
    """`(2, n)`: the margin that is zero at each end, or -1 where the curve itself ends."""


class _Stretches(NamedTuple):
    """Stretches of one width. Margins are `(k, n)`, in single precision, which is plenty for differences."""

    first: Array
    last: Array
    bend: Array
    """The second difference of each margin, over this stretch and one beside it."""
    doubt: Array
    """How far each margin may stray from the straight line between `first` and `last`."""
    curve: Array
    start: Array
    clear: Array
    """Whether no thin wall can lie across it."""


class _Curves(NamedTuple):
    margins: Margins
    promise: Promised | None
    places: Callable[[Array, Array], Array]
    """As `margins`, to the columns that the promise takes."""
    offset: int
    """The number of this batch's first curve."""

    def sample(self, curve: Array, t: Array) -> Array:
        if len(t) <= BLOCK:
            return self.margins(curve + self.offset, t).astype(np.float32, copy=False)
        blocks = zip(*(np.array_split(v, -(-len(t) // BLOCK)) for v in (curve, t)), strict=True)
        return np.concatenate([self.sample(*block) for block in blocks], axis=1)

    def doubt(self, bends: Array) -> Array:
        """For the sizes of second differences, in place."""
        bends *= _DOUBT
        if self.promise:
            bends[self.promise.rows] *= _CONVEX_DOUBT / _DOUBT
        return bends

    def undecided(self, ends: Sequence[Array], doubt: Array, where: Sequence[Array], width: float) -> Array:
        """The indices of the stretches that are neither clearly inside nor clearly outside.

        `where` are their curves, their starts and whether they are known to be clear, which is brought up to date.
        """
        work, (curve, start, clear) = np.maximum(*ends), where
        work += doubt
        possible = work.min(0) >= 0
        if self.promise and len(asked := np.flatnonzero(possible & ~clear)):
            for block in np.array_split(asked, -(-2 * len(asked) // BLOCK)):
                places = self.places(np.tile(curve[block] + self.offset, 2), np.r_[start[block], start[block] + width])
                clear[block] = self.promise.shares(places, ends[0][:, block], ends[1][:, block]).min(0) >= 1
        np.minimum(ends[0], ends[1], out=work)
        work -= doubt
        return np.flatnonzero(possible & ((work.min(0) < 0) | ~clear))


def _joined(parts: list[_Stretches]) -> _Stretches:
    if len(parts) == 1:
        return parts[0]
    return _Stretches(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))


def _halved(curves: _Curves, parts: _Stretches, which: Array, middle: Array, width: float) -> _Stretches:
    """The undecided halves of these stretches. `middle` are the margins between them, and `width` is theirs."""
    start, count = parts.start[which], len(which)
    values = np.concatenate([parts.first.take(which, axis=1), middle, parts.last.take(which, axis=1)], axis=1)
    bend = values[:, :count] + values[:, 2 * count :] - 2 * middle
    doubt = np.maximum(curves.doubt(np.abs(bend)), parts.doubt.take(which, axis=1) / _DOUBT_DECAY)
    where = np.tile(parts.curve[which], 2), np.r_[start, start + width], np.tile(parts.clear[which], 2)
    kept = curves.undecided((values[:, : 2 * count], values[:, count:]), np.tile(doubt, 2), where, width)
    ends, whole = (values.take(kept, axis=1), values.take(kept + count, axis=1)), kept % count
    return _Stretches(*ends, bend.take(whole, axis=1), doubt.take(whole, axis=1), *(each[kept] for each in where))


class _Crossings(NamedTuple):
    stretch: Array
    row: Array
    at: Array
    slope: Array
    real: Array
    """False where another margin, still negative, is thought to hide the crossing."""


def _crossings(parts: _Stretches, *, last: bool) -> tuple[Array, _Crossings]:
    """Which stretches are simple, and where those pass through the boundary. On the `last` level, all are."""
    count = len(parts.curve)
    flat = np.flatnonzero(np.minimum(parts.first, parts.last) < (0 if last else parts.doubt))
    row, cell = np.divmod(flat, count)
    low, high, curl = (v.ravel()[flat].astype(float) for v in parts[:3])
    crosses = (low < 0) != (high < 0)
    slope = np.where(crosses, high - low, 1.0)
    curl = np.zeros(len(flat)) if last else curl / slope
    usable = parts.clear.copy()
    usable[cell[~crosses | (np.abs(curl) > 0.5)]] = False
    kept = np.flatnonzero(usable[cell])
    cell, row, low, slope, curl = cell[kept], row[kept], low[kept], slope[kept], curl[kept]
    root = -low / slope
    # One Newton step from the chord's root, on the parabola.
    root = (root - curl / 2 * root * (root - 1) / (1 + curl * (root - 0.5))).clip(0, 1)
    leaving = slope < 0
    slot, rank = 2 * cell + leaving, np.where(leaving, -root, root)
    best = np.zeros(2 * count)
    best[1::2] = -1
    np.maximum.at(best, slot, rank)
    wins = np.flatnonzero(rank == best[slot])
    winner = np.full(2 * count, -1)
    winner[slot[wins]] = wins  # Margins that coincide cross together, and count once.
    wins = winner[winner >= 0]
    cell, root = cell[wins], root[wins]
    real = (best[::2] <= -best[1::2])[cell]
    return usable | last, _Crossings(cell, row[wins], root, slope[wins] * (1 + curl[wins] * (root - 0.5)), real)


def _first_look(curves: _Curves, count: int, cells: int) -> tuple[_Stretches, list[tuple[Array, ...]]]:
    """The undecided stretches of an even grid, and the ends of curves that are inside."""
    grid, parts, events = np.linspace(0, 1, cells + 1), [], []
    for some in np.array_split(np.arange(count), -(-count * (cells + 1) // BLOCK)):
        n = len(some)
        curve, t = np.tile(some, cells + 1), np.repeat(grid, n)
        values = curves.sample(curve, t)
        for end, level in enumerate((values[:, :n], values[:, -n:])):
            inside = some[level.min(0) >= 0]
            events.append(
                (inside, np.full(len(inside), float(end)), np.full(len(inside), -1), np.full(len(inside), end))
            )
        bends = np.empty_like(values)
        slopes = values[:, n:] - values[:, :-n]
        np.subtract(slopes[:, n:], slopes[:, :-n], out=bends[:, n:-n])
        bends[:, :n], bends[:, -n:] = bends[:, n : 2 * n], bends[:, -2 * n : -n]
        # The larger of the bends at both ends: one alone can vanish by chance.
        sizes = np.abs(bends)
        doubt = curves.doubt(np.maximum(sizes[:, :-n], sizes[:, n:], out=slopes))
        where = curve[:-n], t[:-n], np.full(n * cells, curves.promise is None)
        kept = curves.undecided((values[:, :-n], values[:, n:]), doubt, where, 1 / cells)
        bend = (bends.take(kept, axis=1) + bends.take(kept + n, axis=1)) * 0.5
        ends = values.take(kept, axis=1), values.take(kept + n, axis=1)
        parts.append(_Stretches(*ends, bend, doubt.take(kept, axis=1), *(each[kept] for each in where)))
    return _joined(parts), events


def clip(
    margins: Margins,
    count: int,
    *,
    cells: int = _CELLS,
    tolerance: float = _TOLERANCE,
    longest: float = _LONGEST,
    promise: Promised | None = None,
    places: Callable[[Array, Array], Array] = lambda curve, t: np.stack([curve, t]),
) -> Spans:
    """Clip `count` curves; `margins(curve, t)` evaluates them at parameters from 0 to 1.

    They are first sampled on `cells` stretches, at least two. Ends are found to about `tolerance`, by a parabola over
    a stretch of at most `longest`. The `promise` is asked about the columns that `places(curve, t)` gives.
    """
    if not count:
        return Spans(np.zeros(0, int), np.zeros((2, 0)), np.zeros((2, 0), int))
    size = count * cells * (len(margins(np.zeros(1, int), np.zeros(1))) if count * cells > _SMALL_JOB else 1)
    parts = []
    for curves in np.array_split(
        np.arange(count), min(-(-size // _MOST_VALUES), -(-count * cells // _SMALL_JOB), count)
    ):
        spans = _clip(_Curves(margins, promise, places, curves[0]), len(curves), cells, tolerance, longest)
        parts.append(spans._replace(curve=spans.curve + curves[0]))
    return Spans(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))


def _clip(curves: _Curves, count: int, cells: int, tolerance: float, longest: float) -> Spans:
    (parts, events), width = _first_look(curves, count, cells), 1 / cells
    finest = min(tolerance, _THINNEST) if curves.promise else tolerance
    while len(parts.curve):
        # Where a margin is zero but for rounding all along a curve, halving would never decide anything.
        last = parts.clear.all() and (width < finest or len(parts.curve) > _MOST_UNDECIDED + 4 * count * cells)
        settled, middles = np.zeros(len(parts.curve), bool), None
        if width <= longest or last:
            settled, roots = _crossings(parts, last=bool(last))
            curve, start, at = parts.curve[roots.stretch], parts.start[roots.stretch], roots.at
            if len(curve) and not last:
                # One more look corrects each root, and shows a margin that dives just there, as near a fold.
                if len(parts.curve) > _FEW:
                    found = curves.sample(curve, start + width * at)
                else:
                    places = np.concatenate([start + width * at, parts.start + width / 2])
                    both = curves.sample(np.concatenate([curve, parts.curve]), places)
                    found, middles = both[:, : len(curve)], both[:, len(curve) :]
                own, least = found[roots.row, np.arange(len(curve))], found.min(0)
                shift = -own / roots.slope
                exact = (_SAFETY * width * shift**2 < tolerance) & (least >= np.minimum(own, 0))
                settled[roots.stretch[~np.where(roots.real, exact, least < -_HIDDEN * np.abs(own))]] = False
                at = (at + shift).clip(0, 1)
            keep = np.flatnonzero(settled[roots.stretch] & roots.real)
            events.append(tuple(v[keep] for v in (curve, start + width * at, roots.row, roots.slope < 0)))
        if settled.all():
            break
        width, rest = width / 2, np.flatnonzero(~settled)
        middle = curves.sample(parts.curve[rest], parts.start[rest] + width) if middles is None else middles[:, rest]
        parts = _halved(curves, parts, rest, middle, width)

    curve, t, row, leaving = (np.concatenate(columns) for columns in zip(*events, strict=True))
    first, second = (
        side[np.argsort(2 * curve[side] + t[side])] for side in (np.flatnonzero(leaving == k) for k in (0, 1))
    )
    return Spans(curve[first], np.stack([t[first], t[second]]), np.stack([row[first], row[second]]))


def are_inside(field: Field, starts: Array, ends: Array, *, cells: int) -> Array:
    """Whether all of the straight way between each pair of columns is. As `clip`, without finding the exits."""
    inside, width = np.ones(starts.shape[1], bool), 1 / cells
    if not len(inside):
        return inside

    def places(way: Array, t: Array) -> Array:
        return starts[:, way] * (1 - t) + ends[:, way] * t

    def margins(way: Array, t: Array) -> Array:
        levels = field(places(way, t))
        inside[way[levels.min(0) < 0]] = False
        return levels

    curves = _Curves(margins, promise_of(field), places, 0)
    parts = _first_look(curves, len(inside), cells)[0]
    while len(rest := np.flatnonzero(inside[parts.curve])):
        if parts.clear[rest].all() and (width < _THINNEST or len(rest) > _MOST_UNDECIDED + 4 * len(inside) * cells):
            break
        width /= 2
        parts = _halved(curves, parts, rest, curves.sample(parts.curve[rest], parts.start[rest] + width), width)
    return inside


def clip_segments(
    field: Field,
    starts: Array,
    vectors: Array,
    *,
    cells: int = _CELLS,
    tolerance: float = _TOLERANCE,
    longest: float = _LONGEST,
) -> Spans:
    """`clip` for the straight segments from `starts` along `vectors`, both `(3, n)` or `(3, 1)`."""
    count = max(starts.shape[1], vectors.shape[1])

    def points(line: Array, t: Array) -> Array:
        start, vector = (v if v.shape[1] == 1 else v.take(line, axis=1) for v in (starts, vectors))
        return start + vector * t

    accuracy = {"tolerance": tolerance, "longest": longest}
    return clip(
        lambda line, t: field(points(line, t)), count, cells=cells, promise=promise_of(field), places=points, **accuracy
    )


def run_lengths(
    field: Field,
    origin: Array,
    vectors: Array,
    *,
    cells: int = _CELLS,
    tolerance: float = _TOLERANCE,
    longest: float = _LONGEST,
) -> tuple[Array, Array]:
    """How far each of `vectors`, `(3, n)`, leads from `origin` before it leaves, from 0 to 1, and the margin then."""
    spans = clip_segments(field, origin[:, None], vectors, cells=cells, tolerance=tolerance, longest=longest)
    first = spans.rows[0] < 0
    lengths, rows = np.zeros(vectors.shape[1]), np.full(vectors.shape[1], field(origin[:, None]).argmin())
    lengths[spans.curve[first]], rows[spans.curve[first]] = spans.ends[1, first], spans.rows[1, first]
    return lengths, rows
