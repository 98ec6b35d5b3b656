"""A delta or a rotary delta from a Klipper printer.cfg. Meanings and defaults are those of Klipper's reference."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics.errors import InputError
from ..basics.text import quoted
from ..design.layouts import UP, Arrangement, radial
from .deltas import TOWER_ANGLES, Tower, bed_bounds, floor_of, hanging_from, linear_delta, shared_and_own
from .klipper_config import KlipperConfig
from .sources import Described, Reading, missing_notes

_STEPPERS = ("stepper_a", "stepper_b", "stepper_c")
_SHOULDER_ANGLES = (30.0, 150.0, 270.0)
"""Degrees: Klipper's defaults for a rotary delta."""
_FASTEST_CARRIAGE = 12
"""Klipper refuses a place where a carriage would move so many times as fast as the nozzle."""
_LOWEST_CRANK = 180.0
"""Degrees below level, where Klipper knows no limit: so far round that it stops nothing."""


class _Values:
    """The configuration's numbers, each of which a setting may replace."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.config = reading, KlipperConfig(reading.path)
        self.lacking = "".join(f", and {note}" for note in missing_notes(self.config.missing))

    def get(self, section: str, key: str) -> float | None:
        entry = self.config.entry(section, key)
        if entry and (saved := self.config.shadowed(section, key)):
            self.reading.notes.append(
                f"{entry.place}: {key} = {entry.text} is used, as Klipper does, and not the saved {saved.text}"
            )
        return entry and entry.number()

    def positive(self, section: str, key: str, setting: str | None, default: float | None = None) -> float:
        given = self.reading.number(setting) if setting else None
        value = next((v for v in (given, None if given else self.get(section, key), default) if v is not None), None)
        if value is None:
            place = self.config.sections.get(section)
            fault = f"{place}: [{section}] has no {key}" if place else f"{self.reading.path}: no [{section}], for {key}"
            raise InputError(
                f"{fault}{self.lacking}; add it" + (f", or give --{setting.replace('_', '-')}" if setting else "")
            )
        if value <= 0 and (entry := self.config.entry(section, key)):
            raise InputError(f"{entry.place}: {key} must be above 0, not {value:g}")
        return value

    def each(self, key: str, setting: str, default: float | None = None) -> list[float]:
        """For towers a, b and c. The last two default to the first's."""
        first = self.positive(_STEPPERS[0], key, setting, default)
        return [first, *(self.positive(stepper, key, setting, first) for stepper in _STEPPERS[1:])]

    def angles(self, defaults: Sequence[float]) -> list[float]:
        given = [self.get(stepper, "angle") for stepper in _STEPPERS]
        return [default if angle is None else angle for angle, default in zip(given, defaults, strict=True)]


def _delta(values: _Values) -> Arrangement:
    reading = values.reading
    radius = values.positive("printer", "delta_radius", "base_radius")
    rods = values.each("arm_length", "rod", values.get("printer", "delta_arm_length"))  # Its place until 2018.
    tops = values.each("position_endstop", "build_height")
    towers = [Tower(a, radius, rod, top) for a, rod, top in zip(values.angles(TOWER_ANGLES), rods, tops, strict=True)]
    widest = values.positive("printer", "print_radius", "print_radius", radius)
    if not (reading.setting("print_radius") or values.config.entry("printer", "print_radius")):
        reading.notes.append(f"print_radius is Klipper's default, the delta_radius, {radius:g}; or give --print-radius")
    layout = linear_delta(reading, towers, values.get("printer", "minimum_z_position"), widest)
    allowed = min(widest, min(rods) * _FASTEST_CARRIAGE / math.hypot(1, _FASTEST_CARRIAGE) - radius)
    taper_from = min(tower.highest - tower.rod for tower in towers)
    if not reading.setting("firmware_limits"):
        reading.notes.append(
            f"Klipper refuses some moves that the machine can make: it keeps within a radius of {allowed:.6g}, and "
            f"above z = {taper_from:.6g} within a round taper; --firmware-limits adds those"
        )
        return layout
    if allowed <= 0:
        raise InputError(f"{reading.path}: with rods so nearly level, Klipper allows no move off the z axis")
    taper = {"radius": radius, "top": taper_from + min(rods), "rod": min(rods)}
    heights = [layout.bounds["z"][0], min(tops)]
    # Klipper lets homing alone end outside its taper. The taper's tip is the nearest that these bounds allow.
    tip = min(heights[1], taper["top"] - math.sqrt(min(rods) ** 2 - radius**2))
    return layout._replace(bounds={"z": heights, "radius": allowed, "taper": taper}, homed=tip * UP)


