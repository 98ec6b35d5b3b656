"""A loop of edges on a free wall, and the spline of heights over a plane that is fitted to the face within it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import TINY, Array, frame_about, unit
from ..numerics.height_field import DEGREE, Base, HeightField, Samples, fitted_field, span_of
from ..walls.free import FreeWall
from .layout import Use, area_of

_STEEPEST = np.cos(np.radians(60))
"""Of a normal against its base's. On a steeper slope a spline of heights needs many more knots."""
_CENTRINGS = 40
"""Steps toward the middle of the normals' smallest cap (Badoiu and Clarkson)."""
_SPECK = 2e-5
"""Diagonals: a face this small is merged away, or flat to far within every tolerance."""
_SLIVER = 1e-6
"""Diagonals: the mean width below which a loop's area has no sure sign, and it is taken for a face."""
_OVERHANG = 0.02
"""Of a face's length: how far its spline goes past it."""
_FIRST_SPANS = 3
_MOST_POLES = 14000
"""A face that needs more is cut, since two small splines are lighter."""
_PATIENCE = 4
"""Refinements in which the worst miss must halve. At a cone's tip it halves each time; at a tunnel's mouth, never."""
_OFF = 0.1
"""Of a cell: how far the last spline is from the wall at most, as a rule."""
_PINHOLE = 3e-4
"""Diagonals: in a cell this small, a sample that meets no wall is passed over. It is too small for a tunnel's mouth."""
_TROUBLE = 0.06
"""Diagonals around the worst miss, within which others are taken to be of the same tunnel."""
_WORST = 0.4
"""Of the worst miss: the least that has its spans halved."""
_PER_SPAN = 2
"""Samples along each side of a span, within the face."""
_RIM_WEIGHT = 8.0
_RIM_ACCURACY, _ACCURACY = 2e-6, 2.5e-5
"""Diagonals. At the edges it decides the gaps in a STEP file; within, it is under half the certificate's distance."""
_RIM_SPACING, _FINE_SPACING = 1 / 200, 1 / 3000
"""Of a loop's length: between the samples that have normals, and between those that a spline is tested at."""
_RIM_PER_SPAN = 4
"""Along each side of a span, of the latter: as many as are fitted to."""
_BENT = 0.5
"""Of a ridge's width: if it bends by more, a plane along it crosses it twice."""


@dataclass(frozen=True, eq=False)
class Loop:
    uses: list[Use]
    """In their order. An edge may be split in its place."""
    wall: FreeWall
    cuts: tuple[float, ...] = ()
    """For each cut that it came from, the size of the loop that was cut."""

    def spaced(self, share: float, parts: int) -> Array:
        """Columns round the loop, with the face on their left: this `share` of it apart, and `parts` to each cubic."""
        spacing = share * sum(curve.length for curve, _ in self.uses)
        lines = []
        for curve, side in self.uses:
            even = np.linspace(curve.s[0], curve.s[-1], int(curve.length / max(spacing, np.finfo(float).tiny)) + 3)
            lines.append(curve.at(np.union1d(even, curve.finer(parts)))[0][:3, :: 1 - 2 * side])
        return np.hstack(lines)

    @cached_property
    def points(self) -> Array:
        return self.spaced(_RIM_SPACING, 1)

    @cached_property
    def normals(self) -> Array:
        normals, apexes = self.wall.normals(self.points), self.wall.are_at_apexes(self.points)
        if apexes.any() and not apexes.all():  # The wall is smooth there, so the nearest true normal serves.
            along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(self.points), axis=0))]
            apart = np.abs(along[apexes, None] - along[~apexes])
            normals[:, apexes] = normals[:, ~apexes][:, np.minimum(apart, along[-1] - apart).argmin(1)]
        return normals

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(np.ptp(self.points, axis=1)))

    @cached_property
    def base(self) -> Base:
        """The plane that the loop faces most squarely, with its first axis along the loop's length."""
        up = unit(self.normals.mean(1))
        for step in range(_CENTRINGS):
            up = unit(up + (self.normals[:, (up @ self.normals).argmin()] - up) / (step + 3))
        frame, middle = frame_about(up), self.points.mean(1)
        flat = frame[:, :2].T @ (self.points - middle[:, None])
        return Base(middle, frame_about(up, frame[:, :2] @ np.linalg.eigh(flat @ flat.T)[1][:, -1]))

    def faces(self, base: Base) -> bool:
        return bool((base.frame[:, 2] @ self.normals).min() > _STEEPEST)

    def outline(self, base: Base) -> Array:
        flat = base.local(self.points)[:2]
        return np.hstack([flat, flat[:, :1]])

    @cached_property
    def _is_flat(self) -> bool:
        """Whether it lies over its base, and has no seam that it runs along twice."""
        return self.faces(self.base) and len({curve for curve, _ in self.uses}) == len(self.uses)

    @cached_property
    def may_be_hole(self) -> bool:
        return not self.is_speck and self._is_flat and self.is_hole(self.base)

    @property
    def may_be_face(self) -> bool:
        return self.is_speck or (self._is_flat and not self.may_be_hole)

    @property
    def is_speck(self) -> bool:
        return self.size < _SPECK * self.wall.diagonal

    @property
    def is_bent_ridge(self) -> bool:
        """Whether it is a strip that turns across its width, and bends along its length by more than that width.

        No plane follows such a ridge, as where a wall runs in the corner of two folds. Short parts of it are straight.
        """
        offsets = self.points - self.points.mean(1, keepdims=True)
        local = np.linalg.eigh(offsets @ offsets.T)[1].T @ offsets
        powers = np.vander(local[2] / max(self.size, TINY), 3)
        parabola = np.linalg.lstsq(powers, local[:2].T)[0]
        bend, width = np.linalg.norm(parabola[0]) / 4, np.ptp(local[:2].T - powers @ parabola, axis=0).max()
        return bool(not self.faces(self.base) and bend > _BENT * width)

    def lies_on(self, field: HeightField, outer: "Loop") -> bool:
        """Whether it is a hole in the face that `field` was fitted to."""
        local = field.base.local(self.points)
        if not (self.is_hole(field.base) and within([outer.outline(field.base)], local[:2]).mean() > 0.5):
            return False
        return bool(np.median(np.abs(field.height(local[:2]) - local[2])) < 2 * _ACCURACY * self.wall.diagonal)

    def is_hole(self, base: Base) -> bool:
        return area_of(self.outline(base)) < -_SLIVER * self.wall.diagonal * self.size


