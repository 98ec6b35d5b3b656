"""A delta from Smoothieware's config file, with its includes and the config-override that M500 writes."""

import os
import re
from pathlib import Path

from ..basics.errors import InputError
from ..basics.text import quoted
from ..design.layouts import UP
from .deltas import TOWER_ANGLES, Tower, linear_delta
from .sources import Described, Entry, Files, Reading

_LINEAR_DELTAS = ("linear_delta", "delta", "kossel", "rostock")
_TRIMS = ("alpha_trim_mm", "beta_trim_mm", "gamma_trim_mm")
_SAVED = {
    "M665": {
        **{"L": "arm_length", "R": "arm_radius", "Z": "saved height"},
        **{letter: f"delta_tower{tower}_offset" for tower, letter in enumerate("ABC", 1)},
        **{letter: f"delta_tower{tower}_angle" for tower, letter in enumerate("DEH", 1)},
    },
    "M666": dict(zip("XYZ", _TRIMS, strict=True)),
    "M206": {"Z": "saved offset"},
}
"""For each command of a config-override, the key that each of its letters sets."""
_RETRACT = 5.0
"""Millimetres: the firmware's default for backing off a switch."""


class _Keys:
    """The last value of each key. Raises `InputError` for an include that is missing or loops."""

    def __init__(self, reading: Reading) -> None:
        self.entries: dict[str, Entry] = {}
        self._files = Files()
        self._read(reading.path, "")
        if os.path.isfile(override := reading.path.with_name("config-override")):
            reading.notes.append(f"{override} was read too, and goes before this file")
            for place, line in self._files.lines(override):
                word, *values = line.partition(";")[0].split() or [""]
                for value in values:
                    if key := _SAVED.get(word, {}).get(value[0]):
                        self.entries[key] = Entry(f"{word} {value[0]}", value[1:], place)
        else:
            reading.notes.append("a calibration that M500 saved is in a config-override, which is not beside this file")

    def _read(self, path: Path, included_at: str) -> None:
        for place, line in self._files.lines(path, included_at):
            match line.partition("#")[0].split():
                case ["include", name, *_]:
                    self._read(path.parent / name.removeprefix("/sd/"), place)
                case [key, "nan" | "NAN", *_]:  # This switches a soft endstop off.
                    self.entries.pop(key, None)
                case [key, value, *_]:
                    self.entries[key] = Entry(key, value, place)
                case _:
                    pass

    def number(self, *keys: str) -> float | None:
        """Of the first that is there."""
        return next((self.entries[key].number() for key in keys if key in self.entries), None)

    def is_on(self, key: str, default: bool = False) -> bool:
        return bool(re.search("[ty1]", self.entries[key].text)) if key in self.entries else default

    def z_switch(self) -> str:
        """The start of the keys of the switch at which z homes, in the newer syntax."""
        for key, entry in self.entries.items():
            start = key.removesuffix("axis")
            if key.startswith("endstop.") and key != start and entry.text.upper().startswith("Z"):
                direction = self.entries.get(start + "homing_direction")
                if self.is_on(start + "enable") and direction and direction.text == "home_to_max":
                    return start
        return ""


def read_smoothieware(reading: Reading) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing or bad value."""
    keys = _Keys(reading)
    if not (solution := keys.entries.get("arm_solution")):
        raise InputError(
            f"{reading.path}: no arm_solution is set, so this is a Cartesian machine; only a delta is read"
        )
    if solution.text not in _LINEAR_DELTAS:
        raise InputError(f"{solution.place}: the kinematics is {quoted(solution.text)}; only linear_delta is read")

    def needed(setting: str, *names: str) -> float:
        return reading.needed(setting, lambda: keys.number(*names), f"{solution.place}: this delta has no {names[-1]}")

    switch = "" if keys.is_on("endstops_enable") else keys.z_switch()
    rod, radius = needed("rod", "arm_length"), needed("base_radius", "arm_radius")
    height = needed("build_height", "saved height", switch + "homing_position" if switch else "gamma_max")
    height += 0.0 if reading.setting("build_height") else keys.number("saved offset") or 0.0
    towers = []
    for tower, (angle, trim) in enumerate(zip(TOWER_ANGLES, _TRIMS, strict=True), 1):
        turn, further = (keys.number(f"delta_tower{tower}_{key}") or 0.0 for key in ("angle", "offset"))
        towers.append(Tower(angle + turn, radius + further, rod, height - (keys.number(trim) or 0.0)))
    least_z = keys.number("soft_endstop.z_min") if keys.is_on("soft_endstop.enable") else None
    layout = linear_delta(reading, towers, least_z, reading.number("print_radius"))
    if layout.homed is not None and keys.is_on("delta_homing") and keys.is_on("move_to_origin_after_home", True):
        retract = keys.number(switch + "retract" if switch else "gamma_homing_retract_mm")
        layout = layout._replace(homed=(layout.homed[2] - (_RETRACT if retract is None else retract)) * UP)
    return Described("Smoothieware delta", "translation", layout)
