"""What the limits with thin walls promise between two poses. Rays, joins, moves, ranges and envelopes all ask here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from .limit import Configurations, Limit, Ways

_SHORT = 1e-3
"""Of the shortest leg: a way that is shorter is left to its margins' second differences, or none could reach a wall.
Gaps are true far beyond this, so that a wall shows as a V."""


def clear_shares(limits: Sequence[Limit], ends: Configurations, margins: Array) -> Array:
    """`(limits, n)`: how much of each way is known to be clear of some `thin` limits; from 1 on, all of it.

    `ends` has all the first poses and then all the last, and `margins` `(limits, 2 n)` are the scaled ones there.
    """
    ways, legs, needed = Ways(ends), ends.legs, {leg for limit in limits for leg in limit.needs}
    # Beyond a rod's reach the margins that read it mean nothing.
    lost = {leg: ends.state(leg).reach < 0 for leg in needed if legs[leg].fold()}
    shares = np.empty((len(limits), ways.count))
    for share, limit, own in zip(shares, limits, margins, strict=True):
        void = np.logical_or.reduce([own < 0, *(lost[leg] for leg in limit.needs if leg in lost)]).reshape(2, -1)
        share[:] = np.where(void, 0, limit.clear_shares(ways, np.maximum(own, 0).reshape(2, -1) / limit.scale)).sum(0)
    arm = max(float(np.linalg.norm(leg.platform)) + leg.length for leg in legs)
    shares[:, ways.sweep(np.zeros(3), arm) < _SHORT * min(leg.length for leg in legs)] = np.inf
    return shares


Placing = Callable[[Array], Configurations]
"""The machine at columns of some coordinates, such as positions or angles."""


@dataclass(frozen=True, eq=False)
class Promise:
    """That of a set of margins, for `clip`. Rows are counted back from the last."""

    parts: dict[Placing, dict[int, Limit]]
    rows: Array
    unit: float
    """Millimetres for one unit of the margins."""

    @staticmethod
    def of(limits: Sequence[Limit | None], at: Placing | Sequence[Placing], unit: float = 1.0) -> "Promise | None":
        """For a limit, or None, for each margin, and one placing or one each. None unless a limit is `thin`."""
        parts: dict[Placing, dict[int, Limit]] = {}
        for row, limit in enumerate(limits):
            if limit and limit.thin:
                parts.setdefault(at if callable(at) else at[row], {})[row - len(limits)] = limit
        return Promise(parts, np.array([row for own in parts.values() for row in own]), unit) if parts else None

    def shares(self, ends: Array, first: Array, last: Array) -> Array:
        """As `clear_shares`, for each of `rows`. `ends` are columns, and `first` and `last` all the margins there."""
        both = np.hstack([first[self.rows], last[self.rows]]) * self.unit
        each = np.split(both, np.cumsum([len(own) for own in self.parts.values()])[:-1])
        return np.vstack(
            [
                clear_shares([*own.values()], at(ends), levels)
                for (at, own), levels in zip(self.parts.items(), each, strict=True)
            ]
        )


@dataclass(frozen=True, eq=False)
class Promising:
    """Margins as a field that rays can ask for its `promise`."""

    margins: Callable[[Array], Array]
    promise: Promise | None

    def __call__(self, points: Array) -> Array:
        return self.margins(points)
