"""How far straight moves get: the path between poses, and the travel left from one.

A move shifts the platform's origin along a line while it turns about one fixed axis, both at a steady rate. With
restraints, the platform's own coordinates change at a steady rate, and the others follow.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array, unit
from ..basics.errors import InputError
from ..limits.conditioning import Conditioning
from ..limits.effort import Load
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.constraints import Collision, Obstacle, as_obstacle, in_order
from ..model.limit import Configurations, Limit, fold_rows, margins_of
from ..model.machine import ROUNDING, Machine, poses_of
from ..model.promise import Promise
from ..model.region import Region
from ..model.restrained import Restrained
from ..model.toolpath import Toolpath
from ..rays.lines import LEVEL, clip
from .poses import with_collisions, with_load
from .restrained_moves import FollowedMoves, columns_of, moves_from, moves_through
from .screening import Moves, surely_clear

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_SLACK = 1e-11
"""Relative to a leg's length: a move may run along a limit, whatever the rounding."""
_CELL = 0.01
"""Relative to a leg's length: how far a platform joint goes between the first samples."""
_FAR = 10
"""Times a leg and its travel: a restrained platform that gets so far is taken to have no end."""
_SAMPLES = 65536
_MANY_MOVES = 2000
"""From so many on, following every one in full takes long enough to be worth a first pass."""


@dataclass(frozen=True)
class Stops:
    """How far each of n moves gets. `check_path` and `travel_left` say in what measure."""

    at: Array
    """`(n,)`: where it first violates something; inf if it never does."""
    obstacles: list[Obstacle | Collision | None]
    """What it violates there."""
    singular_at: Array
    """`(n,)`: where it first meets a parallel singularity before that; inf if it does not."""
    stops: Sequence[tuple[Obstacle | Collision, ...]] = ()
    """From `travel_left`: for each move, all that it violates there, of which `obstacles` names one."""


class _Moves(NamedTuple):
    """Columns, one for each move; `turns` is `(3, 3, n)`, and `axes` are unit vectors in the base frame."""

    starts: Array
    turns: Array
    shifts: Array
    axes: Array
    angles: Array

    @property
    def distances(self) -> Array:
        return np.linalg.norm(self.shifts, axis=0)

    @property
    def straight(self) -> Array:
        return self.angles == 0

    def at(self, machine: Machine, move: Array, t: Array) -> Configurations:
        points = self.starts[:, move] + self.shifts[:, move] * t
        turn, axis, angle = self.turns[..., move], self.axes[:, None, move], self.angles[move] * t
        if angle.any():
            along = axis * (axis * turn).sum(0)
            turn = along + (turn - along) * np.cos(angle) + np.cross(axis, turn, axis=0) * np.sin(angle)
        return Configurations(machine.legs, points, turn)


def _first_exits(
    limits: Sequence[Limit], at: Callable[[Array, Array], Configurations], moves: Array, cells: int, slack: Array
) -> tuple[Array, Array]:
    """Where each of `moves` leaves, inf if it does not, and by which margin; -1 if it starts outside."""

    def margins(curve: Array, t: Array) -> Array:
        return margins_of(limits, at(moves[curve], t)) + slack[moves[curve]]

    promise = Promise.of(limits, lambda places: at(moves[places[0].astype(int)], places[1]))
    spans = clip(margins, len(moves), cells=cells, tolerance=1e-10, promise=promise)
    first = spans.rows[0] < 0
    exits, rows = np.zeros(len(moves)), np.full(len(moves), -1)
    rows[spans.curve[first]] = spans.rows[1, first]
    exits[spans.curve[first]] = np.where(spans.rows[1, first] < 0, np.inf, spans.ends[1, first])
    return exits, rows


