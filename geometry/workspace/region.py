"""The positions that a machine reaches at every one of some orientations, as margins."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array, sphere_points
from ..basics.errors import InputError
from ..legs.leg import Leg, State
from ..legs.limits import JointStop, Limit
from ..model.machine import Constraint, Machine, turns_of

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

MAX_ORIENTATIONS = 100
_TWIN = 4e-6
"""Relative to the piece's diagonal: margins that differ by less are one face."""
_ALONG = 1e-3
"""Radians. A stop this near the branch face moves it by the square of that, which is far below every tolerance."""


class Row(NamedTuple):
    """One margin: indices of a leg, of one of its `constraints`, and of an orientation."""

    leg: int
    limit: int
    pose: int


class Region:
    """A `Field` whose margins are `rows`, each scaled to roughly millimetres."""

    def __init__(self, machine: Machine, turns: Array, rows: Sequence[Row] | None = None) -> None:
        self.machine, self.turns = machine, turns
        self.shifts = np.array([turns @ leg.platform for leg in machine.legs])
        """`(legs, orientations, 3)`: from the platform's origin to each joint."""
        every = [
            Row(i, k, pose)
            for i, leg in enumerate(machine.legs)
            for k in range(len(leg.constraints))
            for pose in range(len(turns))
        ]
        self.rows = tuple(every if rows is None else rows)
        self._all = len(every)
        self._kept = None if rows is None else np.array([every.index(row) for row in rows], int)

    @staticmethod
    def of(machine: Machine, orientation: Rotation | None) -> Region:
        """Raises `InputError` for a rotation that the machine cannot make, or a workspace without bounds."""
        turns = turns_of(machine, orientation)
        if not 0 < len(turns) <= MAX_ORIENTATIONS:
            raise InputError(f"a region takes 1 to {MAX_ORIENTATIONS} orientations, not {len(turns)}")
        region = Region(machine, turns)
        region.ball  # noqa: B018 - raises if there is none
        return region

    def __call__(self, points: Array) -> Array:
        poses, count = len(self.turns), points.shape[1]
        levels = np.empty((self._all // poses, poses * count))
        turn = self.turns[0] if poses == 1 else np.repeat(self.turns.transpose(1, 2, 0), count, axis=2)
        row = 0
        for leg, shifts in zip(self.machine.legs, self.shifts, strict=True):
            state = leg.solve((points[:, None] + shifts.T[:, :, None]).reshape(3, -1), turn)
            first = row
            for limit in leg.constraints:
                np.multiply(limit.margin(state), limit.scale, out=levels[row])
                row += 1
            if row > first + 1 and leg.constraints[0].name == "reach":
                # Beyond a rod's reach its other margins mean nothing. They are made to rise there, or they would hide
                # the thin layer, just inside the branch face, where they climb like a square root.
                # A short crank turns far for a small move, and its joints' margins change that much faster.
                steep = [[4 * max(limit.scale * leg.swing_rate, 1)] for limit in leg.constraints[1:]]
                levels[first + 1 : row] -= np.multiply(steep, np.minimum(levels[first], 0))
        levels = levels.reshape(self._all, count)
        return levels if self._kept is None else levels[self._kept]

    def least(self, points: Array) -> Array:
        """The smallest margin at each column, in blocks that fit the cache."""
        step = max(8192 // len(self.turns), 512)
        return np.concatenate([self(points[:, i : i + step]).min(0) for i in range(0, max(points.shape[1], 1), step)])

    def leg(self, row: int) -> Leg:
        return self.machine.legs[self.rows[row].leg]

    def limit(self, row: int) -> Limit:
        return self.leg(row).constraints[self.rows[row].limit]

    def constraint(self, row: int) -> Constraint:
        limit = self.limit(row)
        return Constraint(self.rows[row].leg + 1, limit.name, limit.unit)

    def mates(self, row: int) -> list[int]:
        """The rows of the same leg at the same orientation, this one included."""
        leg, _, pose = self.rows[row]
        return [i for i, other in enumerate(self.rows) if other.leg == leg and other.pose == pose]

    def placement(self, row: int) -> tuple[Array, Array]:
        """The rotation, and the column from the platform's origin to the joint, that a margin is for."""
        leg, _, pose = self.rows[row]
        return self.turns[pose], self.shifts[leg, pose][:, None]

    @cached_property
    def ball(self) -> tuple[Array, float]:
        """The centre and radius of a ball that holds the region."""
        bounds = [leg.bound() for leg in self.machine.legs]
        bounds = [
            (m, centre - shifts[0], radius) for (m, centre, radius), shifts in zip(bounds, self.shifts, strict=True)
        ]
        if balls := [(centre, radius) for m, centre, radius in bounds if np.trace(m) > 2.5]:
            return min(balls, key=lambda ball: ball[1])
        weight = np.sum([m / radius**2 for m, _, radius in bounds], axis=0)
        stiffness, directions = np.linalg.eigh(weight)
        if stiffness[0] > 1e-7 * stiffness[2] > 0:
            centre = np.linalg.solve(weight, np.sum([m @ c / radius**2 for m, c, radius in bounds], axis=0))
            return centre, float(np.sqrt(len(bounds) / stiffness[0]))
        # Only the joints can close it, if anything does.
        home, radius = self.machine.home, 50 * max(radius for _, _, radius in bounds)
        far = np.hstack([sphere_points(20000), directions[:, :1], -directions[:, :1]])
        if not self.rows or (self.least(home[:, None] + radius * far) >= 0).any():
            raise InputError(f"'{self.machine.name}' has no bounded workspace; give its legs 'limits'")
        return home, radius

    def _repeats_branch(self, row: int) -> bool:
        """Whether a joint's stop runs along the branch face and forbids nothing more, as a right-angled cone can."""
        limit, leg, turn = self.limit(row), self.leg(row), self.placement(row)[0]
        if not (isinstance(limit, JointStop) and leg.fold()):
            return False
        u, q = np.meshgrid(np.linspace(0.1, 1.4, 5), np.linspace(*(leg.limits or (-3, 3)), 5))
        rim = limit.chart(0, turn, np.zeros(3)).state(np.stack([u.ravel(), q.ravel()]))
        if np.abs(rim.reach).max() > _ALONG * leg.length:
            return False
        state = State(leg, turn, q=np.resize(q, 4000), d=sphere_points(4000))
        return bool(limit.margin(state)[state.reach >= 0].min() > -_ALONG)

    def without_twins(self, probes: Array, diagonal: float) -> Region:
        """The region less each margin that repeats an earlier one at all the columns `probes`.

        The margins of a leg with a branch face meet that face tangentially, so they go only within their own leg,
        or with the whole of it.
        """
        levels = self(probes)
        owners = np.array([(row.leg, row.pose) for row in self.rows])
        same_leg = (owners[:, None] == owners).all(-1)
        twin = np.array([np.abs(levels - row).max(1) < _TWIN * diagonal for row in levels])
        keep = np.array([not self._repeats_branch(row) for row in range(len(levels))])
        for mine in np.unique(same_leg, axis=0):
            folds = self.leg(int(mine.argmax())).fold() is not None
            if folds and (twin[mine] & keep & ~mine).any(1).all():
                keep[mine] = False
            for row in np.flatnonzero(mine & keep):
                others = keep & (mine if folds else True)
                others[row] = False
                keep[row] = not (twin[row] & others).any()
        return Region(self.machine, self.turns, [row for row, kept in zip(self.rows, keep, strict=True) if kept])
