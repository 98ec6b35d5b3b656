"""One version of the machine, ready to be posed many times a second: its parts, and what it makes of a pose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.checks.poses import assembled, with_collisions, with_load
from ...geometry.limits.effort import Load, acting, load_vectors
from ...geometry.limits.statics import SINGULAR, is_held, statics_of
from ...geometry.mechanism.parts import MachinePart, one_pose, parts_of
from ...geometry.model.constraints import Cause, Collision, as_obstacle
from ...geometry.model.limit import Configurations
from ...geometry.model.machine import solved
from ...geometry.model.rotations import matrices_of, quaternions_of
from ..results.check import AS_READ
from .sources import Version


class Posed(NamedTuple):
    pose: Array
    """x, y, z in the base frame, and roll, pitch and yaw in degrees."""
    at: Configurations
    actuators: Array
    violations: list[tuple[Cause, float]]
    conditioning: float | None
    beyond_singularity: bool
    efforts: Array | None
    """At rest, under the load and the payload: NaN where there are none, and None with no load."""

    @property
    def follows(self) -> bool:
        """Whether a hinge may have turned it in a way that no slider shows."""
        return any(leg.hinge is not None for leg in self.at.legs)

    def blames(self, part: MachinePart) -> bool:
        """Whether the part is at fault: all that moves of a leg that is past a limit, or either of two that collide."""
        for cause in (as_obstacle(cause) for cause, _ in self.violations):
            if isinstance(cause, Collision):
                at_fault = part.name in cause.names
            elif cause.other_leg:
                at_fault = part.kind == "rod" and part.leg in (cause.leg, cause.other_leg)
            elif cause.leg:
                at_fault = part.leg == cause.leg
            else:
                at_fault = (part.kind, part.on) == ("plate", "platform")
            if at_fault:
                return True
        return False


class Rig:
    """Raises `InputError` for a bad file of a body, and for a load that the machine cannot be tested under."""

    def __init__(self, version: Version, load: Load | None) -> None:
        self.version, self.machine = version, version.machine
        self.parts, self.home = parts_of(self.machine), one_pose(self.machine, None, None)
        self.vectors = load_vectors(self.machine, load) if (load := acting(self.machine, load)) else None
        self.tested = with_collisions(with_load(self.machine, load))
        statics = statics_of(self.machine, self.home) if is_held(self.machine) else None
        self.side = statics and float(statics.side[0] * (statics.conditioning[0] >= SINGULAR))
        """Of the singularities, at home: 0 on one, and None if there are too few legs to tell."""

    def posed(self, offsets: Array) -> Posed:
        """At so many millimetres and degrees from home, as `check_poses` judges it. What follows is solved."""
        pose, seen = np.r_[self.machine.home + offsets[:3], offsets[3:] * self.machine.freedoms.can_turn], []
        if self.machine.restrained:
            pose = self.machine.freedoms.completed((pose / AS_READ)[:, None])[:, 0] * AS_READ
        turns = matrices_of(quaternions_of(np.radians(pose[None, 3:])).T).transpose(2, 0, 1)
        solution = solved(self.tested, pose[None, :3], turns, lambda _, at: seen.append(at))
        margins = zip(solution.constraints, solution.margins[0].tolist(), strict=True)
        conditioning, beyond = None, False
        efforts = None if self.vectors is None else np.full(len(self.machine.legs), np.nan)
        if is_held(self.machine) and assembled(solution)[0]:
            statics = statics_of(self.machine, seen[0])
            conditioning = float(statics.conditioning[0])
            beyond = bool(-statics.side[0] == self.side and conditioning >= SINGULAR)
            if self.vectors is not None and conditioning >= SINGULAR:
                efforts = statics.efforts(*self.vectors)[:, 0]
        violations = [own for own in margins if own[1] < 0]
        return Posed(pose, seen[0], solution.actuators[0], violations, conditioning, beyond, efforts)
