"""From walked spots to curves: thinned where they crowd, and filled in until cubics between them are on the edge."""

import numpy as np

from ..basics.arrays import Array, unit
from .curves import Curve
from .spots import Pair, Spot
from .system import System
from .walking import SHORT_STEP

_ACCURACY = 1e-7
"""Between an edge and its cubics, relative to the diagonal."""
_CROWDED = 0.2
"""Of the step beside it: a shorter one adds nothing to the cubics but a badly spaced node."""
_CROWDED_TURN = 0.3
"""Of the turn beside it: a short step that turns more is a real corner, and stays."""
_TURN_NOISE = 1e-7
"""Radians: lets straight edges, whose turns are all rounding, be thinned too."""
_LEAST_CHORD = 1e-15
"""In diagonals: keeps the parameter rising between two spots that coincide."""
_HALVINGS = 12
"""Of a step, at most. Each cuts a cubic's error to a sixteenth, so only a cusp uses them all."""
_SAME_WAY = 0.9
"""The least cosine between a middle spot's tangent and the cubic's. Below it the spot is on another edge."""
_OFF_MIDDLE = (0.3, 0.7)
"""Further places of a cubic at which a free wall's edge is tested. Its curvature jumps, which the middle can miss."""
_STILL_ROUGH = 10
"""Times `_ACCURACY`: under 16, so the halves of a cubic that missed by less need no second look."""


def _thinned(spots: list[Spot]) -> list[Spot]:
    """Without the spots that crowd together as a walk homes in on a vertex."""
    kept = spots[:2]
    for following in spots[2:]:
        before, spot = kept[-2:]
        steps = np.linalg.norm(spot.x - before.x), np.linalg.norm(following.x - spot.x)
        turns = np.linalg.norm(spot.tangent - before.tangent), np.linalg.norm(following.tangent - spot.tangent)
        short = int(steps[1] < steps[0])
        if steps[short] < _CROWDED * steps[1 - short] and turns[short] < _CROWDED_TURN * turns[1 - short] + _TURN_NOISE:
            kept.pop()
        kept.append(following)
    return kept


def _arc_steps(first: Array, last: Array) -> Array:
    """The length along the edge between rows that start with the unknowns and the tangent."""
    chord, turn = (np.linalg.norm(last[:, part] - first[:, part], axis=1) for part in np.s_[:8, 8:16])
    # A circular arc over its chord, to second order in its turn.
    return np.maximum(chord, _LEAST_CHORD) * (1 + turn**2 / 24)


def _cubic(first: Array, last: Array, first_rate: Array, last_rate: Array, t: float) -> tuple[Array, Array]:
    """Hermite's cubic and its rate, at the share t of the way."""
    square, cube = 3 * (last - first) - 2 * first_rate - last_rate, 2 * (first - last) + first_rate + last_rate
    return first + t * (first_rate + t * (square + t * cube)), first_rate + t * (2 * square + 3 * t * cube)


def _filled(system: System, walls: Array, table: Array, path: Array, which: Array, share: float) -> tuple[Array, Array]:
    """Rows of spots, each with its path's number, with more of them until a cubic between neighbours is on the edge.

    Each cubic of the paths `which` is tested at this `share` of the way along it.
    """
    rough = np.flatnonzero((path[:-1] == path[1:]) & which[path[1:]])
    for _ in range(_HALVINGS):
        step = _arc_steps(table[rough], table[rough + 1])
        rough, step = rough[step > SHORT_STEP], step[step > SHORT_STEP, None]
        if not len(rough):
            break
        first, last = table[rough], table[rough + 1]
        guess, ahead = _cubic(first[:, :8], last[:, :8], step * first[:, 8:16], step * last[:, 8:16], share)
        point, _ = _cubic(first[:, 16:19], last[:, 16:19], step * first[:, 19:], step * last[:, 19:], share)
        ahead = unit(ahead, axis=1)
        found, *columns = system.correct(walls[path[rough]], guess, ahead)
        middle = np.hstack(columns)
        miss = np.linalg.norm(np.hstack([middle[:, :8] - guess, middle[:, 16:19] - point]), axis=1)
        # An error that is odd about the middle shows only in the tangent there.
        miss += step[:, 0] / 5 * np.linalg.norm(middle[:, 8:16] - ahead, axis=1)
        use = found & ((middle[:, 8:16] * ahead).sum(1) > _SAME_WAY) & (miss > _ACCURACY)
        rough, miss = rough[use], miss[use]
        table, path = np.insert(table, rough + 1, middle[use], axis=0), np.insert(path, rough + 1, path[rough])
        again = (rough + np.arange(len(rough)))[miss > _STILL_ROUGH * _ACCURACY]
        rough = np.sort(np.r_[again, again + 1])
    return table, path


def curves_of(system: System, paths: list[tuple[Pair, tuple[int, int], list[Spot]]]) -> list[Curve]:
    """The walked paths, each with its tangents pointing along it, filled in and put into millimetres."""
    rows = [[np.concatenate(spot[1:5]) for spot in _thinned(spots)] for _, _, spots in paths]
    walls = np.array([[wall[:2] for wall in pair] for pair, _, _ in paths])
    table, path = np.vstack(rows), np.repeat(np.arange(len(rows)), [len(own) for own in rows])
    table, path = _filled(system, walls, table, path, np.ones(len(rows), bool), 0.5)
    for share in _OFF_MIDDLE:
        table, path = _filled(
            system, walls, table, path, system.free[walls[:, 0, 0]] | system.free[walls[:, 1, 0]], share
        )
    curves = []
    for (pair, ends, _), own in zip(paths, np.split(table, np.flatnonzero(np.diff(path)) + 1), strict=True):
        x, tangents, points, velocities = np.split(own, [8, 16, 19], axis=1)
        scales = np.concatenate([system.scales[wall.row] for wall in pair])
        values = np.hstack([points * system.diagonal, x / scales]).T
        rates = np.hstack([velocities, tangents / scales / system.diagonal]).T
        s = np.r_[0, np.cumsum(_arc_steps(own[:-1], own[1:]))] * system.diagonal
        curves.append(Curve(pair, ends, s, values, rates))
    return curves
