"""The legs' own margins at many orientations, leg by leg, so that only those in use are evaluated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import BLOCK, Array
from ..legs.leg import Leg

_RISE = 4.0
"""Times its usual slope: how fast a margin rises beyond a fold. Less lets rays step over the layer inside it."""


def rise_of(scale: float, leg: Leg) -> float:
    """How steeply a margin of this scale is made to rise beyond the leg's fold.

    Otherwise it would hide the thin layer, just inside the fold, where it climbs like a square root. A short crank
    turns far for a small move, and its joints' margins change that much faster.
    """
    return _RISE * max(scale * leg.swing_rate, 1)


class _Used(NamedTuple):
    """What a region has of one leg."""

    leg: Leg
    limits: list[int]
    """Among its `own_limits`. A fold is always the first."""
    poses: Array
    shifts: Array
    """`(3, orientations)`: from the platform's origin to the joint."""
    rises: Array | None
    """A column for the limits after the fold, if it has one."""
    rows: Array
    places: Array
    """Of each of `rows`, in the product of `limits` and `poses`."""


class LegRows:
    """`rows` are a region's triples of leg, limit and orientation. `loose` evaluates those that are of no leg."""

    def __init__(
        self,
        legs: Sequence[Leg],
        turns: Array,
        moves: Array,
        rows: Sequence[tuple[int, int, int]],
        loose: Callable[[Array], Array],
    ) -> None:
        self._turns, self._loose, self._count = np.ascontiguousarray(turns.transpose(1, 2, 0)), loose, len(rows)
        owners, limits, poses = np.array(rows, int).reshape(-1, 3).T
        self._loose_rows = np.flatnonzero(owners < 0)
        self._used: list[_Used] = []
        for number in np.unique(owners[owners >= 0]):
            leg, own = legs[number], np.flatnonzero(owners == number)
            folds = leg.fold() is not None
            kinds, turned = sorted({*limits[own].tolist(), *[0] * folds}), np.unique(poses[own])
            places = np.searchsorted(kinds, limits[own]) * len(turned) + np.searchsorted(turned, poses[own])
            rises = np.array([rise_of(leg.own_limits[k].scale, leg) for k in kinds[1:]])[:, None] if folds else None
            self._used.append(_Used(leg, kinds, turned, (turns @ leg.platform + moves).T.copy(), rises, own, places))

    @staticmethod
    def _levels(used: _Used, joints: Array, turn: Array) -> Array:
        state, levels = used.leg.solve(joints, turn), np.empty((len(used.limits), joints.shape[1]))
        for level, number in zip(levels, used.limits, strict=True):
            limit = used.leg.own_limits[number]
            np.multiply(limit.margin(state), limit.scale, out=level)
        if used.rises is not None:
            levels[1:] -= used.rises * np.minimum(levels[0], 0)
        return levels

    def __call__(self, points: Array) -> Array:
        """Every row at every column."""
        levels = np.empty((self._count, points.shape[1]))
        for used in self._used:
            step, turns = BLOCK // len(used.poses), self._turns[..., used.poses]
            in_order = np.array_equal(used.places, np.arange(len(used.limits) * len(used.poses)))
            for start in range(0, points.shape[1], step):
                block = points[:, None, start : start + step]
                joints = (block + used.shifts[:, used.poses, None]).reshape(3, -1)
                # Only a platform joint reads the rotation.
                turn = np.repeat(turns, block.shape[2], axis=2) if used.leg.platform_joint else turns[..., 0]
                own = self._levels(used, joints, turn).reshape(-1, block.shape[2])
                levels[used.rows, start : start + step] = own if in_order else own[used.places]
        if len(self._loose_rows):
            levels[self._loose_rows] = self._loose(points)
        return levels
