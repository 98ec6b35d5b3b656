"""Writing the tables of a machine file as commented TOML."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basics.errors import InputError
from ..basics.text import printable

_WIDTH = 116
_NOTES = {
    "units": "of every length in this file; angles are in degrees",
    "home": "the platform's origin at rest, in the base frame",
    "motion": "full, translation (it cannot turn) or planar, before hinges and guides",
    "controller": "whose G-code it runs: klipper, marlin, reprap or linuxcnc",
    "homed": "where G28 leaves the platform's origin",
    "base": "where the leg meets the base, in the base frame",
    "platform": "the platform joint's centre, in the platform's frame",
    "zero": "the crank's direction at an angle of 0",
    "crank": "from the motor's shaft to the rod",
    "rod": "between the rod's joints",
    "rod_diameter": "the rod's thickness",
    "crank_diameter": "the crank's thickness",
    "max_effort": "the most that an actuator holds: N, or N m for a crank",
    "max_speed": "the fastest that it runs: mm/s, or deg/s for a crank",
}
_PAYLOAD_NOTES = {
    "mass": "kg",
    "at": "its centre of mass, in the platform's frame",
    "inertia": "kg m^2 about that centre, along the platform's axes",
}
_BOUND_NOTES = {
    "z": "the least and greatest z; a bed is the least",
    "radius": "from the z axis",
    "taper": "Klipper's round top",
}
_NOTES_BY_TYPE = {
    "rus": {
        "type": "a crank and a rod",
        "base": "the crank's pivot, in the base frame",
        "axis": "the motor's shaft; angles turn right-handed about it",
        "branch": "1 if the crank leads the platform joint about the axis, else -1",
        "limits": "the crank's least and greatest angle",
        "base_joint": "A base joint rides on the crank: its x is along the crank, and its z along the motor's shaft",
    },
    "ups": {"type": "a telescopic strut", "limits": "the strut's least and greatest length"},
    "pus": {
        "type": "a slider and a rod",
        "base": "the slider at a travel of 0, in the base frame",
        "axis": "the direction of the rail",
        "branch": "1 if the slider is ahead of the platform joint along the axis, else -1",
        "limits": "the slider's least and greatest travel",
    },
}
_CENTRED = "With no `axis`, a joint is centred on its leg's direction at home"
_SQUARED = "The `shaft` is tilted as far as it must be, to be square to the axis"
_JOINT_NOTES = {
    "cone": ("The rod may lean by `angle` from the joint's `axis`", _CENTRED),
    "rod-end": ("It spins on a bolt along `shaft`, and the rod may lean by `angle` out of the plane across the bolt",),
    "universal": (
        "The rod may swing by `angles`, about the fixed `shaft` and then the moving one, from the `axis`",
        _CENTRED,
        _SQUARED,
    ),
    "hinge": ("A hinge keeps the rod in the plane across its `shaft`, which on a crank is the motor's",),
    "bracket": ("The rod may swing from the joint's `axis` until its two brackets collide", _CENTRED, _SQUARED),
}


def machine_text(tables: Mapping[str, Any], comment: str = "") -> str:
    """The text of a machine file that reads back as exactly `tables`, headed by `comment`.

    Numbers keep every digit, so round them first. Each key is explained where it first stands. The tables are not
    checked: `machine_from_dict` does that. Raises `InputError` for a value that TOML cannot hold.
    """
    lines = []
    for paragraph in comment.splitlines():
        parts = textwrap.wrap(printable(paragraph), _WIDTH, break_long_words=False, break_on_hyphens=False)
        lines += [f"# {part}" for part in parts] or ["#"]
    shared, legs, bounds = tables.get("all_legs"), tables.get("legs"), tables.get("bounds")
    nested = ("all_legs",) * (shared is not None) + ("legs",) * bool(legs) + ("bounds",) * bool(bounds)
    nested += ("payload",) * bool(payload := tables.get("payload")) + ("guide",) * bool(guide := tables.get("guide"))
    explained: set[str] = set()
    lines += _lines({key: value for key, value in tables.items() if key not in nested}, _NOTES, explained)

    def notes_of(leg: Mapping[str, Any]) -> dict[str, str]:
        return _NOTES | _NOTES_BY_TYPE.get(str(leg.get("type", (shared or {}).get("type"))), {})

    if bounds:
        lines += ["", "[bounds]  # where the platform's origin may be", *_lines(bounds, _BOUND_NOTES, explained)]
    if payload:
        lines += ["", "[payload]  # all that rides on the legs, the platform included"]
        lines += _lines(payload, _PAYLOAD_NOTES, explained)
    for joint in guide or ():
        lines += [
            "",
            "[[guide]]  # a passive joint between base and platform, as it stands at home",
            *_lines(joint, {}, explained),
        ]
    if shared is not None:
        lines += ["", "[all_legs]  # what every leg has, unless it sets its own"]
        lines += _lines(shared, notes_of(shared), explained)
    for number, leg in enumerate(legs or (), 1):
        lines += ["", f"[[legs]]  # leg {number}", *_lines(leg, notes_of(leg), explained)]
    return "\n".join(lines) + "\n"


def _lines(table: Mapping[str, Any], notes: Mapping[str, str], explained: set[str]) -> list[str]:
    """One line a key, with the notes that are not yet in `explained`."""
    lines = []
    for key, value in table.items():
        if value is None:
            continue
        line = f"{_key(key)} = {_value(value)}"
        if isinstance(value, Mapping) and "type" in value:
            sentences = (*_JOINT_NOTES.get(str(value["type"]), ()), notes.get(key))
            lines += [f"# {sentence}." for sentence in sentences if sentence and sentence not in explained]
            explained.update(filter(None, sentences))
        elif (note := notes.get(key)) and note not in explained:
            explained.add(note)
            line = f"{line:<38}  # {note}"
        lines.append(line)
    return lines


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _quoted(key)


def _value(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, int | float):
        return repr(value + 0).removesuffix(".0")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(k)} = {_value(v)}' for k, v in value.items() if v is not None)} }}"
    raise InputError(f"a machine file holds text, numbers, lists and tables, not {type(value).__name__}")


def _quoted(text: str) -> str:
    """A TOML string. Half a surrogate pair, as from an undecodable argument, becomes the replacement character."""

    def escaped(c: str) -> str:
        if 0xD800 <= ord(c) <= 0xDFFF:
            return "\ufffd"
        if c in '"\\':
            return "\\" + c
        return c if c.isprintable() else f"\\u{ord(c):04X}" if ord(c) < 0x10000 else f"\\U{ord(c):08X}"

    return '"' + "".join(map(escaped, text)) + '"'
