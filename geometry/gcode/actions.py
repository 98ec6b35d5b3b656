"""What the words do that more than one dialect reads."""

from dataclasses import replace

from ..basics.errors import InputError
from ..basics.units import UNITS
from .dialect import Command
from .state import AXES, Controller

_LENGTHS = "XYZIJKR"


def numbers_of(state: Controller, command: Command) -> dict[str, float]:
    """With lengths in millimetres. Raises `InputError` for an axis or an arc's size with no number."""
    values, scale = {}, state.modes.scale
    for letter, value in command.given.items():
        if value is not None:
            values[letter] = value * scale if letter in _LENGTHS else value
        elif letter in AXES + _LENGTHS:
            raise InputError(f"{letter} has no number")
    return values


def move(state: Controller, command: Command) -> None:
    """G0 to G3. With no word, the last of them again."""
    state.motion = command.word or state.motion
    values = numbers_of(state, command)
    sizes = {} if values.keys().isdisjoint("IJKR") else {key: values[key] for key in "IJKR" if key in values}
    if not sizes and values.keys().isdisjoint(AXES):
        return
    if state.motion is None:
        raise InputError("a coordinate stands before any G0, G1, G2 or G3")
    target = state.target(values)
    if state.motion in ("G2", "G3"):
        if not state.lines:
            state.go(state.pose)
        for axis, letter in enumerate("IJK" * state.modes.absolute_centres):
            sizes[letter] = state.zero[axis] + sizes.get(letter, 0) - state.pose[axis]
        state.bend(state.pose, target, values | sizes)
    elif sizes:
        raise InputError(f"{next(iter(sizes))} is a stray word with {state.motion}; remove it")
    state.go(target)


def choose_units(state: Controller, command: Command) -> None:
    state.modes.scale, state.units_named = UNITS["in" if command.word == "G20" else "mm"], True


def choose_distances(state: Controller, command: Command) -> None:
    state.modes.absolute = command.word == "G90"


def choose_plane(state: Controller, command: Command) -> None:
    state.modes.plane = command.word


def set_coordinates(state: Controller, command: Command) -> None:
    """G92: shift the coordinates, so that the present pose has these."""
    values = numbers_of(state, command)
    for axis, letter in enumerate(AXES):
        if letter in values:
            state.zero[axis] = state.pose[axis] - values[letter]


def clear_coordinates(state: Controller, _: Command) -> None:
    state.zero[:] = state.origin


def homed_pose(state: Controller) -> list[float]:
    if not state.knows_homed:
        state.remark("G28 was taken as a move to home, since the machine file has no `homed`; add where it really ends")
    return state.homed


def home_printer(state: Controller, _: Command) -> None:
    """A parallel machine homes all its legs, whichever axes are named. That ends a G92."""
    state.zero[:] = [zero + shift for zero, shift in zip(state.origin, state.shift, strict=True)]
    state.homings += [len(state.lines)] * state.knows_homed
    state.go(homed_pose(state))


def save_modes(state: Controller, _: Command) -> None:
    state.saved_modes.append(replace(state.modes))


def restore_modes(state: Controller, command: Command) -> None:
    """The last that were saved, which stay saved."""
    if not state.saved_modes:
        raise InputError(f"{command.word} restores a state that the file has not saved")
    state.modes = replace(state.saved_modes[-1])


def end(state: Controller, _: Command) -> None:
    state.ended = True
