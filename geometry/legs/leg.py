"""The one model of a leg.

Its platform joint is at B = F(q, d), for actuator value q and unit rod direction d. Every constraint is a signed
margin in (q, d). A leg type gives F and its inverse; the margins, and the faces where they are zero, follow.
Vectors are columns, `(3, n)`, in the base frame.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..basics.arrays import Array
from ..joints.joint import Joint, Swing, across

if TYPE_CHECKING:
    from ..numerics.torus import Torus
    from .limits import Limit


def turned(turn: Array, vectors: Array) -> Array:
    """Columns rotated by one matrix `(3, 3)`, or each by its own, `(3, 3, n)`."""
    if turn.ndim == 2:
        return turn @ vectors
    return turn[:, 0] * vectors[0] + turn[:, 1] * vectors[1] + turn[:, 2] * vectors[2]


class State:
    """Configurations of one leg. `turn` is the platform's rotation, as `turned` takes it.

    Everything derived is computed on first use, so that a leg pays only for the constraints it has.
    """

    def __init__(self, leg: Leg, turn: Array, **known: Array) -> None:
        self.leg, self.turn = leg, turn
        self.__dict__.update(known)

    @cached_property
    def q(self) -> Array:
        raise NotImplementedError

    @cached_property
    def d(self) -> Array:
        raise NotImplementedError

    @cached_property
    def reach(self) -> Array:
        """Millimetres, zero where the two branches meet.

        From (q, d) it is smooth and negative on the other branch. The inverse kinematics gives instead the
        distance to where the rod no longer reaches.
        """
        return self.leg.length * self.leg.handedness * (self.leg.drive(self.q) * self.d).sum(0) / self.leg.lever

    @cached_property
    def seated(self) -> Array:
        """`d` in the frame of the body that carries the base joint."""
        return self.leg.seat(self.q, self.d)

    @cached_property
    def base_swing(self) -> Swing:
        assert self.leg.base_joint
        return Swing(self.leg.base_joint.frame.T @ self.seated)

    @cached_property
    def platform_swing(self) -> Swing:
        assert self.leg.platform_joint
        return Swing(-self.leg.platform_joint.frame.T @ turned(self.turn.swapaxes(0, 1), self.d))

    @cached_property
    def crosses(self) -> tuple[Array, Array]:
        """From the base's fixed shaft to its moving one, and from the platform's moving shaft to its fixed one."""
        return self.leg.base_cross(self.d), self.leg.platform_cross(self.d, self.turn)

    @property
    def rod_start(self) -> Array:
        return self.leg.anchor(self.q) + self.crosses[0]

    @property
    def rod_end(self) -> Array:
        return self.rod_start + self.leg.span(self.q) * self.d

    @property
    def joint(self) -> Array:
        """B = F(q, d)."""
        return self.rod_end + self.crosses[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class Leg(ABC):
    """A leg, in millimetres and radians."""

    unit: ClassVar[str] = "mm"
    """Of the actuator value: mm or rad."""
    base: Array
    platform: Array
    limits: tuple[float, float] | None = None
    base_joint: Joint | None = None
    platform_joint: Joint | None = None
    rod_diameter: float | None = None

    @abstractmethod
    def solve(self, joint: Array, turn: Array) -> State:
        """The inverse kinematics. Out of reach, the state is the nearest miss, so margins stay continuous."""

    @abstractmethod
    def anchor(self, q: Array) -> Array:
        """The centre of the base joint."""

    @abstractmethod
    def span(self, q: Array) -> Array | float:
        """The length of the rod."""

    @abstractmethod
    def drive(self, q: Array) -> Array:
        """The derivative of `anchor`."""

    @abstractmethod
    def bound(self) -> tuple[Array, Array, float]:
        """(M, c, r) such that |M (B - c)| <= r wherever the leg reaches; M is a projection."""

    @abstractmethod
    def travel_near(self, centre: Array, radius: float) -> tuple[float, float]:
        """A bounded range of q that holds every allowed value with B in this ball. It is reversed if there is none."""

    def within_limits(self, low: float, high: float) -> tuple[float, float]:
        """What the actuator's limits leave of a range."""
        first, last = self.limits or (low, high)
        return max(low, first), min(high, last)

    @property
    @abstractmethod
    def length(self) -> float:
        """The rod's typical length: millimetres at B for one radian of d."""

    @property
    def lever(self) -> float:
        """Millimetres at the base joint for one unit of q."""
        return 1.0

    @property
    def swing_rate(self) -> float:
        """Radians that its joints may swing for one millimetre at B, roughly."""
        return 1 / self.length

    @property
    def handedness(self) -> int:
        """The sign of `rate` on the leg's branch."""
        return 1

    @property
    def cyclic(self) -> bool:
        """Whether the actuator turns without end."""
        return False

    @property
    def revolves(self) -> bool:
        """Whether its vertex space, with these joints, is made of revolved solids."""
        return False

    def rate(self, state: State) -> Array:
        """The speed of B along the rod for unit speed of q."""
        return (self.drive(state.q) * state.d).sum(0)

    def seat(self, q: Array, d: Array) -> Array:
        """Base-frame directions in the frame of the body that carries the base joint."""
        return d

    def unseat(self, q: Array, seated: Array) -> Array:
        return seated

    def fold(self) -> Limit | None:
        """The constraint that keeps the leg on its branch, if it has two."""
        return None

    def swept_torus(self, centre: Array, first: Array, second: Array) -> Torus | None:
        """The torus that a circle of seated directions sweeps, if this leg's actuator turns."""
        return None

    def swept_state(self, ring: Array, joint: Array, turn: Array) -> State:
        """The state in which the columns `ring`, on a `swept_torus`'s own circle, have been swept round to `joint`."""
        raise NotImplementedError

    def shortened(self, by: float) -> Leg:
        """The leg with its rod shorter by a hair, which parts its branch face from any that coincides."""
        return self

    def track(self) -> Array:
        """The path of the base joint, `(3, n)`, for drawings."""
        return self.base[:, None]

    def skeleton(self, state: State) -> list[Array]:
        """The points from the base to the platform joint that a stick drawing joins."""
        return [self.anchor(state.q), state.rod_start, state.rod_end, state.joint]

    @cached_property
    def offsets(self) -> tuple[float, float]:
        first, second = (joint.offset if joint else 0.0 for joint in (self.base_joint, self.platform_joint))
        return first, second

    def offset_shafts(self, turn: Array) -> list[Array]:
        """The fixed shafts of its joints that have an offset. With d along one, that cross may point anywhere."""
        mounts = (self.base_joint, np.eye(3)), (self.platform_joint, turn)
        return [mount @ joint.frame[:, 0] for joint, mount in mounts if joint and joint.offset]

    def base_cross(self, toward: Array) -> Array:
        if not (self.base_joint and self.base_joint.offset):
            return np.zeros((3, 1))
        return self.base_joint.offset * across(toward, self.base_joint.frame[:, :1])

    def platform_cross(self, toward: Array, turn: Array) -> Array:
        if not (self.platform_joint and self.platform_joint.offset):
            return np.zeros((3, 1))
        return self.platform_joint.offset * across(toward, turned(turn, self.platform_joint.frame[:, :1]))

    def between_shafts(self, gap: Array, turn: Array) -> Array:
        """The rod, given the vector between the fixed shafts: the shortest segment between the crosses' circles."""
        if not any(self.offsets):
            return gap
        top = self.platform_cross(gap, turn)
        for _ in range(60):
            bottom = self.base_cross(gap - top)
            top, before = self.platform_cross(gap - bottom, turn), top
            if not np.abs(top - before).max(initial=0) > 1e-13 * self.length:
                break
        return gap - top - self.base_cross(gap - top)

    @cached_property
    def constraints(self) -> tuple[Limit, ...]:
        from .limits import limits_of

        return limits_of(self)
