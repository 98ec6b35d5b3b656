"""All that rides on the legs, as one rigid body."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array
from ..basics.units import GRAVITY, UNITS


@dataclass(frozen=True, eq=False)
class Payload:
    """The platform and all that it carries. The legs' links have no mass."""

    mass: float
    """Kilograms."""
    centre: Array
    """Of its mass: millimetres, in the platform's frame."""
    inertia: Array
    """`(3, 3)`: kg m^2 about that centre, along the platform's axes."""

    @property
    def weight(self) -> Array:
        """Newtons, in the base frame."""
        return np.array([0.0, 0.0, -self.mass * GRAVITY / UNITS["m"]])

    def with_tool(self, tool: Array) -> Payload:
        """Once the platform's origin has been moved to this point of it."""
        return replace(self, centre=self.centre - tool)
