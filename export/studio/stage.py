"""The 3D view's frame, light and camera. Viser suits a scene about one unit across, whatever the machine's size."""

from __future__ import annotations

import logging
import math
from typing import Any

import numpy as np
import viser

from ...geometry.basics.arrays import Array, unit
from ...geometry.distances.facets import Polyhedron
from .lanes import Lane

_log = logging.getLogger(__name__)
_CAMERA = (1.0, -1.45, 0.7)
"""In units of the machine's size: from the front right and a little above, as in the other pictures."""
_FIELD_OF_VIEW = 0.64
"""Radians, from top to bottom: narrow enough for upright rails to look upright."""
_RESCALE = 2.5
"""A machine that is larger or smaller by this factor gets a new unit of the scene."""
_SLACK = 0.05
"""Of the radius of all that is shown: the room around it in the view, and so how far it may change unfollowed."""
_LINE_PIXELS = 1.5
OVERHEAD = np.array([0, 0, 1000], np.float32)
"""See-through meshes are drawn in the order of their middles, farthest first, and each hides what is drawn later
behind it. Viser has no setting for that order, but with this unused vertex a mesh is the nearest from above."""
_PAUSE = 0.3
"""Seconds after the last change, when the view follows. Until then, a machine is seen to grow or shrink."""


class Stage:
    def __init__(self, server: viser.ViserServer) -> None:
        self.server, self.scene, self.centre, self.size = server, server.scene, np.zeros(3), 0.0
        self._in_view: dict[str, Array] = {}
        self._ball = np.zeros(4)
        """The centre and the radius of what the view holds, in the scene."""
        self.lane: Lane[None] = Lane(self._follow, lambda _, reason: _log.info("no new view: %s", reason), _PAUSE)
        server.initial_camera.position, server.initial_camera.look_at = _CAMERA, (0, 0, 0)
        server.initial_camera.fov = _FIELD_OF_VIEW
        server.on_client_connect(self._welcome)
        self.scene.configure_default_lights(cast_shadow=False)

    def rescale(self, points: Array) -> bool:
        """Suit the scene to these rows if it is far from that. If so, all that was drawn must be drawn again."""
        centre, size = (points.min(0) + points.max(0)) / 2, float(np.linalg.norm(np.ptp(points, axis=0)))
        if 1 / _RESCALE < self.size / size < _RESCALE and np.linalg.norm(centre - self.centre) < self.size:
            return False
        self.centre, self.size = centre, size
        return True

    def keep_in_view(self, name: str, points: Array | None) -> None:
        """Have the view hold these rows of millimetres, in place of any of that name."""
        self._in_view[name] = np.zeros((0, 3)) if points is None else points
        self.lane.ask(None)

    def _follow(self, _: None) -> None:
        points = self.placed(np.vstack(list(self._in_view.values())))
        centre = (points.min(0) + points.max(0)) / 2
        ball = np.r_[centre, np.linalg.norm(points - centre, axis=1).max()]
        if np.linalg.norm(ball[:3] - self._ball[:3]) + abs(ball[3] - self._ball[3]) > _SLACK * ball[3]:
            self._ball = ball
            for client in self.server.get_clients().values():
                self._aim(client)

    def _welcome(self, client: viser.ClientHandle) -> None:
        """Aim again whenever the picture changes its shape, as it does when the panels dock."""
        shape = client.camera.image_width, client.camera.image_height

        async def updated(camera: viser.CameraHandle) -> None:
            nonlocal shape
            if (now := (camera.image_width, camera.image_height)) != shape:
                shape = now
                self._aim(client)

        client.camera.on_update(updated)
        self._aim(client, np.array(_CAMERA))  # The page has not taken up its initial camera yet.

    def _aim(self, client: viser.ClientHandle, side: Array | None = None) -> None:
        """From that `side`, or from the one that the user has turned to."""
        camera, centre, radius = client.camera, self._ball[:3], float(self._ball[3])
        if radius and camera.image_width and camera.image_height:
            half_angle = math.atan(math.tan(_FIELD_OF_VIEW / 2) * min(camera.aspect, 1))
            side = camera.position - camera.look_at if side is None else side
            away = unit(side) * (1 + _SLACK) * radius / math.sin(half_angle)
            with client.atomic():
                camera.position, camera.look_at = centre + away, centre

    def placed(self, points: Array) -> Array:
        """Rows of millimetres in the base frame, as the scene has them."""
        return ((points - self.centre) / self.size).astype(np.float32)

    def mesh(self, name: str, mesh: Polyhedron, *, last: bool = False, **style: Any) -> viser.MeshHandle:
        """Draw a mesh that is in the base frame, in place of any of that name. `last` adds `OVERHEAD` to it."""
        vertices = np.vstack([self.placed(mesh.vertices), *[OVERHEAD] * last])
        return self.scene.add_mesh_simple(name, vertices, mesh.faces, cast_shadow=False, receive_shadow=False, **style)

    def lines(self, name: str, segments: Array, colour: tuple[int, int, int]) -> viser.LineSegmentsHandle:
        """Draw `(n, 2, 3)`, in the scene's units. Unlike a see-through mesh, lines show inside another such mesh."""
        return self.scene.add_line_segments(name, segments, colour, thickness=_LINE_PIXELS, thickness_units="screen")
