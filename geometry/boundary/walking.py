"""Following one edge to its end. A walk is a generator that yields queries, so that many can share each solve."""

from collections.abc import Generator

import numpy as np

from ..arrays import Array, unit
from .curves import Curve, hermite
from .system import Pair, Query, Spot, System

_LONGEST = 0.12
_TURN = 0.22
"""Radians that the tangent may turn in one step."""
_MOST_STEPS = 1500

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
    spots, here, stride, bend = [start], start, 0.05, np.zeros(8)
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
                stride = min(_LONGEST, step * min(3, 0.8 * _TURN / max(turn, 1e-9)))
            here, retry = there, np.inf
    raise TraceError(f"the edge of {pair} could not be followed")


def _thinned(spots: list[Spot]) -> list[Spot]:
    """Without the spots that crowd together as a walk homes in on its end."""
    kept = [spots[0]]
    for spot, following in zip(spots[1:-1], spots[2:], strict=False):
        turn = sum(np.linalg.norm(spot.tangent - other.tangent) for other in (kept[-1], following))
        if turn > _TURN or np.linalg.norm(following.x - kept[-1].x) > _LONGEST:
            kept.append(spot)
    return [*kept, spots[-1]]


def _arc_lengths(x: Array, tangents: Array) -> Array:
    turns = np.linalg.norm(np.diff(tangents, axis=0), axis=1)
    return np.r_[0, np.cumsum(np.maximum(np.linalg.norm(np.diff(x, axis=0), axis=1), 1e-15) * (1 + turns**2 / 24))]


def curves_of(system: System, paths: list[tuple[Pair, tuple[int, int], list[Spot]]]) -> list[Curve]:
    """The walked paths, each with its tangents pointing along it, filled in and put into millimetres."""
    guesses, normals, walls, nodes = [], [], [], []
    for pair, _, spots in paths:
        kept = _thinned(spots)
        x, tangents, points, velocities = (np.array(column) for column in list(zip(*kept, strict=True))[1:5])
        s = _arc_lengths(x, tangents)
        between, rates = hermite(
            s, x.T, tangents.T, (s[:-1, None] + np.diff(s)[:, None] * np.array([1, 2]) / 3).ravel()
        )
        guesses.append(between.T)
        normals.append(unit(rates).T)
        walls += [[wall[:2] for wall in pair]] * between.shape[1]
        nodes.append(np.hstack([x, tangents, points, velocities]))
    found, *filled = system.correct(np.array(walls), np.vstack(guesses), np.vstack(normals))
    good = found & ((filled[1] * np.vstack(normals)).sum(1) > 0.9)
    cuts = np.cumsum([len(guess) for guess in guesses])[:-1]
    curves = []
    for (pair, ends, _), own, extra, use in zip(
        paths, nodes, np.split(np.hstack(filled), cuts), np.split(good, cuts), strict=True
    ):
        table, keep = np.empty((3 * len(own) - 2, 22)), np.ones(3 * len(own) - 2, bool)
        added = np.arange(len(table)) % 3 > 0
        table[~added], table[added] = own, extra
        keep[added] = use & np.repeat(np.linalg.norm(np.diff(own[:, :8], axis=0), axis=1) > 1e-6, 2)
        x, tangents, points, velocities = np.split(table[keep], [8, 16, 19], axis=1)
        scales = np.concatenate([system.scales[wall.row] for wall in pair])
        values = np.hstack([points * system.diagonal, x / scales]).T
        rates = np.hstack([velocities, tangents / scales / system.diagonal]).T
        curves.append(Curve(pair, ends, _arc_lengths(x, tangents) * system.diagonal, values, rates))
    return curves
