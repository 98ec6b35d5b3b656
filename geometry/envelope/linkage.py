"""A machine's poses as smooth coordinates, and all that limits them.

At a fold an actuator's value changes like the square root of the pose, and many extremes lie there. So a configuration
holds those values too, tied to the pose by the rods' lengths. It is x, y, z, three angles, the number of a given
orientation or -1, and then the value of each leg that has a fold. All but that number are scaled to millimetres.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..basics.arrays import TINY, Array, cross, dot
from ..basics.caching import cached_property
from ..legs.leg import Leg, State
from ..limits.restraints import Restraint
from ..limits.statics import SINGULAR, Statics, is_held, statics_of
from ..model.limit import Configurations, fold_rows, margins_of
from ..model.machine import Machine
from .loops import fill_rods, fill_turns, gram_schmidt

ANGLES, GIVEN, VALUES = slice(3, 6), 6, 7
"""Places in a configuration."""
_STEP, _TURN = 0.1, 0.2
"""Of the shortest leg, and in radians: the longest step, along which a margin is still close to a parabola."""
_LEAST_ARM = 0.3
"""Of the shortest leg: the least that a radian counts for."""
_OFF_FOLD = 2e-4
"""Radians that a rod keeps from its fold, so that the pose alone still tells on which branch it is."""
_CLOSED = 1e-8
"""Of the shortest leg: how far a rod may be from its length."""
_CLOSING_ROUNDS = 4
"""Of Newton's method. The longest step takes three."""


@dataclass(frozen=True, eq=False)
class Leeway:
    """What a motion leaves free. Its angles are a rotation vector, or in a `span` roll, pitch and yaw."""

    free: tuple[int, ...]
    """Among x, y, z and the three angles. Those that follow by restraints are left out."""
    span: Array | None = None
    """`(6,)`: plus and minus these about home, in mm and radians. They may be infinite."""
    tilt: float | None = None
    """The greatest, in radians."""
    turns: Array = field(default_factory=lambda: np.zeros((0, 3, 3)))
    """The given orientations."""


class _Statics(Statics):
    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        return gram_schmidt(self.lines)


class _LiftedState(State):
    """A leg with a fold, at a given value: its rod points at the joint, and may be too long or too short for it."""

    anchor: Array

    @property
    def rod_start(self) -> Array:
        return self.anchor + self.crosses[0]


def _row_of(leg: Leg) -> Array:
    """As `fill_rods` takes it."""
    start, along = leg.anchor(np.zeros(1))[:, 0], leg.drive(np.zeros(1))[:, 0]
    centre = leg.base if leg.has_crank else start
    return np.r_[centre, start - centre, along, leg.platform, leg.lever]


