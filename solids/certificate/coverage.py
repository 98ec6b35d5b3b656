"""From the true boundary to the solid: every point found on a wall is on the solid, or belongs to another piece."""

from typing import Any, NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array, unit
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.curves import polyline_distances
from ...geometry.model.region import Region
from ...geometry.rays.joining import joined
from ...geometry.walls.search import Found
from ..kernel.worker import run_limited
from .surveyed import Survey

_SECONDS = 90.0
"""For each question to the kernel: as long as a builder gets."""
_SAME_WALL = 4.0
"""Times the certificate's distance: a point is looked for on the faces whose margin is this near zero at it."""
_STARTS = 2
"""Samples of a face to search from. The nearest can be across a seam."""
_INSIDE = 2.0
"""Times the certificate's distance: how far under a face a point is surely in the solid."""


class Covered(NamedTuple):
    on_solid: int
    """How many of the boundary's points are on the solid."""
    points: Array
    normals: Array
    """Columns of the solid's faces where the search says that there should be none, to be measured."""


def _in_worker(probe: str, *args: Any) -> Any:
    """The probe is named, so that this module needs no kernel."""
    from . import probes

    return getattr(probes, probe)(*args)


def _tries(region: Region, solid: Survey, rows: list[int], points: Array, limit: float) -> tuple[Array, Array]:
    """Pairs of a point and a sample of a face that it may lie on, nearest first."""
    near = np.abs(region(points)) < _SAME_WALL * limit
    tries: list[Array] = [np.zeros((3, 0))]
    for face in np.unique(solid.point_faces):
        own, samples = np.flatnonzero(near[rows[face]]), np.flatnonzero(solid.point_faces == face)
        gaps = np.linalg.norm(points[:, own, None] - solid.points[:, None, samples], axis=0)
        for nearest in np.argsort(gaps, axis=1)[:, :_STARTS].T:
            tries.append(np.stack([own, samples[nearest], gaps[np.arange(len(own)), nearest]]))
    point, sample, gap = np.hstack(tries)
    order = np.argsort(gap)
    return point[order].astype(int), sample[order].astype(int)


def points_under(solid: Survey, limit: float) -> Array:
    return solid.points - _INSIDE * limit * solid.normals


def belonging(region: Region, solid: Survey, points: Array, limit: float) -> Array:
    """Whether each column of the region's boundary is of the solid's piece.

    It is if the kernel finds it in or on the solid, or if a straight way in the region leads from it into the solid.
    """
    if not points.size:
        return np.zeros(0, bool)
    from scipy.spatial import KDTree

    under = points_under(solid, limit)
    belongs = joined(region, points, under[:, KDTree(under.T).query(points.T)[1]])
    low, high = solid.bounds[..., None]
    if (boxed := ~belongs & ((points > low - limit) & (points < high + limit)).all(0)).any():
        belongs[boxed] = ~run_limited(_in_worker, "are_outside", solid.shape, points[:, boxed], limit, seconds=_SECONDS)
    return belongs


def check_coverage(region: Region, solid: Survey, rows: list[int], found: Found, limit: float) -> Covered:
    """Raises `CertificateError` if a point `found` on the boundary belongs on the solid and is over `limit` mm from it.

    `rows` are the margins of `region` that are zero on the solid's faces. They only say where to look first.
    """
    count = found.on.points.shape[1]
    points = np.hstack([found.on.points, found.past.points])
    point, sample = _tries(region, solid, rows, points, limit)
    # A point past an edge is on no face as a rule, so it gets one try.
    tried = (point < count) | np.isin(np.arange(len(point)), np.unique(point, return_index=True)[1])
    point, sample = point[tried], sample[tried]
    tries, starts = np.stack([point, solid.point_faces[sample]]), solid.parameters[:, sample]
    feet = run_limited(_in_worker, "feet_on_faces", solid.shape, points, tries, starts, limit, seconds=_SECONDS)
    on = ~np.isnan(feet[0, :count])
    if not on.all():
        on[~on] = polyline_distances(found.on.points[:, ~on], solid.edges, limit) <= limit
    rest = found.on.pick(~on)
    rest = rest.pick(belonging(region, solid, rest.points, limit))
    if rest.points.size:
        suspects = rest.points[:, np.argsort(-rest.room)]
        if gap := run_limited(_in_worker, "first_beyond", solid.shape, suspects, limit, seconds=_SECONDS):
            raise CertificateError(f"it lacks a part of the true boundary, {gap:.2g} mm from its surface")
    strays = feet[:, count:][:, ~np.isnan(feet[0, count:])]
    return Covered(int(on.sum()) + len(rest.rows), strays[:3], unit(strays[3:]))
