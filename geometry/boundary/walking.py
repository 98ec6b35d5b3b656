"""Following one edge to its end. A walk is a generator that yields queries, so that many can share each solve."""

from collections.abc import Generator

import numpy as np

from ..basics.arrays import Array, unit
from .curves import Curve
from .system import Pair, Query, Spot, System

_LONGEST = 0.12
_TURN = 0.22
"""Radians that the tangent may turn in one step."""
_MOST_STEPS = 1500
_ACCURACY = 1e-7
"""Between an edge and its cubics, relative to the diagonal."""

Walk = Generator[Query, Spot, tuple[list[Spot], int | None]]


class TraceError(Exception):
    """The edges could not be followed with this choice of ties."""


def _hides_a_dip(here: Spot, there: Spot, sense: int, step: float, noise: float) -> bool:
    """Whether a margin could be negative between two spots where it is not."""
    v0, v1, s0, s1 = here.watch, there.watch, sense * step * here.slopes, sense * step * there.slopes
    slack = 20 * noise + 3e6 * noise * step
    valley = (s0 < 0) & (s1 > 0)
    # A convex valley stays above its tangents at both ends.
    floor = v0 + s0 * np.clip((v1 - s1 - v0) / np.where(valley, s0 - s1, -1), 0, 1)
    jump = np.abs(v1 - v0 - (s0 + s1) / 2) > 0.4 * np.maximum(v0, v1) + 0.1 * np.abs(s0 - s1) + slack
    return bool((valley & (floor < -slack)).any() or (jump & (step > 1e-7)).any())


def walk(system: System, pair: Pair, start: Spot, sense: int, may_close: bool) -> Walk:
    """The spots from `start` along the edge, and the watched margin that ends it; None if it closed on itself."""
    spots, here, stride, bend = [start], start, 0.05 * system.pace, np.zeros(8)
    tolerance, retry = 10 * system.noise, np.inf
    for _ in range(_MOST_STEPS):
        ahead, slopes = sense * here.tangent, sense * here.slopes
        room = np.where(slopes < 0, np.maximum(here.watch, 0) / np.maximum(-slopes, 1e-300), np.inf)
        nearest = int(room.argmin())
        if here.watch[nearest] < tolerance and slopes[nearest] < 0:
            return spots, nearest
        step, closing = min(stride, float(room[nearest]), retry), False
        if may_close and len(spots) > 2:
            gap = system.difference(pair, start.x, here.x)
            closing = 0 < gap @ ahead <= step and gap @ ahead > 0.95 * np.linalg.norm(gap)
            step = float(gap @ ahead) if closing else step
        guess = here.x + step * ahead + step * step / 2 * (bend - (bend @ ahead) * ahead)
        there = yield Query(pair, guess, ahead)

        turn = float(np.linalg.norm(there.tangent - here.tangent))
        if not there.found or turn > _TURN or np.linalg.norm(there.x - guess) > 0.15 * step + 1e-9:
            stride, retry = step * (0.7 * _TURN / turn if there.found and _TURN < turn < 3 * _TURN else 0.35), np.inf
            if stride < 1e-13:
                break
        elif (beyond := there.watch < -tolerance).any():
            if step < 10 * system.noise:  # Too steep to resolve, as another leg's margins are at its branch face.
                return spots, int(there.watch.argmin())
            v0, v1, s1 = here.watch[beyond], there.watch[beyond], sense * there.slopes[beyond] * step
            newton = 1 - v1 / np.minimum(s1, -1e-300)
            share = np.where((newton > 0.3) & (newton < 1), newton, np.maximum(v0, 0) / (np.maximum(v0, 0) - v1))
            retry = step * float(np.clip(share.min(), 0.1, 1))
            if v1.min() > -300 * system.noise:
                tolerance *= 2  # Rounding, where the walls cross at a very small angle.
        elif _hides_a_dip(here, there, sense, step, system.noise):
            stride, retry = step / 2, np.inf
        else:
            spots.append(there)
            if closing and np.linalg.norm(system.difference(pair, start.x, there.x)) < 1e-7:
                return spots, None
            if step > 1e-6:
                bend = sense * (there.tangent - here.tangent) / step
            if step == stride:
                stride = min(_LONGEST * system.pace, step * min(3, 0.8 * _TURN / max(turn, 1e-9)))
            here, retry = there, np.inf
    raise TraceError(f"the edge of {pair} could not be followed")


