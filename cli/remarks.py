"""What every command's result says about its machine: inches beside millimetres, and a warning of too few legs."""

from __future__ import annotations

import argparse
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
    rf"|(?:x (?={_NUMBER} to))?{_NUMBER}(?:(?: x | to | \+/- |, [yz] |(?<=\.\d{{3}}) +){_NUMBER})*) +mm(?:\^([23]))?\b"
)
_DIGITS = (4, 7)
"""Inches get as many digits as the millimetres, within these: a round 25 mm is not 1 in, and more is noise."""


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


def motion_notes(machine: Machine) -> list[str]:
    """A warning if the machine is said to have full motion, with too few legs to hold it."""
    from ..geometry.limits.statics import is_held

    if machine.motion != "full" or is_held(machine):
        return []
    legs = "1 leg does" if len(machine.legs) == 1 else f"{len(machine.legs)} legs do"
    return [
        f"{legs} not hold six freedoms, so the real machine may not have this motion. Each rod is taken to swing "
        "freely at both ends: hinged legs, as in a 3-RRS or a 3-RPS, are not modelled. If the platform cannot turn, "
        'as a delta\'s, set motion = "translation"'
    ]


def with_remarks(args: argparse.Namespace, outcome: Outcome) -> Outcome:
    """A command's outcome with the remarks on the machine that it remembered, if any."""
    machine: Machine | None = getattr(args, "remembered_machine", None)
    if machine is None:
        return outcome
    if notes := motion_notes(machine):
        warn(f"warning: {notes[0]}")
        outcome = replace(outcome, data=outcome.data | {"notes": [*outcome.data.get("notes", ()), *notes]})
    return replace(outcome, text=inches_too(outcome.text, machine.name)) if machine.units == "in" else outcome
