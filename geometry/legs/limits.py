"""The limits that every type of leg has: the ends of its actuator, and the rims of its joints."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..basics.arrays import Array, frame_about, unit
from ..joints.joint import Rim
from ..joints.universal import CHART_END
from ..numerics.torus import Torus
from .leg import Chart, Leg, LegLimit, State, turned

_ANTIPODE = 1e-12
"""Keeps the one direction that a stereographic chart leaves out at a finite place."""


@dataclass(frozen=True, eq=False)
class Stop(LegLimit):
    """An end of the actuator's range; `side` is +1 for the upper one."""

    value: float
    side: int
    spherical: ClassVar[bool] = True

    def margin(self, state: State) -> Array:
        return state.q - self.value if self.side < 0 else self.value - state.q

    def _state(self, d: Array, turn: Array) -> State:
        return State(self.leg, turn, q=np.full(d.shape[1], self.value), d=d)

    def chart(self, sheet: int, turn: Array, around: Array) -> Chart:
        """Stereographic, so only the direction opposite to `around` is left out."""
        frame = frame_about(around)

        def state(uv: Array) -> State:
            square = (uv * uv).sum(0) / 4
            return self._state(frame @ np.vstack([uv, 1 - square]) / (1 + square), turn)

        def locate(state: State) -> Array:
            local = frame.T @ state.d
            return 2 * local[:2] / np.maximum(1 + local[2], _ANTIPODE)

        return Chart(state, locate, circles=not any(self.leg.offsets))

    def globe(self, turn: Array, frame: Array) -> Chart:
        """Longitude and latitude in `frame`."""

        def state(uv: Array) -> State:
            u, v = uv
            return self._state(frame @ np.stack([np.cos(v) * np.cos(u), np.cos(v) * np.sin(u), np.sin(v)]), turn)

        def locate(state: State) -> Array:
            x, y, z = frame.T @ state.d
            return np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])

        if any(self.leg.offsets):
            return Chart(state, locate, (True, False), ((-np.inf, np.inf), (-CHART_END, CHART_END)))
        return Chart(state, locate, (True, False), circles=True)

    def whole(self, sheet: int, turn: Array, frame: Array, travel: tuple[float, float]) -> tuple[Chart, Array]:
        return self.globe(turn, frame), np.array([[-np.pi, np.pi], [-np.pi / 2, np.pi / 2]])

    def state_on_torus(self, angles: Array, joint: Array, turn: Array) -> State:
        return self._state(unit(joint - self.leg.anchor(np.array([self.value]))), turn)

    def torus(self) -> Torus | None:
        if any(self.leg.offsets):
            return None
        q = np.array([self.value])
        centre, radius = self.leg.anchor(q)[:, 0], float(np.max(self.leg.span(q)))
        x, _, z = np.eye(3)
        return Torus(centre, z, centre, radius * x, radius * z)


@dataclass(frozen=True, eq=False)
class JointStop(LegLimit):
    """One rim of the base joint or the platform joint."""

    rim: Rim
    at_base: bool

    @property
    def sheets(self) -> int:
        return self.rim.sheets

    def margin(self, state: State) -> Array:
        return self.rim.margin(state.base_swing if self.at_base else state.platform_swing)

    def sheet_of(self, state: State) -> Array:
        return self.rim.sheet_of(state.base_swing if self.at_base else state.platform_swing)

    def on_sheet(self, sheet: Array, state: State) -> Array:
        return self.rim.on_sheet(sheet, state.base_swing if self.at_base else state.platform_swing)

    def chart(self, sheet: int, turn: Array, around: Array) -> Chart:
        """Along the rim, then q."""
        leg = self.leg
        joint = leg.base_joint if self.at_base else leg.platform_joint
        assert joint

        def state(uv: Array) -> State:
            mounted = joint.frame @ self.rim.direction(sheet, uv[0])
            return State(leg, turn, q=uv[1], d=leg.unseat(uv[1], mounted) if self.at_base else -turned(turn, mounted))

        def locate(state: State) -> Array:
            swing = state.base_swing if self.at_base else state.platform_swing
            return np.stack([self.rim.locate(sheet, swing), state.q])

        domain = (self.rim.extent(sheet), (-np.inf, np.inf))
        return Chart(state, locate, (self.rim.closed, leg.cyclic), domain, self.rim.circular and not any(leg.offsets))

    def torus(self) -> Torus | None:
        if not (self.at_base and self.rim.circular and self.leg.base_joint):
            return None
        east, north, west = (self.leg.base_joint.frame @ self.rim.direction(0, np.array([0, 0.5, 1]) * np.pi)).T
        centre = (east + west) / 2
        return self.leg.swept_torus(centre, east - centre, north - centre)


def limits_of(leg: Leg) -> tuple[LegLimit, ...]:
    """Every constraint of a leg: its branch, its actuator's ends, then its joints' rims."""
    fold = leg.fold()
    limits = [fold] if fold else []
    if leg.limits and not leg.cyclic:
        limits.append(Stop(leg, "actuator_min", leg.unit, leg.lever, leg.limits[0], -1))
        limits.append(Stop(leg, "actuator_max", leg.unit, leg.lever, leg.limits[1], 1))
    for name, joint in (("base_joint", leg.base_joint), ("platform_joint", leg.platform_joint)):
        for rim in joint.rims if joint else ():
            limits.append(JointStop(leg, name, "rad", leg.length, rim, name == "base_joint"))
    return tuple(limits)
