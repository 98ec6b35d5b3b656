"""Where many curves enter and leave a region, all at once.

Each margin is followed on its own, so a sliver between two faces is found however thin it is. A stretch is halved
until its margins' curvature shows that it is inside, is outside, or crosses simply.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, sphere_points

Field = Callable[[Array], Array]
"""Points as columns `(3, n)` to finite, continuous margins `(k, n)` of like scale. Inside, none is negative."""

_BLOCK = 8192


class Spans(NamedTuple):
    """The stretches inside, sorted by curve and along it."""

    curve: Array
    ends: Array
    """`(2, n)`, within [0, 1]."""
    rows: Array
    """`(2, n)`: the margin that is zero at each end, or -1 where the curve itself ends."""


def _sample(margins: Callable[[Array, Array], Array], curve: Array, t: Array) -> Array:
    blocks = [margins(curve[i : i + _BLOCK], t[i : i + _BLOCK]).astype(np.float32) for i in range(0, len(t), _BLOCK)]
    return np.concatenate(blocks, axis=1)


class _Roots(NamedTuple):
    at: Array
    slope: Array
    real: Array
    """False where another margin, still negative, is thought to hide the crossing."""


def _crossings(a: Array, b: Array, bend: Array, last: bool) -> tuple[Array, Array, _Roots, Array, Array]:
    """Which stretches are simple, from margins `(k, n)` at their ends; and the stretch, place, margin and sense of
    each passage through the boundary in those. On the `last` level all are taken as simple."""
    count = a.shape[1]
    flat = np.flatnonzero(np.minimum(a, b) < (0 if last else 0.5 * np.abs(bend)))
    row, cell = np.divmod(flat, count)
    low, high, curl = (v.ravel()[flat].astype(float) for v in (a, b, bend))
    crosses = (low < 0) != (high < 0)
    slope = np.where(crosses, high - low, 1.0)
    curl = np.zeros(len(flat)) if last else curl / slope
    usable = np.ones(count, bool)
    usable[cell[~crosses | (np.abs(curl) > 0.5)]] = False
    cell, row, low, slope, curl = (v[usable[cell]] for v in (cell, row, low, slope, curl))
    root = -low / slope
    root = np.clip(root - curl / 2 * root * (root - 1) / (1 + curl * (root - 0.5)), 0, 1)
    leaving = slope < 0
    slot, rank = 2 * cell + leaving, np.where(leaving, -root, root)
    best = np.tile([0.0, -1.0], count)
    np.maximum.at(best, slot, rank)
    real = (best[::2] <= -best[1::2])[cell]
    wins = np.flatnonzero(rank == best[slot])
    winner = np.full(2 * count, -1)
    winner[slot[wins]] = wins  # Margins that coincide cross together, and count once.
    wins = winner[winner >= 0]
    roots = _Roots(root[wins], (slope * (1 + curl * (root - 0.5)))[wins], real[wins])
    return usable | last, cell[wins], roots, row[wins], leaving[wins]


def clip(
    margins: Callable[[Array, Array], Array],
    count: int,
    cells: int = 16,
    tolerance: float = 1e-9,
    longest: float = 1e-3,
) -> Spans:
    """Clip `count` curves; `margins(curve, t)` evaluates them at parameters from 0 to 1.

    They are first sampled on `cells` stretches, an even number. Ends are found to about `tolerance`, by a parabola
    over a stretch of at most `longest`.
    """
    grid = np.linspace(0, 1, cells + 1)
    every = np.arange(count)
    values = _sample(margins, np.tile(every, cells + 1), np.repeat(grid, count)).reshape(-1, cells + 1, count)
    events = []
    for end in (0, 1):
        inside = np.flatnonzero(values[:, -end].min(0) >= 0)
        events.append((inside, np.full(len(inside), float(end)), np.full(len(inside), -1), np.full(len(inside), end)))
    left, middle, right = (values[:, part].reshape(len(values), -1) for part in np.s_[:-1:2, 1::2, 2::2])
    curve, start, width = np.tile(every, cells // 2), np.repeat(grid[:-1:2], count), 1 / cells

    while len(curve):
        bend = left + right - 2 * middle
        doubt = 0.5 * np.abs(bend)  # Four times what a parabola strays from the chord of each half.
        halves = []
        for half, (a, b) in enumerate(((left, middle), (middle, right))):
            outside = (np.maximum(a, b) + doubt).min(0) < 0
            inside = (np.minimum(a, b) - doubt).min(0) >= 0
            open_ = np.flatnonzero(~(outside | inside))
            halves.append((*(v.take(open_, axis=-1) for v in (a, b, bend, curve)), start[open_] + half * width))
        a, b, bend, curve, start = (np.concatenate(parts, axis=-1) for parts in zip(*halves, strict=True))

        settled = np.zeros(len(curve), bool)
        if len(curve) and (width <= longest or width < tolerance):
            settled, cell, root, row, leaving = _crossings(a, b, bend, width < tolerance)
            t = start[cell] + width * root.at
            if len(cell) and width >= tolerance:
                # One more look corrects each root, and shows a margin that dives just there, as near a branch face.
                found = _sample(margins, curve[cell], t)
                own = found[row, np.arange(len(cell))]
                shift = -own / root.slope
                sure = np.where(
                    root.real,
                    (10 * width * shift**2 < tolerance) & (found.min(0) >= np.minimum(own, 0)),
                    found.min(0) < -30 * np.abs(own),
                )
                settled[cell[~sure]] = False
                t = start[cell] + width * np.clip(root.at + shift, 0, 1)
            events.append(tuple(v[settled[cell] & root.real] for v in (curve[cell], t, row, leaving)))

        rest = np.flatnonzero(~settled)
        left, right, curve, start, width = a.take(rest, 1), b.take(rest, 1), curve[rest], start[rest], width / 2
        if len(curve):
            middle = _sample(margins, curve, start + width)

    curve, t, row, leaving = (np.concatenate(parts) for parts in zip(*events, strict=True))
    first, second = (
        side[np.lexsort((t[side], curve[side]))] for side in (np.flatnonzero(leaving == k) for k in (0, 1))
    )
    return Spans(curve[first], np.stack([t[first], t[second]]), np.stack([row[first], row[second]]))


def clip_segments(field: Field, starts: Array, vectors: Array, *accuracy: float) -> Spans:
    """`clip` for the straight segments from `starts` along `vectors`, both `(3, n)` or `(3, 1)`."""
    count = max(starts.shape[1], vectors.shape[1])

    def margins(line: Array, t: Array) -> Array:
        start, vector = (v if v.shape[1] == 1 else v.take(line, axis=1) for v in (starts, vectors))
        return field(start + vector * t)

    cells, *rest = accuracy or (16,)
    return clip(margins, count, int(cells), *rest)


def run_lengths(field: Field, origin: Array, vectors: Array, *accuracy: float) -> tuple[Array, Array]:
    """How far each of `vectors`, `(3, n)`, leads from `origin` before it leaves, from 0 to 1, and the margin then."""
    spans = clip_segments(field, origin[:, None], vectors, *accuracy)
    first = spans.rows[0] < 0
    reach, rows = np.zeros(vectors.shape[1]), np.full(vectors.shape[1], field(origin[:, None]).argmin())
    reach[spans.curve[first]], rows[spans.curve[first]] = spans.ends[1, first], spans.rows[1, first]
    return reach, rows


def boundary_distances(field: Field, points: Array, normals: Array, limit: float) -> Array:
    """From each column to the boundary along its unit normal, or where that is far, along other lines; at most `limit`.

    Each is the length of a real way to the boundary, so never less than the true distance.
    """

    def along(points: Array, directions: Array) -> Array:
        spans = clip_segments(field, points - limit * directions, 2 * limit * directions, 4, 1e-5, 1 / 4)
        gaps = np.full(points.shape[1], limit)
        end, span = np.nonzero(spans.rows >= 0)
        np.minimum.at(gaps, spans.curve[span], np.abs(2 * spans.ends[end, span] - 1) * limit)
        return gaps

    gaps = along(points, normals)
    doubtful = np.argsort(-gaps)[: min(int((gaps > limit / 50).sum()), 2000)]
    if len(doubtful):
        star = sphere_points(60)[:, :30]
        others = along(np.repeat(points[:, doubtful], 30, axis=1), np.tile(star, len(doubtful)))
        gaps[doubtful] = np.minimum(gaps[doubtful], others.reshape(-1, 30).min(1))
    return gaps