def within(outlines: list[Array], points: Array) -> Array:
    """Whether each column `(2, n)` is inside an odd number of the closed polylines."""
    inside = np.zeros(points.shape[1], bool)
    for x, y in outlines:
        point, side = np.nonzero(np.diff(y > points[1, :, None]))
        across = x[side] + (points[1, point] - y[side]) * (x[side + 1] - x[side]) / (y[side + 1] - y[side])
        inside ^= np.bincount(point, across > points[0, point], len(inside)) % 2 == 1
    return inside


class _Interior:
    """Samples of a face within its loops, a few to each cell of a spline. Those of cells that stay are kept."""

    def __init__(self, face: list[Loop]) -> None:
        self.base, self.wall = face[0].base, face[0].wall
        self.outlines = [loop.outline(self.base) for loop in face]
        self.places, self.heights = np.zeros(0, complex), np.zeros(0)

    def _between(self, u: Array, v: Array) -> Array:
        """The middle of each chord at one of `u` that holds none of `v`. A narrow strip would else have no sample."""
        lines, ends = [], []
        for x, y in self.outlines:
            line, side = np.nonzero(np.diff(x > u[:, None]))
            lines.append(line)
            ends.append(y[side] + (u[line] - x[side]) * (y[side + 1] - y[side]) / (x[side + 1] - x[side]))
        chords = np.sort(u[np.concatenate(lines)] + 1j * np.concatenate(ends)).reshape(-1, 2)
        low, high = chords.imag.T
        bare = np.searchsorted(v, low) == np.searchsorted(v, high)
        return chords[bare & (high - low > _PINHOLE * self.wall.diagonal)].mean(1)

    def samples(self, breaks: list[Array], guess: HeightField, miss: float) -> Array:
        """In the base's coordinates; a height is NaN where the wall is not near the `guess`, which is `miss` mm off."""
        shares = (np.arange(_PER_SPAN) + 0.5) / _PER_SPAN
        u, v = ((ends[:-1, None] + np.diff(ends)[:, None] * shares).ravel() for ends in breaks)
        # As complex numbers, rising, which makes them easy to look up.
        places = np.union1d(u[:, None] + 1j * v, self._between(u, v))
        known, heights = np.isin(places, self.places), np.full(len(places), np.inf)
        heights[known] = self.heights[np.searchsorted(self.places, places[known])]
        uv = np.stack([places.real, places.imag])
        new = np.flatnonzero(~known)
        new = new[within(self.outlines, uv[:, new])]
        cells = np.maximum(*(np.diff(ends)[span_of(ends, at)] for ends, at in zip(breaks, uv[:, new], strict=True)))
        reach = np.minimum(_OFF * cells, 2 * miss)
        heights[new] = guess.height(uv[:, new]) + self.wall.met(guess.at(uv[:, new]), self.base.frame[:, 2:], reach)
        # Beside a cone's tip another piece can begin just behind the wall, so that a line finds no gap.
        heights[new[np.isnan(heights[new]) & (cells < _PINHOLE * self.wall.diagonal)]] = np.inf
        self.places, self.heights = places, heights
        return np.vstack([uv, heights])[:, ~np.isinf(heights)]


