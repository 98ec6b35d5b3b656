"""An envelope's floor plan: its shadow from above."""

from __future__ import annotations

from typing import NamedTuple

import manifold3d
import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ..meshes.manifolds import manifold_of

_PINHOLE = 1e-6
"""Of the plan's area: a smaller hole is left by rounding, or is of no use. Filling it errs outward."""


class FloorPlan(NamedTuple):
    outlines: list[Array]
    """Closed, each `(n, 2)` in x and y. Those of holes run clockwise."""
    area: float

    @property
    def bounds(self) -> Array:
        """`(2, 2)`: the least and the greatest x and y."""
        points = np.vstack(self.outlines)
        return np.array([points.min(0), points.max(0)])

    @property
    def radius(self) -> float:
        """How far it reaches from the z axis."""
        return float(np.linalg.norm(np.vstack(self.outlines), axis=1).max())


def _signed_area(outline: Array) -> float:
    (x, y), (next_x, next_y) = (outline - outline[0]).T, (np.roll(outline, -1, axis=0) - outline[0]).T
    return float(x @ next_y - y @ next_x) / 2


def floor_plan(mesh: trimesh.Trimesh) -> FloorPlan:
    """Every x and y at which the closed mesh has a point, at any height."""
    shadow = manifold_of(mesh.vertices, mesh.faces).project()
    kept = [own for own in shadow.to_polygons() if not -_PINHOLE * shadow.area() < _signed_area(own) <= 0]
    filled = manifold3d.CrossSection(kept)
    return FloorPlan([np.asarray(outline) for outline in filled.to_polygons()], filled.area())
