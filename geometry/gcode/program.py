"""A whole G-code file as a toolpath."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import printable
from ..basics.units import LARGEST
from ..model.toolpath import Toolpath
from .interpreter import Interpreter
from .words import is_for_printer

_LINES_A_POSE = 5
"""Room for comments and other words, in the quick refusal of a file with too many moves."""
_LONGEST_LINE = 100_000
"""Characters: a slicer writes a whole object's outline, or its start script, on one line."""
_MOST_NAMED = 8
"""Macros that a note names."""
_NUMBER = r"(-?(?:\d{1,9}\.?\d*+|\.\d++))"
# Nearly every line of a slicer's file. Reading these here is far quicker than word by word.
_PLAIN_MOVE = re.compile(
    rf"(?:N\d++ )?G0?([0-3])(?: F[\d.]++)?(?: X{_NUMBER})?(?: Y{_NUMBER})?(?: Z{_NUMBER})?"
    rf"(?: I{_NUMBER} J{_NUMBER})?(?: [EF][-\d.]++)*+(?:\*\d++)? *+(?:;.*)?"
)
_COORDINATE = re.compile(r"(?im)^[^;(\n]*[XYZ] ?[-.\d]")


class Program(NamedTuple):
    toolpath: Toolpath
    notes: tuple[str, ...]
    assumed_units: str | None
    """Unless the file has a G20 or a G21."""


def _run(state: Interpreter, text: str, most: int) -> None:
    """Raises `InputError` that starts with the line's number."""
    number = 0
    try:
        for number, line in enumerate(text.split("\n"), 1):
            plain = _PLAIN_MOVE.fullmatch(line)
            if not (plain and state.run_plain(number, *plain.groups())) and line and line[0] != ";":
                if len(line) > _LONGEST_LINE:
                    raise InputError(f"{len(line):,} characters is over the limit of {_LONGEST_LINE:,} for a line")
                state.run(line, number)
                if state.ended:
                    if _COORDINATE.search("".join(text.split("\n", number)[number:])):
                        state.remarks["the program ends here, and the moves below were not read"] = number
                    break
            if len(state.lines) > most:
                raise InputError(f"over the limit of {most:,} poses; split the file")
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None


def _notes(state: Interpreter) -> list[str]:
    notes = [f"line {number}: {remark}" for remark, number in state.remarks.items()]
    if macros := [f"{printable(name)} (line {number})" for name, number in state.macros.items()]:
        named = ", ".join(macros[:_MOST_NAMED]) + ", ..." * (len(macros) > _MOST_NAMED)
        notes.append(f"the file does not say what these macros do, so any moves in them were not checked: {named}")
    return notes


def read_gcode(
    path: Path, text: str, units: str, *, home: Array | None, origin: Array, order: str | None, most: int
) -> Program:
    """The toolpath of at `most` so many poses. It starts at `home`, and its coordinates count from `origin`, in mm.

    With no G20 or G21, lengths are in mm, or in inches for a mill whose `units` are. A, B and C turn about x, y and z
    in `order`. Raises `InputError` that names the file and the line.
    """
    if text.count("\n") > _LINES_A_POSE * most:
        raise InputError(f"{path}: over the limit of {_LINES_A_POSE * most:,} lines; split the file")
    printer = is_for_printer(path, text)
    assumed = "in" if units == "in" and not printer else "mm"
    state = Interpreter(None if home is None else home.tolist(), origin.tolist(), assumed, printer)
    try:
        _run(state, text, most)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not state.lines:
        raise InputError(f"{path}: no moves found; G-code moves by G0, G1, G2 or G3 with X, Y, Z, A, B or C")
    poses, lines = np.array(state.poses).reshape(-1, 6), np.array(state.lines)
    arcs = np.zeros((len(poses) - 1, 7))
    arcs[np.array(state.arc_ends, int) - 1] = np.reshape(state.arcs, (-1, 7))
    sane = (np.abs(poses) <= LARGEST).all(1) & np.r_[True, (np.abs(arcs) <= LARGEST).all(1)]
    if not sane.all():
        raise InputError(f"{path}: line {lines[sane.argmin()]}: a number is too large; the limit is {LARGEST:g}")
    notes, turns = _notes(state), np.radians(poses[:, 3:]) if poses[:, 3:].any() else None
    if turns is not None and order is None:
        notes.append(
            "A, B and C were read as roll, pitch and yaw, as LinuxCNC does; --angle-order zyx is the other way"
        )
    if units != "mm" and not state.units_named:
        notes.append(f"the file has no G20 or G21, so its lengths were read in {assumed}")
    toolpath = Toolpath(poses[:, :3], turns, order or "xyz", arcs, lines)
    return Program(toolpath, tuple(notes), None if state.units_named else assumed)
