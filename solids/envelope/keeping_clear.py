"""Can a machine ever touch this body? The answer comes from the kinematics, and must agree with the envelope."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.distances.nearest import gaps_to
from ...geometry.distances.tree import Tree, tree_of
from ...geometry.envelope.choosing import movers_of
from ...geometry.envelope.keep_out import closest_approach
from ...geometry.model.machine import as_positions
from ...geometry.model.rotations import rpy_of
from ..parts.part import Part
from .building import Envelope

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_ROUGH, _FINE = 0.02, 5e-4
"""Of the envelope's tolerance: the accuracy of the first local searches, and that of the answer."""
_AGREED = 0.1
"""Of the tolerance: what is allowed for the error of both searches when they are compared."""


@dataclass(frozen=True, eq=False)
class Approach:
    """The nearest that an envelope's parts come to a body."""

    body: Part
    """Where it was placed."""
    clear: bool
    """Whether they never touch it, nor come within the envelope's margin."""
    clearance: float
    """Millimetres between the parts themselves and the body; 0 if they can touch it."""
    part: str
    """The one that comes nearest, or hits."""
    position: Array
    orientation: Rotation
    """With `position`, the pose at which it does."""

    @property
    def pose(self) -> Array:
        """That pose as people read it: x, y, z in mm, and roll, pitch, yaw in degrees."""
        return np.r_[self.position, np.degrees(rpy_of(self.orientation.as_quat()))] + 0.0


def _compare(envelope: Envelope, tree: Tree, gap: float) -> None:
    """Raises `CertificateError` unless the solid's own gap to the body is less, by no more than its tolerance."""
    solid = tree_of(np.array(envelope.mesh.vertices), np.array(envelope.mesh.faces))
    room, place = max(gap - envelope.margin, 0), np.r_[np.eye(3).ravel(), 0, 0, 0][None]
    outer = max(float(gaps_to(tree, solid, place, room + envelope.tolerance)[0]), 0)
    if not -_AGREED <= (room - outer) / envelope.tolerance <= 1 + _AGREED:
        raise CertificateError(
            f"the search left {room:.4g} mm beyond the margin, but the envelope leaves {outer:.4g} mm; "
            "try a smaller tolerance"
        )


def check_keep_out(envelope: Envelope, body: Part, at: ArrayLike = (0, 0, 0)) -> Approach:
    """Whether the envelope's parts, in its motion, can touch a `body` from `load_part` that is moved by `at` mm.

    Raises `CertificateError` if the answer and the envelope's solid disagree.
    """
    from scipy.spatial.transform import Rotation

    body, motion = body.moved(as_positions(at)[0]), envelope.witnesses.motion
    tree = tree_of(np.array(body.mesh.vertices, float), np.array(body.mesh.faces, np.int64))
    movers, tolerance = movers_of(envelope.machine, envelope.parts, 0), envelope.tolerance
    config, which, gap = closest_approach(
        motion, movers, envelope.witnesses.known, tree, rough=_ROUGH * tolerance, accuracy=_FINE * tolerance
    )
    _compare(envelope, tree, gap)
    pose, clearance = motion.at(config), max(gap - body.tolerance, 0.0)
    orientation = Rotation.from_matrix(pose.turn.reshape(3, 3))
    name = movers.each[which].name
    return Approach(body, clearance > envelope.margin, clearance, name, pose.positions[:, 0], orientation)
