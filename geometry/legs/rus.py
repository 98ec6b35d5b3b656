"""A crank and a rod (Bonev and Gosselin's 6-RUS chain)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..basics.arrays import Array, frame_about, wrap
from ..basics.caching import cached_property
from ..joints.cone import ConeRim
from ..numerics.torus import Torus
from .leg import Chart, Leg, LegLimit, State, soft_root
from .limits import limits_of

_FULL_TURN = 1e-12
"""Radians: limits 360 degrees apart are a full turn, however the conversion rounds."""
_FADE = 200
"""Times the softness: it fades out within this of the axis, where it would turn the crank by more than 3 degrees."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RusLeg(Leg):
    unit: ClassVar[str] = "rad"
    has_crank: ClassVar[bool] = True
    axis: Array
    zero: Array
    crank: float
    rod: float
    branch: int

    @cached_property
    def middle(self) -> float:
        """The middle of the actuator's range; q is reported within half a turn of it."""
        return sum(self.limits) / 2 if self.limits else 0.0

    @cached_property
    def frame(self) -> Array:
        """The crank's frame at q = `middle`."""
        cos, sin = np.cos(self.middle), np.sin(self.middle)
        return frame_about(self.axis, self.zero) @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])

    @property
    def length(self) -> float:
        return self.rod

    @property
    def lever(self) -> float:
        return self.crank

    @property
    def swing_rate(self) -> float:
        return 1 / min(self.crank, self.rod)

    @property
    def handedness(self) -> int:
        return -self.branch

    @property
    def cyclic(self) -> bool:
        return not self.limits or self.limits[1] - self.limits[0] >= 2 * np.pi - _FULL_TURN

    @property
    def revolves(self) -> bool:
        rims = self.base_joint.rims if self.base_joint else ()
        return all(isinstance(rim, ConeRim) for rim in rims) and not (self.platform_joint and self.platform_joint.rims)

    @cached_property
    def own_limits(self) -> tuple[LegLimit, ...]:
        return limits_of(self)

    def solve(self, joint: Array, turn: Array, softness: float = 0.0) -> State:
        return _SolvedCrank(self, turn, self.frame.T @ (joint - self.base[:, None]), softness)

    def anchor(self, q: Array) -> Array:
        angle = q - self.middle
        return self.base[:, None] + self.crank * self.frame[:, :2] @ np.array([np.cos(angle), np.sin(angle)])

    def span(self, q: Array) -> float:
        return self.rod

    def drive(self, q: Array) -> Array:
        return self.anchor(q + np.pi / 2) - self.base[:, None]

    def seat(self, q: Array, d: Array) -> Array:
        return _about_z(np.cos(q - self.middle), -np.sin(q - self.middle), self.frame.T @ d)

    def unseat(self, q: Array, seated: Array) -> Array:
        return self.frame @ _about_z(np.cos(q - self.middle), np.sin(q - self.middle), seated)

    def travel_near(self, centre: Array, radius: float) -> tuple[float, float]:
        return self.within_limits(self.middle - np.pi, self.middle + np.pi)

    def bound(self) -> tuple[Array, Array, float]:
        return np.eye(3), self.base, self.crank + self.rod

    def fold(self) -> LegLimit:
        return _CrankFold(self, "reach", "mm", 1.0)

    def swept_torus(self, centre: Array, first: Array, second: Array) -> Torus:
        tip = self.base + self.crank * self.frame[:, 0]
        place = self.rod * self.frame
        return Torus(self.base, self.frame[:, 2], tip + place @ centre, place @ first, place @ second)

    def swept_state(self, ring: Array, joint: Array, turn: Array) -> State:
        (x0, y0, _), (x1, y1, _) = (self.frame.T @ (points - self.base[:, None]) for points in (ring, joint))
        q = self.middle + np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1)
        seated = self.frame.T @ (ring - self.anchor(np.array([self.middle]))) / self.rod
        return State(self, turn, q=q, d=self.unseat(q, seated))

    def from_axis(self, state: State) -> Array:
        return np.abs(self.crank + self.rod * state.seated[0])

    def soft_width(self, radius: Array, softness: float) -> Array:
        """For `soft_root` of the lag's square, with the joint this far from the axis."""
        depth = softness * self.rod / self.crank  # Near the fold, that square grows by 2 radius rod / crank a mm.
        return 2 * depth * radius**4 / (radius**3 + (_FADE * depth) ** 3)

    def is_at_apex(self, state: State, softness: float) -> Array:
        return np.maximum(self.from_axis(state), state.reach) < _FADE * softness * self.rod / self.crank

    def softened_fold(self, state: State, softness: float) -> State:
        seated = state.seated.copy()
        along = self.crank + self.rod * seated[0]
        lag = soft_root(np.zeros_like(along), self.soft_width(np.abs(along), softness)) * self.branch
        seated[1], q = -lag / self.rod, state.q + np.arctan(lag / np.where(along == 0, 1, along))
        return State(self, state.turn, q=q, d=self.unseat(q, seated))

    def shortened(self, by: float) -> RusLeg:
        return replace(self, rod=self.rod - by)

    def track(self) -> Array:
        return self.anchor(np.linspace(*(self.limits or (-np.pi, np.pi)), 73))


