"""Speeds and accelerations from rows that may be rounded, noisy or unevenly timed.

They are divided differences of moving averages. Each is then a weighted mean of the true one over a few rows, with no
negative weight, so only noise can make it overshoot. The averages are made just wide enough to quell that.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import comb, sqrt

import numpy as np

from ..basics.arrays import TINY, Array

QUIET = 0.01
"""Of the peak acceleration: noise that can add no more than this is left alone."""
_ORDERS = (3, 8)
"""Of the differences that show the noise. The first is blind to a motion of parabolas, and the second to a smooth one
of ten rows a period. Noise shows in both."""
_WINDOW, _MOST_WINDOWS = 64, 512
"""Noise is the median in a window of so many rows, which a few true corners do not move, and the worst one counts."""
_MEDIAN = 0.6745
"""The median size of normal noise, in standard deviations."""
_PEAK = 3.0
"""Standard deviations that the noise reaches, by that estimate, which is itself on the high side."""
_LEAST_STEPS = 3
"""Lone steps of one size, from which on they are a last digit, and no true jump."""
_SAME = 1e-3
"""Relative: steps are of one size, but for the floats' own rounding."""
_FLOAT = 1e-12
"""Of the largest value: a smaller step is the floats' own."""
_LIKELY = 0.5
"""Of the most that noise adds anywhere: what it adds to a peak, which few rows are near."""
_STEADIER = 0.5
"""Even times are taken only if they leave no more than this share of the noise."""
_WIDEST = 1 / 4
"""Of the rows: the most that one acceleration is a mean over."""


