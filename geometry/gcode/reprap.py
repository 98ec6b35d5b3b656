"""RepRapFirmware's G-code."""

import math

from ..basics.errors import InputError
from . import actions
from .arcs import ArcStyle
from .dialect import STILL, TEXT, Command, Dialect, noted, plain_move, read, refused, routine, rules_of, still
from .printer_lines import split_as_reprap
from .state import AXES, Controller

_SAME_COORDINATE = 1e-6
"""Millimetres or degrees: above the rounding of many relative moves, and far below a motor's step."""


def is_motor_move(h: float | None, s: float | None) -> bool:
    """By a G1's H, which was its S before version 3."""
    return bool(h) or s in (1, 2, 3, 4)


def _line(state: Controller, command: Command) -> None:
    if is_motor_move(command.given.get("H"), command.given.get("S")) and not command.given.keys().isdisjoint(AXES):
        raise InputError(f"{command.word} with H or S is one motor's move, which is not modelled; remove it")
    if "R" in command.given:
        raise InputError(f"{command.word} with R counts from a stored position, which is not modelled; remove it")
    actions.move(state, command)


def _set_position(state: Controller, command: Command) -> None:
    """The firmware takes the motors to be at the new coordinates. For a delta that is a shift only along z."""
    before = state.zero.copy()
    actions.set_coordinates(state, command)
    if math.dist(before[:2] + before[3:], state.zero[:2] + state.zero[3:]) > _SAME_COORDINATE:
        raise InputError("G92 changes where the motors are taken to be, which is modelled only for Z; remove it")


def _pop(state: Controller, command: Command) -> None:
    actions.restore_modes(state, command)
    state.saved_modes.pop()


_TABLE = {
    "G0 G1": read(_line, "XYZABCEFHPRS"),
    "G2 G3": read(actions.move, "XYZABCIJKREFPS"),
    "G17-G19": read(actions.choose_plane),
    "G20 G21": read(actions.choose_units),
    "G28": read(actions.home_printer, None),
    "G90 G91": read(actions.choose_distances),
    "G92": read(_set_position, "XYZABCE"),
    "M120": read(actions.save_modes),
    "M121": read(_pop),
    "M0-M2 M112": read(actions.end, "H"),
    "G4 G11 G53 G69 G93 G94": still("PS"),
    "M23 M30 M117 M550": TEXT,
    "G31 G60 M3-M5 M17 M18 M42 M73 M80-M84 M104-M111 M114-M116 M118 M119 M122 M140 M141 M143 M144 M150 M190 M191 M200 "
    "M201 M203-M205 M220 M221 M280 M291 M292 M300-M302 M307-M309 M376 M400 M486 M500 M503 M555 M557 M558 M561 M564 "
    "M566-M568 M572 M591-M593 M703 M900 M906 M913 T-1 T0 ECHO GLOBAL SET VAR": STILL,
    "G29 G32": routine("may probe the bed"),
    "M401 M402": routine("works the probe"),
    "M24 M25 M226 M600 M601 M701 M702": routine("may park the head"),
    "T1-T9": routine("changes the tool"),
    "G54": noted("has a work offset that is kept in the controller, and was taken as zero", letters=""),
    "M207": noted("lifts the nozzle at each retraction, which was left out", "Z"),
    "M208": noted("changes the firmware's limits; the machine file's were kept", "X Y Z"),
    "M290": noted("shifts the platform by babysteps, which were left out"),
    "M501 M502": noted("loads settings, which may differ from the machine file's"),
    "G10 M206": refused("a work or tool offset", "L X Y Z A B C U V W"),
    "G30 G38.2 G38.3 G38.4 G38.5 M585 M675": refused("a probing move"),
    "G55-G59": refused("another system of coordinates"),
    "G68 M556 M579": refused("a turn, a skew or a scaling of the coordinates"),
    "M92 M350": refused("a change of the motors' steps", "X Y Z"),
    "M563 M584": refused("a change of what an axis drives", "X Y Z"),
    "M665-M667 M669": refused("a change of the machine's geometry", "A B H K L R S X Y Z"),
    "M26 M28 M32 M98 M99": refused("a call or a jump"),
    "IF ELIF ELSE WHILE BREAK CONTINUE ABORT": refused("a condition or a loop"),
}
REPRAP = Dialect("reprap", rules_of(_TABLE), split_as_reprap, plain_move(), ArcStyle(short_radius=0.01))
