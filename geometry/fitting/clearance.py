"""The least distance between a body and a workspace's boundary, from the kinematics alone.

The nearest pair of points has one on an edge of the body, or one on an edge of the workspace, or both within faces.
Each case has its own search, and every distance found is between two true points. Points are columns.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..basics.arrays import TINY, Array
from .boundary import Boundary

TOUCH = 1e-6
"""Relative to the workspace's diagonal: surfaces this close touch."""
_MOST_ROUGH, _MOST_FINE = 150_000, 600
"""Stretches that are followed at once, when distances are estimated and when they are exact."""

Distance = Callable[[Array], tuple[Array, Array]]
"""Columns to their distances from something, and the points at the far end."""
_AROUND = 1.5
"""Times the radius of the known boundary points: room for the tips between them."""
_SHORT = 4
"""Spacings: an edge that is shorter needs only the fewest cells."""
_LONG_CELLS = 12
"""At the first look along a longer one, which may cross the whole piece."""
_DEEPEST_OF = 2000
"""Shared points among which the deepest is picked. It is only for show."""
_SLACK = 1.5
"""Spacings: the most that the nearest known point overstates a distance to the boundary."""
_FINEST = 200
"""The spacing over this is the shortest part of a body's edge. `Boundary.descend` does the rest."""
_THINNING = 200
"""Every so many boundary points give a first bound on the distance, which prunes the query for all."""
_SEEDS = 100
"""Local minima among the boundary points that are followed down."""
_SCATTER = np.logspace(-4, 0, 200)
"""Spacings: the distances, at every scale, of the points that test a thin body for lying on both sides."""
_CROSSED = 100
"""The spacing over this is the largest gap that such points may overrule."""


class Compared(Protocol):
    """A solid that is compared with the workspace."""

    @property
    def points(self) -> Array: ...

    @property
    def edges(self) -> Array:
        """`(2, n)`: indices into `points`."""
        ...

    def nearest(self, points: Array, limit: float = np.inf) -> tuple[Array, Array]: ...

    def contains(self, points: Array) -> Array: ...


class Gap(NamedTuple):
    distance: float
    """Millimetres; zero where the boundary touches or enters the body."""
    on_body: Array
    on_boundary: Array
    shared: Array
    """Columns of the boundary that were found in the body."""


class _Segments(NamedTuple):
    """Segments, as pairs of indices into columns with known distances."""

    points: Array
    distances: Array
    feet: Array
    pairs: Array

    @property
    def lengths(self) -> Array:
        return np.linalg.norm(self.points[:, self.pairs[0]] - self.points[:, self.pairs[1]], axis=0)


