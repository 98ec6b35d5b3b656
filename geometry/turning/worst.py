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
_FLAT = np.sqrt(TINY)
"""Stands in for a curvature or a slope of zero."""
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


class _Descent:
    """Powell's method, with one parabola for each line. `levels` takes which columns it is asked about, and places."""

    def __init__(self, levels: Callable[[Array, Array], Array], angles: Angles, places: Array) -> None:
        self.levels, self.angles, self.places = levels, angles, places.copy()
        self.best = levels(np.arange(places.shape[1]), places)

    def _tried(self, which: Array, places: Array) -> Array:
        """The levels at one or more places for each of `which`. A lower one is kept."""
        places = np.clip(places, self.angles.low, self.angles.high)
        found = self.levels(np.resize(which, places.shape[1]), places).reshape(-1, len(which))
        for own, levels in zip(np.split(places, len(found), axis=1), found, strict=True):
            lower = levels < self.best[which]
            self.places[:, which[lower]], self.best[which[lower]] = own[:, lower], levels[lower]
        return found

    def _along(self, which: Array, ways: Array, first: Array | float, second: Array | float) -> None:
        """To the lowest point of the parabola through here and two multiples of the ways, a grid's step at most."""
        start, level = self.places[:, which], self.best[which]
        a, b = self._tried(which, np.hstack([start + first * ways, start + second * ways]))
        bend = ((a - level) / first - (b - level) / second) / (first - second)
        most = 1 / np.abs(ways / self.angles.steps[:, None]).max(0)
        ends = start + ways * np.clip((bend * first - (a - level) / first) / np.maximum(2 * bend, _FLAT), -most, most)
        if (going := (np.clip(ends, self.angles.low, self.angles.high) != start).any(0)).any():
            self._tried(which[going], ends[:, going])

    def sweep(self, stride: float) -> None:
        """Along each axis with steps of this share of the grid's, and then on along the way that it has come."""
        angles, start, every = self.angles, self.places.copy(), np.arange(len(self.best))
        for axis, way in enumerate(np.diag(stride * angles.steps)):
            # At a bound both other points are on the inner side.
            first = np.where(self.places[axis] + way[axis] > angles.high[axis], -2, 1)
            second = np.where(self.places[axis] - way[axis] < angles.low[axis], 2, -1)
            self._along(every, way[:, None], first, second)
        if len(askew := np.flatnonzero((self.places != start).sum(0) > 1)):
            self._along(askew, (self.places - start)[:, askew], -1.0, 1.0)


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

        descent = _Descent(levels, self.angles, self.places)
        for stride in strides:
            descent.sweep(stride)
        return replace(self, places=descent.places)

    def distances(self, size: float) -> tuple[Array, Array]:
        """To the wall at each one's orientation, negative beyond it, to first order; and its outward normals."""
        turns = np.tile(self.turns, 4)
        (levels,), (slopes,) = levels_and_slopes(lambda points: self._level(points, turns)[None], self.points, size)
        steepness = np.maximum(np.linalg.norm(slopes, axis=0), _FLAT)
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
        dips = replace(self, points=points, places=places)
        return dips.pick((found | (self._level(self.points, self.turns) < 0)) & dips._is_within_folds(size))

    def _is_within_folds(self, size: float) -> Array:
        """Beyond a fold the margin only rises through zero again. The fold's own wall is the true one there."""
        at, needs = Configurations(self.machine.legs, self.points, self.turns), self.machine.limits[self.number].needs
        reaches = [at.state(leg).reach for leg in needs if at.legs[leg].fold()]
        return np.min([np.full(len(at), np.inf), *reaches], axis=0) > ON_WALL * size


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
