"""What every command's result says about its machine: inches beside millimetres, and warnings about its model."""

from __future__ import annotations

import argparse
import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from ..geometry.basics.units import UNITS
from .common import Outcome, figure, warn

if TYPE_CHECKING:
    from ..geometry.model.machine import Machine

_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
# One number or a list before "mm": (1, 2, 3), or 1 x 2, 1 +/- 2, x 1 to 2, y 3 to 4, or a row with three decimals.
_LENGTHS = re.compile(
    rf"(?<![\w.,-])(\({_NUMBER}(?:, {_NUMBER})+\)"
    rf"|(?:x (?={_NUMBER} to))?{_NUMBER}(?:(?: x | to | \+/- |, [yz] |(?<=\.\d{{3}}) +){_NUMBER})*)"
    r" +mm(?:\^([23]))?\b(?!/s)"
)
_DIGITS = (4, 7)
"""Inches get as many digits as the millimetres, within these: a round 25 mm is not 1 in, and more is noise."""
_WORDS = ("one", "two", "three", "four", "five", "six")
_CURES = {
    6: '. For hinged legs, as in a 3-RRS or a 3-RPS, set base_joint = { type = "hinge" }; a pivot is a [[guide]]. '
    'If the platform cannot turn, as a delta\'s, set motion = "translation"',
    3: '. If it stays in a plane, as a five-bar does, set motion = "planar"',
}
"""For a machine with so many freedoms and no restraint: what its file most likely lacks."""
_LEAST_TILT = 0.1
"""Degrees: finer than a rod end's data sheet gives its lean."""


def remember(args: argparse.Namespace, machine: Machine) -> Machine:
    """Make `machine` the one that this command's result is about, and return it."""
    args.remembered_machine = machine
    return machine


def inches_too(text: str, keep: str = "") -> str:
    """A report with each length, area and volume followed by its inches. File names and the words `keep` stay."""

    def both(found: re.Match[str]) -> str:
        def inches(number: re.Match[str]) -> str:
            value = float(number[0].replace(",", "")) / UNITS["in"] ** int(found[2] or 1)
            digits = len(re.sub(r"e.*|\D", "", number[0]).lstrip("0"))
            shown = figure(value, min(max(digits, _DIGITS[0]), _DIGITS[1]))
            return f"{value:.1e}" if "e" in number[0] else shown if value else "0"

        numbers = " ".join(re.sub(_NUMBER, inches, found[1]).split())
        return f"{found[0]} [{numbers} in{'^' + found[2] if found[2] else ''}]"

    def converted(line: str) -> str:
        parts = line.split(keep) if "mm" in keep else [line]
        return line if line.startswith("Wrote ") else keep.join(_LENGTHS.sub(both, part) for part in parts)

    return "\n".join(map(converted, text.split("\n")))


def with_cubic_inches(rows: list[list[str]], units: str) -> list[list[str]]:
    """A table with a heading row. For `units` of inches, each column in mm^3 is repeated in in^3 at the end."""

    def converted(cell: str) -> str:
        if not re.fullmatch(_NUMBER, cell):
            return cell.replace("mm^3", "in^3")
        return figure(float(cell.replace(",", "")) / UNITS["in"] ** 3, _DIGITS[0])

    volumes = [place for place, heading in enumerate(rows[0]) if "mm^3" in heading and units == "in"]
    return [[*row, *(converted(row[place]) for place in volumes)] for row in rows]


def _motion_notes(machine: Machine) -> list[str]:
    """A warning if the legs do not hold the motion that the machine is said to have."""
    from ..geometry.limits.statics import loose_freedoms
    from ..geometry.model.freedoms import named

    if not (loose := loose_freedoms(machine)):
        return []
    count, own = machine.freedoms.count, machine.freedoms
    legs = "1 leg does" if len(machine.legs) == 1 else f"{len(machine.legs)} legs do"
    which = f" ({named(own.axes)})" * own.is_restrained
    cure = "" if own.is_restrained or len(machine.legs) >= count else _CURES[count]
    return [
        f"{legs} not hold {_WORDS[count - 1]} freedom{'s' * (count > 1)}{which}: with every actuator locked, the "
        f"platform can still move in {_WORDS[loose - 1]} way{'s' * (loose > 1)}. The real machine may not have this "
        f"motion{cure}"
    ]


def _rod_end_notes(machine: Machine) -> list[str]:
    """A warning if a joint spins freely, as a rod end does, but not about the shaft that the file gives."""
    from ..geometry.joints.universal import BetaRim

    joints = [joint for leg in machine.legs for joint in (leg.base_joint, leg.platform_joint) if joint]
    spinning = [joint for joint in joints if joint.rims and all(isinstance(rim, BetaRim) for rim in joint.rims)]
    if (tilt := math.degrees(max((joint.shaft_tilt for joint in spinning), default=0))) < _LEAST_TILT:
        return []
    return [
        f"a universal joint that spins freely has its shaft tilted by {tilt:.1f} deg, to be square to its axis. "
        'If it stands for a rod end on a bolt, its lean is off by as much: use type = "rod-end"'
    ]


def machine_notes(machine: Machine) -> list[str]:
    """Warnings that the real machine may differ from the one that the file describes."""
    return [*_rod_end_notes(machine), *_motion_notes(machine)]


def with_remarks(args: argparse.Namespace, outcome: Outcome) -> Outcome:
    """A command's outcome with the remarks on the machine that it remembered, if any."""
    machine: Machine | None = getattr(args, "remembered_machine", None)
    if machine is None:
        return outcome
    if notes := machine_notes(machine):
        for note in notes:
            warn(f"warning: {note}")
        outcome = replace(outcome, data=outcome.data | {"notes": [*outcome.data.get("notes", ()), *notes]})
    return replace(outcome, text=inches_too(outcome.text, machine.name)) if machine.units == "in" else outcome
