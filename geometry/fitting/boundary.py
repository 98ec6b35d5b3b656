"""A workspace's boundary as exact points, and ways to find more of them. All points are columns."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array, unit
from ..model.constraints import Cause
from ..model.region import Region
from ..numerics.settling import levels_and_slopes
from ..rays.lines import Spans, clip_segments
from ..workspace.measure import Measurement
from .mesh import SKEW

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_PROBES = 20
"""Random segments around each point in a round of `descend`."""
_LINES = 110
"""Across the diagonal, unless told. The time grows with their square."""
_GRID_CELLS = 8
"""At the first look along a line through the whole piece."""
_CELLS = 4
"""The same along a shorter segment, unless told."""
_INNER = 30
"""Inner points for each line across the diagonal."""
_NEAR_END = 0.02
"""Of a stretch: inner points keep this far from its start, which is on the boundary."""
_FAR_END = 0.98
"""And likewise from its end."""
_PAD = 0.08
"""Of the scan's extent, on each side: room for the tips between its rays."""
_LEAST_LINES = 12
"""Across the thinnest side of a flat piece."""
_MOST_VALUES = 4_000_000
"""Margins times stretches clipped at once, which bounds the memory."""
_LEAST_BATCH = 256
"""Segments clipped at once, however many the margins: fewer would be all overhead."""
_ROOT = 1e-7
"""Of a segment: a tenth of the distance at which surfaces touch."""
_BATCH = 1024
"""Points whose slopes are taken at once, at four evaluations each, so that they fit the cache."""
_LEAST_SLOPE = 1e-9
"""Keeps a level margin from dividing by zero."""
_OVERSHOOT = 1.01
"""Times the best distance so far: a segment must pass the boundary to cross it."""
_NEIGHBOURS = 8
"""Points, itself included, that a low point must be the lowest of: about the ring around it."""
_FIRST_RADIUS = 1.5
"""Spacings: the minimum that a seed stands for is within this."""
_DESCENTS = 70
"""Rounds, at most. Some twenty shrink a radius to `_LAST_RADIUS`; the rest are for sliding."""
_LAST_RADIUS = 3e-7
"""Diagonals: below the distance at which surfaces touch, and above the error of a crossing."""
_CATCH_UP = 4
"""Radii that a point can still gain, as its radius shrinks. One further behind the best stops."""
_LEAST_SHIFT = 0.1
"""Radii: the scatter of a probe's middle is drawn between this and the next, to try several scales at once."""
_MOST_SHIFT = 0.7
"""Radii; see `_LEAST_SHIFT`."""
_JITTER = 1e-3
"""Gives a probe a direction when the two bodies touch."""
_FOLLOW = 1.3
"""Times a point's last move: its next radius, within the two bounds below."""
_SHRINK = 0.55
"""The least share of its radius that a point keeps. Less would strand it after one unlucky round."""
_GROW = 1.2
"""The most that a radius grows in a round."""


