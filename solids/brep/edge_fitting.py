"""An edge's curve, made anew so that it ends on its vertices and lies on its faces."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline

from ...geometry.basics.arrays import Array
from .curves import Spline, Straight, Track, distances_along, greville, nearest_arc, nearest_line, spline_through
from .surfaces import Surface

ACCURACY = 1e-7
"""Of the diagonal: how near to its faces a curve or a vertex is brought. The splines of faces are good to 2e-8."""
SIMPLE = 3e-7
"""Of the diagonal. A curve this near to a line or a circle is one; traced edges are good to 1e-7."""
_GOOD = 5e-7
"""Of the diagonal: a spline this near to its faces is not made anew."""
_BEARABLE = 3e-6
"""Of the diagonal: up to this gap a spline is made anew only if that is `_WORTH` it. A file can state little more."""
FARTHEST = 2e-5
"""Of the diagonal: how far a point may be moved in one step to mend a gap, well within the certificate's distance."""
_LEAST_DAMPING = 3e-3
"""Radians. Faces that cross at a smaller angle count as tangent, and a point is not slid between them."""
_ROUGH_DAMPING = 0.05
"""The same beside a rough face. With less, an edge winds after the ripples, and crosses its neighbour."""
_WIDEST = 1e3
"""Times the diagonal: the greatest radius of an arc."""
_STEPS = 5
_ROUNDS = 9
"""Of halving a spline's spans. A curve that ends in a cusp needs that many."""
_WORTH = 1.5
"""How many times narrower a gap must get, to be worth a spline with more knots."""
_FIRST_NODES = 12
_MOST_NODES = 600
_PROBES = [0, 0.25, 0.5, 0.75]
"""Where a spline is measured between two nodes."""
_WORSE = 1.1
"""Times the gap at its nodes: a stretch no worse than this has the faces' own gap, which more nodes cannot close."""


def damped_moves(normals: Array, misses: Array, diagonal: float, rough: Array | bool) -> Array:
    """The moves `(n, 3)` that undo the distances `(n, k)` along `normals`, `(n, k, 3)`, none much over `FARTHEST`.

    `rough` tells which points are on a face that `is_rough`.
    """
    damping = np.where(rough, _ROUGH_DAMPING, _LEAST_DAMPING) + np.abs(misses).max(1) / (2 * FARTHEST * diagonal)
    square = normals.swapaxes(1, 2) @ normals + damping[:, None, None] ** 2 * np.eye(3)
    return -np.linalg.solve(square, normals.swapaxes(1, 2) @ misses[..., None])[..., 0]


