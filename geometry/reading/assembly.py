"""From a validated machine file to legs: units, and the branches and joint axes that `home` implies."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..basics.arrays import Array, frame_about, unit
from ..basics.errors import InputError
from ..basics.units import UNITS
from ..joints.cone import cone_rims
from ..joints.joint import Joint
from ..joints.rod_end import rod_end
from ..joints.universal import universal_rims
from ..legs.leg import Leg, State
from ..legs.pus import PusLeg
from ..legs.rus import RusLeg
from ..legs.ups import UpsLeg
from ..limits.bounds import bounds_of
from ..limits.taper import Taper
from ..model.freedoms import MOTIONS
from ..model.limit import Limit
from ..model.machine import Machine, shown
from ..model.payload import Payload
from ..model.restrained import PLAY
from .bodies import bodies_of
from .restraints import restraints_of
from .schema import (
    BoundsTable,
    ConeTable,
    HingeTable,
    JointTable,
    LegTable,
    MachineTable,
    RodEndTable,
    RusTable,
    UniversalTable,
    UpsTable,
)

_ENDS = ("base_joint", "platform_joint")
_MOTOR_SHAFT = (0.0, 0.0, 1.0)
"""In a crank's own frame."""


def assemble(table: MachineTable, name: str, folder: Path) -> Machine:
    """`folder` is where the bodies' files are looked for."""
    scale = UNITS[table.units]
    home = np.array(table.home) * scale
    legs = []
    for number, leg in enumerate(table.legs, 1):
        try:
            legs.append(_hinged(_leg(leg, scale, home), leg, is_level=table.motion not in MOTIONS))
        except InputError as error:
            raise InputError(f"leg {number}: {error}") from None
    bounds, bodies = tuple(_bounds(table.bounds, scale)), bodies_of(table.bodies, table.units, folder)
    homed = np.array(table.homed) * scale if table.homed else None
    payload = (own := table.payload) and Payload(own.mass, np.array(own.at) * scale, np.array(own.inertia, float))
    restrained, restraints = restraints_of(table, legs, home)
    rest = (*restraints, *bounds), bodies, table.controller, homed, payload, restrained
    return Machine(name, home, tuple(legs), table.motion, table.units, *rest)


def _bounds(table: BoundsTable | None, scale: float) -> list[Limit]:
    if table is None:
        return []
    ranges = [ends and [end * scale for end in ends] for ends in (table.x, table.y, table.z)]
    nearest = [np.clip(0, ends[0], ends[1]) for ends in (table.x, table.y) if ends]
    if table.radius and np.linalg.norm(nearest) >= table.radius:
        raise InputError("[bounds] leave nothing: all of their x and y is outside their radius")
    taper = [Taper(t.radius * scale, t.top * scale, t.rod * scale)] if (t := table.taper) else []
    return [*bounds_of(ranges, table.radius and table.radius * scale), *taper]


def _parallel(a: Array, b: Array) -> bool:
    return bool(np.linalg.norm(np.cross(unit(a), unit(b))) < 1e-5)


def _chains(table: LegTable, scale: float, home: Array) -> list[Leg]:
    """The leg without its joints, once for each branch that the file allows."""
    base, platform = np.array(table.base) * scale, np.array(table.platform) * scale
    factor = np.pi / 180 if isinstance(table, RusTable) else scale
    shared: dict[str, Any] = {
        "base": base,
        "platform": platform,
        "limits": table.limits and (table.limits[0] * factor, table.limits[1] * factor),
        "rod_diameter": table.rod_diameter and table.rod_diameter * scale,
        "max_effort": table.max_effort and table.max_effort * (UNITS["m"] if isinstance(table, RusTable) else 1),
        "max_speed": table.max_speed and table.max_speed * (factor if isinstance(table, RusTable) else 1),
    }
    if isinstance(table, UpsTable):
        return [UpsLeg(**shared, rest=float(np.linalg.norm(home + platform - base)) or 1.0)]
    axis = unit(np.array(table.axis))
    shared |= {"axis": axis, "rod": table.rod * scale}
    branches = [int(table.branch)] if table.branch else [1, -1]
    if not isinstance(table, RusTable):
        return [PusLeg(**shared, branch=branch) for branch in branches]
    if table.zero and _parallel(axis, np.array(table.zero)):
        raise InputError("'zero' is parallel to 'axis'; give the crank's direction, at right angles to the axis")
    zero = frame_about(axis, np.array(table.zero) if table.zero else None)[:, 0]
    shared["crank_diameter"] = table.crank_diameter and table.crank_diameter * scale
    return [RusLeg(**shared, zero=zero, crank=table.crank * scale, branch=branch) for branch in branches]


def _hinge_stops(table: HingeTable, along: Array, *, on_crank: bool) -> Joint | None:
    """The rod stays in a plane, so a cone about a direction in that plane gives both stops."""
    if not (table.shaft or on_crank):
        raise InputError("the key 'shaft' is missing; give the direction of the hinge's pin")
    if not table.angle:
        if table.axis:
            raise InputError("'axis' is the middle of the hinge's swing, and needs its 'angle'")
        return None
    shaft, middle = np.array(_MOTOR_SHAFT if on_crank else table.shaft), np.array(table.axis or along)
    if not middle.any() or _parallel(shaft, middle):
        raise InputError("the middle of the hinge's swing is along its shaft; give an 'axis' across that")
    return Joint(frame_about(frame_about(shaft, middle)[:, 0]), cone_rims(np.radians(table.angle)))


