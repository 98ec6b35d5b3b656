"""What poses ask of the actuators: their speeds and accelerations, and what one step of theirs does."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..basics.arrays import BLOCK, Array, cross, wrap
from ..basics.errors import InputError
from ..legs.leg import turned
from ..limits.statics import SINGULAR, freedoms, is_held, statics_of
from ..model.machine import Machine, configurations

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


def _peaks(values: Array, first: int = 0) -> Peaks:
    """Of each column's size."""
    if not len(values):
        return Peaks(np.full(values.shape[1], np.nan), np.zeros(values.shape[1], int))
    poses = np.where(np.isnan(values), -1, np.abs(values)).argmax(0)
    return Peaks(np.abs(values[poses, np.arange(values.shape[1])]), poses + first)


def greatest_rates(machine: Machine, actuators: Array, times: Array) -> tuple[Peaks, Peaks]:
    """Each actuator's greatest speed, from a pose to the next, and acceleration, at a pose between two others.

    `actuators` is `(n, legs)`, in mm or rad, and `times` are rising seconds. They are divided differences, so any
    smooth motion through the poses is at least as fast. A crank with no stops goes the shorter way.
    """
    runs, spans = np.diff(actuators, axis=0), np.diff(times)[:, None]
    endless = [leg.cyclic for leg in machine.legs]
    runs[:, endless] = wrap(runs[:, endless])
    speeds = runs / spans
    return _peaks(speeds), _peaks(2 * np.diff(speeds, axis=0) / (spans[1:] + spans[:-1]), first=1)


class StepMoves(NamedTuple):
    """The platform's greatest shift (mm) and turn (rad), as the two values of each `Peaks`; inf at a singularity."""

    one: Peaks
    """For a step of one actuator."""
    legs: Array
    """Which that is for each of the two, counted from 1."""
    together: Peaks | None
    """For a step of every actuator, each in its worst direction; None for a machine of very many legs."""


def _step_sizes(machine: Machine, points: Array, turns: Array, ways: Array) -> Array:
    """`(2, ways, n)`: the shift of the origin and the turn, for each row of steps."""
    at = configurations(machine, points, turns)
    statics = statics_of(machine, at)
    moves = ways @ (statics.moves * np.array([state.leg.rate(state) for state in at.states]))
    shifts, spins = moves[:3], np.zeros_like(moves[:3])
    if len(moves) == 6:
        spins = moves[3:] / statics.radius
        shifts = shifts - cross(spins, turned(at.turn, statics.middle[:, None])[:, None])
    sizes = np.sqrt([np.einsum("iwn,iwn->wn", own, own) for own in (shifts, spins)])
    sizes[: len(moves) // 3, :, statics.conditioning < SINGULAR] = np.inf
    return sizes


def step_moves(machine: Machine, points: Array, turns: Array, steps: Array) -> StepMoves:
    """To first order, for `steps` `(legs,)` in mm or rad, at one or more poses as `poses_of` gives them.

    With spare legs it is the best fit. Raises `InputError` if there are fewer legs than freedoms.
    """
    count = len(machine.legs)
    if not is_held(machine):
        raise InputError(
            f"'{machine.name}' has {count} actuators for {freedoms(machine)} freedoms, so a step does not fix the move"
        )
    signs = [(1, *rest) for rest in product((1, -1), repeat=count - 1)] if count <= _MOST_TOGETHER else []
    ways = np.array([*np.eye(count), *signs]) * steps
    one, together, legs = np.zeros((3, len(points), 2))
    size = min(BLOCK, _MOST_MOVES // len(ways))
    for start in range(0, len(points), size):
        block = slice(start, start + size)
        sizes = _step_sizes(machine, points[block], turns if len(turns) == 1 else turns[block], ways)
        one[block], legs[block] = sizes[:, :count].max(1).T, sizes[:, :count].argmax(1).T + 1
        together[block] = sizes[:, count:].max(1, initial=0).T
    worst = _peaks(one)
    return StepMoves(worst, legs[worst.poses, [0, 1]].astype(int), _peaks(together) if signs else None)
