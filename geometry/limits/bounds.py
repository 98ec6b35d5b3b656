"""Where the platform's origin may be, whatever the legs can do: a printer's bed, or a controller's soft limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..basics.arrays import Array
from ..model.constraints import Constraint
from ..model.limit import Configurations, Limit
from ..model.surfaces import Column, HalfSpace, SimpleSurface


class Bound(Limit):
    constraint = Constraint(None, "bounds", "mm")

    def __init__(self, surface: SimpleSurface) -> None:
        self.surface = self._surface = surface

    def margin(self, at: Configurations) -> Array:
        return self._surface.depth(at.placed(self._surface.point))

    def with_tool(self, tool: Array) -> Limit:
        """The bounds stay those of the file's own origin."""
        return Bound(replace(self._surface, point=self._surface.point - tool))


def bounds_of(ranges: Sequence[Sequence[float] | None], radius: float | None) -> list[Limit]:
    """For the least and greatest x, y and z, which may be infinite, and a distance from the z axis, all in mm."""
    origin = np.zeros(3)
    surfaces: list[SimpleSurface] = [
        HalfSpace(origin, side * axis, side * end)
        for axis, ends in zip(np.eye(3), ranges, strict=True)
        for side, end in zip((-1, 1), ends or (), strict=False)
        if np.isfinite(end)
    ]
    return [Bound(surface) for surface in surfaces + ([Column(origin, radius)] if radius else [])]