class _Lifted(Configurations):
    """With the values of the legs that have a fold given, not solved for."""

    def __init__(self, linkage: Linkage, configs: Array) -> None:
        (turn, self.spins), table = linkage.turned(configs), np.empty((len(linkage.folds), 9, len(configs)))
        super().__init__(linkage.machine.legs, np.ascontiguousarray(configs[:, :3].T), turn)
        fill_rods(linkage.rows, np.ascontiguousarray(configs), np.ascontiguousarray(turn.reshape(3, 3, -1)), table)
        self.linkage, self.anchors, self.ways = linkage, table[:, :3], table[:, 3:6]
        self.lengths, self.rates, self.values = table[:, 6:].swapaxes(0, 1)
        for k, leg in enumerate(linkage.folded):
            if any(leg.offsets):
                rod = leg.between_shafts(self.ways[k] * self.lengths[k], turn)
                self.lengths[k] = np.sqrt(dot(rod, rod)) + TINY
                self.ways[k] = rod / self.lengths[k]
                self.rates[k] = dot(leg.drive(self.values[k]), self.ways[k]) / leg.lever

    def state(self, leg: int) -> State:
        if leg not in self._known and leg in self.linkage.folds:
            own, k = self.legs[leg], list(self.linkage.folds).index(leg)
            known = {"q": self.values[k], "d": self.ways[k], "anchor": self.anchors[k]}
            self.assume(leg, _LiftedState(own, self.turn, **known, reach=own.length * own.handedness * self.rates[k]))
        return super().state(leg)

    @cached_property
    def statics(self) -> Statics:
        machine = self.linkage.machine
        return statics_of(machine, self) if machine.restrained else _Statics(machine.freedoms.count, self.states)

    @cached_property
    def restraints(self) -> tuple[Array, Array]:
        """The millimetres by which each restraint is missed, and their slopes, as `slopes` has the rods'."""
        if not (own := self.linkage.machine.restrained):
            return np.zeros((0, len(self))), np.zeros((0, len(self.linkage.moving), len(self)))
        misses, rows = own.equations(self)
        slopes = np.zeros((len(rows), VALUES + len(self.values), len(self)))
        slopes[:, :3] = rows[:, :3]
        slopes[:, ANGLES] = np.einsum("jin,kin->kjn", self.spins, rows[:, 3:]) * (own.size / self.linkage.arm)
        return own.size * misses, slopes[:, self.linkage.moving]

    def slopes(self) -> Array:
        """`(equations, moving, n)`: how much longer each rod has to be for a change of each place; then restraints."""
        linkage, count = self.linkage, len(self.values)
        slopes = np.zeros((count, VALUES + count, len(self)))
        slopes[:, :3], slopes[range(count), range(VALUES, VALUES + count)] = self.ways, -self.rates
        if linkage.turning and count:
            arms = np.array([leg.platform for leg in linkage.folded]) @ self.turn
            for k, leg in enumerate(linkage.folded):
                if leg.offsets[1]:
                    arms[:, k] -= leg.platform_cross(self.ways[k], self.turn)
            moments = cross(arms, self.ways.swapaxes(0, 1)) / linkage.arm
            slopes[:, ANGLES] = np.einsum("jin,ikn->kjn", self.spins, moments)
        return np.vstack([slopes[:, linkage.moving], self.restraints[1]])


