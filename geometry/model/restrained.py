"""The freedoms of a platform that hinged legs, a guide or a planar motion restrain.

Each restraint is an equation on the pose. A twist is the velocity of the platform's origin over the machine's `size`,
and then its spin, both in the base frame; an equation's row is its slope for each of those six.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ..basics.arrays import BLOCK, TINY, Array, cross
from ..basics.threads import in_threads
from ..legs.leg import turned
from ..numerics.orthogonal import orthonormal, shortest_solution
from .freedoms import Freedoms
from .guide import Guide, GuideState
from .limit import Configurations
from .rotations import Turning, composed, rpy_turns, vector_turns

PLAY = 1e-4
"""Of the shortest leg: a pose that misses a restraint by less keeps it, as one that is typed with five digits does."""
_STRIDE = 0.5
"""Radians: Newton's steps are cut to this, so that they follow the way from home, and keep to its assembly."""
_SETTLED = 1e-7
"""Radians, or sizes: Newton's method leaves about the square of its last step."""
_MOST_ROUNDS = 24
"""A whole turn takes 13 strides, and settling 4 more."""
_GUIDE_ROUNDS = 1
"""Of the guide's own fit, in each of those: it goes on from the last, and settles along with the pose."""
_NUDGE = 1e-3
"""Radians, or sizes, for a central difference: its error is a millionth, and smooth enough to search on."""
_ASKEW = np.linalg.qr(np.sin(np.arange(1.0, 37) ** 2).reshape(6, 6))[0][..., None]
"""Rows that line up with nothing, and so complete any screws to a basis."""


class OnPlane(NamedTuple):
    """A point of the platform stays on a plane of the base. A `direction` of it stays parallel to one."""

    point: Array
    """In the platform's frame. A direction is as long as the machine's size."""
    normal: Array
    level: float
    is_direction: bool = False

    def with_tool(self, tool: Array) -> OnPlane:
        return self if self.is_direction else self._replace(point=self.point - tool)

    def arm(self, turn: Array) -> Array:
        return turned(turn, self.point[:, None])

    def offset(self, positions: Array, arm: Array) -> Array:
        """Millimetres along the `normal`."""
        return self.normal @ (arm if self.is_direction else positions + arm) - self.level


