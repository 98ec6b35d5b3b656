"""A wall as patches: maps from the unit square to points. That is all that a search needs to know of a constraint."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, frame_about
from ..legs.leg import Chart, State
from ..model.region import Region

_ROOM = 1.25
"""A ball around some of a piece's points is this much wider than they need, for the corners that stick out between."""


class Ball(NamedTuple):
    """The part of space that matters."""

    centre: Array
    radius: float

    @staticmethod
    def around(points: Array) -> Ball:
        """One that holds the columns, with room to spare."""
        centre = (points.min(1) + points.max(1)) / 2
        return Ball(centre, _ROOM * float(np.linalg.norm(points - centre[:, None], axis=0).max()))

    def excess(self, points: Array) -> Array:
        """How far each of the points `(3, ...)` is outside."""
        return np.linalg.norm(np.moveaxis(points, 0, -1) - self.centre, axis=-1) - self.radius


class Laid(NamedTuple):
    """Places on a patch."""

    points: Array
    """`(3, n)`."""
    own_margins: Callable[[], dict[int, Array]] = dict
    """By row, the margins that the patch knows better than the region does from the points alone."""


class Patch(ABC):
    """A smooth part of the wall where the margin `row` is zero."""

    row: int

    @property
    def turns(self) -> tuple[float, float]:
        """Radians through which it may bend along each axis."""
        return 2 * np.pi, 2 * np.pi

    @abstractmethod
    def lay(self, places: Array) -> Laid:
        """At columns `(2, n)` within the unit square."""


@dataclass(frozen=True, eq=False)
class LegPatch(Patch):
    """One sheet of a leg's constraint, between two corners of its chart."""

    region: Region
    row: int
    chart: Chart
    box: Array
    """`(2, 2)`: for each axis of the chart, its least and greatest value."""

    @property
    def turns(self) -> tuple[float, float]:
        along, across = np.ptp(self.box, axis=1).tolist()
        angular = self.region.limit(self.row).spherical or self.region.leg(self.row).unit == "rad"
        return along, across if angular else 0.0

    def uv(self, places: Array) -> Array:
        return self.box[:, :1] + places * np.diff(self.box)

    def margins(self, state: State) -> dict[int, Array]:
        """The other margins of its leg. A leg's own faces are tangent in space, and cross plainly in (q, d)."""
        limits = {row: self.region.limit(row) for row in self.region.mates(self.row) if row != self.row}
        return {row: limit.margin(state) * limit.scale for row, limit in limits.items()}

    def lay(self, places: Array) -> Laid:
        state = self.chart.state(self.uv(places))
        return Laid(state.joint - self.region.placement(self.row)[1], lambda: self.margins(state))


@dataclass(frozen=True, eq=False)
class SimplePatch(LegPatch):
    """A plane or a cylinder."""

    @property
    def turns(self) -> tuple[float, float]:
        return 2 * np.pi * self.chart.closed[0], 0.0


def _simple_patch(region: Region, row: int, ball: Ball, random: np.random.Generator) -> SimplePatch:
    turn = region.placement(row)[0]
    chart = region.limit(row).chart(0, turn, np.zeros(3))
    middle = chart.locate(region.leg(row).solve(ball.centre[:, None], turn))
    middle[0] += random.uniform(0, 2 * np.pi) * chart.closed[0]
    return SimplePatch(region, row, chart, middle + np.where(chart.closed, np.pi, ball.radius)[:, None] * [-1, 1])


def patches_of(region: Region, ball: Ball, *, seed: int) -> list[LegPatch]:
    """Patches that cover all of every wall that has a chart, within the ball. The `seed` places poles and seams."""
    random, patches = np.random.default_rng(seed), []
    for row in range(len(region.rows)):
        limit, (turn, shift) = region.limit(row), region.placement(row)
        if region.further(row):
            patches += [_simple_patch(region, row, ball, random)] if limit.charted else []
            continue
        travel = limit.leg.travel_near(ball.centre + shift[:, 0], ball.radius)
        for sheet in range(limit.sheets if travel[0] < travel[1] else 0):
            chart, box = limit.whole(sheet, turn, frame_about(random.normal(size=3)), travel)
            box += np.where(chart.closed, random.uniform(0, 2 * np.pi, 2), 0)[:, None]
            patches.append(LegPatch(region, row, chart, box))
    return patches


def grid_places(counts: tuple[int, int], low: Array | float = 0.0, high: Array | float = 1.0) -> Array:
    """`(2, *counts)`: an even grid between two corners in the unit square."""
    low, high = np.broadcast_to(low, 2), np.broadcast_to(high, 2)
    return np.stack(np.meshgrid(*map(np.linspace, low, high, counts), indexing="ij"))


def side_lengths(points: Array) -> Array:
    """`(2,)`: the longest way across a grid of points `(3, m, n)` along each axis."""
    return np.array([np.linalg.norm(np.diff(points, axis=axis + 1), axis=0).sum(axis).max() for axis in (0, 1)])
