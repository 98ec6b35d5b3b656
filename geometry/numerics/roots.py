"""The one bracketing root finder. It needs only a yes or a no, so it also finds where a verdict changes."""

from collections.abc import Callable

import numpy as np

from ..basics.arrays import Array


def bisected(holds: Callable[[Array], Array], good: Array, bad: Array, *, halvings: int) -> tuple[Array, Array]:
    """The brackets, narrowed all at once. `holds` is true at each of `good`, and false at each of `bad`."""
    for _ in range(halvings if np.size(good) else 0):
        middle = (good + bad) / 2
        true = holds(middle)
        good, bad = np.where(true, middle, good), np.where(true, bad, middle)
    return good, bad


def last_true(holds: Callable[[float], bool], good: float, bad: float, *, halvings: int = 50) -> float:
    """For one bracket: the value nearest to `bad` at which `holds` was seen to be true."""
    ends = bisected(lambda value: np.array(holds(float(value))), np.array(good), np.array(bad), halvings=halvings)
    return float(ends[0])
