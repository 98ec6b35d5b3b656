"""Many local searches at once, each for the least of its own margin within one cube."""

from collections.abc import Callable

import numpy as np

from ..basics.arrays import TINY, Array

_PROBE = 1e-5
"""Of the cube's half side: the step of the differences. Rounding spoils the curvature from a tenth of it down."""
_LENGTHS = 0.25 ** np.arange(7)
"""The shares of a step that are tried. The least finds a dip of a four-thousandth of the cube."""
_MOST_ROUNDS = 40
"""A margin that falls to a corner takes 2, and one with a winding valley some 20."""
_HOPELESS = 1e-4
"""A search ends when a round gains less than this share of its margin's size: it would not reach zero in time."""


def descend(margins: Callable[[Array], Array], rows: Array, starts: Array, half: float) -> tuple[Array, Array]:
    """From each column of `starts`, downhill on that one of `margins` which `rows` gives, with no coordinate beyond
    plus or minus `half`. Returns the points, and their margins."""
    size, probe = len(starts), _PROBE * half
    points, earlier, going = starts.copy(), starts.copy(), np.arange(starts.shape[1])
    star = probe * np.hstack([np.eye(size), -np.eye(size)])[..., None]

    def own(trials: Array) -> Array:
        """`(tries, going)`, for trials `(size, tries, going)`."""
        wanted = np.tile(rows[going], trials.shape[1])
        return margins(trials.reshape(size, -1))[wanted, np.arange(len(wanted))].reshape(trials.shape[1:])

    values = own(points[:, None])[0]
    for _ in range(_MOST_ROUNDS):
        here, level = points[:, going], values[going]
        ahead, behind = np.split(own(here[:, None] + star), 2)
        slope, bend = (ahead - behind) / (2 * probe), (ahead + behind - 2 * level) / probe**2
        slope[(np.abs(here) >= half) & (slope * here < 0)] = 0
        # Newton's step on each axis alone, which runs to the wall where the margin is not convex; the steepest way;
        # and onward along the last two steps, which is the floor of a valley that they zigzag in.
        newton = -slope / np.maximum(np.maximum(bend, np.abs(slope) / (2 * half)), TINY)
        steepest = -2 * half * slope / np.maximum(np.abs(slope).max(0), TINY)
        onward = 16 * (here - earlier[:, going])
        steps = np.concatenate([way[:, None] * _LENGTHS[:, None] for way in (newton, steepest, onward)], axis=1)
        trials = np.clip(here[:, None] + steps, -half, half)
        found = own(trials)
        best, each = found.argmin(0), np.arange(len(going))
        gain = level - found[best, each]
        earlier[:, going] = (earlier[:, going] + here) / 2
        better = going[gain > 0]
        points[:, better], values[better] = trials[:, best, each][:, gain > 0], found[best, each][gain > 0]
        going = going[gain > _HOPELESS * np.abs(level)]
        if not len(going):
            break
    return points, values
