"""Which spans of a fan's rays are joined, by straight ways inside the region."""

import numpy as np

from ..basics.arrays import BLOCK, Array, groups
from .fan import Fan
from .lines import Field, Spans, clip_segments

_INSET_SHARE = 0.3
"""Of a short span: how far inside its ends it is aimed at, since a way to its very end grazes the boundary."""
_INSET = 0.02
"""Of the fan's radius: the same for a long span, where more would lengthen the way for nothing."""
_SIGHT_SAMPLES = 10
"""On the way from a point to a span. Fewer can step over the gap to another piece."""
_LINK_SAMPLES = 3
"""On the way between neighbouring rays, which is short, and taken for nearly every outer span."""
_THIN = 1e-4
"""Of a way: the thinnest wall across it that is found, in a field that says it `has_thin_walls`."""


def is_clear(field: Field, a: Array, b: Array, samples: int) -> Array:
    """Whether the straight way between each pair of columns is inside, its very ends aside."""
    if not a.shape[1]:
        return np.zeros(0, bool)
    t = (np.arange(samples) + 0.5) / samples
    points = (a[:, None] + (b - a)[:, None] * t[:, None]).reshape(3, -1)
    least = np.concatenate([field(points[:, i : i + BLOCK]).min(0) for i in range(0, points.shape[1], BLOCK)])
    clear = least.reshape(samples, -1).min(0) >= 0
    if getattr(field, "has_thin_walls", False) and len(ways := np.flatnonzero(clear)):
        first, last = (a[:, ways] + (b - a)[:, ways] * share for share in (t[0], t[-1]))
        spans = clip_segments(field, first, last - first, cells=samples, tolerance=_THIN, longest=1)
        clear[ways] = np.isin(np.arange(len(ways)), spans.curve[(spans.rows < 0).all(0)])
    return clear


def spans_on(spans: Spans, rays: Array) -> tuple[Array, Array]:
    """Every span on each of `rays`: places in `rays`, and the spans."""
    first = np.searchsorted(spans.curve, rays)
    counts = np.searchsorted(spans.curve, rays, "right") - first
    which = np.repeat(np.arange(len(rays)), counts)
    return which, first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def in_sight(field: Field, fan: Fan, spans: Spans, points: Array, *, radius: int) -> tuple[Array, Array]:
    """Pairs of a point and a span, on a ray at most `radius` away, that a straight way inside joins."""
    local = fan.local(points)
    steps = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1, 1)
    which, span = spans_on(spans, fan.beside(fan.nearest_ray(local), *steps).ravel())
    point = which % points.shape[1]
    near, far = spans.ends[:, span]
    inset = np.minimum(_INSET_SHARE * (far - near), _INSET)
    t = np.clip(np.linalg.norm(local, axis=0)[point], near + inset, far - inset)
    clear = is_clear(field, points[:, point], fan.at(spans.curve[span], t), _SIGHT_SAMPLES)
    return point[clear], span[clear]


def labels_of(field: Field, fan: Fan, spans: Spans) -> Array:
    """Spans are one piece if they start at the centre, or overlap on neighbouring rays with no gap between."""
    central = spans.rows[0] < 0
    outer = np.flatnonzero(~central)
    steps = np.array([[0, 0, 1, -1], [1, -1, 0, 0]])[..., None]
    which, b = spans_on(spans, fan.beside(spans.curve[outer], *steps).ravel())
    a = np.tile(outer, 4)[which]
    near, far = np.maximum(spans.ends[0, a], spans.ends[0, b]), np.minimum(spans.ends[1, a], spans.ends[1, b])
    a, b, t = (v[(near < far) & ((a < b) | central[b])] for v in (a, b, (near + far) / 2))
    clear = is_clear(field, fan.at(spans.curve[a], t), fan.at(spans.curve[b], t), _LINK_SAMPLES)
    label = np.where(central, central.argmax() if len(central) else 0, np.arange(len(central)))
    return groups(len(label), label[a[clear]], label[b[clear]])[label]
