"""Telling other programs' files from ours, and what to do with one."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from ..basics.errors import InputError
from ..gcode import has_moves, is_gcode

_LOOKED_AT = 1_000_000
"""Characters: the whole of any configuration file, and a moment's work on a file that is none."""
_OURS = re.compile(r"""(?im)^[ \t]*(?:\[\[ *legs *\]\]|\[all_legs\]|["']?format["']? *= *["']?\d)""")
_DEFINE = r"^[ \t]*#[ \t]*define[ \t]+"
_CONVERT = "make {made} from it with: reachcad new --from {path} -o machine.toml"
_BY_DIMENSIONS = "give the dimensions to `reachcad new FAMILY`"
_NOT_READ = f"it is not read. Put the joints' coordinates in a table for `reachcad new --from`, or {_BY_DIMENSIONS}"
_OTHER_FIRMWARE = f"it is not read, so {_BY_DIMENSIONS}"


class FileKind(NamedTuple):
    description: str
    sign: str | None
    """A pattern that its text has, if one tells it."""
    cure: str = _CONVERT


KINDS = {
    "urdf": FileKind(
        "a URDF",
        r"<robot[\s>]",
        f"a URDF is a tree, and cannot say how a parallel machine's legs close, so {_NOT_READ}",
    ),
    "mjcf": FileKind("a MuJoCo model (MJCF)", r"<mujoco(?:include)?[\s>]", _NOT_READ),
    "sdf": FileKind("a Gazebo model (SDFormat)", r"<sdf[\s>]", _NOT_READ),
    "xml": FileKind("XML", r"\A\s*<[?!]?[-\w:]{2,}(?:\s|>\s*<)", _NOT_READ),
    "usd": FileKind("a USD scene", r"\A#usda ", _NOT_READ),
    "vrml": FileKind("a Webots or VRML scene", r"\A#VRML", _NOT_READ),
    "step": FileKind("a STEP model", r"\A\s*ISO-10303-21;", _NOT_READ),
    "stl": FileKind("an STL mesh", r"\A\s*solid\b.*+\s++facet\s", _NOT_READ),
    "json": FileKind("JSON", r'\A\s*(?:\[\s*)?\{\s*"', _NOT_READ),
    "klipper": FileKind("a Klipper configuration", r"^ *\[(?:printer|stepper_[a-z]|mcu|include [^\]\n]+)\]"),
    "linuxcnc-ini": FileKind("a LinuxCNC INI file", r"^ *\[(?:EMC|TRAJ|KINS|HAL|EMCMOT)\]"),
    "linuxcnc-hal": FileKind(
        "a LinuxCNC HAL file", r"^[ \t]*(?:setp|loadrt)[ \t]+\S|^[ \t]*(?:genhex|lineardelta)kins\."
    ),
    "repetier": FileKind("a Repetier configuration", rf"{_DEFINE}DRIVE_SYSTEM\b"),
    "repetier-2": FileKind("a Repetier 2 configuration", rf"{_DEFINE}PRINTER_TYPE[ \t]+PRINTER_TYPE_", _OTHER_FIRMWARE),
    "mk4duo": FileKind("an MK4duo configuration", rf"{_DEFINE}(?:MECHANISM[ \t]+MECH_|KNOWN_MECH\b)", _OTHER_FIRMWARE),
    "marlin-adv": FileKind(
        "Marlin's Configuration_adv.h", rf"{_DEFINE}CONFIGURATION_ADV_H", "give the Configuration.h that goes with it"
    ),
    "marlin": FileKind(
        "a Marlin configuration", rf"{_DEFINE}(?:DELTA|CONFIGURATION_H|MOTHERBOARD|DEFAULT_DELTA|CORE[XYZ])"
    ),
    "marlin-ini": FileKind("Marlin's config.ini", r"^\[config:\w+\]", "give the Configuration.h that it is applied to"),
    "marlin-report": FileKind("a report of Marlin's settings", r"^(?:Recv: *)?echo:.*\bM\d+ ", _OTHER_FIRMWARE),
    "smoothieware": FileKind(
        "a Smoothieware configuration", r"^[ \t]*(?:arm_solution|arm_length|alpha_steps_per_mm)[ \t]+\w"
    ),
    "smoothieware-2": FileKind("a Smoothieware 2 configuration", r"^\[motion control\]", _OTHER_FIRMWARE),
    "smoothieware-saved": FileKind(
        "Smoothieware's config-override", r"^; ?(?:Optional arm solution|Max Z$)", "give the config beside it"
    ),
    "fluidnc": FileKind("a FluidNC configuration", r"^[ \t]+steps_per_mm:", _OTHER_FIRMWARE),
    "grbl": FileKind("a list of Grbl's settings", r"^\$1[0-3]\d=[\d.]+", _OTHER_FIRMWARE),
    "slicer": FileKind(
        "a slicer's profile",
        r"^(?:bed_shape|gcode_flavor|machine_width|setting_version) = ",
        "it has no rods or towers, so give the firmware's configuration to `reachcad new --from`",
    ),
    "reprap": FileKind("a RepRapFirmware configuration", r"(?i)^[ \t]*M(?:550|584|66[579])[ \t]*[A-Z]"),
    "joints": FileKind(
        "a table of joint coordinates",
        r"(?i)\A(?=(?s:.*?)\b(?:base|b)[ _.-]?x(?![a-z]))(?=(?s:.*?)\b(?:platform|top|p)[ _.-]?x(?![a-z]))",
    ),
    "gcode": FileKind("G-code", None, "name the machine file first, as in: reachcad check machine.toml {path}"),
}
"""The first whose sign a file has is its kind."""


def is_machine_file(text: str) -> bool:
    """Whether it has a key or a table that only ours has."""
    return bool(_OURS.search(text, 0, _LOOKED_AT))


def source_of(path: Path, text: str) -> str | None:
    """Which of `KINDS` this is, or None."""
    head = text[:_LOOKED_AT]
    signed = (source for source, kind in KINDS.items() if kind.sign and re.search(kind.sign, head, re.MULTILINE))
    source = next(signed, None)
    if source not in (None, "reprap"):
        return source
    # A config.g is G-code too, and may end with a move. Under any other name, a move makes it a program.
    if re.fullmatch(r"config.*\.g", path.name.lower()) or (source and not has_moves(head)):
        return "reprap"
    return "gcode" if text and is_gcode(path, head) else None


def refuse_by_name(path: Path) -> None:
    """As `refuse_foreign` for a machine file, before it is read: G-code is often too large to get that far."""
    if source_of(path, "\n") == "gcode" and os.path.isfile(path) and os.path.getsize(path) > _LOOKED_AT:
        refuse_foreign(path, "\n")


def refuse_foreign(path: Path, text: str, wanted: str = "machine file") -> None:
    """Raise `InputError` that says what the file is and what to do, if it is another program's and not `wanted`."""
    source = source_of(path, text)
    if source is None or (source == "gcode" and wanted == "pose file") or is_machine_file(text):
        return
    kind = KINDS[source]
    cure = kind.cure.format(path=path, made="one" if wanted == "machine file" else "a machine file")
    raise InputError(f"{path}: this is {kind.description}, not a {wanted}; {cure}") from None