def _thinned(spots: list[Spot]) -> list[Spot]:
    """Without the spots that crowd together as a walk homes in on a vertex."""
    kept = spots[:2]
    for following in spots[2:]:
        before, spot = kept[-2:]
        steps = np.linalg.norm(spot.x - before.x), np.linalg.norm(following.x - spot.x)
        turns = np.linalg.norm(spot.tangent - before.tangent), np.linalg.norm(following.tangent - spot.tangent)
        short = int(steps[1] < steps[0])
        if steps[short] < 0.2 * steps[1 - short] and turns[short] < 0.3 * turns[1 - short] + 1e-7:
            kept.pop()
        kept.append(following)
    return kept


def _arc_steps(first: Array, last: Array) -> Array:
    """The length along the edge between rows that start with the unknowns and the tangent."""
    chord, turn = (np.linalg.norm(last[:, part] - first[:, part], axis=1) for part in np.s_[:8, 8:16])
    return np.maximum(chord, 1e-15) * (1 + turn**2 / 24)


def _filled(system: System, walls: Array, table: Array, path: Array) -> tuple[Array, Array]:
    """Rows of spots, each with its path's number, halved until a cubic between neighbours is on the edge."""
    rough = np.flatnonzero(path[:-1] == path[1:])
    for _ in range(12):
        step = _arc_steps(table[rough], table[rough + 1])
        rough, step = rough[step > 1e-6], step[step > 1e-6, None]
        if not len(rough):
            break
        first, last = table[rough], table[rough + 1]
        guess = (first[:, :8] + last[:, :8]) / 2 + step / 8 * (first[:, 8:16] - last[:, 8:16])
        point = (first[:, 16:19] + last[:, 16:19]) / 2 + step / 8 * (first[:, 19:] - last[:, 19:])
        ahead = unit(1.5 * (last[:, :8] - first[:, :8]) / step - (first[:, 8:16] + last[:, 8:16]) / 4, axis=1)
        found, *columns = system.correct(walls[path[rough]], guess, ahead)
        middle = np.hstack(columns)
        miss = np.linalg.norm(np.hstack([middle[:, :8] - guess, middle[:, 16:19] - point]), axis=1)
        miss += step[:, 0] / 5 * np.linalg.norm(middle[:, 8:16] - ahead, axis=1)
        use = found & ((middle[:, 8:16] * ahead).sum(1) > 0.9) & (miss > _ACCURACY)
        rough, miss = rough[use], miss[use]
        table, path = np.insert(table, rough + 1, middle[use], axis=0), np.insert(path, rough + 1, path[rough])
        again = (rough + np.arange(len(rough)))[miss > 10 * _ACCURACY]
        rough = np.sort(np.r_[again, again + 1])
    return table, path


def curves_of(system: System, paths: list[tuple[Pair, tuple[int, int], list[Spot]]]) -> list[Curve]:
    """The walked paths, each with its tangents pointing along it, filled in and put into millimetres."""
    rows = [[np.concatenate(spot[1:5]) for spot in _thinned(spots)] for _, _, spots in paths]
    walls = np.array([[wall[:2] for wall in pair] for pair, _, _ in paths])
    table, path = _filled(system, walls, np.vstack(rows), np.repeat(np.arange(len(rows)), [len(own) for own in rows]))
    curves = []
    for (pair, ends, _), own in zip(paths, np.split(table, np.flatnonzero(np.diff(path)) + 1), strict=True):
        x, tangents, points, velocities = np.split(own, [8, 16, 19], axis=1)
        scales = np.concatenate([system.scales[wall.row] for wall in pair])
        values = np.hstack([points * system.diagonal, x / scales]).T
        rates = np.hstack([velocities, tangents / scales / system.diagonal]).T
        s = np.r_[0, np.cumsum(_arc_steps(own[:-1], own[1:]))] * system.diagonal
        curves.append(Curve(pair, ends, s, values, rates))
    return curves
