"""A delta from Repetier-Firmware's Configuration.h, under the names of versions 0.8 to 1.0."""

from ..basics.errors import InputError
from .c_defines import Defines
from .deltas import TOWER_ANGLES, Tower, linear_delta
from .sources import Described, Reading, missing_notes

_DRIVE_SYSTEMS = {
    **{"CARTESIAN": 0, "XY_GANTRY": 1, "YX_GANTRY": 2, "DELTA": 3, "TUGA": 4, "BIPOD": 5},
    **{"XZ_GANTRY": 8, "ZX_GANTRY": 9, "GANTRY_FAKE": 10},
}
"""What the firmware defines before it reads a configuration."""
_RADIUS_PARTS = ("PRINTER_RADIUS", "END_EFFECTOR_HORIZONTAL_OFFSET", "CARRIAGE_HORIZONTAL_OFFSET")


def read_repetier(reading: Reading) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing or unclear define."""
    defines = Defines(reading.path, _DRIVE_SYSTEMS)
    if not (drive := defines.first_of("DRIVE_SYSTEM")):
        raise InputError(f"{reading.path}: DRIVE_SYSTEM is not defined; define it as 3 for a delta")
    if (system := defines.number("DRIVE_SYSTEM")) != _DRIVE_SYSTEMS["DELTA"]:
        name = next((name for name, number in _DRIVE_SYSTEMS.items() if number == system), f"number {system:g}")
        raise InputError(f"{drive.place}: the kinematics is {name}; only a DELTA is read")
    rod = defines.needed(reading, drive, "rod", "DELTA_DIAGONAL_ROD")
    top = defines.needed(reading, drive, "build_height", "Z_MAX_LENGTH")
    radius = defines.needed(reading, drive, "base_radius", "ROD_RADIUS", "DELTA_RADIUS", difference=_RADIUS_PARTS)
    towers = []
    for letter, usual in zip("ABC", TOWER_ANGLES, strict=True):
        angle = defines.number(f"DELTA_ALPHA_{letter}")
        further, longer = (defines.number(f"DELTA_{of}_CORRECTION_{letter}") or 0.0 for of in ("RADIUS", "DIAGONAL"))
        towers.append(Tower(usual if angle is None else angle, radius + further, rod + longer, top))
    reading.notes.append("a calibration that is stored in the printer is not in this file; M205 shows it")
    reading.notes += missing_notes(defines.missing)
    widest = reading.number("print_radius") or defines.number("DELTA_MAX_RADIUS")
    layout = linear_delta(reading, towers, None, widest)
    return Described(defines.text("UI_PRINTER_NAME") or "Repetier delta", "translation", layout)