class Linkage:
    def __init__(self, machine: Machine, leeway: Leeway) -> None:
        self.machine, self.leeway = machine, leeway
        self.length = min(leg.length for leg in machine.legs)
        self.arm = max(*(float(np.linalg.norm(leg.platform)) for leg in machine.legs), _LEAST_ARM * self.length)
        self.folds = fold_rows(machine.limits)
        following = [axis for axis in range(6) if machine.restrained and axis not in machine.freedoms.axes]
        self.free = sorted({*leeway.free, *following})
        self.equations = len(self.folds) + len(following)
        self.limits = [limit for limit in machine.limits if not isinstance(limit, Restraint)]
        self.moving = self.free + [VALUES + k for k in range(len(self.folds))]
        """The places in a configuration that a step changes."""
        self.turning = any(place >= ANGLES.start for place in self.free)
        self.folded = legs = [machine.legs[leg] for leg in self.folds]
        self.rows = np.reshape([_row_of(leg) for leg in legs], (-1, 13))
        self._askew = np.random.default_rng(0).normal(size=(len(leeway.free), len(self.moving), 1))
        """Rows that line up with nothing, and so complete any slopes to a basis."""
        step = _STEP * self.length
        values = [min(step, _TURN * leg.lever) if leg.has_crank else step for leg in legs]
        self.longest = np.array([step] * 3 + [_TURN * self.arm] * 3 + [1] + values)
        """The most that one step changes each place."""

    def configs(self, poses: Array) -> Array:
        """For rows of a configuration's places before its values."""
        plain = Configurations(self.machine.legs, poses[:, :3].T, self.turned(poses)[0])
        return np.column_stack([poses, *(plain.state(leg).q * plain.legs[leg].lever for leg in self.folds)])

    @property
    def home(self) -> Array:
        return self.configs(np.r_[self.machine.home, 0, 0, 0, -1][None])

    def turned(self, configs: Array) -> tuple[Array, Array]:
        """The platform's rotation, as `Configurations` takes it; and its spins, as `fill_turns` gives them."""
        turns, (found, spins) = self.leeway.turns, np.empty((2, 3, 3, len(configs)))
        if not self.turning and len(turns) < 2:
            return turns[0] if len(turns) else np.eye(3), spins
        fill_turns(np.ascontiguousarray(configs[:, ANGLES] / self.arm), self.leeway.span is not None, found, spins)
        if len(turns):
            given = np.flatnonzero(configs[:, GIVEN] >= 0)
            found[..., given], spins[..., given] = turns[configs[given, GIVEN].astype(int)].transpose(1, 2, 0), 0
        return found, spins

    def at(self, configs: Array) -> _Lifted:
        return _Lifted(self, configs)

    def margins(self, at: _Lifted, configs: Array, before: Array | None = None) -> Array:
        """`(n, margins)`, roughly in mm. If the machine `is_held`, the last keeps it from a singularity.

        That one is negative if a singularity, or two, lies between here and where the statics' basis was `before`.
        """
        rows, leeway = [margins_of(self.limits, at)], self.leeway
        for leg, row in self.folds.items():
            rows[0][row] -= _OFF_FOLD * self.machine.legs[leg].length
        if leeway.span is not None:
            bounded = [place for place in leeway.free if np.isfinite(leeway.span[place])]
            offsets = (configs[:, :6] - np.r_[self.machine.home, 0, 0, 0]).T[bounded]
            ends = (leeway.span * np.repeat([1, self.arm], 3))[bounded, None]
            rows += [ends - offsets, ends + offsets]
        if leeway.tilt is not None:
            rim = leeway.tilt * self.arm
            tilts = (configs[:, ANGLES] ** 2).sum(1)
            if self.machine.restrained:  # Its torsion follows, and is no part of the tilt.
                tilts = (self.arm * np.arctan2(np.hypot(*at.turn[:2, 2]), at.turn[2, 2])) ** 2
            rows.append((rim**2 - tilts)[None] / (2 * rim))
        if is_held(self.machine):
            statics, side = at.statics, 1
            if before is not None:  # A row that has flipped takes 2 from this sum.
                side = np.where(np.einsum("ijn,ijn->n", statics.basis, before) > len(before) - 1, 1, -1)
            rows.append(self.length * (side * statics.conditioning - SINGULAR)[None])
        return np.vstack(rows).T

    def tangents(self, configs: Array) -> Array:
        """`(n, free, places)`: orthonormal ways to move that keep the rods' lengths, and the restraints."""
        found = np.zeros((len(configs), len(self.leeway.free), configs.shape[1]))
        if self.equations:
            rows = np.concatenate([self.at(configs).slopes(), self._askew.repeat(len(configs), axis=2)])
            found[..., self.moving] = gram_schmidt(rows)[0][self.equations :].transpose(2, 0, 1)
        else:
            found[..., self.moving] = np.eye(len(self.free))
        return found

    def closed(self, configs: Array) -> tuple[Array, Array]:
        """The nearest configurations that keep the rods' lengths and the restraints, and whether each was found."""
        configs, rows = configs.copy(), np.arange(len(configs) if self.equations else 0)
        for _ in range(_CLOSING_ROUNDS):
            if not len(rows):
                break
            at = self.at(configs[rows])
            errors = [needed - leg.span(q) for leg, q, needed in zip(self.folded, at.values, at.lengths, strict=True)]
            basis, triangle = gram_schmidt(at.slopes())
            change = np.einsum(
                "kin,kn->ni", basis, np.einsum("kjn,jn->kn", triangle, np.vstack([*errors, at.restraints[0]]))
            )
            configs[rows[:, None], self.moving] -= change
            # Newton's method leaves about the square of its step, over the radius on which things turn.
            rows = rows[~((change**2 * _TURN / self.longest[self.moving]).sum(1) < _CLOSED * self.length)]
        found = np.ones(len(configs), bool)
        found[rows] = False
        return configs, found

    def unwound(self, configs: Array) -> Array:
        """With a rotation vector of over half a turn taken the other way round, where it is regular."""
        if self.leeway.span is None:
            angle = np.linalg.norm(configs[:, ANGLES], axis=1) / self.arm
            over = angle > np.pi
            configs[over, ANGLES] *= (1 - 2 * np.pi / angle[over])[:, None]
        return configs
