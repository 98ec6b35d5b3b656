"""Points of the edges in closed form: where circles of one wall meet the torus or the sphere of another.

The circles come from the walls' charts, and the points from the torus-circle solver. Nothing here traces an edge, casts
a ray, or corrects the solver.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, unit, wrap
from ..model.region import Region
from ..numerics.torus import Torus, intersect_torus_circles
from .patches import LegPatch
from .search import Found

_CIRCLES = 6
"""For each patch that has a face. Each gives two points or more, so a face has some on most of its edges."""
_SMALLEST = 5e-5
"""Diagonals: the radius below which a circle is a pole or an apex."""
_NEIGHBOUR = 0.02
"""Diagonals: a wall whose margin gets this low on a face, or just past its edges, may bound it."""
LEAST_SLANT = 1e-3
"""The sine of the angle at which a circle must cross a torus. At less it grazes, and the place means nothing."""


class Circles(NamedTuple):
    """`centre + first cos u + second sin u`, as rows, and where each lies."""

    centres: Array
    firsts: Array
    seconds: Array
    patches: Array
    levels: Array
    """The second coordinate of the patch's chart; the first is u."""

    def pick(self, which: Array) -> "Circles":
        return Circles(*(values[which] for values in self))

    def at(self, angles: Array) -> Array:
        """A column on each."""
        return self.centres.T + self.firsts.T * np.cos(angles) + self.seconds.T * np.sin(angles)


class Crossings(NamedTuple):
    circles: Circles
    asked: Array
    """`(rows, circles)`: which circles were cut with which row's torus."""
    cuts: Array
    """`(rows, circles, 4, 3)`: all that the solver answered, and NaN elsewhere."""
    on_edges: Array
    """Columns: those of its answers that every other margin allows."""


def _circles(patch: LegPatch, number: int, places: Array) -> Circles:
    """A family of the patch's circles, through some of the places `(2, n)`."""
    levels = np.unique(patch.uv(places)[1])
    levels = np.unique(levels[((np.arange(_CIRCLES) + 0.5) * len(levels) / _CIRCLES).astype(int)])
    east, north, west = (
        (patch.chart.state(np.stack([np.full(len(levels), u), levels])).joint - patch.region.placement(patch.row)[1]).T
        for u in (0, np.pi / 2, np.pi)
    )
    centres = (east + west) / 2
    first = east - centres
    second = np.cross(unit(np.cross(first, north - centres), axis=1), first)
    return Circles(centres, first, second, np.full(len(levels), number), levels)


def _normals(torus: Torus, angles: Array, points: Array) -> Array:
    """Unit rows across the torus, at the rows `points` that lie at these angles of its own circle."""
    offsets = points - torus.origin
    if np.array_equal(torus.origin, torus.centre):
        return unit(offsets, axis=1)
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    ring = torus.centre - torus.origin + torus.first * cos + torus.second * sin
    tangents = torus.second * cos - torus.first * sin
    # Along its own circle the distance from the origin and the height change in a ratio that the normal must cancel.
    return unit(offsets * (tangents @ torus.axis)[:, None] - np.outer((ring * tangents).sum(1), torus.axis), axis=1)


def _cut(region: Region, patches: Sequence[LegPatch], circles: Circles, row: int) -> tuple[Array, Array]:
    """The solver's points `(n, 4, 3)` on a row's torus, and as columns those that all other margins allow.

    The margins of the two legs come from the solver's angles, so a point that is off either wall is still kept.
    """
    limit, (turn, shift) = region.limit(row), region.placement(row)
    torus = limit.torus()
    assert torus
    cuts = intersect_torus_circles(torus, circles.centres + shift.T, circles.firsts, circles.seconds)
    which, place = np.nonzero(~np.isnan(cuts.angles))
    circles, joints = circles.pick(which), cuts.points[which, place]
    angles, torus_angles = cuts.angles[which, place], cuts.torus_angles[which, place]
    levels, state = region(joints.T - shift), limit.state_on_torus(torus_angles, joints.T, turn)
    for mate in region.mates(row):
        levels[mate] = region.limit(mate).margin(state)
    # The far half of a great circle is on the torus, but half a turn from the stop.
    kept = np.abs(levels[row]) * (limit.unit == "rad") < np.pi / 2
    levels[row] = 0
    for number in np.unique(circles.patches):
        patch, own = patches[number], circles.patches == number
        middle, half = patch.box[0].mean(), np.ptp(patch.box[0]) / 2
        aside = wrap(angles[own] - middle)
        kept[own] &= np.abs(aside) <= half
        for mate, margin in patch.margins(patch.chart.state(np.stack([middle + aside, circles.levels[own]]))).items():
            levels[mate, own] = margin
        levels[patch.row, own] = 0
    tangents = unit(circles.at(angles + np.pi / 2).T - circles.centres, axis=1)
    kept &= np.abs((tangents * _normals(torus, torus_angles, joints)).sum(1)) > LEAST_SLANT
    return cuts.points - shift.T, (joints.T - shift)[:, kept & (levels.min(0) >= 0)]


def crossings_of(region: Region, patches: Sequence[LegPatch], found: Found, diagonal: float) -> Crossings:
    """For each face that a search of the `patches` has `found`, its circles cut with its neighbours' tori."""
    faced = np.unique(found.on.patches).tolist()
    none = Circles(np.zeros((0, 3)), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0, int), np.zeros(0))
    families = [
        _circles(patches[i], i, found.on.places[:, found.on.patches == i]) for i in faced if patches[i].chart.circles
    ]
    circles = Circles(*map(np.concatenate, zip(none, *families, strict=True)))
    circles = circles.pick(np.linalg.norm(circles.firsts, axis=1) > _SMALLEST * diagonal)
    targets = [row for row in np.unique(found.on.rows).tolist() if region.limit(row).torus()]
    asked = np.zeros((len(region.rows), len(circles.patches)), bool)
    for number in np.unique(circles.patches) if targets else ():
        near = region(np.hstack([kind.points[:, kind.patches == number] for kind in (found.on, found.past)])).min(1)
        own = region.mates(patches[number].row)
        rows = [row for row in targets if near[row] < _NEIGHBOUR * diagonal and row not in own]
        asked[np.ix_(rows, circles.patches == number)] = True
    cuts, on_edges = np.full((*asked.shape, 4, 3), np.nan), [np.zeros((3, 0))]
    for row in np.flatnonzero(asked.any(1)).tolist():
        cuts[row, asked[row]], allowed = _cut(region, patches, circles.pick(asked[row]), row)
        on_edges.append(allowed)
    return Crossings(circles, asked, cuts, np.hstack(on_edges))