def _narrow(points: Array, pairs: Array, distance: Distance, *, slack: float, finest: float, most: int) -> _Segments:
    """Halve the segments that may hold the least distance, which `distance` overstates by at most `slack`."""
    used, index = np.unique(pairs, return_inverse=True)
    own = _Segments(points[:, used], *distance(points[:, used]), index.reshape(2, -1))
    while True:
        lengths, ends = own.lengths, own.distances[own.pairs]
        # A distance changes no faster than its point moves.
        floor = (ends.sum(0) - lengths) / 2
        open_ = np.flatnonzero(floor <= own.distances.min() + slack)
        long = open_[lengths[open_] > finest]
        if not len(long) or (slack and len(open_) + len(long) > most):
            return own._replace(pairs=own.pairs[:, open_])
        if len(long) > most:
            long = np.union1d(*(long[np.argsort(rank[long])[: most // 2]] for rank in (floor, ends.min(0))))
        first, last = own.pairs[:, long]
        middles = (own.points[:, first] + own.points[:, last]) / 2
        new = len(own.distances) + np.arange(len(long))
        short = own.pairs[:, open_[lengths[open_] <= finest]]
        grown = (np.concatenate(pair, axis=-1) for pair in zip(own[:3], (middles, *distance(middles)), strict=True))
        own = _Segments(next(grown), next(grown), next(grown), np.hstack([short, [first, new], [new, last]]))


def _shared(boundary: Boundary, body: Compared) -> Array:
    """Where the body's edges cross the boundary, and the boundary's known points inside the body."""
    starts, ends = body.points[:, body.edges[0]], body.points[:, body.edges[1]]
    # Only what is near the workspace is clipped, so that a huge part is examined as closely as a small one.
    centre, vectors = boundary.points.mean(1, keepdims=True), ends - starts
    lengths = np.maximum(np.linalg.norm(vectors, axis=0), TINY)
    along = ((centre - starts) * vectors).sum(0) / lengths
    radius = _AROUND * np.linalg.norm(boundary.points - centre, axis=0).max()
    near, far = (np.clip((along + side * radius) / lengths, 0, 1) for side in (-1, 1))
    starts, vectors, lengths = starts + near * vectors, (far - near) * vectors, (far - near) * lengths
    found = [boundary.points[:, body.contains(boundary.points)]]
    for cells, own in (
        (2, (lengths > 0) & (lengths < _SHORT * boundary.spacing)),
        (_LONG_CELLS, lengths >= _SHORT * boundary.spacing),
    ):
        found.append(boundary.crossings(starts[:, own], vectors[:, own], cells=cells)[1])
    return np.hstack(found)


def least_gap(boundary: Boundary, body: Compared, *, traced: bool = True) -> Gap:
    """The nearest approach of the boundary to the body. Unless `traced`, no time is spent on the workspace's edges."""
    shared = _shared(boundary, body)
    if shared.size:
        deepest = shared[:, :: shared.shape[1] // _DEEPEST_OF + 1]
        point = deepest[:, body.nearest(deepest)[0].argmax()]
        return Gap(0.0, point, point, shared)

    def rough(points: Array) -> tuple[Array, Array]:
        lengths, index = boundary.tree.query(points.T)
        return np.asarray(lengths), boundary.points[:, index]

    def signed(points: Array, limit: float = np.inf) -> tuple[Array, Array]:
        lengths, feet = body.nearest(points, limit)
        return np.where(body.contains(points), -lengths, lengths), feet

    touch, spacing = TOUCH * boundary.diagonal, boundary.spacing
    seeds = []
    if body.edges.size:
        near = _narrow(body.points, body.edges, rough, slack=_SLACK * spacing, finest=spacing, most=_MOST_ROUGH)
        near = _narrow(near.points, near.pairs, boundary.nearest, slack=0, finest=spacing / _FINEST, most=_MOST_FINE)
        seeds.append(near.feet[:, np.argsort(near.distances)[:4]])
    if traced and (edges := boundary.edges):
        points = np.hstack(edges)
        first = np.delete(np.arange(points.shape[1]), np.cumsum([line.shape[1] for line in edges]) - 1)
        near = _narrow(points, np.stack([first, first + 1]), signed, slack=0, finest=touch / 2, most=4 * _MOST_FINE)
        seeds.append(near.points[:, np.argsort(near.distances)[:2]])
    ceiling = body.nearest(np.hstack([*seeds, boundary.points[:, ::_THINNING]]))[0].min() + 2 * spacing
    lengths = body.nearest(boundary.points, ceiling)[0]
    seeds.append(boundary.points[:, boundary.low_points(lengths, ceiling, most=_SEEDS)])
    values, points = boundary.descend(signed, np.hstack(seeds))
    point = points[:, values.argmin()]
    if values.min() <= touch:
        return Gap(0.0, point, point, points[:, values <= touch])
    # A foil is too thin to be entered, but then its points next to the boundary are on both sides of it.
    foot = body.nearest(point[:, None])[1][:, 0]
    around = foot[:, None] + spacing * _SCATTER * boundary.random.normal(size=(3, 200))
    around = body.nearest(around)[1]
    across = around[:, boundary.contains(around) != boundary.contains(foot[:, None])]
    if across.size and values.min() < spacing / _CROSSED:
        return Gap(0.0, point, point, across)
    return Gap(float(values.min()), foot, point, shared)
