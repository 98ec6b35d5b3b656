"""A controller's state, and the poses that it has been sent to: x, y, z in mm and A, B, C in degrees."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..basics.errors import InputError
from .arcs import ArcStyle, arc_of

AXES = "XYZABC"


@dataclass(slots=True)
class Modes:
    """What the numbers of later lines mean."""

    scale: float
    """Millimetres in their unit."""
    absolute: bool = True
    absolute_centres: bool = False
    plane: str = "G17"


def _pose_at(position: Sequence[float]) -> list[float]:
    return [*position, 0.0, 0.0, 0.0]


class Controller:
    def __init__(
        self,
        arc_style: ArcStyle,
        scale: float,
        *,
        home: Sequence[float] | None,
        homed: Sequence[float] | None,
        origin: Sequence[float],
    ) -> None:
        self.arc_style, self.modes, self.units_named = arc_style, Modes(scale), False
        self.pose, self.origin = _pose_at(home or [math.nan] * 3), _pose_at(origin)
        self.homed, self.knows_homed = _pose_at(homed) if homed else self.pose.copy(), bool(homed)
        self.zero = self.origin.copy()
        """The pose at which the program's coordinates are 0."""
        self.shift = [0.0] * 6
        """Klipper's G-code offset, which is the part of `zero` that homing keeps."""
        self.motion: str | None = None
        """The word that a line of coordinates alone repeats."""
        self.line = self.unshifted_line = 0
        """The line that is being run, and the last that had a G53."""
        self.ended = self.opened = False
        """Whether the program is over, and whether it started with a %."""
        self.saved_modes: list[Modes] = []
        self.named_states: dict[str, tuple[bool, list[float], list[float], list[float]]] = {}
        self.poses, self.lines = array("d"), array("q")
        self.arcs, self.arc_ends = array("d"), array("q")
        """Seven numbers for each arc, as `arc_of` gives them, and the index of the pose at which it ends."""
        self.homings: list[int] = []
        """The indices of the poses at which a printer's homing ends."""
        self.remarks: dict[str, int] = {}
        """Each, with the first line to which it applies."""

    def remark(self, text: str) -> None:
        self.remarks.setdefault(text, self.line)

    def target(self, values: Mapping[str, float]) -> list[float]:
        """Where these coordinates are, in the present modes."""
        start = self.origin if self.unshifted_line == self.line else self.zero if self.modes.absolute else self.pose
        target = self.pose.copy()
        for letter, value in values.items():
            if (axis := AXES.find(letter)) >= 0:
                target[axis] = start[axis] + value
        return target

    def go(self, pose: list[float]) -> None:
        """In a straight line, unless `bend` came before."""
        if math.isnan(sum(pose)):
            raise InputError("where the platform is here depends on the machine's home; give home=machine.home")
        self.pose[:] = pose
        self.poses.fromlist(pose)
        self.lines.append(self.line)

    def bend(self, start: Sequence[float], end: Sequence[float], sizes: Mapping[str, float]) -> None:
        """Make the way to `end`, which is to be the next pose, the arc of the present `motion`."""
        way = 1 if self.motion == "G3" else -1
        numbers, left_at = arc_of(start, end, sizes, self.modes.plane, way, self.arc_style)
        self.arcs.fromlist(numbers)
        self.arc_ends.append(len(self.lines))
        if left_at:
            self.poses.fromlist(left_at)
            self.lines.append(self.line)

    def run_plain(self, line: int, digit: str, x: str, y: str, z: str, i: str, j: str) -> bool:
        """A G0 to G3 with only these words, or None for each. False if it has to be left to the table."""
        pose, modes = self.pose, self.modes
        if digit in "01":
            if i or not self.lines:
                return False
            start = None
        elif i and self.lines and modes.absolute and not modes.absolute_centres:
            start = pose[:3]
        else:
            return False
        self.motion, scale, zero = "G" + digit, modes.scale, self.zero if modes.absolute else pose
        if x:
            pose[0] = zero[0] + float(x) * scale
        if y:
            pose[1] = zero[1] + float(y) * scale
        if z:
            pose[2] = zero[2] + float(z) * scale
        if start:
            self.line = line
            self.bend(start, pose, {"I": float(i) * scale, "J": float(j) * scale})
        if x or y or z or start:
            self.poses.fromlist(pose)
            self.lines.append(line)
        return True
