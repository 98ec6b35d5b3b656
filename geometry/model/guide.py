"""A chain of passive joints from the base to the platform, as a product of exponentials.

A twist is the velocity of the platform's origin over the guide's `size`, and then its spin. Vectors are columns.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, cross, dot, unit, wrap
from ..legs.leg import turned
from ..numerics.orthogonal import orthonormal
from .limit import Configurations
from .rotations import composed, vector_turns

_SETTLED = 1e-7
"""Radians, or sizes: Gauss and Newton's method leaves about the square of its last step."""
_MOST_ROUNDS = 12
"""One joint takes two, and a universal joint four. A pose that the guide cannot take may never settle."""


@dataclass(frozen=True, eq=False)
class GuideJoint(ABC):
    """As it stands at home, in the base frame."""

    at: Array
    axis: Array
    limits: tuple[float, float] | None
    """From home, in its `unit`."""
    unit: ClassVar[str] = "rad"
    count: ClassVar[int] = 1
    """Its freedoms."""

    def start(self) -> Array:
        """Its value at home, for one pose."""
        return np.zeros(1)

    def stepped(self, value: Array, step: Array, size: float) -> Array:
        """After a `step` `(count, n)` along its `screws`."""
        return value + step[0]

    @abstractmethod
    def moved(self, value: Array) -> tuple[Array, Array]:
        """The rotation `(3, 3, n)` and the shift that it gives what it carries."""

    def screws(self, turn: Array, arm: Array) -> list[Array]:
        """Its unit twists, once turned by the joints before it. `arm` leads from it to the origin, in sizes."""
        axes = [turned(turn, self.axis[:, None])] if self.count == 1 else turn.swapaxes(0, 1)
        return [np.vstack(np.broadcast_arrays(cross(axis, arm), axis)) for axis in axes]

    def travel(self, value: Array) -> Array:
        """What its `limits` bound."""
        return value


class GuideHinge(GuideJoint):
    def moved(self, value: Array) -> tuple[Array, Array]:
        turn = vector_turns(self.axis[:, None] * value)
        return turn, self.at[:, None] - turned(turn, self.at[:, None])

    def travel(self, value: Array) -> Array:
        middle = sum(self.limits or ()) / 2
        return middle + wrap(value - middle)


class GuideSlide(GuideJoint):
    unit = "mm"

    def stepped(self, value: Array, step: Array, size: float) -> Array:
        return value + size * step[0]

    def moved(self, value: Array) -> tuple[Array, Array]:
        return np.eye(3)[..., None], self.axis[:, None] * value

    def screws(self, turn: Array, arm: Array) -> list[Array]:
        axis = turned(turn, self.axis[:, None])
        return [np.vstack([axis, 0 * axis])]


class GuideBall(GuideJoint):
    """Its value is a rotation, and its travel how far its `axis` leans."""

    count = 3

    def start(self) -> Array:
        return np.eye(3)[..., None]

    def stepped(self, value: Array, step: Array, size: float) -> Array:
        return composed(vector_turns(step), value)

    def moved(self, value: Array) -> tuple[Array, Array]:
        return value, self.at[:, None] - turned(value, self.at[:, None])

    def travel(self, value: Array) -> Array:
        now = turned(value, self.axis[:, None])
        return np.arctan2(np.linalg.norm(cross(now, self.axis), axis=0), dot(now, self.axis))


class GuideState(NamedTuple):
    """The guide as near as it comes to n poses."""

    values: list[Array]
    """For each joint."""
    frames: list[tuple[Array, Array]]
    """For each joint: the rotation of what holds it, and its centre."""
    screws: Array
    """`(freedoms, 6, n)`: each joint's unit twists."""
    miss: Array
    """`(6, n)`: the twist from there to the pose."""


def _twist_to(shift: Array, turn: Array) -> Array:
    """The logarithm of a rigid motion: the twist of the screw that makes this shift of the origin, and this turn."""
    sine = np.array([turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]]) / 2
    angle = np.arctan2(np.sqrt(dot(sine, sine)), (np.trace(turn) - 1) / 2) + TINY
    # At exactly half a turn the sine has no direction, and the axis is the symmetric part's longest column.
    if (flipped := (angle > 1) & ~sine.any(0)).any():
        twice = turn[..., flipped] + np.eye(3)[..., None]
        sine[:, flipped] = twice[:, np.einsum("iin->in", twice).argmax(0), np.arange(flipped.sum())]
    axis = unit(sine)
    aside = cross(axis, shift)
    along = shift - angle / 2 * aside + (1 - angle / 2 / np.tan(angle / 2)) * cross(axis, aside)
    return np.vstack([along, angle * axis])


@dataclass(frozen=True, eq=False)
class Guide:
    joints: tuple[GuideJoint, ...]
    home: Array
    size: float
    """Millimetres that a radian counts as."""

    @property
    def count(self) -> int:
        return sum(joint.count for joint in self.joints)

    def with_tool(self, tool: Array) -> Guide:
        return replace(self, home=self.home + tool)

    def _state(self, values: list[Array], positions: Array, turn: Array) -> GuideState:
        own, shift, frames = np.eye(3)[..., None], np.zeros((3, 1)), []
        for joint, value in zip(self.joints, values, strict=True):
            frames.append((own, shift + turned(own, joint.at[:, None])))
            swing, move = joint.moved(value)
            own, shift = composed(own, swing), shift + np.einsum("ij...,j...->i...", own, move)
        origin, count = shift + turned(own, self.home[:, None]), positions.shape[1]
        screws = [
            np.broadcast_to(screw, (6, count))
            for joint, (held, centre) in zip(self.joints, frames, strict=True)
            for screw in joint.screws(held, (origin - centre) / self.size)
        ]
        left = np.broadcast_to(composed(turn.reshape(3, 3, -1), own.swapaxes(0, 1)), (3, 3, count))
        return GuideState(values, frames, np.array(screws), _twist_to((positions - origin) / self.size, left))

    def fitted(
        self, positions: Array, turn: Array, values: list[Array] | None = None, rounds: int = _MOST_ROUNDS
    ) -> GuideState:
        """Its inverse kinematics, by least squares from these `values`, or else from home."""
        state = self._state(values or [joint.start() for joint in self.joints], positions, turn)
        for _ in range(rounds):
            basis, triangle = orthonormal(state.screws)
            steps = np.einsum("kjn,kn->jn", triangle, np.einsum("kin,in->kn", basis, state.miss))
            each = np.split(steps, np.cumsum([joint.count for joint in self.joints])[:-1])
            values = [j.stepped(v, step, self.size) for j, v, step in zip(self.joints, state.values, each, strict=True)]
            if np.abs(steps).max(initial=0) < _SETTLED:
                return state._replace(values=values, miss=state.miss - np.einsum("jin,jn->in", state.screws, steps))
            state = self._state(values, positions, turn)
        return state

    def at(self, at: Configurations) -> GuideState:
        """As `fitted`, made once for all that ask."""
        return at.shared(("guide",), lambda: self.fitted(at.positions, at.turn))