def _hinged(leg: Leg, table: LegTable, *, is_level: bool) -> Leg:
    """With its `hinge`, if it has one. `is_level` says that the machine's motion is planar."""
    top, hinge = table.platform_joint, table.base_joint
    if isinstance(top, HingeTable) and not (is_level and _parallel(np.array(top.shaft), np.eye(3)[2])):
        raise InputError(
            "'platform_joint': a hinge there is not modelled, but for an upright one on a planar machine; "
            "put the hinge at the base joint, or describe the machine upside down"
        )
    if not isinstance(hinge, HingeTable):
        return leg
    if isinstance(leg, RusLeg):
        if hinge.shaft and not any(_parallel(np.array(hinge.shaft), own) for own in (leg.axis, np.array(_MOTOR_SHAFT))):
            raise InputError("'base_joint': a hinge on a crank is parallel to the motor's shaft; leave out its 'shaft'")
        return replace(leg, hinge=leg.axis)
    shaft = unit(np.array(hinge.shaft))
    if abs(shaft @ leg.drive(np.zeros(1))[:, 0]) > PLAY:
        raise InputError("'base_joint': a hinge on a slider is modelled only with its 'shaft' across the rail")
    return replace(leg, hinge=shaft)


def _joint(table: JointTable, along: Array, scale: float, *, on_crank: bool) -> Joint | None:
    """`along` is the leg's direction at home, in the frame of what carries the joint."""
    if isinstance(table, HingeTable):
        return _hinge_stops(table, along, on_crank=on_crank)
    if isinstance(table, RodEndTable):
        if not (table.shaft or on_crank):
            raise InputError("the key 'shaft' is missing; give the direction of the rod end's bolt")
        bolt = np.array(table.shaft or _MOTOR_SHAFT)
        return rod_end(bolt, np.radians(table.angle), along if along.any() and not _parallel(bolt, along) else None)
    if not table.axis and not along.any():
        raise InputError("the leg has no length at home, and so no direction; give 'axis'")
    axis = np.array(table.axis or along)
    if isinstance(table, ConeTable):
        return Joint(frame_about(axis), cone_rims(np.radians(table.angle)))
    if _parallel(axis, np.array(table.shaft)):
        which = "its 'axis'" if table.axis else "its axis, the leg's direction at home"
        raise InputError(f"'shaft' {table.shaft} is parallel to {which}; give a shaft across it")
    frame = frame_about(axis, np.array(table.shaft))
    tilt = float(np.arcsin(abs(frame[:, 2] @ unit(np.array(table.shaft)))))
    if isinstance(table, UniversalTable):
        return Joint(frame, universal_rims(*np.radians(table.angles)), shaft_tilt=tilt)
    from ..bracket import Bracket
    from ..joints.bracket import bracket_rims

    sizes = table.a1, table.a2, table.b, table.h1, table.h2, table.offset
    Bracket(*sizes)  # Errors quote the values as they were written.
    return Joint(frame, bracket_rims(Bracket(*(size * scale for size in sizes))), table.offset * scale, tilt)


def _at_home(leg: Leg, home: Array) -> State:
    return leg.solve((home + leg.platform)[:, None], np.eye(3))


def _with_joints(leg: Leg, table: LegTable, scale: float, home: Array) -> Leg:
    """Mount the joints. An offset turns the leg a little, and a default axis with it, so this repeats."""
    for _ in range(50):
        state = _at_home(leg, home)
        joints = {}
        for end, along in zip(_ENDS, (state.seated[:, 0], -state.d[:, 0]), strict=True):
            joint: JointTable | None = getattr(table, end)
            try:
                joints[end] = joint and _joint(joint, along, scale, on_crank=leg.has_crank and end == "base_joint")
            except InputError as error:
                raise InputError(f"'{end}': {error}") from None
        leg = replace(leg, **joints)
        if any(leg.offsets) and isinstance(leg, RusLeg):
            raise InputError("a 'rus' leg takes bracket joints with offset = 0 only; offsets need 'ups' or 'pus'")
        if not any(leg.offsets) or np.abs(_at_home(leg, home).d - state.d).max() < 1e-14:
            break
    return leg


def _centred_at_home(table: JointTable | None) -> bool:
    if isinstance(table, HingeTable):
        return bool(table.angle) and not table.axis
    return table is not None and not isinstance(table, RodEndTable) and not table.axis


def _leg(table: LegTable, scale: float, home: Array) -> Leg:
    legs = [_with_joints(leg, table, scale, home) for leg in _chains(table, scale, home)]
    states = [_at_home(leg, home) for leg in legs]
    implied = ["'branch'"] * (len(legs) > 1)
    implied += [f"the axis of '{end}'" for end in _ENDS if _centred_at_home(getattr(table, end))]
    if implied and legs[0].fold() and (miss := -max(float(state.reach[0]) for state in states)) > 0:
        raise InputError(
            f"'home' is out of reach: it violates reach by {miss:.6g} mm, so {implied[0]} cannot be found from it; "
            "correct 'home' or the leg's dimensions"
        )
    if len(legs) == 1:
        return legs[0]
    low, high = legs[0].limits or (-np.inf, np.inf)
    within = [leg for leg, state in zip(legs, states, strict=True) if low <= state.q[0] <= high]
    if len(within) == 1:
        return within[0]
    plus, minus = (shown(float(state.q[0]), legs[0].unit) for state in states)
    values = f"branch = 1 gives {plus} and branch = -1 gives {minus}"
    if within:
        raise InputError(f"'branch' is needed, since both solutions are allowed at home: {values}; add one")
    raise InputError(f"'home' is out of reach: {values}, both outside the actuator's 'limits'; correct either")
