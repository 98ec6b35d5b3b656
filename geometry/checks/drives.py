"""What one step of the actuators does to the platform."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..basics.arrays import BLOCK, Array, cross
from ..basics.errors import InputError
from ..legs.leg import turned
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.limit import Configurations
from ..model.machine import Machine, configurations
from .pose_range import Offsets

_MOST_TOGETHER = 10
"""Legs, up to which every way of stepping together is tried. Each one more doubles the work."""
_MOST_MOVES = 500_000
"""Poses times ways of stepping, at once, which bounds the memory."""


class Peaks(NamedTuple):
    """The greatest of some figures over many poses."""

    values: Array
    """NaN where no pose gives one."""
    poses: Array
    """Where each is, counted from 0."""


def _peaks(values: Array) -> Peaks:
    """Of each column's size."""
    poses = np.where(np.isnan(values), -1, np.abs(values)).argmax(0)
    return Peaks(np.abs(values[poses, np.arange(values.shape[1])]), poses)


class StepMoves(NamedTuple):
    """The platform's greatest shift (mm) and turn (rad), as the two values of each `Peaks`; inf at a singularity."""

    one: Peaks
    """For a step of one actuator."""
    legs: Array
    """Which that is for each of the two, counted from 1."""
    together: Peaks | None
    """For a step of every actuator, each in its worst direction; None for a machine of very many legs."""


def _step_sizes(machine: Machine, at: Configurations, ways: Array) -> Array:
    """`(2, ways, n)`: the shift of the origin and the turn, for each row of steps."""
    statics = statics_of(machine, at)
    moves = ways @ (statics.moves * statics.rates)
    shifts, spins = moves[:3], np.zeros_like(moves[:3])
    if len(moves) == 6:
        spins = moves[3:] / statics.radius
        shifts = shifts - cross(spins, turned(at.turn, statics.middle[:, None])[:, None])
    sizes = np.sqrt([np.einsum("iwn,iwn->wn", own, own) for own in (shifts, spins)])
    sizes[: len(moves) // 3, :, statics.conditioning < SINGULAR] = np.inf
    return sizes


def _ways(machine: Machine, steps: Array) -> Array:
    """Rows of steps: each actuator alone, then all together in every combination of directions."""
    count = len(machine.legs)
    if not is_held(machine):
        raise InputError(
            f"'{machine.name}' has {count} actuators for {machine.freedoms.count} freedoms, so a step does not fix "
            "the move"
        )
    signs = [(1, *rest) for rest in product((1, -1), repeat=count - 1)] if count <= _MOST_TOGETHER else []
    return np.array([*np.eye(count), *signs]) * steps


def step_moves(machine: Machine, points: Array, turns: Array, steps: Array) -> StepMoves:
    """To first order, for `steps` `(legs,)` in mm or rad, at one or more poses as `poses_of` gives them.

    With spare legs it is the best fit. Raises `InputError` if there are fewer legs than freedoms.
    """
    count, ways = len(machine.legs), _ways(machine, steps)
    one, together, legs = np.zeros((3, len(points), 2))
    size = min(BLOCK, _MOST_MOVES // len(ways))
    for start in range(0, len(points), size):
        block = slice(start, start + size)
        at = configurations(machine, points[block], turns if len(turns) == 1 else turns[block])
        sizes = _step_sizes(machine, at, ways)
        one[block], legs[block] = sizes[:, :count].max(1).T, sizes[:, :count].argmax(1).T + 1
        together[block] = sizes[:, count:].max(1, initial=0).T
    worst = _peaks(one)
    return StepMoves(worst, legs[worst.poses, [0, 1]].astype(int), _peaks(together) if len(ways) > count else None)


def worst_for_steps(offsets: Offsets, steps: Array) -> Array:
    """The columns of a range at which `step_moves` has its peaks. It must be in reach and hold no singularity."""
    ways, count = _ways(offsets.machine, steps), len(steps)

    def figures(at: Configurations) -> Array:
        sizes = _step_sizes(offsets.machine, at, ways)
        return np.vstack([*sizes[:, :count], sizes[:, count:].max(1, initial=0)])

    return offsets.greatest(figures)[1]
