"""Sequential linear programming in a trust region, with a second-order correction, for a sum of maxima."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array

_PROBE = 1e-5
"""The step of the differences."""
_FIRST, _WIDEST, _NARROWEST = 0.25, 0.5, 1e-6
"""Half sides of the trust region."""
_POOR, _GOOD = 0.1, 0.6
"""Of the gain that was predicted: a step that gains less is taken back, and one that gains more widens the region."""
_HOPELESS = 5e-3
"""Of the penalty: a search whose next step would gain less is not going to be rid of it."""


class SumOfMaxima(NamedTuple):
    """`costs` times the point, plus for each group its price times the greatest of its rows, and of its floor."""

    rows: Callable[[Array], Array | None]
    """Smooth functions of a point; None where it has no value."""
    groups: Array
    """Of each row."""
    prices: Array
    floors: Array
    costs: Array

    def maxima(self, rows: Array) -> Array:
        return np.array([rows[self.groups == k].max(initial=floor) for k, floor in enumerate(self.floors)])

    def penalty(self, rows: Array) -> float:
        """What the groups that have a floor cost above it."""
        return float(self.prices @ np.where(np.isfinite(self.floors), self.maxima(rows) - self.floors, 0))

    def value(self, point: Array, rows: Array | None) -> float:
        return np.inf if rows is None else float(self.costs @ point + self.prices @ self.maxima(rows))


def _slopes(goal: SumOfMaxima, point: Array, rows: Array, high: Array) -> Array:
    slopes = np.zeros((len(rows), len(point)))
    for k, axis in enumerate(np.eye(len(point))):
        step = _PROBE if point[k] + _PROBE <= high[k] else -_PROBE
        if (moved := goal.rows(point + step * axis)) is not None:
            slopes[:, k] = (moved - rows) / step
    return slopes


def _step(goal: SumOfMaxima, rows: Array, slopes: Array, low: Array, high: Array) -> Array:
    """The best within these bounds, if the rows were linear."""
    from scipy.optimize import linprog

    sway = np.abs(slopes) @ np.maximum(-low, high)
    near = rows + sway >= goal.maxima(rows - sway)[goal.groups]
    found = linprog(
        np.r_[goal.costs, goal.prices],
        A_ub=np.hstack([slopes[near], -np.eye(len(goal.prices))[goal.groups[near]]]),
        b_ub=-rows[near],
        bounds=np.c_[np.r_[low, goal.floors], np.r_[high, np.full(len(goal.floors), np.inf)]],
        options={"presolve": False},
    )
    return found.x[: len(low)].clip(low, high) if found.success else 0 * low


def least(goal: SumOfMaxima, start: Array, low: Array, high: Array, *, steps: int, tolerance: float) -> Array:
    """A local minimum within bounds, for coordinates in which 1 is a large change.

    It ends after so many `steps`, or when the next would gain less than `tolerance`.
    """
    point, rows, radius = start, goal.rows(start), _FIRST
    for _ in range(steps if rows is not None else 0):
        assert rows is not None
        value, slopes = goal.value(point, rows), _slopes(goal, point, rows, high)
        while True:
            box = np.maximum(low - point, -radius), np.minimum(high - point, radius)
            step = _step(goal, rows, slopes, *box)
            predicted = value - goal.value(point + step, rows + slopes @ step)
            if predicted < tolerance + _HOPELESS * goal.penalty(rows) or radius < _NARROWEST:
                return point
            gain = value - goal.value(point + step, there := goal.rows(point + step))
            if there is not None and gain < _GOOD * predicted:  # The rows bend: solve again, with what they did.
                again = _step(goal, there - slopes @ step, slopes, *box)
                if (better := value - goal.value(point + again, other := goal.rows(point + again))) > gain:
                    step, there, gain = again, other, better
            if gain >= _POOR * predicted:
                break
            radius = np.abs(step).max() / 3
        point, rows = point + step, there
        radius = min(2 * radius, _WIDEST) if gain > _GOOD * predicted else radius
    return point
