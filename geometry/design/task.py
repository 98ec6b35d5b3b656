"""A job as the demands that it makes of any machine, and a machine's size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..checks.combined import RangeCheck, check_range
from ..limits.buildable import BasePlane, Leverage, LinksApart, Shared, WithinRails, joint_distances
from ..limits.conditioning import Conditioning
from ..limits.dynamics import Duty, rating_limits
from ..limits.statics import SINGULAR, statics_of
from ..model.limit import Configurations, Limit
from ..model.machine import Machine
from .templates import Design

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CLEARANCE = 0.25
"""Of the least spacing: how far apart the axes of links with no diameter keep. A joint is some four rods wide."""
WORDS = {
    "reach": "the rods' reach",
    "actuator_min": "the actuators' minimum",
    "actuator_max": "the actuators' maximum",
    "base_joint": "the base joints' swing",
    "platform_joint": "the platform joints' swing",
    "bounds": "the bounds",
    "effort": "max_effort",
    "speed": "max_speed",
    "conditioning": "min_conditioning",
    "singularity": "a parallel singularity",
    "spacing": "min_spacing",
    "link_clearance": "the room between links",
    "dead_point": "the legs' dead point",
    "plane_of_the_base": "the plane of the base",
    "rails": "the rails, which the platform must stay within",
    "housing": "a strut's holding its own stroke",
}
"""For each demand that does not name itself well."""


def sizes_of(machine: Machine) -> Array:
    """Numbers that change smoothly with a machine's dimensions, of which the greatest is its size.

    That is the diagonal of the least upright cylinder about the z axis that holds every joint's centre at home.
    """
    states = Configurations(machine.legs, machine.home[:, None], np.eye(3)).states
    anchors = [own.leg.anchor(own.q)[:, 0] for own in states]
    pivots = [leg.base if leg.has_crank else own for leg, own in zip(machine.legs, anchors, strict=True)]
    guide = machine.restrained and machine.restrained.guide
    centres = [[joint.at] * len(anchors) for joint in guide.joints] if guide else []
    rings = np.array([[machine.home + leg.platform for leg in machine.legs], anchors, pivots, *centres])
    widths, heights = 2 * np.hypot(rings[..., 0], rings[..., 1]).max(1), rings[..., 2]
    return np.hypot(widths[:, None, None], (heights.max(1)[:, None] - heights.min(1)).clip(0)).ravel()


@dataclass(frozen=True, eq=False)
class Task:
    """In millimetres and radians."""

    extents: Array
    duty: Duty
    tool: ArrayLike | None
    min_conditioning: float
    min_spacing: float
    shared: Shared
    """The joints that legs share whatever the free dimensions are."""
    spaced: bool
    """Whether the spacing is asked of those too."""
    length: float
    """What a shortfall in millimetres is measured against."""
    houses: bool
    """Whether a strut must be long enough to hold its stroke, since the search chooses one of the two."""

    def tooled(self, machine: Machine) -> Machine:
        return machine if self.tool is None else machine.with_tool(self.tool)

    def _further(self, machine: Machine, side: float) -> list[Limit]:
        limits = [
            Conditioning(machine, side, max(self.min_conditioning, SINGULAR)),
            LinksApart(machine, _CLEARANCE * self.min_spacing, self.shared),
        ]
        rails = WithinRails(machine, _CLEARANCE * self.min_spacing)
        limits += [rails] * bool(rails.rails)
        limits += [Leverage(machine)] * any(leg.fold() for leg in machine.legs)
        return limits + [BasePlane(machine)] * (not machine.freedoms.is_planar)

    def spacing(self, machine: Machine) -> Array:
        """The least distance between joints, on the base and on the platform."""
        distances = [
            (key[0], own) for key, own in joint_distances(machine).items() if self.spaced or key not in self.shared
        ]
        return np.array(
            [
                min((own for end, own in distances if end == name), default=self.min_spacing + self.length)
                for name in ("base", "platform")
            ]
        )

    def standing(self, machine: Machine) -> dict[str, Array]:
        """As `levels`, for the demands that no pose changes."""
        levels = {"spacing": self.spacing(machine) / self.min_spacing - 1} if self.min_spacing else {}
        if self.houses and (ends := machine.legs[0].limits):
            levels["housing"] = np.array([np.log(ends[0] / (ends[1] - ends[0]))])
        return levels

    def levels(self, machine: Machine, at: Configurations, side: float | None = None) -> dict[str, Array]:
        """For each demand, by name: the share by which the worst leg passes it at each pose; negative if it fails.

        `side` is that of the singularities on which home is. By default, home is the first pose.
        """
        side = float(statics_of(machine, at).side[0]) if side is None else side
        levels: dict[str, Array] = {}
        for limit in (*machine.limits, *self._further(machine, side), *rating_limits(machine, self.duty)):
            name, leg = limit.constraint.name, machine.legs[(limit.constraint.leg or 1) - 1]
            asked = {"effort": leg.max_effort, "speed": leg.max_speed, "conditioning": self.min_conditioning}.get(name)
            level = limit.margin(at) / (asked or (self.length if limit.constraint.unit == "mm" else 1))
            levels[name] = np.minimum(levels[name], level) if name in levels else level
        return levels

    def check(self, design: Design) -> RangeCheck:
        """In full, as `reachcad check` does, and under the further demands."""
        machine = self.tooled(design.machine())
        limited = machine.limited_by(*self._further(machine, side_at_home(machine)))
        return check_range(limited, self.extents, self.duty.load, speed=self.duty.speed, accel=self.duty.accel)


def side_at_home(machine: Machine) -> float:
    return float(statics_of(machine, Configurations(machine.legs, machine.home[:, None], np.eye(3))).side[0])
