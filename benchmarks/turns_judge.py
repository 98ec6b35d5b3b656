"""A second opinion on a solid over a range of orientations, by the inverse kinematics at over 500 of them."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from reachcad.geometry import any_tilt, any_turn, from_rpy, from_tilt_torsion

SAG, INWARD, GIVEN_AWAY = 2e-4, 1e-4, 1e-3
"""Diagonals: of the mesh that is judged, how far its vertices may be outside, and how far inside."""
_POINTS = 600
_KNIFE = 2.8
"""Radians between two facets' normals. At a sharper edge no probe finds the way in, so only the faces are judged."""
Allows = Callable[[np.ndarray, Rotation], np.ndarray]


class Asked(NamedTuple):
    """A range in degrees: one tilt, or roll, pitch and yaw."""

    angles: tuple[float, ...]

    @property
    def orientation(self) -> Any:
        return any_tilt(*self.angles) if len(self.angles) == 1 else any_turn(*self.angles)

    @property
    def samples(self) -> Rotation:
        return self.sampled(250)

    def sampled(self, count: int) -> Rotation:
        """Over 350 close along the range's rim or edges, and so many at random on its sides and in it."""
        random = np.random.default_rng(0)
        if len(self.angles) == 1:
            azimuths, shares = np.r_[0:360, random.uniform(0, 360, count)], np.r_[np.ones(360), random.random(count)]
            return from_tilt_torsion(azimuths, shares * self.angles[0], 0)
        edges = [
            np.roll([a, b, t], k)
            for k in range(3)
            for a, b in product((-1, 1), repeat=2)
            for t in np.linspace(-1, 1, 41)
        ]
        return from_rpy(*(np.vstack([edges, random.uniform(-1.3, 1.3, (count, 3)).clip(-1, 1)]) * self.angles).T)


def fault_of(allows: Allows, asked: Asked, mesh: trimesh.Trimesh) -> str | None:
    """What is wrong with a mesh of the positions that take every orientation, if anything."""
    random, size = np.random.default_rng(0), float(np.linalg.norm(mesh.extents))

    def reached(points: np.ndarray, count: int = 250) -> np.ndarray:
        good = np.ones(len(points), bool)
        for turn in asked.sampled(count) if len(points) else ():
            if good.any():
                good[good] = allows(points[good], turn)
        return good

    # The vertices are on the solid. On a sharp edge the way in is narrow, so others are tried.
    sharp = mesh.face_adjacency_edges[mesh.face_adjacency_angles > 0.05].ravel()
    chosen = np.r_[random.choice(len(mesh.vertices), _POINTS), random.permutation(sharp)[:_POINTS]]
    chosen = np.setdiff1d(chosen, mesh.face_adjacency_edges[mesh.face_adjacency_angles > _KNIFE])
    points = mesh.vertices[chosen]
    points = points[~reached(points - INWARD * size * mesh.vertex_normals[chosen])][:20]
    ways = INWARD * size * trimesh.unitize(random.normal(size=(400, 3)))
    if not (near := reached((points[:, None] + ways).reshape(-1, 3)).reshape(-1, len(ways)).any(1)).all():
        return f"it holds {points[near.argmin()]}, which misses an orientation"
    faces = random.choice(len(mesh.faces), _POINTS, p=mesh.area_faces / mesh.area)
    centres, normals = mesh.triangles_center[faces], mesh.face_normals[faces]
    if not (inner := reached(centres - 3 * SAG * size * normals)).mean() > 0.9:
        return f"it holds {centres[inner.argmin()]}, which misses an orientation"
    for share, count in ((1, 250), (0.75, 250), (0.5, 250), (1, 6000)):
        left_out = reached(centres + share * (GIVEN_AWAY + SAG) * size * normals, count)
        centres, normals = centres[left_out], normals[left_out]
    return f"it gives away too much at {centres[0]}" if len(centres) else None
