"""Free curves, from points on them."""

import numpy as np

from ...geometry.basics.arrays import Array
from .curves import Track, distances_along, nearest_arc, nearest_line, spline_through
from .edge_fitting import SIMPLE
from .model import Brep

_DISTINCT = 1e-9
"""Of a curve's length: points nearer together are one."""


def _track(points: Array, slack: float) -> Track:
    along = distances_along(points)
    points = points[np.r_[True, np.diff(along) > _DISTINCT * along[-1]]]
    if np.linalg.norm(points[0] - points[-1]) < slack:
        points[-1] = points[0]
    for nearest in (nearest_line, nearest_arc):
        track, miss = nearest(points)
        if track and miss <= slack:
            return track
    return spline_through(points)[0]


def wires_of(polylines: list[Array], diagonal: float) -> Brep:
    """A line, an arc or a spline through each of the polylines `(n, 3)`."""
    return Brep(np.zeros((0, 3)), wires=[_track(points, SIMPLE * diagonal) for points in polylines])
