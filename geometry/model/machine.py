"""A parallel machine, and its kinematics on arrays of poses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import printable, suggestion
from ..basics.threads import in_threads
from ..legs.leg import Leg, State
from .body import Body
from .constraints import Cause, Constraint
from .freedoms import AXES, MOTIONS, Freedoms, named
from .limit import Configurations, Limit, OfLeg, fold_rows, margins_of
from .mobility import check_coordinates
from .payload import Payload
from .restrained import Restrained
from .rotations import matrices, quaternions_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_BLOCK = 8192
"""Poses solved at once: few enough to stay in the processor's cache."""
ROUNDING = 5e-8
"""Relative to a leg's length: a pose this far beyond a limit is on it. A file's nine digits put it no nearer."""
_NO_TURN = 1e-12
"""Radians: a rotation this small is the identity but for rounding."""


@dataclass(frozen=True)
class Solution:
    """The inverse kinematics of n poses. Where a leg's `reach` is violated, its other values are NaN."""

    reachable: Array
    """`(n,)`."""
    actuators: Array
    """`(n, legs)`, in millimetres or radians."""
    margins: Array
    """`(n, constraints)`, negative where violated."""
    constraints: tuple[Cause, ...]


@dataclass(frozen=True, eq=False)
class Machine:
    """A machine in millimetres and radians. Get one from `load_machine` or `machine_from_dict`."""

    name: str
    home: Array
    legs: tuple[Leg, ...]
    motion: str = "full"
    units: str = "mm"
    """The unit that its file was written in."""
    further_limits: tuple[Limit, ...] = ()
    """Those of the whole machine."""
    bodies: tuple[Body, ...] = ()
    """What is fixed to its platform and its base. They limit nothing until a check or `limited_by` adds that."""
    controller: str | None = None
    """Whose G-code it runs: klipper, marlin, reprap or linuxcnc."""
    homed: Array | None = None
    """Where G28 leaves the platform's origin."""
    payload: Payload | None = None
    """Its weight is a load wherever loads count."""
    restrained: Restrained | None = None
    """Its freedoms, if it has hinged legs, a guide or a planar motion."""

    @cached_property
    def freedoms(self) -> Freedoms:
        """The ways in which its platform can move."""
        return self.restrained or MOTIONS[self.motion]

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """Each leg's own, and then the `further_limits`."""
        own = (OfLeg(i, limit) for i, leg in enumerate(self.legs) for limit in leg.own_limits)
        return (*own, *self.further_limits)

    @cached_property
    def constraints(self) -> tuple[Cause, ...]:
        return tuple(dict.fromkeys(limit.constraint for limit in self.limits))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about any result for this machine."""
        return ()

    def limited_by(self, *limits: Limit) -> Machine:
        """The machine with these limits too."""
        return replace(self, further_limits=(*self.further_limits, *limits))

    def with_tool(self, point: ArrayLike) -> Machine:
        """The machine with its platform's origin, and so `home` and the centre of rotation, at `point` (mm).

        `point` is x, y, z in the platform's frame. Raises `InputError` unless they are finite.
        """
        tool = as_positions(point)[0]
        legs = tuple(replace(leg, platform=leg.platform - tool) for leg in self.legs)
        further = tuple(limit.with_tool(tool) for limit in self.further_limits)
        bodies = tuple(body.with_tool(tool) for body in self.bodies)
        homed = None if self.homed is None else self.homed + tool
        carried = {"legs": legs, "bodies": bodies, "payload": self.payload and self.payload.with_tool(tool)}
        carried["restrained"] = self.restrained and self.restrained.with_tool(tool)
        return replace(self, home=self.home + tool, homed=homed, further_limits=further, **carried)

    def poses(self, **coordinates: ArrayLike) -> tuple[Array, Rotation]:
        """Positions `(n, 3)` and orientations, from as many `coordinates` as it has freedoms. The others follow.

        They are among x, y and z in millimetres and roll, pitch and yaw in radians, each one number or n. Where no pose
        has them, `solve` calls the result out of reach. Raises `InputError` for too many or too few, and for ones that
        do not fix the pose.
        """
        from scipy.spatial.transform import Rotation

        poses = whole_poses(self, coordinates)
        return poses[:, :3], Rotation.from_quat(quaternions_of(poses[:, 3:]))

    def solve(self, positions: ArrayLike, orientations: Rotation | None = None) -> Solution:
        """Actuator values and margins for positions `(n, 3)`, with one orientation or one each.

        Positions are in millimetres, in the base frame; None is no rotation. Raises `InputError` for positions or
        orientations that are misshapen or not finite, and for a rotation of a machine that only translates.
        """
        return solved(self, *poses_of(self, positions, orientations))

    def inverse_jacobian(self, positions: ArrayLike, orientations: Rotation | None = None) -> Array:
        """`(n, legs, 6)`: actuator speeds per velocity of the platform's origin (mm) and angular velocity (rad).

        Both are in the base frame. A machine with fewer freedoms has a column for each of those, with the other
        components following. A leg's row is not finite where it is stretched out straight, or cannot reach. It takes
        poses and raises `InputError` as `solve` does.
        """
        points, turns = poses_of(self, positions, orientations)
        rows, at = [], configurations(self, points, turns)
        for state in at.states:
            wrench = np.vstack([state.d, np.cross(state.rod_end - points.T, state.d, axis=0)])
            rate = state.leg.rate(state)
            if state.leg.fold():
                rate = np.where(state.reach > 0, rate, np.nan)
            with np.errstate(divide="ignore", invalid="ignore"):
                rows.append(wrench / rate)
        if self.restrained:
            return np.einsum("lin,kin->nlk", rows, self.restrained.twists(at))
        return np.transpose(rows, (2, 0, 1))[..., : self.freedoms.count]


def whole_poses(machine: Machine, coordinates: Mapping[str, ArrayLike]) -> Array:
    """As `Machine.poses`, in rows of x, y, z, roll, pitch and yaw."""
    for name in coordinates:
        if name not in AXES:
            raise InputError(f"unknown coordinate '{printable(name)}'; {suggestion(name, AXES)}")
    axes = sorted(map(AXES.index, coordinates))
    check_coordinates(machine.freedoms, machine.legs, machine.home, axes)
    problem = InputError("each coordinate must be a finite number, or a list of as many as the others have")
    try:
        values = np.array(np.broadcast_arrays(*(np.atleast_1d(coordinates[AXES[axis]]) for axis in axes)), float)
    except (TypeError, ValueError):
        raise problem from None
    if values.ndim != 2 or not np.isfinite(values).all():
        raise problem
    poses = np.zeros((6, values.shape[1]))
    poses[axes] = values
    return machine.freedoms.completed(poses, axes).T


def poses_of(machine: Machine, positions: ArrayLike, orientations: Rotation | None) -> tuple[Array, Array]:
    """Rows `(n, 3)`, and rotations `(n, 3, 3)` or `(1, 3, 3)`. Raises `InputError` as `Machine.solve` does."""
    points, turns = as_positions(positions), turns_of(machine, orientations)
    if len(points) == 1:
        points = np.broadcast_to(points, (len(turns), 3))
    if len(turns) not in (1, len(points)):
        raise InputError(f"{len(points)} positions but {len(turns)} orientations; give one, or one for each")
    return points, turns


def configurations(machine: Machine, points: Array, turns: Array) -> Configurations:
    """For the arrays that `poses_of` gives."""
    turn = turns[0] if len(turns) == 1 else np.ascontiguousarray(turns.transpose(1, 2, 0))
    return Configurations(machine.legs, np.ascontiguousarray(points.T), turn)


def solved(
    machine: Machine, points: Array, turns: Array, also: Callable[[slice, Configurations], None] | None = None
) -> Solution:
    """As `Machine.solve`, for the arrays that `poses_of` gives. It calls `also` on each block, from any thread."""
    count, limits, folds = len(points), machine.limits, fold_rows(machine.limits)
    actuators, margins = np.empty((len(machine.legs), count)), np.empty((len(machine.constraints), count))
    reachable = np.empty(count, bool)
    places = [machine.constraints.index(limit.constraint) for limit in limits]
    longest = max(leg.length for leg in machine.legs)

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK)
        at = configurations(machine, points[block], turns if len(turns) == 1 else turns[block])
        levels, filled = margins_of(limits, at, scaled=False), set()
        for level, limit, place in zip(levels, limits, places, strict=True):
            if (beyond := level < 0).any():
                level[beyond & (level > -ROUNDING * longest / limit.scale)] = 0
            margins[place, block] = np.minimum(margins[place, block], level) if place in filled else level
            filled.add(place)
        for leg, state in enumerate(at.states):
            actuators[leg, block] = state.q
            if leg in folds and len(lost := np.flatnonzero(levels[folds[leg]] < 0) + start):
                void = sorted({place for limit, place in zip(limits, places, strict=True) if leg in limit.needs})
                actuators[leg, lost] = margins[np.array(void, int)[:, None], lost] = np.nan
        reachable[block] = (margins[:, block] >= 0).all(0)
        if also:
            also(block, at)

    in_threads(fill, range(0, count, _BLOCK))
    return Solution(reachable, actuators.T, margins.T, machine.constraints)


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
    if machine.freedoms.only_shifts and np.abs(turns - np.eye(3)).max(initial=0) > _NO_TURN:
        raise InputError(
            f"'{machine.name}' has motion = \"translation\", so its platform cannot turn; leave out the rotation"
        )
    return turns


def refuse_restrained(machine: Machine) -> None:
    """Raise `InputError`, with what answers in its place, unless its positions at one orientation can fill a solid."""
    if not (own := machine.restrained):
        return
    if own.is_planar:
        raise InputError(
            f"'{machine.name}' is planar, so its workspace is an area and no solid; see `reachcad workspace`, or in "
            "Python `planar_workspace`"
        )
    answer = "`reachcad orientations` gives its tilt" if {3, 4} <= {*own.axes} else "`reachcad check` gives its travel"
    raise InputError(
        f"'{machine.name}' moves only in {named(own.axes)}, so its positions at one orientation fill no solid. "
        f"{answer}, and `reachcad envelope --of origin --tool X Y Z` all that a point of the platform reaches"
    )


def leg_states(machine: Machine, positions: ArrayLike, orientations: Rotation | None = None) -> list[State]:
    """Each leg's configuration at the poses, for what needs more than `Machine.solve` gives."""
    return configurations(machine, *poses_of(machine, positions, orientations)).states


def shown(value: float, unit: str) -> str:
    """A margin or actuator value as people read it."""
    if unit == "N mm":
        return f"{value / 1000:.4g} N m"
    return f"{np.degrees(value):.4g} deg" if unit == "rad" else f"{value:.6g} {unit}".rstrip()


def _violation(cause: Cause) -> str:
    if isinstance(cause, Constraint):
        return f"leg {cause.leg} violates {cause.name}" if cause.leg else f"it violates {cause}"
    return f"{cause.label} overlap"


def violations_text(solution: Solution, most: int = 6) -> str:
    """The violated constraints of the first pose, in words."""
    broken = [(c, m) for c, m in zip(solution.constraints, solution.margins[0], strict=True) if m < 0]
    words = [f"{_violation(c)} by {shown(-m, c.unit)}" for c, m in broken[:most]]
    return "; ".join(words + ([f"and {len(broken) - most} more"] if len(broken) > most else []))
