"""How much of a workspace each cause takes away from the usable one."""

from typing import NamedTuple

import numpy as np

from ..basics.errors import EmptyWorkspaceError
from ..limits.usable import UsableMachine
from ..model.constraints import Cause, Constraint
from ..model.region import Region
from ..workspace.measure import Measurement, measure_region

CUT_OFF = Constraint(None, "cut_off_from_home", "")
"""Positions that violate nothing, but to which no usable way leads."""
_TOLERANCE = 1e-3
"""Of the whole workspace's volume: the shares are reported to a tenth of a percent."""
_SAMPLES = 30_000
"""Spread evenly, they give each share to a few tenths of a percent of the whole."""
_BLOCK = 4096


class Losses(NamedTuple):
    whole: float
    """The volume of the workspace without the usable limits, in mm³."""
    by_cause: dict[Cause, float]
    """What each takes, greatest first. A position that several forbid counts for the first of the machine's limits."""

    @property
    def left(self) -> float:
        """The share that is usable."""
        return 1 - sum(self.by_cause.values()) / self.whole


def losses_of(usable: Measurement) -> Losses | None:
    """None unless the machine is one that `usable` gave."""
    region = usable.region
    if not isinstance(region.machine, UsableMachine):
        return None
    first_usable = region.machine.first_usable
    try:
        plain = region.uncut(region.machine.unrestricted)
        whole = measure_region(plain, all_pieces=usable.all_pieces, tolerance=_TOLERANCE, hasty=bool(region.turn_range))
    except EmptyWorkspaceError:
        return None
    region = Region(region.machine, region.sampled_turns)
    added = np.array([i for i, row in enumerate(region.rows) if -1 - row.leg >= first_usable], int)
    causes, taken = [*(region.constraint(row) for row in added.tolist()), CUT_OFF], np.zeros(len(added) + 1)
    for piece in whole.pieces:
        points = piece.scan.spread_points(_SAMPLES // len(region.turns) ** 0.5)
        for block in np.array_split(points, points.shape[1] * len(region.turns) // _BLOCK + 1, axis=1):
            violated = np.vstack([region(block)[added] < 0, np.zeros(block.shape[1], bool)])
            free = np.flatnonzero(~violated.any(0))
            violated[-1, free] = ~np.any([own.holds(block[:, free]) for own in usable.pieces], axis=0)
            first = violated.argmax(0)[violated.any(0)]
            taken += np.bincount(first, minlength=len(taken)) * piece.integral.volume / points.shape[1]
    if not taken.any():
        return Losses(usable.volume, {})
    # The two volumes are known better than the samples' sum.
    lost = whole.volume - usable.volume
    taken *= lost / taken.sum() if lost > 10 * whole.error else 1
    by_cause: dict[Cause, float] = {}
    for cause, volume in zip(causes, taken.tolist(), strict=True):
        by_cause[cause] = by_cause.get(cause, 0) + volume
    ordered = sorted(by_cause.items(), key=lambda entry: -entry[1])
    return Losses(usable.volume + float(taken.sum()), {cause: volume for cause, volume in ordered if volume})
