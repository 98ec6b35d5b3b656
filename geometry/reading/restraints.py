"""From a machine file's `motion`, hinges and guide to the platform's freedoms, and the limits that keep it to them."""

from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Array, unit
from ..basics.errors import InputError
from ..basics.units import UNITS
from ..legs.leg import Leg
from ..limits.restraints import GuideStop, KeepsMotion, KeepsPlane, OnGuide
from ..model.constraints import Constraint
from ..model.freedoms import MOTIONS
from ..model.guide import Guide, GuideBall, GuideHinge, GuideJoint, GuideSlide
from ..model.limit import Limit
from ..model.mobility import restrained
from ..model.restrained import PLAY, OnPlane, Restrained
from .schema import GuideTable, MachineTable

_JOINTS = {"hinge": GuideHinge, "slide": GuideSlide, "ball": GuideBall}


def _guide_joint(table: GuideTable, scale: float, home: Array) -> GuideJoint:
    kind = _JOINTS[table.type]
    factor = np.pi / 180 if kind.unit == "rad" else scale
    limits = (table.limits[0] * factor, table.limits[1] * factor) if table.limits else None
    return kind(np.array(table.at) * scale if table.at else home, unit(np.array(table.axis or (0.0, 0, 1))), limits)


def _guide_limits(guide: Guide, length: float) -> list[Limit]:
    limits: list[Limit] = [OnGuide(Constraint(None, "guide", "mm"), length, guide)]
    for k, joint in enumerate(guide.joints):
        ends = zip(joint.limits or (), (-1, 1), strict=False)
        limits += [GuideStop(guide, k, end, side) for end, side in ends if side > 0 or joint.count == 1]
    return limits


def _hinge_plane(leg: Leg, shaft: Array, home: Array, play: float) -> OnPlane:
    """Through the joint at home, which is within the `play` of the plane that the file gives."""
    if (miss := abs(float(shaft @ (home + leg.platform - leg.base)))) > play:
        across = "the motor's 'axis'" if leg.has_crank else "its 'shaft'"
        raise InputError(
            f"'home' does not satisfy the hinge: the platform joint is {miss:.6g} mm out of the plane through 'base' "
            f"at right angles to {across}; correct one of these"
        )
    return OnPlane(leg.platform, shaft, float(shaft @ (home + leg.platform)))


def _axes(motion: str, legs: Sequence[Leg], play: float) -> tuple[int, ...]:
    if motion in MOTIONS:
        return MOTIONS[motion].axes
    one_joint = np.ptp([leg.platform[:2] for leg in legs], axis=0).max() <= play
    return (0, 1) if one_joint else (0, 1, 5)


def restraints_of(table: MachineTable, legs: Sequence[Leg], home: Array) -> tuple[Restrained | None, list[Limit]]:
    """None, and no limits, for a machine that has no restraint. Raises `InputError` as `restrained` does."""
    if table.motion in MOTIONS and not table.guide and all(leg.hinge is None for leg in legs):
        return None, []
    length, joints = (
        min(leg.length for leg in legs),
        [_guide_joint(own, UNITS[table.units], home) for own in table.guide],
    )
    heads = home + np.array([leg.platform for leg in legs])
    pivots = [joint.at for joint in joints if joint.unit == "rad"]
    size = max(length, float(np.linalg.norm(np.vstack([heads, *pivots]) - heads.mean(0), axis=1).max()))
    guide = Guide(tuple(joints), home, size) if joints else None
    # On a guide, legs that share a joint can still turn the platform.
    axes, hinges = _axes(table.motion, legs, -np.inf if guide else PLAY * length), {}
    limits = _guide_limits(guide, length) if guide else []
    if len(axes) < 6:
        height, kept = None if 2 in axes else float(home[2]), [2] if 5 in axes else [0, 1, 2]
        limits.append(KeepsMotion(Constraint(None, f"{table.motion}_motion", "mm"), length, height, kept, size))
    for number, leg in enumerate(legs, 1):
        if leg.hinge is not None:
            try:
                hinges[f"the hinge of leg {number}"] = plane = _hinge_plane(leg, leg.hinge, home, PLAY * length)
            except InputError as error:
                raise InputError(f"leg {number}: {error}") from None
            limits.append(KeepsPlane(Constraint(number, "hinge", "mm"), length, plane))
    return restrained(legs, home, size, axes, guide, hinges), limits
