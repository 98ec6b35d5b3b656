"""A machine's poses as smooth coordinates, and all that limits them.

At a fold an actuator's value changes like the square root of the pose, and many extremes lie there. So a stance holds
those values too, tied to the pose by the rods' lengths. It is x, y, z, three angles, the number of a given orientation
or -1, and then the value of each leg that has a fold. All but that number are scaled to millimetres.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..basics.arrays import TINY, Array, cross, dot, unit
from ..legs.leg import State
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
_CLOSED = 2e-9
"""Of the shortest leg: how far a rod may be from its length."""
_CLOSING_ROUNDS = 5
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


class _Lifted(Configurations):
    """With the values of the legs that have a fold given, not solved for."""

    def __init__(self, machine: Machine, positions: Array, turn: Array, values: dict[int, Array]) -> None:
        super().__init__(machine.legs, positions, turn)
        self.values = values

    def rod(self, leg: int) -> Array:
        own = self.legs[leg]
        gap = lambda: own.between_shafts(self.placed(own.platform) - own.anchor(self.values[leg]), self.turn)  # noqa: E731
        return self.shared(("lifted rod", leg), gap)

    def state(self, leg: int) -> State:
        if leg not in self.values:
            return super().state(leg)
        return self.shared(
            ("lifted", leg), lambda: State(self.legs[leg], self.turn, q=self.values[leg], d=unit(self.rod(leg)))
        )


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

    def _turn(self, stances: Array) -> Array:
        from scipy.spatial.transform import Rotation

        turns, given = self.freedom.turns, stances[:, GIVEN].astype(int)
        if not self.turning and len(turns) < 2:
            return turns[0] if len(turns) else np.eye(3)
        angles = stances[:, ANGLES] / self.arm
        if self.freedom.span is None:
            found = Rotation.from_rotvec(angles).as_matrix()
        else:
            found = Rotation.from_quat(quaternions_of(angles)).as_matrix()
        found[given >= 0] = turns[given[given >= 0]]
        return np.ascontiguousarray(found.transpose(1, 2, 0))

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

    def _spins(self, stances: Array, turn: Array) -> list[Array]:
        """For each free angle, the platform's angular velocity as columns."""
        spins = []
        for place in self.free:
            if place >= ANGLES.start:
                nudged = stances.copy()
                nudged[:, place] += _NUDGE * self.arm
                change = self._turn(nudged) - turn
                spins.append(sum(cross(turn[:, k], change[:, k]) for k in range(3)) / (2 * _NUDGE * self.arm))
        return spins

    def _slopes(self, at: _Lifted, spins: list[Array]) -> Array:
        """`(n, folds, moving)`: how much longer each rod has to be for a change of each place."""
        slopes, shifts = (
            np.zeros((len(at), len(self.folds), len(self.moving))),
            self.free[: len(self.free) - len(spins)],
        )
        for k, leg in enumerate(self.folds):
            state = at.state(leg)
            moment = cross(at.placed(state.leg.platform) - state.crosses[1] - at.positions, state.d)
            for place, slope in enumerate([*state.d[shifts], *(dot(spin, moment) for spin in spins)]):
                slopes[:, k, place] = slope
            slopes[:, k, len(self.free) + k] = -state.leg.rate(state) / state.leg.lever
        return slopes

    def tangents(self, stances: Array) -> Array:
        """`(n, free, places)`: orthonormal ways to move that keep the rods' lengths."""
        found = np.zeros((len(stances), len(self.free), stances.shape[1]))
        if self.folds:
            at = self.at(stances)
            slopes = self._slopes(at, self._spins(stances, at.turn))
            found[..., self.moving] = np.linalg.qr(slopes.swapaxes(1, 2), "complete")[0].swapaxes(1, 2)[
                :, len(self.folds) :
            ]
        else:
            found[..., self.moving] = np.eye(len(self.free))
        return found

    def closed(self, stances: Array) -> tuple[Array, Array]:
        """The nearest stances at which every rod has its length, and whether each was found."""
        stances, rows, spins = stances.copy(), np.arange(len(stances) if self.folds else 0), None
        for attempt in range(_CLOSING_ROUNDS + 1):
            if not len(rows):
                break
            at = self.at(stances[rows])
            errors = np.array([np.linalg.norm(at.rod(k), axis=0) - at.legs[k].span(at.values[k]) for k in self.folds]).T
            open_ = ~(np.abs(errors).max(1) < _CLOSED * self.length)
            if attempt < _CLOSING_ROUNDS and open_.any():
                spins = self._spins(stances, at.turn) if spins is None else spins
                slopes = self._slopes(at, [spin[:, rows] for spin in spins])[open_]
                square = slopes @ slopes.swapaxes(1, 2) + (_CLOSED + TINY) * np.eye(len(self.folds))
                change = slopes.swapaxes(1, 2) @ np.linalg.solve(square, errors[open_, :, None])
                stances[rows[open_, None], self.moving] -= change[..., 0]
            rows = rows[open_]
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
