"""The cross-check of a joint's interference curve against collision of its CAD solids."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError, InputError
from ...geometry.bracket import Bracket
from ...geometry.bracket.curves import distances
from .collision import STEP, Collider

TOLERANCE = math.radians(0.05)
"""The largest difference from collision at which a curve is still given out."""
_MOST_RAYS = 10_000
"""They are then closer together than the tolerance."""
_CURVE_STEP = math.radians(0.05)
"""Between the points of the curve that collisions are measured against: no more than the tolerance."""


@dataclass(frozen=True, eq=False)
class CheckedJoint:
    """A joint whose curve has been compared with collision. Angles are in radians.

    `collisions` `(n, 2)` are the poses at which the solids first touched, and `deviation` is the largest distance of
    any ray's end from the curve. `cross_limit` is the shaft angle at which the cross stops the joint, if it does so
    inside the curve, which is about the brackets alone.
    """

    joint: Bracket
    collisions: Array
    deviation: float
    cross_limit: float | None


def check_joint(joint: Bracket, rays: int = 31) -> CheckedJoint:
    """Collide the solids along evenly spread `rays`, and along one more towards each corner of the curve.

    Raises `CertificateError` if they differ from `joint.curve()` by more than 0.05 degrees, and `InputError` for
    a count of rays that is negative or over ten thousand.
    """
    if not 0 <= rays <= _MOST_RAYS:
        raise InputError(f"rays must be from 0 to {_MOST_RAYS:,}, not {rays:,}")
    collider, curve, corners = Collider(joint), joint.curve(_CURVE_STEP), joint.poses()
    aims = np.r_[np.linspace(0, math.pi / 2, rays), np.arctan2(corners[:, 1], corners[:, 0])]
    collisions, deviation = [], 0.0
    for polar in np.unique(aims.round(9))[::-1].tolist():
        pose, touched, miss = np.zeros(2), False, math.inf
        for step in (STEP, STEP / 7, STEP / 61):  # A long stride can step over a corner that the ray only clips.
            pose, touched = collider.along(polar, step)
            miss = float(distances(pose[None], curve)[0])
            if miss < TOLERANCE / 3:
                break
        if miss > TOLERANCE:
            alpha, beta = np.degrees(pose)
            raise CertificateError(
                f"at offset {joint.offset:g} mm, collision of the solids (alpha {alpha:.3f}, beta {beta:.3f}) is "
                f"{math.degrees(miss):.3f} degrees from the computed curve; {math.degrees(TOLERANCE):g} is allowed"
            )
        deviation = max(deviation, miss)
        collisions += [pose] * touched
    return CheckedJoint(joint, np.reshape(collisions, (-1, 2)), deviation, collider.cross_limit(float(curve.max())))
