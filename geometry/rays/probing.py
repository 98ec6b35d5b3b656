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
_STAR = 30
"""Lines through each such point, over a half sphere: some 25 degrees apart."""


def boundary_distances(field: Field, points: Array, normals: Array, limit: float) -> Array:
    """From each column to the boundary along its unit normal, or where that is far, along other lines; at most `limit`.

    Each is the length of a real way to the boundary, so never less than the true distance.
    """

    def along(points: Array, directions: Array) -> Array:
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

    gaps = along(points, normals)
    doubtful = np.argsort(-gaps)[: min(int((gaps > limit / _FAR).sum()), _MOST_STARS)]
    if len(doubtful):
        star = sphere_points(2 * _STAR)[:, :_STAR]
        others = along(np.repeat(points[:, doubtful], _STAR, axis=1), np.tile(star, len(doubtful)))
        gaps[doubtful] = np.minimum(gaps[doubtful], others.reshape(-1, _STAR).min(1))
    return gaps
