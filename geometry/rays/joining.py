"""Which spans of a fan's rays are joined, by straight ways inside the region."""

import numpy as np

from ..basics.arrays import Array, groups
from .fan import Fan
from .lines import Field, Spans, are_inside

_INSET_SHARE = 0.3
"""Of a short span: how far inside its ends it is aimed at, since a way to its very end grazes the boundary."""
_INSET = 0.02
"""Of the fan's radius: the same for a long span, where more would lengthen the way for nothing."""
_SIGHT_CELLS = 8
"""At the first look along a way of any length."""
LINK_CELLS = 2
"""The same on a way as short as that between neighbouring rays."""
_START = 1e-4
"""The share of a way that may be outside at its start, which may be on the boundary to rounding only."""


def joined(field: Field, points: Array, targets: Array, cells: int = _SIGHT_CELLS) -> Array:
    """Whether the straight way from each column, in the region or on its boundary, to its target stays inside."""
    return are_inside(field, points + _START * (targets - points), targets, cells=cells)


def spans_on(spans: Spans, rays: Array) -> tuple[Array, Array]:
    """Every span on each of `rays`: places in `rays`, and the spans."""
    first = np.searchsorted(spans.curve, rays)
    counts = np.searchsorted(spans.curve, rays, "right") - first
    which = np.repeat(np.arange(len(rays)), counts)
    return which, first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def within_spans(fan: Fan, spans: Spans, span: Array, t: Array) -> Array:
    """On each of these spans, the column that is nearest to its `t` of those that are well inside."""
    near, far = spans.ends[:, span]
    inset = np.minimum(_INSET_SHARE * (far - near), _INSET)
    return fan.at(spans.curve[span], np.clip(t, near + inset, far - inset))


def in_sight(field: Field, fan: Fan, spans: Spans, points: Array, *, radius: int) -> tuple[Array, Array]:
    """Pairs of a point and a span, on a ray at most `radius` away, that a straight way inside joins."""
    local = fan.local(points)
    steps = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1, 1)
    which, span = spans_on(spans, fan.beside(fan.nearest_ray(local), *steps).ravel())
    point = which % points.shape[1]
    clear = joined(field, points[:, point], within_spans(fan, spans, span, np.linalg.norm(local, axis=0)[point]))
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
    clear = are_inside(field, fan.at(spans.curve[a], t), fan.at(spans.curve[b], t), cells=LINK_CELLS)
    label = np.where(central, central.argmax() if len(central) else 0, np.arange(len(central)))
    return groups(len(label), label[a[clear]], label[b[clear]])[label]
