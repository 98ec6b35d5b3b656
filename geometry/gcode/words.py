"""The words of a line of G-code, and which of them move nothing."""

import re
from pathlib import Path

from ..basics.errors import InputError
from ..basics.text import quoted

_PRINTER_SUFFIXES, _MILL_SUFFIXES = (".gcode", ".gco", ".g"), (".ngc", ".nc", ".tap", ".cnc")
_LOOKED_AT = 500_000
"""Characters: past the thumbnails with which a slicer starts."""
_MOVE = re.compile(r"(?im)^[ \t]*(?:N\d+[ \t]*)?(?:G\d+[ \t]*)*G0?[0-3][ \t]*(?:[EF][-\d.]+[ \t]*)*[XYZABC] ?[-+.\d]")
_PRINTING = re.compile(r"(?im)^(?:G[01] [^;(\n]*E[-.\d]|M(?:104|10[679]|1[49]0|8[234]|92)\b|G28[ \tXYZ]*+(?<=[XYZ])$)")
_COMMENT = re.compile(r"\([^)]*\)?|;.*|\*\d+\s*$|^\s*(?:#(?![\d<\[])|//).*")  # But #1 is a mill's variable.
_LINE_NUMBER = re.compile(r"^/?\s*(?:N\d+)?\s*")
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+)|(?=[A-Z]|$))")
_MACRO = re.compile(r"[A-Z_]{2}\w*")

HARMLESS_G = {4, 8, 10, 11, 15, 40, 49, 50, 61, 61.1, 64, 69, 93, 94, 95, 96, 97, 98, 99}
"""Dwell, a printer's retraction, blending, feed modes, and those that switch off what is not modelled."""
PROBING_G = {29: "levels the bed", 33: "calibrates a delta"}
"""A printer's own routines. They keep to the firmware's limits, and leave the platform at a place that is not known."""
UNMODELLED_G = {
    **dict.fromkeys((5, 5.1, 5.2), "a spline"),
    **dict.fromkeys((38.2, 38.3, 38.4, 38.5, 31), "a probing move"),
    **dict.fromkeys((41, 41.1, 42, 42.1), "cutter compensation"),
    **dict.fromkeys((43, 43.1, 43.2, 43.4, 44), "a tool length offset"),
    **dict.fromkeys((10, 52, 55, 56, 57, 58, 59, 59.1, 59.2, 59.3), "a work offset"),
    **dict.fromkeys((73, 74, 76, *range(81, 90)), "a canned cycle"),
    **dict.fromkeys((27, 28.1, 30, 30.1), "a stored or probed position"),
    **{12: "a nozzle wipe", 16: "polar coordinates", 51: "scaling", 68: "a turn of the coordinates"},
}
UNMODELLED_M = {
    **dict.fromkeys((206, 218, 428), "an offset of the coordinates"),
    **dict.fromkeys((665, 666), "a change of the machine's geometry"),
    **dict.fromkeys((32, 97, 98, 808), "a call or a loop"),
}
PARKING_M = {6: "changes the tool", 125: "parks the head", 600: "changes the filament", 601: "pauses the print"}
STILL_MACROS = re.compile(
    r"EXCLUDE_OBJECT\w*|SET_(?!GCODE_OFFSET|KINEMATIC_POSITION|SKEW)\w+|TEMPERATURE_WAIT|TURN_OFF_HEATERS|RESPOND"
    r"|BED_MESH_(?:CLEAR|PROFILE|OUTPUT)|QUERY_\w+|GET_\w+|TUNING_TOWER|CLEAR_PAUSE|SAVE_VARIABLE|STATUS|HELP"
)
"""Klipper's commands that move nothing."""
MOVING_MACROS = {"FORCE_MOVE", "SET_KINEMATIC_POSITION", "SET_SKEW", "TESTZ"}
"""Klipper's commands that move the platform, or its coordinates, in a way that is not modelled."""


def is_gcode(path: Path, text: str) -> bool:
    """By the file's name, or else by a line that is a move."""
    suffix = path.suffix.lower()
    if suffix in (*_PRINTER_SUFFIXES, *_MILL_SUFFIXES):
        return True
    return bool(_MOVE.search(text, 0, _LOOKED_AT))


def is_for_printer(path: Path, text: str) -> bool:
    """Printers and mills differ on G28, and on the unit when none is named."""
    return path.suffix.lower() in _PRINTER_SUFFIXES or bool(_PRINTING.search(text, 0, _LOOKED_AT))


def bare_line(line: str) -> str:
    """In capitals, without comments, line number and checksum."""
    return _LINE_NUMBER.sub("", _COMMENT.sub(" ", line).strip().upper())


def macro_of(bare: str) -> str | None:
    """The name with which the line starts, if it is not a letter and a number."""
    found = _MACRO.match(bare)
    return found[0] if found else None


def words_of(bare: str) -> list[tuple[str, float | None]]:
    """Each letter and its number, if it has one. Raises `InputError` for anything else on the line."""
    packed = "".join(bare.split())
    words = _WORD.findall(packed)
    if sum(len(number) + 1 for _, number in words) != len(packed):
        if re.search(r"[#\[{<]", packed):
            raise InputError(f"{quoted(bare)} has a variable or an expression, which is not worked out; write numbers")
        raise InputError(f"{quoted(bare)} is not G-code: each word must be a letter and a number")
    return [(letter, float(number) if number else None) for letter, number in words]