def _crank_angle(reading: Reading, radius: float, drop: float, crank: float, rod: float) -> float:
    """Degrees below level, with the elbow out, for a nozzle on the z axis and so far below the shoulder."""
    span = math.hypot(radius, drop)
    if not abs(crank - rod) < span < crank + rod or drop <= 0:
        raise InputError(
            f"{reading.path}: arms of {crank:g} and {rod:g} cannot hold the nozzle {drop:g} below the shoulders; "
            "check position_endstop and shoulder_height"
        )
    return math.degrees(math.atan2(drop, -radius) - math.acos((crank**2 + span**2 - rod**2) / (2 * crank * span)))


def _rotary_delta(values: _Values) -> Arrangement:
    reading = values.reading
    radius = values.positive("printer", "shoulder_radius", "base_radius")
    height = values.positive("printer", "shoulder_height", "height")
    cranks, rods = values.each("upper_arm_length", "crank"), values.each("lower_arm_length", "rod")
    tops = values.each("position_endstop", "build_height")
    floor = floor_of(reading, values.get("printer", "minimum_z_position"))
    lowest, legs, elbows = reading.number("crank_max"), [], []
    for angle, crank, rod, top in zip(values.angles(_SHOULDER_ANGLES), cranks, rods, tops, strict=True):
        zero, axis = radial(angle), radial(angle + 90)
        limits = [_crank_angle(reading, radius, height - top, crank, rod), _LOWEST_CRANK if lowest is None else lowest]
        leg = {"type": "rus", "crank": crank, "rod": rod, "branch": -1, "platform": np.zeros(3), "limits": limits}
        legs.append(leg | {"base": radius * zero + height * UP, "zero": zero, "axis": axis, "shafts": (UP, axis)})
        highest = math.radians(limits[0])
        elbows.append(legs[-1]["base"] + crank * (math.cos(highest) * zero - math.sin(highest) * UP))
    if lowest is None:
        reading.notes.append("the cranks were taken to swing down without a stop; --crank-max gives one")
    widest = reading.number("print_radius") or min(radius + min(cranks), min(rods) - radius)
    reading.notes.append(
        f"the radius is kept within {widest:.6g}; --print-radius replaces Klipper's. Near the top Klipper also keeps "
        "within a cone, and so refuses some moves that the machine can make"
    )
    bounds = bed_bounds(reading, floor, min(tops), widest)
    return Arrangement((floor + min(tops)) / 2 * UP, *shared_and_own(legs), bounds, hanging_from(reading, elbows, rods))


def read_klipper(reading: Reading) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing or bad value."""
    values = _Values(reading)
    kinematics = values.config.entry("printer", "kinematics")
    if kinematics is None:
        place = values.config.sections.get("printer")
        fault = f"{place}: [printer] has no kinematics" if place else f"{reading.path}: no [printer] section"
        raise InputError(f"{fault}{values.lacking}; give the printer.cfg that has it, or that includes it")
    kind = kinematics.text.lower()
    if kind not in ("delta", "rotary_delta"):
        raise InputError(
            f"{kinematics.place}: the kinematics is {quoted(kinematics.text)}; only delta and rotary_delta are read"
        )
    layout = _delta(values) if kind == "delta" else _rotary_delta(values)
    reading.notes += missing_notes(values.config.missing)
    for place in filter(None, map(values.config.sections.get, ("homing_override", "gcode_macro g28"))):
        reading.notes.append(f"{place}: this changes G28, and was not run; set `homed` to where it ends")
    return Described(f"Klipper {kind.replace('_', ' ')}", "translation", layout._replace(controller="klipper"))
