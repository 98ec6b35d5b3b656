"""The orientation of a range that comes nearest to reaching some points."""

import numpy as np

from ..basics.arrays import Array
from ..model.limit import Configurations
from ..model.machine import Machine
from ..model.turn_ranges import Angles, TurnRange
from .worst import level_of

_RADII, _TRIALS = np.geomspace(1, 1e-3, 12), 60
"""Of the grid's step: the scatter of random trials about the best so far, in each round; and how many there are. The
least of several margins has ridges, on which a search along the axes would stall."""


def _best_in(machine: Machine, angles: Angles, points: Array) -> tuple[float, Array]:
    random, every = np.random.default_rng(0), np.arange(points.shape[1])

    def best_of(trials: Array) -> tuple[Array, Array]:
        """For places `(d, m, n)`: the greatest least margin at each point, and where that is."""
        turns = angles.turns(trials.reshape(len(trials), -1))
        at = Configurations(machine.legs, np.tile(points, trials.shape[1]), turns)
        least = np.min([level_of(limit, at) for limit in machine.limits], axis=0).reshape(-1, len(every))
        return least.max(0), trials[:, least.argmax(0), every]

    levels, places = best_of(np.repeat(angles.grid[..., None], len(every), axis=2))
    for radius in _RADII:
        scatter = radius * angles.steps[:, None, None] * random.normal(size=(len(places), _TRIALS, len(every)))
        scatter[:, 0] = 0
        levels, places = best_of(np.clip(places[:, None] + scatter, angles.low[..., None], angles.high[..., None]))
    return float(levels.max()), angles.turns(places)[..., levels.argmax()]


def best_turn(machine: Machine, turn_range: TurnRange, points: Array) -> Array:
    """The rotation at which the least margin at any one of the columns is greatest."""
    return max((_best_in(machine, angles, points) for angles in turn_range.parts), key=lambda best: best[0])[1]
