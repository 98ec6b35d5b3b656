"""Free margins along a fold's edges near its apex, where a crank's joint stands on the motor's axis.

There the crank may point anywhere, so a point does not tell its angle. The walk's own (q, d) does.
"""

from collections.abc import Iterator

import numpy as np

from ..basics.arrays import Array
from ..legs.leg import State
from ..model.limit import margins_of
from ..model.region import Region
from ..walls.free import free_rows

_NEAR = 5e-3
"""Diagonals. Farther from the axis the inverse kinematics gives the same, and a walk's differences do not upset it."""


def margins_at_apexes(
    region: Region, rows: Array, state: State, diagonal: float
) -> Iterator[tuple[int, list[int], Array]]:
    """For walls of one leg's `rows`, with as many states on each: those that are folds near their apex.

    Gives each one's place among `rows`, the free rows of its orientation, and their margins at its states.
    """
    leg, each = state.leg, len(state.q) // len(rows)
    if not leg.has_crank:
        return
    for place in np.flatnonzero(leg.from_axis(state)[::each] < _NEAR * diagonal).tolist():
        number, _, pose = region.rows[rows[place]]
        free = [i for i in free_rows(region) if region.rows[i].pose == pose]
        if free and region.limit(rows[place]).is_fold:
            (turn, shift), part = region.placement(rows[place]), slice(place * each, (place + 1) * each)
            own = State(leg, turn, q=state.q[part], d=state.d[:, part])
            at = region.placed(pose, own.joint - shift)
            at.assume(number, leg.softened_fold(own, region.softness))
            yield place, free, margins_of([limit for i in free if (limit := region.further(i))], at)
