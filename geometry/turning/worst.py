"""The worst orientations of a range for each limit: a grid, and then parabolas from each of its dips."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import BLOCK, TINY, Array
from ..model.leg_rows import rise_of
from ..model.limit import Configurations, Limit
from ..model.machine import Machine
from ..model.turn_ranges import Angles, TurnRange
from ..numerics.settling import levels_and_slopes

_DIPS = 3
"""For one limit at one point: the lowest dips of the grid that are followed. No more tie in a corner of a solid."""
_LOW = 0.3
"""Of a margin's spread over all points and orientations: a dip that stays higher is far from its wall."""
_STRIDES = (0.5, 0.2, 0.06)
"""Of the grid's step: how far apart the three points of a parabola are, in turn. The last leaves under 1e-3 rad."""
_NEWTON_STEPS = 3
"""Toward a wall, before the orientation is settled anew and after."""
ON_WALL = 1e-6
"""Of the piece's size: far below the certificate's distance, and what those steps reach."""


def level_of(limit: Limit, at: Configurations) -> Array:
    """Its scaled margin, which rises beyond the folds that it needs, as a region's does."""
    level = limit.margin(at) * limit.scale
    for leg in limit.needs:
        if at.legs[leg].fold():
            level = level - rise_of(limit.scale, at.legs[leg]) * np.minimum(at.state(leg).reach, 0)
    return level


def lowered(
    levels: Callable[[Array, Array], Array], angles: Angles, places: Array, strides: tuple[float, ...] = _STRIDES
) -> tuple[Array, Array]:
    """Each of the columns `places` moved down to its dip, by a parabola along each axis in turn; and the level there.

    `levels` takes which of them it is asked about, and a place for each.
    """
    every = np.arange(places.shape[1])
    places, best = places.copy(), levels(every, places)
    for stride in strides:
        for axis, step in enumerate(stride * angles.steps):
            low, high = angles.low[axis], angles.high[axis]
            # At a bound both other points are on the inner side.
            first = np.where(places[axis] + step > high, -2 * step, step)
            second = np.where(places[axis] - step < low, 2 * step, -step)
            trials = np.tile(places, 2)
            trials[axis] = np.clip(trials[axis] + np.r_[first, second], low, high)
            a, b = levels(np.tile(every, 2), trials).reshape(2, -1)
            bend = ((a - best) / first - (b - best) / second) / (first - second)
            slope = (a - best) / first - bend * first
            moved = places.copy()
            moved[axis] -= np.clip(slope / np.maximum(2 * bend, np.sqrt(TINY)), -2 * step, 2 * step)
            moved[axis] = np.clip(moved[axis], low, high)
            level = best.copy()
            if len(going := np.flatnonzero(moved[axis] != places[axis])):
                level[going] = levels(going, moved[:, going])
            values, where = (
                np.array([best, level, a, b]),
                np.array([places[axis], moved[axis], *trials[axis].reshape(2, -1)]),
            )
            best, places[axis] = values.min(0), where[values.argmin(0), every]
    return places, best


@dataclass(frozen=True, eq=False)
class Dips:
    """For one limit: columns, and for each a place in a range where that limit's margin is least nearby."""

    machine: Machine
    number: int
    """Among the machine's `limits`."""
    angles: Angles
    points: Array
    places: Array

    def pick(self, which: Array) -> Dips:
        return replace(self, points=self.points[:, which], places=self.places[:, which])

    @property
    def turns(self) -> Array:
        return self.angles.turns(self.places)

    def _level(self, points: Array, turns: Array) -> Array:
        return level_of(self.machine.limits[self.number], Configurations(self.machine.legs, points, turns))

    def settled(self, strides: tuple[float, ...] = _STRIDES) -> Dips:
        def levels(which: Array, places: Array) -> Array:
            return self._level(self.points[:, which], self.angles.turns(places))

        return replace(self, places=lowered(levels, self.angles, self.places, strides)[0])

    def distances(self, size: float) -> tuple[Array, Array]:
        """To the wall at each one's orientation, negative beyond it, to first order; and its outward normals."""
        turns = np.tile(self.turns, 4)
        (levels,), (slopes,) = levels_and_slopes(lambda points: self._level(points, turns)[None], self.points, size)
        steepness = np.maximum(np.linalg.norm(slopes, axis=0), np.sqrt(TINY))
        return np.clip(levels / steepness, -size, size), -slopes / steepness

    def _stepped(self, size: float) -> Dips:
        dips = self
        for _ in range(_NEWTON_STEPS):
            distances, normals = dips.distances(size)
            dips = replace(dips, points=dips.points + distances * normals)
            if np.abs(distances).max() < np.sqrt(ON_WALL) * size / 10:
                break
        return dips

    def on_wall(self, size: float) -> Dips:
        """Moved to the wall of the whole range. One that finds none stays if it is beyond a wall, and else goes."""
        moved = self.settled(_STRIDES[:1])._stepped(size).settled(_STRIDES[1:])._stepped(size)
        found = np.abs(moved.distances(size)[0]) < ON_WALL * size
        points, places = np.where(found, moved.points, self.points), np.where(found, moved.places, self.places)
        return replace(self, points=points, places=places).pick(found | (self._level(self.points, self.turns) < 0))


def _on_grid(machine: Machine, limits: list[Limit], angles: Angles, points: Array) -> Array:
    """`(limits, nodes, n)`."""
    turns, count = angles.turns(angles.grid), points.shape[1]
    levels, step = np.empty((len(limits), turns.shape[2], count), np.float32), max(BLOCK // count, 1)
    for start in range(0, turns.shape[2], step):
        some = turns[..., start : start + step]
        at = Configurations(machine.legs, np.tile(points, some.shape[2]), np.repeat(some, count, axis=2))
        for own, limit in zip(levels, limits, strict=True):
            own[start : start + step] = level_of(limit, at).reshape(-1, count)
    return levels


def _at_dips(angles: Angles, levels: Array) -> Array:
    """The levels `(nodes, n)`, but infinite where a neighbour on the grid is lower."""
    grid = levels.reshape(*map(len, angles.axes), -1)
    lowest = np.ones(grid.shape, bool)
    for axis, nodes in enumerate(angles.axes):
        for side in (-1, 1):
            mode = "clip" if np.isfinite(angles.high[axis, 0]) else "wrap"
            lowest &= grid <= grid.take(np.arange(len(nodes)) + side, axis, mode=mode)
    return np.where(lowest, grid, np.inf).reshape(levels.shape)


def dips_near(
    machine: Machine,
    turn_range: TurnRange,
    points: Array,
    size: float,
    within: float,
    numbers: Collection[int] | None = None,
) -> Iterator[Dips]:
    """The grid's dips at these columns, for each limit whose wall is `within` so many millimetres, or is passed.

    Only those of the machine's limits are looked at that have these `numbers`, if given.
    """
    chosen = sorted(range(len(machine.limits)) if numbers is None else numbers)
    for angles in turn_range.parts if points.size else ():
        for number, levels in zip(
            chosen, _on_grid(machine, [machine.limits[n] for n in chosen], angles, points), strict=True
        ):
            if levels.min() > (low := max(_LOW * float(np.ptp(levels)), within)):
                continue
            levels = _at_dips(angles, levels)
            nodes = np.argsort(levels, axis=0, kind="stable")[:_DIPS]
            rank, point = np.nonzero(np.take_along_axis(levels, nodes, 0) <= low)
            dips = Dips(machine, number, angles, points[:, point], angles.grid[:, nodes[rank, point]])
            if (near := dips.distances(size)[0] < within).any():
                yield dips.pick(near)
