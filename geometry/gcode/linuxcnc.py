"""LinuxCNC's G-code. The words of a line run in the order of the table, and two of one row cannot share a line."""

from ..basics.errors import InputError
from . import actions
from .arcs import ArcStyle
from .dialect import Command, Dialect, noted, plain_move, read, refused, routine, rules_of, still
from .lines import split_as_linuxcnc
from .state import AXES, Controller

_MOTION = AXES + "IJKRP"


def _forget_modes(state: Controller, _: Command) -> None:
    state.saved_modes.clear()


def _choose_centres(state: Controller, command: Command) -> None:
    state.modes.absolute_centres = command.word == "G90.1"


def _end_motion(state: Controller, _: Command) -> None:
    state.motion = None


def _home(state: Controller, command: Command) -> None:
    """By way of the point that is given, and then only the axes that it names, if it names any."""
    values = actions.numbers_of(state, command)
    if values and (by_way_of := state.target(values)) != state.pose:
        state.go(by_way_of)
    homed = actions.homed_pose(state)
    state.go([homed[axis] if letter in values or not values else state.pose[axis] for axis, letter in enumerate(AXES)])


def _unshift(state: Controller, _: Command) -> None:
    if not state.modes.absolute:
        raise InputError("G53 cannot follow G91; put G90 before it")
    state.unshifted_line = state.line


def _percent(state: Controller, _: Command) -> None:
    """A program that starts with one ends at the next."""
    state.ended, state.opened = state.opened, not state.lines


_TABLE = {
    "%": read(_percent),
    "/": noted("starts a line that was run, as it is unless block delete is on"),
    "M6": routine("changes the tool", ""),
    "M70 M73": read(actions.save_modes),
    "M71": read(_forget_modes),
    "M72": read(actions.restore_modes),
    "M100-M199": noted("runs a program of the user's, which was taken to move nothing", letters="PQ"),
    "M3-M5 M7-M9 M48 M49 G8 G40 G49 G61 G61.1 G93-G95 G97-G99": still(""),
    "M19": still("PQR"),
    "M50-M53 M61-M68": still("PQEL"),
    "G4": still("P"),
    "G64": still("PQ"),
    "G96": still("D"),
    "G15 G50 G69": noted("switches off a mode of other controllers, and LinuxCNC itself refuses it", letters=""),
    "G17-G19": read(actions.choose_plane),
    "G20 G21": read(actions.choose_units),
    "G43": noted("adds the tool's length, which is kept in the controller, and was taken as zero", letters="H"),
    "G54": noted("has a work offset that is kept in the controller, and was taken as zero", letters=""),
    "G90 G91": read(actions.choose_distances),
    "G90.1 G91.1": read(_choose_centres),
    "G28": read(_home, AXES),
    "G92": read(actions.set_coordinates, AXES),
    "G92.1 G92.2": read(actions.clear_coordinates),
    "G53": read(_unshift),
    "G80": read(_end_motion),
    "G0-G3": read(actions.move, _MOTION),
    "M0 M1": still(""),
    "M60": routine("changes the pallet", ""),
    "M2 M30": read(actions.end),
    "G5 G5.1 G5.2 G5.3": refused("a spline"),
    "G7": refused("a lathe's diameters"),
    "G10 G52 G55-G59 G59.1 G59.2 G59.3 G92.3": refused("a work offset"),
    "G17.1 G18.1 G19.1": refused("a plane of the axes U, V and W"),
    "G28.1 G30 G30.1": refused("a stored position"),
    "G33 G33.1 G70-G74 G76 G81-G89": refused("a canned cycle"),
    "G38.2 G38.3 G38.4 G38.5": refused("a probing move"),
    "G41 G41.1 G42 G42.1": refused("cutter compensation"),
    "G43.1 G43.2": refused("a changing tool length offset"),
    "M98 M99": refused("a call or a loop"),
    "M428-M430": refused("by custom a switch to other kinematics"),
}
LINUXCNC = Dialect(
    "linuxcnc",
    rules_of(_TABLE),
    split_as_linuxcnc,
    plain_move(extrudes=False),
    ArcStyle(plain_p=1, must_close=True),
    is_printer=False,
)
