"""A bracket joint in a machine: its interference curve as one rim, in sheets."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ..basics.arrays import Array, wrap
from ..bracket import Bracket
from .joint import Rim, Swing, swing_direction
from .universal import CHART_END, GIMBAL_LOCK, universal_rims

_DEGREE = 14
"""Of each Chebyshev series. A stretch that it does not fit is split."""
_ACCURACY = 1e-9
"""Radians between the curve and the series that stands for it."""
_NARROWEST = 1e-5
"""Radians of bearing. Where the first contact jumps, the curve runs along a ray; it is leant over by this much."""
_END_SAMPLES = 200
"""Along a sheet, to interpolate where it passes the gimbal lock to well within the charts' overhang there."""

Polar = tuple[float, float, Array]
"""A smooth stretch: from and to which bearing, and the Chebyshev series of its distance from (0, 0)."""
_SERIES_END = 1.01
"""Just past a series' interval, so that differences at its very end are still smooth."""
_ARC_SAMPLES = 33
"""On each arc, to tell whether it is straight, and how far it goes."""
_STRAIGHT = 1e-12
"""Radians: an angle that varies less along an arc is constant but for rounding."""


class OutlineRim(Rim):
    """A closed curve in the plane of (alpha, beta), symmetric about both axes, that every bearing meets once.

    The margin is the distance to it along the bearing. Sheet k spans the bearings `breaks[k]` to `breaks[k + 1]`.
    """

    circular = False

    def __init__(self, stretches: list[Polar]) -> None:
        self._starts = np.array([stretch[0] for stretch in stretches])
        self._ends = np.r_[self._starts[1:], stretches[-1][1]]
        self._series = np.array([stretch[2] for stretch in stretches]).T
        # Each series is tilted by its tiny error, to meet the one before exactly.
        first, last = (chebyshev.chebvander([-1, 1], len(self._series) - 1)) @ self._series
        steps = last[:-1] - first[1:]
        self._series[:2, 1:] += np.outer([0.5, -0.5], steps)
        inner = self._starts[1:]
        # A sheet that crosses an axis is its own mirror image, and stays whole.
        self.breaks = np.concatenate([inner, np.pi - inner[::-1], np.pi + inner, 2 * np.pi - inner[::-1]])
        self.sheets = len(self.breaks)
        self._widths = np.diff(self.breaks, append=self.breaks[0] + 2 * np.pi)
        self._middles = self.breaks + self._widths / 2
        self._stretch = np.searchsorted(inner, _folded(self._middles))
        self._extents = [self._short_of_lock(sheet) for sheet in range(self.sheets)]

    def _distance(self, stretch: Array, folded: Array) -> Array:
        start, end = self._starts[stretch], self._ends[stretch]
        t = (2 * folded - start - end) / (end - start)
        inside = np.clip(t, -_SERIES_END, _SERIES_END)  # A series runs wild beyond its interval; a tangent does not.
        series = self._series[:, stretch]
        distance = chebyshev.chebval(inside, series, tensor=False)
        if (beyond := t != inside).any():
            slope = chebyshev.chebval(inside[beyond], chebyshev.chebder(series[:, beyond]), tensor=False)
            distance[beyond] += slope * (t - inside)[beyond]
        return distance

    def margin(self, swing: Swing) -> Array:
        folded = np.arctan2(np.abs(swing.beta), np.abs(swing.alpha))
        return self._distance(np.searchsorted(self._starts[1:], folded), folded) - np.hypot(swing.alpha, swing.beta)

    def sheet_of(self, swing: Swing) -> Array:
        return (np.searchsorted(self.breaks, np.arctan2(swing.beta, swing.alpha) % (2 * np.pi)) - 1) % self.sheets

    def on_sheet(self, sheet: Array, swing: Swing) -> Array:
        bearing, radius = np.arctan2(swing.beta, swing.alpha), np.hypot(swing.alpha, swing.beta)
        aside, half = wrap(bearing - self._middles[sheet]), self._widths[sheet] / 2
        return np.stack([self._distance(self._stretch[sheet], _folded(bearing)) - radius, half + aside, half - aside])

    def _angles(self, sheet: int, u: Array) -> tuple[Array, Array]:
        """Alpha and beta."""
        bearing = self._middles[sheet] + u
        radius = self._distance(np.full(len(u), self._stretch[sheet]), _folded(bearing))
        return radius * np.cos(bearing), radius * np.sin(bearing)

    def _short_of_lock(self, sheet: int) -> tuple[float, float]:
        """The range of a sheet's parameter, less an end that runs into the gimbal lock."""
        u = np.linspace(-0.5, 0.5, _END_SAMPLES) * self._widths[sheet]
        over = np.abs(self._angles(sheet, u)[1]) - CHART_END
        if not len(free := np.flatnonzero(over < 0)):
            return u[0], u[-1]
        pairs = [free[0], max(free[0] - 1, 0)], [free[-1], min(free[-1] + 1, len(u) - 1)]
        low, high = (float(np.interp(0, over[pair], u[pair])) for pair in pairs)
        return low, high

    def direction(self, sheet: int, u: Array) -> Array:
        return swing_direction(*self._angles(sheet, u))

    def locate(self, sheet: int, swing: Swing) -> Array:
        return wrap(np.arctan2(swing.beta, swing.alpha) - self._middles[sheet])

    def extent(self, sheet: int) -> tuple[float, float]:
        return self._extents[sheet]


