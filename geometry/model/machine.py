"""A parallel machine, and its kinematics on arrays of poses."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..legs.leg import Leg, State, turned
from .rotations import matrices

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_BLOCK = 16384
"""Poses solved at once: few enough to stay in the processor's cache."""
_ROUNDING = 1e-12
"""Relative to a leg's length: a pose this far beyond a limit is on it."""
_WORDS = {
    "reach": "the rod's reach",
    "actuator_min": "the actuator's minimum",
    "actuator_max": "the actuator's maximum",
    "base_joint": "the base joint",
    "platform_joint": "the platform joint",
}


class Constraint(NamedTuple):
    """One named constraint of one leg."""

    leg: int
    """Counted from 1."""
    name: str
    """reach, actuator_min, actuator_max, base_joint or platform_joint."""
    unit: str
    """Of its margin: mm or rad."""

    @property
    def words(self) -> str:
        """What it is, without its leg: "the base joint"."""
        return _WORDS[self.name]

    def __str__(self) -> str:
        return f"{self.words} of leg {self.leg}"

    @property
    def label(self) -> str:
        """The name of a face that it causes."""
        return f"leg {self.leg} {self.name.replace('_', ' ')}"


@dataclass(frozen=True)
class Solution:
    """The inverse kinematics of n poses. Where a leg's `reach` is violated, its other values are NaN."""

    reachable: Array
    """`(n,)`."""
    actuators: Array
    """`(n, legs)`, in millimetres or radians."""
    margins: Array
    """`(n, constraints)`, negative where violated."""
    constraints: tuple[Constraint, ...]


@dataclass(frozen=True, eq=False)
class Machine:
    """A machine in millimetres and radians. Get one from `load_machine` or `machine_from_dict`."""

    name: str
    home: Array
    legs: tuple[Leg, ...]
    motion: str = "full"
    units: str = "mm"
    """The unit that its file was written in."""

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        every = (
            Constraint(i, limit.name, limit.unit) for i, leg in enumerate(self.legs, 1) for limit in leg.constraints
        )
        return tuple(dict.fromkeys(every))

    def with_tool(self, point: ArrayLike) -> Machine:
        """The machine with its platform's origin, and so `home` and the centre of rotation, at `point` (mm).

        `point` is x, y, z in the platform's frame. Raises `InputError` unless they are finite.
        """
        tool = as_positions(point)[0]
        legs = tuple(replace(leg, platform=leg.platform - tool) for leg in self.legs)
        return replace(self, home=self.home + tool, legs=legs)

    def solve(self, positions: ArrayLike, orientations: Rotation | None = None) -> Solution:
        """Actuator values and margins for positions `(n, 3)`, with one orientation or one each.

        Positions are in millimetres, in the base frame; None is no rotation. Raises `InputError` for positions or
        orientations that are misshapen or not finite, and for a rotation of a machine that only translates.
        """
        points, turns = self._poses(positions, orientations)
        count = len(points)
        actuators, margins = np.empty((len(self.legs), count)), np.empty((len(self.constraints), count))
        reachable = np.empty(count, bool)

        def fill(start: int) -> None:
            block = slice(start, start + _BLOCK)
            row = 0
            for i, state in enumerate(self._states(points[block], turns if len(turns) == 1 else turns[block])):
                first = row
                actuators[i, block] = state.q
                for _, group in groupby(state.leg.constraints, lambda limit: limit.name):
                    limit, *others = group
                    margin = limit.margin(state)
                    for other in others:
                        margin = np.minimum(margin, other.margin(state))
                    margins[row, block] = margin
                    if (beyond := margin < 0).any():
                        margins[row, block][beyond & (margin > -_ROUNDING * state.leg.length / limit.scale)] = 0
                    row += 1
                if row > first and self.constraints[first].name == "reach":
                    lost = np.flatnonzero(margins[first, block] < 0) + start
                    actuators[i, lost] = margins[first + 1 : row, lost] = np.nan
            reachable[block] = (margins[:, block] >= 0).all(0)

        starts = range(0, count, _BLOCK)
        if len(starts) > 2:
            with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
                list(pool.map(fill, starts))
        else:
            list(map(fill, starts))
        return Solution(reachable, actuators.T, margins.T, self.constraints)

    def inverse_jacobian(self, positions: ArrayLike, orientations: Rotation | None = None) -> Array:
        """`(n, legs, 6)`: actuator speeds per velocity of the platform's origin (mm) and angular velocity (rad).

        Both are in the base frame. A translation machine has the first three columns only. A leg's row is not finite
        where it is stretched out straight, or cannot reach. It takes poses and raises `InputError` as `solve` does.
        """
        points, turns = self._poses(positions, orientations)
        rows = []
        for state in self._states(points, turns):
            wrench = np.vstack([state.d, np.cross(state.rod_end - points.T, state.d, axis=0)])
            rate = state.leg.rate(state)
            if state.leg.fold():
                rate = np.where(state.reach > 0, rate, np.nan)
            with np.errstate(divide="ignore", invalid="ignore"):
                rows.append(wrench / rate)
        return np.transpose(rows, (2, 0, 1))[..., : 3 if self.motion == "translation" else 6]

    def _states(self, points: Array, turns: Array) -> Iterator[State]:
        """Each leg's state, for the arrays that `_poses` returns."""
        columns = np.ascontiguousarray(points.T)
        turn = turns[0] if len(turns) == 1 else np.ascontiguousarray(turns.transpose(1, 2, 0))
        for leg in self.legs:
            yield leg.solve(columns + turned(turn, leg.platform[:, None]), turn)

    def _poses(self, positions: ArrayLike, orientations: Rotation | None) -> tuple[Array, Array]:
        points, turns = as_positions(positions), turns_of(self, orientations)
        if len(points) == 1:
            points = np.broadcast_to(points, (len(turns), 3))
        if len(turns) not in (1, len(points)):
            raise InputError(f"{len(points)} positions but {len(turns)} orientations; give one, or one for each")
        return points, turns


