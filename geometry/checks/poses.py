"""Everything about many poses at once: reach, rod clearance, singularity and forces."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..model.machine import Constraint, Machine, Solution, leg_states
from .rods import Rods
from .statics import SINGULAR, Statics, freedoms, is_held

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_BLOCK = 8192


class Obstacle(NamedTuple):
    """A leg's constraint, or with the name rod_clearance, its rod and that of `other_leg`."""

    leg: int
    name: str
    unit: str
    other_leg: int | None = None

    def __str__(self) -> str:
        if self.other_leg:
            return f"the rods of legs {self.leg} and {self.other_leg}"
        return str(Constraint(self.leg, self.name, self.unit))

    @staticmethod
    def rods(first: int, second: int) -> Obstacle:
        return Obstacle(first, "rod_clearance", "mm", second)


@dataclass(frozen=True)
class Load:
    """What acts on the platform: a `force` (N) and a `moment` (N mm), both in the base frame.

    The force acts at `point`, in millimetres in the platform's frame.
    """

    force: ArrayLike = (0, 0, 0)
    moment: ArrayLike = (0, 0, 0)
    point: ArrayLike = (0, 0, 0)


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
    """`(n, obstacles)`, negative where violated."""
    obstacles: tuple[Obstacle, ...]
    clearance: Array | None
    """`(n,)`: the least gap between two rods; None if the machine has no rod diameters."""
    conditioning: Array | None
    """`(n,)`: 1 at best, 0 at a parallel singularity; None if there are fewer legs than freedoms."""
    beyond_singularity: Array
    """`(n,)`: True if every way from home to the pose is known to cross a parallel singularity."""
    forces: Array | None
    """`(n, legs)`: N, or N mm for cranks, toward larger actuator values; NaN at a singularity; None with no load."""

    def violations(self, pose: int) -> list[tuple[Obstacle, float]]:
        """What the pose at this index violates, each with its negative margin."""
        return [(self.obstacles[k], float(self.margins[pose, k])) for k in np.flatnonzero(self.margins[pose] < 0)]


def _vectors(machine: Machine, load: Load) -> list[Array]:
    if not is_held(machine):
        raise InputError(
            f"forces need a leg for each of the platform's {freedoms(machine)} freedoms, and '{machine.name}' has "
            f"{len(machine.legs)}" + ('; if it cannot turn, set motion = "translation"' * (machine.motion == "full"))
        )
    problem = InputError("a load's force, moment and point must each be three finite numbers")
    try:
        vectors = np.array([load.force, load.moment, load.point], float)
    except (TypeError, ValueError):
        raise problem from None
    if vectors.shape != (3, 3) or not (np.abs(vectors) < 1e100).all():
        raise problem
    return list(vectors)


def assembled(solution: Solution) -> Array:
    """Whether every rod reaches, so that the mechanism has a configuration, within its limits or not."""
    return ~np.isnan(solution.actuators.sum(1))


def _side_of_home(machine: Machine) -> float:
    """0 if home has none."""
    statics = Statics(machine, leg_states(machine, machine.home))
    return statics.side[0] * (assembled(machine.solve(machine.home))[0] and statics.conditioning[0] >= SINGULAR)


def check_poses(
    machine: Machine, positions: ArrayLike, orientations: Rotation | None = None, load: Load | None = None
) -> PoseCheck:
    """Check positions `(n, 3)` in millimetres, with one orientation or one each.

    `Machine.solve` is several times quicker where the legs' own limits are all that matters. With a `load` come the
    actuators' forces, in N or N mm. It refuses a load that is not finite, and raises `InputError` as `Machine.solve`
    does.
    """
    vectors = _vectors(machine, load) if load else None
    solution = machine.solve(positions, orientations)
    points, turns = machine._poses(positions, orientations)
    count, own, rods = len(points), len(solution.constraints), Rods(machine)
    margins = np.vstack([solution.margins.T, np.empty((len(rods.pairs), count))]) if rods.pairs else solution.margins.T
    conditioning = np.empty(count) if is_held(machine) else None
    forces = np.empty((len(machine.legs), count)) if load else None
    beyond, whole = np.zeros(count, bool), assembled(solution)
    home = _side_of_home(machine) if is_held(machine) else 0

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK)
        states = list(machine._states(points[block], turns if len(turns) == 1 else turns[block]))
        margins[own:, block] = np.where(whole[block], rods.clearances(states), np.nan)
        if conditioning is not None:
            statics = Statics(machine, states)
            conditioning[block] = np.where(whole[block], statics.conditioning, np.nan)
            beyond[block] = (statics.side == -home) & (conditioning[block] >= SINGULAR)
            if vectors and forces is not None:
                forces[:, block] = np.where(whole[block], statics.efforts(*vectors), np.nan)

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        list(pool.map(fill, range(0, count, _BLOCK)))
    clearance = margins[own:].min(0) if rods.pairs else None
    return PoseCheck(
        reachable=solution.reachable if clearance is None else solution.reachable & (clearance >= 0),
        actuators=solution.actuators,
        margins=margins.T,
        obstacles=(*(Obstacle(*own) for own in solution.constraints), *(Obstacle.rods(*pair) for pair in rods.pairs)),
        clearance=clearance,
        conditioning=conditioning,
        beyond_singularity=beyond,
        forces=None if forces is None else forces.T,
    )
