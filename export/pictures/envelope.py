"""A picture of an envelope, alone and around its machine."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ...geometry.mechanism.parts import one_pose
from ...geometry.model.limit import Configurations
from .fit import draw_mesh
from .mechanism import draw_mechanism
from .scene import BAD, GOOD
from .screen import canvas
from .view import finish

if TYPE_CHECKING:
    from ...solids.envelope.building import Envelope
    from ...solids.envelope.keeping_clear import Approach

ENVELOPE_COLOUR = (0.45, 0.65, 0.9)
_SEE_THROUGH, _BODY = 0.16, 0.7
"""Opacities: of the envelope around the machine, and of a keep-out, which may hide what hits it."""
_LONGEST_NAME = 30


def shown_pose(envelope: Envelope, approach: Approach | None) -> Configurations:
    """The nearest approach, or else the pose at which the motion starts."""
    if approach:
        return one_pose(envelope.machine, approach.position, approach.orientation)
    from scipy.spatial.transform import Rotation

    motion = envelope.witnesses.motion
    at = motion.at(motion.starts[:1])
    return one_pose(envelope.machine, at.positions[:, 0], Rotation.from_matrix(at.turn.reshape(3, 3)))


def verdict(approach: Approach) -> str:
    part, body = approach.part[:_LONGEST_NAME], approach.body.name[:_LONGEST_NAME]
    if not approach.clearance:
        return f"Not clear: {part} hits {body}"
    word = "Clear" if approach.clear else "Within the margin"
    return f"{word}: {part} comes within {approach.clearance:.4g} mm of {body}"


def envelope_picture(path: Path, envelope: Envelope, approach: Approach | None) -> None:
    import pyvista

    at = shown_pose(envelope, approach)
    second = (
        f"{verdict(approach)} at this pose" if approach else f"Around the machine, within {envelope.tolerance:g} mm"
    )
    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        for column, title in enumerate((envelope.name, second)):
            plotter.subplot(0, column)
            if column:
                draw_mechanism(plotter, envelope.machine, at)
                draw_mesh(plotter, envelope.mesh, ENVELOPE_COLOUR, _SEE_THROUGH)
            else:
                surface = pyvista.PolyData.from_regular_faces(envelope.mesh.vertices, envelope.mesh.faces)
                plotter.add_mesh(surface, color=ENVELOPE_COLOUR, ambient=0.25, diffuse=0.8)
            if approach:
                draw_mesh(plotter, approach.body.mesh, GOOD if approach.clear else BAD, _BODY)
            finish(plotter, title, elevation=0.45, aside=0)
