"""Everything about many poses at once: reach, collisions, singularity and forces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..limits.collisions import Joined, collision_limits
from ..limits.contact import Contact
from ..limits.effort import Effort, Load, acting, effort_limits, load_vectors
from ..limits.rods import rod_pairs
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.constraints import Collision, Obstacle, as_obstacle
from ..model.limit import Configurations
from ..model.machine import Machine, Solution, configurations, poses_of, solved
from .clearances import Clearances

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation


@dataclass(frozen=True)
class PoseCheck:
    """What `check_poses` finds for n poses, in millimetres and radians.

    Where a rod cannot reach, its leg's values and the whole pose's clearance, conditioning and forces are NaN.
    """

    reachable: Array
    """`(n,)`: no margin is negative."""
    actuators: Array
    """`(n, legs)`."""
    margins: Array
    """`(n, obstacles)`, negative where violated. That of a collision may fall short of a wide gap."""
    obstacles: tuple[Obstacle | Collision, ...]
    clearance: Array | None
    """`(n,)`: the least gap between two rods; None if the machine has no rod diameters."""
    conditioning: Array | None
    """`(n,)`: 1 at best, 0 at a parallel singularity; None if there are fewer legs than freedoms."""
    beyond_singularity: Array
    """`(n,)`: True if every way from home to the pose is known to cross a parallel singularity."""
    forces: Array | None
    """`(n, legs)`: N, or N mm for cranks, toward larger actuator values; NaN at a singularity; None with no load."""
    clearances: Clearances | None = None
    """The least gap of all pairs, and between what; None if nothing can collide."""
    joined: tuple[tuple[str, str], ...] = ()
    """The pairs that touch at home, and so are not tested."""

    def violations(self, pose: int) -> list[tuple[Obstacle | Collision, float]]:
        """What the pose at this index violates, each with its negative margin."""
        return [(self.obstacles[k], float(self.margins[pose, k])) for k in np.flatnonzero(self.margins[pose] < 0)]


def assembled(solution: Solution) -> Array:
    """Whether every rod reaches, so that the mechanism has a configuration, within its limits or not."""
    return ~np.isnan(solution.actuators.sum(1))


def _side_of_home(machine: Machine) -> float:
    """0 if home has none."""
    statics = statics_of(machine, configurations(machine, *poses_of(machine, machine.home, None)))
    return statics.side[0] * (assembled(machine.solve(machine.home))[0] and statics.conditioning[0] >= SINGULAR)


def _colliding(machine: Machine) -> tuple[Machine, list[Joined]]:
    """As `with_collisions`, and the pairs that are joined."""
    contacts, joined = collision_limits(machine)
    known = set(machine.constraints)
    return machine.limited_by(*(c for c in (*rod_pairs(machine), *contacts) if c.constraint not in known)), joined


def with_collisions(machine: Machine) -> Machine:
    """The machine with the limits that every check of a pose or a move adds, where it lacks them."""
    return _colliding(machine)[0]


def with_load(machine: Machine, load: Load | None) -> Machine:
    """The machine with the limits on its efforts under this load and its payload's weight, unless it has them."""
    if (load := acting(machine, load)) is None:
        return machine
    vectors = load_vectors(machine, load)
    held = {own.leg for own in machine.limits if isinstance(own, Effort) and np.array_equal(own.vectors, vectors)}
    return machine.limited_by(*(limit for limit in effort_limits(machine, load) if limit.leg not in held))


def check_poses(
    machine: Machine, positions: ArrayLike, orientations: Rotation | None = None, load: Load | None = None
) -> PoseCheck:
    """Check positions `(n, 3)` in millimetres, with one orientation or one each.

    `Machine.solve` is several times quicker where the legs' own limits are all that matters. With a `load` or a payload
    come the actuators' forces at rest, in N or N mm, and a test of each `max_effort`. It refuses a load that is not
    finite and a body's bad file, and raises `InputError` as `Machine.solve` does.
    """
    load = acting(machine, load)
    vectors = list(load_vectors(machine, load)) if load else None
    machine, joined = _colliding(with_load(machine, load))
    points, turns = poses_of(machine, positions, orientations)
    conditioning = np.empty(len(points)) if is_held(machine) else None
    forces = np.empty((len(machine.legs), len(points))) if load else None
    beyond, home = np.zeros(len(points), bool), _side_of_home(machine) if is_held(machine) else 0

    def hold(block: slice, at: Configurations) -> None:
        if conditioning is not None:
            statics = statics_of(machine, at)
            conditioning[block], beyond[block] = statics.conditioning, statics.side == -home
            if vectors and forces is not None:
                forces[:, block] = statics.efforts(*vectors)

    solution = solved(machine, points, turns, hold)
    lost, margins = ~assembled(solution), solution.margins.T
    if conditioning is not None:
        conditioning[lost] = np.nan
        firm = conditioning >= SINGULAR
        beyond &= firm
        if forces is not None:
            forces[:, ~firm] = np.nan
    rods = [row for row, cause in enumerate(solution.constraints) if isinstance(cause, Obstacle)]
    margins[np.ix_(np.array(rods, int), np.flatnonzero(lost))] = np.nan
    pairs = tuple(limit for limit in machine.limits if isinstance(limit, Contact))
    gaps = margins[[solution.constraints.index(pair.constraint) for pair in pairs]]
    gaps[:, lost] = np.nan
    return PoseCheck(
        reachable=solution.reachable,
        actuators=solution.actuators,
        margins=margins.T,
        obstacles=tuple(map(as_obstacle, solution.constraints)),
        clearance=margins[rods].min(0) if rods else None,
        conditioning=conditioning,
        beyond_singularity=beyond,
        forces=None if forces is None else forces.T,
        clearances=Clearances(machine, pairs, points, turns, gaps.T) if pairs else None,
        joined=tuple(pair.names for pair in joined),
    )
