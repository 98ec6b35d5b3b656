"""Marlin's G-code."""

from . import actions
from .arcs import ArcStyle
from .dialect import STILL, TEXT, Command, Dialect, noted, plain_move, read, refused, routine, rules_of, still
from .printer_lines import split_as_marlin
from .state import Controller


def _home(state: Controller, command: Command) -> None:
    """O asks for it only if the printer has not homed."""
    if not ("O" in command.given and state.homings):
        actions.home_printer(state, command)


_TABLE = {
    "G0 G1": read(actions.move, "XYZABCEFS"),
    "G2 G3": read(actions.move, "XYZABCIJKRPEFS"),
    "G17": read(actions.choose_plane),
    "G18 G19": read(actions.choose_plane, note="was obeyed, which Marlin does only if built with CNC_WORKSPACE_PLANES"),
    "G20": read(actions.choose_units, note="was obeyed, which Marlin does only if built with INCH_MODE_SUPPORT"),
    "G21": read(actions.choose_units),
    "G28": read(_home, None),
    "G90 G91": read(actions.choose_distances),
    "G92": read(actions.set_coordinates, "XYZABCE"),
    "G92.1": read(actions.clear_coordinates),
    "M112": read(actions.end),
    "G4 G10 G11 G80": still("PS"),
    "M0 M1 M16 M23 M30 M115 M117 M118 M486": TEXT,
    "M3-M5 M7-M11 M17 M18 M20-M22 M27 M31 M42 M73 M75-M78 M80-M86 M104-M111 M113 M114 M119-M123 M140 M141 M149 M150 "
    "M154 M155 M163-M166 M190-M193 M200-M205 M208 M209 M211 M220 M221 M226 M280 M300-M304 M355 M400 M404-M407 M412 "
    "M413 M420 M500 M503 M569 M592 M593 M603 M900 M906 M907 M913 M914 T0": STILL,
    "G29": routine("levels the bed"),
    "G33": routine("calibrates a delta"),
    "G34 G35 M48 M401 M402": routine("works the probe"),
    "M24 M25 M125 M240 M600 M601 M701 M702": routine("may park the head"),
    "M6 T1-T9": routine("changes the tool"),
    "G54": noted("has a work offset that is kept in the controller, and was taken as zero", letters=""),
    "M207": noted("lifts the nozzle at each retraction, which was left out", "Z"),
    "M290": noted("shifts the platform by babysteps, which were left out"),
    "M501 M502": noted("loads settings, which may differ from the machine file's"),
    "M851": noted("changes the probe's offset, and so the height after homing, which was left as it is", "Z"),
    "G5": refused("a spline"),
    "G12 G26 G27": refused("a wipe, a pattern or a park that the firmware draws"),
    "G30 G38.2 G38.3 G38.4 G38.5": refused("a probing move"),
    "G42 G60 G61": refused("a stored position"),
    "G53 G55-G59": refused("another system of coordinates"),
    "M206 M218": refused("an offset of the coordinates", "X Y Z"),
    "M428": refused("an offset of the coordinates"),
    "M92 M350": refused("a change of the motors' steps", "X Y Z"),
    "M665 M666": refused("a change of the machine's geometry", "A B C H L R X Y Z"),
    "M852": refused("a skew of the coordinates", "I J K S"),
    "M26 M28 M32 M808 M810-M819": refused("a call, a jump or a loop"),
}
MARLIN = Dialect("marlin", rules_of(_TABLE), split_as_marlin, plain_move(), ArcStyle(plain_p=0, short_radius=1.0))
