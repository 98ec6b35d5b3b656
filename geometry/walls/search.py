"""Points on every face of a region, however small, found wall by wall.

A patch is cut into blocks, and each block is sampled on a grid of cells. A cell is dropped when some other margin must
be negative all over it. It is finished when a point of its face is known and the margins that may cross it are nearly
straight, so that it hides no second face and no hole. Any other cell becomes a block.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array
from ..rays.lines import Field
from .cells import CELLS, DOUBT, GRID, any_in_block, by_sample, cell_sizes, corners, doubt_of, ruled_out
from .patches import Ball, Laid, Patch, grid_places, side_lengths

_BLOCK_TURN = 1.01 * np.pi
"""Radians that a first block may bend through, so that any sphere or tube gets eight cells around."""
_LONGEST_STRIP = 6
"""First blocks along a patch that is much longer than wide, such as a tunnel's wall."""
_WARP = 0.3
"""How unevenly a seed spaces its samples, so that two searches share none but those on a patch's corners."""
_COARSEST = 0.4
"""Diagonals. Larger cells are only compared with the ball: margins sampled so far apart would rule out too little."""
_SPACING = 0.12
"""Diagonals between a face's points, at most."""
_STRAIGHT = 0.25
"""The doubt, as a share of the margin's change across a cell, below which its zero line is taken to be simple."""
_APART, _APART_ON_PATCH = 0.01, 0.1
"""A cell in diagonals, and a block as a share of its patch. Below both, one point of a block stands for all its faces.
Beside another leg's fold the margins are never straight, and the whole edge would be refined without end."""
_CUBE = 0.03
"""Diagonals: no wider than such a block, so that keeping one point in each cube loses no face that it would not."""
_STEEPEST, _JUMP_DOUBTS = 10.0, 4.0
"""A slope and a multiple of the doubt that the least margin is taken not to exceed together. Where an angle wraps, two
margins jump and neither is ever sure, but the least of them is continuous."""
_ROUNDING = 1e-9
"""Diagonals by which a margin may be negative, so that two walls which coincide do not hide each other."""
_ON_BOUNDARY = 1e-6
"""Diagonals by which the region's least margin may differ from zero. Beside a fold it keeps half its digits."""
_MOST_BLOCKS = 400
"""For one patch in one round. Only a long slit between two walls, or a line where they touch, needs more."""
_MOST_VALUES, _CACHED_VALUES = 16_000_000, 400_000
"""Margins times samples that may be held at once, and that are evaluated at once: more would not fit the cache."""
_QUADRANTS = np.array(
    [(CELLS + 1) * np.arange(i, i + 3)[:, None] + np.arange(j, j + 3) for i in (0, 2) for j in (0, 2)]
)
"""A block's samples in four overlapping groups, each of which gives one point."""

Parts = Sequence[tuple[Array, Field]]
"""Cheap parts of a field, each with the indices of its margins in the whole."""


class WallPoints(NamedTuple):
    points: Array
    """`(3, n)`."""
    patches: Array
    """The index of each one's patch."""
    rows: Array
    places: Array
    """`(2, n)`, in the patch's unit square."""
    room: Array
    """The least of the other margins, those of coinciding walls aside."""

    def pick(self, which: Array) -> WallPoints:
        return WallPoints(*(values[..., which] for values in self))

    def joined(self, other: WallPoints) -> WallPoints:
        return WallPoints(*map(np.hstack, zip(self, other, strict=True)))


class Found(NamedTuple):
    on: WallPoints
    """On the boundary, of whichever piece."""
    past: WallPoints
    """On a wall but past an edge of its face, or in a hole of it: where no face may be."""
    undecided: int = 0
    """Cells that needed a closer look, and were left for want of time."""


