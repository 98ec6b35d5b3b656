"""The connected piece of a region that holds a point, from a fan of rays.

Nothing here knows about machines: a region is any `Field`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..basics.arrays import Array
from .fan import Fan, dilated
from .joining import LINK_CELLS, joined, spans_on, within_spans
from .lines import Field, Spans, promise_of

_OFF_CENTRE = 0.12
"""Of the fan's radius: a centroid further from its centre is worth a new fan."""
_OUT_OF_SHAPE = 2.5
"""The piece's largest variance over its least, in the fan's own axes. Beyond it, rays are wasted on the short way."""
_MOST_CELLS = 64
"""Stretches on a ray at the first look. The time grows with them."""
_CRUMB = 1e-5
"""Of the piece's volume: a smaller group of spans is no rival. A tenth of the usual tolerance."""
_BEYOND = 1.3
"""Fan radii: no point further out is of this piece. Over 1, since a tip can leave the fan between rays."""
_HOLD_BLOCK = 20000
"""Points judged at once, each against 25 rays, which bounds the memory."""
_HOLD_GAP = 0.35
"""Of the fan's radius: a point further from every span of the piece is not of it, though no rival is nearer."""
_SIGHTS = (1, 3, 12)
"""Spans, nearest first, to which a way is tried from a point in each round, until one is in sight."""
_ON_BOUNDARY = 1e-4
"""Diagonals: a point with less room may be on the boundary, where it sees nothing. The nearest span then decides."""
_TIPS = 60
"""The furthest corners that are followed up. A round piece has one on nearly every ray."""
_NEIGHBOUR_GAP = 0.15
"""Of the fan's radius: along a ray, another piece this near may be joined by a neck that no ray saw."""


