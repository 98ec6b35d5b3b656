"""The reachable pose that is nearest to one out of reach.

Random poses give places to start. From each, sequential quadratic programming slides along the limits toward the
target. Only a pose that `Machine.solve` takes counts, and fresh random poses then try to beat it.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array, unit
from ..basics.errors import InputError
from ..limits.effort import Load
from ..model.limit import Limit, margins_of
from ..model.machine import Machine, configurations, poses_of, solved
from ..model.rotations import rpy_turns
from .poses import with_collisions, with_load
from .restrained_moves import columns_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_SAMPLES = 3000
"""Random poses in each look: a few milliseconds' worth."""
_INSIDE = 1e-7
"""Of the longest leg: how far within its limits the answer is put, so that it stays reachable when it is printed."""
_PROBE = 1e-8
"""Of the longest leg: the step of the differences, about the root of the rounding."""
_MOST_STEPS, _MOST_LOOKS = 60, 6
"""A slide takes some 10 steps, and the second look seldom finds a nearer pose."""
_GAIN = 1e-4
"""Of the distance, or of the longest leg if that is less: a random pose beats the answer if it is so much nearer."""
_STRIDE, _MOST_STRIDES = 0.1, 20
"""Of the longest leg: a slide's first step, over which the limits are about flat; and how many it may go."""
_SOFTNESSES = (1e-3, 1e-7)
"""Of the longest leg, as `Leg.solve` takes it: a slide sticks at a sharp fold, so it first passes a rounded one."""
_FIRST_BLOCK = 64
"""The nearest poses, which are tested for collisions before the rest."""


@dataclass(frozen=True)
class NearestPose:
    """A reachable pose, and how far it is from the one that was asked for."""

    position: Array
    """`(3,)`, in millimetres."""
    orientation: Rotation
    shift: float
    """Millimetres, of the platform's origin."""
    turn: float
    """Radians."""


def turning_radius(machine: Machine) -> float:
    """Millimetres that a radian counts as: the platform joints' RMS distance from their middle, or else a leg."""
    joints = np.array([leg.platform for leg in machine.legs])
    return float(np.sqrt(joints.var(0).sum())) or min(leg.length for leg in machine.legs)


class _Surroundings:
    """Poses as rows of millimetres from the target: the shift, then the turn times the `turning_radius`."""

    def __init__(self, machine: Machine, position: Array, turn: Array, size: int) -> None:
        from scipy.spatial.transform import Rotation

        self.machine, self.position, self.turn, self.size = machine, position, turn, size
        self.radius, self.length = turning_radius(machine), max(leg.length for leg in machine.legs)
        back = -Rotation.from_matrix(turn).as_rotvec() * self.radius
        self.home = np.r_[machine.home - position, back][:size]
        self.bare = replace(machine, further_limits=())
        self.softnesses = _SOFTNESSES if any(leg.fold() for leg in machine.legs) else (0.0,)
        self.random = np.random.default_rng(0)

    def placed(self, moves: Array) -> tuple[Array, Array]:
        from scipy.spatial.transform import Rotation

        turns = np.eye(3)[None] if self.size == 3 else Rotation.from_rotvec(moves[:, 3:] / self.radius).as_matrix()
        return self.position + moves[:, :3], turns @ self.turn

    def margins(self, limits: Sequence[Limit], moves: Array, softness: float = 0.0) -> Array:
        at = configurations(self.machine, *self.placed(moves))
        at.softness = softness * self.length
        return margins_of(limits, at) - _INSIDE * self.length

    def best(self, moves: Array) -> Array:
        """The nearest of them that is reachable, as one row; or no row. Collisions are slow, and are tested last."""
        moves = moves[solved(self.bare, *self.placed(moves)).reachable]
        moves = moves[np.argsort(np.linalg.norm(moves, axis=1))]
        for block in np.split(moves, [_FIRST_BLOCK]):
            if len(block) and len(kept := block[solved(self.machine, *self.placed(block)).reachable]):
                return kept[:1]
        return moves[:0]

    def around(self, centre: Array | float, radius: float, least: float) -> Array:
        """Random poses, with as many in each decade of distance from the `least` share of the radius up."""
        ways = unit(self.random.normal(size=(_SAMPLES, self.size)), axis=1)
        return centre + ways * radius * least ** self.random.random((_SAMPLES, 1))

    def slide(self, limits: Sequence[Limit], start: Array, softness: float) -> Array:
        from scipy.optimize import minimize

        star, known = _PROBE * self.length * np.vstack([np.zeros(self.size), np.eye(self.size)]), {}
        # Its unknown is the way from the start, in units that suit both a near miss and a target far away.
        distance = float(np.linalg.norm(start)) or self.length
        stride = min(distance, _STRIDE * self.length)

        def level(way: Array) -> Array:
            if (key := way.tobytes()) not in known:
                known[key] = self.margins(limits, start + stride * way + star, softness)
            return known[key]

        walls = {
            "type": "ineq",
            "fun": lambda way: level(way)[:, 0] / stride,
            "jac": lambda way: (level(way)[:, 1:] - level(way)[:, :1]) / (_PROBE * self.length),
        }
        with warnings.catch_warnings(action="ignore"):
            way = minimize(
                lambda way: (way @ (start + stride * way / 2) / distance, (start + stride * way) / distance),
                np.zeros(self.size),
                jac=True,
                method="SLSQP",
                bounds=[(-_MOST_STRIDES, _MOST_STRIDES)] * self.size,
                constraints=walls,
                options={"maxiter": _MOST_STEPS, "ftol": _PROBE},
            ).x
        return start + stride * np.nan_to_num(way)

    def trials(self, start: Array) -> Array:
        """Poses at the end of a slide, and around it. A further limit joins the slide once an end violates it."""
        further = self.machine.further_limits
        joined = np.full(len(further), not self.bare.limits)
        while True:
            limits, end = [*self.bare.limits, *compress(further, joined)], start
            for softness in self.softnesses:
                end = self.slide(limits, end, softness)
            if not (met := ~joined & (self.margins(further, end[None])[:, 0] < 0)).any():
                break
            joined |= met
        if len(self.best(end[None])):
            return end[None]
        return self.around(end, float(np.linalg.norm(end - start)), _INSIDE)

    def nearest(self) -> Array | None:
        line = np.outer(np.linspace(0, 1, _SAMPLES) ** 2, self.home)
        spread = max(leg.length + np.linalg.norm(leg.platform) for leg in self.machine.legs)
        samples = np.vstack([line, self.around(self.home, 2 * float(spread), 0.01)])
        starts = found = self.best(samples)
        if not len(found):  # The workspace may only be small: start from those that miss it least.
            starts = samples[np.argsort(-self.margins(self.machine.limits, samples).min(0))[:_MOST_LOOKS]]
        if np.linalg.norm(starts[0]) < self.length:
            starts = np.vstack([starts, np.zeros(self.size)])
        for _ in range(_MOST_LOOKS):
            found = self.best(np.vstack([found, *map(self.trials, starts)]))
            if not len(found):
                return None
            distance = float(np.linalg.norm(found))
            near = self.around(found[0], min(distance, float(spread)), 1e-3)
            rivals = np.vstack([self.around(0, distance, 0.5), near])
            starts = self.best(rivals[np.linalg.norm(rivals, axis=1) < distance - _GAIN * min(distance, self.length)])
            if not len(starts):
                break
            found = starts
        return found[0]


