"""Following one edge to its end. A walk is a generator that yields queries, so that many can share each solve."""

from collections.abc import Generator

import numpy as np

from ..basics.arrays import TINY, Array
from .spots import Pair, Query, Spot, TraceError
from .system import System

_LONGEST = 0.12
"""In diagonals, at full pace: the longest step. A longer one can pass over a small face unseen."""
_TURN = 0.22
"""Radians that the tangent may turn in one step."""
_MOST_STEPS = 1500
"""Far more than an edge needs; ends a walk that creeps."""

Walk = Generator[Query, Spot, tuple[list[Spot], int | None]]
_FIRST_STRIDE = 0.05
"""In diagonals, at full pace. Under `_LONGEST`, since the edge's curvature is not known yet."""
_ARRIVED = 10
"""Times the noise: a margin or a step this small is zero. Less could never be reached."""
_ROUNDED = 300
"""Times the noise: an overshoot this small is put down to rounding. Well under the least tie."""
_VALUE_NOISE = 20
"""Times the noise: what rounding may add to the two margins at a step's ends."""
_SLOPE_NOISE = 3e6
"""Times the noise: what rounding may add to a slope, which is a difference over 1e-6 of the diagonal."""
_JUMP_OF_VALUE = 0.4
"""Of a margin: how far it may miss what its slopes foretell. More could hide a way down to zero and back."""
_JUMP_OF_SLOPE = 0.1
"""Of its change of slope: what a smooth margin may miss by besides. Less would halve steps on every bend."""
_LEAST_DIP = 1e-7
"""In diagonals: a step this short is not halved for a jump, or no walk would pass a kink in a margin."""
_FACING = 0.95
"""The cosine within which the start must lie ahead for a step to close the loop: 18 degrees."""
_CLOSED = 1e-7
"""In diagonals: this near its start, a walk is back there, and not on a strand that passes by."""
_DRIFT = 0.15
"""Of a step: a spot further from its guess may be on another edge."""
_DRIFT_FLOOR = 1e-9
"""In diagonals: the drift allowed to the shortest steps, where rounding outweighs the step."""
_AIM_AGAIN = 0.7
"""Of `_TURN`: what a step that turned too far aims at next, so as not to fail twice."""
_AIM = 0.8
"""Of `_TURN`: what the step after a good one aims at. Nearer to 1, more steps are refused."""
_WILD_TURN = 3
"""Times `_TURN`: a greater turn says nothing of the curvature, since the spot may be on another edge."""
_SHRINK = 0.35
"""Of a step that failed with no measure of by how much: the next try."""
_GROWTH = 3
"""The most that one stride exceeds the last, so that a straight stretch does not leap the bend after it."""
_LEAST_STRIDE = 1e-13
"""In diagonals: down at the noise, where the walk is given up."""
_LEAST_TURN = 1e-9
"""Radians: keeps a straight edge from dividing by zero."""
_TRUST_NEWTON = 0.3
"""Of a step: a root that the far end's slope puts further back is taken from the chord instead."""
_LEAST_RETRY = 0.1
"""Of a step that overshot: the shortest retry, so that a margin that starts at zero does not stall the walk."""
SHORT_STEP = 1e-6
"""In diagonals: over a shorter step, a change of tangent is rounding and not curvature."""


def _hides_a_dip(here: Spot, there: Spot, sense: int, step: float, noise: float) -> bool:
    """Whether a margin could be negative between two spots where it is not."""
    v0, v1, s0, s1 = here.watch, there.watch, sense * step * here.slopes, sense * step * there.slopes
    slack = _VALUE_NOISE * noise + _SLOPE_NOISE * noise * step
    valley = (s0 < 0) & (s1 > 0)
    # A convex valley stays above its tangents at both ends.
    floor = v0 + s0 * np.clip((v1 - s1 - v0) / np.where(valley, s0 - s1, -1), 0, 1)
    jump = (
        np.abs(v1 - v0 - (s0 + s1) / 2) > _JUMP_OF_VALUE * np.maximum(v0, v1) + _JUMP_OF_SLOPE * np.abs(s0 - s1) + slack
    )
    return bool((valley & (floor < -slack)).any() or (jump & (step > _LEAST_DIP)).any())


def _shrinking(turn: float, *, found: bool) -> float:
    """The share of a refused step to try next."""
    return _AIM_AGAIN * _TURN / turn if found and _TURN < turn < _WILD_TURN * _TURN else _SHRINK


def _share_inside(before: Array, after: Array, slopes: Array) -> float:
    """The share of a step at which the first of these margins reaches zero; `slopes` are per step, at its end."""
    newton = 1 - after / np.minimum(slopes, -TINY)
    chord = np.maximum(before, 0) / (np.maximum(before, 0) - after)
    share = np.where((newton > _TRUST_NEWTON) & (newton < 1), newton, chord)
    return float(np.clip(share.min(), _LEAST_RETRY, 1))


def walk(system: System, pair: Pair, start: Spot, sense: int, *, may_close: bool) -> Walk:
    """The spots from `start` along the edge, and the watched margin that ends it; None if it closed on itself."""
    spots, here, stride, bend = [start], start, _FIRST_STRIDE * system.pace, np.zeros(8)
    tolerance, retry = _ARRIVED * system.noise, np.inf
    for _ in range(_MOST_STEPS):
        ahead, slopes = sense * here.tangent, sense * here.slopes
        # How far each falling margin is from zero, by its slope. Stepping just that far is Newton's method.
        room = np.where(slopes < 0, np.maximum(here.watch, 0) / np.maximum(-slopes, TINY), np.inf)
        nearest = int(room.argmin())
        if here.watch[nearest] < tolerance and slopes[nearest] < 0:
            return spots, nearest
        step, closing = min(stride, float(room[nearest]), retry), False
        if may_close and len(spots) > 2:
            gap = system.difference(pair, start.x, here.x)
            closing = 0 < gap @ ahead <= step and gap @ ahead > _FACING * np.linalg.norm(gap)
            step = float(gap @ ahead) if closing else step
        # Along the tangent, and the bend of the last step.
        guess = here.x + step * ahead + step * step / 2 * (bend - (bend @ ahead) * ahead)
        there = yield Query(pair, guess, ahead)

        turn = float(np.linalg.norm(there.tangent - here.tangent))
        if not there.found or turn > _TURN or np.linalg.norm(there.x - guess) > _DRIFT * step + _DRIFT_FLOOR:
            stride, retry = step * _shrinking(turn, found=there.found), np.inf
            if stride < _LEAST_STRIDE:
                break
        elif (beyond := there.watch < -tolerance).any():
            if step < _ARRIVED * system.noise:  # Too steep to resolve, as another leg's margins are at its fold.
                return spots, int(there.watch.argmin())
            retry = step * _share_inside(here.watch[beyond], there.watch[beyond], sense * there.slopes[beyond] * step)
            if there.watch[beyond].min() > -_ROUNDED * system.noise:
                tolerance *= 2  # Rounding, where the walls cross at a very small angle.
        elif _hides_a_dip(here, there, sense, step, system.noise):
            stride, retry = step / 2, np.inf
        else:
            spots.append(there)
            if closing and np.linalg.norm(system.difference(pair, start.x, there.x)) < _CLOSED:
                return spots, None
            if step > SHORT_STEP:
                bend = sense * (there.tangent - here.tangent) / step
            if step == stride:
                stride = min(_LONGEST * system.pace, step * min(_GROWTH, _AIM * _TURN / max(turn, _LEAST_TURN)))
            here, retry = there, np.inf
    raise TraceError(f"the edge of {pair} could not be followed")
