"""The solid machine in the 3D view. A new pose only moves its meshes, and new dimensions send those that changed."""

from __future__ import annotations

from typing import Any

import numpy as np
import viser
from scipy.spatial.transform import Rotation

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.mechanism.forms import Capsule
from ...geometry.mechanism.parts import MachinePart
from ..pictures.colours import part_colour
from ..report.machine import light
from .rig import Posed, Rig
from .stage import OVERHEAD, Stage
from .wires import sharp_edges

RED = (230, 30, 30)
_LINKS = {"rod": (96, 134, 184), "crank": (62, 88, 128)}
"""Every leg's, so that red can mean a fault alone."""
_PLATFORM = (70, 74, 84)
"""Its plate's: dark, to show through the workspace."""
_SAG = 1e-3
"""Relative to a leg's length: about a pixel."""
_SEE_THROUGH = 0.45
"""The opacity of a body and of the platform, which would hide the workspace."""
_EDGES = (45, 48, 56)
"""Of those parts. Lines are never hidden by a see-through mesh."""
_MARKER, _AXES = 0.009, 0.09
"""Of the machine's size: the radius of the ball at the platform's origin, and the length of its axes."""
_DIGITS = 6
"""Of a strut's stretch. Beyond them it is rounding, which would make every rod seem to change."""


def _is_platform(part: MachinePart) -> bool:
    return (part.kind, part.on) == ("plate", "platform")


def _colour(part: MachinePart) -> tuple[int, int, int]:
    if _is_platform(part):
        return _PLATFORM
    red, green, blue = (round(255 * value) for value in part_colour(part))
    return _LINKS.get(part.kind, (red, green, blue))


def extent_of(rig: Rig) -> Array:
    """Rows that span the machine at home, with its rails and payload. A housing may be far larger, and is left out."""
    joints = [point.T for state in rig.home.states for point in (state.rod_start, state.rod_end)]
    sag = _SAG * min(leg.length for leg in rig.machine.legs)
    payload = [part.facets(rig.home, sag).vertices for part in rig.parts if part.kind == "body" and not part.surrounds]
    tracks = [leg.track().T for leg in rig.machine.legs]
    return np.vstack([*joints, *tracks, *payload, *(leg.base for leg in rig.machine.legs), rig.machine.home])


class MechanismView:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.meshes: dict[str, viser.MeshHandle] = {}
        self.labels: list[viser.LabelHandle] = []
        self.origin = stage.scene.add_frame(
            "/origin", axes_length=_AXES, axes_radius=_MARKER / 4, origin_radius=_MARKER, origin_color=(20, 20, 20)
        )

    def build(self, rig: Rig) -> None:
        """Give each part its mesh. `move` must follow."""
        scene, sag, before = self.stage.scene, _SAG * min(leg.length for leg in rig.machine.legs), self.meshes
        self.meshes = {}
        for number, part in enumerate(rig.parts):
            # Named by number: a user's text could hold the slash that nests the scene's names.
            name, (vertices, faces) = f"/machine/{number}", light(part.form.facets(sag), sag)
            opacity = _SEE_THROUGH if part.kind == "body" or _is_platform(part) else None
            vertices = (vertices / self.stage.size).astype(np.float32)
            edges = sharp_edges(Polyhedron(vertices, faces)) if opacity else None
            # No body may hide the workspace in it. A housing is drawn after that, and a payload has only its far walls.
            if part.surrounds:
                vertices = np.vstack([vertices, 2 * OVERHEAD @ part.placements(rig.home).frames[0]], dtype=np.float32)
            side = "back" if (part.kind, part.on) == ("body", "platform") else "front"
            style: dict[str, Any] = {"opacity": opacity, "flat_shading": part.kind in ("plate", "body"), "side": side}
            mesh = before.pop(name, None)
            if mesh and np.array_equal(mesh.faces, faces) and all(getattr(mesh, k) == v for k, v in style.items()):
                mesh.vertices = vertices
            else:
                if mesh:
                    mesh.remove()  # With its edges, if it had any.
                mesh = scene.add_mesh_simple(name, vertices, faces, cast_shadow=False, receive_shadow=False, **style)
            if edges is not None:
                self.stage.lines(f"{name}/edges", edges, _EDGES)
            self.meshes[name] = mesh
        for mesh in before.values():
            mesh.remove()
        while len(self.labels) > len(rig.machine.legs):
            self.labels.pop().remove()
        for number in range(len(self.labels) + 1, len(rig.machine.legs) + 1):
            self.labels.append(scene.add_label(f"/numbers/{number}", str(number), anchor="center-center"))

    def move(self, rig: Rig, posed: Posed) -> None:
        placements = [part.placements(posed.at) for part in rig.parts]
        frames = [*(own.frames[0] for own in placements), posed.at.turn]
        turns = Rotation.from_matrix(frames).as_quat(scalar_first=True)
        places = self.stage.placed(np.array([*(own.origins[0] for own in placements), posed.pose[:3]]))
        for k, (part, mesh) in enumerate(zip(rig.parts, self.meshes.values(), strict=True)):
            length = part.form.length if isinstance(part.form, Capsule) else 0
            scale = 1.0, 1.0, round(1 + float(placements[k].stretches[0]) / length, _DIGITS) if length else 1.0
            colour = RED if posed.blames(part) else _colour(part)
            mesh.position, mesh.wxyz = places[k], turns[k]
            if (mesh.color, mesh.scale) != (colour, scale):  # Viser takes far longer to see that nothing changed.
                mesh.color, mesh.scale = colour, scale
            if part.kind == "rod" and part.leg:
                self.labels[part.leg - 1].position = places[k]
        self.origin.position, self.origin.wxyz = places[-1], turns[-1]
