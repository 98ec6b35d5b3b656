"""The connected piece of a region that holds a point, from a fan of rays.

Nothing here knows about machines: a region is any `Field`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basics.arrays import BLOCK, Array, groups, sphere_points
from ..basics.errors import CertificateError, InputError
from .fan import Fan, dilated
from .lines import Field, Spans, clip_segments, run_lengths

_COARSE = 12
"""Rows of the first fan, which has only to find the piece's extent."""
_FINEST = 256
"""Rows, at most, while too few rays meet the piece. Each doubling costs four times the rays."""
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
_TIPS = 60
"""The furthest corners that are followed up. A round piece has one on nearly every ray."""
_NEIGHBOUR_GAP = 0.15
"""Of the fan's radius: along a ray, another piece this near may be joined by a neck that no ray saw."""
_INSET_SHARE = 0.3
"""Of a short span: how far inside its ends it is aimed at, since a way to its very end grazes the boundary."""
_INSET = 0.02
"""Of the fan's radius: the same for a long span, where more would lengthen the way for nothing."""
_SIGHT_SAMPLES = 10
"""On the way from a point to a span. Fewer can step over the gap to another piece."""
_LINK_SAMPLES = 3
"""On the way between neighbouring rays, which is short, and taken for nearly every outer span."""
_END_ERROR = 0.6
"""Times the volume's tolerance over the cells: how well a span's ends are found. Thin shells have more cells."""
_ROUGH = 0.01
"""The tolerance of a fan that is only finding the extent, and the loosest that any is clipped to."""
_LONGEST = 1 / 10
"""Of a ray: the longest stretch over which a margin is taken for a parabola."""
_FEW_SPANS = 4
"""Times the fan's rows: a group with fewer spans than two rings of rays may be a scrap of a sharp edge."""
_FEELERS = 64
"""Rays from the first anchor, which give the first fan its size and proportions."""
_FEELER_CELLS = 12
"""Stretches on each of those at the first look. They are far longer than the piece, so more than a fan's."""
_FEELER_ERROR = 1e-3
"""Of a feeler's length. Rough, since the first fan is padded to twice what they found."""
_MIDDLE_SAMPLES = 9
"""On the way from the first anchor to the feelers' middle, which in a hollow piece is outside."""
_HALF_ROWS = 20
"""Half the rows of a fan for `_USUAL`. They grow as the fourth root of the accuracy; `integrate` adds the rest."""
_USUAL = 1e-4
"""The relative tolerance of a volume, unless another is asked for."""
_MOST_FANS = 60
"""Far more than a piece needs, since each overflow enlarges the fan by a factor."""
_PADDING = 0.3
"""Of what a fan must hold: its room to spare after the first fit, and when a fitted fan overflows."""
_WIDE_PADDING = 0.8
"""The same while the extent is unknown: large, so that few fans find it."""
_TIGHT_PADDING = 0.15
"""The same once the extent is known. More wastes the rays' length; less lets tips out."""
_ENOUGH_SPANS = 0.3
"""Times the rows squared: about a seventh of a fan's rays. With fewer on the piece, the rays are doubled."""
_LEAST_SPANS = 20
"""With fewer, the piece's centroid and moments mean nothing."""
_MOST_FITS = 4
"""Fans fitted to the piece's moments. A shell's never settle, so the last is taken as it is."""
_TOO_FEW_CELLS = 1.3
"""Times the fan's cells: a smaller shortfall is not worth another scan."""
_CELLS_PER_DOUBLING = 32
"""On a thin shell, twice the usual rows for every so many cells."""
_NEAR_END = 0.95
"""Of the fan's radius: a piece that comes further out gets a larger fan."""
_ENLARGE = 1.25
"""How much larger: enough that once will usually do."""


