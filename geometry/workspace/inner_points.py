"""Finding points of a region when none is known, and the legs to blame when there are none."""

import numpy as np

from ..basics.arrays import Array
from ..model.constraints import Constraint
from ..model.region import Region
from ..numerics.settling import pull_inside

_ROUNDS = 40
"""Of damped least squares: enough for a start anywhere in the region's ball."""
_STARTS = 400
"""Points that are pulled inside: half the most promising, and half at random, for the other pieces."""
_CLOUD = 30
"""Random points for each start. They cost one evaluation each, where a start costs hundreds."""
_DEPTH = 1e-7
"""Of the ball's radius: how far inside a start is pulled. More would miss a thin piece."""
_INSIDE = 1e-8
"""Of the ball's radius: a point less deep may be inside by rounding alone."""
_QUICK_STARTS = 100
"""Fewer, for naming a conflict, which tests a region for each leg and each constraint."""


def inner_points(region: Region, *, starts: int = _STARTS) -> Array:
    """Columns strictly inside the region, spread over all its pieces; none if it is empty."""
    centre, radius = region.ball
    cloud = centre[:, None] + radius * np.random.default_rng(0).uniform(-1, 1, (3, _CLOUD * starts))
    least = region.least(cloud)
    chosen = np.r_[np.argsort(-least)[: starts // 2], np.arange(starts // 2)]
    trials = np.hstack([region.machine.home[:, None], cloud[:, chosen]])
    points, least = pull_inside(region, trials, radius, depth=_DEPTH * radius, rounds=_ROUNDS)
    return np.hstack([points[:, least > _INSIDE * radius], cloud[:, region.least(cloud) > _INSIDE * radius]])


def conflict(region: Region) -> str:
    """In words, a smallest set of legs and constraints that no position satisfies."""

    def empty(rows: list[int]) -> bool:
        part = region.keeping(rows)
        return bool(rows) and not inner_points(part, starts=_QUICK_STARTS).size

    rows = list(range(len(region.rows)))
    for leg in reversed(range(len(region.machine.legs))):
        if empty(rest := [row for row in rows if region.rows[row].leg != leg]):
            rows = rest
    for constraint in dict.fromkeys(map(region.constraint, rows)):
        # Beyond a rod's reach its other margins mean nothing, so that one stays.
        rest = [row for row in rows if region.constraint(row) != constraint]
        if not any(region.limit(row).is_fold for row in set(rows) - set(rest)) and empty(rest):
            rows = rest
    names: dict[int, list[str]] = {}
    others = []
    for constraint in dict.fromkeys(map(region.constraint, rows)):
        if isinstance(constraint, Constraint) and constraint.leg:
            names.setdefault(constraint.leg, []).append(constraint.name)
        else:
            others.append(str(constraint))
    legs = [f"leg {leg} ({', '.join(own)})" for leg, own in names.items()] + others
    when = f" at all {len(region.turns)} orientations" * (len(region.turns) > 1)
    if len(legs) == 1:
        return f"the constraints of {legs[0]} conflict: no position satisfies them{when}"
    return f"{', '.join(legs[:-1])} and {legs[-1]} conflict: no position satisfies them together{when}"
