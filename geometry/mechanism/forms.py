"""The forms of a machine's own parts, which are drawn and never searched. Each is in its own frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array, frame_about
from ..distances import facets
from ..distances.facets import Polyhedron

_CORNER_SIDES = 12
"""Of the polygon that rounds a plate off around each joint."""
_IN_LINE = 0.05
"""Of a plate's border: a corner that stands out less is left out, so that no face is a sliver."""


@dataclass(frozen=True)
class Capsule:
    """A cylinder along z, about the origin, with round ends beyond its `length`."""

    radius: float
    length: float

    def facets(self, sag: float) -> Polyhedron:
        return facets.capsule(self.radius, self.length, facets.sides_for(self.radius, sag / 2))


@dataclass(frozen=True, eq=False)
class Slab:
    """A convex polygon, as anticlockwise rows `(n, 2)`, with a thickness about z = 0."""

    outline: Array
    thickness: float

    def facets(self, sag: float) -> Polyhedron:
        vertices, faces = facets.cylinder(0, self.thickness, sides=len(self.outline))
        vertices[:, :2] = np.vstack([self.outline, self.outline, [self.outline.mean(0)] * 2])
        return Polyhedron(vertices, faces)


def plate_through(joints: Array, *, border: float, thickness: float) -> tuple[Slab, Array, Array]:
    """A plate in the plane nearest to the rows `joints`, with its frame and origin. It lies level if it can."""
    from scipy.spatial import ConvexHull

    middle = joints.mean(0)
    spread = np.vstack([joints - middle, border * np.eye(3)[:2]])
    frame = frame_about(np.linalg.svd(spread)[2][2])
    angles = np.arange(_CORNER_SIDES) * 2 * np.pi / _CORNER_SIDES
    around = ((joints - middle) @ frame[:, :2])[:, None] + border * np.stack([np.cos(angles), np.sin(angles)], 1)
    outline = around.reshape(-1, 2)[ConvexHull(around.reshape(-1, 2)).vertices]
    while True:
        before, after = np.roll(outline, 1, axis=0), np.roll(outline, -1, axis=0)
        (x, y), (u, v) = (outline - before).T, (after - before).T
        heights = (x * v - y * u) / np.hypot(u, v)
        if heights.min() > _IN_LINE * border:
            return Slab(outline, thickness), frame, middle
        outline = np.delete(outline, heights.argmin(), axis=0)
