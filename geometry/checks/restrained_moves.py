"""Moves of a restrained platform: its own coordinates change steadily, and the others follow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, wrap
from ..model.limit import Configurations
from ..model.machine import Machine
from ..model.restrained import Restrained
from ..model.rotations import angles_of, rpy_turns
from .screening import Moves


@dataclass(frozen=True, eq=False)
class _Steady:
    """Straight lines in x, y, z, roll, pitch and yaw. All are columns `(6, n)`."""

    starts: Array
    changes: Array
    strays: tuple[Array, Array]
    """By how much the first and the last poses differ from those that keep the restraints. A move strays with them."""
    distances: Array
    angles: Array

    @property
    def straight(self) -> Array:
        return np.zeros(len(self.angles), bool)

    def at(self, machine: Machine, move: Array, t: Array) -> Configurations:
        poses = machine.freedoms.completed(self.starts[:, move] + self.changes[:, move] * t)
        poses += self.strays[0][:, move] * (1 - t) + self.strays[1][:, move] * t
        return Configurations(machine.legs, poses[:3], rpy_turns(poses[3:])[0])


def _sweeps(own: Restrained, distances: Array, angles: Array) -> tuple[Array, Array]:
    """How far the origin goes and the platform turns, given how far the own coordinates do.

    What follows is taken to move no farther than they do, with a turn counted as its arc.
    """
    if own.stays_level:
        return distances, angles
    return 2 * distances + own.size * angles, 2 * angles + distances / own.size


def _difference(poses: Array, others: Array) -> Array:
    return np.vstack([poses[:3] - others[:3], wrap(poses[3:] - others[3:])])


def columns_of(points: Array, turns: Array) -> Array:
    """`(6, n)`, for the arrays that `poses_of` gives."""
    return np.vstack([points.T, np.broadcast_to(angles_of(turns.transpose(1, 2, 0)), points.T.shape)])


def moves_from(own: Restrained, start: Array, changes: Array) -> Moves:
    """From one whole pose `(6, 1)`, by each column of `changes` to its own coordinates."""
    starts = np.repeat(start, changes.shape[1], axis=1)
    stray = _difference(starts, own.completed(start))
    sweeps = _sweeps(own, np.linalg.norm(changes[:3], axis=0), np.abs(changes[3:]).sum(0))
    return _Steady(starts, changes, (stray, stray), *sweeps)


def moves_through(own: Restrained, poses: Array) -> Moves:
    """Between the columns of whole `poses`, with each angle going the shorter way."""
    strays, changes = _difference(poses, own.completed(poses)), _difference(poses[:, 1:], poses[:, :-1])
    sweeps = _sweeps(own, np.linalg.norm(changes[:3], axis=0), np.abs(changes[3:]).sum(0))
    return _Steady(poses[:, :-1], changes, (strays[:, :-1], strays[:, 1:]), *sweeps)


class FollowedMoves:
    """A program's moves, of which only the platform's own coordinates count."""

    def __init__(self, own: Restrained, moves: Moves) -> None:
        self.moves, self.straight = moves, moves.straight & own.stays_level
        self.distances, self.angles = _sweeps(own, moves.distances, moves.angles)

    def at(self, machine: Machine, move: Array, t: Array) -> Configurations:
        at = self.moves.at(machine, move, t)
        poses = machine.freedoms.completed(columns_of(at.positions.T, at.turn.reshape(3, 3, -1).transpose(2, 0, 1)))
        return Configurations(machine.legs, poses[:3], rpy_turns(poses[3:])[0])
