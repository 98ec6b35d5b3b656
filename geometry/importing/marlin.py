"""A delta from Marlin's Configuration.h, under the names of versions 1.0 to 2.1."""

import math
import os

from ..basics.errors import InputError
from ..design.layouts import UP, radial
from .c_defines import Defines
from .deltas import TOWER_ANGLES, Tower, linear_delta
from .sources import Described, Entry, Reading, missing_notes

_OTHER_KINEMATICS = (
    *("COREXY", "COREXZ", "COREYZ", "COREYX", "COREZX", "COREZY", "MARKFORGED_XY", "MARKFORGED_YX", "BELTPRINTER"),
    *("SCARA", "MORGAN_SCARA", "MP_SCARA", "MAKERARM_SCARA", "AXEL_TPARA", "POLAR", "POLARGRAPH", "HANGPRINTER"),
)
_RADIUS_PARTS = ("DELTA_SMOOTH_ROD_OFFSET", "DELTA_EFFECTOR_OFFSET", "DELTA_CARRIAGE_OFFSET")
"""The radius is the first less the other two."""
_RADII, _PRINT_RADII = ("DELTA_RADIUS", "DEFAULT_DELTA_RADIUS"), ("PRINTABLE_RADIUS", "DELTA_PRINTABLE_RADIUS")
_BACK_OFFS = ("HOMING_BACKOFF_POST_MM", "HOMING_BACKOFF_MM")
_PROBES = (
    *("FIX_MOUNTED_PROBE", "NOZZLE_AS_PROBE", "BLTOUCH", "Z_PROBE_SERVO_NR", "Z_ENDSTOP_SERVO_NR", "Z_PROBE_ALLEN_KEY"),
    *("TOUCH_MI_PROBE", "SOLENOID_PROBE", "Z_PROBE_SLED", "RACK_AND_PINION_PROBE", "SENSORLESS_PROBING", "MAGLEV4"),
    *("MAG_MOUNTED_PROBE", "BD_SENSOR", "BIQU_MICROPROBE_V1", "BIQU_MICROPROBE_V2"),
)
"""Marlin uses the probe's offset only with one of these. PROBE_MANUALLY is not one."""


def _trims(defines: Defines, *names: str) -> list[float]:
    """For each tower: from a list, or from the older defines that end in _1, _2 and _3."""
    if entry := defines.first_of(*names):
        return defines.numbers(entry, 3)
    ends = zip("123", "XYZ", strict=True)
    return [defines.number(*(f"{name}_{end}" for name in names for end in pair)) or 0.0 for pair in ends]


def _places(reading: Reading, defines: Defines, delta: Entry) -> list[tuple[float, float]]:
    """Each tower's angle and radius. The oldest versions give its x and y."""
    names = [f"DELTA_TOWER{tower}_{axis}" for tower in "123" for axis in "XY"]
    if not reading.number("base_radius") and all(map(defines.first_of, names)):
        xy = [defines.number(name) or 0.0 for name in names]
        return [(math.degrees(math.atan2(y, x)), math.hypot(x, y)) for x, y in zip(xy[::2], xy[1::2], strict=True)]
    radius = defines.needed(reading, delta, "base_radius", *_RADII, difference=_RADIUS_PARTS)
    turns, shifts = _trims(defines, "DELTA_TOWER_ANGLE_TRIM"), _trims(defines, "DELTA_RADIUS_TRIM_TOWER")
    return [(angle + turn, radius + shift) for angle, turn, shift in zip(TOWER_ANGLES, turns, shifts, strict=True)]


def _delta(reading: Reading, defines: Defines) -> Entry:
    """The define that makes it one. Raises `InputError` if there is none."""
    if (delta := defines.first_of("DELTA")) and defines.is_on("DELTA"):
        return delta
    if other := next(filter(defines.is_on, _OTHER_KINEMATICS), None):
        raise InputError(f"{defines.entries[other].place}: the kinematics is {other}; only a DELTA is read")
    if "MOTHERBOARD" not in defines.entries:
        raise InputError(
            f"{reading.path}: this header defines neither Marlin's DELTA nor Repetier's DRIVE_SYSTEM; "
            "give the Configuration.h that does"
        )
    lacking = f", unless it is in an include that is not there: {', '.join(defines.missing)}" * bool(defines.missing)
    raise InputError(
        f"{reading.path}: DELTA is not defined, so Marlin takes this for a Cartesian printer{lacking}; "
        "only a delta is read"
    )


def _probe_offset(reading: Reading, defines: Defines) -> float:
    """The z by which a probe lowers the height after homing: the delta's height is the probe's, not the nozzle's."""
    if reading.setting("build_height") or not any(map(defines.first_of, _PROBES)):
        return 0.0
    if entry := defines.first_of("NOZZLE_TO_PROBE_OFFSET"):
        if offset := defines.numbers(entry, 3)[2]:
            reading.notes.append(f"Marlin homes to its height less the probe's z offset, {offset:g}, which was applied")
        return offset
    if offset := defines.number("Z_PROBE_OFFSET_FROM_EXTRUDER"):
        reading.notes.append(
            f"the probe's z offset, {offset:g}, was left out, as Marlin 1 does; some later builds home to the height "
            "less that, and --build-height gives it"
        )
    return 0.0


def _below_the_top(reading: Reading, defines: Defines, tower: Tower) -> float:
    """How far G28 lowers the nozzle after the switches."""
    if defines.is_on("DELTA_HOME_TO_SAFE_ZONE"):  # By tower A's fall at the bed's far edge.
        edge = defines.number(*_PRINT_RADII) or 0.0
        across = math.dist(tower.radius * radial(tower.angle)[:2], (0, edge))
        return abs(tower.lead - math.sqrt(max(tower.rod**2 - across**2, 0)))
    advanced = reading.path.with_name("Configuration_adv.h")
    if not defines.first_of(*_BACK_OFFS) and os.path.isfile(advanced):
        defines = Defines(advanced)
    return abs(defines.numbers(entry, 3)[2]) if (entry := defines.first_of(*_BACK_OFFS)) else 0.0


def read_marlin(reading: Reading) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing or unclear define."""
    defines = Defines(reading.path)
    delta = _delta(reading, defines)
    rod = defines.needed(reading, delta, "rod", "DELTA_DIAGONAL_ROD", "DEFAULT_DELTA_DIAGONAL_ROD")
    top = defines.needed(reading, delta, "build_height", "DELTA_HEIGHT", "MANUAL_Z_HOME_POS", "Z_MAX_POS")
    top -= _probe_offset(reading, defines)
    places, trims = _places(reading, defines, delta), _trims(defines, "DELTA_DIAGONAL_ROD_TRIM_TOWER")
    towers = [Tower(*place, rod + trim, top) for place, trim in zip(places, trims, strict=True)]
    reading.notes.append("a calibration that is stored in the printer (M665, M666) is not in this file")
    if any(_trims(defines, "DELTA_ENDSTOP_ADJ")):
        reading.notes.append("each carriage ends where homing leaves it, which is DELTA_ENDSTOP_ADJ below its switch")
    reading.notes += missing_notes(defines.missing)
    widest = reading.number("print_radius") or defines.number(*_PRINT_RADII)
    layout = linear_delta(reading, towers, defines.number("Z_MIN_POS"), widest)
    try:
        top -= _below_the_top(reading, defines, towers[0])
    except InputError as error:
        reading.notes.append(f"`homed` is at the top, though Marlin may back off from it: {error}")
    layout = layout._replace(homed=top * UP, controller="marlin")
    return Described(defines.text("CUSTOM_MACHINE_NAME") or "Marlin delta", "translation", layout)
