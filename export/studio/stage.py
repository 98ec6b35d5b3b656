"""The 3D view's frame, light and camera. Viser suits a scene about one unit across, whatever the machine's size."""

from __future__ import annotations

from typing import Any

import numpy as np
import viser

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron

_CAMERA = (1.0, -1.45, 0.7)
"""In units of the machine's size: from the front right and a little above, as in the other pictures."""
_FIELD_OF_VIEW = 0.64
"""Radians: from there the machine fills about two thirds of the height, and its workspace has room above."""
_REFIT = 2.5
"""A machine that is larger or smaller by this factor is fitted anew. Up to that, it is seen to grow or shrink."""


class Stage:
    def __init__(self, server: viser.ViserServer) -> None:
        self.scene, self.centre, self.size = server.scene, np.zeros(3), 0.0
        server.initial_camera.position, server.initial_camera.look_at = _CAMERA, (0, 0, 0)
        server.initial_camera.fov = _FIELD_OF_VIEW
        self.scene.configure_default_lights(cast_shadow=False)

    def fit(self, points: Array) -> bool:
        """Bring these rows into view if they are far from it. If so, all that was drawn must be drawn again."""
        centre, size = (points.min(0) + points.max(0)) / 2, float(np.linalg.norm(np.ptp(points, axis=0)))
        if 1 / _REFIT < self.size / size < _REFIT and np.linalg.norm(centre - self.centre) < self.size:
            return False
        self.centre, self.size = centre, size
        return True

    def placed(self, points: Array) -> Array:
        """Rows of millimetres in the base frame, as the scene has them."""
        return ((points - self.centre) / self.size).astype(np.float32)

    def mesh(self, name: str, mesh: Polyhedron, **style: Any) -> viser.MeshHandle:
        """Draw a mesh that is in the base frame, in place of any of that name."""
        return self.scene.add_mesh_simple(
            name, self.placed(mesh.vertices), mesh.faces, cast_shadow=False, receive_shadow=False, **style
        )