def _folded(bearing: Array) -> Array:
    """The bearing's mirror image in the first quadrant."""
    return np.abs(wrap(2 * bearing)) / 2


def _fit(arc: Callable[[Array], Array], first: float, last: float, depth: int = 0) -> list[Polar]:
    """The arc between two of its parameters as series, halved until each is accurate. Bearings rise."""
    t = first + (last - first) * (1 - np.cos(np.linspace(0, np.pi, 6 * _DEGREE))) / 2
    alpha, beta = arc(t)
    bearing, radius = np.arctan2(beta, alpha), np.hypot(alpha, beta)
    start, end = float(bearing[-1]), float(bearing[0])
    if end - start < _NARROWEST:
        return [(start, end, np.r_[(radius[0] + radius[-1]) / 2, (radius[0] - radius[-1]) / 2, np.zeros(_DEGREE - 1)])]
    where = (2 * bearing - start - end) / (end - start)
    series = np.linalg.lstsq(chebyshev.chebvander(where, _DEGREE), radius)[0]
    if np.abs(chebyshev.chebval(where, series) - radius).max() < _ACCURACY or depth == 6:
        return [(start, end, series)]
    middle = (first + last) / 2
    return _fit(arc, middle, last, depth + 1) + _fit(arc, first, middle, depth + 1)


def _widened(stretches: list[Polar]) -> list[Polar]:
    """The stretches with each that runs along a ray given room at the cost of its neighbours, and specks dropped."""
    kept = [s for s in stretches if s[1] - s[0] >= _NARROWEST or abs(s[2][1]) > 100 * _ACCURACY]
    for i, (start, end, _) in enumerate(kept):
        if end - start < _NARROWEST and 0 < i < len(kept) - 1:
            (first, _, before), (_, last, after) = kept[i - 1], kept[i + 1]
            low, high = start - _NARROWEST / 2, start + _NARROWEST / 2
            before = Chebyshev(before, [first, start]).convert([first, low]).coef
            after = Chebyshev(after, [end, last]).convert([high, last]).coef
            near, far = chebyshev.chebval(1, before), chebyshev.chebval(-1, after)
            line = np.array([near + far, far - near]) / 2
            spans = (first, low, before), (low, high, line), (high, last, after)
            kept[i - 1 : i + 2] = [(a, b, np.pad(c, (0, _DEGREE + 1 - len(c)))) for a, b, c in spans]
    return kept


@cache
def bracket_rims(bracket: Bracket) -> tuple[Rim, ...]:
    """Where the brackets collide, as far as the gimbal lock."""
    arcs = bracket.arcs()
    t = np.linspace(0, 1, _ARC_SAMPLES)
    if len(arcs) == 2 and np.ptp(arcs[0](t)[1]) < _STRAIGHT and np.ptp(arcs[1](t)[0]) < _STRAIGHT:
        return universal_rims(float(arcs[1](t)[0, 0]), float(arcs[0](t)[1, 0]))
    stretches = [stretch for arc in reversed(arcs) for stretch in _fit(arc, 0, 1)]
    rim = OutlineRim(_widened(stretches))
    if max(arc(t)[1].max() for arc in arcs) < GIMBAL_LOCK:
        return (rim,)
    return (rim, *universal_rims(np.pi, GIMBAL_LOCK))
