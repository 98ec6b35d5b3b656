"""When poses are out of reach because they were meant in another way: from home, or in another unit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from ..basics.arrays import Array
from ..basics.units import UNITS
from ..model.machine import Machine, poses_of, solved
from ..model.rotations import rpy_turns
from .restrained_moves import columns_of

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_SAMPLES = 2000
"""Poses that are tried in each way: plenty to tell most from few."""
_MOST = 2 / 3
"""The share that must be reachable in the other way, while under half are as they were read."""


class Misreading(NamedTuple):
    """Another way to read the poses, and the share of them that is reachable so."""

    units: str | None
    """Another unit, or None for the same."""
    relative: bool
    share: float


def likely_misreadings(
    machine: Machine, positions: Array, orientations: Rotation | None, *, units: str | None, relative: bool
) -> list[Misreading]:
    """If few of the poses are reachable: another unit, another origin, or else both, with which most are.

    `positions` are in mm, as they were read: from numbers in `units`, or None if the file named its own, and as
    offsets from home if `relative`.
    """
    chosen = np.unique(np.linspace(0, len(positions) - 1, _SAMPLES).astype(int))
    turns = None if orientations is None else orientations[cast(Any, chosen)]
    typed = positions[chosen] - machine.home * relative

    def share(other: str | None, from_home: bool) -> float:
        scale = UNITS[other] / UNITS[units] if other and units else 1.0
        points, own = poses_of(machine, typed * scale + machine.home * from_home, turns)
        if machine.restrained:  # What follows was solved for the poses as they were read, and has to follow anew.
            poses = machine.freedoms.completed(columns_of(points, own))
            points, own = poses[:3].T, rpy_turns(poses[3:])[0].transpose(2, 0, 1)
        return float(solved(machine, points, own).reachable.mean())

    def likely(from_home: bool) -> list[str]:
        """Where the origin is in reach, any poses are that are shrunk enough, so only the usual units may do that."""
        any_fit = bool(machine.solve(machine.home * from_home).reachable[0])
        usual = (machine.units, "mm")
        others = sorted((other for other in UNITS if units and other != units), key=lambda other: other not in usual)
        return [other for other in others if not any_fit or other in usual or UNITS[other] > UNITS[units or "mm"]]

    def first_of(ways: list[tuple[str | None, bool]]) -> list[Misreading]:
        return [found for way in ways if (found := Misreading(*way, share(*way))).share >= _MOST][:1]

    if share(None, relative) >= 0.5:
        return []
    simple = first_of([(other, relative) for other in likely(relative)]) + first_of([(None, not relative)])
    return simple or first_of([(other, True) for other in likely(True)])
