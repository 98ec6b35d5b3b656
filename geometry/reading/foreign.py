"""Telling other programs' machine descriptions from ours, and what to do with one."""

import os
import re
from pathlib import Path
from typing import Literal

from ..basics.errors import InputError
from ..gcode import is_gcode

Source = Literal["urdf", "marlin", "klipper", "linuxcnc-ini", "linuxcnc-hal", "joints", "gcode"]
_LOOKED_AT = 1_000_000
"""Characters: the whole of any configuration file, and a moment's work on a file that is none."""
_SIGNS: dict[Source, str] = {
    "urdf": r"<robot[\s>]",
    "klipper": r"^ *\[(?:printer|stepper_[a-z]|mcu|include [^\]\n]+)\]",
    "linuxcnc-ini": r"^ *\[(?:EMC|TRAJ|KINS|HAL|EMCMOT)\]",
    "linuxcnc-hal": r"^[ \t]*(?:setp|loadrt)[ \t]+\S|^[ \t]*genhexkins\.",
    "marlin": r"^[ \t]*#[ \t]*define[ \t]+(?:DELTA|CONFIGURATION_H|MOTHERBOARD|DEFAULT_DELTA|CORE[XYZ])",
    "joints": r"(?i)\A(?=(?s:.*?)\b(?:base|b)[ _.-]?x(?![a-z]))(?=(?s:.*?)\b(?:platform|top|p)[ _.-]?x(?![a-z]))",
}
_OURS = re.compile(r"""(?im)^[ \t]*(?:\[\[ *legs *\]\]|\[all_legs\]|["']?format["']? *= *["']?\d)""")
_CONVERT = "make one from it with: reachcad new --from {path} -o machine.toml"
DESCRIPTIONS: dict[Source, str] = {
    "urdf": "a URDF",
    "klipper": "a Klipper configuration",
    "linuxcnc-ini": "a LinuxCNC INI file",
    "linuxcnc-hal": "a LinuxCNC HAL file",
    "marlin": "a Marlin configuration",
    "joints": "a table of joint coordinates",
    "gcode": "G-code",
}
_CURES: dict[Source, str] = {
    "urdf": "a URDF is a tree, and cannot say how a parallel machine's legs close, so it is not read. Put the joints' "
    "coordinates in a table for `reachcad new --from`, or give the dimensions to `reachcad new FAMILY`",
    "gcode": "name the machine file first, as in: reachcad check machine.toml {path}",
}


def is_machine_file(text: str) -> bool:
    """Whether it has a key or a table that only ours has."""
    return bool(_OURS.search(text, 0, _LOOKED_AT))


def source_of(path: Path, text: str) -> Source | None:
    """Which other program's file this is, by its text, or None."""
    head = text[:_LOOKED_AT]
    for source, sign in _SIGNS.items():
        if re.search(sign, head, re.MULTILINE):
            return source
    return "gcode" if text and is_gcode(path, head) else None


def refuse_by_name(path: Path) -> None:
    """As `refuse_foreign` for a machine file, before it is read: G-code is often too large to get that far."""
    if is_gcode(path, "") and os.path.isfile(path):
        refuse_foreign(path, "\n")


def refuse_foreign(path: Path, text: str, wanted: str = "machine file") -> None:
    """Raise `InputError` that says what the file is and what to do, if it is another program's and not `wanted`."""
    source = source_of(path, text)
    if source is None or (source == "gcode" and wanted == "pose file") or is_machine_file(text):
        return
    convert = _CONVERT if wanted == "machine file" else _CONVERT.replace("one", "a machine file", 1)
    cure = _CURES.get(source, convert).format(path=path)
    raise InputError(f"{path}: this is {DESCRIPTIONS[source]}, not a {wanted}; {cure}") from None
