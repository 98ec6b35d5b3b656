"""A machine's poses as smooth coordinates, and all that limits them.

At a fold an actuator's value changes like the square root of the pose, and many extremes lie there. So a stance holds
those values too, tied to the pose by the rods' lengths. It is x, y, z, three angles, the number of a given orientation
or -1, and then the value of each leg that has a fold. All but that number are scaled to millimetres.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..basics.arrays import TINY, Array, cross, dot
from ..legs.leg import Leg, State, turned
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.limit import Configurations, fold_rows, margins_of
from ..model.machine import Machine, leg_states
from ..model.rotations import quaternions_of

ANGLES, GIVEN, VALUES = slice(3, 6), 6, 7
"""Places in a stance."""
_STEP, _TURN = 0.1, 0.2
"""Of the shortest leg, and in radians: the longest step, along which a margin is still close to a parabola."""
_LEAST_ARM = 0.3
"""Of the shortest leg: the least that a radian counts for."""
_OFF_FOLD = 2e-4
"""Radians that a rod keeps from its fold, so that the pose alone still tells on which branch it is."""
_REGULAR = 1e-13
"""Keeps a system solvable in which two legs say the same."""
_CLOSED = 1e-8
"""Of the shortest leg: how far a rod may be from its length."""
_CLOSING_ROUNDS = 4
"""Of Newton's method. The longest step takes three."""
_NUDGE = 1e-7
"""Radians, for differences."""


@dataclass(frozen=True, eq=False)
class Freedom:
    """What a motion leaves free. Its angles are a rotation vector, or in a `span` roll, pitch and yaw."""

    free: tuple[int, ...]
    """Among x, y, z and the three angles."""
    span: Array | None = None
    """`(6,)`: plus and minus these about home, in mm and radians."""
    tilt: float | None = None
    """The greatest, in radians."""
    turns: Array = field(default_factory=lambda: np.zeros((0, 3, 3)))
    """The given orientations."""


class _LiftedState(State):
    """A leg with a fold, at a given value: its rod points at the joint, and may be too long or too short for it."""

    def __init__(self, leg: Leg, turn: Array, q: Array, joint: Array) -> None:
        self.anchor = leg.anchor(q)
        rod = leg.between_shafts(joint - self.anchor, turn)
        needed = np.sqrt(dot(rod, rod)) + TINY
        super().__init__(leg, turn, q=q, d=rod / needed)
        self.shortfall = needed - leg.span(q)

    @property
    def rod_start(self) -> Array:
        return self.anchor + self.crosses[0]


class _Lifted(Configurations):
    """With the values of the legs that have a fold given, not solved for."""

    def __init__(self, machine: Machine, positions: Array, turn: Array, values: dict[int, Array]) -> None:
        super().__init__(machine.legs, positions, turn)
        self.values = values

    def lifted(self, leg: int) -> _LiftedState:
        own = self.legs[leg]
        return self.shared(
            ("lifted", leg), lambda: _LiftedState(own, self.turn, self.values[leg], self.placed(own.platform))
        )

    def state(self, leg: int) -> State:
        return self.lifted(leg) if leg in self.values else super().state(leg)


