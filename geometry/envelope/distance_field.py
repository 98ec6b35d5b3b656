"""A narrow-band distance field of all that is reached: a grid, measured near the surface one cell out from that.

A node is inside if something comes within one cell of it. Only the corners of the cells that the surface crosses are
measured, each by a local search or from a witness beside it. Where a node changes sides, the surface moves on.
"""

from __future__ import annotations

import logging

import numpy as np

from ..basics.arrays import Array, unit
from .levels import CELL, DEEP, FAR, levels_at
from .movers import placed
from .witnesses import Witnesses, touches_of

_log = logging.getLogger(__name__)
_RIM = 4
"""Nodes that are added on every side when the surface comes near the field's end."""
_SLANT = 0.3
"""Cells: a node needs no local search if a witness's distance, and that of its tangent plane, differ by less."""
_TOUCHED = 0.35
"""Cells: nor does one so near to a witness. It is inside, and too deep to have much say in where the surface is."""
_NEWS = 0.2
"""Cells: a node is measured again if some witness is nearer than its level says, by so much."""
_BEYOND = 1.6
"""Cells: the least that a node outside is taken to read, if no crossed cell has it for a corner."""
_ACCURACY = 0.02
"""Cells: that of the local searches."""
_STEPS = 14
"""Of a local search from a witness nearby. Most take under five."""
_WAVES = (1 / 27, 1 / 9, 1 / 3)
"""Shares of many nodes that are measured first, so that their witnesses spare the rest a local search."""
_MANY = 4000
"""Fewer nodes are measured in one wave, since each wave has a fixed cost."""
_STICKS_OUT = 0.45
"""Cells: a reached point at which the field reads more is looked into. Beside a thin rod it reads up to 0.7."""
_SKIN = 3
"""Points of a thick mover's skin that are tried for each of its core."""
_MARKS = 100_000
"""Placed at once: few enough to stay in the processor's cache."""
_BLOCK = 100_000
"""Nodes that are measured at once, at most. Each takes a kilobyte or two meanwhile."""
SLAB = 32
"""Layers of cells that are worked on at once. The whole grid can be hundreds of megabytes."""
_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T
_AROUND = np.indices((3, 3, 3)).reshape(3, -1).T - 1


def crossed(levels: Array, start: int) -> Array:
    """Whether the surface crosses each cell of the slab from this layer on."""
    some = every = levels[start : start + SLAB + 1] <= CELL
    for axis in range(3):
        low, high = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
        some, every = some[low] | some[high], every[low] & every[high]
    return some & ~every


