"""A wall's edges laid out flat, in its chart."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basics.arrays import TINY, Array, unit, wrap
from ..legs.leg import Chart, State
from ..model.region import Region
from ..numerics.height_field import HeightField
from .curves import Curve, Wall
from .spots import TraceError

Use = tuple[Curve, int]
"""A curve as the edge of one of its walls: side 0 runs along the curve, and side 1 against it."""
_STEP = 1e-6
"""In a chart's units, for differences of which only a determinant's sign is used."""
_OFF_NODE = 0.437
"""A share of a step that lines up with nothing, so that the test line meets no node of a symmetric wall."""


def state_of(region: Region, wall: Wall, unknowns: Array) -> State:
    return State(region.leg(wall.row), region.placement(wall.row)[0], q=unknowns[0], d=unit(unknowns[1:]))


def unknowns_of(use: Use, values: Array | None = None) -> Array:
    """(q, d) on the used wall, `(4, n)`, from the curve's own table or one like it."""
    curve, side = use
    return (curve.values if values is None else values)[3 + 4 * side : 7 + 4 * side]


def outward(region: Region, wall: Wall, chart: Chart, uv: Array) -> Chart:
    """The chart, mirrored if need be so that it runs counter-clockwise seen from outside; `uv` is any point of it.

    The test is made in (q, d), since in space the margin has no gradient at a fold.
    """
    limit, step = region.limit(wall.row), _STEP
    state = chart.state(uv[:, None] + step * np.eye(2, 3, 1))
    x = np.vstack([state.q, state.d])
    probes = state_of(region, wall, x[:, :1] + step * np.eye(4, 5, 1))
    margins = limit.on_sheet(np.full(5, wall.sheet), probes)[0] if limit.sheets > 1 else limit.margin(probes)
    frame = np.column_stack([x[:, 1:] - x[:, :1], margins[1:] - margins[0], np.r_[0, x[1:, 0]]])
    if np.linalg.det(frame) * limit.leg.handedness < 0:
        return chart
    flip = np.array([[-1], [1]])
    (low, high), other = chart.domain
    return replace(
        chart,
        state=lambda uv: chart.state(uv * flip),
        locate=lambda state: chart.locate(state) * flip,
        domain=((-high, -low), other),
    )


@dataclass(frozen=True, eq=False)
class Layout:
    region: Region
    wall: Wall
    chart: Chart
    uses: list[Use]
    middle: tuple[float, float] | None = None
    """Closed axes are read within half a turn of this; with None, each edge is merely kept continuous."""
    surface: HeightField | None = None
    """Of a free wall: the spline that was fitted to it, and that the chart is of."""

    def locate(self, unknowns: Array) -> Array:
        uv = self.chart.locate(state_of(self.region, self.wall, unknowns))
        for axis in np.flatnonzero(self.chart.closed).tolist():
            uv[axis] = self.middle[axis] + wrap(uv[axis] - self.middle[axis]) if self.middle else np.unwrap(uv[axis])
        return uv

    @cached_property
    def lines(self) -> list[Array]:
        """Each edge's nodes `(2, n)`, in the direction that the wall runs along it."""
        return [self.locate(unknowns_of(use))[:, :: 1 - 2 * use[1]] for use in self.uses]

    @property
    def area(self) -> float:
        return sum(area_of(line) for line in self.lines)

    def covers(self, axis: int, value: float) -> bool:
        """Whether the wall holds the line where `axis` has `value`, which no edge crosses."""
        if not self.lines:
            return True
        starts, steps = (
            np.hstack([line[:, :-1] for line in self.lines]),
            np.hstack([np.diff(line) for line in self.lines]),
        )
        along = 1 - axis
        widest = np.abs(steps[along]).argmax()
        gap = starts[along, widest] + _OFF_NODE * steps[along, widest] - starts[along]
        share = (wrap(gap) if self.chart.closed[along] else gap) / np.where(steps[along] == 0, TINY, steps[along])
        crossed = np.flatnonzero((share >= 0) & (share < 1))
        behind = (value - starts[axis, crossed] - share[crossed] * steps[axis, crossed]) % (2 * np.pi)
        return bool(steps[along, crossed[behind.argmin()]] * (2 * axis - 1) > 0)


def loops_of(uses: list[Use]) -> list[list[int]]:
    """A wall's edges, by index, chained into loops."""
    leaving = {curve.ends[side]: i for i, (curve, side) in enumerate(uses)}
    if len(leaving) < len(uses):
        raise TraceError("two edges of a wall leave one vertex")
    loops = []
    while leaving:
        start = vertex = next(iter(leaving))
        loop = []
        while vertex in leaving:
            loop.append(leaving.pop(vertex))
            curve, side = uses[loop[-1]]
            vertex = curve.ends[1 - side]
        if vertex != start:
            raise TraceError("a wall's edges do not close")
        loops.append(loop)
    return loops


def area_of(line: Array) -> float:
    """What a polyline `(2, n)` adds to the signed area of the loop that it is part of."""
    return float((line[0, :-1] * line[1, 1:] - line[1, :-1] * line[0, 1:]).sum() / 2)
