"""Free walls: those of limits with no chart, such as a singularity or two rods. Their points are solved for."""

import numpy as np

from ..basics.arrays import TINY, Array, unit
from ..model.region import Region
from ..numerics.settling import levels_and_slopes, settled
from ..rays.lines import clip_segments
from .search import WallPoints

_NEAR = 0.3
"""Diagonals. A wall that seems farther than this from every start is not looked for."""
_STARTS, _MOST_STARTS, _FEWEST = 48, 2400, 6
"""For one wall, for all together, and at least for each."""
ROUNDS = 16
"""Of damped least squares, from a start to a wall or an edge."""
_ON_WALL = 1e-7
"""Diagonals."""
_ROOM = 3.0
"""Times the search's finest size: how far from every edge a point is pulled."""
_WIDENINGS = (1, 6, 36)
"""Times the distance at which the wall is expected: how far to either side of a point it is looked for, in turn."""
_PAST_FOLD = 1e-5
"""Diagonals by which a fold is let pass, since the wall touches it along their edge."""
_ROOT = 1e-6
"""Of such a line: how well the wall is found on it."""
_NUDGE, _SECANTS, _PLAIN_STEP = 1e-3, 5, 1e-4
"""Of such a line: the secant method's first step; its most steps; and one that ends it, and leaves far less."""
_CELLS = 12
"""First stretches on such a line. Three sheets of the wall can cross it, near a point where they meet."""


def free_rows(region: Region) -> list[int]:
    return [row for row in range(len(region.rows)) if not region.limit(row).charted]


def normals_apart(region: Region, points: Array, pairs: Array, diagonal: float) -> Array:
    """Roughly in radians: between the normals of each column's two rows, `pairs`."""
    slopes = levels_and_slopes(region, points, diagonal)[1]
    first, second = (unit(slopes[rows, :, np.arange(len(rows))].T) for rows in pairs)
    return np.linalg.norm(first - second, axis=0)


