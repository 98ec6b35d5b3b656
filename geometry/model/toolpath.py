"""The moves of a G-code program: lines and arcs, along which each angle changes at a steady rate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .limit import Configurations
from .machine import Machine
from .rotations import quaternions_of, rpy_of

MAX_SAMPLES = 20_000_000
"""Poses that `Toolpath.sampled` gives: about a gigabyte."""


@dataclass(frozen=True, eq=False)
class Toolpath:
    """n poses, and the n - 1 moves between them, in millimetres and radians."""

    positions: Array
    """`(n, 3)`."""
    turns: Array | None
    """`(n, 3)`: about the fixed x, y and z; None if the platform never turns."""
    order: str
    """In which those turns are made: xyz or zyx."""
    arcs: Array
    """`(n - 1, 7)`: from the centre to the start, that vector a quarter turn on, and the angle; zeros for a line."""
    lines: Array
    """`(n,)`: the line of the file that moves to each pose."""
    homings: tuple[int, ...] = ()
    """The moves that are a printer's G28. Each is drawn straight, but really runs along the actuators' stops."""

    @property
    def rpy(self) -> Array | None:
        """`(n, 3)`: each pose's roll, pitch and yaw."""
        return self._as_rpy(self.turns)

    def _as_rpy(self, turns: Array | None) -> Array | None:
        return turns if turns is None or self.order == "xyz" else rpy_of(quaternions_of(turns, self.order))

    @cached_property
    def _shifts(self) -> Array:
        """`(n - 1, 3)`: what each move adds to its circle: all of a line, and the rise of a helix."""
        return np.diff(self.positions, axis=0) - self._round(slice(None), np.ones(len(self.arcs)))

    def _round(self, move: Array | slice, t: Array) -> Array:
        arcs = self.arcs[move]
        angle = (arcs[:, 6] * t)[:, None]
        return arcs[:, :3] * (np.cos(angle) - 1) + arcs[:, 3:6] * np.sin(angle)

    @cached_property
    def _curved(self) -> bool:
        return bool(self.arcs[:, 6].any())

    @cached_property
    def distances(self) -> Array:
        """`(n - 1,)`: how far the origin goes, at most."""
        return np.linalg.norm(self._shifts, axis=1) + np.linalg.norm(self.arcs[:, :3], axis=1) * self.arcs[:, 6]

    @cached_property
    def angles(self) -> Array:
        """`(n - 1,)`: how far the platform turns, at most."""
        return np.zeros(len(self.arcs)) if self.turns is None else np.abs(np.diff(self.turns, axis=0)).sum(1)

    @cached_property
    def straight(self) -> Array:
        """`(n - 1,)`: whether the move is a line, with no turn."""
        return (self.arcs[:, 6] == 0) & (self.angles == 0)

    def _along(self, move: Array, t: Array) -> tuple[Array, Array | None]:
        """Rows of positions and of turns, for places `t` from 0 to 1 along these moves."""
        points = self.positions[move] + self._shifts[move] * t[:, None]
        if self._curved:
            points += self._round(move, t)
        if self.turns is None:
            return points, None
        return points, self.turns[move] + (self.turns[move + 1] - self.turns[move]) * t[:, None]

    def at(self, machine: Machine, move: Array, t: Array) -> Configurations:
        """The machine at places `t`, from 0 to 1, along these moves."""
        points, turns = self._along(move, t)
        turn = np.eye(3)
        if turns is not None:
            from scipy.spatial.transform import Rotation

            turn = Rotation.from_quat(quaternions_of(turns, self.order)).as_matrix().transpose(1, 2, 0)
        return Configurations(machine.legs, np.ascontiguousarray(points.T), np.ascontiguousarray(turn))

    def sampled(self, tolerance: float, reach: float) -> tuple[Array, Array | None]:
        """Positions, and roll, pitch and yaw, with poses added along the arcs and the turns.

        Straight moves between these keep every point within `reach` of the platform's origin within `tolerance` of its
        true way, both in mm. Raises `InputError` if that takes over `MAX_SAMPLES` poses.
        """
        if not len(self.arcs):
            return self.positions, self.rpy
        # A curve strays from its chord by an eighth of its acceleration, times the square of the step.
        bend = np.linalg.norm(self.arcs[:, :3], axis=1) * self.arcs[:, 6] ** 2 + 2 * reach * self.angles**2
        steps = np.ceil(np.sqrt(bend / (8 * tolerance))).clip(1)
        if steps.sum() > MAX_SAMPLES:
            raise InputError(f"following these moves within {tolerance:g} mm takes over {MAX_SAMPLES:,} poses")
        move = np.repeat(np.arange(len(steps)), steps.astype(int))
        t = (np.arange(len(move)) - (np.cumsum(steps) - steps)[move]) / steps[move]
        points, turns = self._along(np.r_[move, move[-1]], np.r_[t, 1.0])
        return points, self._as_rpy(turns)
