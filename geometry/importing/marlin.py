"""A delta from Marlin's Configuration.h, under the names of versions 1.0 to 2.1."""

import math

from ..basics.errors import InputError
from .c_defines import Defines
from .deltas import TOWER_ANGLES, Tower, linear_delta
from .sources import Described, Reading

_OTHER_KINEMATICS = (
    *("COREXY", "COREXZ", "COREYZ", "COREYX", "COREZX", "COREZY", "MARKFORGED_XY", "MARKFORGED_YX", "BELTPRINTER"),
    *("SCARA", "MORGAN_SCARA", "MP_SCARA", "MAKERARM_SCARA", "AXEL_TPARA", "POLAR", "POLARGRAPH", "HANGPRINTER"),
)
_RADIUS_PARTS = ("DELTA_SMOOTH_ROD_OFFSET", "DELTA_EFFECTOR_OFFSET", "DELTA_CARRIAGE_OFFSET")
"""The radius is the first less the other two."""


def _number(defines: Defines, *names: str) -> float | None:
    entry = defines.first_of(*names)
    return entry and defines.numbers(entry, 1)[0]


def _needed(reading: Reading, defines: Defines, setting: str, *names: str) -> float:
    value = reading.number(setting) or _number(defines, *names)
    if value is None:
        lacking = f". These includes are not there: {', '.join(defines.missing)}" * bool(defines.missing)
        raise InputError(
            f"{defines.entries['DELTA'].place}: this delta has no {' or '.join(names)}; "
            f"define it, or give --{setting.replace('_', '-')}{lacking}"
        )
    return value


def _trims(defines: Defines, *names: str) -> list[float]:
    """For each tower: from a list, or from the older defines that end in _1, _2 and _3."""
    if entry := defines.first_of(*names):
        return defines.numbers(entry, 3)
    ends = zip("123", "XYZ", strict=True)
    return [_number(defines, *(f"{name}_{end}" for name in names for end in pair)) or 0.0 for pair in ends]


def _radius(reading: Reading, defines: Defines) -> float:
    names = ("DELTA_RADIUS", "DEFAULT_DELTA_RADIUS")
    if not (reading.number("base_radius") or defines.first_of(*names)):
        parts = [part for name in _RADIUS_PARTS if (part := _number(defines, name)) is not None]
        if len(parts) == len(_RADIUS_PARTS):
            return parts[0] - sum(parts[1:])
    return _needed(reading, defines, "base_radius", *names)


def _places(reading: Reading, defines: Defines) -> list[tuple[float, float]]:
    """Each tower's angle and radius. The oldest versions give its x and y."""
    names = [f"DELTA_TOWER{tower}_{axis}" for tower in "123" for axis in "XY"]
    if not reading.number("base_radius") and all(map(defines.first_of, names)):
        xy = [_number(defines, name) or 0.0 for name in names]
        return [(math.degrees(math.atan2(y, x)), math.hypot(x, y)) for x, y in zip(xy[::2], xy[1::2], strict=True)]
    radius = _radius(reading, defines)
    turns, shifts = _trims(defines, "DELTA_TOWER_ANGLE_TRIM"), _trims(defines, "DELTA_RADIUS_TRIM_TOWER")
    return [(angle + turn, radius + shift) for angle, turn, shift in zip(TOWER_ANGLES, turns, shifts, strict=True)]


def _require_delta(reading: Reading, defines: Defines) -> None:
    if defines.first_of("DELTA") and defines.is_on("DELTA"):
        return
    if other := next(filter(defines.is_on, _OTHER_KINEMATICS), None):
        raise InputError(f"{defines.entries[other].place}: the kinematics is {other}; only a DELTA is read")
    lacking = f", unless it is in an include that is not there: {', '.join(defines.missing)}" * bool(defines.missing)
    raise InputError(
        f"{reading.path}: DELTA is not defined, so this is a Cartesian printer{lacking}; only a delta is read"
    )


def read_marlin(reading: Reading) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing or unclear define."""
    defines = Defines(reading.path)
    _require_delta(reading, defines)
    rod = _needed(reading, defines, "rod", "DELTA_DIAGONAL_ROD", "DEFAULT_DELTA_DIAGONAL_ROD")
    top = _needed(reading, defines, "build_height", "DELTA_HEIGHT", "MANUAL_Z_HOME_POS", "Z_MAX_POS")
    places, trims = _places(reading, defines), _trims(defines, "DELTA_DIAGONAL_ROD_TRIM_TOWER")
    towers = [Tower(*place, rod + trim, top) for place, trim in zip(places, trims, strict=True)]
    widest = reading.number("print_radius") or _number(defines, "PRINTABLE_RADIUS", "DELTA_PRINTABLE_RADIUS")
    reading.notes.append("a calibration that is stored in the printer (M665, M666) is not in this file")
    if widest is None:
        reading.notes.append("the file has no printable radius, so the rods alone limit it; or give --print-radius")
    if any(_trims(defines, "DELTA_ENDSTOP_ADJ")):
        reading.notes.append("each carriage ends where homing leaves it, which is DELTA_ENDSTOP_ADJ below its switch")
    if defines.missing:
        reading.notes.append(f"these includes are not there, and were not read: {', '.join(defines.missing)}")
    named = defines.entries.get("CUSTOM_MACHINE_NAME")
    name = named.text.strip('"') if named and named.text.startswith('"') else ""
    layout = linear_delta(reading, towers, _number(defines, "Z_MIN_POS") or 0.0, widest)
    return Described(name or "Marlin delta", "translation", layout)