def search_free_walls(region: Region, starts: Array, diagonal: float, *, finest: float, seed: int) -> WallPoints:
    """Points on the faces of the free walls, by descent from `starts`, columns in the region. Their patch is -1.

    Each wall draws the starts that seem nearest to it, and as many others. So a face is found, however small, if its
    margin falls toward it from one of them. `finest` is the room that a face must have, in diagonals.
    """
    rows, random = np.array(free_rows(region), int), np.random.default_rng(seed)
    chosen = [np.zeros((2, 0), int)]
    if len(rows) and starts.size:
        levels, slopes = levels_and_slopes(region, starts, diagonal)
        distances = np.abs(levels[rows]) / np.maximum(np.linalg.norm(slopes[rows], axis=1), TINY)
        near = distances < _NEAR * diagonal
        count = int(np.clip(_MOST_STARTS // max(near.any(1).sum(), 1), _FEWEST, _STARTS))
        for row, own, close in zip(rows, distances, near, strict=True):
            order = np.argsort(own)[: close.sum()]
            picks = np.r_[order[: count // 2], random.permutation(order[count // 2 :])[: count // 2]]
            chosen.append(np.stack([np.full(len(picks), row), picks]))
    row, start = np.hstack(chosen)
    points, room, on = np.zeros((3, 0)), np.zeros(0), np.zeros(0, bool)
    if len(row):
        points, levels = settled(
            region, starts[:, start], diagonal, room=_ROOM * finest * diagonal, rounds=ROUNDS, zero=row[None]
        )
        on = np.abs(levels[row, np.arange(len(row))]) < _ON_WALL * diagonal
        room = np.where(np.abs(levels) < _ON_WALL * diagonal, np.inf, levels).min(0).clip(None, diagonal)
    found = WallPoints(points, np.full(len(row), -1), row, np.zeros((2, len(row))), room)
    return found.pick(on & (room >= 0))


class FreeWall:
    """One free wall of a region, apart from all its other margins but the folds. Points are columns."""

    def __init__(self, region: Region, row: int, diagonal: float, tie: float = 0.0) -> None:
        """Its margin is tightened by `tie` mm, as it was when its edges were traced."""
        pose = region.rows[row].pose
        folds = [i for i, other in enumerate(region.rows) if other.pose == pose and region.limit(i).is_fold]
        self.row, self.tie = row, tie
        self.region, self._with_folds, self.diagonal = region.keeping([row]), region.keeping([row, *folds]), diagonal

    def margin(self, points: Array) -> Array:
        return self.region(points)[0] - self.tie

    def _within_folds(self, points: Array) -> Array:
        """Beyond a fold the margin means nothing, and can be zero again."""
        levels = self._with_folds(points)
        levels[0] -= self.tie
        levels[1:] += _PAST_FOLD * self.diagonal
        return levels

    def margin_and_normals(self, points: Array) -> tuple[Array, Array]:
        levels, slopes = levels_and_slopes(self.region, points, self.diagonal)
        return levels[0] - self.tie, -unit(slopes[0])

    def normals(self, points: Array) -> Array:
        """Outward, of unit length."""
        return self.margin_and_normals(points)[1]

    def from_pinches(self, point: Array) -> Array:
        """The limit's, at a point `(3,)`. They change smoothly on a sheet, and vanish where it crosses another."""
        region, limit = self.region, self.region.further(0)
        assert limit
        own = limit.from_pinches(region.placed(region.rows[0].pose, point[:, None]))
        return np.ones(1) if own is None else own[:, 0]

    def are_at_apexes(self, points: Array) -> Array:
        """Whether each is where a crank's joint is on its motor's axis. Differences give no true normal there."""
        region = self.region
        limit, at = region.further(0), region.placed(region.rows[0].pose, points, 0.0)
        apexes = [at.legs[leg].is_at_apex(at.state(leg), region.softness) for leg in (limit.needs if limit else ())]
        return np.any([np.zeros(points.shape[1], bool), *apexes], axis=0)

    def _plainly_met(self, points: Array, ways: Array) -> Array:
        """The share of each way, from -1 to 1, where the margin falls through zero, by the secant method; or NaN."""
        found, going = np.full(points.shape[1], np.nan), np.arange(points.shape[1])
        before, share = np.zeros(len(going)), np.full(len(going), _NUDGE)
        level = self.margin(points) if len(going) else before
        for _ in range(_SECANTS):
            if not len(going):
                break
            now = self._within_folds(points[:, going] + share * ways[:, going])
            fall = (level - now[0]) / (share - before)
            step = now[0] / np.where(fall > 0, fall, np.nan)
            sound = (np.abs(share + step) < 1) & (now[1:] > 0).all(0)
            done = sound & (np.abs(step) < _PLAIN_STEP)
            found[going[done]] = (share + step)[done]
            going, before, share, level = (each[sound & ~done] for each in (going, share, share + step, now[0]))
        return found

    def met(self, points: Array, outward: Array, within: Array | float) -> Array:
        """How far along its unit vector `outward` the wall is from each point, about `within` mm; or NaN.

        Another sheet of the wall can lie just behind, and beside a fold the margin changes like a square root. So the
        whole line is clipped, and the nearest place where it leaves the region counts.
        """
        outward, within = np.broadcast_to(outward, points.shape), np.broadcast_to(within, points.shape[1])
        found = within * self._plainly_met(points, within * outward)
        for widening in _WIDENINGS:
            if len(lines := np.flatnonzero(np.isnan(found))):
                reach = widening * within[lines]
                ways = reach * outward[:, lines]
                spans = clip_segments(
                    self._within_folds, points[:, lines] - ways, 2 * ways, cells=_CELLS, tolerance=_ROOT, longest=1
                )
                line, ends = spans.curve[spans.rows[1] == 0], 2 * spans.ends[1, spans.rows[1] == 0] - 1
                order = np.argsort(-np.abs(ends))  # Of several, the last written stays.
                found[lines[line[order]]] = (ends * reach[line])[order]
        return found