@dataclass(frozen=True, eq=False)
class Scan:
    """The spans of a fan's rays, each with the label of its piece, and which of them the wanted piece has `held`."""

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

    def holds(self, points: Array) -> Array:
        """Whether each column, known to be in the region, is nearer to this piece than to any other."""
        local = self.fan.local(points)
        t = np.linalg.norm(local, axis=0)
        within = t < _BEYOND
        if not self.rivals.any() and t[within].max(initial=0) < 1:
            return within
        steps = np.mgrid[-2:3, -2:3].reshape(2, -1, 1)
        for block in np.array_split(np.flatnonzero(within), within.sum() // _HOLD_BLOCK + 1):
            if not len(block):
                continue
            which, span = _spans_on(self.spans, self.fan.beside(self.fan.nearest_ray(local[:, block]), *steps).ravel())
            step, point = np.divmod(which, len(block))
            own, (near, far) = t[block][point], self.spans.ends[:, span]
            gap = np.hypot(own - np.clip(own, near, far), np.hypot(*steps[:, step, 0]) * own * np.pi / self.fan.count)
            gaps = np.full((2, len(block)), np.inf)
            np.minimum.at(gaps, (1 - self.rivals[span], point), gap)
            within[block] = (gaps[1] < gaps[0]) & (gaps[1] < _HOLD_GAP)
        return within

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
        which, span = _spans_on(self.spans, self.fan.beside(self.spans.curve[others], *steps).ravel())
        other = others[which % len(others)]
        gap = np.maximum(*(self.spans.ends[0, a] - self.spans.ends[1, b] for a, b in ((span, other), (other, span))))
        near = self.labels[other[self.held[span] & (gap < _NEIGHBOUR_GAP)]]
        near = np.isin(self.labels, near)
        return np.inf if (self.spans.rows[1, near] < 0).any() else float(self.volumes[near].sum())


def _visible(field: Field, a: Array, b: Array, samples: int) -> Array:
    """Whether the straight way between each pair of columns is inside, its very ends aside."""
    if not a.shape[1]:
        return np.zeros(0, bool)
    t = (np.arange(samples) + 0.5) / samples
    points = (a[:, None] + (b - a)[:, None] * t[:, None]).reshape(3, -1)
    least = np.concatenate([field(points[:, i : i + BLOCK]).min(0) for i in range(0, points.shape[1], BLOCK)])
    return least.reshape(samples, -1).min(0) >= 0


def _spans_on(spans: Spans, rays: Array) -> tuple[Array, Array]:
    """Every span on each of `rays`: places in `rays`, and the spans."""
    first = np.searchsorted(spans.curve, rays)
    counts = np.searchsorted(spans.curve, rays, "right") - first
    which = np.repeat(np.arange(len(rays)), counts)
    return which, first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def _seen(field: Field, fan: Fan, spans: Spans, points: Array, *, radius: int) -> tuple[Array, Array]:
    """Pairs of a point and a span, on a ray at most `radius` away, that a straight way inside joins."""
    local = fan.local(points)
    steps = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1, 1)
    which, span = _spans_on(spans, fan.beside(fan.nearest_ray(local), *steps).ravel())
    point = which % points.shape[1]
    near, far = spans.ends[:, span]
    inset = np.minimum(_INSET_SHARE * (far - near), _INSET)
    t = np.clip(np.linalg.norm(local, axis=0)[point], near + inset, far - inset)
    clear = _visible(field, points[:, point], fan.at(spans.curve[span], t), _SIGHT_SAMPLES)
    return point[clear], span[clear]


def _labels(field: Field, fan: Fan, spans: Spans) -> Array:
    """Spans are one piece if they start at the centre, or overlap on neighbouring rays with no gap between."""
    central = spans.rows[0] < 0
    outer = np.flatnonzero(~central)
    steps = np.array([[0, 0, 1, -1], [1, -1, 0, 0]])[..., None]
    which, b = _spans_on(spans, fan.beside(spans.curve[outer], *steps).ravel())
    a = np.tile(outer, 4)[which]
    near, far = np.maximum(spans.ends[0, a], spans.ends[0, b]), np.minimum(spans.ends[1, a], spans.ends[1, b])
    a, b, t = (v[(near < far) & ((a < b) | central[b])] for v in (a, b, (near + far) / 2))
    clear = _visible(field, fan.at(spans.curve[a], t), fan.at(spans.curve[b], t), _LINK_SAMPLES)
    label = np.where(central, central.argmax() if len(central) else 0, np.arange(len(central)))
    return groups(len(label), label[a[clear]], label[b[clear]])[label]


