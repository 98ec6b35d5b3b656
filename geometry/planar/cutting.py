"""Cutting an outline of true arcs by the walls that are no circles, such as a singularity's.

The Boolean is made on fine polygons, by Clipper. What is left of each true arc then becomes that arc again, and each
other wall a chain of arcs.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from .arcs import Arcs, columns
from .contours import Lattice, contours
from .field import PlanarField

if TYPE_CHECKING:
    from manifold3d import CrossSection

_SAG = 1e-6
"""Of the diagonal: from a wall to its polygon."""
FITTED = 10 * _SAG
"""Of the diagonal: from that polygon to its chain of arcs, which is a fifth of what the certificate allows."""
_FLATTEST = 1e-3
"""Radians: a flatter arc would have a radius that costs a CAD program its digits, so lines take its place."""
_SCALE = 1e3
"""The diagonal as Clipper gets it, which keeps eight decimals."""


def _chain(points: Array, allowed: Array, row: int) -> Iterator[Arcs]:
    """Arcs that pass within `allowed` of each of the points, by Douglas and Peucker's splitting."""
    way = np.r_[0, np.abs(np.diff(points)).cumsum()]
    middle = points[np.abs(way - way[-1] / 2).argmin().clip(1, max(len(points) - 2, 1))]
    arc = Arcs.through(points[:1], np.array([middle]), points[-1:], np.array([row]))
    if len(points) == 2 or abs(arc.turn[0]) < _FLATTEST:
        arc = Arcs.through(points[:1], (points[:1] + points[-1:]) / 2, points[-1:], np.array([row]))
    errors = arc.distances(points) / allowed
    between = arc.distances((points[1:] + points[:-1]) / 2) / np.minimum(allowed[1:], allowed[:-1])
    if len(points) == 2 or (max(errors.max(), between.max()) <= 1 and abs(arc.turn[0]) < np.pi):
        yield arc
        return
    k = int(np.clip(errors.argmax() if errors.max() > 1 else between.argmax(), 1, len(points) - 2))
    yield from _chain(points[: k + 1], allowed[: k + 1], row)
    yield from _chain(points[k:], allowed[k:], row)


def _untangled(loop: Arcs, near: float) -> Arcs:
    """A wall touches a fold in a cusp, whose tip is thinner than the fit. If the arcs cross there, they end there."""
    while len((found := loop.tangles(near))[1]):
        (first, last), point = found[0][:, 0], found[1][0]
        if loop.length[first + 1 : last].sum() <= loop.length.sum() - loop.length[first : last + 1].sum():
            first, last = last, first + len(loop)
        loop = loop[np.arange(first, last + 1) % len(loop)]
        starts, ends, places = np.zeros(len(loop)), loop.length.copy(), loop.place(point)
        starts[0], ends[-1] = places[[0, -1]]
        loop = loop.between(starts, ends)
    return loop


def _as_arcs(points: Array, outline: Arcs, field: PlanarField, rows: list[int], diagonal: float) -> Arcs:
    """A polygon of the Boolean as a loop. `rows` are those of the walls that cut it."""
    sag, ahead = _SAG * diagonal, np.roll(points, -1)
    gaps, middles = outline.distances(points[:, None]), (points + ahead) / 2
    apart = np.maximum(gaps, np.roll(gaps, -1, axis=0))
    # Across a thin part of the outline, the nearest arc can be the one that runs the other way.
    along = np.real(outline.heading_at(outline.place(middles[:, None])) * np.conj(ahead - points)[:, None]) > 0
    apart[~along | (outline.distances(middles[:, None]) > 3 * sag)] = np.inf
    walls = np.array(rows)[np.abs(field.keeping(rows)(columns(middles))).argmin(0)]
    labels = np.where(apart.min(1) < 3 * sag, apart.argmin(1), -1 - walls)
    cuts = np.flatnonzero(labels != np.roll(labels, 1))
    cuts = cuts if len(cuts) > 1 else np.array([0, len(points) // 2])
    points, allowed = points.copy(), np.clip(gaps.min(1) / 4, 2 * sag, FITTED * diagonal)
    for cut in cuts:
        if (label := max(labels[cut], labels[cut - 1])) >= 0:
            points[cut] = (own := outline[[label]]).at(own.place(points[cut]))[0]
    parts = []
    for first, last in zip(cuts, [*cuts[1:], cuts[0] + len(points)], strict=True):
        run = np.arange(first, last + 1) % len(points)
        if (label := labels[first]) < 0:
            parts += _chain(points[run], allowed[run], -1 - label)
        else:
            own, (start, end) = outline[[label]], points[run[[0, -1], None]]
            parts.append(Arcs.through(start, own.at((own.place(start) + own.place(end)) / 2), end, own.row))
    return _untangled(Arcs.joined(parts), sag)


def cut_loops(loops: list[Arcs], field: PlanarField, rows: list[int]) -> list[Arcs]:
    """What these of the field's `rows` leave of the region within `loops`, of which no arc is over half a turn."""
    from manifold3d import CrossSection

    outline = Arcs.joined(loops)
    diagonal, origin = float(np.linalg.norm(np.ptp(outline.bounds, axis=0))), outline.start[0]
    lattice = Lattice(outline, diagonal)
    if not (rows := [rows[k] for k in lattice.rows_met(field.keeping(rows))]):
        return loops

    def section(polygons: list[Array]) -> CrossSection:
        return CrossSection([np.ascontiguousarray(columns((own - origin) * _SCALE / diagonal).T) for own in polygons])

    left = section([loop.polygon(_SAG * diagonal) for loop in loops])
    for row in rows:
        left ^= section(contours(field.keeping([row]), lattice, _SAG * diagonal))
    polygons = [origin + np.asarray(own) @ [1, 1j] * diagonal / _SCALE for own in left.to_polygons()]
    return [_as_arcs(own, outline, field, rows, diagonal) for own in polygons]
