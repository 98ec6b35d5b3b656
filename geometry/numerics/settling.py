"""Gradients of many margins by finite differences, and Levenberg and Marquardt's method on them. Points are columns."""

from collections.abc import Callable

import numpy as np

from ..basics.arrays import Array

Levels = Callable[[Array], Array]
"""From columns `(3, n)` to margins `(k, n)`."""
_STEP = 1e-7
"""Of the size, for forward differences: near the square root of rounding, where their two errors balance."""
_FIRST_DAMPING, _EASE, _BRAKE, _STUCK = 1e-3, 0.1, 8.0, 1e3
"""Relative to the normal matrix's trace: at first, its factors after a good and a bad step, and where one gives up."""
_LEAST_DAMPING = 1e-12
"""Above rounding, so that a step can be solved for with fewer than three walls."""
_SETTLED = 1e-9
"""Of the size: a margin this near to where it should be is there."""


def levels_and_slopes(field: Levels, points: Array, size: float) -> tuple[Array, Array]:
    """Margins `(k, n)`, and their gradients `(k, 3, n)`, in a region of about this size."""
    levels = field((points[:, None] + _STEP * size * np.eye(3, 4, 1)[..., None]).reshape(3, -1))
    levels = levels.reshape(len(levels), 4, -1)
    return levels[:, 0], (levels[:, 1:] - levels[:, :1]) / (_STEP * size)


def settled(
    field: Levels, points: Array, size: float, *, room: Array | float, rounds: int, zero: Array | None = None
) -> tuple[Array, Array]:
    """Move each column until all its margins have this `room`, but its rows `zero`, `(m, n)`, which vanish.

    Gives its margins too. Half of the room is enough, and a column that cannot get there stops where it is least wrong.
    """
    points, moving = points.copy(), np.arange(points.shape[1])
    rooms, damping = np.broadcast_to(room, len(moving)), np.full(len(moving), _FIRST_DAMPING)

    def shortfall(levels: Array) -> tuple[Array, Array, Array]:
        """Of the moving columns: each margin's, whether it counts, and whether one is too great."""
        short = np.minimum(levels - rooms[moving], 0)
        counts, wrong = short < 0, levels < rooms[moving] / 2 - _SETTLED * size * (zero is not None)
        if zero is not None:
            own = zero[:, moving], np.arange(len(moving))
            short[own], counts[own], wrong[own] = levels[own], True, np.abs(levels[own]) > _SETTLED * size
        return short, counts, np.asarray(wrong.any(0))

    levels, slopes = levels_and_slopes(field, points, size)
    for _ in range(rounds):
        short, counts, wrong = shortfall(levels[:, moving])
        going = wrong & (damping[moving] < _STUCK)
        moving, short, counts = moving[going], short[:, going], counts[:, going]
        if not len(moving):
            break
        used = slopes[..., moving] * counts[:, None]
        normal = np.einsum("kin,kjn->nij", used, used)
        brake = np.maximum(damping[moving], _LEAST_DAMPING) * np.trace(normal, axis1=1, axis2=2) + np.finfo(float).eps
        normal += brake[:, None, None] * np.eye(3)
        trial = points[:, moving] - np.linalg.solve(normal, np.einsum("kin,kn->ni", used, short)[..., None])[..., 0].T
        after, steeper = levels_and_slopes(field, trial, size)
        better = (shortfall(after)[0] ** 2).sum(0) < (short**2).sum(0)
        won = moving[better]
        points[:, won], levels[:, won], slopes[..., won] = trial[:, better], after[:, better], steeper[..., better]
        damping[moving] *= np.where(better, _EASE, _BRAKE)
    return points, levels


def pull_inside(field: Levels, points: Array, size: float, *, depth: Array | float, rounds: int) -> tuple[Array, Array]:
    """Move columns until every margin is above `depth`. Also gives their least margins."""
    points, levels = settled(field, points, size, room=2 * depth, rounds=rounds)
    return points, levels.min(0)
