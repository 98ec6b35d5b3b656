"""Following the platform from home, while all actuators run steadily from their values there to given ones.

The equations say that each rod spans the gap between its two joints. Unlike the inverse kinematics they stay smooth
where a leg is stretched out straight. Each round predicts along the tangent and corrects by one step of Newton's
method. It is taken back if the rods' lines have changed so much that a singularity could lie between.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, cross, dot
from ..legs.leg import State, turned
from ..limits.statics import SINGULAR, holding
from ..model.limit import Configurations
from ..model.machine import Machine
from ..model.rotations import matrices_of
from ..numerics.orthogonal import shortest_solution

_BLOCK = 2048
"""Poses advanced at once: few enough for their matrices to stay in the processor's cache."""
_MOST_CHANGE = 0.9
"""Of the rods' lines in one round, relative to themselves. Under 1, no blend of the old and the new is singular."""
_AIMED_CHANGE = 0.5
"""What the next round's length is chosen for: far enough under the most that few rounds are taken back."""
_MOST_BEND = 0.2
"""The change times the correction, over the move. Under 1/2, Kantorovich's theorem puts one solution nearby."""
_MOST_SWING = 0.5
"""Radians, of the platform or a rod or a crank in one round: over so little, the lines change about steadily."""
_SETTLED = 3e-6
"""Of the rod or the platform, times the conditioning: a correction this small leaves an error of about its square."""
_MENDINGS = 3
"""From the longest move, these leave a restraint missed by rounding alone."""
_MOST_ROUNDS = 400
"""Coming up to a singularity takes about 30, and a way that winds along one takes more."""


class Followed(NamedTuple):
    """Where each of n ways ended."""

    positions: Array
    """`(3, n)`: of the platform's origin."""
    quaternions: Array
    """`(4, n)`: x, y, z, w."""
    shares: Array
    """`(n,)`: of the way, from 0 to 1."""
    arrived: Array
    """`(n,)`. If not, a singularity stopped it."""


def closing(machine: Machine, positions: Array, turn: Array, actuators: Array) -> tuple[list[State], Array]:
    """Each leg with its actuator at these values `(legs, n)`, and by how much its rod is too short for the pose."""
    states, gaps = [], np.empty_like(actuators)
    for leg, q, gap in zip(machine.legs, actuators, gaps, strict=True):
        rod = leg.between_shafts(positions + turned(turn, leg.platform[:, None]) - leg.anchor(q), turn)
        span = np.sqrt(dot(rod, rod))
        gap[:] = span - leg.span(q)
        states.append(State(leg, turn, q=q, d=rod / np.maximum(span, TINY)))
    return states, gaps


def _size(vectors: Array) -> Array:
    return np.sqrt(np.einsum("in,in->n", vectors, vectors))


