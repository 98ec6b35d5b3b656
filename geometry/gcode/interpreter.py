"""What each line of G-code does to the platform's pose."""

import math
import re
from array import array
from collections.abc import Sequence

from ..basics.errors import InputError
from ..basics.text import quoted
from ..basics.units import UNITS
from . import words as known
from .arcs import PLANES, arc_of

_AXES = "XYZABC"
_MOTIONS = (0, 1, 2, 3)
_ONLY_M = re.compile(r"M\s*(\d+)(?:\.\d+)?\s*(.*)")
_MESSAGES = (0, 1, 23, 28, 30, 115, 117, 118, 486)
"""M words whose line may go on with any text."""
_FIRST_PRINTER_M = 100
_NO_HOME = "where the platform is here depends on the machine's home; give home=machine.home"


class Interpreter:
    """A controller's state, and the poses that it has been sent to: x, y, z in mm and A, B, C in degrees."""

    def __init__(self, home: Sequence[float] | None, origin: Sequence[float], units: str, printer: bool) -> None:
        self.home, self.printer = [*(home or [math.nan] * 3), 0.0, 0.0, 0.0], printer
        self.origin = [*origin, 0.0, 0.0, 0.0]
        self.pose, self.zero = self.home.copy(), self.origin.copy()
        """`zero` is the pose at which the program's coordinates are 0."""
        self.scale, self.units_named = UNITS[units], False
        self.absolute, self.absolute_centres, self.plane = True, False, 17
        self.motion: float | None = None
        self.ended = False
        self.poses, self.lines = array("d"), array("q")
        self.arcs, self.arc_ends = array("d"), array("q")
        """Seven numbers for each arc, as `arc_of` gives them, and the index of the pose at which it ends."""
        self.remarks: dict[str, int] = {}
        """Each, with the first line to which it applies."""
        self.macros: dict[str, int] = {}
        """Commands that the file does not define, each with its first line."""
        self._saved: dict[str, tuple[bool, list[float], list[float], list[float]]] = {}
        self._shift = [0.0] * 3
        """Klipper's G-code offset."""

    def run(self, line: str, number: int) -> None:
        """Raises `InputError` if the line is not understood, or moves the machine in a way that is not modelled."""
        bare = known.bare_line(line)
        if not bare or bare == "%" or re.fullmatch(r"O\d+", bare):
            return
        if name := known.macro_of(bare):
            self._macro(name, bare, number)
        elif (only := _ONLY_M.fullmatch(bare)) and self._takes_the_line(int(only[1]), only[2]):
            self._m_word(int(only[1]), bool(only[2]), number)
        elif bare.startswith("O"):
            raise InputError(f"{quoted(bare)} is a subroutine, a loop or a condition, which is not followed")
        else:
            self._block(known.words_of(bare), number)

    def run_plain(self, number: int, motion: str, x: str, y: str, z: str, i: str, j: str) -> bool:
        """As `run`, for a G0 to G3 with only these words, or None for each. False if it has to be left to `run`."""
        is_arc, pose, scale = motion in "23", self.pose, self.scale
        if not self.lines or is_arc != bool(i) or self.absolute_centres:
            return False
        self.motion, zero, start = int(motion), self.zero if self.absolute else pose, pose[:3]
        if x:
            pose[0] = zero[0] + float(x) * scale
        if y:
            pose[1] = zero[1] + float(y) * scale
        if z:
            pose[2] = zero[2] + float(z) * scale
        if is_arc:
            self._add_arc(start, pose, {"I": float(i) * scale, "J": float(j) * scale}, turns=1)
        if x or y or z or is_arc:
            self.poses.extend(pose)
            self.lines.append(number)
        return True

    def _add_arc(self, start: Sequence[float], end: Sequence[float], sizes: dict[str, float], turns: float) -> None:
        self.arcs.extend(arc_of(start, end, sizes, self.plane, 1 if self.motion == 3 else -1, turns))
        self.arc_ends.append(len(self.lines))

    def _takes_the_line(self, code: int, rest: str) -> bool:
        """A printer's M word has parameters, as in M201 X500. A mill's, under 100, may stand beside a move."""
        is_printers = self.printer or code >= _FIRST_PRINTER_M
        return is_printers and (code in _MESSAGES or not re.search(r"G\s*\d", rest))

    def _m_word(self, code: float | None, has_parameters: bool, number: int) -> None:
        if code in known.UNMODELLED_M and (has_parameters or code == 428):
            raise InputError(f"M{code:g} is {known.UNMODELLED_M[int(code)]}, which is not modelled; remove it")
        if code in known.PARKING_M:
            self._remark(f"M{code:g} {known.PARKING_M[int(code)]}, by moves that were not checked", number)
        if code == 290:
            self._remark("M290 shifts the platform by babysteps, which were left out", number)
        self.ended |= code in (2, 30) and not self.printer

    def _remark(self, text: str, number: int) -> None:
        self.remarks.setdefault(text, number)

    def _macro(self, name: str, bare: str, number: int) -> None:
        given = dict(re.findall(r"(\w+)=(\S*)", bare))
        if name in known.MOVING_MACROS and given.get("CLEAR") != "1":
            raise InputError(f"{name} moves the machine in a way that is not modelled; remove it")
        if name == "SAVE_GCODE_STATE":
            self._saved[given.get("NAME", "")] = self.absolute, self.zero.copy(), self._shift.copy(), self.pose.copy()
        elif name == "RESTORE_GCODE_STATE":
            if given.get("NAME", "") not in self._saved:
                raise InputError(f"{name} names a state that the file has not saved")
            self.absolute, zero, shift, pose = self._saved[given.get("NAME", "")]
            self.zero[:], self._shift[:] = zero, shift
            if given.get("MOVE") == "1":
                self._go(pose, number)
        elif name == "SET_GCODE_OFFSET":
            self._offset(given, number)
        elif not known.STILL_MACROS.fullmatch(name):
            if re.fullmatch(r"[XYZABC]+\d*", name):
                raise InputError(f"{quoted(bare)} is not G-code: each word must be a letter and a number")
            self.macros.setdefault(name, number)

    def _offset(self, given: dict[str, str], number: int) -> None:
        moved = self.pose.copy()
        for axis, letter in enumerate("XYZ"):
            try:
                shift = float(given.get(letter, self._shift[axis] + float(given.get(f"{letter}_ADJUST", 0))))
            except ValueError:
                shift = math.nan
            if not math.isfinite(shift):
                raise InputError(f"SET_GCODE_OFFSET's {letter} is not a number")
            self.zero[axis] += shift - self._shift[axis]
            moved[axis] += shift - self._shift[axis]
            self._shift[axis] = shift
        if given.get("MOVE") == "1":
            self._go(moved, number)

    def _block(self, words: list[tuple[str, float | None]], number: int) -> None:
        codes = [value for letter, value in words if letter == "G"]
        given = {letter: value for letter, value in words if letter not in "GM"}
        if len(given) + sum(letter in "GM" for letter, _ in words) < len(words):
            raise InputError("a letter stands twice; write each once, and numbers with no exponent")
        action = None
        for code in codes:
            action = self._g_word(code, given, number) or action
        if action == "home":
            self._go_home(given, number)
        elif action != "nothing":
            values = self._numbers(given)
            if action == "set":
                self._set_coordinates(values, bare=not given)
            else:
                self._move(values, number, from_origin=action == "machine")
        for letter, value in words:
            if letter == "M":
                self._m_word(value, bool(given), number)

    def _g_word(self, code: float | None, given: dict[str, float | None], number: int) -> str | None:
        """Apply a mode. For a word that gives the line's other words a meaning of its own, say which."""
        if code in _MOTIONS or code == 80:
            self.motion = None if code == 80 else code
        elif code in (20, 21):
            self.scale, self.units_named = UNITS["in" if code == 20 else "mm"], True
        elif code in (90, 91):
            self.absolute = code == 90
        elif code in (90.1, 91.1):
            self.absolute_centres = code == 90.1
        elif code in PLANES:
            self.plane = int(code)
        elif code in (92.1, 92.2):
            self.zero[:] = self.origin
        elif code == 54:
            self._remark("G54's work offset is kept in the controller, and was taken as zero", number)
        elif code in (28, 53, 92):
            return {28: "home", 53: "machine", 92: "set"}[int(code)]
        elif code in known.PROBING_G and self.printer:
            self._remark(f"G{code:g} {known.PROBING_G[int(code)]}, by moves that were not checked", number)
            return "nothing"
        elif code in known.HARMLESS_G and not (code in (10, 50) and set(given) & set("L" + _AXES)):
            return "nothing" if code in (4, 10, 11) and not set(given) & set("YZABC") else None
        else:
            what = f", {known.UNMODELLED_G[code]}," if code in known.UNMODELLED_G else ""
            word = "G with no number" if code is None else f"G{code:g}"
            raise InputError(f"{word}{what} is not modelled; remove it, or write its moves as G0 to G3")
        return None

    def _numbers(self, given: dict[str, float | None]) -> dict[str, float]:
        """With lengths in millimetres."""
        values = {}
        for letter, value in given.items():
            if letter in "UVW":
                raise InputError(f"the axis {letter} is not modelled; only X, Y, Z, A, B and C are")
            if value is not None:
                values[letter] = value * self.scale if letter in "XYZIJKR" else value
            elif letter in _AXES + "IJKR":
                raise InputError(f"{letter} has no number")
        return values

    def _set_coordinates(self, values: dict[str, float], bare: bool) -> None:
        """G92. With no words at all, Klipper sets every axis to zero."""
        for axis, letter in enumerate(_AXES):
            if letter in values or bare:
                self.zero[axis] = self.pose[axis] - values.get(letter, 0)

    def _go_home(self, given: dict[str, float | None], number: int) -> None:
        """G28. A printer homes every leg at once and forgets G92; a mill moves the axes that are named."""
        named = [axis for axis, letter in enumerate(_AXES) if letter in given]
        if self.printer:
            named, self.zero[:] = [], self.origin
            self.zero[:3] = [zero + shift for zero, shift in zip(self.origin, self._shift, strict=False)]
        elif any(given[_AXES[axis]] for axis in named):
            self._go(self._target(self._numbers(given), self.zero), number)  # A mill passes through this point.
        self._remark("G28 was taken as a move to the machine file's home; the controller's may be elsewhere", number)
        self._go([self.home[axis] if axis in named or not named else self.pose[axis] for axis in range(6)], number)

    def _target(self, values: dict[str, float], zero: Sequence[float]) -> list[float]:
        start = zero if self.absolute else self.pose
        return [start[axis] + values[key] if key in values else self.pose[axis] for axis, key in enumerate(_AXES)]

    def _move(self, values: dict[str, float], number: int, from_origin: bool) -> None:
        sizes = {letter: values[letter] for letter in "IJKR" if letter in values}
        is_arc = self.motion in (2, 3)
        if not (set(values) & set(_AXES) or (is_arc and sizes)):
            return
        if self.motion is None:
            raise InputError("a coordinate stands before any G0, G1, G2 or G3")
        target = self._target(values, self.origin if from_origin else self.zero)
        if is_arc:
            if not self.lines:
                self._go(self.pose, number)
            for axis, letter in enumerate("IJK" * self.absolute_centres):
                sizes[letter] = self.zero[axis] + sizes.get(letter, 0) - self.pose[axis]
            # Marlin's P counts the whole circles before the arc, and LinuxCNC's counts the arc too.
            turns = values.get("P", 0) + 1 if self.printer else values.get("P", 1)
            self._add_arc(self.pose, target, sizes, turns)
        self._go(target, number)

    def _go(self, pose: Sequence[float], number: int) -> None:
        if math.isnan(sum(pose)):
            raise InputError(_NO_HOME)
        self.pose[:] = pose
        self.poses.extend(pose)
        self.lines.append(number)
