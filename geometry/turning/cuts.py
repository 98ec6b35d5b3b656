"""A few cuts that stand for one limit at every orientation of a range.

A cut is that limit at one orientation, with its wall moved inward by a short way. Together they must exclude every
point of the true wall. No cut takes away more than its own move, so the result errs inward, and by little.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..model.limit import Configurations, OfLeg
from ..model.machine import Machine
from ..model.region import Cut
from ..walls.seeds import spread
from .worst import ON_WALL, Dips, level_of

_SPARE = 1.2
"""Times the move that the samples need: for the wall between them."""
_SHARES = np.array([1, 0.75, 0.55, 0.4, 0.25, 0.12, 0.05])
"""Of the longest move: those that are tried."""
_WORTH = 1.9
"""Faces that the longest move must save. So a face is not split to halve its move, but is to be rid of a long one."""
_CANDIDATES = 32
"""Samples whose own orientations are tried at once. A face needs a few cuts, so each has several to choose from."""


class TrueWall(NamedTuple):
    """Points of one limit's true wall, each with its worst orientation. Each array has them on its last axis."""

    points: Array
    turns: Array
    normals: Array
    cornered: Array
    """Whether that is a corner of the range. It then stays the worst for a whole face, which needs no move."""

    @staticmethod
    def of(dips: Dips, size: float) -> TrueWall:
        cornered = np.asarray(((dips.places == dips.angles.low) | (dips.places == dips.angles.high)).all(0))
        return TrueWall(dips.points, dips.turns, dips.distances(size)[1], cornered)

    def pick(self, which: Array | list[int]) -> TrueWall:
        return TrueWall(*(each[..., which] for each in self))

    def joined(self, other: TrueWall | None) -> TrueWall:
        return TrueWall(*(np.concatenate(both, -1) for both in zip(self, other, strict=True))) if other else self


def levels_at(machine: Machine, number: int, cuts: Sequence[Cut], points: Array) -> Array:
    """`(cuts, n)`: what each leaves of the margin of one of the machine's limits. A leg's fold comes with it."""
    turns, moves = (np.repeat(np.stack(each, -1), points.shape[1], -1) for each in zip(*cuts, strict=True))
    at, limit = Configurations(machine.legs, np.tile(points, len(cuts)) + moves, turns), machine.limits[number]
    levels = level_of(limit, at)
    if isinstance(limit, OfLeg) and limit.own.leg.fold():
        levels = np.minimum(levels, at.state(limit.leg).reach)
    return levels.reshape(len(cuts), -1)


def _greedy_cover(covers: Array) -> list[int]:
    """Rows of a table `(candidates, n)` that hold every column. It is the least cover if they are intervals."""
    chosen, choices, left = [], covers.sum(0), np.asarray(covers.any(0))
    while left.any():
        rarest = np.where(left, choices, np.inf).argmin()
        chosen.append(int((covers[:, rarest] * (covers & left).sum(1)).argmax()))
        left &= ~covers[chosen[-1]]
    return chosen


def cuts_for(machine: Machine, number: int, samples: TrueWall, size: float, longest: float) -> list[Cut]:
    """For one of the machine's limits, in a piece with this diagonal. No move is over `longest` millimetres."""
    corners = np.unique(samples.turns[..., samples.cornered].transpose(2, 0, 1), axis=0)
    cuts, slack = [Cut(turn, np.zeros(3)) for turn in (np.eye(3), *corners)], 2 * ON_WALL * size
    samples = samples.pick(levels_at(machine, number, cuts, samples.points).min(0) > slack)
    while samples.points.size:
        picks = spread(np.vstack([samples.points, size * samples.turns.reshape(9, -1)]), _CANDIDATES)
        turns, moves = samples.turns[..., picks].transpose(2, 0, 1), longest * samples.normals[:, picks].T
        before, after = (
            levels_at(machine, number, list(map(Cut, turns, share * moves)), samples.points)
            for share in (0, 1 / _SPARE)
        )
        covers = before + _SHARES[:, None, None] * (after - before) <= slack
        covers[:, range(len(picks)), picks] = True
        held = covers[0].any(0)
        ways = [
            (share, _greedy_cover(own & held))
            for share, own in zip(_SHARES, covers, strict=True)
            if own.any(0)[held].all()
        ]
        share, chosen = min(ways, key=lambda way: len(way[1]) + _WORTH * way[0])
        cuts += [Cut(turns[k], share * moves[k]) for k in chosen]
        samples = samples.pick(~held)
    return cuts
