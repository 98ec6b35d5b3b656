"""Where sheets of one wall cross, as a singularity's do on a symmetric machine, and leave parts that touch in a point.

With the least asymmetry such a pinch opens into a neck, so both count as a way between the parts.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..basics.arrays import Array
from ..numerics.settling import settled
from .limit import Limit
from .promise import Promising
from .region import Region

_STEEP, _ROUNDS = 1e6, 30
"""A factor and rounds, for damped least squares. Where three sheets cross, each round only halves the way there."""
_SAME = 1e-4
"""Of the size: pinches that are nearer count as one."""


def loosened(region: Region, slack_of: Callable[[Limit], float]) -> Region | Promising:
    """The region's field, with each limit of the whole machine loosened by so much, in its own unit."""
    limits = map(region.further, range(len(region.rows)))
    slack = np.array([[slack_of(limit) * limit.scale if limit else 0] for limit in limits])
    return Promising(lambda points: region(points) + slack, region.promise) if slack.any() else region


def passable(region: Region) -> Region | Promising:
    """The field for ways between the parts of a piece."""
    return loosened(region, lambda limit: limit.pinch)


def _misses(region: Region, row: int, limit: Limit, size: float, points: Array) -> Any:
    own = limit.from_pinches(region.placed(region.rows[row].pose, points))
    return None if own is None else own * (_STEEP * size)


def pinches_near(region: Region, size: float, starts: Array) -> Array:
    """The pinches, and the middles of such necks, that the columns lead to in a piece of about this size."""
    found = [np.zeros((3, 0))]
    for row in range(len(region.rows) if starts.size else 0):
        if (limit := region.further(row)) and (first := _misses(region, row, limit, size, starts[:, :1])) is not None:
            zero = np.repeat(np.arange(len(first))[:, None], starts.shape[1], axis=1)
            found.append(
                settled(partial(_misses, region, row, limit, size), starts, size, room=0, rounds=_ROUNDS, zero=zero)[0]
            )
    ends = np.hstack(found)
    ends = ends[:, passable(region)(ends).min(0) >= 0] if ends.size else ends
    apart = np.linalg.norm(ends[:, None] - ends[..., None], axis=0) > _SAME * size
    return ends[:, ~np.tril(~apart, -1).any(1)]
