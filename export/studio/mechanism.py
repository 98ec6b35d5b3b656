"""The solid machine in the 3D view. A new pose only moves its meshes, and new dimensions send those that changed."""

from __future__ import annotations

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
from .stage import Stage
from .wires import sharp_edges

RED = (230, 30, 30)
_LINKS = {"rod": (96, 134, 184), "crank": (62, 88, 128)}
"""Every leg's, so that red can mean a fault alone."""
_PLATFORM = (70, 74, 84)
"""Its plate's: dark, to show through the workspace."""
_SAG = 1e-3
"""Relative to a leg's length: about a pixel."""
_SEE_THROUGH = 0.45
"""The opacity of a part that would hide the workspace. The workspace may hide it in turn, but not its edges."""
_EDGES = (45, 48, 56)
_SMALL_PLATE = 0.4
"""Of a leg's length: a platform that is less across, as a delta's, hides little, and is drawn solid."""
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


def _is_see_through(part: MachinePart, vertices: Array, leg_length: float) -> bool:
    is_large = bool(np.ptp(vertices, axis=0).max() > _SMALL_PLATE * leg_length)
    return part.kind == "body" or (_is_platform(part) and is_large)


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
        scene, length, before = self.stage.scene, min(leg.length for leg in rig.machine.legs), self.meshes
        sag, self.meshes = _SAG * length, {}
        for number, part in enumerate(rig.parts):
            # Named by number: a user's text could hold the slash that nests the scene's names.
            name, (vertices, faces) = f"/machine/{number}", light(part.form.facets(sag), sag)
            opacity = _SEE_THROUGH if _is_see_through(part, vertices, length) else None
            vertices = (vertices / self.stage.size).astype(np.float32)
            flat = part.kind in ("plate", "body")
            mesh = before.pop(name, None)
            if mesh and np.array_equal(mesh.faces, faces) and (mesh.opacity, mesh.flat_shading) == (opacity, flat):
                mesh.vertices = vertices
            else:
                if mesh:
                    mesh.remove()  # With its edges, if it had any.
                mesh = scene.add_mesh_simple(
                    name, vertices, faces, opacity=opacity, flat_shading=flat, cast_shadow=False, receive_shadow=False
                )
            if opacity:
                self.stage.lines(f"{name}/edges", sharp_edges(Polyhedron(vertices, faces)), _EDGES)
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
