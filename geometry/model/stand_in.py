"""A limit of the whole machine, dressed as the one limit of a leg, so that its wall is traced like any other.

The leg is an endless strut from a far point to the platform's origin: its (q, d) are just polar coordinates of space.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, unit
from ..legs.leg import Chart, Leg, LegLimit, State, turned
from ..legs.ups import UpsLeg
from .limit import Configurations, Limit

_AWAY = 1.5 * unit(np.array([0.29, 0.17, -1.0]))
"""In radii of a ball that holds the region: where the strut's foot is. Outside the ball, and in line with nothing."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StandIn(UpsLeg):
    limit: Limit
    legs: Sequence[Leg]
    """The machine's own."""
    softness: float

    @cached_property
    def own_limits(self) -> tuple[LegLimit, ...]:
        cause = self.limit.constraint
        return (SpaceLimit(self, cause.name, cause.unit, self.limit.scale),)

    @property
    def revolves(self) -> bool:
        return self.limit.surface is not None

    def chart_of(
        self, turn: Array, shift: Array, at: Callable[[Array], Array], locate: Callable[[Array], Array]
    ) -> Chart:
        """The chart of a surface in space, moved by a column; from its points at (u, v), and the inverse of that."""
        return Chart(lambda uv: self.solve(at(uv) + shift, turn), lambda state: locate(state.joint - shift))


class SpaceLimit(LegLimit):
    @property
    def stand_in(self) -> StandIn:
        assert isinstance(self.leg, StandIn)
        return self.leg

    @property
    def charted(self) -> bool:
        return self.stand_in.limit.surface is not None

    def margin(self, state: State) -> Array:
        leg = self.stand_in
        return leg.limit.margin(Configurations(leg.legs, state.joint, state.turn, leg.softness))

    def chart(self, sheet: int, turn: Array, around: Array) -> Chart:
        surface = self.stand_in.limit.surface
        assert surface
        chart = self.stand_in.chart_of(turn, -turned(turn, surface.point[:, None]), surface.at, surface.locate)
        return Chart(chart.state, chart.locate, (surface.closed, False), circles=surface.closed)


def stand_in(limit: Limit, legs: Sequence[Leg], centre: Array, radius: float, softness: float) -> StandIn:
    """For a region within `radius` of `centre`."""
    place = {"base": centre + radius * _AWAY, "platform": np.zeros(3)}
    return StandIn(**place, rest=radius * float(np.linalg.norm(_AWAY)), limit=limit, legs=legs, softness=softness)
