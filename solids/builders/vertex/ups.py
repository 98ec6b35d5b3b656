"""A strut's vertex space: a spherical shell, cut to a revolved sector by each joint."""

import numpy as np
from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.arrays import Array, frame_about
from ....geometry.joints.cone import ConeRim
from ....geometry.joints.joint import Joint
from ....geometry.joints.universal import AlphaRim, BetaRim
from ....geometry.legs.ups import UpsLeg
from .revolving import arc, line, profile, revolve

_LEAN = 1e-3
"""Millimetres: gives a seam a side when the piece is on the axis itself."""
_SAME_AXIS = 1e-6
"""The sine below which two joints' axes are one, and their sectors would share every face."""
_OVERSIZE = 0.1
"""Of the radii, for each further sector: far more than any fuzzy distance."""


def _sector(
    centre: Array, pole: Array, side: Array, polar: tuple[float, float], sweep: float, radii: tuple[float, float]
) -> TopoDS_Shape:
    """The directions between two angles from `pole`, revolved about it by `sweep` from `side`."""
    inner, outer = radii
    first, last = (pole * np.cos(angle) + side * np.sin(angle) for angle in polar)
    edges = [
        line(centre + inner * first, centre + outer * first),
        arc(centre, outer * pole, outer * side, *polar),
        line(centre + outer * last, centre + inner * last),
    ]
    if inner > 0:
        edges.append(arc(centre, inner * pole, inner * side, *polar))
    return revolve(profile(edges), centre, pole, sweep)


def _joint_sector(centre: Array, joint: Joint, frame: Array, near: Array, radii: tuple[float, float]) -> TopoDS_Shape:
    """`frame` holds the joint's shaft and axis as seen from the base."""
    shaft, axis = frame[:, 0], frame[:, 2]
    angles = {type(rim): rim.angle for rim in joint.rims if isinstance(rim, ConeRim | AlphaRim | BetaRim)}
    if ConeRim in angles:
        return _sector(
            centre, axis, frame_about(axis, centre - near + _LEAN * shaft)[:, 0], (0, angles[ConeRim]), 2 * np.pi, radii
        )
    alpha, beta = angles.get(AlphaRim, np.pi), angles[BetaRim]
    side = axis * np.cos(alpha) - np.cross(shaft, axis) * np.sin(alpha)
    return _sector(centre, shaft, side, (np.pi / 2 - beta, np.pi / 2 + beta), 2 * alpha, radii)


def solids(leg: UpsLeg, turn: Array, near: Array, size: float) -> list[TopoDS_Shape]:
    radii = leg.limits or (0.0, float(np.linalg.norm(near - leg.base)) + 2 * size)
    # The spheres come from a shell of their own, with its poles aside: a face that holds one is fragile in STEP.
    side, pole, _ = frame_about(leg.base - near + _LEAN).T[[2, 0, 1]]
    made, frames = [_sector(leg.base, pole, side, (0, np.pi), 2 * np.pi, radii)], []
    for joint, mount in ((leg.base_joint, np.eye(3)), (leg.platform_joint, -turn)):
        if joint and joint.rims:
            frame = mount @ joint.frame
            columns = [2] if isinstance(joint.rims[0], ConeRim) else [0, 2]
            twin = any(
                rims == joint.rims
                and np.abs(np.cross(frame, other, axis=0)[:, columns]).max() < _SAME_AXIS
                and frame[:, 2] @ other[:, 2] > 0
                for rims, other in frames
            )
            if not twin:
                # Each sector is oversize by its own amount, so that no two solids share a sphere.
                more = _OVERSIZE * len(made)
                made.append(_joint_sector(leg.base, joint, frame, near, (radii[0] * (1 - more), radii[1] * (1 + more))))
                frames.append((joint.rims, frame))
    return made
