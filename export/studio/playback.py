"""A pose file as a motion in time."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.basics.arrays import Array
from ...geometry.checks.moves import moves_along, moves_between
from ...geometry.model.machine import Machine
from ...geometry.model.rotations import rpy_of
from ...geometry.reading.pose_file import Poses

_PACE = 0.5
"""Legs' lengths a second, for a file with no times: slow enough to follow by eye."""
_SHORTEST = 1e-6
"""Seconds, for a move that goes nowhere, so that the clock always rises."""
_TRACE_POINTS = 20_000
"""Of the line that shows the path, at most. A longer file is drawn through some of its poses."""
_TRACE_STEPS = 24
"""Of each move, at most, so that arcs look round."""


class Playback:
    """Places count the poses from 0, and run on along the moves between them, as `check --path` follows those."""

    def __init__(self, machine: Machine, poses: Poses, *, relative: bool) -> None:
        self.machine, self.poses, self.relative, self.last = machine, poses, relative, len(poses.positions) - 1
        positions = poses.positions if self.last else np.repeat(poses.positions, 2, axis=0)
        self.moves = (
            moves_along(machine, poses.toolpath)
            if self.last and poses.toolpath
            else moves_between(machine, positions, poses.orientations)
        )
        length = max(leg.length for leg in machine.legs)
        lasting = np.maximum((self.moves.distances / length + self.moves.angles) / _PACE, _SHORTEST)
        self.times = (
            np.r_[0, np.cumsum(lasting)] if poses.times is None or not self.last else poses.times - poses.times[0]
        )

    def after(self, place: float, seconds: float) -> float:
        """The place so much later. At the end it starts again."""
        move = min(int(place), len(self.times) - 2)
        now = (self.times[move] + (place - move) * (self.times[move + 1] - self.times[move]) + seconds) % self.times[-1]
        move = int(np.searchsorted(self.times, now, "right")) - 1
        return move + (now - self.times[move]) / (self.times[move + 1] - self.times[move])

    def offsets(self, places: Array, home: Array) -> Array:
        """`(n, 6)`: millimetres from this home, and roll, pitch and yaw in degrees."""
        move = np.minimum(places.astype(int), len(self.times) - 2)
        at = self.moves.at(self.machine, move, places - move)
        turns = np.broadcast_to(at.turn.reshape(3, 3, -1), (3, 3, len(places))).transpose(2, 0, 1)
        angles = np.degrees(rpy_of(Rotation.from_matrix(turns.copy()).as_quat())).round(9) + 0.0
        return np.c_[at.positions.T - (self.machine.home if self.relative else home), angles]

    def trace(self, home: Array) -> Array:
        """`(n, 2, 3)`: the origin's path as segments."""
        places = np.linspace(0, self.last, self.last * min(_TRACE_STEPS, _TRACE_POINTS // max(self.last, 1)) + 1)
        places = places if self.last <= _TRACE_POINTS else np.linspace(0, self.last, _TRACE_POINTS).round()
        points = home + self.offsets(places, home)[:, :3]
        return np.stack([points[:-1], points[1:]], 1)

    def name(self, place: float) -> str:
        """What `check` calls the pose that this place is on the way to."""
        pose = min(int(np.ceil(place)), self.last)
        return f"line {self.poses.toolpath.lines[pose]}" if self.poses.toolpath else f"pose {pose + 1}"