class Boundary:
    """`points` lie on the boundary, about `spacing` apart; `inner` are spread inside. `lines` span the diagonal."""

    def __init__(self, measurement: Measurement, *, lines: int = _LINES) -> None:
        self.measurement, self.region = measurement, measurement.region
        pieces = measurement.pieces
        scans = [piece.scan for piece in pieces]
        self.diagonal = max(scan.diagonal for scan in scans)
        self.spacing = self.diagonal / lines
        self.random = np.random.default_rng(0)
        grids = [self._grid(scan.surface) for scan in scans]
        starts, vectors = np.hstack([g[0] for g in grids]), np.hstack([g[1] for g in grids])
        spans, ends = self.clip(starts, vectors, cells=_GRID_CELLS)
        rays = np.concatenate([scan.ends[..., scan.held] for scan in scans], axis=2)
        both = np.concatenate([ends, rays[..., ::4]], axis=2)
        lengths = np.linalg.norm(both[1] - both[0], axis=0)
        some = both[..., self.random.choice(len(lengths), _INNER * lines, p=lengths / lengths.sum())]
        self.inner = some[0] + (some[1] - some[0]) * self.random.uniform(_NEAR_END, _FAR_END, some.shape[2])
        self.points = np.hstack([*(ends[k][:, spans.rows[k] >= 0] for k in (0, 1)), *(s.surface for s in scans)])
        # A cavity, a tunnel or a dent can slip between the lines, but not past the search of its own wall.
        self.points = np.hstack([self.points, *(piece.wall_points.points for piece in pieces)])
        # The margins' slopes point at the parts of the boundary that are nearest to the inside.
        ways, lengths = self._downhill(self.inner)
        lengths, hits = self.first_hits(self.inner, ways * np.minimum(2 * lengths, self.diagonal))
        self.points = np.hstack([self.points, hits[:, np.isfinite(lengths)]])

    def _grid(self, surface: Array) -> tuple[Array, Array]:
        """Starts and vectors of three families of parallel lines through a box around the columns."""
        frame = np.linalg.eigh(np.cov(surface))[1]
        local = frame.T @ surface
        pad = _PAD * np.ptp(local, axis=1)
        low, size = local.min(1) - pad, np.ptp(local, axis=1) + 2 * pad
        counts = np.maximum(np.ceil(size / self.spacing).astype(int), _LEAST_LINES)
        starts, vectors = [], []
        for axis in range(3):
            shape = np.where(np.arange(3) == axis, 1, counts)
            place = (np.indices(tuple(shape)).reshape(3, -1) + SKEW[:, 2:]) / shape[:, None]
            place[axis] = 0
            starts.append(frame @ (low[:, None] + size[:, None] * place))
            vectors.append(np.repeat(frame[:, axis, None] * size[axis], place.shape[1], axis=1))
        return np.hstack(starts), np.hstack(vectors)

    @cached_property
    def _sifted(self) -> Region:
        """The region less the margins that bound nothing."""
        piece, *others = self.measurement.pieces
        return self.region if others else piece.bounding

    @cached_property
    def tree(self) -> KDTree:
        from scipy.spatial import KDTree

        return KDTree(self.points.T, leafsize=32, compact_nodes=False, balanced_tree=False)

    @cached_property
    def edges(self) -> list[Array] | None:
        """The edges as polylines, or None if they could not be traced."""
        outlines = [piece.outline for piece in self.measurement.pieces]
        return [line for outline in outlines if outline for line in outline.polylines] if all(outlines) else None

    def holds(self, points: Array) -> Array:
        """Whether each column, known to be reachable, is in the workspace and not in another piece."""
        return np.any([piece.holds(points) for piece in self.measurement.pieces], axis=0)

    def contains(self, points: Array) -> Array:
        return self.measurement.contains(points.T)

    def constraint_at(self, point: Array) -> Cause:
        """The tightest constraint at a point `(3,)`."""
        return self.region.constraint(int(self.region(point[:, None]).argmin()))

    def clip(self, starts: Array, vectors: Array, *, cells: int) -> tuple[Spans, Array]:
        """The stretches of the segments that are in the workspace, and their ends `(2, 3, n)`."""
        blocks = [Spans(np.zeros(0, int), np.zeros((2, 0)), np.zeros((2, 0), int))]
        step = max(_MOST_VALUES // (cells * len(self.region.rows)), _LEAST_BATCH)
        for i in range(0, starts.shape[1], step):
            own = clip_segments(
                self.region,
                starts[:, i : i + step],
                vectors[:, i : i + step],
                cells=cells,
                tolerance=_ROOT,
                longest=0.5 / cells,
            )
            blocks.append(own._replace(curve=own.curve + i))
        spans = Spans(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)))
        ends = starts[:, spans.curve] + vectors[:, spans.curve] * spans.ends[:, None]
        held = self.holds(ends.mean(0))
        return Spans(*(part[..., held] for part in spans)), ends[..., held]

    def crossings(self, starts: Array, vectors: Array, *, cells: int = _CELLS) -> tuple[Array, Array]:
        """Where the segments pass through the boundary: which segment, and the point."""
        spans, ends = self.clip(starts, vectors, cells=cells)
        end, span = np.nonzero(spans.rows >= 0)
        return spans.curve[span], ends[end, :, span].T

    def first_hits(self, starts: Array, vectors: Array) -> tuple[Array, Array]:
        """The distance along each segment to the boundary, infinite if it does not get there, and the point."""
        line, points = self.crossings(starts, vectors)
        found = np.linalg.norm(points - starts[:, line], axis=0)
        lengths, hits = np.full(starts.shape[1], np.inf), starts.copy()
        np.minimum.at(lengths, line, found)
        first = found == lengths[line]
        hits[:, line[first]] = points[:, first]
        return lengths, hits

    def slopes(self, points: Array, region: Region | None = None) -> tuple[Array, Array]:
        """Margins `(k, n)` and their gradients `(k, 3, n)`; of the whole region, unless a part is given."""
        return levels_and_slopes(region or self.region, points, self.diagonal)

    def _downhill(self, points: Array) -> tuple[Array, Array]:
        """Along which unit vector the tightest margin falls, and how far its zero seems to be."""
        ways, lengths = np.empty_like(points), np.empty(points.shape[1])
        for i in range(0, points.shape[1], _BATCH):
            levels, gradients = self.slopes(points[:, i : i + _BATCH], self._sifted)
            ahead = levels / np.maximum(np.linalg.norm(gradients, axis=1), _LEAST_SLOPE)
            row, every = ahead.argmin(0), np.arange(ahead.shape[1])
            ways[:, i : i + _BATCH], lengths[i : i + _BATCH] = -unit(gradients[row, :, every].T), ahead[row, every]
        return ways, lengths

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """For each column a point of the boundary and its distance; the nearest one, where that is within a face."""
        lengths, index = self.tree.query(points.T)
        lengths, hits = np.array(lengths), self.points[:, index]
        for attempt in range(3):
            ways, ahead = self._downhill(points if attempt == 1 else hits)
            ways *= np.sign(ahead if attempt == 1 else (ways * (hits - points)).sum(0))
            found, places = self.first_hits(points, ways * _OVERSHOOT * lengths)
            better = found < lengths
            lengths[better], hits[:, better] = found[better], places[:, better]
        return lengths, hits

    def low_points(self, values: Array, ceiling: float, *, most: int) -> Array:
        """The indices of the lowest `points` that are below `ceiling` and below their neighbours."""
        low = np.flatnonzero(values <= ceiling)
        around = np.asarray(self.tree.query(self.points[:, low].T, _NEIGHBOURS)[1])
        low = low[values[low] <= values[around].min(1)]
        return low[np.argsort(values[low])[:most]]

    def descend(self, cost: Callable[[Array], tuple[Array, Array]], seeds: Array) -> tuple[Array, Array]:
        """Slide points over the boundary to local minima of a distance; `cost` gives it, and the far end.

        Short random segments around each point are clipped, so no face needs to be smooth. Points that cannot
        catch up with the best stop early.
        """
        points, (values, feet) = seeds.copy(), cost(seeds)
        radii = np.full(len(values), _FIRST_RADIUS * self.spacing)
        for _ in range(_DESCENTS):
            live = np.flatnonzero((radii > _LAST_RADIUS * self.diagonal) & (values - _CATCH_UP * radii < values.min()))
            if not len(live):
                break
            owner = np.repeat(live, _PROBES)
            shifts, ways = self.random.normal(size=(2, 3, len(owner)))
            shifts *= radii[owner] * self.random.uniform(_LEAST_SHIFT, _MOST_SHIFT, len(owner))
            # Half of them run toward the other body, as a spike that points at it does.
            ways[:, ::2] = unit(feet - points)[:, owner[::2]] + _JITTER * ways[:, ::2]
            ways = 2 * radii[owner] * unit(ways)
            line, found = self.crossings(points[:, owner] + shifts - ways, 2 * ways, cells=2)
            owner, (costs, far) = owner[line], cost(found)
            np.minimum.at(values, owner, costs)
            wins = costs == values[owner]
            moved = np.zeros(len(values))
            moved[owner[wins]] = np.linalg.norm(found[:, wins] - points[:, owner[wins]], axis=0)
            points[:, owner[wins]], feet[:, owner[wins]] = found[:, wins], far[:, wins]
            radii[live] = np.clip(_FOLLOW * moved, _SHRINK * radii, _GROW * radii)[live]
        return values, points