def clip_rays(field: Field, fan: Fan, rays: Array, tolerance: float) -> Spans:
    """Spans accurate enough for a volume to the relative `tolerance`."""
    return clip_segments(
        field,
        fan.centre[:, None],
        rays,
        cells=fan.cells,
        tolerance=_END_ERROR * min(tolerance, _ROUGH) / fan.cells,
        longest=_LONGEST,
    )


def scan_fan(field: Field, fan: Fan, anchors: Array, tolerance: float) -> Scan:
    """The piece is all that is connected to `anchors`, columns inside it."""
    spans = clip_rays(field, fan, fan.rays, tolerance)
    labels = _labels(field, fan, spans)
    held = np.isin(labels, labels[_seen(field, fan, spans, anchors, radius=1)[1]])
    # Along a sharp slanting edge, the spans are too short to overlap their neighbours.
    small = np.flatnonzero(
        (np.bincount(labels)[labels] < _FEW_SPANS * fan.count) & (~held | (held.sum() < _FEW_SPANS * fan.count))
    )
    if len(small):
        point, span = _seen(field, fan, spans, fan.at(spans.curve[small], spans.ends[:, small].mean(0)), radius=2)
        labels = groups(len(labels), labels[small[point]], labels[span])[labels]
        held = np.isin(labels, labels[held])
    return Scan(fan, spans, labels, held)


def scan_piece(field: Field, anchors: Array, size: float, tolerance: float = _USUAL) -> Scan:
    """The piece that holds `anchors`, columns of which the first is strictly inside.

    The scan is a fit start for `integrate` at `tolerance`. `size` is a length that the piece does not exceed. Raises
    `InputError` if it does, and `CertificateError` if the piece is too thin for any ray to meet it.
    """
    rays = sphere_points(_FEELERS) * size
    known = np.hstack(
        [
            anchors,
            anchors[:, :1]
            + rays
            * run_lengths(field, anchors[:, 0], rays, cells=_FEELER_CELLS, tolerance=_FEELER_ERROR, longest=_LONGEST)[
                0
            ],
        ]
    )
    middle = known.mean(1)
    clear = _visible(field, anchors[:, :1], middle[:, None], _MIDDLE_SAMPLES)[0]
    fan, fits = Fan.around(known, middle if clear else anchors[:, 0], 1.0, _COARSE), 0
    rows = max(_COARSE, 2 * round(_HALF_ROWS * (_USUAL / tolerance) ** 0.25))
    for _ in range(_MOST_FANS):
        scan = scan_fan(field, fan, anchors, tolerance if fits else _ROUGH)
        if scan.held.any():  # The first anchor may lie in a sliver that the next fan cannot see.
            anchors = np.hstack([anchors, scan.inner_point[:, None]])
        if scan.overflows:
            reached = scan.ends[1][:, scan.held]
            if np.linalg.norm(reached - anchors[:, :1], axis=0).max() > size:
                raise InputError("the machine has no bounded workspace; give its legs 'limits'")
            fan = Fan.around(
                np.hstack([reached, known]),
                fan.centre,
                _PADDING if fits else _WIDE_PADDING,
                fan.count,
                scan.moments if fits else None,
            )
        elif scan.held.sum() < (_ENOUGH_SPANS * rows**2 if fits and fan.count < _FINEST else _LEAST_SPANS):
            if fan.count >= _FINEST:
                raise CertificateError("the region is too thin to be measured")
            fan = replace(fan, count=2 * fan.count)
        elif not fits or (fits < _MOST_FITS and not scan.fits):
            points = np.hstack([scan.surface, known])
            fan, fits = (
                Fan.around(
                    points, scan.centroid, _TIGHT_PADDING if fits else _PADDING, max(rows, fan.count), scan.moments
                ),
                fits + 1,
            )
        elif scan.cells_needed > _TOO_FEW_CELLS * fan.cells:
            # On a thin shell, spans overlap their neighbours only if the rays are closer too.
            closer = max(fan.count, 2 * rows, 2 * (scan.cells_needed * rows // _CELLS_PER_DOUBLING))
            fan = replace(fan, cells=scan.cells_needed, count=closer)
        elif scan.spans.ends[1, scan.held].max() > _NEAR_END:
            # A shell or a tip that comes this near can leave the fan between two rays.
            fan = replace(fan, axes=_ENLARGE * fan.axes)
        else:
            return scan
    raise CertificateError("the region's extent could not be found")
