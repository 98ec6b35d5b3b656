"""A quick first pass over a long path, which settles the moves that keep far from every limit.

A margin changes no faster than some slope, so each pose has a room: a length that can be moved from it in any way. A
piece of a move is clear if the rooms of its two ends cover it. If they do not, it is halved.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..basics.arrays import Array
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.limit import Configurations, Limit, fold_rows, margins_of
from ..model.machine import Machine

_SLOPE = 4.0
"""The most that a margin is taken to change for a millimetre moved. Away from a fold, slopes are 1 to 2."""
_HALVINGS = 6
"""A move that takes more is near a limit, where following it is as quick."""
_BLOCK = 8192
"""Poses solved at once: few enough to stay in the processor's cache."""
_BATCH = 32_768
"""Moves halved at once, which bounds the memory."""


class Moves(Protocol):
    """n moves, with places from 0 to 1 along each."""

    @property
    def distances(self) -> Any:
        """`(n,)`: how far the origin goes, at most."""

    @property
    def angles(self) -> Any:
        """`(n,)`: how far the platform turns, at most."""

    @property
    def straight(self) -> Any:
        """`(n,)`: whether every point of the platform goes along a line."""

    def at(self, machine: Machine, move: Array, t: Array) -> Configurations: ...


def _rooms(machine: Machine, limits: Sequence[Limit], moves: Moves, move: Array, t: Array) -> Array:
    """`(2, n)`, in mm and negative outside: for a move that is not straight, and for one that is."""
    length = min(leg.length for leg in machine.legs)
    flat, folds = np.array([limit.surface is not None for limit in limits], bool), list(fold_rows(limits).values())
    rooms = np.empty((2, len(move)))
    for start in range(0, len(move), _BLOCK):
        block = slice(start, start + _BLOCK)
        at = moves.at(machine, move[block], t[block])
        margins = margins_of(limits, at)
        least = margins[~flat].min(0, initial=length)
        if is_held(machine):
            least = np.minimum(least, np.nan_to_num(statics_of(machine, at).conditioning - SINGULAR) * length)
        # Toward a fold a leg moves like the square root of its depth, and so ever faster.
        depth = margins[folds].min(0, initial=length).clip(SINGULAR * length)
        room = least / (_SLOPE * np.sqrt(length / (_SLOPE * depth)).clip(1))
        # Planes and cylinders are convex, so a line between two points inside stays inside.
        bounds = margins[flat].min(0, initial=length)
        rooms[:, block] = np.minimum(room, bounds), np.where(bounds < 0, bounds, room)
    return rooms


def surely_clear(machine: Machine, limits: Sequence[Limit], moves: Moves, sweeps: Array) -> Array:
    """`(n,)`: True for moves that meet no limit and no singularity; False for those that must be followed.

    Each move starts where the one before ends. `sweeps` are how far any joint goes on each, in millimetres.
    """
    if not all(limit.gentle for limit in limits):
        return np.zeros(len(sweeps), bool)
    count, kind = len(sweeps), moves.straight.astype(int)
    ends = _rooms(machine, limits, moves, np.r_[np.arange(count), count - 1], np.r_[np.zeros(count), 1.0])
    clear = np.ones(count, bool)
    for first in range(0, count, _BATCH):
        move = np.arange(first, min(first + _BATCH, count))
        start, before, after = np.zeros(len(move)), ends[kind[move], move], ends[kind[move], move + 1]
        for halvings in range(_HALVINGS + 1):
            width, least = 0.5**halvings, np.minimum(before, after)
            covered = (least >= 0) & (before + after >= sweeps[move] * width)
            hopeless = ~covered & ((2 * least < sweeps[move] * 0.5**_HALVINGS) | (halvings == _HALVINGS))
            clear[move[hopeless]] = False
            open_ = ~covered & clear[move]
            move, start, before, after = move[open_], start[open_], before[open_], after[open_]
            if not len(move):
                break
            middle = _rooms(machine, limits, moves, move, start + width / 2)[kind[move], np.arange(len(move))]
            move, start = np.r_[move, move], np.r_[start, start + width / 2]
            before, after = np.r_[before, middle], np.r_[middle, after]
    return clear