class _Blocks(NamedTuple):
    """Rectangles in their patches' unit squares, sorted by patch."""

    patch: Array
    low: Array
    size: Array

    def pick(self, which: Array) -> _Blocks:
        return _Blocks(*(values[..., which] for values in self))

    def cells(self, chosen: Array) -> _Blocks:
        """The cells marked in `(n, CELLS, CELLS)`, as blocks."""
        block, *index = np.nonzero(chosen)
        size = self.size[:, block] / CELLS
        return _Blocks(self.patch[block], self.low[:, block] + size * index, size)


def _evaluated(field: Field, count: int, points: Array) -> Array:
    """The `count` margins at points `(3, ...)`, in single precision, which is plenty for their differences."""
    points = np.moveaxis(points, 1, -1)  # As `by_sample` lays them.
    columns, levels = points.reshape(3, -1), np.empty((count, points[0].size), np.float32)
    step = max(_CACHED_VALUES // count, 1)
    for i in range(0, columns.shape[1], step):
        levels[:, i : i + step] = field(columns[:, i : i + step])
    return np.moveaxis(levels.reshape(count, *points.shape[1:]), -1, 1)


def _first_blocks(patches: Sequence[Patch], ball: Ball, finest: float) -> _Blocks:
    parts = [_Blocks(np.zeros(0, int), np.zeros((2, 0)), np.zeros((2, 0)))]
    rough = grid_places((2 * CELLS + 1, 2 * CELLS + 1))
    for number, patch in enumerate(patches):
        points = patch.lay(rough.reshape(2, -1)).points.reshape(3, *rough.shape[1:])
        if (corners(np.minimum, ball.excess(points)) > cell_sizes(points)).all():
            continue
        if np.ptp(points, axis=(1, 2)).max() < finest / 2:  # A strut that can shrink to nothing has a point for a wall.
            continue
        counts = np.maximum(np.ceil(np.divide(patch.turns, _BLOCK_TURN)), 1)
        sides = side_lengths(points) / counts
        counts = np.maximum(counts, np.minimum(counts * (sides // max(sides.min(), TINY)), _LONGEST_STRIP))
        low = np.indices(counts.astype(int).tolist()).reshape(2, -1) / counts[:, None]
        parts.append(_Blocks(np.full(low.shape[1], number), low, np.ones_like(low) / counts[:, None]))
    return _Blocks(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))


@dataclass(frozen=True)
class _WallSearch:
    field: Field
    sifts: Sequence[Parts]
    patches: Sequence[Patch]
    ball: Ball
    diagonal: float
    finest: float
    """Millimetres."""
    warp: Array

    @cached_property
    def margin_count(self) -> int:
        return len(self.field(self.ball.centre[:, None]))

    def _lay(self, blocks: _Blocks) -> tuple[Array, Array, list[tuple[int, slice, Laid]]]:
        """Places `(2, n, 5, 5)`, their points, and for each patch its blocks and what it laid there."""
        places = blocks.low[..., None, None] + blocks.size[..., None, None] * GRID[:, None]
        places += self.warp[:, None, None, None] * places * (1 - places)
        numbers, first = np.unique(blocks.patch, return_index=True)
        runs = map(slice, first, [*first[1:], None])
        laid = [
            (self.patches[number].row, run, self.patches[number].lay(places[:, run].reshape(2, -1)))
            for number, run in zip(numbers, runs, strict=True)
        ]
        return places, np.hstack([each.points for _, _, each in laid]).reshape(3, *places.shape[1:]), laid

    def _sifted(self, points: Array, parts: Parts) -> Array:
        """The cells that are ruled out by one part of the field: that which is worst at the middle of their block."""
        middles = points[..., CELLS // 2, CELLS // 2]
        if sum(len(rows) for rows, _ in parts) == self.margin_count:  # One call is cheaper than many.
            levels = _evaluated(self.field, self.margin_count, middles)
            worst = np.argmin([levels[rows].min(0) for rows, _ in parts], axis=0)
        else:
            worst = np.argmin([part(middles).min(0) for _, part in parts], axis=0)
        out = np.zeros((len(worst), CELLS, CELLS), bool)
        for number in np.unique(worst):
            (rows, part), own = parts[number], worst == number
            out[own] = ruled_out(_evaluated(part, len(rows), points[:, own]), self.finest)
        return out

    def _margins(self, points: Array, laid: list[tuple[int, slice, Laid]], used: Array) -> tuple[Array, Array]:
        """For the `used` blocks, the other margins `(k, n, 5, 5)`, and whether the region has its boundary there."""
        levels = _evaluated(self.field, self.margin_count, points[:, used])
        # With offset joints a chart has parts that the inverse kinematics never chooses.
        true = np.abs(levels.min(0)) < _ON_BOUNDARY * self.diagonal
        start = 0
        for row, run, each in laid:
            if count := int(used[run].sum()):
                own = levels[:, start : start + count]
                for mate, margin in each.own_margins().items():
                    own[mate] = margin.reshape(-1, *GRID.shape[1:])[used[run]]
                own[row], start = self.diagonal, start + count
        return levels, true

    def _judge(self, levels: Array, sizes: Array, wide: Array) -> tuple[Array, Array, Array]:
        """Which cells need a closer look, and at each sample the least margin and the room.

        Only in the cells marked `wide` is a second face looked for beside one that is known.
        """
        least, rounding = levels.min(0), _ROUNDING * self.diagonal
        # Most margins are far from zero all over a block, and decide nothing there.
        low, high = levels.min((2, 3)), levels.max((2, 3))
        spread = 2 * 2 * DOUBT * (high - low)  # No doubt is larger.
        alive = (high + spread >= -rounding).all(0)
        row, block = np.nonzero(alive & (low - spread < self.finest))
        values = by_sample(levels[row, block])
        doubt, below, above = doubt_of(values), corners(np.minimum, values), corners(np.maximum, values)
        # A wall that runs along this one bounds the same face, and takes no room from it.
        hugging = (np.maximum(-low, high)[row, block] < self.finest)[:, None, None]
        bent = (below - doubt < -rounding) & (doubt > _STRAIGHT * (above - below)) & ~hugging
        possible = alive[:, None, None] & ~any_in_block(above + doubt < -rounding, block, len(sizes))
        slack = np.maximum(_STEEPEST * sizes, _JUMP_DOUBTS * doubt_of(least))
        possible &= corners(np.maximum, least) + slack >= 0
        crooked = possible & wide & any_in_block(bent, block, len(sizes))
        levels[row[hugging.ravel()], block[hugging.ravel()]] = self.diagonal
        room = np.where(least < -rounding, least, levels.min(0))
        clear = room >= self.finest
        known = corners(np.logical_or, clear) | (clear.any((1, 2)) & ~crooked.any((1, 2)))[:, None, None]
        return possible & (crooked | ~known | (sizes > _SPACING * self.diagonal)), least, room

    def step(self, blocks: _Blocks) -> tuple[_Blocks, Array, list[Found]]:
        """The next blocks with how promising each is, and the points found in these."""
        places, points, laid = self._lay(blocks)
        sizes = cell_sizes(points)
        unsure = corners(np.minimum, self.ball.excess(points)) < sizes
        used = unsure.any((1, 2)) & (np.where(unsure, sizes, np.inf).min((1, 2)) < _COARSEST * self.diagonal)
        for parts in self.sifts:
            if used.any():
                unsure[used] &= ~self._sifted(points[:, used], parts)
                used &= unsure.any((1, 2))
        promise, found = np.zeros(sizes.shape), []
        if used.any():
            levels, true = self._margins(points, laid, used)
            wide = (sizes > _APART * self.diagonal) | (blocks.size.min(0) > _APART_ON_PATCH)[:, None, None]
            closer, least, room = self._judge(levels, sizes[used], wide[used])
            unsure[used] &= closer & (sizes[used] > self.finest)
            promise[used] = corners(np.maximum, least)
            patch = np.repeat(blocks.patch[used], GRID[0].size)
            rows = np.array([each.row for each in self.patches])[patch]
            samples = points[:, used].reshape(3, -1), patch, rows, places[:, used].reshape(2, -1), room.ravel()
            found.append(self._chosen(WallPoints(*samples), (true & (least >= -_ROUNDING * self.diagonal)).ravel()))
        return blocks.cells(unsure), promise[unsure], found

    def _chosen(self, samples: WallPoints, on: Array) -> Found:
        """Of each block that meets a face: the samples with most room, and the one that is furthest past an edge."""
        first = np.arange(0, len(on), GRID[0].size)
        first = first[on.reshape(len(first), -1).any(1)]
        groups = (first[:, None, None, None] + _QUADRANTS).reshape(-1, _QUADRANTS[0].size)
        best = np.unique(groups[np.arange(len(groups)), np.where(on, samples.room, -np.inf)[groups].argmax(1)])
        worst = first + samples.room[first[:, None] + np.arange(GRID[0].size)].argmin(1)
        return Found(samples.pick(best[on[best]]), samples.pick(worst[samples.room[worst] < -self.finest]))


def _within_budget(blocks: _Blocks, promise: Array) -> _Blocks:
    order = np.lexsort((-promise, blocks.patch))
    rank = np.arange(len(order)) - np.searchsorted(blocks.patch, blocks.patch[order])
    return blocks.pick(order[rank < _MOST_BLOCKS])


def _thinned(found: WallPoints, diagonal: float) -> WallPoints:
    """Points crowd where cells are small. Of a patch's in one small cube, this keeps the furthest from an edge."""
    cubes = np.zeros(found.points.shape)
    for patch in np.unique(found.patches):
        own = found.points[:, found.patches == patch]
        side = min(_CUBE * diagonal, _APART_ON_PATCH * np.ptp(own, axis=1).max()) or 1.0
        cubes[:, found.patches == patch] = own // side
    order = np.argsort(-np.abs(found.room))
    return found.pick(order[np.unique(np.vstack([cubes, found.patches])[:, order], axis=1, return_index=True)[1]])


def search_walls(
    field: Field,
    patches: Sequence[Patch],
    ball: Ball,
    diagonal: float,
    *,
    finest: float,
    seed: int,
    sifts: Sequence[Parts] = (),
) -> Found:
    """Points of every face that the `patches` have in the `ball`, for a piece of about this `diagonal`, in mm.

    Cells shrink to `finest` diagonals where they must, and a face counts as found once a point of it has that much
    room. Searches with different seeds sample different points. With the field's `sifts`, most
    cells are ruled out at a fraction of its cost.
    """
    warp = np.random.default_rng(seed).uniform(-_WARP, _WARP, 2)
    search = _WallSearch(field, sifts, patches, ball, diagonal, finest * diagonal, warp)
    none = WallPoints(np.zeros((3, 0)), np.zeros(0, int), np.zeros(0, int), np.zeros((2, 0)), np.zeros(0))
    blocks, found, undecided = _first_blocks(patches, ball, search.finest), [Found(none, none)], 0
    batch = max(_MOST_VALUES // (search.margin_count * GRID[0].size), 1)
    while count := len(blocks.patch):
        steps = [search.step(blocks.pick(np.arange(i, min(i + batch, count)))) for i in range(0, count, batch)]
        cells, promises, points = zip(*steps, strict=True)
        found += [each for some in points for each in some]
        wanted = _Blocks(*(np.concatenate(columns, axis=-1) for columns in zip(*cells, strict=True)))
        blocks = _within_budget(wanted, np.concatenate(promises))
        undecided += len(wanted.patch) - len(blocks.patch)
    on, past = (WallPoints(*map(np.hstack, zip(*kind, strict=True))) for kind in list(zip(*found, strict=True))[:2])
    return Found(_thinned(on.pick(ball.excess(on.points) < 0), diagonal), _thinned(past, diagonal), undecided)
