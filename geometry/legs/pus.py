"""A slider and a rod (linear deltas, the Orthoglide, 6-PUS machines)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, frame_about
from .leg import Chart, Leg, LegLimit, State, soft_root
from .limits import limits_of

_CROSS_ROUNDS = 40
"""Of the fixed point for offset joints. Only poses next to the fold use them all."""
_SETTLED = 2e-14
"""Of the rod: about a hundred roundings. The tracer differences these results, and needs every digit."""
_OUT_OF_REACH = 0.02
"""Of the rod: a pose this far out of reach after a few rounds will not come back, and needs no more digits."""
_COMPACT = 0.6
"""Settled poses are set aside once the share still going is below this. Doing so every round costs more than it
saves."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PusLeg(Leg):
    axis: Array
    rod: float
    branch: int

    @cached_property
    def frame(self) -> Array:
        return frame_about(self.axis)

    @property
    def length(self) -> float:
        return self.rod

    @property
    def handedness(self) -> int:
        return -self.branch

    def _plain(self, gap: Array, softness: float) -> tuple[Array, Array, Array]:
        """q, d and reach for a rod between the slider and the point `gap` from the base."""
        x, y, z = self.frame.T @ gap
        square = x * x + y * y
        slack = self.rod**2 - square
        lead = self.branch * (soft_root(slack, 2 * softness * self.rod) if softness else np.sqrt(np.maximum(slack, 0)))
        radius = np.sqrt(square)
        span = np.hypot(radius, lead) if softness else np.maximum(radius, self.rod)
        return z + lead, self.frame @ np.stack([x, y, -lead]) / span, self.rod - radius

    @property
    def revolves(self) -> bool:
        return not any(joint and (joint.rims or joint.offset) for joint in (self.base_joint, self.platform_joint))

    @cached_property
    def own_limits(self) -> tuple[LegLimit, ...]:
        return limits_of(self)

    def solve(self, joint: Array, turn: Array, softness: float = 0.0) -> State:
        gap = joint - self.base[:, None]
        q, d, reach = self._plain(gap, softness)
        # The crosses follow the rod and the rod follows the crosses: a fixed point, which most poses reach quickly.
        moving, rod, before = np.arange(len(q) if any(self.offsets) else 0), d, gap
        for attempt in range(_CROSS_ROUNDS):
            if not len(moving):
                break
            rest = gap - self.base_cross(rod) - self.platform_cross(rod, turn if turn.ndim == 2 else turn[..., moving])
            travel, rod, room = self._plain(rest, softness)
            going = (np.abs(rest - before).max(0) > _SETTLED * self.rod) & (
                (room > -_OUT_OF_REACH * self.rod) | (attempt < 2)
            )
            before = rest
            if going.mean() < _COMPACT or attempt == _CROSS_ROUNDS - 1:
                q[moving], d[:, moving], reach[moving] = travel, rod, room
                moving, rod, gap, before = (v.compress(going, axis=-1) for v in (moving, rod, gap, rest))
        return State(self, turn, q=q, d=d, reach=reach)

    def anchor(self, q: Array) -> Array:
        return self.base[:, None] + self.frame[:, 2:] * q

    def span(self, q: Array) -> float:
        return self.rod

    def drive(self, q: Array) -> Array:
        return np.broadcast_to(self.frame[:, 2:], (3, len(q)))

    def travel_near(self, centre: Array, radius: float) -> tuple[float, float]:
        along, slack = float(self.frame[:, 2] @ (centre - self.base)), radius + self.rod + sum(self.offsets)
        return self.within_limits(along - slack, along + slack)

    def bound(self) -> tuple[Array, Array, float]:
        axis, radius = self.frame[:, 2], self.rod + sum(self.offsets)
        if not self.limits:
            return np.eye(3) - np.outer(axis, axis), self.base, radius
        low, high = self.limits
        return np.eye(3), self.base + axis * (low + high) / 2, radius + (high - low) / 2

    def fold(self) -> LegLimit:
        return _SliderFold(self, "reach", "mm", 1.0)

    def shortened(self, by: float) -> PusLeg:
        return replace(self, rod=self.rod - by)

    def track(self) -> Array:
        return self.anchor(np.array(self.limits or (-self.rod, self.rod)))


class _SliderFold(LegLimit):
    """The rod at right angles to the rail: a cylinder."""

    is_fold = True

    def margin(self, state: State) -> Array:
        return state.reach

    def chart(self, sheet: int, turn: Array, around: Array) -> Chart:
        leg = self.leg
        assert isinstance(leg, PusLeg)

        def state(uv: Array) -> State:
            return State(leg, turn, q=uv[1], d=leg.frame[:, :2] @ np.stack([np.cos(uv[0]), np.sin(uv[0])]))

        def locate(state: State) -> Array:
            x, y, _ = leg.frame.T @ state.d
            return np.stack([np.arctan2(y, x), state.q])

        return Chart(state, locate, (True, False), circles=not any(leg.offsets))
