"""The round top to which Klipper keeps a linear delta: what every tower could reach, wherever it stood."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..basics.arrays import Array
from ..model.constraints import Constraint
from ..model.limit import Configurations, Limit


@dataclass(eq=False)
class Taper(Limit):
    """The origin stays a `rod` away from the level circle of this `radius` at the height `top`, and below it; in mm."""

    radius: float
    top: float
    rod: float
    origin: Array = field(default_factory=lambda: np.zeros(3))
    constraint = Constraint(None, "bounds", "mm")
    grazes = True  # It meets each carriage's upper stop in the plane of that tower.

    def margin(self, at: Configurations) -> Array:
        x, y, z = at.placed(self.origin)
        return np.hypot(np.maximum(self.radius - np.hypot(x, y), 0), np.maximum(self.top - z, 0)) - self.rod

    def with_tool(self, tool: Array) -> Limit:
        return replace(self, origin=self.origin - tool)
