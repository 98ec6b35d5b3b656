"""From the ways in which a user narrows a motion to that motion."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..basics.errors import InputError
from ..checks.pose_range import as_range
from ..model.machine import Machine, turns_of
from ..model.region import MAX_ORIENTATIONS
from ..model.rotations import tilts
from ..model.turn_ranges import RollPitchYaw, Tilts, TurnRange, sampled
from ..reading.pose_file import Poses
from .free_motion import free_motion, ranging
from .motion import Motion
from .route import Route

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation


def motion_of(
    machine: Machine,
    orientation: Rotation | TurnRange | None = None,
    any_tilt: float | None = None,
    pose_range: ArrayLike | None = None,
    poses: Poses | None = None,
) -> Motion:
    """As `build_envelope` takes them, and with its errors."""
    ways = {"orientations": orientation is not None or any_tilt is not None, "a range": pose_range is not None}
    if len(given := [way for way, used in (ways | {"poses": poses is not None}).items() if used]) > 1:
        raise InputError(f"a motion is narrowed in one way at a time, not by {' and '.join(given)}")
    if poses is not None:
        return Route(machine, poses)
    if pose_range is not None:
        return ranging(machine, as_range(machine, pose_range))
    if any_tilt is not None:
        turns_of(machine, tilts(float(np.degrees(any_tilt))))  # Raises for a tilt that is no such thing here.
    turns = None if orientation is None else turns_of(machine, sampled(orientation))
    if isinstance(orientation, TurnRange):
        if len(orientation.parts) + (any_tilt is not None) > 1:
            raise InputError("an envelope takes one range of orientations: turns, or a tilt")
        for part in orientation.parts:
            listed = orientation.listed[1:]
            if isinstance(part, RollPitchYaw):
                return free_motion(machine, listed, half=part.half)
            assert isinstance(part, Tilts)
            return free_motion(machine, listed, part.most)
    if turns is not None and not 0 < len(turns) <= MAX_ORIENTATIONS:
        raise InputError(f"an envelope takes 1 to {MAX_ORIENTATIONS} orientations, not {len(turns)}")
    return free_motion(machine, turns, any_tilt)
