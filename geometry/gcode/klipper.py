"""Klipper's G-code. A name that is not in the table is taken for one of the user's macros."""

import math

from ..basics.errors import InputError
from . import actions
from .arcs import PLANES, ArcStyle
from .dialect import STILL, TEXT, Command, Dialect, noted, plain_move, read, refused, routine, rules_of, still
from .printer_lines import split_as_klipper
from .state import Controller


def _number(command: Command, key: str, default: float = 0.0) -> float:
    try:
        value = float(command.named.get(key, default))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{command.word}'s {key} is not a number")
    return value


def _arc(state: Controller, command: Command) -> None:
    if "R" in command.given or not state.modes.absolute:
        raise InputError("Klipper refuses an arc by R, and one after G91; give its centre by I and J, after G90")
    actions.move(state, command)


def _set_coordinates(state: Controller, command: Command) -> None:
    """With no letters at all, every axis is set to zero."""
    actions.set_coordinates(state, command._replace(given=command.given or dict.fromkeys("XYZ", 0.0)))


def _set_offset(state: Controller, command: Command) -> None:
    moved = state.pose.copy()
    for axis, letter in enumerate("XYZ"):
        change = _number(command, letter, state.shift[axis] + _number(command, f"{letter}_ADJUST")) - state.shift[axis]
        for place in (state.shift, state.zero, moved):
            place[axis] += change
    if _number(command, "MOVE"):
        state.go(moved)


def _save_state(state: Controller, command: Command) -> None:
    saved = state.modes.absolute, state.zero.copy(), state.shift.copy(), state.pose.copy()
    state.named_states[command.named.get("NAME", "default")] = saved


def _restore_state(state: Controller, command: Command) -> None:
    if not (saved := state.named_states.get(command.named.get("NAME", "default"))):
        raise InputError(f"{command.word} names a state that the file has not saved")
    state.modes.absolute, state.zero[:], state.shift[:], pose = saved
    if _number(command, "MOVE"):
        state.go(pose)


_TABLE = {
    "G0 G1": read(actions.move, "XYZEF"),
    "G2 G3": read(_arc, "XYZIJKREFP"),
    "G17-G19": read(actions.choose_plane),
    "G21": read(actions.choose_units),
    "G28": read(actions.home_printer, None),
    "G90 G91": read(actions.choose_distances),
    "G92": read(_set_coordinates, "XYZE"),
    "M112": read(actions.end),
    "SET_GCODE_OFFSET": read(_set_offset),
    "SAVE_GCODE_STATE": read(_save_state),
    "RESTORE_GCODE_STATE": read(_restore_state),
    "G4 G10 G11": still("PS"),
    "M117 M118": TEXT,
    "M18 M73 M82-M84 M104-M107 M109 M110 M114 M115 M119 M140 M190 M204 M220 M221 M400 T0": STILL,
    "M141 M191 M201 M203 M205 M300 M420 M486 M900": STILL,  # Marlin's, which slicers write and Klipper ignores.
    "ACTIVATE_EXTRUDER BED_MESH_CLEAR BED_MESH_OUTPUT BED_MESH_PROFILE CLEAR_PAUSE EXCLUDE_OBJECT_DEFINE "
    "EXCLUDE_OBJECT_END EXCLUDE_OBJECT_START GET_POSITION QUERY_ENDSTOPS QUERY_FILAMENT_SENSOR QUERY_PROBE RESPOND "
    "SAVE_VARIABLE SET_DISPLAY_TEXT SET_FAN_SPEED SET_FILAMENT_SENSOR SET_GCODE_VARIABLE SET_HEATER_TEMPERATURE "
    "SET_IDLE_TIMEOUT SET_INPUT_SHAPER SET_LED SET_PIN SET_PRESSURE_ADVANCE SET_PRINT_STATS_INFO SET_RETRACTION "
    "SET_SERVO SET_TEMPERATURE_FAN_TARGET SET_TMC_CURRENT SET_TMC_FIELD SET_VELOCITY_LIMIT STATUS TEMPERATURE_WAIT "
    "TUNING_TOWER TURN_OFF_HEATERS": STILL,
    "G29 G32 G33 BED_MESH_CALIBRATE DELTA_CALIBRATE PROBE": routine("probes the bed"),
    "M600 M601 PAUSE RESUME": routine("may park the head"),
    "T1-T9": routine("changes the tool"),
    "M92 M207 M211 M290 M350 M566 M593 M851 M906 M907": noted("is ignored by Klipper, unless a macro defines it"),
    "SKEW_PROFILE": noted("skews the coordinates, which was left out", "LOAD"),
    "G20": refused("inches, which Klipper refuses"),
    "FORCE_MOVE STEPPER_BUZZ": refused("one motor's move"),
    "TESTZ": refused("a step of manual probing"),
    "SET_KINEMATIC_POSITION": refused("a change of where the motors are taken to be"),
    "SET_SKEW": refused("a skew of the coordinates", "XY XZ YZ"),
    "M24 M26 M808 SDCARD_PRINT_FILE SDCARD_LOOP_BEGIN SDCARD_LOOP_END": refused("a call, a jump or a loop"),
}
KLIPPER = Dialect(
    "klipper",
    rules_of(_TABLE),
    split_as_klipper,
    plain_move(padded=False),
    ArcStyle(planes=PLANES | {"G18": (0, 2)}),
)
