"""`reachcad check --actuators`: the pose for given actuator values. Also how those values are typed."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.text import quoted
from ..geometry.basics.units import ANGLE_WORDS, LENGTH_WORDS
from .common import Outcome, number

if TYPE_CHECKING:
    from ..geometry.checks.forward import ForwardSolution
    from ..geometry.model.machine import Machine
    from ..geometry.reading.pose_file import Poses

_DIGITS = 12
"""Of a leg's length, and of a radian: the rest of a pose is rounding, and would print as 1e-15."""
_NOTED_MISFIT = 1e-8
"""Of a leg's length: spare legs that disagree by more than rounding get a note."""


def actuator_values(flag: str, machine: Machine, texts: Sequence[str]) -> list[float]:
    """Millimetres or radians, from a text for each leg: a bare number of mm or degrees, or one with its unit."""
    if len(texts) != (count := len(machine.legs)):
        raise InputError(f"{flag}: '{machine.name}' has {count} actuators, so give {count} values, not {len(texts)}")
    values = []
    for place, (leg, text) in enumerate(zip(machine.legs, texts, strict=True), 1):
        words, bare, kind = (ANGLE_WORDS, "deg", "an angle") if leg.unit == "rad" else (LENGTH_WORDS, "mm", "a length")
        found = re.fullmatch(r"(.*[\d.])\s*([^\d\s.]+)", text.strip().casefold())
        digits, word = found.groups() if found else (text, bare)
        try:
            values.append(number(digits) * words[word])
        except (argparse.ArgumentTypeError, KeyError):
            raise InputError(
                f"{flag}: leg {place} takes {kind}, such as 2.5 or 2.5{bare}, not {quoted(text)}"
            ) from None
    return values


def solution_of(args: argparse.Namespace, machine: Machine) -> ForwardSolution:
    from ..geometry.checks.forward import solve_forward

    return solve_forward(machine, actuator_values("--actuators", machine, args.actuators))


def found_pose(machine: Machine, solution: ForwardSolution) -> Poses:
    from ..geometry.model.rotations import rpy_of
    from ..geometry.reading.pose_file import Poses

    longest, misfit = max(leg.length for leg in machine.legs), solution.misfits[0]
    angles = rpy_of(solution.quaternions).round(_DIGITS + 1) + 0.0 if machine.freedoms.can_turn else None
    note = f"the spare legs' values disagree slightly: this pose is the best fit, and misses a rod by {misfit:.2g} mm"
    positions = solution.positions.round(_DIGITS - math.floor(math.log10(longest))) + 0.0
    return Poses(positions, angles, (note,) * bool(misfit > _NOTED_MISFIT * longest))


def pose_data(poses: Poses) -> dict[str, Any]:
    angles = [0.0] * 3 if poses.angles is None else list(map(math.degrees, poses.angles[0]))
    return {"position_mm": poses.positions[0].tolist(), "rpy_deg": angles, "outcome": "found"}


def no_pose(machine: Machine, solution: ForwardSolution) -> Outcome:
    """The answer for values that have no pose."""
    outcome, share, (first, second) = str(solution.outcomes[0]), float(solution.shares[0]), solution.legs[0]
    misfit = solution.misfits[0]
    reasons = {
        "apart": f"there is none: with these values, legs {first} and {second} cannot both be joined to the platform",
        "singular": (
            f"a parallel singularity is on the way from home, after {share:.1%} of it. Beyond that the platform jams "
            "or moves on its own; the values may have no pose at all"
            if share
            else "home is at a parallel singularity, where the actuators do not fix the pose"
        ),
        "folded": f"on the way from home, leg {first} passes the end of its reach, onto its other branch",
        "misfit": f"there is none: the values disagree, and the best fit misses rod {first} by {misfit:.3g} mm",
    }
    data = {"position_mm": None, "rpy_deg": None, "outcome": outcome, "reachable": False, "poses": []}
    data |= {"singular_at": share if outcome == "singular" else None, "notes": [reasons[outcome]], "files": []}
    return Outcome(data, f"{machine.name}: NO pose for these actuator values\n  {reasons[outcome]}", 1)