def as_positions(positions: ArrayLike) -> Array:
    """Finite rows `(n, 3)`. Raises `InputError` for anything else."""
    try:
        points = np.atleast_2d(np.asarray(positions, float))
    except (TypeError, ValueError):
        raise InputError("positions must be numbers, of shape (n, 3)") from None
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"positions must have shape (n, 3), not {points.shape}")
    if not np.isfinite(points).all():
        raise InputError(f"position {np.argmin(np.isfinite(points).all(1)) + 1} is not finite")
    return points


def turns_of(machine: Machine, orientations: Rotation | None) -> Array:
    """Rotation matrices `(n, 3, 3)`. Raises `InputError` if the machine cannot turn and they do."""
    turns = matrices(orientations)
    if machine.motion == "translation" and np.abs(turns - np.eye(3)).max(initial=0) > 1e-12:
        raise InputError(
            f"'{machine.name}' has motion = \"translation\", so its platform cannot turn; leave out the rotation"
        )
    return turns


def leg_states(machine: Machine, positions: ArrayLike, orientations: Rotation | None = None) -> list[State]:
    """Each leg's configuration at the poses, for what needs more than `Machine.solve` gives."""
    return list(machine._states(*machine._poses(positions, orientations)))


def shown(value: float, unit: str) -> str:
    """A margin or actuator value as people read it."""
    return f"{np.degrees(value):.4g} deg" if unit == "rad" else f"{value:.6g} mm"


def violations_text(solution: Solution, most: int = 6) -> str:
    """The violated constraints of the first pose, in words."""
    broken = [(c, m) for c, m in zip(solution.constraints, solution.margins[0], strict=True) if m < 0]
    words = [f"leg {c.leg} violates {c.name} by {shown(-m, c.unit)}" for c, m in broken[:most]]
    return "; ".join(words + ([f"and {len(broken) - most} more"] if len(broken) > most else []))
