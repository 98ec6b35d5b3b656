"""A whole G-code file as a toolpath."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.controllers import CONTROLLERS
from ..basics.errors import InputError
from ..basics.text import printable
from ..basics.units import LARGEST, UNITS
from ..model.toolpath import Toolpath
from .choice import DIALECTS, Sign, sign_of
from .interpreter import run
from .state import Controller

_LINES_A_POSE = 5
"""Room for comments and other words, in the quick refusal of a file with too many moves."""
_MOST_NAMED = 8
"""Unknown words that a note names."""


class Program(NamedTuple):
    toolpath: Toolpath
    notes: tuple[str, ...]
    assumed_units: str | None
    """Unless the file has a G20 or a G21."""


def _word_notes(state: Controller, unknown: dict[str, int]) -> list[str]:
    notes = [f"line {number}: {remark}" for remark, number in state.remarks.items()]
    if words := [f"{printable(word)} (line {number})" for word, number in unknown.items()]:
        named = ", ".join(words[:_MOST_NAMED]) + f", and {len(words) - _MOST_NAMED:,} more" * (len(words) > _MOST_NAMED)
        notes.append(f"these words or macros are not known, so any moves in them were not checked: {named}")
    return notes


def _dialect_note(given: str | None, sign: Sign) -> str | None:
    """If the dialect had to be told from the file, or is not the one that the file shows."""
    shown = f"{CONTROLLERS[sign.dialect]}'s G-code"
    if given is None:
        why = f"going by {sign.evidence}" if sign.evidence else "since nothing in it shows another"
        return f"the file was read as {shown}, {why}; --dialect or the machine file's `controller` names the dialect"
    if sign.evidence and sign.dialect != given:
        return f"the file was read as {CONTROLLERS[given]}'s, but going by {sign.evidence} it is {shown}"
    return None


def _toolpath(state: Controller, order: str) -> Toolpath:
    if not state.lines:
        raise InputError("no moves found; G-code moves by G0, G1, G2 or G3 with X, Y, Z, A, B or C")
    poses, lines = np.array(state.poses).reshape(-1, 6), np.array(state.lines)
    arcs = np.zeros((len(poses) - 1, 7))
    arcs[np.array(state.arc_ends, int) - 1] = np.reshape(state.arcs, (-1, 7))
    sane = (np.abs(poses) <= LARGEST).all(1) & np.r_[True, (np.abs(arcs) <= LARGEST).all(1)]
    if not sane.all():
        raise InputError(f"line {lines[sane.argmin()]}: a number is too large; the limit is {LARGEST:g}")
    turns = np.radians(poses[:, 3:]) if poses[:, 3:].any() else None
    return Toolpath(poses[:, :3], turns, order, arcs, lines, tuple(pose - 1 for pose in state.homings if pose))


def read_gcode(
    path: Path,
    text: str,
    units: str,
    *,
    dialect: str | None,
    home: Array | None,
    homed: Array | None,
    origin: Array,
    order: str | None,
    most: int,
) -> Program:
    """The toolpath of at `most` so many poses, in this `dialect`, or else in the one that the file shows.

    It starts at `home`, G28 ends at `homed`, and its coordinates count from `origin`, all in mm. With no G20 or G21,
    lengths are in mm, or in inches for a mill whose `units` are. A, B and C turn about x, y and z in `order`. Raises
    `InputError` that names the file and the line.
    """
    if text.count("\n") > _LINES_A_POSE * most:
        raise InputError(f"{path}: over the limit of {_LINES_A_POSE * most:,} lines; split the file")
    sign = sign_of(path, text)
    chosen, dialect_note = DIALECTS[dialect or sign.dialect], _dialect_note(dialect, sign)
    assumed = "in" if units == "in" and not chosen.is_printer else "mm"
    start, end = (None if place is None else place.tolist() for place in (home, homed))
    state = Controller(chosen.arc_style, UNITS[assumed], home=start, homed=end, origin=origin.tolist())
    try:
        notes = _word_notes(state, run(state, text, chosen, most))
        toolpath = _toolpath(state, order or "xyz")
    except InputError as error:
        read_as = dialect_note or f"the file was read as {CONTROLLERS[chosen.name]}'s G-code"
        raise InputError(f"{path}: {error} ({read_as})") from None
    if toolpath.turns is not None and order is None:
        notes.append(
            "A, B and C were read as roll, pitch and yaw, as LinuxCNC does; --angle-order zyx is the other way"
        )
    if units != "mm" and not state.units_named:
        notes.append(f"the file has no G20 or G21, so its lengths were read in {assumed}")
    notes += [dialect_note] if dialect_note else []
    return Program(toolpath, tuple(notes), None if state.units_named else assumed)