def _follow(machine: Machine, moves: Moves) -> Stops:
    """With places from 0 at each move's start to 1 at its end."""
    limits, count = with_collisions(machine).limits, len(moves.angles)
    length = min(leg.length for leg in machine.legs)
    obstacles = [as_obstacle(limit.constraint) for limit in limits]
    folds = np.isin(np.arange(len(limits)), list(fold_rows(limits).values()))[:, None]
    at, singular_at = np.full((2, count), np.inf)
    rows, sides = np.full(count, -1), np.ones(count)
    slack, rounding = np.full(count, _SLACK * length), ROUNDING * max(leg.length for leg in machine.legs)

    def margins(move: Array, t: Array) -> Array:
        return margins_of(limits, moves.at(machine, move, t)) + slack[move]

    def begun_at(move: Array, t: Array) -> Configurations:
        return moves.at(machine, move, t * np.minimum(at[move], 1))

    arms = [np.linalg.norm(body.centre) + body.shape.radius for body in machine.bodies if body.moves]
    arm = max(*arms, *(np.linalg.norm(leg.platform) + length for leg in machine.legs), length)
    sweeps = moves.distances + arm * moves.angles
    doubtful = (
        np.flatnonzero(~surely_clear(machine, limits, moves, sweeps)) if count > _MANY_MOVES else np.arange(count)
    )
    for block in np.array_split(doubtful, len(doubtful) // _SAMPLES + 1) if obstacles else ():
        # A pose that counts as on a limit must not stop the moves to it and from it.
        first, last = (margins(block, np.full(len(block), end)) for end in (0.0, 1.0))
        beyond = -np.minimum(0, [first.min(0), last.min(0)])
        slack[block] += np.where(beyond <= rounding, beyond + _SLACK * length * (beyond > 0), 0).max(0)
        outside = beyond[0] > rounding
        # Beyond a rod's reach its other margins mean nothing.
        at[block[outside]], rows[block[outside]] = 0, np.where((first < 0) & folds, -np.inf, first).argmin(0)[outside]
    doubtful = doubtful[at[doubtful] > 0]
    powers = np.ceil(np.log2(np.clip(sweeps[doubtful] / (_CELL * length), 2, 4096))).astype(int)
    for power in np.unique(powers):
        alike, cells = doubtful[powers == power], 2 ** int(power)
        for block in np.array_split(alike, len(alike) * cells // _SAMPLES + 1):
            if obstacles:
                at[block], rows[block] = _first_exits(limits, partial(moves.at, machine), block, cells, slack)
            if is_held(machine) and len(begun := block[at[block] > 0]):
                sides[begun] = statics_of(machine, moves.at(machine, begun, np.zeros(len(begun)))).side
                for side in (-1, 1):
                    firm, own = Conditioning(machine, side, SINGULAR), begun[sides[begun] == side]
                    singular_at[own] = _first_exits([firm], begun_at, own, cells, 0 * slack)[0] * np.minimum(at[own], 1)
    return Stops(at, [obstacles[row] if row >= 0 else None for row in rows.tolist()], singular_at)


def _all_stops(machine: Machine, moves: Moves, found: Stops) -> list[tuple[Obstacle | Collision, ...]]:
    """What each move violates just past its stop."""
    limits = with_collisions(machine).limits
    beyond = margins_of(limits, moves.at(machine, np.arange(len(found.at)), np.minimum(found.at, 1) + LEVEL))
    stops = []
    for first, margins in zip(found.obstacles, beyond.T, strict=True):
        violated = {as_obstacle(limits[row].constraint) for row in np.flatnonzero(margins < 0)}
        stops.append(tuple(sorted({first, *violated}, key=in_order)) if first else ())
    return stops


def moves_between(machine: Machine, positions: ArrayLike, orientations: Rotation | None) -> Moves:
    """The n - 1 moves between n poses, each turning the shorter way."""
    points, turns = poses_of(machine, positions, orientations)
    if len(points) < 2:
        raise InputError("a path needs at least two poses")
    if machine.restrained:
        return moves_through(machine.restrained, columns_of(points, turns))
    spins = np.zeros((3, len(points) - 1))
    if orientations is not None and len(turns) > 1:
        spins = (orientations[1:] * orientations[:-1].inv()).as_rotvec().T
    turns = np.broadcast_to(turns, (len(points), 3, 3))[:-1].transpose(1, 2, 0)
    shifts = np.diff(points, axis=0).T
    return _Moves(points[:-1].T, turns, shifts, unit(spins), np.linalg.norm(spins, axis=0))


def moves_along(machine: Machine, toolpath: Toolpath) -> Moves:
    """A program's moves, as this machine makes them."""
    return FollowedMoves(machine.restrained, toolpath) if machine.restrained else toolpath


def check_path(
    machine: Machine, positions: ArrayLike, orientations: Rotation | None = None, load: Load | None = None
) -> Stops:
    """Follow the n - 1 moves between n poses, each turning the shorter way. Places run from 0 to 1 along a move.

    `positions` is `(n, 3)` in millimetres, with one of `orientations` or one each. Under a `load`, `max_effort` stops a
    move too. It needs two poses at least, and raises `InputError` as `check_poses` does.
    """
    return _follow(with_load(machine, load), moves_between(machine, positions, orientations))


def check_toolpath(machine: Machine, toolpath: Toolpath, load: Load | None = None) -> Stops:
    """As `check_path`, for the `toolpath` of G-code's poses: along its arcs, with each angle changing steadily.

    It needs two poses at least. Raises `InputError` for a turn of a machine that only translates.
    """
    if len(toolpath.positions) < 2:
        raise InputError("a path needs at least two poses")
    if machine.freedoms.only_shifts and toolpath.turns is not None and toolpath.turns.any():
        raise InputError(f"'{machine.name}' has motion = \"translation\", so its platform cannot turn by A, B or C")
    found = _follow(with_load(machine, load), moves_along(machine, toolpath))
    for move in toolpath.homings:  # Homing runs each actuator to its stop, and never past it.
        if found.at[move] > 0 and (obstacle := found.obstacles[move]) and obstacle.name.startswith("actuator_"):
            found.at[move], found.obstacles[move] = np.inf, None
    return found


def _restrained_travel(machine: Machine, own: Restrained, start: Array) -> Stops:
    far = _FAR * max(leg.length + np.ptp(leg.limits or 0) * leg.lever for leg in machine.legs)
    ways = np.flatnonzero(np.isin(np.arange(12) // 2, own.axes))
    scale = np.where(ways < 6, far, 2 * np.pi)
    moves = moves_from(own, start, np.eye(6)[:, ways // 2] * np.where(ways % 2, scale, -scale))
    found, at, singular_at = _follow(machine, moves), np.zeros(12), np.full(12, np.inf)
    at[ways], singular_at[ways] = found.at * scale, found.singular_at * scale
    stops = dict(zip(ways.tolist(), _all_stops(machine, moves, found), strict=True))
    obstacles = dict(zip(ways.tolist(), found.obstacles, strict=True))
    return Stops(at, [obstacles.get(way) for way in range(12)], singular_at, [stops.get(way, ()) for way in range(12)])


def travel_left(
    machine: Machine, position: ArrayLike, orientation: Rotation | None = None, load: Load | None = None
) -> Stops:
    """From one pose: millimetres along -x, +x, -y, +y, -z, +z, then, if the platform turns, radians about them.

    The axes are the base frame's, through the platform's origin. A whole turn counts as no end. From a pose that is out
    of reach, all are 0. `position` is in millimetres. Under a `load`, a `max_effort` ends the travel too. It takes one
    pose only, and raises `InputError` as `check_poses` does.

    With hinged legs, a guide or a planar motion, each way changes one of the platform's own coordinates, and the others
    follow. All twelve are given: those that are not its own are 0, with no obstacle.
    """
    points, turns = poses_of(machine, position, orientation)
    if len(points) != 1:
        raise InputError(f"the travel left is from one pose, not {len(points)}")
    if machine.restrained:
        return _restrained_travel(with_load(machine, load), machine.restrained, columns_of(points, turns))
    try:
        far = Region.of(machine, orientation).span
    except InputError:  # The workspace has no bounds.
        far = 100 * max(leg.length for leg in machine.legs)
    count = 2 * machine.freedoms.count
    ways = np.tile(np.repeat(np.eye(3), 2, axis=1) * np.tile([-1, 1], 3), 2)[:, :count]
    turning = np.arange(count) >= 6
    starts, turns = np.repeat(points.T, count, axis=1), np.repeat(turns[0][..., None], count, axis=2)
    loaded, moves = with_load(machine, load), _Moves(starts, turns, ways * far * ~turning, ways, 2 * np.pi * turning)
    found, scale = _follow(loaded, moves), np.where(turning, 2 * np.pi, far)
    return Stops(found.at * scale, found.obstacles, found.singular_at * scale, _all_stops(loaded, moves, found))