class DistanceField:
    def __init__(self, witnesses: Witnesses, origin: Array, spacing: float, levels: Array) -> None:
        self.witnesses, self.origin, self.spacing, self.levels = witnesses, origin, spacing, levels

    @staticmethod
    def around(witnesses: Witnesses, spacing: float) -> DistanceField:
        """The first and coarsest."""
        points = witnesses.known.points
        origin = points.min(0) - _RIM * spacing
        shape = np.ceil(np.ptp(points, axis=0) / spacing).astype(int) + 2 * _RIM + 1
        return DistanceField(witnesses, origin, spacing, np.full(shape, FAR, np.uint8))._seeded()

    def halved(self) -> DistanceField:
        """The next, with half the spacing. Of the empty rim, two nodes are kept on each side."""
        levels, origin = self.levels, self.origin.copy()
        for axis in range(3):
            first, last = np.flatnonzero(np.moveaxis(levels, axis, 0).min((1, 2)) <= CELL)[[0, -1]]
            levels = np.moveaxis(levels, axis, 0)[max(first - 2, 0) : last + 3]
            origin[axis] += self.spacing * max(first - 2, 0)
            finer = np.empty((2 * len(levels) - 1, *levels.shape[1:]), np.uint8)
            finer[::2], finer[1::2] = levels, levels[:-1] // 2 + levels[1:] // 2
            levels = np.moveaxis(finer, 0, axis)
        levels = np.ascontiguousarray(levels > CELL // 2).view(np.uint8) * np.uint8(FAR)
        return DistanceField(self.witnesses, origin, self.spacing / 2, levels)._seeded()

    def _seeded(self) -> DistanceField:
        points = self.witnesses.known.points
        self._make_room(points)
        self.levels[tuple(np.rint((points - self.origin) / self.spacing).astype(int).T)] = DEEP
        self._settle(self.crossed_cells(), points[:0])
        _log.info("field of %.3g mm: %d witnesses", self.spacing, self.witnesses.count)
        return self

    @property
    def _strides(self) -> Array:
        return np.array(self.levels.strides)

    def points(self, nodes: Array) -> Array:
        return self.origin + self.spacing * np.stack(np.unravel_index(nodes, self.levels.shape), -1)

    def _nodes(self, points: Array) -> Array:
        return np.rint((points - self.origin) / self.spacing).astype(int) @ self._strides

    def _corners(self, points: Array) -> Array:
        """The eight nodes about each of the rows, in one list."""
        return (self._nodes(points - self.spacing / 2)[:, None] + _CORNERS @ self._strides).ravel()

    def _make_room(self, points: Array) -> None:
        """Grows until the rows are well within it. That changes the numbers of nodes."""
        own = (points - self.origin) / self.spacing
        lacking = np.stack([3 - own.min(0), own.max(0) + 4 - self.levels.shape], 1)
        if (lacking > 0).any():
            more = np.where(lacking > 0, np.ceil(lacking) + _RIM, 0).astype(int)
            self.levels = np.pad(self.levels, more, constant_values=FAR)
            self.origin = self.origin - self.spacing * more[:, 0]

    def crossed_cells(self) -> Array:
        """Each by its lowest node."""
        starts, strides = range(0, len(self.levels) - 1, SLAB), self._strides
        return np.concatenate([np.argwhere(crossed(self.levels, x)) @ strides + x * strides[0] for x in starts])

    def _settle(self, cells: Array, stale: Array) -> None:
        """Measures the corners of those cells that are crossed, and the rows `stale`, until nothing changes."""
        while True:
            corners = cells[:, None] + _CORNERS @ self._strides
            levels = self.levels.ravel()[corners]
            cut = (levels.min(1) <= CELL) & (levels.max(1) > CELL)
            unknown = corners[cut[:, None] & ((levels == DEEP) | (levels == FAR))]
            if not len(points := self.points(np.unique(np.r_[unknown, self._nodes(stale)]))):
                return
            self._make_room(points)
            nodes, flat = self._nodes(points), self.levels.ravel()
            was_inside, first = flat[nodes] <= CELL, self.witnesses.count
            order = np.random.default_rng(0).permutation(len(nodes))
            cuts = [int(share * len(nodes)) for share in _WAVES if len(nodes) > _MANY]
            waves = np.split(order, sorted({*cuts, *range(_BLOCK, len(nodes), _BLOCK)}))
            searched = np.concatenate([self._measure(np.sort(nodes[wave])) for wave in waves])
            changed = nodes[was_inside != (flat[nodes] <= CELL)]
            cells = np.unique(changed[:, None] - _CORNERS @ self._strides)
            stale = self._bettered(searched, self.witnesses.known.points[first:])

    def _measure(self, nodes: Array) -> Array:
        """Gives those of the nodes that took a local search."""
        witnesses, points, flat = self.witnesses, self.points(nodes), self.levels.ravel()
        numbers, above = witnesses.nearest(points)
        known = witnesses.known
        below = np.einsum("ni,ni->n", points - known.points[numbers], known.normals[numbers]).clip(0, above)
        distances = (above + below) / 2
        unsure = (above - below > _SLANT * self.spacing) & (above > _TOUCHED * self.spacing)
        if unsure.any():
            starts, accuracy = numbers[unsure], _ACCURACY * self.spacing
            distances[unsure] = witnesses.search_from(starts, points[unsure], accuracy=accuracy, steps=_STEPS)[1]
        levels = np.rint(distances * CELL / self.spacing).clip(DEEP + 1, FAR - 1)
        flat[nodes] = np.where(flat[nodes] == DEEP, levels, np.minimum(levels, flat[nodes]))
        return nodes[unsure]

    def _bettered(self, nodes: Array, reached: Array) -> Array:
        """Rows: the measured nodes beside `nodes` that are nearer than they read to what was `reached` for those."""
        found = [np.zeros(0, int)]
        for step in _AROUND:
            beside = nodes + step @ self._strides
            levels = self.levels.ravel()[beside]
            own = np.flatnonzero((levels > CELL * _TOUCHED) & (levels < FAR))
            distances = np.linalg.norm(self.points(beside[own]) - reached[own], axis=1) / self.spacing
            found.append(beside[own[distances + _NEWS < levels[own] / CELL]])
        return self.points(np.unique(np.concatenate(found)))

    def hollow(self, points: Array, depths: Array) -> None:
        """Moves the surface in about the rows, by so many mm. Between nodes, a narrow gap reads less than it is."""
        nodes, flat = self._corners(points), self.levels.ravel()
        raised = np.minimum(flat[nodes] + np.repeat(depths * CELL / self.spacing, len(_CORNERS)), FAR - 1)
        np.maximum.at(flat, nodes, np.where(flat[nodes] == DEEP, DEEP, raised).astype(np.uint8))
        self._settle(np.unique(nodes[:, None] - _CORNERS @ self._strides), points[:0])

    def absorb(self, configs: Array, which: Array | None = None, *, spacing: float) -> Array:
        """Moves the surface out wherever the movers, or one at each configuration, come nearer to a node than it reads.

        They are tried at points `spacing` cells apart. Gives how far off each such node was, in cells.
        """
        motion, movers, found = self.witnesses.motion, self.witnesses.movers, []
        for k, (mover, placements) in enumerate(movers.every(motion.at(configs))):
            own = np.arange(len(configs)) if which is None else np.flatnonzero(which == k)
            marks = mover.marks(spacing * self.spacing, placements[0])
            for block in np.array_split(own, len(own) * len(marks) // _MARKS + 1) if len(own) else ():
                points = placed(placements[block], marks).reshape(-1, 3)
                rows = np.repeat(block, len(marks))
                if mover.radius > _STICKS_OUT * self.spacing:
                    ways = unit(np.random.default_rng(0).normal(size=(_SKIN, *points.shape)), axis=2)
                    points, rows = (points + mover.radius * ways).reshape(-1, 3), np.tile(rows, _SKIN)
                readings = levels_at(self.levels, (points - self.origin) / self.spacing) / CELL
                out = np.flatnonzero(readings > _STICKS_OUT)
                out = out[np.argsort(-readings[out])]
                halves = np.floor((points[out] - self.origin) * 2 / self.spacing).astype(int)
                out = out[np.unique(halves @ (1 << np.array([42, 21, 0])), return_index=True)[1]]
                found.append((points[out], rows[out], np.full(len(out), k)))
        points, rows, which = map(np.concatenate, zip(*found, strict=True))
        return self.take_in(configs[rows], which, points)

    def take_in(self, configs: Array, which: Array, points: Array) -> Array:
        """As `absorb`, about the rows `points`, for a configuration and a mover each."""
        if not len(points):
            return np.zeros(0)
        motion, movers = self.witnesses.motion, self.witnesses.movers
        self._make_room(points)
        nodes, rows = self._corners(points), np.repeat(np.arange(len(points)), len(_CORNERS))
        distances = np.empty(len(nodes))
        for own in np.array_split(np.arange(len(points)), len(nodes) // _BLOCK + 1):
            placements = movers.placements(motion.at(configs[own]), which[own]).repeat(len(_CORNERS), axis=0)
            some = slice(len(_CORNERS) * own[0], len(_CORNERS) * (own[-1] + 1))
            distances[some] = movers.distances(placements, which[rows[some]], self.points(nodes[some])) / self.spacing
        levels = self.levels.ravel()[nodes]
        gains = np.where(levels == FAR, _BEYOND, levels / CELL) - distances
        news = np.flatnonzero((gains > _NEWS) & (levels > _TOUCHED * CELL) & ((levels < FAR) | (distances < 1)))
        news = news[np.argsort(distances[news])]
        news = news[np.unique(nodes[news], return_index=True)[1]]
        if len(news):
            aims = self.points(nodes[news])
            touches = touches_of(motion, movers, configs[rows[news]], which[rows[news]], aims)[0]
            self.witnesses.add(touches._replace(normals=np.zeros_like(aims)))
            self._settle(np.zeros(0, int), aims)
        return gains[news]