@dataclass(frozen=True, eq=False)
class Scan:
    """The spans of a fan's rays, each with the label of its piece, and which of them the wanted piece has `held`."""

    field: Field
    fan: Fan
    spans: Spans
    labels: Array
    held: Array

    @cached_property
    def ends(self) -> Array:
        """`(2, 3, n)`: where each span starts and ends."""
        return np.stack([self.fan.at(self.spans.curve, t) for t in self.spans.ends])

    @cached_property
    def hits(self) -> tuple[Array, Array]:
        """Columns on the piece's boundary, and the margin that is zero at each."""
        end, span = np.nonzero(self.held & (self.spans.rows >= 0))
        return self.ends[end, :, span].T, self.spans.rows[end, span]

    @property
    def surface(self) -> Array:
        return self.hits[0]

    @cached_property
    def volumes(self) -> Array:
        near, far = self.spans.ends
        return (far * far * far - near * near * near) * self.fan.cone_volumes[self.spans.curve]

    @cached_property
    def volume(self) -> float:
        return float(self.volumes[self.held].sum())

    @cached_property
    def centroid(self) -> Array:
        near, far = self.spans.ends[:, self.held]
        ray = self.spans.curve[self.held]
        # A cone's centroid is at 3/4 of its length.
        moment = self.fan.rays[:, ray] @ (0.75 * (far**4 - near**4) * self.fan.cone_volumes[ray])
        return self.fan.centre + moment / self.volume

    @property
    def moments(self) -> Array:
        """The piece's covariance about its centroid."""
        near, far = self.spans.ends[:, self.held]
        rays, shift = self.fan.rays[:, self.spans.curve[self.held]], self.centroid - self.fan.centre
        # A cone's second moment about its apex is 3/5 of its volume times its length squared.
        weights = 0.6 * (far**5 - near**5) * self.fan.cone_volumes[self.spans.curve[self.held]]
        return (rays * weights) @ rays.T / self.volume - np.outer(shift, shift)

    @property
    def fits(self) -> bool:
        """Whether the fan is about the piece's middle, and of its proportions."""
        spread = np.linalg.eigvalsh(np.linalg.solve(self.fan.axes, np.linalg.solve(self.fan.axes, self.moments).T))
        return bool(
            np.linalg.norm(self.fan.local(self.centroid[:, None])) < _OFF_CENTRE
            and spread[2] < _OUT_OF_SHAPE * spread[0]
        )

    @property
    def cells_needed(self) -> int:
        """How finely rays must be sampled not to step over this piece, which may be a thin shell."""
        span = np.average(np.diff(self.spans.ends, axis=0)[0], weights=self.volumes * self.held)
        return int(min(1 / span**2, _MOST_CELLS))

    @cached_property
    def rivals(self) -> Array:
        """The spans of other pieces, crumbs aside: those are mostly bits of this one's sharp edges."""
        large = np.bincount(self.labels, self.volumes)[self.labels] > _CRUMB * self.volume
        return ~self.held & (large | np.isin(self.labels, self.labels[self.spans.rows[1] < 0]))

    @property
    def inner_point(self) -> Array:
        """The middle of the longest span."""
        return self.ends[..., np.argmax(np.diff(self.spans.ends, axis=0)[0] * self.held)].mean(0)

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm(np.ptp(self.surface, axis=1)))

    @property
    def overflows(self) -> bool:
        return bool((self.spans.rows[1, self.held] < 0).any())

    def spread_points(self, count: float) -> Array:
        """About so many columns, spread evenly through the piece's volume."""
        running = np.cumsum(self.volumes * self.held)
        steps = np.arange(int(count)) + 0.5
        spans = np.searchsorted(running, steps * running[-1] / len(steps))
        near, far = self.spans.ends[:, spans] ** 3
        depths = steps * (np.sqrt(5) - 1) / 2 % 1  # The golden ratio leaves no two alike.
        return self.fan.at(self.spans.curve[spans], np.cbrt(near + depths * (far - near)))

    def holds(self, points: Array) -> Array:
        """Whether each column, known to be in the region or near it, is of this piece and not of another.

        The nearest span tells. Past the fan, or beside a rival where a wall can be thin, the nearest in sight does.
        """
        local = self.fan.local(points)
        t = np.linalg.norm(local, axis=0)
        within = t < _BEYOND
        if not self.rivals.any() and t[within].max(initial=0) < 1:
            return within
        steps = np.mgrid[-2:3, -2:3].reshape(2, -1, 1)
        for block in np.array_split(np.flatnonzero(within), within.sum() // _HOLD_BLOCK + 1):
            if not len(block):
                continue
            which, span = spans_on(self.spans, self.fan.beside(self.fan.nearest_ray(local[:, block]), *steps).ravel())
            step, point = np.divmod(which, len(block))
            own, (near, far) = t[block][point], self.spans.ends[:, span]
            gap = np.hypot(own - np.clip(own, near, far), np.hypot(*steps[:, step, 0]) * own * np.pi / self.fan.count)
            gaps = np.full((2, len(block)), np.inf)
            np.minimum.at(gaps, (1 - self.rivals[span], point), gap)
            within[block] = (gaps[1] < gaps[0]) & (gaps[1] < _HOLD_GAP)
            beside = (gaps[0] < gaps[1] + 2 * np.pi / self.fan.count) & bool(promise_of(self.field))
            if (doubtful := (gaps[1] < _HOLD_GAP) & (beside | (t[block] > 1))).any():
                order = np.lexsort((gap, point))
                order = order[doubtful[point[order]]]
                self._look(points, t, block[point[order]], span[order], within)
        return within

    def _look(self, points: Array, t: Array, point: Array, span: Array, within: Array) -> None:
        """Sets `within` by the first span that each point sees. The pairs are sorted by point, and nearest first."""
        rank, unseen = np.arange(len(point)) - np.searchsorted(point, point), np.ones(len(t), bool)
        for first, last in pairwise((0, *_SIGHTS)):
            tried = np.flatnonzero(unseen[point] & (rank >= first) & (rank < last))[::-1]
            targets = within_spans(self.fan, self.spans, span[tried], t[point[tried]])
            seen = tried[joined(self.field, points[:, point[tried]], targets, LINK_CELLS)]
            within[point[seen]], unseen[point[seen]] = ~self.rivals[span[seen]], False
        if len(blind := np.unique(point[unseen[point]])):
            within[blind] &= self.field(points[:, blind]).min(0) < _ON_BOUNDARY * self.diagonal

    @cached_property
    def _radii(self) -> Array:
        """For each ray, how far out the piece reaches on it and the rays around it."""
        radii = np.zeros((self.fan.count + 1) * 2 * self.fan.count)
        radii[self.spans.curve[self.held]] = self.spans.ends[1, self.held]
        return dilated(radii.reshape(self.fan.count + 1, -1)).ravel()

    def beyond_tips(self, step: float) -> Array:
        """Columns that far past the piece's corners, as a share of the fan's radius."""
        tips = np.flatnonzero(self.held & (self.spans.ends[1] >= self._radii[self.spans.curve]))
        tips = tips[np.argsort(-self.spans.ends[1, tips])[:_TIPS]]
        return self.fan.at(self.spans.curve[tips], self.spans.ends[1, tips] + step)

    def excess(self, points: Array) -> Array:
        """How far each column is outside all that the rays near it found, as a share of the fan's radius."""
        local = self.fan.local(points)
        return np.linalg.norm(local, axis=0) - self._radii[self.fan.nearest_ray(local)]

    def neighbours(self) -> float:
        """The volume of other pieces within a few ray spacings of this one; infinite if one leaves the fan."""
        others = np.flatnonzero(~self.held)
        if not len(others):
            return 0.0
        steps = np.mgrid[-3:4, -3:4].reshape(2, -1, 1)
        which, span = spans_on(self.spans, self.fan.beside(self.spans.curve[others], *steps).ravel())
        other = others[which % len(others)]
        gap = np.maximum(*(self.spans.ends[0, a] - self.spans.ends[1, b] for a, b in ((span, other), (other, span))))
        near = self.labels[other[self.held[span] & (gap < _NEIGHBOUR_GAP)]]
        near = np.isin(self.labels, near)
        return np.inf if (self.spans.rows[1, near] < 0).any() else float(self.volumes[near].sum())