def _about_z(cos: Array, sin: Array, v: Array) -> Array:
    turned = np.empty((3, *(x := cos * v[0] - sin * v[1]).shape))
    turned[0], turned[1], turned[2] = x, sin * v[0] + cos * v[1], v[2]
    return turned


class _SolvedCrank(State):
    """The inverse kinematics, eqs. (3) to (6), from B in the crank's frame at mid-range."""

    def __init__(self, leg: RusLeg, turn: Array, local: Array, softness: float) -> None:
        super().__init__(leg, turn)
        self.rus, self.local = leg, local
        x, y, z = local
        self.radial = x * x + y * y
        self.square = self.radial + z * z + leg.crank**2
        self.along = (self.square - leg.rod**2) * (0.5 / leg.crank)  # B along the crank: p of eq. (4).
        slack = self.radial - self.along * self.along
        if softness:
            self.lag = soft_root(slack, leg.soft_width(np.sqrt(self.radial), softness)) * leg.branch
        else:
            self.lag = np.sqrt(np.maximum(slack, 0)) * leg.branch

    @cached_property
    def _crank(self) -> tuple[Array, Array]:
        """The crank's cosine and sine, times a positive number."""
        x, y, _ = self.local
        return x * self.along - y * self.lag, y * self.along + x * self.lag

    @cached_property
    def q(self) -> Array:
        return np.arctan2(self._crank[1], self._crank[0]) + self.rus.middle

    @cached_property
    def reach(self) -> Array:
        leg = self.rus
        cross = 2 * leg.crank * np.sqrt(self.radial)
        stretched = leg.rod - np.sqrt(np.abs(self.square - cross))
        return stretched if leg.rod < leg.crank else np.minimum(stretched, np.sqrt(self.square + cross) - leg.rod)

    @cached_property
    def seated(self) -> Array:
        return np.array([self.along - self.rus.crank, -self.lag, self.local[2]]) * (1 / self.rus.rod)

    @cached_property
    def d(self) -> Array:
        cos, sin = self._crank
        size = np.sqrt(cos * cos + sin * sin)
        on_axis = size == 0
        return self.rus.frame @ _about_z((cos + on_axis) / (size + on_axis), sin / (size + on_axis), self.seated)


class _CrankFold(LegLimit):
    """The rod in one plane with the axis: a right torus.

    A rod longer than the crank makes it a spindle, whose outer and inner sheets meet on the axis.
    """

    is_fold = True

    @property
    def rus(self) -> RusLeg:
        assert isinstance(self.leg, RusLeg)
        return self.leg

    @property
    def sheets(self) -> int:
        return 2 if self.rus.rod > self.rus.crank else 1

    def margin(self, state: State) -> Array:
        return state.reach

    def _radius(self, state: State) -> Array:
        return self.rus.crank + self.rus.rod * state.seated[0]

    def sheet_of(self, state: State) -> Array:
        return (self._radius(state) < 0).astype(int) * (self.sheets - 1)

    def on_sheet(self, sheet: Array, state: State) -> Array:
        return np.stack([state.reach, np.full(len(sheet), self.rus.rod), self._radius(state) * (1 - 2 * sheet)])

    def chart(self, sheet: int, turn: Array, around: Array) -> Chart:
        leg = self.rus
        side = 1 - 2 * sheet

        def state(uv: Array) -> State:
            seated = np.stack([side * np.cos(uv[0]), np.zeros_like(uv[0]), np.sin(uv[0])])
            return State(leg, turn, q=uv[1], d=leg.unseat(uv[1], seated))

        def locate(state: State) -> Array:
            q = wrap(state.q) if leg.cyclic else state.q
            return np.stack([np.arctan2(state.seated[2], side * state.seated[0]), q])

        end = float(np.arccos(-side * leg.crank / leg.rod)) if self.sheets == 2 else np.inf
        return Chart(state, locate, (self.sheets == 1, leg.cyclic), ((-end, end), (-np.inf, np.inf)), circles=True)

    def torus(self) -> Torus:
        x, _, z = np.eye(3)
        return self.rus.swept_torus(np.zeros(3), x, z)
