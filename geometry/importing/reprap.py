"""A delta from RepRapFirmware's config.g, and where its homedelta.g leaves the nozzle."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..gcode.reprap import is_motor_move
from .deltas import TOWER_ANGLES, Tower, linear_delta, under_carriages
from .reprap_config import RepRapConfig, Statement
from .sources import Described, Entry, Reading

_KINEMATICS = {
    **{0: "Cartesian", 1: "CoreXY", 2: "CoreXZ", 4: "SCARA", 5: "CoreXYU", 6: "Hangprinter", 7: "polar"},
    **{8: "CoreXYUV", 9: "five-bar SCARA", 10: "a rotary delta", 11: "Markforged"},
}
"""By M669's K, and the first three by M667's S."""
_KINEMATICS_LETTERS = {"M667": "S", "M669": "K"}
_LINEAR_DELTA = 3
_M665_LETTERS = "LRHBXYZD"
_PRINT_RADIUS = 80.0
"""Millimetres: the firmware's default."""


def _last_values(reading: Reading, statements: Iterable[Statement]) -> tuple[dict[str, Entry], str]:
    """By names such as "M665 L", and the place that makes it a delta. Raises `InputError` for another kinematics."""
    last: dict[str, Entry] = {}
    kind, place = 0.0, str(reading.path)
    for statement in statements:
        if statement.word in ("M665", "M666", "M208", "M579"):
            values = statement.values
            if statement.word == "M665" and (others := sorted(set(values) - set(_M665_LETTERS))):
                raise InputError(
                    f"{statement.place}: RepRapFirmware's M665 has no {others[0]}. If this is Marlin's report or "
                    "Smoothieware's config-override, give its Configuration.h or its config"
                )
            if statement.word == "M665" and "L" in values:
                kind, place = _LINEAR_DELTA, statement.place
            if statement.word != "M208":
                last |= {entry.name: entry for entry in values.values()}
            elif (z := values.get("Z")) and (":" in z.text or ("S" in values and values["S"].number() == 1)):
                last["least z"] = z._replace(text=z.text.partition(":")[0])
        elif (letter := _KINEMATICS_LETTERS.get(statement.word)) and (entry := statement.values.get(letter)):
            kind, place = entry.number(), statement.place
        elif statement.word == "M550":
            last["name"] = Entry("M550 P", statement.text[1:].strip(' "'), statement.place)
    if kind != _LINEAR_DELTA:
        name = _KINEMATICS.get(int(kind), f"number {kind:g}")
        which = f"the kinematics is {name}" if place != str(reading.path) else "no M665 with an L makes this a delta"
        raise InputError(f"{place}: {which}; only a linear delta is read")
    return last, place


def _rods(reading: Reading, entry: Entry | None, place: str) -> list[float]:
    """A list that is too short goes on with its first."""
    parts = [entry._replace(text=text) for text in entry.text.split(":")] if entry else []
    if len(parts) > len(TOWER_ANGLES):
        raise InputError(f"{parts[0].place}: this delta has {len(parts)} towers; only three are read")
    first = reading.needed("rod", lambda: parts[0].number() if parts else None, f"{place}: this delta has no M665 L")
    rods = [] if reading.setting("rod") else [part.number() for part in parts]
    return rods + [first] * (len(TOWER_ANGLES) - len(rods))


def _after_homing(reading: Reading, towers: Sequence[Tower], statements: Iterable[Statement]) -> Array:
    """Follows a homedelta.g from the switches. Raises `InputError` for a move that cannot be worked out."""
    nozzle, relative = under_carriages(reading, towers), False
    bases = np.array([tower.leg(None)["base"][:2] for tower in towers])
    for statement in statements:
        if statement.word in ("G90", "G91"):
            relative = statement.word == "G91"
        elif statement.word in ("G2", "G3", "G30", "G92"):
            raise InputError(f"{statement.place}: {statement.word} is not followed")
        elif statement.word in ("G0", "G1"):
            given = {key: entry.number() for key, entry in statement.values.items() if key in "XYZHS"}
            steps = np.array([given.get(letter, 0.0) for letter in "XYZ"])
            if 1 in (given.get("H"), given.get("S")):
                nozzle = under_carriages(reading, towers)
            elif is_motor_move(given.get("H"), given.get("S")):
                across = np.linalg.norm(bases - nozzle[:2], axis=1)
                heights = nozzle[2] + np.sqrt((np.square([tower.rod for tower in towers]) - across**2).clip(0)) + steps
                moved = [tower._replace(top=q - tower.lead) for tower, q in zip(towers, heights, strict=True)]
                nozzle = under_carriages(reading, moved)
            else:
                nozzle = nozzle + steps if relative else np.where([key in given for key in "XYZ"], steps, nozzle)
    return nozzle


def _homed(reading: Reading, towers: Sequence[Tower], config: RepRapConfig) -> Array:
    if os.path.isfile(path := config.folder / "homedelta.g"):
        try:
            return _after_homing(reading, towers, config.statements(path))
        except InputError as error:
            cause = str(error)
    else:
        cause = f"{path} is not there"
    reading.notes.append(f"`homed` is at the switches, though homedelta.g may move on from them: {cause}")
    return under_carriages(reading, towers)


def read_reprap(reading: Reading) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing or unclear value."""
    config = RepRapConfig(reading.path.parent)
    last, place = _last_values(reading, config.statements(reading.path))

    def number(name: str) -> float | None:
        return last[name].number() if name in last else None

    radius = reading.needed("base_radius", lambda: number("M665 R"), f"{place}: this delta has no M665 R")
    height = reading.needed("build_height", lambda: number("M665 H"), f"{place}: this delta has no M665 H")
    towers = [
        Tower(angle + (number(f"M665 {letter}") or 0.0), radius, rod, height + (number(f"M666 {letter}") or 0.0))
        for letter, angle, rod in zip("XYZ", TOWER_ANGLES, _rods(reading, last.get("M665 L"), place), strict=True)
    ]
    if not (widest := reading.number("print_radius") or number("M665 B")):
        reading.notes.append(
            f"M665 has no B, so the radius is the firmware's {_PRINT_RADIUS:g}; or give --print-radius"
        )
    if number("M666 A") or number("M666 B"):
        reading.notes.append("the bed's tilt, M666 A and B, was left out")
    if any(number(f"M579 {letter}") not in (None, 1) for letter in "XYZ"):
        reading.notes.append("the scaling of the coordinates, M579, was left out")
    layout = linear_delta(reading, towers, number("least z"), widest or _PRINT_RADIUS)
    layout = layout._replace(homed=_homed(reading, towers, config), controller="reprap")
    reading.notes += config.notes
    return Described((last["name"].text if "name" in last else "") or "RepRapFirmware delta", "translation", layout)
