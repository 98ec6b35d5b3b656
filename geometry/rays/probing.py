"""How far points are from a region's boundary, along short lines through them."""

import numpy as np

from ..basics.arrays import Array, sphere_points
from .lines import Field, clip_segments

_PROBE_CELLS = 4
"""Stretches on a probe for a distance, which is short against every face."""
_PROBE_ERROR = 1e-5
"""Of a probe's length, which is twice the largest distance of interest."""
_FAR = 50
"""The limit over this is a distance that may be long only because the normal grazes the boundary."""
_MOST_STARS = 2000
"""Points, the furthest first, that are tried along other lines too. It bounds the time on a wrong solid."""
_FEW = 300
"""Points that are measured first. About one in so many of the others is then farther than all of them."""
_STARS_AT_ONCE = 40
"""Enough for the evaluations to outweigh each call's overhead."""
_STAR = 30
"""Lines through each such point, over a half sphere: some 25 degrees apart."""


def gaps_along(field: Field, points: Array, directions: Array, limit: float) -> Array:
    """From each column to the boundary, either way along its unit direction; at most `limit`."""
    spans = clip_segments(
        field,
        points - limit * directions,
        2 * limit * directions,
        cells=_PROBE_CELLS,
        tolerance=_PROBE_ERROR,
        longest=1 / _PROBE_CELLS,
    )
    gaps = np.full(points.shape[1], limit)
    end, span = np.nonzero(spans.rows >= 0)
    np.minimum.at(gaps, spans.curve[span], np.abs(2 * spans.ends[end, span] - 1) * limit)
    return gaps


def gaps_all_round(field: Field, points: Array, limit: float) -> Array:
    """From each column to the boundary, along the best of many lines; at most `limit`."""
    star = np.tile(sphere_points(2 * _STAR)[:, :_STAR], points.shape[1])
    return gaps_along(field, np.repeat(points, _STAR, axis=1), star, limit).reshape(-1, _STAR).min(1)


def boundary_distances(field: Field, points: Array, normals: Array, limit: float) -> Array:
    """From each column to the boundary along its unit normal, or where that is far, along other lines; at most `limit`.

    Each is the length of a real way to the boundary, so never less than the true distance.
    """
    gaps = gaps_along(field, points, normals, limit)
    doubtful = np.argsort(-gaps)[: min(int((gaps > limit / _FAR).sum()), _MOST_STARS)]
    if len(doubtful):
        gaps[doubtful] = np.minimum(gaps[doubtful], gaps_all_round(field, points[:, doubtful], limit))
    return gaps


def may_be_beyond(field: Field, points: Array, normals: Array, distance: float) -> Array:
    """False for each column that two evaluations show to be within this distance of the boundary."""
    within, beyond = (field(points + side * distance * normals).min(0) >= 0 for side in (-1, 1))
    return within == beyond


def largest_boundary_distance(field: Field, points: Array, normals: Array, limit: float) -> float:
    """The greatest of the `boundary_distances`. Only those are measured that could be greater than a few others."""
    few = slice(None, None, points.shape[1] // _FEW + 1)
    largest = _largest(field, points[:, few], normals[:, few], limit, 0.0)
    rest = may_be_beyond(field, points, normals, largest)
    return _largest(field, points[:, rest], normals[:, rest], limit, largest) if rest.any() else largest


def _largest(field: Field, points: Array, normals: Array, limit: float, largest: float) -> float:
    gaps = gaps_along(field, points, normals, limit)
    order = np.argsort(-gaps)
    for start in range(0, len(order), _STARS_AT_ONCE):
        some = order[start : start + _STARS_AT_ONCE]
        if gaps[some[0]] <= largest:
            break
        largest = max(largest, float(np.minimum(gaps[some], gaps_all_round(field, points[:, some], limit)).max()))
    return largest
