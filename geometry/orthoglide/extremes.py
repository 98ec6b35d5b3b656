"""The worst transmission factors over a cube or a range of the sliders, by search. The rod's length is 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..basics.arrays import Array
from .kinematics import factors_at, factors_of_sliders, flatness, leads

_SIDE = 9
"""Grid points along each axis. Odd, so that the middles of edges and faces are among them."""
_STARTS = 4
"""Dips that are followed for each row, the lowest first."""
_GRID = np.mgrid[:_SIDE, :_SIDE, :_SIDE].reshape(3, -1).T
_STEPS = np.mgrid[-1:2, -1:2, -1:2].reshape(3, -1).T
_NEIGHBOURS = np.clip(_GRID[:, None] + _STEPS, 0, _SIDE - 1) @ np.array([_SIDE**2, _SIDE, 1])
_DIGITS = 11
"""Decimals to which mirror images agree."""
_MOST_ROUNDS = 200
"""Ten failures shrink a step to `_LAST_STEP`; the rest are for moves."""
_LAST_STEP = 2e-6
"""Of the cube's side. At a smooth minimum the value is then off by about its square."""
_GAIN = 1e-13
"""A smaller gain is rounding, and would keep the search wandering over a level stretch."""


def least(function: Callable[[Array], Array]) -> Array:
    """The minimum over the unit cube of each row of `function`, which maps points `(n, 3)` to values `(k, n)`.

    A pattern search starts from the lowest dips of a grid. NaN marks a point that does not count.
    """

    def finite(points: Array) -> Array:
        values = function(points)
        return np.where(np.isnan(values), np.inf, values)

    grid = finite(_GRID / (_SIDE - 1))
    starts = []
    for row, values in enumerate(grid):
        dips = np.flatnonzero(values <= values[_NEIGHBOURS].min(1))
        # Mirror images have one value, and are followed once.
        starts += [(row, dip) for dip in dips[np.unique(values[dips].round(_DIGITS), return_index=True)[1][:_STARTS]]]
    rows, dips = np.array(starts).T
    places, best, steps = _GRID[dips] / (_SIDE - 1), grid[rows, dips], np.full(len(rows), 0.5 / (_SIDE - 1))
    for _ in range(_MOST_ROUNDS):
        live = np.flatnonzero(steps > _LAST_STEP)
        if not len(live):
            break
        trials = np.clip(places[live, None] + steps[live, None, None] * _STEPS, 0, 1)
        values = finite(trials.reshape(-1, 3)).reshape(len(grid), len(live), -1)[rows[live], np.arange(len(live))]
        better = values.min(1) < best[live] - _GAIN
        places[live[better]] = trials[better, values[better].argmin(1)]
        best[live[better]] = values[better].min(1)
        steps[live[~better]] /= 3
    return np.array([best[rows == row].min() for row in range(len(grid))])


class Space(Protocol):
    """A set of configurations."""

    def factors(self, shares: Array) -> Array:
        """The rising factors `(n, 3)` at points of the unit cube, which maps onto the set."""
        ...


@dataclass(frozen=True)
class Cube:
    """Commanded positions from `low` to `high` on each axis. Each slider is really further out by its `offsets`."""

    low: float
    high: float
    offsets: tuple[float, ...] = (0.0, 0.0, 0.0)

    def sliders(self, shares: Array) -> Array:
        points = self.low + (self.high - self.low) * shares
        return points + leads(points) + self.offsets

    def factors(self, shares: Array) -> Array:
        if any(self.offsets):
            return factors_of_sliders(self.sliders(shares))
        return factors_at(self.low + (self.high - self.low) * shares)

    def is_singular(self) -> bool:
        """Whether the sliders reach the flat singularity, or zero."""
        if least(lambda shares: self.sliders(shares).T).min() <= 0:
            return True
        return bool(least(lambda shares: 1 - flatness(self.sliders(shares))[None])[0] <= 0)


@dataclass(frozen=True)
class JointSpace:
    """Sliders from `low` to `high`, on the working assembly, with bounds on their `total` or their `flatness`."""

    low: float
    high: float
    total: float | None = None
    flatness: float | None = None

    def ceiling(self, pairs: Array) -> Array:
        """The greatest value of the third slider, given the other two `(n, 2)`."""
        top = np.full(len(pairs), self.high)
        if self.total is not None:
            top = np.minimum(top, self.total - pairs.sum(1))
        if self.flatness is not None:
            # (a + u) (b + 1 / u) = flatness has one positive root u, the slider's square.
            a, b = (pairs**2).sum(1) - 4, (pairs**-2.0).sum(1)
            middle = a * b + 1 - self.flatness
            top = np.minimum(top, np.sqrt((np.sqrt(middle * middle - 4 * a * b) - middle) / (2 * b)))
        return top

    def sliders(self, shares: Array) -> Array:
        """Spaced geometrically, since the factors change fastest where a slider is near zero."""
        pairs = self.low * (self.high / self.low) ** shares[:, :2]
        top = self.ceiling(pairs)
        third = self.low * (np.where(top >= self.low, top, np.nan) / self.low) ** shares[:, 2]
        return np.column_stack([pairs, third])

    def factors(self, shares: Array) -> Array:
        return factors_of_sliders(self.sliders(shares))

    def is_singular(self) -> bool:
        return bool(least(lambda shares: 1 - flatness(self.sliders(shares))[None])[0] <= 0)


def factor_range(space: Space) -> tuple[float, float]:
    """The least and the greatest factor in a space that holds no singularity."""
    low, high = least(lambda shares: (space.factors(shares)[:, ::2] ** [1, -1]).T)
    return float(low), float(1 / high)


def worst_indices(space: Space) -> tuple[float, float]:
    """The greatest condition number and the least manipulability in a space that holds no singularity."""

    def indices(shares: Array) -> Array:
        factors = space.factors(shares)
        return np.stack([factors[:, 0] / factors[:, 2], 1 / factors.prod(1)])

    inverse_condition, manipulability = least(indices)
    return float(1 / inverse_condition), float(manipulability)