class Linkage:
    def __init__(self, machine: Machine, freedom: Freedom) -> None:
        self.machine, self.freedom = machine, freedom
        self.length = min(leg.length for leg in machine.legs)
        self.arm = max(*(float(np.linalg.norm(leg.platform)) for leg in machine.legs), _LEAST_ARM * self.length)
        self.folds = fold_rows(machine.limits)
        self.free = list(freedom.free)
        self.moving = self.free + [VALUES + k for k in range(len(self.folds))]
        """The places in a stance that a step changes."""
        self.turning = any(place >= ANGLES.start for place in self.free)
        step, legs = _STEP * self.length, [machine.legs[leg] for leg in self.folds]
        values = [min(step, _TURN * leg.lever) if leg.has_crank else step for leg in legs]
        self.longest = np.array([step] * 3 + [_TURN * self.arm] * 3 + [1] + values)
        """The most that one step changes each place."""

    def stances(self, poses: Array) -> Array:
        """For rows of a stance's places before its values."""
        plain = self.at(np.hstack([poses, np.zeros((len(poses), len(self.folds)))]))
        plain = Configurations(self.machine.legs, plain.positions, plain.turn)
        return np.column_stack([poses, *(plain.state(leg).q * plain.legs[leg].lever for leg in self.folds)])

    @property
    def home(self) -> Array:
        states = leg_states(self.machine, self.machine.home)
        values = [states[leg].q[0] * states[leg].leg.lever for leg in self.folds]
        return np.r_[self.machine.home, 0, 0, 0, -1, values][None]

    def _quaternions(self, stances: Array) -> Array:
        """Columns of x, y, z, w."""
        angles = stances[:, ANGLES] / self.arm
        if self.freedom.span is not None:
            return quaternions_of(angles).T
        half = np.sqrt(dot(angles.T, angles.T)) / 2 + TINY
        return np.vstack([angles.T * (np.sin(half) / half / 2), np.cos(half)])

    def _turn(self, stances: Array) -> Array:
        turns = self.freedom.turns
        if not self.turning and len(turns) < 2:
            return turns[0] if len(turns) else np.eye(3)
        quaternions = self._quaternions(stances)
        (x, y, z), w = 2 * quaternions[:3], quaternions[3]
        found = 2 * quaternions[:3, None] * quaternions[:3]
        found[[0, 1, 2], [0, 1, 2]] += 2 * w * w - 1
        for row, column, part in ((2, 1, x * w), (0, 2, y * w), (1, 0, z * w)):
            found[row, column] += part
            found[column, row] -= part
        if len(turns):
            given = np.flatnonzero(stances[:, GIVEN] >= 0)
            found[..., given] = turns[stances[given, GIVEN].astype(int)].transpose(1, 2, 0)
        return found

    def at(self, stances: Array) -> _Lifted:
        values = {leg: stances[:, VALUES + k] / self.machine.legs[leg].lever for k, leg in enumerate(self.folds)}
        return _Lifted(self.machine, np.ascontiguousarray(stances[:, :3].T), self._turn(stances), values)

    def margins(self, at: Configurations, stances: Array, before: Array | None = None) -> Array:
        """`(n, margins)`, roughly in mm. If the machine `is_held`, the last keeps it from a singularity.

        That one is negative if a singularity, or two, lies between here and where the `basis` was `before`.
        """
        rows, freedom = [margins_of(self.machine.limits, at)], self.freedom
        for leg, row in self.folds.items():
            rows[0][row] -= _OFF_FOLD * self.machine.legs[leg].length
        if freedom.span is not None:
            offsets = (stances[:, :6] - np.r_[self.machine.home, 0, 0, 0]).T[self.free]
            ends = (freedom.span * np.repeat([1, self.arm], 3))[self.free, None]
            rows += [ends - offsets, ends + offsets]
        if freedom.tilt is not None:
            rim = freedom.tilt * self.arm
            rows.append((rim**2 - (stances[:, ANGLES] ** 2).sum(1))[None] / (2 * rim))
        if is_held(self.machine):
            statics, side = statics_of(self.machine, at), 1
            if before is not None:  # A row that has flipped takes 2 from this sum.
                side = np.where(np.einsum("ijn,ijn->n", statics.basis, before) > len(before) - 1, 1, -1)
            rows.append(self.length * (side * statics.conditioning - SINGULAR)[None])
        return np.vstack(rows).T

    def basis(self, at: Configurations) -> Array:
        """As `Statics.basis`, with no rows if the machine has too few legs for one."""
        return statics_of(self.machine, at).basis if is_held(self.machine) else np.zeros((0, 0, len(at)))

    def _twists(self, stances: Array) -> Array:
        """`(n, 6, free)`: the platform's velocity and angular velocity for each free place."""
        twists, here = np.zeros((len(stances), 6, len(self.free))), self._quaternions(stances)
        for k, place in enumerate(self.free):
            if place < ANGLES.start:
                twists[:, place, k] = 1
                continue
            nudged = stances[:, :VALUES].copy()
            nudged[:, place] += _NUDGE * self.arm
            change = (self._quaternions(nudged) - here) * (2 * (stances[:, GIVEN] < 0) / (_NUDGE * self.arm))
            twists[:, 3:, k] = (here[3] * change[:3] - change[3] * here[:3] + cross(here[:3], change[:3])).T
        return twists

    def _slopes(self, at: _Lifted, twists: Array) -> Array:
        """`(n, folds, moving)`: how much longer each rod has to be for a change of each place."""
        states, count = [at.state(leg) for leg in self.folds], len(self.folds)
        rods = np.stack([state.d for state in states], 1)
        arms = np.stack(
            np.broadcast_arrays(*(turned(at.turn, s.leg.platform[:, None]) - s.crosses[1] for s in states)), 1
        )
        slopes = np.zeros((len(at), count, len(self.moving)))
        slopes[..., :-count] = np.ascontiguousarray(np.concatenate([rods, cross(arms, rods)]).T) @ twists
        for k, state in enumerate(states):
            slopes[:, k, k - count] = -state.leg.rate(state) / state.leg.lever
        return slopes

    def tangents(self, stances: Array) -> Array:
        """`(n, free, places)`: orthonormal ways to move that keep the rods' lengths."""
        found = np.zeros((len(stances), len(self.free), stances.shape[1]))
        if self.folds:
            slopes = self._slopes(self.at(stances), self._twists(stances))
            found[..., self.moving] = np.linalg.qr(slopes.swapaxes(1, 2), "complete")[0].swapaxes(1, 2)[
                :, len(self.folds) :
            ]
        else:
            found[..., self.moving] = np.eye(len(self.free))
        return found

    def closed(self, stances: Array) -> tuple[Array, Array]:
        """The nearest stances at which every rod has its length, and whether each was found."""
        stances, rows = stances.copy(), np.arange(len(stances) if self.folds else 0)
        for _ in range(_CLOSING_ROUNDS):
            if not len(rows):
                break
            at = self.at(stances[rows])
            errors = np.array([at.lifted(leg).shortfall for leg in self.folds]).T
            slopes = self._slopes(at, self._twists(stances[rows]))
            square = slopes @ slopes.swapaxes(1, 2) + _REGULAR * np.eye(len(self.folds))
            change = (slopes.swapaxes(1, 2) @ np.linalg.solve(square, errors[..., None]))[..., 0]
            stances[rows[:, None], self.moving] -= change
            # Newton's method leaves about the square of its step, over the radius on which things turn.
            rows = rows[~((change**2 * _TURN / self.longest[self.moving]).sum(1) < _CLOSED * self.length)]
        found = np.ones(len(stances), bool)
        found[rows] = False
        return stances, found

    def unwound(self, stances: Array) -> Array:
        """With a rotation vector of over half a turn taken the other way round, where it is regular."""
        if self.freedom.span is None:
            angle = np.linalg.norm(stances[:, ANGLES], axis=1) / self.arm
            over = angle > np.pi
            stances[over, ANGLES] *= (1 - 2 * np.pi / angle[over])[:, None]
        return stances
