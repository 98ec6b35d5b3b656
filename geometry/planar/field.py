"""A planar machine's margins over its plane."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ..basics.arrays import BLOCK, Array
from ..model.limit import Configurations, Limit
from ..model.machine import Machine
from ..model.promise import Promise
from ..rays.lines import Spans, clip_segments
from .arcs import columns


def reaching_margin(limit: Limit, at: Configurations) -> Array:
    """Roughly in mm. Beyond a rod's reach a margin that reads it can be all rounding, so there it falls away."""
    beyond = sum(at.state(leg).reach.clip(None, 0) for leg in limit.needs if at.legs[leg].fold())
    return limit.scale * limit.margin(at) + beyond


class PlanarField:
    """A `Field` over columns of x and y. Each of its `rows` is a limit, and the index of one of the `turns`."""

    def __init__(self, machine: Machine, turns: Array, rows: Sequence[tuple[Limit, int]]) -> None:
        self.machine, self.turns, self.rows = machine, turns, rows

    def keeping(self, rows: Sequence[int]) -> PlanarField:
        return PlanarField(self.machine, self.turns, [self.rows[row] for row in rows])

    def placed(self, turn: int, points: Array) -> Configurations:
        positions = np.vstack([points, np.full(points.shape[1], self.machine.home[2])])
        return Configurations(self.machine.legs, positions, self.turns[turn])

    def __call__(self, points: Array) -> Array:
        margins = np.empty((len(self.rows), points.shape[1]))
        for turn in {turn for _, turn in self.rows}:
            at = self.placed(turn, points)
            for k in (k for k, row in enumerate(self.rows) if row[1] == turn):
                margins[k] = reaching_margin(self.rows[k][0], at)
        return margins

    @cached_property
    def promise(self) -> Promise | None:
        placings = [partial(self.placed, turn) for turn in range(len(self.turns))]
        return Promise.of([limit for limit, _ in self.rows], [placings[turn] for _, turn in self.rows])

    def allows(self, points: Array) -> Array:
        """For complex points `(n,)`."""
        blocks = np.array_split(points, len(points) // BLOCK + 1)
        return np.concatenate([(self(columns(block)) >= 0).all(0) for block in blocks])

    def spans(self, starts: Array, ends: Array, *, cells: int) -> Spans:
        """Of the segments between complex points."""
        return clip_segments(self, columns(starts), columns(ends - starts), cells=cells)
