"""From another program's file to a machine file."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from ..basics.text import printable, read_text
from ..design.machine_text import machine_text
from ..design.parameters import BUILD, ENDS, JOINTS, PAYLOAD_VECTORS
from ..design.settings import choices_of, defaults_in, payload_vectors, spelled
from ..design.tables import tables_of
from ..model.freedoms import MOTIONS
from ..model.machine import Machine, violations_text
from ..reading.foreign import KINDS, is_machine_file, refuse_by_name, refuse_foreign, source_of
from ..reading.machine_file import machine_from_dict
from ..reading.table import refuse_workbook
from .deltas import NOZZLE_NOTE
from .joint_table import read_joint_table
from .klipper import read_klipper
from .linuxcnc import read_linuxcnc
from .marlin import read_marlin
from .repetier import read_repetier
from .reprap import read_reprap
from .smoothieware import read_smoothieware
from .sources import MAX_BYTES, Described, Reading

_Readers = dict[str, Callable[[Reading], Described]]
_FIRMWARES: _Readers = {
    "klipper": read_klipper,
    "marlin": read_marlin,
    "reprap": read_reprap,
    "smoothieware": read_smoothieware,
    "repetier": read_repetier,
}
_READERS: _Readers = _FIRMWARES | {
    "linuxcnc-ini": partial(read_linuxcnc, is_ini=True),
    "linuxcnc-hal": partial(read_linuxcnc, is_ini=False),
    "joints": read_joint_table,
}
_BY_SUFFIX = {
    **{".cfg": "klipper", ".h": "marlin", ".ini": "linuxcnc-ini", ".hal": "linuxcnc-hal"},
    **dict.fromkeys((".csv", ".tsv"), "joints"),
}
"""For a file whose text does not show what it is, so that its reader can say what is missing."""


@dataclass(frozen=True)
class Imported:
    """What `import_machine` makes of a file."""

    machine: Machine
    text: str
    """Its machine file, with the notes as comments."""
    notes: tuple[str, ...]
    """What was assumed, missing or left out, and the setting that supplies it."""


def _source(path: Path, has_columns: bool) -> str | None:
    """None if neither its text nor its name shows one."""
    refuse_workbook(path)
    refuse_by_name(path)
    text = read_text(path, MAX_BYTES)
    if is_machine_file(text):
        raise InputError(f"{path}: this is a machine file already; give it to any other command as it is")
    source = "joints" if has_columns else source_of(path, text) or _BY_SUFFIX.get(path.suffix.lower())
    if source and source not in _READERS:
        refuse_foreign(path, text)
    return source


def _as_a_table(reading: Reading) -> Described:
    """The last resort, since a table's columns have many names."""
    try:
        return read_joint_table(reading)
    except InputError as error:
        raise InputError(
            f"{error} (it was tried as a table of joints, since it is no configuration that is read)"
        ) from None


def _leg_settings(reading: Reading, choices: dict[str, str], *, has_cranks: bool) -> dict[str, Any]:
    reading.asked |= {"joint", *ENDS, *PAYLOAD_VECTORS}
    defaults = defaults_in({k: v for end in ENDS for k, v in JOINTS[choices[end]].items()}, reading.units)
    values = {key: default if (given := reading.number(key)) is None else given for key, default in defaults.items()}
    if values.get("offset"):
        raise InputError("a joint's offset changes what the file's lengths mean; add it in the machine file")
    values |= {key: reading.number(key) for key in (*BUILD, "payload") if key != "crank_diameter" or has_cranks}
    return choices | values | payload_vectors(reading.settings, reading.units) | {"units": reading.units}


def import_machine(path: str | os.PathLike[str], *, name: str | None = None, **settings: Any) -> Imported:
    """Read a configuration of Klipper, Marlin, RepRapFirmware, Smoothieware, Repetier or LinuxCNC, or a joint table.

    `settings` are the options of `reachcad new --from`, such as `stroke=100` or `joint="cone"`, and go before the
    file's own values. Their lengths are in the file's unit, and angles in degrees. Raises `InputError`, with the file
    and the line, if anything is missing or wrong, and for a setting that this kind of file does not take.
    """
    path, given = Path(path), {spelled(key): value for key, value in settings.items() if value is not None}
    source, choices = _source(path, "columns" in given), choices_of(given)
    reading = Reading(path, given, choices["units"])
    if source in _FIRMWARES and reading.setting("units") and reading.units != "mm":
        raise InputError(f"{path}: a printer's firmware is always in mm; leave out --units")
    found = _READERS[source](reading) if source else _as_a_table(reading)
    legs = _leg_settings(reading, choices, has_cranks=found.layout.shared.get("type") == "rus")
    tables = tables_of(found.layout, found.name if name is None else name, found.motion, legs)
    if unused := sorted(set(given) - reading.asked):
        taken = ", ".join(f"--{key.replace('_', '-')}" for key in sorted(reading.asked))
        raise InputError(f"{path}: --{unused[0].replace('_', '-')} does not apply to this file; it takes {taken}")
    machine = machine_from_dict(tables, source=str(path))
    notes = [NOZZLE_NOTE] * (not MOTIONS[found.motion].can_turn) + reading.notes
    if all(choices[end] == "none" for end in ENDS):
        notes.append("the joints were given no limits; --joint cone or --joint universal adds them")
    for key, place in (("home", machine.home), ("`homed`", machine.homed)):
        if place is not None and not (solution := machine.solve(place)).reachable[0]:
            notes.append(f"{key} is out of reach: {violations_text(solution, 1)}; correct it, or the limits")
    if source in _FIRMWARES and not machine.controller:
        notes.append("this firmware's G-code has no `controller` of its own, so each program's dialect is told from it")
    notes = list(dict.fromkeys(map(printable, notes)))
    heading = f"Made by `reachcad new --from` of {printable(path.name)}, {KINDS[source or 'joints'].description}."
    return Imported(machine, machine_text(tables, "\n".join([heading, *(f"- {note}" for note in notes)])), tuple(notes))
