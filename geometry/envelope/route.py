"""The motion of a pose file: its moves, as far as they are within reach.

A configuration is one number: the index of a move, plus the share of it that has been made.
"""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import EmptyWorkspaceError
from ..checks.moves import moves_along, moves_between
from ..checks.screening import Moves
from ..distances.tree import Tree
from ..limits.statics import is_held, statics_of
from ..model.limit import Configurations, margins_of
from ..model.machine import ROUNDING, Machine, configurations, poses_of
from ..reading.pose_file import Poses
from .motion import Goal, Motion
from .movers import Mover, Movers

_PIECE = 0.03
"""Of a leg's length: the most that the platform moves in one piece of the route, which is then nearly straight."""
_HALVINGS = 36
"""Of a piece that leaves the reach, to find where."""
_SAMPLES = 20_000
"""Along the way, and again at the ends of pieces. What they miss, the search from end to end finds."""
_BLOCK = 20_000
_BENT = 1.05
"""How much longer the way of a point is, along a piece, than its chord."""
_LISTED = 8
"""Runs of rows that a note names."""
_TESTED = 4000
"""Given configurations that are tested, where the search from end to end covers them all."""
_MOST_PIECES = 1000
"""Of one move. One that would need more is out of reach nearly all the way."""
_MOST_FOUND = 20_000
"""Configurations that a search from end to end gives back for one mover."""


