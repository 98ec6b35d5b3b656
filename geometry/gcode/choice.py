"""Whether a file is G-code, and for which controller it was written."""

import re
from pathlib import Path
from typing import NamedTuple

from ..basics.text import quoted
from .klipper import KLIPPER
from .linuxcnc import LINUXCNC
from .marlin import MARLIN
from .reprap import REPRAP

DIALECTS = {dialect.name: dialect for dialect in (KLIPPER, MARLIN, REPRAP, LINUXCNC)}
_PRINTER_SUFFIXES, _MILL_SUFFIXES = (".gcode", ".gco", ".g"), (".ngc", ".nc", ".tap", ".cnc")
_LOOKED_AT = 500_000
"""Characters: past the thumbnails with which a slicer starts, and the settings with which it ends."""
_START = r"\n[ \t]*+(?:N\d++[ \t]*+)?+"
_MOVE = re.compile(rf"(?i){_START}(?:G\d+[ \t]*)*G0?[0-3][ \t]*(?:[EF][-\d.]+[ \t]*)*[XYZABC] ?[-+.\d]")
_EXTRUDING = re.compile(rf"(?i){_START}G0?[0-3](?=\D)[^;(\nM]* E[-.\d]")
_PRINTING = re.compile(rf"(?i){_START}(?:M(?:104|10[679]|1[49]0|8[234]|92)\b|G28[ \tXYZ]*+(?<=[XYZ])(?!.))")
_FLAVOUR = re.compile(
    r"(?i); ?(?:FLAVOR:|gcode_flavor = )(?:(?P<marlin>marlin)|(?P<klipper>klipper)|(?P<reprap>reprapfirmware"
    r"|(?<=:)reprap(?!.)))"
)
_OWN_COMMAND = re.compile(
    r"\n(?!G1 )[ \t]*+(?:(?P<klipper>[A-Za-z]*+_\w++|PAUSE\b)"
    r"|(?P<reprap>(?:if|while|var|global|echo) |(?:G32|M98|M116|M120|M566|M572)\b))"
)
"""Looked for in the whole file, since the other printers would pass over these."""
_REPRAP_LINE = re.compile(rf"(?i){_START}(?:G0?[01] [^;(\n]*H[1-4]|G10 P\d)")
_SEVERAL_COMMANDS = re.compile(rf"(?i){_START}(?:G|M0*[3-9]\b)[^;(\n]*G\d+")
_MILLING = re.compile(rf"(?i){_START}(?:%|[XYZ] ?[-+.\d]|(?:G40|G49|G64|G9[01]\.1|G94|M0?2|M30[ \t]*(?!.))(?!\d))")


class Sign(NamedTuple):
    """What a file shows of its dialect."""

    dialect: str
    evidence: str | None
    """None if it shows nothing, and the dialect is only the likeliest."""


def has_moves(text: str) -> bool:
    return bool(_MOVE.search("\n" + text[:_LOOKED_AT]))


def is_gcode(path: Path, text: str) -> bool:
    """By the file's name, or else by a line that is a move."""
    return path.suffix.lower() in (*_PRINTER_SUFFIXES, *_MILL_SUFFIXES) or has_moves(text)


def _sign(found: re.Match[str], dialect: str = "") -> Sign:
    return Sign(dialect or found.lastgroup or "", quoted(found[0]))


def sign_of(path: Path, text: str) -> Sign:
    """A file's own commands count for more than its slicer's word: many slice for Marlin, and print on Klipper."""
    suffix, head = path.suffix.lower(), "\n" + text[:_LOOKED_AT]
    extruding = _EXTRUDING.search(head)
    if suffix in _MILL_SUFFIXES and not extruding:
        return Sign(LINUXCNC.name, "the file's name")
    own = _OWN_COMMAND.search(head) or _OWN_COMMAND.search(text)
    flavour = _FLAVOUR.search(head) or _FLAVOUR.search(text[-_LOOKED_AT:])
    if found := own if own and own["klipper"] else flavour or own:
        return _sign(found)
    if found := _REPRAP_LINE.search(head):
        return _sign(found, REPRAP.name)
    several = _SEVERAL_COMMANDS.search(head)
    if extruding or _PRINTING.search(head):
        return _sign(several, REPRAP.name) if several else Sign(MARLIN.name, None)
    if found := several or _MILLING.search(head):
        return _sign(found, LINUXCNC.name)
    return Sign(MARLIN.name if suffix in _PRINTER_SUFFIXES else LINUXCNC.name, None)