@dataclass(frozen=True, eq=False, kw_only=True)
class Restrained(Freedoms):
    home: Array
    size: float
    """Millimetres that a radian counts as."""
    guide: Guide | None
    motion_axes: tuple[int, ...]
    """With no guide: the coordinates that the file's `motion` leaves free."""
    motion_planes: tuple[OnPlane, ...]
    """With no guide: what holds the others."""
    planes: tuple[OnPlane, ...]
    """The further restraints, without those that only repeat others."""
    stays_level: bool = False
    """Whether no coordinate follows its own."""
    is_restrained: ClassVar[bool] = True

    @property
    def is_planar(self) -> bool:
        return self.stays_level and self.axes in ((0, 1), (0, 1, 5))

    def with_tool(self, tool: Array) -> Restrained:
        moved = {key: tuple(own.with_tool(tool) for own in getattr(self, key)) for key in ("planes", "motion_planes")}
        # Only a turn about z keeps the height of every point, and it moves all but those on its axis.
        level = self.stays_level and (not self.can_turn or self.is_planar)
        guide = self.guide and self.guide.with_tool(tool)
        return replace(self, home=self.home + tool, guide=guide, stays_level=level, **moved)

    def _equations(self, positions: Array, turn: Array, guided: GuideState | None) -> tuple[Array, Array]:
        planes = (*self.motion_planes, *self.planes)
        misses, rows = np.empty((6 - self.count, positions.shape[1])), np.empty((6 - self.count, 6, positions.shape[1]))
        for k, plane in enumerate(planes):
            arm = plane.arm(turn)
            misses[k] = plane.offset(positions, arm) / self.size
            rows[k, :3] = 0 if plane.is_direction else plane.normal[:, None]
            rows[k, 3:] = cross(arm, plane.normal / self.size)
        if guided:
            free = len(guided.screws)
            rows[len(planes) :] = orthonormal(np.vstack([guided.screws, _ASKEW[free:] + 0 * guided.miss]))[0][free:]
            misses[len(planes) :] = np.einsum("kin,in->kn", rows[len(planes) :], guided.miss)
        return misses, rows

    def equations(self, at: Configurations) -> tuple[Array, Array]:
        """By how many sizes each is missed, `(6 - count, n)`, and their rows, `(6 - count, 6, n)`."""
        return self._equations(at.positions, at.turn, self.guide and self.guide.at(at))

    def twists(self, at: Configurations) -> Array:
        """`(count, 6, n)`: the platform's velocity (mm) and spin (rad) for a unit of each of its own six components."""
        rows, rest = self.equations(at)[1], [axis for axis in range(6) if axis not in self.axes]
        twists, scales = np.zeros((self.count, 6, len(at))), np.repeat([self.size, 1.0], 3)
        for twist, axis in zip(twists, self.axes, strict=True):
            twist[axis], twist[rest] = 1, -shortest_solution(rows[:, rest], rows[:, axis])
            twist *= scales[:, None] / scales[axis]
        return twists

    def curving(self, at: Configurations, speed: Array, twist: Array) -> Array:
        """`(6, n)`: the acceleration that follows while its own components of `speed` `(6,)` stay as they are.

        `twist` is the whole twist for that. This is the change of that along itself, by a central difference.
        """
        time, ends = _NUDGE / np.abs(speed / np.repeat([self.size, 1], 3)).max(), []
        for step in (time * twist, -time * twist):
            near = Configurations(
                at.legs, at.positions + step[:3], composed(vector_turns(step[3:]), at.turn.reshape(3, 3, -1))
            )
            ends.append(np.tensordot(speed[[*self.axes]], self.twists(near), 1))
        return (ends[0] - ends[1]) / (2 * time)

    def _followed(self, aims: Array, axes: list[int], turning: Turning) -> Array:
        """Newton's method from home. Its first round is the same for every pose, and takes one column."""
        rest, scales = [axis for axis in range(6) if axis not in axes], np.repeat([self.size, 1.0], 3)[:, None]
        now = np.r_[self.home, 0, 0, 0][:, None]
        poses, going, values = np.repeat(now, aims.shape[1], axis=1), np.arange(aims.shape[1]), None
        for _ in range(_MOST_ROUNDS):
            turn, spins = turning(now[3:])
            guided = self.guide and self.guide.fitted(now[:3], turn, values, _GUIDE_ROUNDS)
            misses, rows = self._equations(now[:3], turn, guided)
            rows[:, 3:] = np.einsum("kin,jin->kjn", rows[:, 3:], spins)
            steps = np.empty((6, len(going)))
            steps[axes] = (aims[axes][:, going] - now[axes]) / scales[axes]
            steps[rest] = -shortest_solution(
                rows[:, rest], misses + np.einsum("ki...,i...->k...", rows[:, axes], steps[axes])
            )
            steps *= np.minimum(1, _STRIDE / (np.abs(steps[3:]).max(0) + TINY))
            poses[:, going] = now = now + steps * scales
            if not (unsettled := np.abs(steps).max(0) > _SETTLED).any():
                break
            going, now = going[unsettled], now[:, unsettled]
            if guided and len(guided.miss[0]) == len(unsettled):
                values = [value[..., unsettled] for value in guided.values]
        return poses

    def completed(self, poses: Array, axes: Sequence[int] | None = None, turning: Turning = rpy_turns) -> Array:
        given, rest = list(axes or self.axes), np.r_[self.home, 0, 0, 0][:, None]
        whole = np.repeat(rest, poses.shape[1], axis=1)

        def fill(start: int) -> None:
            whole[:, start : start + BLOCK] = self._followed(poses[:, start : start + BLOCK], given, turning)

        if not self.stays_level:
            with np.errstate(all="ignore"):
                in_threads(fill, range(0, poses.shape[1], BLOCK))
            whole = np.where(np.isfinite(whole), whole, rest)
        whole[given] = poses[given]
        return whole
