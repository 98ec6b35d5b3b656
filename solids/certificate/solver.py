"""The solid's edges against the torus-circle solver, both ways."""

import numpy as np

from ...geometry.basics.arrays import Array, unit
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.curves import polyline_distances
from ...geometry.model.region import Region
from ...geometry.walls.crossings import LEAST_SLANT, Circles, Crossings
from .coverage import belonging
from .surveyed import Survey

_BRACKET = 2.0
"""Times the certificate's distance: how far to each side of an edge a circle is tested for a change of sign."""


def _meetings(circles: Circles, edges: list[Array], limit: float) -> tuple[Array, Array]:
    """Where the polylines pass through the circles, to within `limit`: which circle, and the angle on it."""
    nodes = np.hstack(edges)
    inner = np.ones(nodes.shape[1] - 1, bool)
    inner[np.cumsum([line.shape[1] for line in edges])[:-1] - 1] = False
    normals = unit(np.cross(circles.firsts, circles.seconds), axis=1)
    heights = normals @ nodes - (normals * circles.centres).sum(1)[:, None]
    which, node = np.nonzero(np.diff(heights > 0) & inner)
    share = heights[which, node] / (heights[which, node] - heights[which, node + 1])
    points, met = nodes[:, node] + share * (nodes[:, node + 1] - nodes[:, node]), circles.pick(which)
    offsets = points.T - met.centres
    angles = np.arctan2((offsets * met.seconds).sum(1), (offsets * met.firsts).sum(1))
    on = np.linalg.norm(met.at(angles) - points, axis=0) < limit
    return which[on], angles[on]


def _check_demands(region: Region, solid: Survey, crossings: Crossings, limit: float) -> None:
    """Where an edge meets a circle and a torus's margin changes sign there, the solver must have given a point."""
    which, angles = _meetings(crossings.circles, solid.edges, limit)
    circles, width = crossings.circles.pick(which), _BRACKET * limit
    turn = np.minimum(width / np.linalg.norm(circles.firsts, axis=1), np.pi / 2)
    before, after = (region(circles.at(angles + side * turn)) for side in (-1, 1))
    crossed = crossings.asked[:, which] & (before * after < 0) & (np.abs(before - after) > 2 * LEAST_SLANT * width)
    for row in np.flatnonzero(crossed.any(1)).tolist():
        # Past the leg's other limits its margin can change sign by a jump.
        mates = [mate for mate in region.mates(row) if mate != row]
        own = crossed[row] & (np.minimum(before, after)[mates] >= 0).all(0)
        gaps = np.linalg.norm(crossings.cuts[row, which[own]] - circles.at(angles).T[own, None], axis=2)
        if missing := int((~(gaps <= width + limit).any(1)).sum()):
            raise CertificateError(f"the torus-circle solver has no point at {missing} places where its edges need one")


def check_solver(region: Region, solid: Survey, crossings: Crossings, limit: float) -> tuple[int, float]:
    """How many of the solver's points are on the solid's edges, and how far off at worst, in millimetres.

    Raises `CertificateError` if one that belongs to the solid is over `limit` from them, or if one is missing.
    """
    points, gaps = crossings.on_edges, np.zeros(0)
    if points.size:
        gaps = polyline_distances(points, solid.edges, limit / 50)
        off = np.flatnonzero(gaps > limit)
        if len(off := off[belonging(region, solid, points[:, off], limit)]):
            raise CertificateError(f"its edges are {gaps[off].max():.2g} mm from a point of the torus-circle solver")
    if solid.edges and crossings.asked.any():
        _check_demands(region, solid, crossings, limit)
    gaps = gaps[gaps <= limit]
    return len(gaps), float(gaps.max(initial=0))
