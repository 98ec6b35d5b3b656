"""A telescopic strut (the Gough-Stewart leg)."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import TINY, Array, dot
from ..basics.caching import cached_property
from .leg import Leg, LegLimit, State
from .limits import limits_of


@dataclass(frozen=True, eq=False, kw_only=True)
class UpsLeg(Leg):
    rest: float
    """The length at home, which sets the scale of a strut without limits."""

    @property
    def length(self) -> float:
        return sum(self.limits) / 2 if self.limits else self.rest

    @property
    def revolves(self) -> bool:
        joints = [joint for joint in (self.base_joint, self.platform_joint) if joint]
        return not any(self.offsets) and all(rim.circular for joint in joints for rim in joint.rims)

    @cached_property
    def own_limits(self) -> tuple[LegLimit, ...]:
        return limits_of(self)

    def solve(self, joint: Array, turn: Array, softness: float = 0.0) -> State:
        return _SolvedStrut(self, turn, self.between_shafts(joint - self.base[:, None], turn))

    def anchor(self, q: Array) -> Array:
        return np.broadcast_to(self.base[:, None], (3, len(q)))

    def span(self, q: Array) -> Array:
        return q

    def drive(self, q: Array) -> Array:
        return np.zeros((3, len(q)))

    def rate(self, state: State) -> Array:
        return np.ones_like(state.q)

    def travel_near(self, centre: Array, radius: float) -> tuple[float, float]:
        distance, slack = float(np.linalg.norm(centre - self.base)), radius + sum(self.offsets)
        return self.within_limits(max(distance - slack, 0), distance + slack)

    def bound(self) -> tuple[Array, Array, float]:
        if not self.limits:
            return np.zeros((3, 3)), self.base, self.length
        return np.eye(3), self.base, self.limits[1] + sum(self.offsets)


class _SolvedStrut(State):
    def __init__(self, leg: UpsLeg, turn: Array, rod: Array) -> None:
        super().__init__(leg, turn, q=np.sqrt(dot(rod, rod)))
        self.rod = rod

    @cached_property
    def d(self) -> Array:
        return self.rod / np.maximum(self.q, TINY)