class _OwnSurroundings(_Surroundings):
    """For a restrained platform: rows of millimetres from the target in some of its own coordinates."""

    def __init__(self, machine: Machine, position: Array, turn: Array, axes: list[int]) -> None:
        super().__init__(machine, position, turn, len(axes))
        self.axes, self.target = axes, columns_of(position[None], turn[None])
        self.scales = np.repeat([1, self.radius], 3)[axes]
        self.home = (np.r_[machine.home, 0, 0, 0] - self.target[:, 0])[axes] * self.scales

    def placed(self, moves: Array) -> tuple[Array, Array]:
        poses = np.repeat(self.target, len(moves), axis=1)
        poses[self.axes] += (moves / self.scales).T
        poses = self.machine.freedoms.completed(poses)
        return poses[:3].T, rpy_turns(poses[3:])[0].transpose(2, 0, 1)


def nearest_reachable(
    machine: Machine,
    position: ArrayLike,
    orientation: Rotation | None = None,
    load: Load | None = None,
    *,
    turning: bool = True,
) -> NearestPose | None:
    """The nearest pose that `check_poses` calls reachable, as a search finds it; None if it finds none.

    A turn counts as the arc that it makes at the platform joints' radius. Without `turning`, the orientation is kept.
    It takes one pose, in millimetres, and raises `InputError` as `Machine.solve` does. With hinged legs, a guide or a
    planar motion, nearness and `turning` are those of the platform's own coordinates, and the others follow.
    """
    from scipy.spatial.transform import Rotation

    points, turns = poses_of(machine, position, orientation)
    if len(points) != 1:
        raise InputError(f"the nearest reachable pose is for one pose, not {len(points)}")
    axes, tested = (
        [axis for axis in machine.freedoms.axes if turning or axis < 3],
        with_collisions(with_load(machine, load)),
    )
    if not axes:
        reachable = solved(tested, points, turns).reachable[0]
        return NearestPose(points[0], Rotation.from_matrix(turns[0]), 0.0, 0.0) if reachable else None
    if machine.restrained:
        around = _OwnSurroundings(tested, points[0], turns[0], axes)
    else:
        around = _Surroundings(tested, points[0], turns[0], len(axes))
    move = np.zeros(len(axes)) if len(around.best(np.zeros((1, len(axes))))) else around.nearest()
    if move is None:
        return None
    (place,), (turn,) = around.placed(move[None])
    shift, angle = float(np.linalg.norm(move[:3])), float(np.linalg.norm(move[3:])) / around.radius
    if machine.restrained:
        shift, angle = (
            float(np.linalg.norm(place - points[0])),
            float(Rotation.from_matrix(turn @ turns[0].T).magnitude()),
        )
    return NearestPose(place, Rotation.from_matrix(turn), shift, angle)