class _Fitting:
    """A vertex that stands for several is a little off its faces. The curve keeps those offsets, fading along it."""

    def __init__(self, old: Track, ends: Array, surfaces: Sequence[Surface], diagonal: float) -> None:
        self.old, self.ends, self.surfaces, self.diagonal = old, ends, surfaces, diagonal
        self.shifts = ends - old.points[[0, -1]]
        self.end_offsets = self.offsets(ends)[0]
        self.allowed = float(np.abs(self.end_offsets).max())

    def offsets(self, points: Array) -> tuple[Array, Array]:
        distances, normals = zip(*(surface.offsets(points) for surface in self.surfaces), strict=True)
        return np.stack(distances, axis=1), np.stack(normals, axis=1)

    def gap(self, track: Track) -> float:
        return float(np.abs(self.offsets(track.points)[0]).max())

    def shifted(self, t: Array, points: Array) -> Array:
        """The old curve's `points` at `t`, moved with its ends."""
        points = points + np.c_[1 - t, t] @ self.shifts
        points[t == 0], points[t == 1] = self.ends
        return points

    def settled(self, t: Array) -> Array:
        """The old curve's points at `t`, moved onto the faces."""
        points, wanted = self.shifted(t, self.old.at(t)), np.c_[1 - t, t] @ self.end_offsets
        rough = any(surface.is_rough for surface in self.surfaces)
        for _ in range(_STEPS):
            distances, normals = self.offsets(points)
            miss = np.abs(distances - wanted).max()
            if miss < ACCURACY / 2 * self.diagonal:
                break
            points += damped_moves(normals, distances - wanted, self.diagonal, rough)
        points[t == 0], points[t == 1] = self.ends
        return points

    def simple(self, points: Array, slack: float, spline_gap: float) -> tuple[Track, float] | None:
        """The line or arc that is within `slack` of `points`, if it is as near to the faces as a spline would be."""
        (line, line_miss), (arc, arc_miss) = nearest_line(points), nearest_arc(points)
        choices: list[tuple[Track, float]] = [(line, line_miss)]
        if arc and arc.radius < _WIDEST * self.diagonal:
            choices.insert(int(line_miss < ACCURACY * self.diagonal), (arc, arc_miss))
        for track, miss in choices:
            if miss <= slack and (gap := self.gap(track)) <= spline_gap + SIMPLE * self.diagonal:
                return track, gap
        return None

    def simplest(self, spline: Track, gap: float) -> tuple[Track, float]:
        """A curve that was brought onto its faces may only then prove to be a line or an arc."""
        return self.simple(spline.points, SIMPLE * self.diagonal, gap) or (spline, gap)

    def spline(self) -> tuple[Track, float]:
        along = distances_along(self.old.points)
        t = np.interp(np.linspace(0, along[-1], _FIRST_NODES), along, self.old.probes)
        t[[0, -1]] = 0, 1
        points, tries, wanted = self.settled(t), list[tuple[Spline, float]](), ACCURACY * self.diagonal
        for _ in range(_ROUNDS):
            track, nodes = spline_through(points)
            probes = nodes[:-1, None] + np.diff(nodes)[:, None] * _PROBES
            gaps = np.abs(self.offsets(track.at(probes.ravel()))[0]).max(1).reshape(probes.shape)
            tries.append((track, max(float(gaps.max()), self.allowed)))
            at_nodes = np.r_[gaps[:, 0], self.allowed]
            rough = np.flatnonzero(gaps.max(1) > np.maximum(at_nodes[:-1], at_nodes[1:]) * _WORSE + wanted)
            if not len(rough) or len(t) + len(rough) > _MOST_NODES:
                break
            middles = (t[rough] + t[rough + 1]) / 2
            t, points = np.insert(t, rough + 1, middles), np.insert(points, rough + 1, self.settled(middles), axis=0)
        least = min(gap for _, gap in tries)
        return next((track, gap) for track, gap in tries if gap <= _WORTH * least)


def fitted(old: Track, ends: Array, surfaces: Sequence[Surface], diagonal: float) -> tuple[Track, float]:
    """A curve along `old` between the rows `ends`, and its greatest distance from the `surfaces`."""
    fitting = _Fitting(old, ends, surfaces, diagonal)
    slack = SIMPLE * diagonal + float(np.linalg.norm(fitting.shifts, axis=1).max())
    if found := fitting.simple(
        fitting.shifted(old.probes, old.points), slack + FARTHEST * diagonal, 2 * fitting.allowed
    ):
        return found
    if isinstance(old, Straight):
        return Straight(*ends), fitting.gap(Straight(*ends))
    if not isinstance(old, Spline):
        return fitting.simplest(*fitting.spline())
    # Where faces are nearly tangent, a new curve can wander between them. So one that is good enough stays.
    knots, degree = old.spline.t, old.spline.k
    kept = Spline(BSpline(knots, fitting.shifted(greville(knots, degree), old.spline.c), degree))
    if (gap := fitting.gap(kept)) <= _WORTH * fitting.allowed + _GOOD * diagonal:
        return fitting.simplest(kept, gap)
    new, narrower = fitting.spline()
    if narrower < (gap if gap > _BEARABLE * diagonal else gap / _WORTH):
        return fitting.simplest(new, narrower)
    return fitting.simplest(kept, gap)