def _halved(ends: Array, rough: Array) -> Array:
    """The breaks with each span halved that holds one of the values `rough`, or is over twice a neighbour."""
    chosen = np.unique(span_of(ends, rough))
    while len(chosen):
        ends = np.insert(ends, chosen + 1, (ends[chosen] + ends[chosen + 1]) / 2)
        widths = np.pad(np.diff(ends), 1, constant_values=np.inf)
        chosen = np.flatnonzero(widths[1:-1] > 3 * np.minimum(widths[:-2], widths[2:]))
    return ends


def surface_of(face: list[Loop]) -> HeightField | Array:
    """A spline within the accuracy of the face, whose outer loop comes first; or else the point where that fails."""
    base, wall, interior = face[0].base, face[0].wall, _Interior(face)
    points, normals = np.hstack([loop.points for loop in face]), np.hstack([loop.normals for loop in face])
    rim, tilts = base.local(points), base.frame.T @ normals
    slopes, room = -tilts[:2] / np.maximum(tilts[2], _STEEPEST), _OVERHANG * max(face[0].size, _SPECK * wall.diagonal)
    low, high = rim[:2].min(1) - room, rim[:2].max(1) + room
    counts = np.ceil(_FIRST_SPANS * np.sqrt((high - low) / (high - low).max())).astype(int)
    breaks = [np.linspace(a, b, count + 1) for a, b, count in zip(low, high, counts, strict=True)]
    lines = [base.local(loop.spaced(_FINE_SPACING, _RIM_PER_SPAN)) for loop in face]
    field, worst = fitted_field(base, breaks, Samples(rim, np.ones(rim.shape[1]), slopes)), [np.inf] * _PATIENCE
    while not face[0].is_speck:
        inner = interior.samples(breaks, field, worst[-1] * _ACCURACY * wall.diagonal)
        if (lost := np.isnan(inner[2])).any():
            return _middle_of_worst(field, inner[:2], lost.astype(float), wall.diagonal)
        fine = np.hstack([_in_every_span(line, breaks) for line in lines])
        edges = np.hstack([rim, _thinned(fine, breaks)])
        weights = np.repeat([_RIM_WEIGHT, 1], [edges.shape[1], inner.shape[1]])
        field, every = (
            fitted_field(base, breaks, Samples(np.hstack([edges, inner]), weights, slopes)),
            np.hstack([fine, inner]),
        )
        allowed = np.repeat([_RIM_ACCURACY, _ACCURACY], [fine.shape[1], inner.shape[1]]) * wall.diagonal
        misses = np.abs(field.height(every[:2]) - every[2]) / allowed
        if misses.max() < 1:
            break
        # A kink spoils the fit all around it, so only the worst places are refined.
        rough = every[:2, misses > max(1, _WORST * misses.max())]
        breaks = [_halved(ends, values) for ends, values in zip(breaks, rough, strict=True)]
        worst.append(float(misses.max()))
        if worst[-1] > worst[-1 - _PATIENCE] / 2 or (len(breaks[0]) + DEGREE) * (len(breaks[1]) + DEGREE) > _MOST_POLES:
            return _middle_of_worst(field, every[:2], misses, wall.diagonal)
    return field


def _in_parts(points: Array, breaks: list[Array]) -> Array:
    """`(2, n)`: the columns' places in a spline's grid, counted in parts of its spans."""
    spans = [np.interp(at, ends, np.arange(len(ends))) for ends, at in zip(breaks, points[:2], strict=True)]
    return _RIM_PER_SPAN * np.array(spans)


def _in_every_span(line: Array, breaks: list[Array]) -> Array:
    """The polyline with more columns where it crosses narrow spans, in which a spline could swing unseen."""
    counts = np.ceil(np.abs(np.diff(_in_parts(line, breaks))).max(0)).clip(1)
    ranks = np.r_[0, np.cumsum(counts)]
    return np.array([np.interp(np.arange(ranks[-1] + 1), ranks, values) for values in line])


def _thinned(points: Array, breaks: list[Array]) -> Array:
    """One of the columns in each part of a spline's cells, so that it cannot swing between them."""
    u, v = _in_parts(points, breaks).astype(int)
    return points[:, np.unique(u * (v.max() + 1) + v, return_index=True)[1]]


def _middle_of_worst(field: HeightField, uv: Array, misses: Array, diagonal: float) -> Array:
    near = np.linalg.norm(uv - uv[:, misses.argmax(), None], axis=0) < _TROUBLE * diagonal
    return field.at(uv[:, near & (misses > _WORST * misses.max())].mean(1, keepdims=True))[:, 0]