def _deviations(times: Array, values: Array, order: int) -> Array:
    """`(channels,)`: the noise that differences of one order show."""
    size = min(_WINDOW + order, len(times))
    starts = np.unique(np.linspace(0, len(times) - size, min(2 * len(times) // size, _MOST_WINDOWS)).astype(int))
    rows = starts[:, None] + np.arange(size)
    # A divided difference's coefficients alternate in sign, so that of an alternating row is the sum of their sizes.
    own, table = times[rows], np.concatenate([values[:, rows], np.broadcast_to((-1.0) ** rows, (1, *rows.shape))])
    for k in range(1, order + 1):
        table = np.diff(table) / ((own[:, k:] - own[:, :-k]) / (own[:, -1:] - own[:, :1]))
    return np.median(np.abs(table[:-1] / table[-1]), axis=2).max(1) * 2**order / sqrt(comb(2 * order, order)) / _MEDIAN


def _last_digit(values: Array) -> float:
    """The step to which a row is rounded, where it is too steady for that to show as noise in most rows; else 0."""
    bends = np.diff(values, 2)
    sizes = np.abs(bends[1:-2])
    rest = np.abs(bends[:-3]) + np.abs(bends[1:-2] + bends[2:-1]) + np.abs(bends[3:])
    steps = sizes[(rest < _SAME * sizes) & (sizes > _FLOAT * np.abs(values).max())]
    return float(steps.max()) if len(steps) >= _LEAST_STEPS and np.ptp(steps) < _SAME * steps.max() else 0.0


def noise_of(times: Array, values: Array) -> Array:
    """`(channels,)`: the standard deviation of the noise in values `(channels, n)`; 0 if there are too few to tell."""
    if len(times) < 2 * max(_ORDERS):
        return np.zeros(len(values))
    seen = np.min([_deviations(times, values, order) for order in _ORDERS], axis=0)
    return np.maximum(seen, [_last_digit(row) / sqrt(12) for row in values])


@dataclass(frozen=True, eq=False)
class Averages:
    """Means of every `block` rows in a row, to be differenced `stride` rows apart."""

    times: Array
    values: Array
    """`(channels, m)`."""
    spreads: Array
    """The variance of each block's times."""
    block: int = 1
    stride: int = 1

    @staticmethod
    def of(times: Array, values: Array) -> Averages:
        """The rows themselves."""
        return Averages(times - times[0], values, np.zeros(len(times)))

    def wider(self) -> Averages:
        """The next of (1, 1), (1, 2), (2, 2), (2, 3), (4, 4), (4, 6) and so on."""
        if (k := self.block) == self.stride:
            return replace(self, stride=(3 * k + 1) // 2)
        times, values, spreads = ((own[..., k:] + own[..., :-k]) / 2 for own in (self.times, self.values, self.spreads))
        return Averages(times, values, spreads + (self.times[k:] - self.times[:-k]) ** 2 / 4, 2 * k, 2 * k)

    def like(self, other: Averages) -> Averages:
        """As wide as another."""
        return self if (self.block, self.stride) == (other.block, other.stride) else self.wider().like(other)

    @property
    def rows(self) -> int:
        """That one acceleration is a mean over."""
        return 2 * self.stride + self.block

    @property
    def variance(self) -> float:
        """Of an acceleration's weights, in rows squared. Its error is in proportion."""
        return self.stride**2 / 6 + (self.block**2 - 1) / 12

    def _across(self, values: Array) -> Array:
        return values[..., self.stride :] - values[..., : -self.stride]

    @cached_property
    def spans(self) -> Array:
        return self._across(self.times)

    @cached_property
    def speeds(self) -> Array:
        """`(channels, m - stride)`."""
        return self._across(self.values) / self.spans

    @cached_property
    def _unit(self) -> Array:
        """The change of the `speeds` under an acceleration of 1."""
        return (
            self.spans[self.stride :]
            + self.spans[: -self.stride]
            + self._across(self._across(self.spreads) / self.spans)
        ) / 2

    @cached_property
    def accelerations(self) -> Array:
        """`(channels, m - 2 stride)`."""
        return self._across(self.speeds) / self._unit

    @cached_property
    def peak(self) -> float:
        """Of the accelerations, as vectors."""
        return sqrt(np.einsum("cn,cn->n", self.accelerations, self.accelerations).max(initial=0))

    @cached_property
    def gain(self) -> float:
        """The most that noise of a unit standard deviation adds to an acceleration."""
        first, second = 1 / self.spans[: -self.stride], 1 / self.spans[self.stride :]
        squares = (first**2 + (first + second) ** 2 + second**2) / self._unit**2
        return _PEAK * sqrt(squares.max(initial=0) / self.block)

    def row_of(self, order: int) -> int:
        """The row at the middle of the first speed (order 1) or acceleration (order 2), or just before it."""
        return (self.block - 1 + order * self.stride) // 2

    def at(self, times: Array, order: int) -> Array:
        """`(channels, n)`: the speeds or accelerations at the rows' own `times`. At the ends, the nearest."""
        s, own = self.stride, self.speeds if order == 1 else self.accelerations
        if not own.shape[1]:
            return np.zeros((len(own), len(times)))
        middles = self.times[:-s] + self.spans / 2 if order == 1 else self.times[s:-s]
        if order == 2 and self.block == s == 1:
            return np.pad(own, ((0, 0), (1, 1)), mode="edge")
        return np.array([np.interp(times - times[0], middles, row) for row in own])


@dataclass(frozen=True)
class Smoothed:
    """What `smoothed` gives. Shares are of the peak acceleration."""

    averages: Averages
    times: Array
    """Of the rows: as given, or evened out."""
    noise: Array
    """`(channels,)`: standard deviations."""
    excess: float
    """The share that may still be noise."""
    shortfall: float
    """The share by which the true peak may be higher, since each is a mean; inf if the rows are too few to tell."""


def _clock(times: Array, values: Array, noise: Array) -> tuple[Array, Array]:
    """The times to go by, and the noise by them. Rows that are far smoother if taken as evenly timed were so: only
    their stamps are rounded or late."""
    rows = np.arange(len(times)) - (len(times) - 1) / 2
    step = rows @ (times - times[0]) / (rows @ rows)
    even = (times - times[0]).mean() + step * rows
    if np.abs(times - times[0] - even).max() < step:
        steady = noise_of(even, values)
        if np.linalg.norm(steady) < _STEADIER * np.linalg.norm(noise):
            return even + times[0], steady
    return times, noise


def smoothed(times: Array, values: Array) -> Smoothed:
    """The narrowest averages of values `(channels, n)`, all in one unit, whose noise is `QUIET`; or narrower ones, if
    widening would take more from the true peak than from the noise."""
    clock, noise, chosen = times, noise_of(times, values), Averages.of(times, values)
    # A steady motion has no acceleration to measure the noise by. It takes that which would stop it within its time.
    least = max(float(np.abs(chosen.speeds).max()) / (times[-1] - times[0]), TINY)
    if np.linalg.norm(noise) * chosen.gain > QUIET * max(chosen.peak, least):
        clock, noise = _clock(times, values, noise)
        chosen = chosen if clock is times else Averages.of(clock, values)
    size, most = float(np.linalg.norm(noise)), max(_WIDEST * len(times), min(len(times) - 1, 5))

    def blur(own: Averages, wider: Averages, share: float = _LIKELY) -> float:
        """What a unit of `variance` takes from the peak, beyond this share of the noise: Richardson's estimate."""
        return max(own.peak - wider.peak - share * size * own.gain, 0) / (wider.variance - own.variance)

    wider = chosen.wider()
    while size * chosen.gain > QUIET * max(chosen.peak, least) and (beyond := wider.wider()).rows <= most:
        lost = max(blur(chosen, wider, 1), blur(wider, beyond)) * (wider.variance - chosen.variance)
        if lost > _LIKELY * size * (chosen.gain - wider.gain):
            break
        chosen, wider = wider, beyond
    peak = max(chosen.peak, least)
    shortfall = blur(chosen, wider) * chosen.variance / peak if wider.rows <= most else np.inf
    return Smoothed(chosen, clock, noise, min(_LIKELY * size * chosen.gain / peak, 1), shortfall)
