"""A few cuts that stand for one limit at every orientation of a range.

A cut is that limit at one orientation, with its wall moved inward by a short way. Together they must exclude every
point of the true wall. No cut takes away more than its own move, so the result errs inward, and by little.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..model.limit import Configurations, OfLeg
from ..model.machine import Machine
from ..model.region import Region, Row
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


class Cut(NamedTuple):
    """For a limit in a region that stands for a range: an orientation, and a move that is added to each position."""

    turn: Array
    move: Array


def with_cuts(base: Region, cuts: Mapping[int, Sequence[Cut]]) -> Region:
    """The region with more rows: for some of the machine's `limits`, by number, these cuts.

    A leg's fold comes with each of its other limits, which need it.
    """
    machine, rows = base.machine, set(base.rows)
    every = list(map(Cut, base.turns, base.moves))
    poses = {tuple(np.r_[cut.turn.ravel(), cut.move]): pose for pose, cut in enumerate(every)}
    for number, own in cuts.items():
        if isinstance(limit := machine.limits[number], OfLeg):
            leg = machine.legs[limit.leg]
            keys = [(limit.leg, k) for k, each in enumerate(leg.own_limits) if each is limit.own or each.is_fold]
        else:
            keys = [(-1 - machine.further_limits.index(limit), 0)]
        for cut in own:
            if (pose := poses.setdefault(tuple(np.r_[cut.turn.ravel(), cut.move]), len(every))) == len(every):
                every.append(cut)
            rows |= {Row(*key, pose) for key in keys}
    turns, moves = map(np.array, zip(*every, strict=True))
    ordered = sorted(rows, key=lambda row: (row.leg < 0, abs(row.leg), *row[1:]))
    region = Region(machine, turns, ordered, moves=moves, turn_range=base.turn_range)
    region.ball = base.ball
    return region


def unmoved(region: Region) -> Region:
    """The region with its cuts where the true walls are, so that it holds the true one."""
    return (
        Region(region.machine, region.turns, region.rows, turn_range=region.turn_range) if region.turn_range else region
    )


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
    return levels.reshape(len(cuts), points.shape[1])


def _greedy_cover(covers: Array) -> list[int]:
    """Rows of a table `(candidates, n)` that hold every column. It is the least cover if they are intervals."""
    chosen, choices, left = [], covers.sum(0), np.asarray(covers.any(0))
    while left.any():
        rarest = np.where(left, choices, np.inf).argmin()
        chosen.append(int((covers[:, rarest] * (covers & left).sum(1)).argmax()))
        left &= ~covers[chosen[-1]]
    return chosen


def _moved_cuts(levels: Callable[[list[Cut]], Array], candidates: list[Cut]) -> list[Cut]:
    """Some of the candidates, moved as little as can be, that exclude all the samples that any does.

    `levels` gives what each of some cuts leaves at each sample, which is excluded where that is not positive.
    """

    def shortened(share: float, which: Iterable[int]) -> list[Cut]:
        return [Cut(candidates[k].turn, share * candidates[k].move) for k in which]

    before, after = (levels(shortened(share, range(len(candidates)))) for share in (0, 1 / _SPARE))
    held, choices = (after <= 0).any(0), []
    for share in _SHARES:
        if (covers := (before + share * (after - before) <= 0) & held).any(0)[held].all():
            chosen = _greedy_cover(covers)
            choices.append((len(chosen) + _WORTH * share, shortened(share, chosen)))
    # Beside a fold a margin is far from linear in the move, so the choice is tested.
    ranked = (cuts for _, cuts in sorted(choices, key=lambda choice: choice[0]) if cuts)
    return next((cuts for cuts in ranked if (levels(cuts).min(0)[held] <= 0).all()), [])


def cuts_for(
    machine: Machine, number: int, samples: TrueWall, size: float, longest: float, kept: list[Cut]
) -> list[Cut]:
    """For one of the machine's limits, in a piece with this diagonal. No move is over `longest` millimetres.

    Those that are `kept` come first.
    """

    def levels(cuts: list[Cut]) -> Array:
        return levels_at(machine, number, cuts, samples.points) - 2 * ON_WALL * size

    corners = np.unique(samples.turns[..., samples.cornered].transpose(2, 0, 1), axis=0)
    cuts = new = kept or [Cut(turn, np.zeros(3)) for turn in (np.eye(3), *corners)]
    while (samples := samples.pick(levels(new).min(0) > 0)).points.size:
        picks = spread(np.vstack([samples.points, size * samples.turns.reshape(9, -1)]), _CANDIDATES)
        candidates = [Cut(samples.turns[..., k], longest * samples.normals[:, k]) for k in picks]
        if not (new := _moved_cuts(levels, candidates)):  # A move would pass through all that the limit forbids there.
            new, samples = (
                [Cut(candidates[0].turn, np.zeros(3))],
                samples.pick(np.arange(samples.points.shape[1]) != picks[0]),
            )
        cuts = cuts + new
    return cuts