def _listed(numbers: Array) -> str:
    """Runs of whole numbers, as in "3, 7 to 12"."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    words = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:_LISTED]]
    return ", ".join(words) + (f" and {sum(map(len, runs[_LISTED:])):,} more" if len(runs) > _LISTED else "")


class Route(Motion):
    def __init__(self, machine: Machine, poses: Poses) -> None:
        """Raises `EmptyWorkspaceError` if nothing of it is within reach."""
        self.machine, self.length = machine, min(leg.length for leg in machine.legs)
        points = poses_of(machine, poses.positions, poses.orientations)[0]
        self.moves: Moves = (
            moves_along(machine, poses.toolpath)
            if poses.toolpath and len(points) > 1
            else moves_between(machine, np.repeat(points, 1 + (len(points) == 1), axis=0), poses.orientations)
        )
        arms = [np.linalg.norm(body.centre) + body.shape.radius for body in machine.bodies if body.moves]
        arm = max(*arms, *(np.linalg.norm(leg.platform) for leg in machine.legs), self.length)
        self.sweeps = np.maximum(self.moves.distances + arm * self.moves.angles, ROUNDING * self.length)
        """`(moves,)`: how far any point of the platform goes, at most."""
        counts = np.ceil(self.sweeps / (_PIECE * self.length)).clip(1, _MOST_PIECES).astype(int)
        move = np.repeat(np.arange(len(counts)), counts)
        places = np.r_[move + (np.arange(len(move)) - (counts.cumsum() - counts)[move]) / counts[move], len(counts)]
        inside, sides = self._judged(places)
        self.pieces = self._within_reach(places, inside)
        """`(n, 2)`: the configurations at the ends of each, in order."""
        if not len(self.pieces):
            raise EmptyWorkspaceError(
                f"none of the poses, nor any move between them, is within reach of '{machine.name}'"
            )
        self.starts = self.pieces[:1, :1]
        self.lengths = np.diff(self.pieces)[:, 0] * self.sweeps[self._split(self.pieces[:, 0])[0]]
        self.notes = (*poses.notes, *self._reach_notes(poses, places, inside))
        home = configurations(machine, machine.home[None], np.eye(3)[None])
        if is_held(machine) and (sides[inside] != statics_of(machine, home).side).any():
            self.notes += ("some poses lie beyond a parallel singularity from home; they were swept all the same",)

    def _split(self, places: Array) -> tuple[Array, Array]:
        move = places.astype(int).clip(0, len(self.sweeps) - 1)
        return move, places - move

    def at(self, configs: Array) -> Configurations:
        return self.moves.at(self.machine, *self._split(configs.ravel()))

    def _judged(self, places: Array) -> tuple[Array, Array]:
        """Whether each is within reach, and on which side of the singularities."""
        machine, inside, sides = self.machine, np.ones(len(places), bool), np.ones(len(places))
        for start in range(0, len(places), _BLOCK):
            block = slice(start, start + _BLOCK)
            at = self.at(places[block])
            inside[block] = (margins_of(machine.limits, at) >= -ROUNDING * self.length).all(0)
            if is_held(machine):
                sides[block] = statics_of(machine, at).side
        return inside, sides

    def _within_reach(self, places: Array, inside: Array) -> Array:
        pieces, ends = np.column_stack([places[:-1], places[1:]]), np.column_stack([inside[:-1], inside[1:]])
        cut = np.flatnonzero(ends[:, 0] != ends[:, 1])
        lost = ends[cut, 0].astype(int)
        good, bad = pieces[cut, 1 - lost], pieces[cut, lost]
        for _ in range(_HALVINGS if len(cut) else 0):
            middle = (good + bad) / 2
            reached = self._judged(middle)[0]
            good, bad = np.where(reached, middle, good), np.where(reached, bad, middle)
        pieces[cut, lost] = good
        return pieces[ends.any(1)]

    def _reach_notes(self, poses: Poses, places: Array, inside: Array) -> list[str]:
        if inside.all():
            return []
        rows = np.flatnonzero(~inside[places % 1 == 0][: len(poses.positions)])
        what = "are out of reach" if len(rows) else "are within reach, but the moves to them leave it"
        rows = rows if len(rows) else np.unique(np.ceil(places[~inside]).astype(int))
        numbers = np.unique(poses.toolpath.lines[rows]) if poses.toolpath else rows + 1
        which = f"{'line' if poses.toolpath else 'row'}{'s' * (len(numbers) > 1)} {_listed(numbers)}"
        share = np.floor(1000 * self.lengths.sum() / self.sweeps.sum()) / 1000
        return [
            f"{len(rows):,} of {len(poses.positions):,} poses {what}: {which}. "
            f"Each move was swept where it is within reach, which is {share:.1%} of the way"
        ]

    def samples(self, random: np.random.Generator) -> Array:
        """Evenly along the way, and at the ends of pieces."""
        ends = np.unique(self.pieces)
        lengths = np.r_[0, self.lengths.cumsum()]
        count = min(_SAMPLES, 200 * len(self.pieces))
        share = np.interp((np.arange(count) + random.random(count)) / count * lengths[-1], lengths, range(len(lengths)))
        first, last = self.pieces[share.astype(int).clip(0, len(self.pieces) - 1)].T
        return np.r_[first + (last - first) * (share % 1), random.permutation(ends)[:_SAMPLES]][:, None]

    def _allowed(self, places: Array) -> Array:
        """The nearest places that are in a piece."""
        piece = np.searchsorted(self.pieces[:, 0], places, "right").clip(1) - 1
        below, above = places.clip(*self.pieces[piece].T), self.pieces[np.minimum(piece + 1, len(self.pieces) - 1), 0]
        return np.where(np.abs(places - below) <= np.abs(places - above), below, above)

    def minimised(self, configs: Array, goal: Goal, *, accuracy: float, steps: int) -> Array:
        """Compass search: tries a stride each way, and shortens it when neither gains."""
        places, searches = configs[:, 0].copy(), np.arange(len(configs))
        way = np.r_[0, self.sweeps.cumsum()]
        marks = np.arange(len(way))

        def sizes_at(places: Array, searches: Array) -> Array:
            return np.linalg.norm(goal.misses(self.at(places), places[:, None], searches), axis=1)

        sizes = sizes_at(places, searches)
        strides = np.maximum(sizes - goal.enough, 4 * accuracy)
        for _ in range(2 * steps):
            searches = searches[(strides[searches] > accuracy) & (sizes[searches] > goal.enough[searches])]
            if not len(searches):
                break
            here = np.interp(places[searches], marks, way)
            tries = self._allowed(np.interp(here + np.outer([-1, 1], strides[searches]), way, marks).ravel())
            found = sizes_at(tries, np.tile(searches, 2))
            best = found.reshape(2, -1).argmin(0) * len(searches) + np.arange(len(searches))
            gains = found[best] < sizes[searches]
            places[searches[gains]], sizes[searches[gains]] = tries[best[gains]], found[best[gains]]
            strides[searches] *= np.where(gains, 1.5, 0.3)
        return places[:, None]

    def _searched(self, mover: Mover, tree: Tree, within: float, accuracy: float) -> tuple[Array, Array]:
        """A piece is halved until the gap at its middle is more than any point of the mover moves from there."""
        found, waiting = [np.zeros((2, 0))], np.array_split(self.pieces, len(self.pieces) // _BLOCK + 1)
        while waiting:
            first, last = waiting.pop().T
            middle, count = (first + last) / 2, len(first)
            placements = mover.placements(self.at(np.r_[middle, first, last]), np.arange(3 * count)).reshape(3, -1, 12)
            shifts = _BENT * np.maximum(*(mover.shifts(placements[0], ends) for ends in placements[1:]))
            gaps = mover.gaps(placements[0], tree, within=within + shifts + accuracy, sag=accuracy)
            found.append(np.stack([middle, gaps])[:, gaps < within])
            within = max(min(within, gaps.min()), 0)  # Only a lesser gap, or an overlap, is news.
            doubt = (gaps - shifts < max(within - accuracy, 0)) & (shifts > accuracy)
            doubt &= (gaps > 0) & (first < middle) & (middle < last)
            if doubt.any():
                halves = np.vstack([np.column_stack(ends)[doubt] for ends in ((first, middle), (middle, last))])
                waiting += np.array_split(halves, len(halves) // _BLOCK + 1)
        places, gaps = np.hstack(found)
        kept = gaps.argsort()[:: len(gaps) // _MOST_FOUND + 1]
        return places[kept], gaps[kept]

    def tightest(
        self, configs: Array, movers: Movers, tree: Tree, *, within: float, accuracy: float
    ) -> tuple[Array, Array, Array]:
        some = configs[:: len(configs) // _TESTED + 1]
        found = [super().tightest(some, movers, tree, within=within, accuracy=accuracy)]
        for k, mover in enumerate(movers.each):
            places, gaps = self._searched(mover, tree, within, accuracy)
            found.append((places[:, None], np.full(len(gaps), k), gaps))
        configs, which, gaps = map(np.concatenate, zip(*found, strict=True))
        return configs, which, gaps