class _Ways:
    """The last good point of each way. Moves are as `Statics.moves` gives them."""

    def __init__(self, machine: Machine, start: Array, ends: Array) -> None:
        self.machine, self.start, self.runs = machine, start[:, None], ends - start[:, None]
        count, size = ends.shape[1], 3 if machine.freedoms.only_shifts else 6
        states, _ = closing(machine, machine.home[:, None], np.eye(3), self.start)
        home = holding(machine.freedoms, Configurations(machine.legs, machine.home[:, None], np.eye(3)), states)
        self.middle, self.radius = home.middle[:, None], home.radius
        self.length = min(float(np.min(leg.span(state.q))) for leg, state in zip(machine.legs, states, strict=True))
        self.settled = _SETTLED * (min(self.length, self.radius) if machine.freedoms.count == 6 else self.length)
        self.poses = np.repeat(np.r_[machine.home + home.middle, 0, 0, 0, 1][:, None], count, axis=1)
        """Of the joints' middle, with a quaternion."""
        self.lines = np.repeat(home.lines.astype(np.float32), count, axis=2)
        """They only measure the change, for which single precision is plenty, and quicker."""
        self.tangents = home.moves[..., 0] @ (self._rates(states) * self.runs)
        self.corrections = np.zeros((size, count))
        self.shares, self.strides = np.zeros(count), np.ones(count)
        self.conditioning = np.repeat(home.conditioning, count)
        turning = np.array([leg.unit == "rad" for leg in machine.legs])
        self.swings = np.abs(self.runs[turning]).max(0, initial=0)
        self.going, self.arrived = np.full(count, home.conditioning[0] >= SINGULAR), np.zeros(count, bool)

    @staticmethod
    def _rates(states: list[State]) -> Array:
        return np.array([state.leg.rate(state) for state in states])

    def moved(self, poses: Array, moves: Array) -> Array:
        if len(moves) == 3:
            return np.vstack([poses[:3] + moves, poses[3:]])
        half, vector, w = moves[3:] / (2 * self.radius), poses[3:6], poses[6]
        quaternions = np.vstack([vector + half * w + cross(half, vector), w - dot(half, vector)])
        return np.vstack([poses[:3] + moves[:3], quaternions / _size(quaternions)])

    def placed(self, poses: Array) -> Configurations:
        turn = matrices_of(poses[3:])
        return Configurations(self.machine.legs, poses[:3] - turned(turn, self.middle), turn)

    def restrained(self, poses: Array) -> Array:
        """A move along the restraints' tangent leaves them by its square. This brings it back, by Newton's method."""
        for _ in range(_MENDINGS if (own := self.machine.restrained) else 0):
            assert own
            misses, rows = own.equations(at := self.placed(poses))
            twists = -shortest_solution(rows, misses)
            shifts = own.size * twists[:3] + cross(twists[3:], turned(at.turn, self.middle))
            poses = self.moved(poses, np.vstack([shifts, self.radius * twists[3:]]))
        return poses

    def advance(self, which: Array) -> None:
        tangents, before, runs = self.tangents.take(which, 1), self.shares[which], self.runs.take(which, 1)
        swings = np.maximum(_size(tangents[:3]) / self.length, _size(tangents[3:]) / self.radius)
        longest = _MOST_SWING / np.maximum(np.maximum(swings, self.swings[which]), TINY)
        shares = np.minimum(before + np.minimum(self.strides[which], longest), 1)
        strides = shares - before
        moves = self.corrections.take(which, 1) + strides * tangents
        at = self.placed(poses := self.restrained(self.moved(self.poses.take(which, 1), moves)))
        states, gaps = closing(self.machine, at.positions, at.turn, self.start + shares * runs)
        statics = holding(self.machine.freedoms, at, states)
        corrections = -np.einsum("jin,in->jn", statics.moves, gaps)
        lines = statics.lines.astype(np.float32)
        relative = np.einsum("jin,kin->jkn", statics.inverse.astype(np.float32), lines - self.lines.take(which, -1))
        change, correction = np.sqrt(np.einsum("jkn,jkn->n", relative, relative), dtype=float), _size(corrections)
        settled = correction <= self.settled * statics.conditioning
        good = (change <= _MOST_CHANGE) & (settled | (change * correction <= _MOST_BEND * _size(moves)))
        self.strides[which] = strides * np.clip(_AIMED_CHANGE / np.maximum(change, TINY), 0.25, np.where(good, 3, 0.5))

        kept = which[good]
        self.poses[:, kept], self.lines[..., kept] = poses[:, good], lines[..., good]
        self.shares[kept], self.corrections[:, kept] = shares[good], corrections[:, good]
        self.tangents[:, kept] = ahead = np.einsum("jin,in->jn", statics.moves, self._rates(states) * runs)[:, good]
        # Toward a singularity the platform speeds up while its room shrinks, so the next round must be shorter still.
        slowing = _size(tangents)[good] / np.maximum(_size(ahead), TINY)
        self.strides[kept] *= np.clip(slowing * statics.conditioning[good] / self.conditioning[kept], 0.25, 1)
        self.conditioning[kept] = statics.conditioning[good]
        firm = statics.conditioning >= SINGULAR
        self.arrived[which] = arrived = good & firm & settled & (shares == 1)
        # Taking back a round that only corrected would bring the same round again.
        self.going[which] = np.where(good, firm & ~arrived, strides > 0)


def follow(machine: Machine, start: Array, ends: Array) -> Followed:
    """From the actuators' values at home, `(legs,)`, to each column of `ends`. The machine must be held."""
    ways = _Ways(machine, start, ends)
    for _ in range(_MOST_ROUNDS):
        going = np.flatnonzero(ways.going)
        if not len(going):
            break
        for first in range(0, len(going), _BLOCK):
            ways.advance(going[first : first + _BLOCK])
    poses = ways.restrained(ways.moved(ways.poses, ways.corrections))
    return Followed(poses[:3] - turned(matrices_of(poses[3:]), ways.middle), poses[3:], ways.shares, ways.arrived)
