"""LinuxCNC's G-code. The words of a line run in the order of the table's rows, wherever they stand."""

import string
from functools import lru_cache
from itertools import groupby

from ..basics.errors import InputError
from . import actions
from .arcs import ArcStyle
from .dialect import Command, Dialect, Rules, noted, plain_move, read, refused, routine, rules_of, still
from .state import AXES, Controller
from .words import each_once, is_frame, refuse_axes, spelling_of, uncommented, unnumbered, words_of

_ON_ANY_LINE = frozenset("FST$")
"""The feed, the spindle's speed, the tool and the spindle."""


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
    "G0-G3": read(actions.move, AXES + "IJKRP"),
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
_RULES = rules_of(_TABLE)


@lru_cache
def _steps(codes: tuple[tuple[str, float | None], ...]) -> list[tuple[str, str]]:
    """A line's G and M words in the order in which they run, each with the letters that it takes.

    With no motion among them, the word "" repeats the last. A word that is not read comes alone, and takes all.
    """
    words = [spelling_of(*code) for code in codes]
    if unread := [word for word in words if word not in _RULES or _RULES[word].refusal]:
        return [(unread[0], string.ascii_uppercase)]
    by_row = {_RULES["G0"].row: [""]}
    for row, own in groupby(sorted(words, key=lambda word: _RULES[word].row), lambda word: _RULES[word].row):
        by_row[row] = list(own)
        if len(by_row[row]) > 1 and _RULES[by_row[row][0]].action:
            raise InputError(f"{' and '.join(by_row[row][:2])} cannot stand on one line; keep one")
    return [(word, _RULES[word or "G0"].letters or "") for row in sorted(by_row) for word in by_row[row]]


def _split(line: str, _: Rules) -> list[Command]:
    """Blanks mean nothing, and each word takes its letters from the whole line."""
    bare = "".join(uncommented(line).split()).upper()
    commands = [Command("/", {})] if bare.startswith("/") else []
    if is_frame(bare := unnumbered(bare.removeprefix("/"))):
        return [Command("%", {})] if bare == "%" else []
    words = words_of(bare)
    given = each_once([word for word in words if word[0] not in "GM"])
    for word, letters in _steps(tuple([word for word in words if word[0] in "GM"])):
        commands.append(Command(word, {key: given.pop(key) for key in letters if key in given} if letters else {}))
    if not _ON_ANY_LINE.issuperset(given):
        strays = [letter for letter in given if letter not in _ON_ANY_LINE]
        refuse_axes(strays, "here")
        exponent = ", and write numbers with no exponent" * (strays[0] == "E")
        raise InputError(f"{strays[0]} is a stray word, which nothing on this line takes; remove it{exponent}")
    return commands


LINUXCNC = Dialect(
    "linuxcnc", _RULES, _split, plain_move(extrudes=False), ArcStyle(plain_p=1, must_close=True), is_printer=False
)
